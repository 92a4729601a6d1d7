"""The impulse response: what follows an innovation in the cause, which then evolves freely.

The cause's own path after that innovation is a sequence of pushes of one step each. So the impulse response
is the response to one such pulse, convolved with that path.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, signal

from hvcore.regression.ardl.averaging import fit_equation
from hvcore.regression.ardl.equation import Equation
from hvcore.regression.ardl.lag_table import make_lag_table, single_lags
from hvcore.regression.ardl.layout import Layout
from hvcore.regression.ardl.moments import FEWEST_SPARE_ROWS, Moments
from hvcore.regression.ardl.responses.response import Response
from hvcore.regression.ardl.responses.step_response import LagSystem
from hvcore.regression.ardl.selection.choose import choose_equations
from hvcore.regression.ardl.selection.search import chain, select
from hvcore.regression.ardl.system import ArdlFit
from hvcore.support.arrays import Floats
from hvcore.support.progress import Monitor

_FORECAST = -2
"""The key of the cause's own equation in a system. Its target counts as a series apart, the cause's forecast,
which responds to the held cause and acts on nothing."""
_LARGEST = 1e30
"""Numerical: where an explosive path is stopped."""
_NEGLIGIBLE = 1e-12
"""Numerical: a path ends where it stays under this share of its first value."""
_MOST_STEPS_AS_MATRIX = 1500
"""Judgement: up to so many steps, all the draws are convolved in one product. It bounds the memory."""


@dataclass(frozen=True, eq=False)
class CauseDynamics:
    """How the cause responds to its own past, both directly and through other series."""

    loop: LagSystem | None
    """The feedback loop, whose first equation is the cause's. None if the past does not predict the cause."""
    innovation_std: float
    """The standard deviation of that equation's residuals, in the record's units."""

    def shock(self, pulse: Response) -> Response:
        """The impulse response, from the outcome's response to a push of one step. The errors of that
        response and of the cause's path are taken to be independent."""
        if self.loop is None:
            return pulse
        n_steps = len(pulse.estimate)
        loop_gain = self.loop.response(n_steps - 1, draws=0).pulse
        path = _closed_loop_path(loop_gain.estimate)
        response = pulse.mapped(lambda curves: _convolved(curves, path))

        # The path is 1 / (1 - gain), so an error in the gain is multiplied by the path twice.
        gain_errors = np.random.default_rng(0).permutation(_widest_errors(loop_gain))
        from_path = _convolved(gain_errors, _convolved(response.estimate, path))
        errors = response.errors + from_path[: len(response.errors)]
        linear_errors = None if response.linear_errors is None else response.linear_errors + from_path
        return Response(response.estimate, errors, linear_errors)


def _closed_loop_path(loop_gain: Floats) -> Floats:
    """The cause's path after an innovation of 1: the coefficients of 1 / (1 - gain(L))."""
    impulse = signal.unit_impulse(len(loop_gain))
    with np.errstate(over="ignore", invalid="ignore"):
        path = np.nan_to_num(signal.lfilter([1], impulse - loop_gain, impulse))
    return path.clip(-_LARGEST, _LARGEST)


def _widest_errors(response: Response) -> Floats:
    """(draws, steps): the kind of draws that has the greatest variance, summed over the steps."""
    assert response.linear_errors is not None
    variances = response.linear_errors.var(axis=1).sum(axis=1)
    return response.linear_errors[variances.argmax()]


def _convolved(curves: Floats, path: Floats) -> Floats:
    """The sums are taken directly. A Fourier transform would spread the rounding errors of an explosive
    curve's end over its first steps."""
    length = np.flatnonzero(np.abs(path) > _NEGLIGIBLE * np.abs(path[0])).max(initial=0) + 1
    n_steps = curves.shape[-1]
    if n_steps > _MOST_STEPS_AS_MATRIX:
        return np.asarray(signal.lfilter(path[:length], [1], curves), float)
    weights = np.pad(path[:length], (0, n_steps))[:n_steps]
    return curves @ np.triu(linalg.toeplitz(weights))


def cause_dynamics(layout: Layout, least_squares: ArdlFit, is_input: bool, seed: int) -> CauseDynamics:
    """The equations that `least_squares` already has are reused. An input is exogenous, so it responds only
    to its own past and to the given series."""
    responding = [] if is_input else [series for series in layout.responding if series in layout.first_lags]
    cause_equation = _cause_equation(layout, responding)
    innovation_std = float(cause_equation.errors.std())
    if cause_equation.series_used.isdisjoint([layout.cause, *responding]):
        return CauseDynamics(None, innovation_std)

    known = {_FORECAST: cause_equation}
    if responding:
        known |= least_squares.equations
    table = least_squares.main.moments.source
    equations = choose_equations(layout, table, Monitor(None, None), known=known)

    rng = np.random.default_rng([seed, 2])
    pooled = {}
    for series, equation in equations.items():
        if series in least_squares.system.equations:
            fit = least_squares.system.equations[series]
        else:
            fit = fit_equation(equation, layout.cause, equations.keys(), least_squares.partitions, rng)
        pooled[series] = replace(fit, by_trial=None)
    return CauseDynamics(LagSystem(layout.cause, pooled), innovation_std)


def _cause_equation(layout: Layout, responding: list[int]) -> Equation:
    """The cause on single lags of itself and the `responding` series, and on the given series from lag 0."""
    lagged = [layout.cause, *responding]
    terms = [term for series in lagged for term in single_lags(series, 1, layout.near)]
    terms += [term for series in layout.given for term in single_lags(series, 0, layout.near)]
    table = make_lag_table(layout.record, terms, needed=layout.given if layout.lags == 0 else ())
    moments = Moments.of(table, layout.cause)

    has_rows_for_all = moments.degrees_of_freedom >= table.level[-1] + FEWEST_SPARE_ROWS
    if layout.lags is not None and has_rows_for_all:
        all_but_bends = np.arange(table.level[-1] + 1)
        return Equation(moments, select(moments, all_but_bends, slots=[[chain([])]]))
    required = np.r_[table.level, table.columns(layout.given, first=0, last=0)]
    slots = [[chain(table.columns([series], first=1))] for series in (*lagged, *layout.given)]
    return Equation(moments, select(moments, required, slots, starts=1))
