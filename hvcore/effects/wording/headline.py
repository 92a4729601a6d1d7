"""The answer in a sentence: what it rests on, then the immediate effect, the peak and the total."""

import numpy as np

from hvcore.effects import timing
from hvcore.effects.answer import Answer
from hvcore.effects.wording.remarks import after, duration, leads_in_per_cent, step_name
from hvcore.support.words import listing, quoted

_FADED = 0.75
"""Judgement. A peak is worth naming if the total is under this share of it."""
_LEFT_TO_THE_USER = "which only you can say."


def headline(answer: Answer, with_same_step: Answer | None, percent: Answer | None) -> str:
    question = answer.setting.question
    if percent and leads_in_per_cent(answer, percent):
        answer = percent
    if answer.setting.layout.first > answer.horizon:
        otherwise = (
            f" If it can, and {_premise(answer)}, {_finding(with_same_step)}." if with_same_step else ""
        )
        return (
            f"'{question.cause}' was assumed not to act within the same step, and no later one was asked "
            f"for.{otherwise}"
        )
    if with_same_step:
        # Two findings are long. So the second does not repeat the names, and neither gives its pace.
        allowed = _finding(with_same_step, with_pace=False)
        without = _finding(answer, with_pace=False, with_names=with_same_step.course.told == 0)
        return (
            f"The answer depends on whether '{question.cause}' can act on '{question.outcome}' within the "
            f"same {step_name(answer.setting)}, {_LEFT_TO_THE_USER} If it can, "
            f"{allowed}. If it cannot, {without}. Both hold only {_premise(answer)}."
        )
    if answer.course.told <= answer.setting.layout.first:
        finding = _finding(answer)
        return f"{finding[0].upper()}{finding[1:]}."
    premise = _premise(answer)
    return f"{premise[0].upper()}{premise[1:]}, {_finding(answer)}."


def lead_and_rest(sentence: str) -> tuple[str, str]:
    """A headline with two answers is too long for a heading. The rest is empty for any other."""
    start, end, rest = sentence.partition(_LEFT_TO_THE_USER)
    return start + end, rest.strip()


def _premise(answer: Answer) -> str:
    way, question, roles = answer.way, answer.setting.question, answer.setting.question.roles
    match way.key:
        case "input":
            return f"if '{question.cause}' is an outside input"
        case "instruments":
            verb = "reaches" if len(roles.instruments) == 1 else "reach"
            weak = "" if way.is_sound else ", and for what so weak an instrument is worth"
            return (
                f"if {quoted(roles.instruments)} {verb} '{question.outcome}' only through "
                f"'{question.cause}'{weak}"
            )
        case "proxies" if way.is_sound:
            return f"if {quoted(roles.proxies)} feel the same hidden driver"
        case "proxies":
            return (
                f"if allowing for {quoted(roles.proxies)} leaves nothing of a hidden driver, which is "
                "doubtful"
            )
        case "model":
            return "by the hidden-series model, which passed its checks"
    return "if no hidden driver moves both, which nothing here rules out"


def _finding(answer: Answer, with_pace: bool = True, with_names: bool = True) -> str:
    setting, course = answer.setting, answer.course
    question, units, first = setting.question, setting.units, setting.layout.first
    if course.told <= first:
        return (
            f"the data cannot tell how much '{question.cause}' moves '{question.outcome}'{_why_not(answer)}"
        )
    cause = "it" if answer.way.key == "input" else f"'{question.cause}'"
    action = f"switching {cause} on" if units.is_switch else f"holding {cause} {units.rise} higher"
    target = f"'{question.outcome}'" + (" on average" if setting.layout.record.n_trials > 1 else "")
    if not with_names:
        action, target = "doing so", "it"

    last = 0 if setting.layout.lags == 0 else min(answer.horizon, course.told - 1)
    held = course.held.until(last)
    is_total_clear = timing.is_clear(held.estimate, held.band)[last]
    size, low, high = units.written(*units.quoted(held.table[:, last]))
    unclear = f"{after(setting, last)} ({size}, with a 95% interval of {low} to {high})"
    if not (steps := _steps_to_quote(answer, last)):
        return f"{action} has no clear effect on {target} {unclear}{_beyond(answer)}"
    pace = _pace(answer) if with_pace and is_total_clear else ""
    rest = pace if is_total_clear else f", but no effect is clear {unclear}"
    return f"{action} {_changes(answer, steps, target)}{rest}{_beyond(answer)}"


def _steps_to_quote(answer: Answer, last: int) -> list[int]:
    """Those of the immediate effect, the peak and the total that are clear."""
    held = answer.course.held.until(last)
    clear, sizes = timing.is_clear(held.estimate, held.band), np.abs(held.estimate)
    steps = {step for step in (0, last) if clear[step]}
    if (peak := timing.peak_step(held, answer.setting.layout.first)) is not None:
        alike = [step for step in steps if held.estimate[step] * held.estimate[peak] > 0]
        if all(sizes[step] < _FADED * sizes[peak] for step in alike):
            steps.add(peak)
    return sorted(steps)


def _changes(answer: Answer, steps: list[int], target: str) -> str:
    """As in "raises 'y' by 1 within the same day (95% interval 0.8 to 1.2) and by 2 after 5 days (1 to
    3)"."""
    units, parts, verb_before = answer.setting.units, list[str](), ""
    for step in steps:
        estimate, *band = units.quoted(answer.course.held.table[:, step])
        size, low, high = units.written(abs(estimate), *sorted(np.abs(band)))
        verb, when = "raises" if estimate > 0 else "lowers", after(answer.setting, step)
        if not parts:
            parts.append(f"{verb} {target} by {size} {when} (95% interval {low} to {high})")
        else:
            parts.append(f"{'' if verb == verb_before else f'{verb} it '}by {size} {when} ({low} to {high})")
        verb_before = verb
    return listing(parts)


def _pace(answer: Answer) -> str:
    setting, course = answer.setting, answer.course
    delay, half_time = timing.timing_of(course.held, course.pulse)
    if not half_time:  # The immediate effect has been quoted, or there is no total.
        return ""
    if delay is not None and 1 < delay <= half_time:
        wait, half = duration(setting, delay), after(setting, half_time)
        return f"; nothing shows for {wait}, and half of it has come {half}"
    return f"; half of that has come {after(setting, half_time)}" if half_time < course.horizon else ""


def _beyond(answer: Answer) -> str:
    if answer.is_cut_short or not answer.course.is_told:
        return "; the data cannot tell what follows"
    return ""


def _why_not(answer: Answer) -> str:
    if answer.course.obstacle == "instruments":
        return ": so weak an instrument rules nothing out"
    if answer.course.obstacle == "noise":
        return ", because the cause hardly moves by itself"
    return ", because the fit is unstable"
