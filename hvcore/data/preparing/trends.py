"""Trends and unit roots, in series that have gaps and trials."""

from typing import NamedTuple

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


class UnitRootTest(NamedTuple):
    p_value: float
    """Small where the series returns to its mean or its line."""
    trend_t: float
    """The t statistic of that line's slope; 0 without one."""


def unit_root_test(values: Floats, steps: Steps, trend: bool, lags: int | None = None) -> UnitRootTest | None:
    """The augmented Dickey-Fuller test, with lags chosen by BIC; None if there are too few rows.

    The regression is built here because statsmodels' `adfuller` cannot leave out rows next to a gap.
    """
    from statsmodels.tsa.adfvalues import mackinnonp

    values = (values - np.nanmean(values)) / np.nanstd(values)
    most = min(12, int(np.isfinite(values).sum()) // 20) if lags is None else lags
    pairs = len(lag_rows(values, steps, 1)[0])
    while lags is None and most and len(lag_rows(values, steps, most + 1)[0]) < 0.7 * pairs:
        most -= 1
    rows, levels = lag_rows(values, steps, most + 1)
    if len(rows) < 20:
        return None
    changes = -np.diff(levels, axis=1)
    fixed = [
        levels[:, 1],
        np.ones(len(rows)),
        *([steps.numbers[rows] / steps.numbers.max()] if trend else []),
    ]
    design = np.column_stack([*fixed, changes[:, 1:]])
    gram, moment, total = design.T @ design, design.T @ changes[:, 0], changes[:, 0] @ changes[:, 0]
    fits = []
    for size in range(len(fixed) + (lags or 0), len(fixed) + most + 1):
        inverse = np.linalg.pinv(gram[:size, :size], hermitian=True)
        weights = inverse @ moment[:size]
        squares = max(float(total - weights @ moment[:size]), 1e-14 * float(total), 1e-300)
        errors = np.sqrt(np.maximum(np.diag(inverse), 1e-300) * squares / (len(rows) - size))
        fits.append((len(rows) * np.log(squares) + size * np.log(len(rows)), weights / errors))
    t = fits[int(np.argmin([score for score, _ in fits]))][1]
    return UnitRootTest(
        float(mackinnonp(t[0], regression="ct" if trend else "c")), float(t[2]) if trend else 0.0
    )
