"""Whether the total differs between the trials, and by how much."""

from typing import NamedTuple

import numpy as np
from scipy import stats

from hvcore.effects.answer import Answer
from hvcore.regression.ardl.terms import persistence

_LEVEL = 0.01
"""Convention."""
_LITTLE_MEMORY = 0.2
"""Judgement: of the errors' first autocorrelation."""


class Spread(NamedTuple):
    trials: int
    size: float
    """The standard deviation of their totals, beyond their noise."""
    is_clear: bool


def spread_of(answer: Answer) -> Spread | None:
    """None unless the trials can be fitted one by one. The test is Cochran's."""
    regression = answer.way.regression
    if regression is None or not answer.course.is_told:
        return None
    if (each := regression.system.by_trial(answer.horizon)) is None:
        return None
    count, true, noisy = len(each.shrunk), each.shrunk[:, -1], each.noisy[:, -1]
    true_variance, whole = true.var(ddof=1), noisy.var(ddof=1)
    is_clear = (count - 1) * whole > stats.chi2.isf(_LEVEL, count - 1) * (whole - true_variance)
    # Errors with a memory make each trial noisier than its few rows can show.
    is_clear &= persistence(regression.main.errors) < _LITTLE_MEMORY
    totals = answer.setting.units.reported(true * answer.setting.unit)
    return Spread(count, float(np.std(totals - totals[0], ddof=1)), bool(is_clear))
