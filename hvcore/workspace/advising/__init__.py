"""What stands between the user's data and a verdict, and what can still be done about it.

`readiness` speaks before an analysis, `problems` after one, `remedies` makes the steps that they offer, and
`history` keeps what was tried.
"""
