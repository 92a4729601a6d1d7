"""A second answer, for a user who did not say whether the cause can act within the same step."""

from dataclasses import replace

import numpy as np

from hvcore.effects import timing
from hvcore.effects.answer import Answer, make_answer
from hvcore.effects.checks.same_step import same_step_tests
from hvcore.effects.strategies import fit_strategy, least_squares_among
from hvcore.support.errors import InputError
from hvcore.support.progress import Monitor

_SIGNIFICANCE = 0.05
"""Convention: the level of the classical test that decides whether a second fit is worth its time."""
_MATERIAL_SHARE = 0.25
"""Judgement: two curves differ materially if they part by this share of the larger one's peak."""


def answer_with_same_step(answer: Answer, seed: int, monitor: Monitor) -> Answer | None:
    """Fit again with the cause's lag 0 allowed. None unless the user left that open and it matters."""
    setting = answer.setting
    key = answer.strategy.key
    if not setting.question.is_same_step_open or setting.allows_same_step or key == "model":
        return None
    least_squares = least_squares_among(answer.strategies).regression
    assert least_squares is not None
    tests = same_step_tests(setting, least_squares, jackknives=())
    if all(test.p_value > _SIGNIFICANCE for test in tests.values()):
        return None

    question = replace(setting.question, same_step=True, is_same_step_open=False)
    allowing = replace(setting, question=question, layout=replace(setting.layout, first=0))
    try:
        strategies = [fit_strategy(key, allowing, seed, monitor)]
        if key != "regression":
            strategies.append(fit_strategy("regression", allowing, seed, monitor))
        with_same_step = make_answer(allowing, strategies, seed, question.horizon)
    except InputError:  # The cause's lag 0 costs rows that the data may not have.
        return None
    return with_same_step if _differs(answer, with_same_step) else None


def _differs(answer: Answer, with_same_step: Answer) -> bool:
    """Whether, at a step where either shows an effect, they part materially and beyond the second's band."""
    horizon = min(answer.horizon, with_same_step.horizon)
    without = answer.responses.held.until(horizon)
    allowed = with_same_step.responses.held.until(horizon)
    peak = np.abs([allowed.estimate, without.estimate]).max()
    is_material = np.abs(allowed.estimate - without.estimate) > _MATERIAL_SHARE * peak
    is_outside_band = (without.estimate < allowed.band[0]) | (without.estimate > allowed.band[1])
    has_effect = timing.steps_with_effect(without, first_lag=1)
    has_effect |= timing.steps_with_effect(allowed, first_lag=0)
    return bool((is_material & is_outside_band & has_effect).any())
