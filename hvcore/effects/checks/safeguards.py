"""Warnings for what `hvcore.effects.safeguards` found, and did to the answer."""

from collections.abc import Iterator

import numpy as np

from hvcore.effects.checks.context import CheckContext
from hvcore.effects.checks.finding import Finding
from hvcore.effects.wording.durations import after


def check_stability(context: CheckContext) -> Iterator[Finding]:
    """Warn if an explosive fit ended the answer early."""
    setting = context.setting
    responses = context.answer.responses
    ends_early = context.answer.is_cut_short or not responses.is_estimable
    if responses.obstacle == "unstable" and ends_early:
        cause = f"'{setting.question.cause}'"
        outcome = f"'{setting.question.outcome}'"
        message = (
            f"The fit is unstable: with {cause} held, {outcome} would grow without end. So no effect is "
            f"given {after(setting, responses.n_estimable)} or later. The record may be too short, the "
            f"series may grow in per cent, or {cause} may act within the step or answer to {outcome}."
        )
        yield Finding("stability", passed=False, message=message)


def check_range(context: CheckContext) -> Iterator[Finding]:
    """Warn if the fitted effect outgrew the bound from the outcome's range."""
    setting = context.setting
    responses = context.answer.responses
    if responses.obstacle == "range":
        message = (
            f"The fitted effect {after(setting, responses.n_estimable)} is larger than the whole range of "
            f"'{setting.question.outcome}' allows, so none is given from there on."
        )
        yield Finding("range", passed=False, message=message)


def check_projections(context: CheckContext) -> Iterator[Finding]:
    """Warn if a local projection contradicts the answer."""
    setting = context.setting
    contradiction = context.answer.responses.contradiction
    if contradiction is None:
        return
    projection = contradiction.projection
    offsets = projection.half_width * np.array([0, -1, 1])
    projected, low, high = setting.units.quote(projection.estimate + offsets)
    # The same offsets give the answer as many digits as the projection.
    answered, _, _ = setting.units.quote(contradiction.estimate + offsets)
    trends = " with a trend for each trial" if setting.has_own_trends else ""
    message = (
        f"A plainer method, a local projection{trends}, gives {projected} {after(setting, projection.step)} "
        f"({low} to {high}), where this one gives {answered}. The band was widened to hold both."
    )
    yield Finding("projection", passed=False, message=message)
