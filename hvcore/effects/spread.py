"""Heterogeneity: whether the total differs between the trials, and by how much."""

from typing import NamedTuple

import numpy as np
from scipy import stats

from hvcore.effects.answer import Answer
from hvcore.regression.ardl.terms import persistence

_SIGNIFICANCE = 0.01
"""Convention: the level of Cochran's test."""
_MOST_AUTOCORRELATION = 0.2
"""Judgement: the test is trusted only if the residuals' first autocorrelation is below this. Autocorrelated
errors make each trial noisier than its few rows can show."""


class Spread(NamedTuple):
    n_trials: int
    """How many trials could be fitted alone."""
    std: float
    """The standard deviation of their totals, beyond their noise."""
    is_significant: bool


def spread_of(answer: Answer) -> Spread | None:
    """Measure the heterogeneity, and test it by Cochran's Q. None unless the trials can be fitted alone."""
    regression = answer.strategy.regression
    if regression is None or not answer.responses.is_estimable:
        return None
    curves = regression.system.by_trial(answer.horizon)
    if curves is None:
        return None
    n_trials = len(curves.shrunk)
    shrunk_totals = curves.shrunk[:, -1]
    observed_variance = curves.noisy[:, -1].var(ddof=1)
    noise_variance = observed_variance - shrunk_totals.var(ddof=1)
    critical_value = stats.chi2.isf(_SIGNIFICANCE, n_trials - 1)
    rejects = (n_trials - 1) * observed_variance > critical_value * noise_variance
    is_test_valid = persistence(regression.main.errors) < _MOST_AUTOCORRELATION

    totals = answer.setting.units.per_unit(shrunk_totals * answer.setting.unit_factor)
    std = float(np.std(totals - totals[0], ddof=1))  # The shift makes it exactly 0 for equal totals.
    return Spread(n_trials, std, is_significant=bool(rejects and is_test_valid))
