"""The table's times, and the rows that an event affects."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hvcore.data.frames.index import is_time
from hvcore.data.preparing.rows import time_bound
from hvcore.data.timeline.grid import can_be_times, step_numbers, time_label
from hvcore.data.timeline.steps import UNITS, mean_step, step_seconds
from hvcore.events.preparing.spellings import is_date, year_first
from hvcore.events.units import Timeline
from hvcore.support.arrays import Floats
from hvcore.support.errors import InputError
from hvcore.support.words import cited

_ROUNDING = 0.1
"""Judgement: a decimal time, such as 1983.17, still means a row that it misses by this share of a step."""


def make_timeline(times: pd.Index, notes: list[str]) -> Timeline:
    """`times` are oldest first."""
    steps = np.arange(len(times))
    if not is_time(times):
        return Timeline(times, steps, steps.astype(float), None)
    if times.hasnans:
        raise InputError("A row has no time. Give it one, or remove the row.")
    if times.has_duplicates:
        raise InputError(
            f"The time {time_label(times[times.duplicated()][0])} occurs more than once. Average the "
            "repeated rows or, if they are of different units, name the column that tells them apart as "
            "the trials."
        )
    try:
        steps = step_numbers(times)
    except InputError:
        notes.append("The times are unevenly spaced. Each row counts as one step.")
        return Timeline(times, steps, steps.astype(float), None)
    seconds = step_seconds(pd.DataFrame(index=times))
    step = mean_step(seconds) if seconds else None
    if step and step < UNITS["month"] and isinstance(times, pd.DatetimeIndex):
        wall = times.tz_localize(None)
        return Timeline(times, steps, (wall - wall[0]).total_seconds().to_numpy() / step, step)
    return Timeline(times, steps, steps.astype(float), step)


def affected_rows(timeline: Timeline, start: Any, end: Any, whose: str) -> tuple[int, int]:
    """The first, and the one after the last. `whose` is for errors, as in " of 'Kenya'"."""
    n_rows = len(timeline.times)
    first = _rows_before(timeline, start, "start")
    if not 0 < first < n_rows:
        place = "leaves no time before it" if first == 0 else "lies after the last row"
        raise InputError(
            f"The start{whose}, {cited(start)}, {place}. The data runs from {timeline.label(0)} to "
            f"{timeline.label(-1)}: choose a start within that, or add rows."
        )
    stop = n_rows if end is None else _rows_before(timeline, end, "end")
    if stop <= first:
        raise InputError(
            f"The end{whose}, {cited(end)}, comes before the first affected row, {timeline.label(first)}. "
            "Give the last affected time, or leave the end out."
        )
    return first, stop


def place_of_start(timeline: Timeline, start: Any) -> int:
    """The number of rows before it."""
    return _rows_before(timeline, start, "start")


def partly_affected(timeline: Timeline, start: Any, first: int, whose: str) -> str | None:
    """A note, if the start falls within the month, quarter or year of the row before the `first`."""
    times = timeline.times
    if not isinstance(times, pd.DatetimeIndex) or timeline.step_name not in ("month", "quarter", "year"):
        return None
    if times[first].day > 1 or timeline.steps[first] - timeline.steps[first - 1] > 1:
        return None
    if time_bound(times, year_first(start, timeline, "start"), "start") >= times[first].normalize():
        return None
    earlier = timeline.label(first - 1)
    return (
        f"The start{whose} falls within {earlier}, which counts as before the event. If much of it was "
        f"affected, start in {earlier}."
    )


def _rows_before(timeline: Timeline, value: Any, name: str) -> int:
    """How many lie before a start, or up to and including an end."""
    times = timeline.times
    if not can_be_times(times):
        places = np.flatnonzero(times.astype(str) == str(value))
        if len(places) != 1:
            raise InputError(
                f"The {name} is {cited(value)}, which is not the label of one row. Use one such as "
                f"{cited(times[len(times) // 2])}."
            )
        return int(places[0]) + (name == "end")
    if not times.is_monotonic_increasing:
        raise InputError(
            f"The rows' labels do not rise, so it is unclear which come before the {name}. If they are "
            "times, name the index 'time', or sort by it. If the rows are oldest first, drop the index."
        )
    if isinstance(times, pd.PeriodIndex):
        times = times.to_timestamp()
    elif times.name == "year" and times.dtype.kind in "iu" and is_date(value):
        times = pd.to_datetime(times.astype(str), format="%Y")
    if isinstance(times, pd.DatetimeIndex):
        value = year_first(value, replace(timeline, times=times), name)
    elif isinstance(value, pd.Timedelta):
        value = str(value)
    try:
        bound = time_bound(times, value, name)
    except TypeError:
        raise InputError(
            f"{name} is {value}, but the rows have no dates. Use one such as {times[0]}."
        ) from None
    if times.dtype.kind == "f" and len(times) > 1:
        bound += _ROUNDING * np.diff(times).min() * (-1 if name == "start" else 1)
    return int(np.count_nonzero(times < bound if name == "start" else times <= bound))


def switched_rows(switch: Floats, name: str, whose: str) -> tuple[int, int] | None:
    """The rows in which an on/off column is on, as `affected_rows` gives them. None if it never is."""
    known = np.flatnonzero(~np.isnan(switch))
    if not np.isin(switch[known], (0, 1)).all():
        raise InputError(
            f"'{name}' marks the event, so it may hold only 0 and 1. Or give the start as a time."
        )
    on = np.flatnonzero(switch == 1)
    if not len(on):
        return None
    if (switch[on[0] : on[-1]] == 0).any():
        raise InputError(
            f"'{name}'{whose} switches on more than once. Give the start and end of one event, or ask how "
            "much that column moves the outcome (estimate_effect)."
        )
    return int(on[0]), int(on[-1]) + 1
