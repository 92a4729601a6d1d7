"""Shocks that really happened: what their own past leaves of the example data's hourly series."""

from functools import cache

import numpy as np

from hvcore.data.examples.catalogue import load_example
from hvcore.support.arrays import Floats

_SOURCES = {"flights": ("Delay", "Visibility"), "airports": ("Newark", "JFK", "LaGuardia")}
_LAGS = 30
"""Judgement: each series is predicted from this many of its own values, which spans a day."""


@cache
def _records() -> list[Floats]:
    """Each has mean 0 and variance 1."""
    records = []
    for example, names in _SOURCES.items():
        frame = load_example(example).frame
        for name in names:
            series = frame[name].dropna().to_numpy()
            windows = np.lib.stride_tricks.sliding_window_view(series - series.mean(), _LAGS + 1)
            past, now = windows[:, :-1], windows[:, -1]
            residuals = now - past @ np.linalg.lstsq(past, now)[0]
            records.append((residuals - residuals.mean()) / residuals.std())
    return records


def draw_real_shocks(rng: np.random.Generator, rows: int, channels: int) -> Floats:
    """(rows, channels). The series share New York's weather, so each channel starts in another part of the
    year. Once the shortest record is used up, all are dealt again, with new signs."""
    records = _records()
    block = min(map(len, records))
    shocks = np.empty((rows, channels))
    for start in range(0, rows, block):
        steps = np.arange(min(block, rows - start))
        dealt = np.resize(rng.permutation(len(records)), channels)
        seasons = rng.random() + np.arange(channels) / channels
        signs = rng.choice([-1, 1], channels)
        for channel, (index, season, sign) in enumerate(zip(dealt, seasons, signs, strict=True)):
            record = records[index]
            shocks[start + steps, channel] = sign * record.take(
                int(season * len(record)) + steps, mode="wrap"
            )
    return shocks
