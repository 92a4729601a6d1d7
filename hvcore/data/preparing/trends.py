"""Trends and lags, in series that have gaps and trials."""

import numpy as np

from hvcore.data.timeline.steps import Steps
from hvcore.support.arrays import Floats, Ints


def without_line(values: Floats, steps: Steps) -> Floats:
    """What is left after the least-squares line of each trial."""
    seen = np.isfinite(values)
    counts = np.maximum(np.bincount(steps.trials, seen), 1)

    def centred(column: Floats) -> Floats:
        means = np.bincount(steps.trials, np.where(seen, column, 0)) / counts
        return np.where(seen, column - means[steps.trials], 0)

    time, level = centred(steps.numbers.astype(np.float64)), centred(values)
    slopes = np.bincount(steps.trials, time * level) / np.maximum(np.bincount(steps.trials, time * time), 0.5)
    return np.where(seen, level - slopes[steps.trials] * time, np.nan)


def lag_rows(values: Floats, steps: Steps, lags: int) -> tuple[Ints, Floats]:
    """The rows whose last `lags` steps are all there, and for each its value and then its lags."""
    seen = np.isfinite(values)
    breaks = np.concatenate([[0], np.cumsum(~(steps.follows & seen[1:] & seen[:-1]))])
    rows = lags + np.flatnonzero(breaks[lags:] == breaks[: max(len(breaks) - lags, 0)])
    return rows, values[rows[:, None] - np.arange(lags + 1)]
