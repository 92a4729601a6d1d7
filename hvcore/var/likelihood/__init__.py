"""The likelihood estimator. `fit` runs it: a `specification` becomes an `objective`, which `filter`
or `state_space` evaluates and `search` maximises; `covariance` gives the intervals, and `summary` the result.
"""
