"""The answer in a sentence, and the notes on it."""

import numpy as np

from hvcore.arrays import Floats
from hvcore.data.timeline.steps import mean_step, step_words
from hvcore.effects.logarithms import Percent
from hvcore.effects.setting import Setting
from hvcore.effects.timing import is_clear, sure_steps
from hvcore.effects.ways import Way
from hvcore.transfer.response import Response
from hvcore.words import counted, quoted, rounded


def step_name(setting: Setting) -> str:
    """Such as "day", or "step" if that is no single unit of time."""
    words = step_words(mean_step(setting.panel.step)) if setting.panel.step else ""
    return words.removeprefix("one ") if words.startswith("one ") else "step"


def _duration(setting: Setting, steps: int) -> str:
    name, step = step_name(setting), setting.panel.step
    return step_words(steps * mean_step(step)) if step and name == "step" else counted(steps, name)


def _after(setting: Setting, steps: int) -> str:
    return f"after {_duration(setting, steps)}" if steps else f"within the same {step_name(setting)}"


def _premise(setting: Setting, way: Way) -> str:
    question, roles = setting.question, setting.question.roles
    match way.key:
        case "input":
            return f"If '{question.cause}' is an outside input"
        case "instruments":
            verb = "reaches" if len(roles.instruments) == 1 else "reach"
            weak = ", and for what so weak an instrument is worth" * (not way.is_sound)
            return (
                f"If {quoted(roles.instruments)} {verb} '{question.outcome}' only through "
                f"'{question.cause}'{weak}"
            )
        case "proxies" if way.is_sound:
            return f"If {quoted(roles.proxies)} feel the same hidden driver"
        case "proxies":
            return (
                f"If allowing for {quoted(roles.proxies)} leaves nothing of a hidden driver, which is "
                "doubtful"
            )
        case "model":
            return "By the hidden-series model, which passed its checks"
    return "If no hidden driver moves both, which nothing here rules out"


def _change(estimate: float, band: Floats, target: str, when: str) -> str:
    """Of a change that is clear of zero."""
    size, low, high = rounded(abs(estimate), *sorted(np.abs(band)))
    return (
        f"{'raises' if estimate > 0 else 'lowers'} {target} by {size} {when} (95% interval {low} to {high})"
    )


def answer(setting: Setting, way: Way, response: Response, delay: int | None, half_time: int | None) -> str:
    question, band, last = setting.question, response.band, len(response.estimate) - 1
    if setting.layout.first > last:
        return (
            f"'{question.cause}' was assumed not to act within the same step, and no later one was asked for."
        )
    cause = "it" if way.key == "input" else f"'{question.cause}'"
    action = f"switching {cause} on" if setting.is_switch else f"holding {cause} 1 higher"
    target = f"'{question.outcome}'" + " on average" * (setting.layout.record.n_trials > 1)
    start, is_static = f"{_premise(setting, way)}, {action}", setting.layout.lags == 0
    when = _after(setting, 0 if is_static else last)
    if is_clear(response.estimate, band)[-1]:
        timing = ""
        if half_time == 0 and last and not is_static:
            timing = f"; at least half of that comes {_after(setting, 0)}"
        elif half_time and delay is not None and 1 < delay <= half_time:
            timing = (
                f"; nothing shows for {_duration(setting, delay)}, and half of it has come "
                f"{_after(setting, half_time)}"
            )
        elif half_time:
            timing = f"; half of that has come {_after(setting, half_time)}"
        return f"{start} {_change(response.estimate[-1], band[:, -1], target, when)}{timing}."
    size, low, high = rounded(response.estimate[-1], *band[:, -1])
    unclear = f"{when} ({size}, with a 95% interval of {low} to {high})"
    if (sure := sure_steps(response)).any():
        peak = int(np.argmax(np.abs(response.estimate) * sure))
        passing = _change(response.estimate[peak], band[:, peak], target, _after(setting, peak))
        return f"{start} {passing}, but no effect is clear {unclear}."
    return f"{start} has no clear effect on {target} {unclear}."


def per_cent(setting: Setting, percent: Percent) -> str:
    estimate, *band = percent.curve[:, -1]
    push = "switching on" if setting.is_switch else f"{percent.push} more of"
    size, low, high = rounded(estimate, *band)
    return (
        f"In logarithms, which fit better, {push} '{setting.question.cause}' changes "
        f"'{setting.question.outcome}' by {size}% ({low}% to {high}%)."
    )


def spread(count: int, totals: Floats) -> str:
    size = rounded(totals.std(ddof=1), 0, 2 * totals.std(ddof=1))[0]
    return (
        f"The total differs between the {count:,} trials with a standard deviation of about {size}, beyond "
        "their noise."
    )


def notes(setting: Setting, rows: int) -> list[str]:
    layout, found = setting.layout, []
    if len(layout.record.rows) < np.count_nonzero(setting.panel.sample.positions >= 0):
        found.append(f"{counted(rows, 'row')} were used, in stretches from all over the data.")
    if setting.in_logs:
        found.append(
            f"Fitted in logarithms, as the changes grow with the level: {quoted(setting.in_logs)}. The "
            "effect in units holds for small changes at the median level."
        )
    if setting.n_wild:
        found.append(
            f"Treated as missing: {counted(setting.n_wild, 'value')} far out of line with the rows around."
        )
    if layout.lags != 0 and layout.outcome not in layout.firsts:
        found.append(
            f"'{setting.question.outcome}' is measured too rarely for its own past to be used, so the "
            "answer assumes that it does not act back on the cause."
        )
    return found
