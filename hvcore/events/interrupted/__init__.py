"""A counterfactual from the outcome's own past: an interrupted time series.

`structural` is one regression with wandering errors, `averaging` weighs many of them, and `forecast` puts the
outcome on their scale and back. `poisson` linearises small counts.
"""
