"""The hidden-series model with a changing variance for each shock (stochastic volatility).

Given the variances the system is Gaussian, so one banded factorisation integrates out every hidden or missing
value. `form.py` says which model is fitted, `objective.py` is its likelihood, and `sensitivity.py` measures
how far its links can move.
"""
