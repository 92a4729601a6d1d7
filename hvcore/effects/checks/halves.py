"""Whether the effect is stable over time: the earlier and the later rows should give the same total."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hvcore.effects.checks.context import CheckContext
from hvcore.effects.checks.finding import Finding
from hvcore.effects.checks.totals import estimate_and_interval, total_of, totals_differ
from hvcore.effects.setting import Setting
from hvcore.regression.ardl.equation import Equation
from hvcore.regression.ardl.responses.response import Response
from hvcore.regression.ardl.selection.search import TermSet
from hvcore.regression.ardl.system import ArdlFit, fit_system

_FEWEST_ROWS = 20
"""Judgement: a half needs this many rows for each trial, and this many residual degrees of freedom."""
_FEWEST_RISES = 2
"""Judgement: the standardised cause must rise this many times within a half."""
_MOST_GROWTH = 2
"""Judgement: a half is explosive if a disturbance grows by more than this factor over the horizon."""
_DRAWS = 200
"""Judgement: the draws of each half's coefficients that are run in full, which bounds the time."""


def check_halves(context: CheckContext) -> Iterator[Finding]:
    """Fit the chosen terms to each half of the record, and compare the two totals."""
    regression = context.answer.strategy.regression
    if regression is None or not context.answer.responses.is_estimable:
        return
    context.monitor.report(0.3, "Comparing the halves of the record")
    earlier = _total_in_half(context, regression, is_later=False)
    if earlier is None:
        return
    later = _total_in_half(context, regression, is_later=True)
    if later is None:
        return
    first, _, _ = context.setting.units.quote(estimate_and_interval(earlier))
    second, _, _ = context.setting.units.quote(estimate_and_interval(later))
    if totals_differ(earlier, later):
        message = (
            f"The halves of the record disagree: the total is {first} in the first and {second} in the "
            "second. The effect may have changed, or something else has. The answer is a blend of the two."
        )
        yield Finding("halves", passed=False, message=message)
    else:
        message = f"The halves of the record give {first} and {second}, which is within chance."
        yield Finding("halves", passed=True, message=message)


def _total_in_half(context: CheckContext, regression: ArdlFit, *, is_later: bool) -> Response | None:
    """Estimate the total from one half. None if that half cannot be fitted, or its fit is explosive."""
    setting = context.setting
    horizon = context.answer.horizon
    equations = _equations_in_half(setting, regression, is_later=is_later)
    if equations is None:
        return None
    system = fit_system(setting.layout.cause, equations, context.seed).system
    if horizon and system.growth() > _MOST_GROWTH ** (1 / horizon):
        return None
    return total_of(system.response(horizon, draws=_DRAWS), setting)


def _equations_in_half(
    setting: Setting, regression: ArdlFit, *, is_later: bool
) -> dict[int, Equation] | None:
    """Restrict each equation to its best terms and to half of its rows. None if those say too little."""
    record = setting.layout.record
    middle = np.median(record.time[regression.main.moments.kept])
    cause = regression.main.moments.source.record.values[:, setting.layout.cause]
    equations = {}
    for series, equation in regression.equations.items():
        is_after_middle = record.time[equation.moments.kept] > middle
        half = equation.moments.part(is_after_middle if is_later else ~is_after_middle)
        best_columns = equation.candidates[0].columns
        spare_rows = half.degrees_of_freedom - len(best_columns)
        if spare_rows < _FEWEST_ROWS or half.count < _FEWEST_ROWS * record.n_trials:
            return None
        if np.count_nonzero(np.diff(cause[half.rows]) > 0) < _FEWEST_RISES:
            return None
        equations[series] = replace(equation, moments=half, candidates=[TermSet(1.0, best_columns)])
    return equations
