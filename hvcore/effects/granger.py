"""The effect according to practical Granger, which is shown for comparison and is never the answer."""

import numpy as np

from hvcore.effects.answer import Answer
from hvcore.effects.responses import Curve, GuardedResponses
from hvcore.effects.timing import steps_with_effect
from hvcore.effects.var_strategy import var_strategy
from hvcore.links.granger import granger_tests
from hvcore.regression.design.table import make_regressors
from hvcore.support.errors import InputError
from hvcore.var.interventions import granger_draws

_IMMEDIATE_SHARE = 0.5
"""Judgement: Granger is no fair comparison if more than this share of the peak comes within step 0."""
_NOT_SHOWN = "Granger's total is not shown, because"


def granger_responses(answer: Answer) -> tuple[GuardedResponses | None, str]:
    """Fit a vector autoregression to all series, at the order that the grades use, and follow it.

    Return its responses, or None if it has no usable total, and a note if it would be no fair comparison.
    """
    setting = answer.setting
    sample = setting.panel.sample
    if answer.horizon == 0:
        return None, ""
    regressors = make_regressors(setting.panel)
    if regressors is None:
        return None, ""
    if setting.layout.record.n_trials > 1:
        return None, f"{_NOT_SHOWN} its regression has no level for each trial."
    try:
        systems = granger_draws(sample, granger_tests(regressors).lags)
    except InputError:
        return None, ""
    responses = answer.responses_by(var_strategy("granger", systems, sample.names, setting))
    if not responses.is_estimable:
        return None, f"{_NOT_SHOWN} its fit is unstable."
    if _is_mostly_immediate(answer.responses.held):
        note = f"{_NOT_SHOWN} most of this effect comes within a step, where its regression cannot see it."
        return responses, note
    return responses, ""


def _is_mostly_immediate(held: Curve) -> bool:
    size = np.abs(held.estimate)
    return bool(steps_with_effect(held, first_lag=0)[0] and size[0] > _IMMEDIATE_SHARE * size.max())
