"""The answer in a sentence: what it rests on, then the immediate effect, the peak and the total."""

import numpy as np

from hvcore.effects import timing
from hvcore.effects.answer import Answer
from hvcore.effects.wording.durations import after, duration, step_name
from hvcore.support.words import listing, quoted

_FADED_SHARE = 0.75
"""Judgement: a peak is worth naming if the immediate effect and the total are under this share of it."""
_LEFT_TO_THE_USER = "which only you can say."


def headline(answer: Answer, with_same_step: Answer | None) -> str:
    """Write `Effect.sentence`. The answer `with_same_step` is given too, if there is one."""
    first_lag = answer.setting.layout.first
    if first_lag > answer.horizon:
        return _nothing_asked(answer, with_same_step)
    if with_same_step:
        return _two_answers(answer, with_same_step)
    if answer.responses.n_estimable <= first_lag:
        return _as_sentence(_conclusion(answer))
    return _as_sentence(f"{_premise(answer)}, {_conclusion(answer)}")


def lead_and_rest(sentence: str) -> tuple[str, str]:
    """Split a headline with two answers, which is too long for a heading. For any other the rest is empty."""
    start, end, rest = sentence.partition(_LEFT_TO_THE_USER)
    return start + end, rest.strip()


def _as_sentence(clause: str) -> str:
    return f"{clause[0].upper()}{clause[1:]}."


def _nothing_asked(answer: Answer, with_same_step: Answer | None) -> str:
    """Write the headline for a horizon of 0, when the cause was assumed not to act at step 0."""
    sentence = (
        f"'{answer.setting.question.cause}' was assumed not to act within the same step, and no later one "
        "was asked for."
    )
    if with_same_step:
        sentence += f" If it can, and {_premise(answer)}, {_conclusion(with_same_step)}."
    return sentence


def _two_answers(answer: Answer, with_same_step: Answer) -> str:
    question = answer.setting.question
    # Two conclusions are long. So the second does not repeat the names, and neither gives its pace.
    allowed = _conclusion(with_same_step, with_pace=False)
    without = _conclusion(answer, with_pace=False, with_names=with_same_step.responses.n_estimable == 0)
    return (
        f"The answer depends on whether '{question.cause}' can act on '{question.outcome}' within the "
        f"same {step_name(answer.setting)}, {_LEFT_TO_THE_USER} If it can, "
        f"{allowed}. If it cannot, {without}. Both hold only {_premise(answer)}."
    )


def _premise(answer: Answer) -> str:
    """State the identifying assumption, as in "if 'x' is an outside input"."""
    strategy = answer.strategy
    question = answer.setting.question
    roles = question.roles
    match strategy.key:
        case "input":
            return f"if '{question.cause}' is an outside input"
        case "instruments":
            verb = "reaches" if len(roles.instruments) == 1 else "reach"
            weak = "" if strategy.is_identified else ", and for what so weak an instrument is worth"
            return (
                f"if {quoted(roles.instruments)} {verb} '{question.outcome}' only through "
                f"'{question.cause}'{weak}"
            )
        case "proxies" if strategy.is_identified:
            return f"if {quoted(roles.proxies)} feel the same hidden driver"
        case "proxies":
            return (
                f"if allowing for {quoted(roles.proxies)} leaves nothing of a hidden driver, which is "
                "doubtful"
            )
        case "model":
            return "by the hidden-series model, which passed its checks"
    return "if no hidden driver moves both, which nothing here rules out"


