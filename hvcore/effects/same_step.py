"""Where nothing was said of the same step, whether allowing it would give another answer."""

from dataclasses import replace

import numpy as np

from hvcore.effects import timing
from hvcore.effects.answer import Answer, answer_by
from hvcore.effects.checks.of_fit import same_step_tests
from hvcore.effects.strategies import fit_way
from hvcore.support.errors import InputError
from hvcore.support.progress import Monitor

_LEVEL = 0.05
"""Convention. The plain test only decides whether a second fit is worth its time."""
_MATERIAL = 0.25
"""Judgement: two curves differ if they part by this share of the larger one's peak."""


def answer_with_same_step(answer: Answer, seed: int, monitor: Monitor) -> Answer | None:
    """None unless it differs from the `answer`, which leaves the same step out."""
    setting, key = answer.setting, answer.way.key
    if not setting.question.is_same_step_open or not setting.layout.first or key == "model":
        return None
    plain = next(way for way in answer.ways if way.key == "regression")
    assert plain.regression is not None
    if all(test.p_value > _LEVEL for test in same_step_tests(setting, plain.regression, ()).values()):
        return None
    question = replace(setting.question, same_step=True, is_same_step_open=False)
    allowed = replace(setting, question=question, layout=replace(setting.layout, first=0))
    try:
        ways = [fit_way(own, allowed, seed, monitor) for own in dict.fromkeys((key, "regression"))]
    except InputError:  # The cause's present costs rows that the data may not have.
        return None
    other = answer_by(allowed, ways, seed, question.horizon)
    return other if _differs(answer, other) else None


def _differs(answer: Answer, other: Answer) -> bool:
    """The other must show an effect, at a step where the two curves part materially and beyond its error."""
    steps = min(answer.horizon, other.horizon)
    without, allowed = answer.course.held.until(steps), other.course.held.until(steps)
    gaps, peak = (
        np.abs(allowed.estimate - without.estimate),
        np.abs([allowed.estimate, without.estimate]).max(),
    )
    is_outside = (without.estimate < allowed.band[0]) | (without.estimate > allowed.band[1])
    shows = timing.shown_steps(without, 1) | timing.shown_steps(allowed, 0)
    return bool((is_outside & shows & (gaps > _MATERIAL * peak)).any())
