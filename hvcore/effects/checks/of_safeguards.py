"""What the last defences found."""

from collections.abc import Iterator

import numpy as np

from hvcore.effects.answer import Answer
from hvcore.effects.checks.finding import Finding
from hvcore.effects.wording.remarks import after


def safeguards(answer: Answer) -> Iterator[Finding]:
    setting, course = answer.setting, answer.course
    cause, outcome = f"'{setting.question.cause}'", f"'{setting.question.outcome}'"
    if course.obstacle == "unstable" and (answer.is_cut_short or not course.is_told):
        yield Finding(
            "stability",
            False,
            f"The fit is unstable: with {cause} held, {outcome} would grow without end. So no effect is "
            f"given {after(setting, course.told)} or later. The record may be too short, the series may grow "
            f"in per cent, or {cause} may act within the step or answer to {outcome}.",
        )
    if course.obstacle == "range":
        yield Finding(
            "range",
            False,
            f"The fitted effect {after(setting, course.told)} is larger than the whole range of {outcome} "
            "allows, so none is given from there on.",
        )
    if course.dissent:
        (step, estimate, half_width), own = course.dissent
        units = setting.units
        theirs, low, high = units.written(*units.quoted(estimate + half_width * np.array([0, -1, 1])))
        ours = units.written(*units.quoted(own + half_width * np.array([0, -1, 1])))[0]
        keeps = "every control, and a trend for each trial," if setting.has_own_trends else "every control"
        yield Finding(
            "projection",
            False,
            f"A plainer method that keeps {keeps} gives {theirs} {after(setting, step)} ({low} to "
            f"{high}), where this one gives {ours}. The band was widened to hold both.",
        )
