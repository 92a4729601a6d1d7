"""The likelihood estimator. `fit` runs it: a `specification` becomes an `objective`, which `filter`
evaluates and `search` maximises; `covariance` gives the intervals, and `summary` the result.
"""
