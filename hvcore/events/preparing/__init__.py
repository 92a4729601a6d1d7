"""From the caller's table to the treated units.

`layouts` brings a wide or a long table to one shape, `dates` finds the event's rows, `donors` screens those
and fills their gaps, `glitches` finds wild values, and `treated` puts each unit together.
"""
