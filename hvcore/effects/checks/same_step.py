"""Whether the cause moves with a responding series within a step, although the fit leaves its lag 0 out."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from hvcore.effects.checks.context import CheckContext
from hvcore.effects.checks.finding import LEAST_PARTIAL_CORRELATION, SIGNIFICANCE, Finding
from hvcore.effects.setting import Setting
from hvcore.regression.ardl.estimator import Estimator
from hvcore.regression.ardl.moments import FEWEST_SPARE_ROWS, Moments
from hvcore.regression.ardl.resampling import Partition
from hvcore.regression.ardl.selection.offer import table_of
from hvcore.regression.ardl.system import ArdlFit
from hvcore.regression.ardl.terms import Term
from hvcore.regression.ardl.wald import Wald, wald
from hvcore.support.words import quoted


def check_same_step(context: CheckContext) -> Iterator[Finding]:
    """Warn if the cause's lag 0 would be significant in any equation."""
    setting = context.setting
    regression = context.answer.strategy.regression
    if regression is None or not context.assumes_no_hidden_driver or setting.allows_same_step:
        return
    tests = same_step_tests(setting, regression, jackknives=regression.partitions)
    names = [
        setting.name_of(series)
        for series, test in tests.items()
        if test.p_value < SIGNIFICANCE and test.strength > LEAST_PARTIAL_CORRELATION
    ]
    if names:
        message = (
            f"'{setting.question.cause}' also moves together with {quoted(names)} within a step, which this "
            "answer leaves out. If it can act that fast, allow the same step. If not, that is a sign of a "
            "hidden driver, or of an effect on it."
        )
        yield Finding("same step", passed=False, message=message)


def same_step_tests(
    setting: Setting, regression: ArdlFit, jackknives: Sequence[Partition]
) -> dict[int, Wald]:
    """Add the cause's lag 0 to each equation that has the rows for it, and test that term.

    Without `jackknives`, the tests are the classical ones.
    """
    layout = replace(setting.layout, first=0)
    tests = {}
    for target, equation in regression.equations.items():
        table = table_of(layout, [*equation.terms, Term(layout.cause, 0)])
        moments = Moments.of(table, target)
        last_column = table.level[-1]  # The terms, the constant and the straight trend, without its bends.
        if moments.degrees_of_freedom > last_column + FEWEST_SPARE_ROWS:
            lag_0 = table.columns([layout.cause], first=0, last=0)
            tests[target] = wald(moments, Estimator(np.arange(last_column + 1)), lag_0, jackknives)
    return tests
