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
from hvcore.support.progress import Monitor

LEVEL = 0.005
"""Among few series, Bonferroni's level alone would pass one absent link in forty."""


@dataclass(frozen=True, eq=False)
class Evidence:
    panel: Panel
    regressors: Regressors
    granger: GrangerClaims
    into: Sequence[AdjustedRegression | None]
    innovations: Innovations
    residual_correlation: Floats
    """Of two series' residuals within one step."""
    rows: Ints
    """In which the pair could be tested."""

    def by_pair(self, row: Callable[[AdjustedRegression], Floats | Ints], missing: float = 0) -> Floats:
        found = np.array([row(own) if own else np.full(len(self.into), missing) for own in self.into], float)
        np.fill_diagonal(found, missing)
        return found

    @cached_property
    def cleaned(self) -> Floats:
        """The sample's values without their outliers."""
        return self.panel.sample.values - self.regressors.outliers * self.regressors.scale

    @cached_property
    def level(self) -> float:
        return min(bonferroni(len(self.into)), LEVEL)

    @cached_property
    def partial_correlation(self) -> Floats:
        """After the last adjustment."""
        return self.by_pair(lambda own: own.fit.partial_correlation)

    @cached_property
    def p_value(self) -> Floats:
        return self.by_pair(lambda own: own.p_value, 1)

    @cached_property
    def is_significant(self) -> Bools:
        return self.p_value < self.level

    @cached_property
    def are_correlated(self) -> Bools:
        """Whether `residual_correlation` is beyond chance."""
        return np.abs(self.residual_correlation) * np.sqrt(self.rows) > -special.ndtri(self.level / 2)

    @cached_property
    def legs(self) -> Floats:
        """The partial correlations that are beyond chance, of which a route could be made."""
        return self.partial_correlation * self.is_significant

    @cached_property
    def ties(self) -> Floats:
        """The same, with what acts within a step."""
        return np.hypot(self.legs, self.residual_correlation * self.are_correlated)


def gather(panel: Panel, regressors: Regressors, lags: int | None, monitor: Monitor) -> Evidence:
    granger = granger_tests(regressors, lags)
    into = regress_all(regressors, granger, lags, monitor)
    weighted, known = np.zeros((2, len(into), len(regressors.rows)))
    for i, own in enumerate(into):
        if own:
            weighted[i, own.rows], known[i, own.rows] = own.fit.residuals * own.fit.weights, 1
    sums = weighted**2 @ known.T
    correlation = weighted @ weighted.T / np.sqrt(sums * sums.T + 1e-300) * (1 - np.eye(len(into)))
    rows = (known @ known.T).astype(np.int64)
    return Evidence(panel, regressors, granger, into, whiten(regressors, into), correlation, rows)
