"""Autoregressive distributed-lag (ARDL) regressions, and the response over time that they imply.

A fit goes through these steps:

1. `record.py` holds the series, and `layout.py` the part that each plays. `separable.py` drops the levels,
   trends and cycles that are collinear with the cause.
2. `terms.py` defines a regressor, which is a single lag or a smooth tail. `lag_table.py` has a column for
   each, and `moments.py` the rows and the sums of products of one equation.
3. `selection/` chooses the terms. It returns an `Equation`, which has several weighted candidate models.
4. `candidate_fit.py` fits each of them with an `Estimator`, and draws its error (`resampling.py`).
   `averaging.py` averages the fits, and `system.py` does all this for each equation.
5. `responses/` turns the coefficients into step and impulse responses.

`error_structures.py` runs these steps for least squares, beside `cochrane_orcutt.py`'s model of serially
correlated errors. `identification/` runs them for instruments and for proxies. `panels/` has what several
trials need, and `wald.py` tests coefficients. Nothing here knows of the user's roles, names or units.
"""
