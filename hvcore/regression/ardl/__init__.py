"""Autoregressive distributed-lag regressions, and the response over time that they imply.

A `Record` holds the series, and a `LagTable` every `Term` of their past that an equation might use. From one
equation's `Moments`, `selection` weighs the candidate models, `averaging` fits and averages them, and
`response` runs the fitted system. Nothing here knows of roles, names or units.
"""
