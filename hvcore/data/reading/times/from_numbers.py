"""Numbers that are times: 20240131, a spreadsheet's day count, Unix time and decimal years."""

import re

import numpy as np
import pandas as pd

from hvcore.data.reading.numbers.sequences import as_ints, even_share, known, one_way_share, whole_between
from hvcore.data.reading.syntax.vocabulary import mentions_time, role_of, words_of
from hvcore.data.reading.table import Column
from hvcore.data.reading.times.from_text import NO_TIME, Stamps, as_duration, from_parts, from_weeks
from hvcore.support.arrays import Floats

_PER_SECOND = {"seconds": 1, "milliseconds": 1e3, "microseconds": 1e6, "nanoseconds": 1e9}
_MATLAB_DAY_0 = 693_960
"""MATLAB's number for the day from which spreadsheets count."""
_SLACK = 0.08
"""Numerical: a day number with four decimals is off by up to 0.072 minutes."""
_RECENT_DAYS = (32_874, 54_789)
"""Judgement: a spreadsheet's numbers for the years 1990 to 2049."""
_FEWEST_FRACTIONS = 20
"""Theory: so many fractions are all within `_SLACK` of whole minutes by chance less than once in 10^15."""


def are_decimal_years(values: Floats) -> bool:
    values = known(values)
    if len(values) < 8 or values.min() < 1600 or values.max() > 2200:
        return False
    # Evenly rising prices have any step; that of a calendar is a year divided by one of a few numbers.
    per_year = (len(values) - 1) / max(float(np.ptp(values)), 1e-9)
    is_calendar = any(abs(per_year / count - 1) < 0.06 for count in (2, 4, 12, 24, 26, 36, 52, 256, 365))
    return is_calendar and even_share(values, 0.3) >= 0.95


def are_day_numbers(values: Floats, daily: bool) -> bool:
    """Dates that a spreadsheet shows as numbers betray themselves by the lengths of their steps."""
    if (values < 15_000).any() or (values > 60_000).any() or len(steps := np.diff(np.unique(values))) < 2:
        return False
    is_clock = np.isin(np.rint(1 / steps), (24, 48, 96, 144, 288, 1440)).mean() >= 0.9  # rows in a day
    calendars = [(7,), (28, 29, 30, 31), (89, 90, 91, 92), (365, 366), *([(1, 2, 3, 4)] if daily else [])]
    is_clock = is_clock or _has_times_of_day(values)
    return bool(is_clock) or any(np.isin(steps, lengths).mean() >= 0.9 for lengths in calendars)


def are_times_of_events(values: Floats) -> bool:
    """As a spreadsheet's day numbers, whatever their name and order. `values` has no gaps."""
    is_recent = values.min() >= _RECENT_DAYS[0] and values.max() <= _RECENT_DAYS[1]
    return bool(is_recent) and _has_times_of_day(values)


def _has_times_of_day(values: Floats) -> bool:
    """Events come at any time, but their fractions of a day are whole minutes or seconds. Hundredths are
    whole seconds too, and so prove nothing. Nor do the even steps of a camera's clock."""
    if even_share(values, 0.01) > 0.5:
        return False
    fractions = np.unique(values[:1000] % 1)
    is_whole = [
        np.abs(fractions * parts - np.rint(fractions * parts)) < _SLACK for parts in (100, 1440, 86_400)
    ]
    hundredths, minutes, seconds = (share.all() for share in is_whole)
    return bool(len(fractions) >= _FEWEST_FRACTIONS and (minutes or seconds) and not hundredths)


def from_day_numbers(values: Floats, epoch: int = 1900) -> Stamps:
    """The count from 1900 has a 29 February that never was, so from March on its day 0 is two days early."""
    day_0 = np.datetime64("1899-12-30" if epoch == 1900 else "1904-01-01", "us")
    return day_0 + as_duration(np.rint(values * 86_400_000) / 1000)


def _as_day_numbers(values: Floats, epoch: int) -> tuple[str, Stamps]:
    return f"a spreadsheet's day numbers ({epoch} system)", from_day_numbers(values, epoch)


