"""The time of each row, and the columns that only restate it."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hvcore.data.reading.numbers.parsing import plain_numbers
from hvcore.data.reading.numbers.sequences import (
    counts_rows,
    even_share,
    goes_round,
    known,
    one_way_share,
    whole_between,
)
from hvcore.data.reading.options import AmbiguousInput, Answers, Log
from hvcore.data.reading.syntax.dates import HOUR_RANGE, range_starts, spell
from hvcore.data.reading.syntax.kinds import Kind, kind_of
from hvcore.data.reading.syntax.vocabulary import TIME_ROLES, mentions_time, role_of, word_set, words_of
from hvcore.data.reading.table import Column, Table, is_empty
from hvcore.data.reading.times.from_columns import TimeAxis, TimeFinder, holds, is_row_names
from hvcore.data.reading.times.from_numbers import are_decimal_years, calendar_numbers
from hvcore.data.reading.times.from_text import NO_TIMES, from_parts
from hvcore.data.reading.times.panel_steps import panel_steps
from hvcore.support.errors import InputError
from hvcore.support.words import cited, named

_TAGS = word_set("id no nr number code")


def find_time(table: Table, columns: Sequence[Column], log: Log) -> tuple[TimeAxis | None, list[Column]]:
    """The time of each row if the table has one, and the columns that are left to be series or labels."""
    marks = [column for column in table.columns if column not in columns]
    columns = [_with_colons(column, columns) for column in columns]
    table = replace(table, columns=columns)
    finder = TimeFinder(columns, log)
    wanted = log.given.time_columns
    if wanted is None:
        kept = log.given.value_columns or ()
        axis = TimeFinder([c for c in columns if c.name not in kept], log).find() if kept else finder.find()
        axis = axis or _declared_start(table, log)
        if axis is None or _only_counts_rows(axis):
            axis = panel_steps([column for column in columns if column.name not in kept], marks) or axis
        if axis is None:
            _require_no_dates(columns)
    elif wanted:
        axis = TimeFinder(table.find(wanted, "time_columns"), log, chosen=True).find()
        if axis is None or len(axis.columns) < len(wanted):
            raise InputError(
                f"{named(wanted)} cannot be read as the time. Choose a column of dates or numbers, or year, "
                "month and day in that order, or give the dates' pattern as date_format."
            )
    else:
        axis = None
    used = [column.name for column in axis.columns] if axis else []
    log.used["time_columns"] = tuple(used)
    rest = [column for column in columns if column.name not in used]
    if log.given.value_columns is None:
        idle = [column for column in rest if _is_no_series(finder, column, axis)]
        if idle and len(idle) < len(rest):
            names = named(column.name for column in idle)
            log.note(f"Left out, as row numbers, identifiers or further forms of the time: {names}.")
            rest = [column for column in rest if column not in idle]
    return axis, rest


def _only_counts_rows(axis: TimeAxis) -> bool:
    is_unnamed = len(axis.columns) == 1 and role_of(axis.columns[0].name) not in TIME_ROLES
    return is_unnamed and axis.times.dtype.kind == "f" and counts_rows(axis.times)


def other_times(columns: Sequence[Column], used: Sequence[str]) -> Answers:
    """Other columns that may give the time, and doing without one."""
    others = [c for c in columns if c.name not in used and (holds(c) or mentions_time(c.name))]
    choices = [(*used[:1], c.name) if holds(c) == "clock" else (c.name,) for c in others]
    answers: Answers = {f"the time in {named(names)}": {"time_columns": names} for names in choices[:3]}
    return answers | {NO_TIMES: {"time_columns": ()}}


def _with_colons(column: Column, columns: Sequence[Column]) -> Column:
    """Beside a date, 18.00.00 is a time of day, and so is 18-19."""
    sample = column.sample(60) if column.cells is not None and len(columns) > 1 else []
    if sample and re.fullmatch(HOUR_RANGE, sample[0]):
        spans = column.text.filter(~is_empty(column.text)).unique()[:300]
        if starts := range_starts(spans.to_pylist()):
            return replace(column, cells=pa.array(starts).take(pc.index_in(column.text, spans)).fill_null(""))
    is_dotted = sample and all(re.fullmatch(r"[012]?\d\.[0-5]\d\.[0-5]\d", cell) for cell in sample)
    if is_dotted and role_of(column.name) == "time" and any(role_of(c.name) == "date" for c in columns):
        return replace(column, cells=pc.replace_substring(column.text, ".", ":"))
    return column


def _require_no_dates(columns: Sequence[Column]) -> None:
    """Dates in an unknown spelling may run newest first or have gaps, so they are not just passed over."""
    for column in columns:
        dates = [cell for cell in column.sample(20) if re.search(r"\d", cell) and kind_of(cell) == Kind.TEXT]
        sign = r"(19|20)\d\d" if mentions_time(column.name) else r"^.{0,9}(19|20)\d\d.*\d:\d\d"
        is_meant = role_of(column.name) in ("date", "time") or all(re.search(sign, cell) for cell in dates)
        if is_meant and len(dates) > len(column.sample(20)) / 2:
            raise AmbiguousInput(
                f"{cited(column.name)} seems to be the time, but {cited(dates[0])} is in no known "
                "spelling. Give the dates' pattern as date_format, or do without them.",
                "time_columns",
                {(): NO_TIMES},
            )


def _declared_start(table: Table, log: Log) -> TimeAxis | None:
    """A line such as <1960 Q1> above the table, as JMulTi writes it."""
    for remark in table.remarks:
        start = spell(remark.strip()[1:-1]) if re.fullmatch("<.*>", remark.strip()) else None
        months = {"year": 12, "half-year": 6, "quarter": 3, "month": 1}.get(start.kind) if start else None
        if start and months and not start.short_year:
            log.note(f"The rows are {start.kind}s, counted from {cited(remark.strip())} above the table.")
            count = start.month - 1 + months * np.arange(len(table))
            return TimeAxis(from_parts(start.year + count // 12, count % 12 + 1), [])
    return None


def _is_no_series(finder: TimeFinder, column: Column, axis: TimeAxis | None) -> bool:
    """Whether a further column only numbers the rows, identifies the source or repeats the time."""
    role = role_of(column.name)
    is_first = is_row_names(column, finder.columns)
    is_identifier = role == "label" or not _TAGS.isdisjoint(words_of(column.name)[1:][-1:])
    is_time = role in TIME_ROLES or mentions_time(column.name)
    # The key of a table, such as a station's number, stands before its time.
    is_key = axis is not None and not set(axis.columns).isdisjoint(finder.after([column]))
    if not (is_time or is_first or is_identifier or is_key or role == "row" or _rises_evenly(column)):
        return False
    if not len(values := finder.numbers(column)):
        return False
    is_whole = whole_between(values, 0, 1e19)
    if is_whole and np.ptp(known(values)) == 0:
        is_code = is_key and (bool(np.nanmax(values) >= 1000) or not column.has_name)
        return is_identifier or is_code or role in ("year", "month", "quarter", "week", "day", "row")
    stamps = np.where(values > 0, values, np.nan)  # 0 is written where there is none
    if is_time and calendar_numbers(column, stamps):
        return True
    if role in TIME_ROLES:
        is_even = even_share(values, 0.3, repeats=True) >= (0.6 if is_whole else 0.9)
        return is_even or (is_whole and goes_round(values) and (role != "prompt" or max(known(values)) > 1))
    if is_time and even_share(values, 0.01) >= 0.9:
        return True
    if is_first and is_whole:
        return one_way_share(values) >= 0.9 or (axis is not None and bool(np.nanmax(values) <= len(values)))
    if counts_rows(values) and (role == "row" or (len(values) >= 20 and np.nanmin(values) <= 1)):
        return True
    if axis is None or axis.times.dtype.kind != "M":
        return False
    ticks, seconds = np.diff(values), np.diff(axis.times) / np.timedelta64(1, "s")
    keeps_pace = (np.abs(ticks * unit - seconds) < 0.02 * np.abs(seconds) for unit in (1e-3, 1, 60))
    if len(ticks) >= 8 and any((pace & (ticks != 1)).mean() > 0.9 for pace in keeps_pace):
        return True  # a device's own clock
    years = 1970 + (axis.times - np.datetime64("1970-01-01")) / np.timedelta64(1, "D") / 365.2425
    return are_decimal_years(values) and bool((np.abs(values - years) < 0.3).mean() > 0.9)


def _rises_evenly(column: Column) -> bool:
    """A quick look at the first rows, to spare most columns a second parse."""
    return even_share(plain_numbers(column.take(np.arange(min(len(column), 40)))), 0.5) >= 0.8
