"""The response by least squares, averaged over two explanations of the outcome's serial correlation.

Either the outcome depends on its own lags, and so carries over whatever moves it; or only its errors are
autoregressive. The first model contains the second, under a common-factor restriction. But where that
restriction holds, the first is very imprecise: its long-run effect is then one small number over another.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from hvcore.regression.ardl.cochrane_orcutt import cochrane_orcutt
from hvcore.regression.ardl.equation import Equation
from hvcore.regression.ardl.layout import Layout
from hvcore.regression.ardl.moments import FEWEST_SPARE_ROWS
from hvcore.regression.ardl.responses.response import Response, blend
from hvcore.regression.ardl.selection.choose import choose_equations
from hvcore.regression.ardl.selection.offer import offered_terms, table_of
from hvcore.regression.ardl.selection.search import LEAST_WEIGHT, penalty
from hvcore.regression.ardl.system import ArdlFit, fit_system
from hvcore.support.progress import Monitor

_FEWEST_DEGREES_OF_FREEDOM = 2 * FEWEST_SPARE_ROWS
"""Judgement: what the first model must leave for the second to be tried, whose filter loses rows."""


@dataclass(frozen=True, eq=False)
class LeastSquares:
    regression: ArdlFit
    """The model with the outcome's own lags."""
    rival: ArdlFit | None = None
    """The model with autoregressive errors, if that has any weight."""
    weight: float = 0.0
    """The rival's weight in the average."""

    def response(self, horizon: int) -> Response:
        response = self.regression.system.response(horizon)
        if self.rival is None:
            return response
        return blend(response, self.rival.system.response(horizon), self.weight)


def fit_least_squares(layout: Layout, seed: int, monitor: Monitor) -> LeastSquares:
    table = table_of(layout, offered_terms(layout))
    equations = choose_equations(layout, table, monitor.part(0, 0.7))
    regression = fit_system(layout.cause, equations, seed)
    if not _may_have_a_rival(layout, regression.main):
        return LeastSquares(regression)
    rival, filter_order = cochrane_orcutt(layout, regression.main.moments, monitor)
    weight = _weight_of_rival(regression.main, rival, filter_order)
    if weight < LEAST_WEIGHT:
        return LeastSquares(regression)
    return LeastSquares(regression, fit_system(layout.cause, {layout.outcome: rival}, seed), weight)


def _may_have_a_rival(layout: Layout, main: Equation) -> bool:
    if layout.lags is not None or layout.record.n_trials > 1:
        return False
    has_own_lags = any(term.series == layout.outcome for term in main.terms)
    degrees_of_freedom = main.moments.degrees_of_freedom - len(main.candidates[0].columns)
    return has_own_lags and degrees_of_freedom >= _FEWEST_DEGREES_OF_FREEDOM


def _weight_of_rival(main: Equation, rival: Equation, filter_order: int) -> float:
    """From the difference in Hannan and Quinn's criterion, on the rows that both models use."""
    is_shared = np.isin(main.moments.kept, rival.moments.kept)
    ratio_of_squares = np.sum(main.errors[is_shared] ** 2) / (np.sum(rival.errors**2) + 1e-300)
    gain_in_fit = rival.moments.degrees_of_freedom * np.log(ratio_of_squares + 1e-300)
    parameters_saved = main.candidates[0].size - rival.candidates[0].size - filter_order
    return float(expit((gain_in_fit + penalty(rival.moments.count) * parameters_saved) / 2))
