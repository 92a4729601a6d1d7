"""The answer in a sentence, and the method in a paragraph."""

import numpy as np

from hvcore.analysis.analyze import Analysis
from hvcore.arrays import Floats
from hvcore.data.timeline.steps import mean_step, step_words
from hvcore.effects.logarithms import Percent
from hvcore.effects.setting import Setting
from hvcore.effects.timing import is_clear, sure_steps
from hvcore.effects.ways import Way
from hvcore.transfer.ardl import Regression
from hvcore.transfer.instrumental import Instrumented
from hvcore.transfer.least_squares import LeastSquares
from hvcore.transfer.proximal import Proximal
from hvcore.transfer.response import Response
from hvcore.words import counted, listing, quoted, rounded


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
            return f"If {quoted(roles.instruments)} {verb} '{question.outcome}' only through '{question.cause}'{weak}"
        case "proxies" if way.is_sound:
            return f"If {quoted(roles.proxies)} feel the same hidden driver"
        case "proxies":
            return f"If allowing for {quoted(roles.proxies)} leaves nothing of a hidden driver, which is doubtful"
        case "model":
            return "By the hidden-series model, which passed its checks"
    return "If no hidden driver moves both, which nothing here rules out"


def _change(estimate: float, band: Floats, target: str, when: str, unit: str = "") -> str:
    """Of a change that is clear of zero."""
    size, low, high = (text + unit for text in rounded(abs(estimate), *sorted(np.abs(band))))
    return (
        f"{'raises' if estimate > 0 else 'lowers'} {target} by {size} {when} (95% interval {low} to {high})"
    )


def answer(setting: Setting, way: Way, response: Response, delay: int | None, half_time: int | None) -> str:
    question, band, last = setting.question, response.band, len(response.estimate) - 1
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
            timing = f"; nothing shows for {_duration(setting, delay)}, and half of it has come {_after(setting, half_time)}"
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
        f"In logarithms, which fit better, {push} '{setting.question.cause}' changes '{setting.question.outcome}' by "
        f"{size}% ({low}% to {high}%)."
    )


def spread(count: int, totals: Floats) -> str:
    size = rounded(totals.std(ddof=1), 0, 2 * totals.std(ddof=1))[0]
    return f"The total differs between the {count:,} trials with a standard deviation of about {size}, beyond their noise."


def notes(setting: Setting, rows: int) -> list[str]:
    layout, found = setting.layout, []
    if len(layout.record.rows) < np.count_nonzero(setting.panel.sample.positions >= 0):
        found.append(f"{counted(rows, 'row')} were used, in stretches from all over the data.")
    if setting.in_logs:
        found.append(
            f"Fitted in logarithms, as the changes grow with the level: {quoted(setting.in_logs)}. The effect in "
            "units holds for small changes at the median level."
        )
    if setting.n_wild:
        found.append(
            f"Treated as missing: {counted(setting.n_wild, 'value')} far out of line with the rows around."
        )
    if layout.lags != 0 and layout.outcome not in layout.firsts:
        found.append(
            f"'{setting.question.outcome}' is measured too rarely for its own past to be used, so the answer assumes "
            "that it does not act back on the cause."
        )
    return found


def methods(setting: Setting, way: Way, rows: int, horizon: int) -> str:
    question, record = setting.question, setting.layout.record
    trials = f" in {record.n_trials:,} trials" * (record.n_trials > 1)
    parts = [
        f"We estimated the change in '{question.outcome}' over steps 0 to {horizon} when '{question.cause}' is held "
        f"one unit higher from step 0, from {rows:,} observations{trials}.",
        f"The cause was {'allowed' if question.same_step else 'assumed not'} to act within the same step.",
    ]
    if way.regression:
        parts += [
            _estimator(setting, way),
            *_adjustments(setting, way.regression),
            _interval(way, way.regression),
        ]
    if isinstance(way.details, Analysis):
        parts.append(_model(way.details, way.regression is not None))
    return " ".join([*parts, "The computations used hvcore (Hidden VAR Lab)."])


