"""From a column of written dates to times. Day and month are told apart by evidence, or not at all."""

import contextlib
import datetime
import re
from collections import Counter

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from hvcore.data.reading.numbers.sequences import even_share
from hvcore.data.reading.options import CHOICES, AmbiguousInput, Log
from hvcore.data.reading.syntax.dates import CLOCK, RESPELLINGS, Spelling, spell
from hvcore.data.reading.table import distinct, flags, is_empty, matches, spread
from hvcore.support.arrays import Bools, Floats, Ints
from hvcore.support.errors import InputError
from hvcore.support.words import cited, counted, listing

Stamps = NDArray[np.datetime64]
NO_TIME = np.datetime64("NaT", "us")
NO_TIMES = "rows that are equally spaced, in the file's order"
_PLACES = {"dmy": [2, 1, 0], "mdy": [2, 0, 1], "ymd": [0, 1, 2]}
"""Where year, month and day stand under each order."""


def read_dates(text: pa.Array, log: Log) -> tuple[Stamps, Bools]:
    """The times, NaT where there is none, and the rows that were set aside for being of another frequency."""
    aside = np.zeros(len(text), dtype=bool)
    if log.given.date_format:
        return _by_format(text, log.given.date_format), aside
    empty = is_empty(text)
    filled = pc.if_else(pa.array(empty), None, text) if empty.any() else text
    in_utc = any(
        pc.all(pc.ends_with(filled[:1], end)).as_py() and pc.all(pc.ends_with(filled, end)).as_py()
        for end in ("Z", "+00:00")
    )
    iso = pa.timestamp("us", "UTC" if in_utc else None)
    with contextlib.suppress(pa.ArrowInvalid):
        filled[:1].cast(iso)  # fail early
        return filled.cast(iso).to_numpy(zero_copy_only=False), aside
    if (stamps := _iso_with_offsets(text, log)) is not None:
        return stamps, aside
    for pattern, plainer in RESPELLINGS.items():
        if matches(text.take(spread(len(text), 100)), pattern).any():
            text = pc.replace_substring_regex(text, pattern, plainer)
    if not pc.any(pc.match_substring(text, ":")).as_py():
        return _calendar_dates(text, log, after_clock=False)
    parts = pc.extract_regex(text, CLOCK)
    dates = pc.binary_join_element_wise(pc.struct_field(parts, "date"), pc.struct_field(parts, "year"), "")
    days, aside = _calendar_dates(pc.coalesce(dates, text), log, after_clock=True)
    return with_clock(days, parts, log), aside


def _iso_with_offsets(text: pa.Array, log: Log) -> Stamps | None:
    """The fast path for 2024-01-31 14:00:00 +0100, as shops export it."""
    if not matches(text[:1], r"^\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d ?[-+]\d\d:?\d\d$").all():
        return None
    raw = text.cast(pa.binary())
    try:
        stamps = pc.binary_slice(raw, 0, 19).cast(pa.string()).cast(pa.timestamp("us")).to_numpy()
        codes, offsets = distinct(pc.binary_slice(raw, 19, 99).cast(pa.string()))
    except pa.ArrowInvalid:
        return None
    if not all(re.fullmatch(r" ?[-+]\d\d:?\d\d", offset) for offset in offsets):
        return None
    seconds = (stamps - stamps.astype("datetime64[D]")) / np.timedelta64(1, "s")
    return _without_offsets(stamps, seconds, codes, [offset.strip() for offset in offsets], log)


def clock_seconds(parts: pa.StructArray) -> Floats:
    """Seconds since midnight from the parts of `CLOCK`; NaN where there is no time of day."""

    def field(name: str) -> pa.Array:
        return pc.struct_field(parts, name).fill_null("")

    def number(text: pa.Array) -> Floats:
        return pc.binary_join_element_wise("0", text, "").cast(pa.float64()).to_numpy()

    hour, minute, second = (number(field(name)) for name in ("hour", "minute", "second"))
    fraction = number(pc.replace_substring_regex(field("fraction"), "[,:]", "."))
    half = pc.utf8_lower(pc.utf8_slice_codeunits(field("half"), 0, 1))
    hour = np.where(is_empty(half), hour, hour % 12 + 12 * flags(pc.equal(half, "p")))
    is_stopwatch = is_empty(field("second")) & ~is_empty(field("fraction"))  # minutes:seconds.tenths
    seconds = np.where(is_stopwatch, 60 * hour + minute, 3600 * hour + 60 * minute + second) + fraction
    return np.where(flags(parts.is_valid()), seconds, np.nan)


def as_duration(seconds: Floats) -> NDArray[np.timedelta64]:
    with np.errstate(invalid="ignore"):  # A number too large for a duration, such as an ID, becomes NaT.
        return np.rint(seconds * 1e6).astype("timedelta64[us]")


