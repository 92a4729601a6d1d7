"""All that was measured, gathered by pair. Entry [i, j] of a matrix is from series j to series i."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from hvcore.links.granger import GrangerClaims, bonferroni, granger_tests
from hvcore.links.innovations import Innovations, whiten
from hvcore.links.regressions import AdjustedRegression, regress_all
from hvcore.regression.design.panel import Panel
from hvcore.regression.design.table import Regressors
from hvcore.support.arrays import Bools, Floats, Ints
from hvcore.support.numerical import TINY
from hvcore.support.progress import Monitor

LEVEL = 0.005
"""The highest significance level of a link's test. With two series, Bonferroni's level alone would pass one
absent link in forty. Convention."""


@dataclass(frozen=True, eq=False)
class Evidence:
    panel: Panel
    regressors: Regressors
    granger: GrangerClaims
    regressions: Sequence[AdjustedRegression | None]
    """One for each target, or None if it has too few rows."""
    innovations: Innovations
    residual_correlation: Floats
    """The correlation of two series' weighted residuals within one step."""
    shared_rows: Ints
    """The number of rows in which both series have a residual."""

    @property
    def n_series(self) -> int:
        return len(self.regressions)

    def by_pair(self, by_source: Callable[[AdjustedRegression], Floats | Ints], missing: float = 0) -> Floats:
        """A matrix with a row for each target, which `by_source` takes from that target's regression. The
        diagonal, and the row of a target without a regression, hold `missing`."""
        matrix = np.full((self.n_series, self.n_series), missing, float)
        for target, regression in enumerate(self.regressions):
            if regression:
                matrix[target] = by_source(regression)
        np.fill_diagonal(matrix, missing)
        return matrix

    @cached_property
    def cleaned(self) -> Floats:
        """The sample's values without their outliers."""
        return self.panel.sample.values - self.regressors.outliers * self.regressors.scale

    @cached_property
    def level(self) -> float:
        """The significance level of each pair's tests."""
        return min(bonferroni(self.n_series), LEVEL)

    @cached_property
    def partial_correlation(self) -> Floats:
        """Each link's strength after the last adjustment."""
        return self.by_pair(lambda regression: regression.fit.partial_correlation)

    @cached_property
    def p_value(self) -> Floats:
        return self.by_pair(lambda regression: regression.p_value, missing=1)

    @cached_property
    def delay(self) -> Floats:
        """Each link's delay in steps, or 1 where there is no regression."""
        return self.by_pair(lambda regression: regression.fit.delay, missing=1)

    @cached_property
    def is_significant(self) -> Bools:
        return self.p_value < self.level

    @cached_property
    def are_correlated(self) -> Bools:
        """Whether `residual_correlation` is beyond chance."""
        z = np.abs(self.residual_correlation) * np.sqrt(self.shared_rows)
        return z > -special.ndtri(self.level / 2)

    @cached_property
    def significant_strengths(self) -> Floats:
        """The partial correlations that are beyond chance, and 0 for the others."""
        return self.partial_correlation * self.is_significant

    @cached_property
    def associations(self) -> Floats:
        """The root sum of squares of the lagged and the same-step correlation, each if beyond chance."""
        return np.hypot(self.significant_strengths, self.residual_correlation * self.are_correlated)


def gather(panel: Panel, regressors: Regressors, lags: int | None, monitor: Monitor) -> Evidence:
    granger = granger_tests(regressors, lags)
    regressions = regress_all(regressors, granger, lags, monitor)
    correlation, shared_rows = _residual_correlations(regressions, len(regressors.rows))
    innovations = whiten(regressors, regressions)
    return Evidence(panel, regressors, granger, regressions, innovations, correlation, shared_rows)


def _residual_correlations(
    regressions: Sequence[AdjustedRegression | None], n_rows: int
) -> tuple[Floats, Ints]:
    """Each pair's correlation over the rows that the two share, and the number of those rows."""
    n_series = len(regressions)
    residuals = np.zeros((n_series, n_rows))
    known = np.zeros((n_series, n_rows))
    for target, regression in enumerate(regressions):
        if regression:
            residuals[target, regression.rows] = regression.fit.residuals * regression.fit.weights
            known[target, regression.rows] = 1
    sums_of_squares = residuals**2 @ known.T
    correlation = residuals @ residuals.T / np.sqrt(sums_of_squares * sums_of_squares.T + TINY)
    np.fill_diagonal(correlation, 0)
    return correlation, (known @ known.T).astype(np.int64)
