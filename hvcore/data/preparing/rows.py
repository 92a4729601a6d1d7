"""Steps of a preparation that change the rows: a time range, repeated times and resampling."""

import re
from typing import Any

import numpy as np
import pandas as pd

from hvcore.data.timeline.grid import time_label
from hvcore.data.timeline.steps import UNITS, are_incomplete, are_regular, has_clock, intervals, times_of
from hvcore.support.errors import InputError
from hvcore.support.words import counted, listing

_MONTHS = {"month": 1, "quarter": 3, "year": 12}
_STEPS = [
    *(f"{count} seconds" for count in (0.001, 0.01, 0.1, 0.5)),
    *(f"{n} {unit}s" if n > 1 else unit for unit in ("second", "minute") for n in (1, 2, 5, 10, 15, 30)),
    *("hour", "2 hours", "3 hours", "6 hours", "12 hours", "day", "2 days", "week", "2 weeks"),
    *("month", "quarter", "year", "2 years", "5 years", "10 years", "50 years"),
]
_WORDS = {"mean": "the mean", "sum": "the sum", "last": "the last"}
_MOST_SLIPS = 0.1
"""Judgement: in a regular record, at most this share of the rows repeat a time."""


def within(
    frame: pd.DataFrame, start: str | float | None, end: str | float | None, notes: list[str]
) -> pd.DataFrame:
    times = times_of(frame)
    if isinstance(times, pd.PeriodIndex):
        times = times.to_timestamp()
    keep = np.ones(len(frame), dtype=bool)
    if start is not None:
        keep &= times >= time_bound(times, start, "start")
    if end is not None:
        keep &= times <= time_bound(times, end, "end")
    if keep.sum() < 2:
        raise InputError(
            f"The time range leaves {counted(int(keep.sum()), 'row')}. The data runs from "
            f"{time_label(times.min())} to {time_label(times.max())}: choose a range within that."
        )
    if not keep.all():
        kept = times[keep]
        notes.append(
            f"Kept the {keep.sum():,} of {len(frame):,} rows from {time_label(kept.min())} to "
            f"{time_label(kept.max())}."
        )
    return frame[keep]


def time_bound(times: pd.Index, value: str | float, name: str) -> Any:
    """The first moment of `value` if `name` is "start", and otherwise its last, to compare with `times`."""
    try:
        if isinstance(times, pd.DatetimeIndex):
            text = str(value).strip()
            if not re.match(r"\d{4}(\D|$)", text):  # 01/02/2020 must not be guessed at here either
                raise ValueError
            if re.search(r":.*(Z|[-+]\d\d:?\d\d)$", text):
                return pd.Timestamp(text).tz_convert(times.tz)
            period = pd.Period(text)
            moment = period.start_time if name == "start" else period.end_time
            return moment.tz_localize(times.tz, ambiguous=name == "start", nonexistent="shift_forward")
        if isinstance(times, pd.TimedeltaIndex):
            return pd.Timedelta(value) if isinstance(value, str) else pd.Timedelta(seconds=value)
        if times.dtype.kind in "iuf":
            return float(value)
    except (ValueError, OverflowError):
        example = "a date with the year first, such as" if times.dtype.kind == "M" else "a time such as"
        raise InputError(f"{name} is {value!r}. Use {example} {time_label(times[0])}.") from None
    raise InputError(f"{name} is {value!r}, but the rows have labels and no times. Leave it out.")


def _grouped(frame: pd.DataFrame, times: pd.Index) -> Any:
    """Groups by trial and new time. Trials keep their order, since `frame` is sorted."""
    trials = [frame.index.get_level_values(0)] if frame.index.nlevels > 1 else []
    return frame.groupby([*trials, times.rename(frame.index.names[-1])], sort=False)