def calendar_numbers(column: Column, values: Floats, epoch: int = 1900) -> tuple[str, Stamps] | None:
    """How a column of numbers stands for dates, in words, and those. None if it shows no sign of that."""
    role, present = role_of(column.name), known(values)
    is_named = role in ("date", "time", "day", "month", "quarter", "week", "year")
    is_named |= mentions_time(column.name)
    is_named |= all(re.fullmatch(r"[01]\d\.(19|20)\d\d", cell) for cell in column.sample(20))
    if len(present) < 2:
        return None
    if not (is_named or (len(present) >= 4 and one_way_share(values) >= 0.95)):
        # The rows of a log may come in any order.
        return _as_day_numbers(values, epoch) if are_times_of_events(present) else None
    for digits in (8, 6, 10, 12, 14):
        scale = 10 ** (digits - 4)
        if role != "week" and whole_between(values, 1600 * scale, 2200 * scale):
            stamps = _packed(values, digits)
            # Any count of seconds has some values that pass for dates, so nearly all must.
            if np.isnat(stamps[np.isfinite(values)]).mean() <= 0.02 * is_named + 0.05 * (role == "date"):
                return "YYYYMMDDhhmmss"[:digits], stamps
    if found := _year_and_count(values, role) or _year_point_part(values):
        return f"a year with its {found[0]}", found[1]
    low, high = present.min(), present.max()
    is_date = role == "date" or "date" in words_of(column.name)
    earliest = 30_000 if "stamp" in column.name.lower() else 3000  # a device's clock starts at 0
    if (is_date and low >= earliest and high <= 80_000) or are_day_numbers(present, daily=role == "day"):
        return _as_day_numbers(values, epoch)
    if is_named and low >= _MATLAB_DAY_0 and high <= _MATLAB_DAY_0 + 80_000:
        return "MATLAB's day numbers", from_day_numbers(values - _MATLAB_DAY_0)
    is_clock = is_date or role == "time" or re.search("stamp|created", column.name.lower())
    for unit, per_second in _PER_SECOND.items():
        is_recent = low >= 3e8 * per_second and high <= 4e9 * per_second
        if is_recent and (is_clock or even_share(values, 0.1) >= 0.9):
            return f"Unix time in {unit}, in UTC", np.datetime64(0, "us") + as_duration(values / per_second)
    return None


def time_of_day(days: Stamps, values: Floats, is_named: bool) -> Floats | None:
    """Seconds since midnight, if the numbers are a clock that spaces the rows evenly, midnights included.

    The numbers of shops or sensors beside a date rise too, but they leave the night empty.
    """
    elapsed = (days - days[0]) / np.timedelta64(1, "s")
    is_midnight = np.diff(elapsed) != 0
    for seconds in (
        3600 * (values // 100) + 60 * (values % 100),
        3600 * (values // 10_000) + 60 * (values // 100 % 100) + values % 100,
        np.round(3600 * values),
        60 * values,
        values,
    ):
        steps = np.diff(elapsed + seconds)
        if np.nanmin(seconds) < 0 or np.nanmax(seconds) > 86_400 or not (usual := np.nanmedian(steps)):
            continue
        fits = np.abs(steps / usual - 1) < 0.05
        # Within one day there is no midnight to go by, but HHMM skips 40 at each full hour.
        is_clock = fits[is_midnight].mean() > 0.5 if is_midnight.any() else even_share(values) < fits.mean()
        if fits.mean() >= 0.8 and is_clock:
            return seconds
    return _periods_of_day(days, values) if is_named and whole_between(values, 1, 100) else None


def _periods_of_day(days: Stamps, values: Floats) -> Floats | None:
    """Markets count each day's hours, half hours or quarters from 1. When the clocks change, a day has an
    hour more or less of them, which moves all later days."""
    counts = pd.Series(values).groupby(days).max()
    if (usual := counts.median()) not in (24, 48, 96):
        return None
    extra = (counts - usual).where((counts - usual).abs() == usual / 24, 0)
    return (values - 1 + (extra.cumsum() - extra).reindex(days).to_numpy()) * 86_400 / usual


def _packed(values: Floats, digits: int) -> Stamps:
    number = as_ints(values) * 10 ** (14 - digits)
    month, day, hour, minute, second = (number // 10**power % 100 for power in (8, 6, 4, 2, 0))
    days = from_parts(number // 10**10, month, day + (digits == 6))
    stamps = days + as_duration(3600.0 * hour + 60 * minute + second)
    return np.where((hour <= 24) & (minute < 60) & (second < 60), stamps, NO_TIME)


def _year_and_count(values: Floats, role: str) -> tuple[str, Stamps] | None:
    """20241, 202452 and 2024366. As plain numbers, each new year would be a gap."""
    for part, scale, most in (("quarter", 10, 4), ("week", 100, 53), ("day", 1000, 366)):
        year, count = np.divmod(values, scale)
        if not (whole_between(year, 1600, 2200) and whole_between(count, 1, most)):
            continue
        if role != part and (np.ptp(known(year)) == 0 or np.nanmax(count) < 0.95 * most):
            continue
        if part == "quarter":
            return part, from_parts(as_ints(year), 3 * as_ints(count) - 2)
        if part == "week":
            return part, from_weeks(as_ints(year), count)
        return part, from_parts(as_ints(year)) + as_duration((count - 1) * 86_400)
    return None


def _year_point_part(values: Floats) -> tuple[str, Stamps] | None:
    """1871.01 to 1871.12, 1960.1 to 1960.4, and 01.2020."""
    present = known(values)
    if present.min() >= 1 and present.max() < 13:
        year, month = np.round(values % 1 * 10_000, 6), np.floor(values)
        fits = whole_between(year, 1600, 2200) and len(np.unique(known(month))) > 3
    elif present.min() >= 1600 and present.max() <= 2200:
        year, month = np.floor(values), np.round(values % 1 * 100, 6)
        if set(np.unique(known(month))) == {10, 20, 30, 40}:
            month = month * 3 // 10 - 2
        fits = whole_between(month, 1, 12) and len(np.unique(known(month))) > 3
    else:
        return None
    return ("month or quarter", from_parts(as_ints(year), as_ints(month))) if fits else None
