"""Times in words, and the remarks and notes that follow the answer."""

from collections.abc import Iterator

import numpy as np

from hvcore.data.frames.index import is_time
from hvcore.data.timeline.steps import mean_step, step_words
from hvcore.effects.answer import Answer
from hvcore.effects.setting import Setting
from hvcore.effects.spread import spread_of
from hvcore.effects.timing import is_clear
from hvcore.support.words import counted, quoted


def step_name(setting: Setting) -> str:
    """Such as "day", or "step" if that is no single unit of time."""
    words = step_words(mean_step(setting.panel.step)) if setting.panel.step else ""
    return words.removeprefix("one ") if words.startswith("one ") else "step"


def duration(setting: Setting, steps: int) -> str:
    name, step = step_name(setting), setting.panel.step
    return step_words(steps * mean_step(step)) if step and name == "step" else counted(steps, name)


def after(setting: Setting, steps: int) -> str:
    return f"after {duration(setting, steps)}" if steps else f"within the same {step_name(setting)}"


def leads_in_per_cent(answer: Answer, percent: Answer | None) -> bool:
    """Whether logarithms, which fit better, show a total that the data's own units leave unclear."""
    if percent is None or percent is answer:
        return False
    in_units, in_logs = (
        is_clear(own.course.held.estimate, own.course.held.band)[-1] for own in (answer, percent)
    )
    return bool(in_logs and not in_units)


def remarks(answer: Answer, percent: Answer | None) -> Iterator[str]:
    question = answer.setting.question
    if leads_in_per_cent(answer, percent):
        yield (
            "Logarithms fit better, so the answer is in per cent. The table and the curve are in the data's "
            "own units, where the interval is wider."
        )
    elif percent and percent is not answer and percent.course.is_told:
        in_logs = percent.setting.units
        push = "switching on" if in_logs.is_switch else f"{in_logs.rise} more of"
        size, low, high = in_logs.written(*in_logs.quoted(percent.course.held.table[:, -1]))
        yield (
            f"In logarithms, which fit better, {push} '{question.cause}' changes '{question.outcome}' by "
            f"{size} ({low} to {high})."
        )
    led = percent if percent and leads_in_per_cent(answer, percent) else answer
    if (spread := spread_of(led)) and spread.is_clear and spread.size:
        units, is_all = led.setting.units, spread.trials == led.setting.layout.record.n_trials
        size = units.written(spread.size * units.push, 0, 2 * spread.size * units.push)[0]
        yield (
            f"The total differs between the {spread.trials:,} "
            f"trials{'' if is_all else ' that can be fitted alone'} with a standard deviation of about "
            f"{size}, beyond their noise."
        )


def notes(answer: Answer, rows: int) -> list[str]:
    setting, layout, found = answer.setting, answer.setting.layout, []
    if len(layout.record.rows) < np.count_nonzero(setting.panel.sample.positions >= 0):
        found.append(f"{counted(rows, 'row')} were used, in stretches from all over the data.")
    if setting.curves:
        names = quoted(dict.fromkeys(map(setting.name_of, setting.curves)))
        found.append(f"Allowed for as a curve, since a straight line does not fit: {names}.")
    if layout.record.periods is not None:
        found.append("The trials share shocks, so each is compared with the others at the same time.")
        if not is_time(setting.panel.times):
            found.append("The rows have no times, so the trials were taken to start together.")
    if layout.record.n_trials > 1 and answer.way.regression and spread_of(answer) is None:
        found.append("The trials are pooled, so those in which the cause varies more count for more.")
    if setting.in_logs and setting.units.scale == "level":
        found.append(
            f"Fitted in logarithms, as the changes grow with the level: {quoted(setting.in_logs)}. The "
            "effect in units holds for small changes at the median level."
        )
    if setting.n_wild:
        found.append(
            f"Treated as missing: {counted(setting.n_wild, 'value')} far out of line with the rows around."
        )
    if layout.lags != 0 and layout.outcome not in layout.first_lags:
        found.append(
            f"'{setting.question.outcome}' is measured too rarely for its own past to be used, so the "
            "answer assumes that it does not act back on the cause."
        )
    return found
