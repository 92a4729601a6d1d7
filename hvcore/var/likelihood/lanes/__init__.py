"""Filter sixteen stretches of a sample at once, in the processor's vector lanes, with the result of one pass.

`vectors` lets a kernel compute with sixteen numbers as with one, and `relay` cuts the rows into stretches and
hands each one's last state to the next.
"""