def _conclusion(answer: Answer, *, with_pace: bool = True, with_names: bool = True) -> str:
    """State the effect, as in "holding 'x' 1 higher raises 'y' by 2 after 5 days (95% interval 1 to 3)"."""
    setting = answer.setting
    question = setting.question
    responses = answer.responses
    if responses.n_estimable <= setting.layout.first:
        why = _why_not_estimable(answer)
        return f"the data cannot tell how much '{question.cause}' moves '{question.outcome}'{why}"
    action, target = _action_and_target(answer) if with_names else ("doing so", "it")

    last = 0 if setting.layout.lags == 0 else min(answer.horizon, responses.n_estimable - 1)
    held = responses.held.until(last)
    total, low, high = setting.units.quote(held.table[:, last])
    unclear_total = f"{after(setting, last)} ({total}, with a 95% interval of {low} to {high})"
    steps = _steps_to_quote(answer, last)
    if not steps:
        clause = f"{action} has no clear effect on {target} {unclear_total}"
    else:
        clause = f"{action} {_changes(answer, steps, target)}"
        if not timing.clear_steps(held)[last]:
            clause += f", but no effect is clear {unclear_total}"
        elif with_pace:
            clause += _pace(answer)
    if answer.is_cut_short or not responses.is_estimable:
        clause += "; the data cannot tell what follows"
    return clause


def _action_and_target(answer: Answer) -> tuple[str, str]:
    setting = answer.setting
    # The premise of an input has just named the cause.
    cause = "it" if answer.strategy.key == "input" else f"'{setting.question.cause}'"
    if setting.units.is_switch:
        action = f"switching {cause} on"
    else:
        action = f"holding {cause} {setting.units.rise} higher"
    target = f"'{setting.question.outcome}'"
    if setting.layout.record.n_trials > 1:
        target += " on average"
    return action, target


def _steps_to_quote(answer: Answer, last: int) -> list[int]:
    """Choose step 0 and the `last` step where they are clear, and the peak if it stands out from those."""
    held = answer.responses.held.until(last)
    is_clear = timing.clear_steps(held)
    steps = {step for step in (0, last) if is_clear[step]}
    peak = timing.peak_step(held, answer.setting.layout.first)
    if peak is not None:
        sizes = np.abs(held.estimate)
        of_same_sign = [step for step in steps if held.estimate[step] * held.estimate[peak] > 0]
        if all(sizes[step] < _FADED_SHARE * sizes[peak] for step in of_same_sign):
            steps.add(peak)
    return sorted(steps)


def _changes(answer: Answer, steps: list[int], target: str) -> str:
    """List the effects at these steps.

    An example is "raises 'y' by 1 within the same day (95% interval 0.8 to 1.2) and by 2 after 5 days (1 to
    3)".
    """
    units = answer.setting.units
    parts: list[str] = []
    previous_verb = ""
    for step in steps:
        estimate, *band = units.per_push(answer.responses.held.table[:, step])
        size, low, high = units.written(abs(estimate), *sorted(np.abs(band)))
        verb = "raises" if estimate > 0 else "lowers"
        when = after(answer.setting, step)
        if not parts:
            parts.append(f"{verb} {target} by {size} {when} (95% interval {low} to {high})")
        elif verb == previous_verb:
            parts.append(f"by {size} {when} ({low} to {high})")
        else:
            parts.append(f"{verb} it by {size} {when} ({low} to {high})")
        previous_verb = verb
    return listing(parts)


def _pace(answer: Answer) -> str:
    """Give the delay and the time to half of the total, where they add something. Otherwise it is empty."""
    setting = answer.setting
    delay, half_time = timing.delay_and_half_time(answer.responses.held, answer.responses.pulse)
    if not half_time:  # The immediate effect has been quoted, or there is no total.
        return ""
    when_half = after(setting, half_time)
    if delay is not None and 1 < delay <= half_time:
        return f"; nothing shows for {duration(setting, delay)}, and half of it has come {when_half}"
    if half_time < answer.horizon:
        return f"; half of that has come {when_half}"
    return ""


def _why_not_estimable(answer: Answer) -> str:
    if answer.responses.obstacle == "instruments":
        return ": so weak an instrument rules nothing out"
    if answer.responses.obstacle == "noise":
        return ", because the cause hardly moves by itself"
    if answer.responses.obstacle == "range":
        return ", because the fit goes far beyond the outcome's range"
    return ", because the fit is unstable"