def _estimator(setting: Setting, way: Way) -> str:
    roles, layout = setting.question.roles, setting.layout
    shape = "a static regression" if layout.lags == 0 else "an autoregressive distributed-lag regression"
    if layout.lags != 0 and (way.key == "instruments" or layout.outcome not in layout.firsts):
        shape = "a distributed-lag regression" + " with autoregressive errors" * (way.key == "instruments")
    if isinstance(way.details, Instrumented):
        moved = (
            " A test found no memory in the confounding, so the estimate was moved, by at most one standard error, "
            "towards that of a regression with predetermined lags."
        ) * (way.details.predetermined is not None)
        return (
            f"We fitted {shape} by instrumental variables, with {quoted(roles.instruments)} assumed to reach the outcome "
            f"only through the cause (first-stage F = {way.details.first_stage.statistic:.1f}).{moved}"
        )
    if isinstance(way.details, Proximal):
        how = (
            "proximal two-stage least squares (Miao, Geng and Tchetgen Tchetgen 2018): each of "
            f"{quoted(map(setting.name_of, way.details.shares))} stood in for the unobserved confounder in turn, with the "
            "other proxies as its instruments, and the estimates were averaged by precision"
            if way.details.shares
            else f"least squares with {quoted(roles.proxies)} as a noisy control, which removes only part of any confounding"
        )
        return f"We fitted {shape}, with Student-t weights on the rows, by {how}."
    assumed = {
        "input": ", taking the cause to be exogenous given the adjustments below",
        "regression": ". This assumes that there is no unobserved confounder, which we could not establish",
    }
    rival = ""
    if isinstance(way.details, LeastSquares) and way.details.rival:
        rival = f" It was averaged with a regression with autoregressive errors, of weight {way.details.weight:.2f}."
    return f"We fitted {shape} by least squares{assumed.get(way.key, '')}.{rival}"


def _adjustments(setting: Setting, regression: Regression) -> list[str]:
    layout, record, main = setting.layout, setting.layout.record, regression.main
    allowed = ["a piecewise linear trend" if main.n_bends else "a linear trend"] * record.has_trend
    allowed += ["a level for each trial"] * main.moments.has_levels + [cycle.name for cycle in record.cycles]
    allowed += [quoted([name]) for name in dict.fromkeys(map(setting.name_of, layout.given))]
    parts = [f"We adjusted for {listing(allowed, 30)}."] * bool(allowed)
    if routes := [setting.name_of(series) for series in regression.equations if series != layout.outcome]:
        parts.append(f"Routes through {quoted(routes)} are included, by an equation for each.")
    if layout.lags is None:
        parts.append(
            f"Single lags up to {layout.near}, dead times and gamma-shaped (Laguerre) tails were searched by the "
            f"Hannan-Quinn criterion, and {counted(len(main.candidates), 'model')} averaged by their weights."
        )
    elif layout.lags:
        parts.append(f"Each series had {counted(layout.lags, 'lag')}.")
    if setting.in_logs:
        parts.append(
            f"We took logarithms of {quoted(setting.in_logs)}, and report the effect at the medians."
        )
    if any(term.series == layout.outcome for term in main.terms):
        parts.append("The outcome's own lags were corrected for Nickell's bias.")
    if regression.system.by_trial(0) is not None:
        parts.append(
            "Each trial had its own coefficients, and we report the mean group estimate (Pesaran and Smith 1995)."
        )
    return parts


def _interval(way: Way, regression: Regression) -> str:
    kinds = ["the classical covariance"]
    kinds += [
        "the variation between trials" if part.is_by_trial else f"a jackknife over {part.size} blocks of time"
        for part in regression.partitions
    ]
    kinds += ["a model with a longer tail"] * (len(regression.main.candidates) > 1)
    misfit = ""
    if isinstance(way.details, Proximal):
        source = (
            "a prior from real series and from placebo links"
            if way.details.placebos
            else "a prior from real series"
        )
        misfit = f" They include residual confounding with a correlation of about {way.details.misfit:.2f}, set from {source}."
    return f"Pointwise 95% intervals are the widest of those from {listing(kinds)}.{misfit}"


def _model(analysis: Analysis, is_plain: bool) -> str:
    model = "vector autoregression with hidden series and non-Gaussian noise (Geiger and others 2015)"
    if is_plain:
        return f"A {model} passed its checks, and needed no hidden series."
    return (
        f"We fitted a {model} by maximum likelihood, with {counted(analysis.n_hidden, 'hidden series')} and "
        f"{counted(analysis.fit.lags, 'lag')} chosen by BIC, and it passed its checks. Feedback into the hidden series was "
        "shrunk by its BIC weight. Pointwise 95% intervals come from draws of the coefficients."
    )
