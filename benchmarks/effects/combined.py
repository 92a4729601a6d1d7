"""Effects on data whose features are combined at random, so that no case was designed. Tests use it too.

The outcome is a known filter of the cause, plus whatever the features add. Every role that is named is true.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import hvcore
from benchmarks.common import markdown, repeat
from benchmarks.effects.recipes import ar, delayed
from hvcore.support.arrays import Floats

CASES = 1000
FEATURES: dict[str, tuple[Any, ...]] = {
    "role": ("input", "input", "none", "same step", "instrument", "weak instrument", "proxies"),
    "rows": (40, 80, 200, 600, 2000),
    "trials": ("one", "one", "one", "alike", "unlike", "shared shocks"),
    "controls": ("none", "none", "straight", "late", "curved", "text"),
    "gaps": ("none", "none", "scattered", "a long one"),
    "outages": ("none", "none", "none", "cause", "outcome", "every column"),
    "trend": ("none", "none", "line", "cycle", "wandering"),
    "values": ("plain", "plain", "heavy tails", "counts", "on/off cause"),
    "memory": (0.0, 0.5, 0.8, 0.95),
    "horizon": (None, None, 0, 3, 12, 30),
    "response": ("none", "at once", "delayed", "carry-over", "borrowed"),
}
"""A value that is listed twice is drawn twice as often."""
_BURN_IN, _STEPS = 200, 10_001
_PULSES = {
    "none": ([0.0], [1.0]),
    "at once": ([1.0], [1.0]),
    "delayed": ([0.0, 0.0, 0.0, 1.0], [1.0]),
    "carry-over": ([0.6], [1.0, -0.7]),
    "borrowed": ([1.0, -0.25, -0.25, -0.25], [1.0]),
}
"""The response to a push of one step, as a filter's numerator and denominator."""


class CombinedCase(NamedTuple):
    frame: pd.DataFrame
    options: dict[str, Any]
    truth: Floats
    """At every step, for a cause that is held one unit higher."""
    features: dict[str, Any]


class _Trial(NamedTuple):
    frame: pd.DataFrame
    truth: Floats


