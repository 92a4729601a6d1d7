"""A result in one line: what it is, what sets it apart from its like, and its main figure. Plain text."""

from typing import Any

from hvcore.effects.result import Effect, is_estimable
from hvcore.events.result import EventEffect
from hvcore.links.result import Weighing
from hvcore.report.attempts import describe_plan
from hvcore.report.drawing.methods import STYLES
from hvcore.report.grades import STANDING
from hvcore.support.words import counted, listing, rounded
from hvcore.workspace.advising.history import plan_of
from hvcore.workspace.comparison import compare
from hvcore.workspace.outcome import Outcome, weighing_of
from hvcore.workspace.record import Record

_OPTIONS = {
    "n_hidden": "{} hidden",
    "max_hidden": "at most {} hidden",
    "lags": "lags to {}",
    "max_lags": "lags to at most {}",
    "n_components": "noise of {} parts",
    "n_starts": "{} starts",
    "seed": "seed {}",
    "zeros": "no link {}",
    "own_lags": "own lags to {}",
    "driver_lags": "a driver over {} steps",
    "inputs": "{} set from outside",
    "proxies": "with {}",
    "instruments": "with {} as instrument",
    "controls": "allowing for {}",
    "exposure": "as a rate of {}",
    "horizon": "over {} steps",
    "end": "until {}",
    "scale": "as {}",
    "blanks": "blanks: {}",
}
_SWITCHES = {
    ("same_step", True): "same-step effects",
    ("sensor_noise", True): "sensor noise",
    ("volatility", True): "calm and stormy spells",
    ("thorough", True): "a thorough search",
    ("feedback", False): "no feedback into what is hidden",
    ("outages", False): "no search for outages",
}


def call_name(call: str) -> str:
    return "Hiding a column" if call == "hidden_column" else STYLES[call].name


def describe_options(options: dict[str, Any]) -> str:
    """Empty for the defaults."""
    words = []
    for name, value in options.items():
        if isinstance(value, bool):
            words.append(_SWITCHES.get((name, value), ""))
        elif name == "same_step":
            words.append(f"same-step effects in the order {', '.join(value)}")
        elif name in _OPTIONS and value not in (None, [], {}):
            words.append(_OPTIONS[name].format(_value(name, value)))
    return ", ".join(filter(None, words))


def _value(name: str, value: Any) -> str:
    if name == "zeros":
        return listing((f"from {ends[0]} to {ends[1]}" for ends in value), 3, "or")
    if isinstance(value, dict):
        return listing((f"{key} {item}" for key, item in value.items()), 3)
    return listing(map(str, value), 4) if isinstance(value, list) else str(value)


def describe_record(record: Record) -> str:
    """Without its data's title."""
    data, result = record.data, record.result
    if isinstance(result, Effect):
        what, figure = f"How much {record.options['cause']} moves {record.options['outcome']}", _size(result)
    elif isinstance(result, EventEffect):
        what, figure = _event(result), _interval(result.average, result.low, result.high)
    elif isinstance(result, Weighing):
        what, figure = "What affects what", _standing(result)
    else:
        what, figure = call_name(record.call), _of_a_method(record)
    details = [describe_options(record.options)]
    if isinstance(result, Effect):
        if record.options.get("same_step") is False:
            details.append("no effect within the step")
        if "model" in record.options:
            details.append("with the hidden-series model")
    if data.recipe:
        if data.recipe.seed:
            details.append(f"sample {data.recipe.seed}")
    elif (plan := describe_plan(plan_of(data, {}))) != "As read":
        details.append(plan[0].lower() + plan[1:])
    details.append(counted(len(data.frame), "row"))
    return f"{what}: {figure} · {', '.join(filter(None, details))}"


def _interval(estimate: float, low: float, high: float) -> str:
    return "{} ({} to {})".format(*rounded(estimate, low, high))


def _size(effect: Effect) -> str:
    return _interval(effect.total, effect.low, effect.high) if is_estimable(effect) else "no estimate"


def _event(event: EventEffect) -> str:
    treated = listing(event.treated, 3)
    who = event.outcome if event.outcome == treated else f"{event.outcome} of {treated}"
    return f"The event of {listing(dict.fromkeys(event.by_unit['start']), 3)} in {who}"


def _standing(weighing: Weighing) -> str:
    count = int(weighing.pairs["grade"].isin(STANDING).sum())
    return "1 link stands" if count == 1 else f"{count or 'no'} links stand"


def _of_a_method(record: Record) -> str:
    outcome: Outcome = record.result
    if outcome.analysis and (weighing := weighing_of(outcome)):
        return f"{_standing(weighing)}, model {outcome.analysis.verdict}"
    comparison = compare(record.data, outcome, standardise=record.data.truth is None)
    if comparison.errors:
        return f"error {comparison.errors[outcome.method]:.2g}"
    effects, names = comparison.estimate.effects[1], record.data.names
    pairs = [(to, source) for to in range(len(names)) for source in range(len(names)) if to != source]
    to, source = max(pairs or [(0, 0)], key=lambda at: abs(effects[at]))
    return f"strongest link {effects[to, source]:.2g}, from {names[source]} to {names[to]}"
