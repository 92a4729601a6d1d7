"""Granger's usual test, whose claims the challenges start from."""

from dataclasses import dataclass

import numpy as np

from hvcore.regression.design.table import Regressors
from hvcore.regression.least_squares import squares_by_target
from hvcore.support.arrays import Bools, Floats

FEWEST_DOF = 20
"""A series is predicted only if this many rows are left over, after one for each regressor."""


@dataclass(frozen=True, eq=False)
class GrangerClaims:
    """Entry [i, j] is from series j to series i."""

    lags: int
    partial_correlation: Floats
    claimed: Bools


def bonferroni(n_series: int) -> float:
    """The level for each pair that leaves a 5% chance of any false alarm among them all."""
    return 0.05 / max(1, n_series * (n_series - 1))


def granger_tests(regressors: Regressors, lags: int | None = None) -> GrangerClaims:
    """With the outliers left in, and nothing but a constant beside the lags. BIC picks them unless given."""
    longest, k = regressors.past.shape
    table = regressors.table.T[np.append(0, regressors.past)].T
    for step, series in np.argwhere(regressors.outliers):
        following = np.arange(*np.searchsorted(regressors.rows, [step + 1, step + longest + 1]))
        table[following, 1 + k * (regressors.rows[following] - step - 1) + series] += regressors.outliers[
            step, series
        ]
    data = table, regressors.present + regressors.outliers[regressors.rows], regressors.usable
    ends, criterion = k * np.arange(1, longest + 1), np.zeros(longest)
    targets = list(squares_by_target(*data))
    for squares in targets:
        if squares.count > ends[-1] + FEWEST_DOF:
            criterion += squares.count * np.log(squares.nested_rss[ends]) + ends * np.log(squares.count)
    lags = lags or 1 + int(np.argmin(criterion))
    correlation, p_value = np.zeros((k, k)), np.ones((k, k))
    groups = 1 + np.arange(k * lags).reshape(lags, k).T
    for i in range(k):
        squares = targets.pop(0)  # Its factors go with it.
        if squares.count > k * lags + 2:
            chosen = squares.only(np.arange(1 + k * lags))
            gains = chosen.gains(groups)
            correlation[i], p_value[i] = (
                chosen.partial_correlations(gains, lags),
                chosen.p_values(gains, lags),
            )
    return GrangerClaims(lags, correlation, (p_value < bonferroni(k)) & ~np.eye(k, dtype=bool))