def draw_case(rng: np.random.Generator) -> CombinedCase:
    features = {name: values[rng.integers(len(values))] for name, values in FEATURES.items()}
    count = 1 if features["trials"] == "one" else int(rng.choice([6, 15, 40]))
    rows = features["rows"] if count == 1 else max(12, min(features["rows"], 4000 // count))
    system = {
        "size": rng.choice([-1, 1]) * rng.uniform(0.3, 1),
        "cause memory": rng.choice([0, 0.5, 0.9]),
        "driver memory": rng.uniform(0, 0.8),
        "confounding": rng.choice([-1, 1]) * rng.uniform(0.4, 1),
        "common": ar(rng.normal(size=rows + _BURN_IN), 0.9) * (features["trials"] == "shared shocks"),
        "is carried": rng.random() < 0.5,
    }
    trials = [_trial(rng, rows, features, system) for _ in range(count)]
    frame = pd.concat([trial.frame.assign(site=number) for number, trial in enumerate(trials)])
    options = _roles(features) | {"horizon": features["horizon"]}
    if count == 1:
        frame = frame.drop(columns="site")
    else:
        options["trials"] = "site"
    # The differences between trials have mean 0, and enter linearly. So this is the population's mean.
    return CombinedCase(_spoiled(rng, frame, features), options, trials[0].truth, features)


def _roles(features: Mapping[str, Any]) -> dict[str, Any]:
    by_role: dict[str, dict[str, Any]] = {
        "input": {"inputs": ["x"]},
        "none": {},
        "same step": {"same_step": True},
        "instrument": {"instruments": ["z"]},
        "weak instrument": {"instruments": ["z"]},
        "proxies": {"proxies": ["p", "q"], "same_step": True},
    }
    roles = by_role[features["role"]]
    return roles if features["controls"] == "none" else roles | {"controls": ["w"]}


def _trial(
    rng: np.random.Generator, rows: int, features: Mapping[str, Any], system: Mapping[str, Any]
) -> _Trial:
    steps, role = rows + _BURN_IN, features["role"]

    def noise() -> Floats:
        is_heavy = features["values"] == "heavy tails"
        return rng.standard_t(3, steps) / 3**0.5 if is_heavy else rng.normal(size=steps)

    others, into_cause, into_outcome = _confounders(rng, steps, features, system)
    trend = _trend(rng, steps, features["trend"])
    x = ar(noise() + into_cause, system["cause memory"])
    if features["trend"] != "wandering":  # One that both shared would be a hidden driver.
        x = x + trend
    if features["values"] == "on/off cause":
        x = (x > np.quantile(x[_BURN_IN:], 0.7)).astype(float)

    numerator, denominator = _PULSES[features["response"]]
    if role == "none":  # Nothing acts within a step unless the user allows it.
        numerator = [0.0, *numerator]
    if system["is carried"]:  # The outcome's memory carries the effect too, and not only its noise.
        denominator = np.convolve(denominator, [1, -features["memory"]]).tolist()
    size = system["size"] * (1 + 0.5 * rng.normal() * (features["trials"] == "unlike"))
    y = size * lfilter(numerator, denominator, x) + ar(noise() + into_outcome, features["memory"])
    y += trend + system["common"] + rng.normal()
    truth = system["size"] * lfilter(numerator, denominator, np.ones(_STEPS))

    dates = pd.date_range("2015", periods=rows, name="day")
    columns = {"x": x, "y": y, **others}
    return _Trial(pd.DataFrame({name: own[_BURN_IN:] for name, own in columns.items()}, dates), truth)


def _confounders(
    rng: np.random.Generator, steps: int, features: Mapping[str, Any], system: Mapping[str, Any]
) -> tuple[dict[str, np.ndarray], Floats, Floats]:
    """The columns that the roles name, and what is added to the cause's and to the outcome's noise."""
    role, kind, memory = features["role"], features["controls"], system["driver memory"]
    columns: dict[str, np.ndarray] = {}
    into_cause, into_outcome = np.zeros((2, steps))
    if kind != "none":
        w = ar(rng.normal(size=steps), memory) * np.sqrt(1 - memory**2)
        felt = 2 * np.maximum(w - rng.uniform(0, 0.2) - 0.5, 0) if kind == "curved" else w
        if kind == "text":
            category = rng.integers(4, size=steps)
            w, felt = np.array(list("abcd"))[category], np.array([0.0, 1.5, -1.0, 0.5])[category]
        columns["w"] = w
        into_cause += 1.5 * felt
        into_outcome += system["confounding"] * (0.4 * delayed(felt, 2) if kind == "late" else 1.5 * felt)
    if "instrument" in role or role == "proxies":
        driver = ar(rng.normal(size=steps), memory) * np.sqrt(1 - memory**2)
        into_cause += driver
        into_outcome += system["confounding"] * driver
        if role == "proxies":
            columns |= {name: driver + 0.6 * rng.normal(size=steps) for name in "pq"}
        else:
            columns["z"] = rng.normal(size=steps)
            into_cause += columns["z"] * (1.0 if role == "instrument" else 0.1)
    return columns, into_cause, into_outcome


def _trend(rng: np.random.Generator, steps: int, kind: str) -> Floats:
    time = np.arange(steps)
    if kind == "line":
        return 4 * time / (steps - _BURN_IN)
    if kind == "cycle":
        return 1.5 * np.sin(2 * np.pi * time / 7) + 1.0 * (time % 7 == 5)
    return 0.3 * rng.normal(size=steps).cumsum() * (kind == "wandering")


def _spoiled(rng: np.random.Generator, frame: pd.DataFrame, features: Mapping[str, Any]) -> pd.DataFrame:
    """As it would be recorded: at a level far from 0, perhaps as counts, and with outages and gaps."""
    frame, rows = frame.copy(), len(frame)
    numbers = [name for name in frame if name != "site" and frame[name].dtype.kind == "f"]
    measured = [name for name in numbers if frame[name].nunique() > 2]
    if features["values"] == "counts":
        frame["y"] = rng.poisson(frame["y"] - frame["y"].min() + 1).astype(float)
    for name in measured:
        if name != "y" or features["values"] != "counts":
            frame[name] += np.round(12 * frame[name].std() - frame[name].mean())
    spoiled = {"none": [], "cause": ["x"], "outcome": ["y"], "every column": measured}[features["outages"]]
    length = max(2, rows // 100)
    for start in rng.integers(rows - length, size=2):
        places = frame.columns.get_indexer([name for name in spoiled if name in measured])
        frame.iloc[start : start + length, places] = 0.0
    if features["gaps"] == "scattered":
        frame[numbers] = frame[numbers].mask(rng.random((rows, len(numbers))) < 0.08)
    elif features["gaps"] == "a long one":
        start = rng.integers(rows - rows // 8)
        frame = frame.iloc[np.r_[:start, start + rows // 8 : rows]]
    return frame


def score(case: CombinedCase) -> dict[str, Any]:
    """The case's features, with how the total fares. A refusal has no marks."""
    try:
        effect = hvcore.estimate_effect(case.frame, "x", "y", model=False, **case.options)
    except hvcore.InputError:
        return case.features | {"refused": True}
    truth = case.truth[effect.horizon]
    natural = case.frame["y"].std() / case.frame["x"].std()
    return case.features | {
        "refused": False,
        "covers": effect.low <= truth <= effect.high,
        "wrong sign": effect.low * effect.high > 0 and effect.total * truth < 0,
        "found": effect.low * effect.high > 0 and effect.total * truth > 0 if truth else np.nan,
        "absurd": not abs(effect.total - truth) <= 100 * max(abs(truth), natural),
    }


def _combined_effect(seed: int) -> dict[str, Any]:
    return score(draw_case(np.random.default_rng(seed)))


def combined_effects() -> str:
    marks = pd.DataFrame(repeat(_combined_effect, runs=CASES)).fillna({"horizon": -1})

    def row(name: str, cases: pd.DataFrame) -> list[str]:
        answered = cases[~cases["refused"]]
        shares = [f"{answered[mark].astype(float).mean():.1%}" for mark in ("covers", "wrong sign", "found")]
        return [name, f"{len(cases):,}", str(cases["refused"].sum()), *shares, str(answered["absurd"].sum())]

    rows = [row("**all**", marks)]
    for feature in FEATURES:
        value = marks.groupby(feature)["covers"].apply(lambda own: own.astype(float).mean()).idxmin()
        label = "the default" if (feature, value) == ("horizon", -1) else f"{value}".removesuffix(".0")
        rows.append(row(f"{feature}: {label}", marks[marks[feature] == value]))
    header = ["cases", "count", "refused", "covers", "clear, with the wrong sign", "true effects found"]
    return markdown([*header, "absurd"], rows)
