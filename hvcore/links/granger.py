"""Granger's usual test, whose claims the challenges start from."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hvcore.regression.design.table import Regressors
from hvcore.regression.least_squares import Squares, squares_by_target
from hvcore.support.arrays import Bools, Floats

FEWEST_DOF = 20
"""Judgement. A series is predicted only if this many rows are left over, after one for each regressor."""
_FAMILY_LEVEL = 0.05
"""Convention."""


@dataclass(frozen=True, eq=False)
class GrangerClaims:
    """Entry [i, j] is from series j to series i."""

    lags: int
    partial_correlation: Floats
    claimed: Bools


def bonferroni(n_series: int) -> float:
    """The level for each pair that leaves a 5% chance of any false alarm among them all."""
    return _FAMILY_LEVEL / max(1, n_series * (n_series - 1))


def granger_tests(regressors: Regressors, lags: int | None = None) -> GrangerClaims:
    """With the outliers left in, and nothing but a constant beside the lags. BIC picks them unless given."""
    longest, k = regressors.past.shape
    present = regressors.present + regressors.outliers[regressors.rows]
    targets = list(squares_by_target(_raw_lags(regressors), present, regressors.usable))
    lags = lags or _order_by_bic(targets, longest)

    correlation = np.zeros((k, k))
    p_value = np.ones((k, k))
    columns_by_source = 1 + np.arange(k * lags).reshape(lags, k).T
    for target in range(k):
        squares = targets.pop(0)  # Popping frees its factors, which are large.
        if squares.count > k * lags + 2:
            chosen = squares.only(np.arange(1 + k * lags))
            gains = chosen.gains(columns_by_source)
            correlation[target] = chosen.partial_correlations(gains, lags)
            p_value[target] = chosen.p_values(gains, lags)
    return GrangerClaims(lags, correlation, (p_value < bonferroni(k)) & ~np.eye(k, dtype=bool))


def _raw_lags(regressors: Regressors) -> Floats:
    """The constant, and then the series' past, lag by lag, with the outliers put back."""
    longest, k = regressors.past.shape
    table = regressors.table.T[np.append(0, regressors.past)].T
    for step, series in np.argwhere(regressors.outliers):
        following = np.arange(*np.searchsorted(regressors.rows, [step + 1, step + longest + 1]))
        lags = regressors.rows[following] - step
        table[following, 1 + k * (lags - 1) + series] += regressors.outliers[step, series]
    return table


def _order_by_bic(targets: Sequence[Squares], longest: int) -> int:
    """One lag order for all the series."""
    n_coefficients = len(targets) * np.arange(1, longest + 1)
    bic = np.zeros(longest)
    for squares in targets:
        if squares.count > n_coefficients[-1] + FEWEST_DOF:
            misfit = squares.count * np.log(squares.nested_rss[n_coefficients])
            bic += misfit + n_coefficients * np.log(squares.count)
    return 1 + int(np.argmin(bic))
