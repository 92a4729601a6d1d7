"""Simulated events whose features are drawn at random: layout, times, gaps, counts, controls and starts."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import signal

import hvcore
from benchmarks.common import markdown, seeds

_RUNS = 400


class Drawn(NamedTuple):
    x: pd.DataFrame
    keywords: dict[str, Any]
    truth: float
    features: list[str]


def _times(rng: np.random.Generator, n_rows: int) -> pd.Index:
    kinds = [
        pd.RangeIndex(n_rows),
        pd.Index(1900 + np.arange(n_rows), name="year"),
        pd.date_range("2001", periods=n_rows, freq="MS"),
        pd.date_range("2020-03", periods=n_rows, freq="D", tz="Europe/Rome"),
        pd.bdate_range("2020", periods=n_rows),
        pd.period_range("1980", periods=n_rows, freq="Q"),
    ]
    return kinds[rng.integers(len(kinds))]


def draw(seed: int) -> Drawn:
    rng = np.random.default_rng(seed)
    n_rows, n_donors = int(rng.choice([24, 40, 90])), int(rng.choice([0, 1, 3, 8, 30]))
    n_treated = int(rng.choice([1, 1, 3]))
    names = ("long", "gaps", "counts", "control", "season", "end", "shuffled")
    has = {name: rng.random() < 0.35 for name in names}
    n_units, times = n_treated + n_donors, _times(rng, n_rows)

    drivers = signal.lfilter([1], [1, -rng.choice([0.3, 0.8, 1])], rng.normal(size=(n_rows, 2)), axis=0)
    noise = signal.lfilter([1], [1, -rng.choice([0, 0.5])], rng.standard_t(5, (n_rows, n_units)), axis=0)
    control = rng.normal(size=(n_rows, n_units if has["long"] else 1)) * np.ones(n_units)
    season = np.sin(np.pi * np.arange(n_rows) / 6)[:, None] * rng.uniform(1, 3, n_units)
    latent = drivers @ rng.uniform(0.2, 1.2, (2, n_units)) + 0.5 * noise
    latent += 2 * has["control"] * control + has["season"] * season
    exposure = np.exp(0.003 * np.arange(n_rows))[:, None] * np.ones(n_units)
    if has["counts"]:
        values = rng.poisson(rng.choice([3, 300]) * exposure * np.exp(0.05 * latent)).astype(float)
    else:
        values = (50 + latent) * rng.lognormal(0, rng.choice([0, 1]), n_units) * 10.0 ** rng.integers(-4, 7)

    starts = rng.integers(int(0.6 * n_rows), n_rows - 3, n_treated)
    stop = n_rows - 2 * has["end"]
    effects = np.zeros_like(values)
    for unit, start in enumerate(starts):
        size = rng.integers(3) * values[:start, unit].std()
        effects[start:stop, unit] = (
            np.round(size) if has["counts"] else size * rng.uniform(0, 2, stop - start)
        )
    values += effects
    if has["gaps"]:
        is_missing = rng.random(values.shape) < 0.07
        is_missing[starts] = False
        values[is_missing] = np.nan
        if n_donors:  # Those rows cannot be compared, and would count as gaps anyway.
            values[np.isnan(values[:, n_treated:]).all(axis=1)] = np.nan
    is_counted = (np.arange(n_rows)[:, None] >= starts) & (np.arange(n_rows)[:, None] < stop)
    truth = effects[:, :n_treated][is_counted & ~np.isnan(values[:, :n_treated])].mean()

    units = [f"unit {place}" for place in range(n_units)]
    keywords: dict[str, Any] = {
        "start": {units[unit]: times[start] for unit, start in enumerate(starts)},
        "end": times[stop - 1] if has["end"] else None,
        "controls": ["price"] if has["control"] else [],
        "exposure": "people" if has["counts"] else None,
    }
    if has["long"]:
        columns = {"sales": values, "price": control, "people": exposure}
        x = pd.DataFrame({name: column.T.ravel() for name, column in columns.items()})
        x = x.assign(shop=np.repeat(units, n_rows), time=times.take(np.tile(np.arange(n_rows), n_units)))
        keywords |= {"outcome": "sales", "trials": "shop"}
    else:
        x = pd.DataFrame(values, times.rename("time"), units).assign(
            price=control[:, 0], people=exposure[:, 0]
        )
        keywords |= {"outcome": units[:n_treated], "proxies": units[n_treated:]}
    if has["shuffled"]:
        x = x.sample(frac=1, random_state=seed % 2**32)
    features = [name for name in names if has[name]] + (["staggered"] if n_treated > 1 else [])
    return Drawn(
        x, keywords, float(truth), [*features, {0: "no donors", 1: "one donor"}.get(n_donors, "donors")]
    )


def combined_events() -> str:
    marks = []
    for seed in seeds("combined_events", _RUNS):
        case = draw(seed)
        try:
            event = hvcore.estimate_event(case.x, **case.keywords)
        except hvcore.InputError:
            mark = {"refused": 1.0}
        else:
            mark = {"refused": 0.0, "covers": float(event.low <= case.truth <= event.high)}
            if case.truth:
                mark["detects"] = float(event.low > 0)
        marks += [mark | {"feature": feature} for feature in ["all", *case.features]]
    groups = sorted(pd.DataFrame(marks).groupby("feature"), key=lambda group: group[0])
    rows = [
        [
            feature,
            len(own),
            int(own["refused"].sum()),
            f"{own['covers'].mean():.0%}",
            f"{own['detects'].mean():.0%}",
        ]
        for feature, own in groups
    ]
    return markdown(["feature", "cases", "refused", "covers", "detects"], rows)
