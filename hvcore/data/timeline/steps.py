"""A frame's time in human terms: its trials, its step, its gaps and the cycles that go with that step."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from hvcore.data.timeline.grid import JITTER, step_numbers, time_label
from hvcore.support.arrays import Bools, Ints
from hvcore.support.errors import InputError
from hvcore.support.words import counted

_DAY = 86_400.0
_YEAR = 365.2425 * _DAY
UNITS = {
    "second": 1.0,
    "minute": 60.0,
    "hour": 3600.0,
    "day": _DAY,
    "week": 7 * _DAY,
    "month": _YEAR / 12,
    "quarter": _YEAR / 4,
    "year": _YEAR,
}
"""Lengths in seconds."""
CYCLES = ("year", "week", "day")
_REGULAR_SHARE = 0.6
"""Judgement: rows come by the clock if this share of their intervals is the usual one. Among events that come
at random, theory gives a fifth."""
_COMPLETE_SHARE = 0.8
"""Judgement: a longer step is complete with this share of the usual number of rows."""


class Steps(NamedTuple):
    trials: Ints
    """Each row's trial, counted from 0."""
    numbers: Ints
    """Each row's position on its trial's time grid."""

    @property
    def follows(self) -> np.ndarray:
        """For each row after the first, whether it is the very next step of the same trial."""
        return (np.diff(self.trials) == 0) & (np.diff(self.numbers) == 1)

    @property
    def absent(self) -> int:
        """How many steps inside the trials have no row."""
        return int((np.diff(self.numbers) - 1)[np.diff(self.trials) == 0].sum())


def times_of(frame: pd.DataFrame) -> pd.Index:
    return frame.index.get_level_values(-1)


def trials_of(frame: pd.DataFrame) -> Ints:
    if frame.index.nlevels == 1:
        return np.zeros(len(frame), dtype=np.int64)
    return pd.factorize(frame.index.codes[0])[0].astype(np.int64)


def trial_rows(trials: Ints) -> list[Ints]:
    order = np.argsort(trials, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(trials[order])) + 1)


def steps_of(frame: pd.DataFrame) -> Steps:
    """Raises `InputError` for times that repeat or lie on no grid."""
    trials, times = trials_of(frame), times_of(frame)
    if frame.index.nlevels == 1:
        return Steps(trials, step_numbers(times))
    numbers = np.empty(len(frame), dtype=np.int64)
    for rows in trial_rows(trials):
        numbers[rows] = step_numbers(times[rows])
    return Steps(trials, numbers)


def intervals(frame: pd.DataFrame) -> np.ndarray:
    """The positive intervals between rows of one trial: in seconds, or in the index's own numbers."""
    times = times_of(frame)
    if isinstance(times, pd.PeriodIndex):
        times = times.to_timestamp()
    if times.dtype.kind in "mM":
        lengths = (times[1:] - times[:-1]).total_seconds().to_numpy()
    elif times.dtype.kind in "iuf":
        lengths = np.diff(times.to_numpy(dtype=np.float64))
    else:
        return np.empty(0)
    return lengths[(np.diff(trials_of(frame)) == 0) & (lengths > 0)]


def are_regular(times: np.ndarray) -> bool:
    """Whether distinct, ascending times come by the clock, apart from gaps."""
    lengths = np.diff(times[:100_000]).astype(np.float64)
    return len(lengths) < 2 or bool(
        (np.abs(lengths / np.median(lengths) - 1) <= JITTER).mean() >= _REGULAR_SHARE
    )


def are_incomplete(rows: Ints) -> Bools:
    """The longer steps of a regular record that have clearly too few `rows` to be summed."""
    is_short = rows < _COMPLETE_SHARE * np.median(rows[rows > 0]) if rows.any() else rows == 0
    if len(inner := rows[1:-1][~is_short[1:-1]]) > 2:
        is_short[[0, -1]] |= rows[[0, -1]] < inner.min()
    return is_short


def has_clock(frame: pd.DataFrame) -> bool:
    """Whether the time has a unit, unlike plain numbers."""
    return isinstance(times_of(frame), pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex)


def step_seconds(frame: pd.DataFrame) -> float | None:
    """The usual step. Numbers have one only if they are decimal years."""
    lengths = intervals(frame.iloc[:100_000])
    if not len(lengths):
        return None
    usual = np.quantile(lengths, 0.4, method="lower")
    if has_clock(frame):
        return float(usual)
    times = times_of(frame)
    if times.dtype.kind == "f" and times.min() >= 1600 and times.max() <= 2200 and usual < 0.6:
        return float(lengths[np.abs(lengths / usual - 1) <= 0.5].mean() * _YEAR)
    return None


def mean_step(step: float) -> float:
    """Months differ in length, so a step of whole months counts at their mean length."""
    months = round(step / UNITS["month"])
    return months * UNITS["month"] if months and abs(step / UNITS["month"] - months) < 0.09 else step


def step_words(seconds: float) -> str:
    for unit, length in reversed(UNITS.items()):
        count = round(seconds / length)
        if count and abs(seconds / length / count - 1) < (0.09 if length > 20 * _DAY else 0.01):
            return f"one {unit}" if count == 1 else counted(count, unit)
    return f"{seconds / _DAY:.3g} days" if seconds > _DAY else f"{seconds:.4g} seconds"


def describe(frame: pd.DataFrame) -> str:
    """One sentence on what a frame holds."""
    times = times_of(frame)
    sentence = f"{counted(frame.shape[1], 'series')} with {counted(len(frame), 'row')}"
    if frame.index.nlevels > 1:
        sentence += f" in {counted(int(trials_of(frame).max()) + 1, 'trial')}"
    if times.name != "row":
        sentence += f", from {time_label(times.min())} to {time_label(times.max())}"
    lacking = []
    if missing := int(np.isnan(frame.to_numpy()).sum()):
        lacking.append(counted(missing, "value"))
    try:
        steps = steps_of(frame)
    except InputError:
        sentence += ", at uneven or repeated times"
    else:
        if has_clock(frame) and (seconds := step_seconds(frame)):
            skips_days = (
                abs(seconds / _DAY - 1) < 0.1
                and (intervals(frame) > 1.5 * _DAY).sum() > (~steps.follows).sum()
            )
            sentence += f", {'one trading day' if skips_days else step_words(seconds)} apart"
        if steps.absent:
            lacking.append(counted(steps.absent, "time step"))
    return f"{sentence}. Missing: {' and '.join(lacking)}." if lacking else f"{sentence}."
