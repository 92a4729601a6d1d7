"""Where each row lies on the regular grid of time steps, so that no lag reaches across a gap."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hvcore.support.arrays import Ints
from hvcore.support.errors import InputError

JITTER = 0.3
"""How far an interval may be from a whole number of steps: clocks drift and decimal years are rounded."""
LONGEST_HOLIDAY = 4
"""Working days that a market may be closed in a row without that being a gap."""
HOLIDAY_SHARE = 0.12
"""Above this share of the steps, absent working days are missing data and no holidays."""
SLOWER = 10
"""Steps that an interval must exceed to belong to another rate of recording."""


def step_numbers(times: pd.Index) -> Ints:
    """Each row's position on the regular time grid, from 0. A jump above 1 marks missing steps.

    Months, quarters and years are steps whatever their length. In daily data that leaves out weekends,
    weekends and short holidays are no gaps. An index that holds no times, such as text, gives 0 to n - 1.
    Times that repeat, run backwards or lie on no grid raise `InputError`.
    """
    if not can_be_times(times) or len(times) < 2:
        return np.arange(len(times), dtype=np.int64)
    ticks = _ticks(times)
    intervals = np.diff(ticks)
    _require_ascending(times, intervals)
    if (intervals == intervals[0]).all():
        return np.arange(len(times), dtype=np.int64)
    if isinstance(times, pd.PeriodIndex) and times.freqstr == "D":
        times = times.to_timestamp()
    jumps = _calendar_jumps(times) if isinstance(times, pd.DatetimeIndex) else _even_jumps(intervals)
    if jumps is None:
        raise _uneven(times, intervals)
    return np.concatenate([[0], np.cumsum(jumps)]).astype(np.int64)


def can_be_times(index: pd.Index) -> bool:
    """Whether it holds dates, periods, durations or numbers. Converting is left to `frames`."""
    return isinstance(index, pd.PeriodIndex) or index.dtype.kind in "iufmM"


def time_label(time: Any) -> str:
    """A time as it is written in notes and messages."""
    if isinstance(time, pd.Timestamp):
        return str(time.date()) if time == time.normalize() else str(time)
    return f"{time:.12g}" if isinstance(time, float) else str(time)


def place_label(times: pd.Index, row: int) -> str:
    """A row's date, or else its number from 1."""
    is_counted = times.name == "row" or (times.dtype.kind in "iu" and not times.name)
    return f"row {row + 1:,}" if is_counted else time_label(times[row])


def _ticks(times: pd.Index) -> NDArray[Any]:
    if times.hasnans or (times.dtype.kind == "f" and np.isinf(times).any()):
        row = int(np.argmax(times.isna() | (np.isinf(times) if times.dtype.kind == "f" else False)))
        raise InputError(f"Row {row + 1:,} has no time. Give it one, or remove the row.")
    if isinstance(times, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex):
        return times.asi8
    return times.to_numpy(dtype=np.float64 if times.dtype.kind == "f" else np.int64)


def _require_ascending(times: pd.Index, intervals: NDArray[Any]) -> None:
    if (intervals > 0).all():
        return
    if times.has_duplicates:
        raise InputError(
            f"The time {time_label(times[times.duplicated()][0])} occurs more than once. Read a log as "
            "its totals. Otherwise average the repeated rows or, if they are separate recordings, name the "
            "column that tells them apart."
        )
    row = int(np.argmax(intervals <= 0))
    raise InputError(
        f"The times are not in ascending order: {time_label(times[row + 1])} comes after "
        f"{time_label(times[row])}. Sort the rows so that the oldest is first."
    )