def with_clock(days: Stamps, parts: pa.StructArray, log: Log) -> Stamps:
    seconds = np.nan_to_num(clock_seconds(parts))
    zone, offset = (pc.struct_field(parts, name).fill_null("") for name in ("zone", "offset"))
    # London's times end in Z in winter, and in +01:00 in summer.
    is_universal = pc.and_(pc.is_in(zone, pa.array(["Z", "UTC", "GMT"])), pc.equal(offset, ""))
    codes, offsets = distinct(pc.if_else(is_universal, "+00:00", offset))
    return _without_offsets(days + as_duration(seconds), seconds, codes, offsets, log)


def _without_offsets(stamps: Stamps, seconds: Floats, codes: Ints, offsets: list[str], log: Log) -> Stamps:
    """`codes` gives each row's place among the `offsets`. A day's totals are those of the local day."""
    shifts = np.array([_offset_seconds(offset) for offset in offsets])
    if _are_ends_of_ranges(-shifts[codes], seconds):
        log.note("Each range of hours is dated by its start.")
        return stamps
    if len(set(offsets) - {""}) > 1 and log.given.totals in (None, "hour"):
        universal = stamps - as_duration(shifts[codes])
        # Daily rows at the same local hour are best left local.
        if np.ptp(seconds) > 0 or len(np.unique(universal)) > len(np.unique(stamps)):
            log.note("The offset from UTC changes, as it does with daylight saving, so times are in UTC.")
            return universal
    if shifts.any():
        log.note("Times are local, as written; their offset from UTC was dropped.")
    return stamps


def _are_ends_of_ranges(ends: Floats, starts: Floats) -> bool:
    """A place has two offsets from UTC, whatever the hour. A range has an end for each start."""
    count = len(pd.unique(ends))
    is_no_place = count > 2 or ends.max() > 43_200 or (count == 2 and np.ptp(ends - starts) == 0)
    return bool(is_no_place and ends.min() >= 0 and count >= 0.9 * len(pd.unique(starts)))


def _offset_seconds(offset: str) -> float:
    if not (parts := re.fullmatch(r"([-+])(\d\d?):?(\d\d)?", offset)):
        return 0.0
    return float(f"{parts[1]}1") * (3600 * int(parts[2]) + 60 * int(parts[3] or 0))


def _by_format(text: pa.Array, pattern: str) -> Stamps:
    try:
        times = pd.to_datetime(text.to_pandas(), format=pattern, errors="coerce", utc=True)
    except (ValueError, re.error) as error:
        raise InputError(f"date_format is {pattern!r} ({error}). Use a pattern such as '%d/%m/%Y'.") from None
    return times.dt.tz_localize(None).to_numpy().astype("datetime64[us]")


def from_parts(year: Ints, month: Ints | int = 1, day: Ints | int = 1) -> Stamps:
    """Dates from their numbers; NaT for those that the calendar does not have."""
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + np.asarray(day - 1).astype("timedelta64[D]")
    exists = (year >= 1) & (year <= 9999) & (month >= 1) & (month <= 12)
    return np.where(exists & (days.astype("datetime64[M]") == months), days.astype("datetime64[us]"), NO_TIME)


def from_weeks(years: Ints, weeks: Floats) -> Stamps:
    """Their Mondays. By ISO 8601, week 1 is the one with 4 January in it."""
    fourth = from_parts(years, 1, 4)
    weekday = (fourth.astype("datetime64[D]").astype(np.int64) + 3) % 7
    return fourth + as_duration((7 * (weeks - 1) - weekday) * 86_400)


def full_years(years: Ints) -> Ints:
    """Give two-digit years the centuries that keep them together and end closest before the near future."""
    present = np.unique(years)
    gaps = np.diff(present, append=present[0] + 100)
    last = int(present[len(gaps) - 1 - np.argmax(gaps[::-1])])
    horizon = datetime.date.today().year + 10
    return horizon - (horizon - last) % 100 - (last - years) % 100


def _calendar_dates(text: pa.Array, log: Log, after_clock: bool) -> tuple[Stamps, Bools]:
    codes, cells = distinct(text)
    spellings = _fiscal_years([spell(cell, after_clock) for cell in cells], log)
    kinds = np.array([spelling.kind if spelling else "" for spelling in spellings])
    aside = _other_frequencies(kinds, codes, log)
    known = [spelling or Spelling("", 0) for spelling in spellings]
    numbers = np.array([spelling[1:4] for spelling in known], dtype=np.int64)
    short = np.array([spelling.short_year for spelling in known])
    is_open = np.array([spelling.open for spelling in known])
    _require_years(numbers, short & (kinds == "month"), cells)

    def under(order: str) -> Stamps:
        year, month, day = np.where(is_open[:, None], numbers[:, _PLACES[order]], numbers).T.copy()
        if short.any():
            year[short] = full_years(year[short])
        return np.where(aside, NO_TIME, from_parts(year, month, day))

    order = "ymd"
    if is_open.any():
        orders = ["dmy", "mdy", "ymd"] if short[is_open].all() else ["dmy", "mdy"]
        written = [cell.strip(" ,T") for cell, flag in zip(cells, is_open, strict=True) if flag]
        order = _date_order({order: under(order)[is_open] for order in orders}, written, log)
    stamps = under(order)
    if (dated := stamps[short & ~np.isnat(stamps)].astype("datetime64[Y]")).size:
        log.note(f"Years have two digits and were read as {dated.min()} to {dated.max()}.")
    return stamps[codes], aside[codes]


