"""The response by least squares, averaged over two readings of the outcome's memory.

Either the outcome carries over whatever moves it, or only its errors have a memory. The first holds the
second as a special case, but where that is true it pays dearly: its total is then one small number over
another.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from hvcore.regression.ardl.cochrane_orcutt import cochrane_orcutt
from hvcore.regression.ardl.equation import Equation
from hvcore.regression.ardl.moments import FEWEST_SPARE_ROWS
from hvcore.regression.ardl.responses.response import Response, blend
from hvcore.regression.ardl.selection.search import FAINTEST, penalty
from hvcore.regression.ardl.system import (
    ArdlFit,
    Layout,
    choose_equations,
    fit_system,
    offered_terms,
    table_of,
)
from hvcore.support.progress import Monitor


@dataclass(frozen=True, eq=False)
class LeastSquares:
    regression: ArdlFit
    rival: ArdlFit | None = None
    """With autoregressive errors, if that has any weight."""
    weight: float = 0.0

    def response(self, horizon: int) -> Response:
        own = self.regression.system.response(horizon)
        return blend(own, self.rival.system.response(horizon), self.weight) if self.rival else own


def fit_least_squares(layout: Layout, seed: int, monitor: Monitor) -> LeastSquares:
    equations = choose_equations(layout, table_of(layout, offered_terms(layout)), monitor.part(0, 0.7))
    regression = fit_system(layout.cause, equations, seed)
    main, has_memory = regression.main, any(term.series == layout.outcome for term in regression.main.terms)
    is_long = main.moments.degrees_of_freedom >= len(main.candidates[0].columns) + 2 * FEWEST_SPARE_ROWS
    if layout.lags is not None or layout.record.n_trials > 1 or not has_memory or not is_long:
        return LeastSquares(regression)
    rival, order = cochrane_orcutt(layout, main.moments, monitor)
    if (weight := _weight(rival, order, main)) < FAINTEST:
        return LeastSquares(regression)
    return LeastSquares(regression, fit_system(layout.cause, {layout.outcome: rival}, seed), weight)


def _weight(rival: Equation, order: int, main: Equation) -> float:
    """By the criterion, on the rows that both use."""
    shared, count = np.isin(main.moments.kept, rival.moments.kept), rival.moments.count
    gain = rival.moments.degrees_of_freedom * np.log(
        np.sum(main.errors[shared] ** 2) / (np.sum(rival.errors**2) + 1e-300) + 1e-300
    )
    sizes = [equation.candidates[0].size for equation in (main, rival)]
    return float(expit((gain + penalty(count) * (sizes[0] - sizes[1] - order)) / 2))