def _even_jumps(intervals: NDArray[Any]) -> Ints | None:
    """The steps in each interval, for the longest step that fits them all; None if none does."""
    if (intervals == intervals[0]).all():
        return np.ones(len(intervals), dtype=np.int64)
    # With many rows missing, the typical interval is several steps, so shorter ones are tried too.
    for guess in np.unique(np.quantile(intervals, [0.2, 0.35, 0.5], method="lower"))[::-1]:
        step = intervals[np.abs(intervals / guess - 1) <= 0.5].mean()
        ratios = intervals / step
        jumps = np.rint(ratios)
        # A recording may resume at any phase after a long gap, so only short intervals must fit.
        misfits = (np.abs(ratios - jumps) > JITTER) & (ratios < 2.5)
        # Many long intervals in a row are no gaps, but a part that was recorded at a slower rate.
        slow = jumps[1:][(jumps[1:] > SLOWER) & (jumps[:-1] > SLOWER)]
        has_two_rates = len(slow) >= max(8, 0.02 * len(jumps)) and slow.sum() > jumps.sum() / 2
        if ratios.min() > 0.6 and misfits.mean() <= 0.02 and jumps.sum() < 2.0**62 and not has_two_rates:
            return jumps.astype(np.int64)
    return None


def _calendar_jumps(times: pd.DatetimeIndex) -> Ints | None:
    elapsed = np.diff(times.asi8)
    day = pd.Timedelta(days=1) / pd.Timedelta(1, unit=times.unit)
    typical = np.quantile(elapsed, 0.5, method="lower") / day
    if typical < 0.9:
        return _even_jumps(elapsed)

    # From a day upwards the wall calendar counts: a day with a clock change is still one day.
    wall = times.tz_localize(None)
    late, early = wall.hour >= 21, wall.hour < 3
    if late.any() and early.any() and (late | early).mean() > 0.9:
        wall = wall.round("D")  # One midnight, seen from another zone: London's is 23:00 in summer, in UTC.
    days = wall.to_numpy().astype("datetime64[D]")
    months = np.diff(days.astype("datetime64[M]").astype(np.int64))
    by_month = _even_jumps(months) if typical > 27 and months.all() else None
    if by_month is not None and min(np.ptp(wall.day), np.ptp(wall.days_in_month - wall.day)) <= 6:
        return by_month
    dates = np.diff(days.astype(np.int64))
    if typical < 1.5 and dates.all():
        working = _working_day_jumps(days)
        return dates if working is None else working
    by_length = _even_jumps(elapsed)
    return by_month if by_length is None else by_length


def _working_day_jumps(days: NDArray[np.datetime64]) -> Ints | None:
    """Steps between trading days, or None for a series that runs through the weekends."""
    weekdays = (days.astype(np.int64) + 3) % 7  # Monday is 0, and 1970-01-01 was a Thursday
    counts = np.bincount(weekdays, minlength=7)
    closed = counts <= 0.03 * counts.max()  # some markets open on a rare weekend day
    # A clock in another zone moves the weekend, so any two days in a row may be one.
    if not (counts.max() >= 4 and closed.sum() == 2 and (closed & np.roll(closed, 1)).any()):
        closed[:4] = False
    # One absent Sunday in a short series is a gap; it takes several to show a six-day week.
    if not closed.any() or (closed.sum() == 1 and counts.max() < 4):
        return None
    jumps = np.maximum(np.busday_count(days[:-1], days[1:], weekmask=(~closed).tolist()), 1)
    holidays = (jumps > 1) & (jumps <= LONGEST_HOLIDAY + 1)
    if holidays.sum() <= max(2, HOLIDAY_SHARE * len(jumps)):
        jumps[holidays] = 1
    return jumps.astype(np.int64)


def _uneven(times: pd.Index, intervals: NDArray[Any]) -> InputError:
    def pair(row: int) -> str:
        return f"{time_label(times[row])} is followed by {time_label(times[row + 1])}"

    order = np.argsort(intervals, kind="stable")
    usual = order[len(order) // 2]
    odd = (
        order[0]
        if intervals[order[0]] < intervals[usual]
        else order[np.argmax(intervals[order] > intervals[usual])]
    )
    return InputError(
        f"The times are unevenly spaced: {pair(usual)}, but {pair(odd)}. The model needs equal steps. "
        "Resample to a regular step, or choose a time range in which the steps are equal."
    )
