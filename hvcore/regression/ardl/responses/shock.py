"""The impulse response: what follows a surprise in the cause, which then evolves freely.

Such a surprise is a sequence of one-step pushes, namely the cause's own path. So the response is the pulse
response, convolved with that path.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import signal

from hvcore.regression.ardl.averaging import fit_equation
from hvcore.regression.ardl.equation import Equation
from hvcore.regression.ardl.lag_table import make_lag_table, single_lags
from hvcore.regression.ardl.moments import FEWEST_SPARE_ROWS, Moments
from hvcore.regression.ardl.responses.response import Response
from hvcore.regression.ardl.responses.step_response import LagSystem
from hvcore.regression.ardl.selection.search import chain, select
from hvcore.regression.ardl.system import ArdlFit, Layout, choose_equations
from hvcore.support.arrays import Floats
from hvcore.support.progress import Monitor

_FORECAST = -2
"""The key of the cause's own equation. As a series apart, it answers to the held cause and acts on
nothing."""
_LARGEST = 1e30
"""Numerical: where an explosive path is stopped."""


@dataclass(frozen=True, eq=False)
class CauseDynamics:
    loop: LagSystem | None
    """Its first equation is the cause's. None if no past is used."""
    surprise: float
    """The standard deviation of what that equation leaves, in the record's units."""

    def shock(self, pulse: Response) -> Response:
        """From the outcome's response to a push of one step. Its error and the path's count as
        independent."""
        if self.loop is None:
            return pulse
        steps = len(pulse.estimate)
        gain = self.loop.response(steps - 1, draws=0).pulse
        assert gain.linear_errors is not None
        impulse = signal.unit_impulse(steps)
        with np.errstate(over="ignore", invalid="ignore"):
            path = np.nan_to_num(signal.lfilter([1], impulse - gain.estimate, impulse))
        path = path.clip(-_LARGEST, _LARGEST)
        found = pulse.mapped(lambda curves: _convolved(curves, path))
        # The path is 1 / (1 - gain), so an error in the gain is multiplied by the path twice.
        widest = gain.linear_errors[gain.linear_errors.var(axis=1).sum(axis=1).argmax()]
        shuffled = np.random.default_rng(0).permutation(widest)
        of_path = _convolved(shuffled, _convolved(found.estimate, path))
        linear = None if found.linear_errors is None else found.linear_errors + of_path
        return Response(found.estimate, found.errors + of_path[: len(found.errors)], linear)


def _convolved(curves: Floats, path: Floats) -> Floats:
    """Fourier's way would spread the rounding errors of an explosive curve's end over its first steps."""
    needed = np.flatnonzero(np.abs(path) > 1e-12 * np.abs(path[0])).max(initial=0) + 1
    return np.asarray(signal.lfilter(path[:needed], [1], curves), float)


def cause_dynamics(layout: Layout, plain: ArdlFit, is_input: bool, seed: int) -> CauseDynamics:
    """`plain` is the least squares. An input answers only to its own past, and to the given series."""
    responding = [] if is_input else [series for series in layout.responding if series in layout.firsts]
    equation = _cause_equation(layout, responding)
    surprise = float(equation.errors.std())
    if not equation.series_used & {layout.cause, *responding}:
        return CauseDynamics(None, surprise)
    known = {_FORECAST: equation} | (plain.equations if responding else {})
    equations = choose_equations(layout, plain.main.moments.source, Monitor(None, None), known=known)
    rng, fitted = np.random.default_rng([seed, 2]), dict(plain.system.equations)
    for series in (series for series in equations if series not in plain.system.equations):
        fitted[series] = fit_equation(equations[series], layout.cause, equations, plain.partitions, rng)
    pooled = {series: replace(fitted[series], by_trial=None) for series in equations}
    return CauseDynamics(LagSystem(layout.cause, pooled), surprise)


def _cause_equation(layout: Layout, responding: list[int]) -> Equation:
    lagged = [layout.cause, *responding]
    terms = [term for series in lagged for term in single_lags(series, 1, layout.near)]
    terms += [term for series in layout.given for term in single_lags(series, 0, layout.near)]
    table = make_lag_table(layout.record, terms, layout.given if layout.lags == 0 else ())
    moments = Moments.of(table, layout.cause)
    if layout.lags is not None and moments.degrees_of_freedom >= table.level[-1] + FEWEST_SPARE_ROWS:
        return Equation(moments, select(moments, np.arange(table.level[-1] + 1), [[chain([])]]))
    always = np.r_[table.level, table.columns(layout.given, 0, 0)]
    slots = [[chain(table.columns([series], 1))] for series in (*lagged, *layout.given)]
    return Equation(moments, select(moments, always, slots, starts=1))