def averaged(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    result = _grouped(frame, times_of(frame)).mean()
    if len(result) < len(frame):
        notes.append(f"Rows with the same time were averaged, which left {len(result):,} of {len(frame):,}.")
    return result


def longer_steps(frame: pd.DataFrame, at_least: float | None = None) -> list[str | float]:
    """Round values for `Preparation.resample`, from the given length or else from the data's usual step."""
    if at_least is None:
        lengths = intervals(frame.iloc[:100_000])
        at_least = float(np.median(lengths)) if len(lengths) else 1.0
    if not has_clock(frame):
        power = int(np.floor(np.log10(at_least)))
        numbers = [float(f"{digit}e{power + more}") for more in range(3) for digit in (1, 2, 5)]
        return [int(step) if step >= 1 else step for step in numbers if step >= 0.97 * at_least]
    parts = [words.rpartition(" ") for words in _STEPS]
    seconds = [float(count or 1) * UNITS[unit.removesuffix("s")] for count, _, unit in parts]
    return [words for words, n in zip(_STEPS, seconds, strict=True) if n >= 0.97 * at_least] or [_STEPS[-1]]


def resampled(frame: pd.DataFrame, step: str | float, how: str, notes: list[str]) -> pd.DataFrame:
    starts, length = _calendar_bins(frame, step) if has_clock(frame) else _number_bins(frame, step)
    lengths = intervals(frame)
    if len(lengths) and length < 0.85 * np.quantile(lengths, 0.2):
        raise InputError(
            f"A step of {step} is shorter than the data's own, and values are never made up. "
            "Choose a longer step."
        )
    groups = _grouped(frame, starts)
    result = getattr(groups, how)()
    if len(result) < 2:
        raise InputError(f"A step of {step} leaves one row. Choose a shorter step.")
    size = f"one {step}" if step in UNITS else step
    notes.append(
        f"Resampled to steps of {size}, each {_WORDS[how]} of its rows and dated by its start: "
        f"{len(frame):,} rows became {len(result):,}. "
        "Effects that are faster than a step can no longer be timed."
    )
    if how == "sum" and _are_events(frame):
        result = groups.sum(min_count=1)
        notes.append("The rows come at no regular times, so every step with a value has a sum.")
    elif how == "sum":
        # A sum over part of a step would pass for a sudden fall.
        rows = groups.size().to_numpy()
        partial = (groups.count().to_numpy() < rows[:, None]) | are_incomplete(rows)[:, None]
        if partial.any():
            notes.append(
                f"{counted(int(partial.sum()), 'sum')} covered only part of a step and became missing."
            )
        result = result.mask(partial)
    return result


def _are_events(frame: pd.DataFrame) -> bool:
    """In a log, a step with few rows is a quiet one, and not an incomplete one."""
    return frame.index.duplicated().mean() > _MOST_SLIPS or not are_regular(np.cumsum(intervals(frame)))


def _number_bins(frame: pd.DataFrame, step: str | float) -> tuple[pd.Index, float]:
    times = times_of(frame)
    if times.dtype.kind not in "iuf":
        raise InputError(
            "The rows have labels and no times, so they cannot be resampled. Leave resample out."
        )
    if isinstance(step, str) or step <= 0:
        raise InputError(f"resample is {step!r}, but the times are plain numbers. Use a positive number.")
    origin = times[0] if times.dtype.kind in "iu" else 0
    bins = np.floor((times.to_numpy() - origin) / step + 1e-9).astype(np.int64)
    return pd.Index(origin + bins * step), step


def _calendar_bins(frame: pd.DataFrame, step: str | float) -> tuple[pd.Index, float]:
    parts = re.fullmatch(rf"(\d{{1,6}}(?:\.\d+)? +)?({'|'.join(UNITS)})s?", str(step).strip().lower())
    count = float(parts[1] or 1) if parts else 0
    if not parts or count < 1e-6 or (count % 1 and parts[2] != "second") or count * UNITS[parts[2]] > 5e9:
        raise InputError(
            f"resample is {step!r}. Use {listing(UNITS, 8, 'or')}, or a multiple such as '15 minutes'."
        )
    unit, length = parts[2], count * UNITS[parts[2]]
    times = times_of(frame)
    if isinstance(times, pd.PeriodIndex):
        times = times.to_timestamp()
    if isinstance(times, pd.TimedeltaIndex):
        return times.floor(pd.Timedelta(seconds=length)), length
    if length < UNITS["day"] and times.tz is not None:
        return times.tz_convert("UTC").floor(pd.Timedelta(seconds=length)).tz_convert(times.tz), length
    times = times.tz_localize(None)
    if unit in _MONTHS:
        size = int(count) * _MONTHS[unit]
        months = times.to_numpy().astype("datetime64[M]").astype(np.int64) // size * size
        return pd.DatetimeIndex(months.astype("datetime64[M]").astype("datetime64[us]")), length
    to_monday = pd.Timedelta(days=3 if unit == "week" else 0)  # 1970 began on a Thursday
    return (times + to_monday).floor(pd.Timedelta(seconds=length)) - to_monday, length
