"""Least squares, and what is built on it alone. Nothing here models a hidden series.

`granger.py` is the practical Granger fit. `design/` makes the regressors for trends, cycles and gaps, and
`ardl/` fits distributed lags.
"""