def _fiscal_years(spellings: list[Spelling | None], log: Log) -> list[Spelling | None]:
    """2010/11 is no November when it stands between 2009/10 and 2011/12."""
    found = [spelling for spelling in spellings if spelling]
    if len(found) > 1 and all(s.kind == "month" and s.month == (s.year + 1) % 100 for s in found):
        log.note("Years such as 2019/20 are dated by the year in which they begin.")
        return [Spelling("year", spelling.year) if spelling else None for spelling in spellings]
    return spellings


def _other_frequencies(kinds: NDArray[np.str_], codes: Ints, log: Log) -> Bools:
    """Some publishers list years, quarters and months in one column. One of them is kept."""
    counts = Counter(kinds[kinds != ""].tolist())
    if len(counts) < 2:
        return np.zeros(len(kinds), dtype=bool)
    kept = log.given.frequency or counts.most_common(1)[0][0]
    if kept not in counts:
        raise InputError(f"frequency is {kept!r}. This file has {listing(map(repr, counts), word='or')}.")
    aside = (kinds != kept) & (kinds != "")
    log.used["frequency"] = kept
    log.note(
        f"The times mix {listing(f'{kind}s' for kind in counts)}. The {kept}s were kept, and "
        f"{counted(int(aside[codes].sum()), 'other time')} left out."
    )
    return aside


def _require_years(numbers: Ints, doubtful: Bools, cells: list[str]) -> None:
    """Jan-20 is a month of 2020 unless Jan-21 follows it, which makes it a day without a year."""
    months = numbers[doubtful, 1]
    if len(months) > 2 and (np.diff(months) == 0).mean() > 0.5 and numbers[doubtful, 0].max() <= 31:
        question = f"Dates such as {cited(cells[int(np.argmax(doubtful))])} seem to have no year."
        raise AmbiguousInput(question, "time_columns", {(): NO_TIMES})


def _date_order(readings: dict[str, Stamps], written: list[str], log: Log) -> str:
    order, reason = log.given.date_order, "as you chose"
    if order is None:
        order, reason = _infer_order(readings, written)
    elif order not in readings:
        raise InputError(
            f"date_order is {order!r}, but {cited(written[0])} ends in its year. Use 'dmy' or 'mdy'."
        )
    log.used["date_order"] = order
    log.note(f"Dates such as {cited(written[-1])} were read as {CHOICES['date_order'][order]}, {reason}.")
    return order


def _infer_order(readings: dict[str, Stamps], written: list[str]) -> tuple[str, str]:
    failures = {order: int(np.isnat(stamps).sum()) for order, stamps in readings.items()}
    possible = [order for order in readings if failures[order] == min(failures.values())]
    first = readings[possible[0]]
    if all(np.array_equal(first, readings[order], equal_nan=True) for order in possible):
        return possible[0], "since no other order gives other valid dates"
    fill = {order: _filled_share(readings[order]) for order in possible}
    best, second = sorted(possible, key=fill.__getitem__, reverse=True)[:2]
    if fill[best] >= 0.8 and fill[second] <= 0.5:
        return best, "since only that order spaces them evenly"
    if "-" not in written[0]:
        if "." in written[0] and "dmy" in possible and fill["dmy"] >= fill[best]:
            return "dmy", "as is the custom with dots"
        if len(year_last := [order for order in possible if order != "ymd"]) == 1 and len(possible) == 2:
            return year_last[0], "since day and month do not fit the other way round"
    rows = [*spread(len(written), 5)[1:], *range(len(written))]
    row = next(row for row in rows if len({str(readings[order][row]) for order in possible}) > 1)
    dates = {order: readings[order][row].astype("datetime64[D]") for order in possible}
    raise AmbiguousInput(
        f"The date {cited(written[row])} can be read in more than one way, and no other date settles it.",
        "date_order",
        {order: f"{CHOICES['date_order'][order]} ({date})" for order, date in dates.items()},
    )


def _filled_share(stamps: Stamps) -> float:
    """The share of the steps that have a date; 0 if there is no usual step. Months differ by a tenth."""
    days = np.unique(stamps[~np.isnat(stamps)]).astype(np.float64)
    is_regular = len(days) > 2 and even_share(days, 0.11) >= 0.75
    return min(1.0, len(days) / (np.ptp(days) / np.median(np.diff(days)) + 1)) if is_regular else 0.0
