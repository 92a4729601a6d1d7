"""The ways in which columns can give the time: dates, their parts, a clock, or numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc
from numpy.typing import NDArray

from hvcore.data.reading.numbers.parsing import plain_numbers
from hvcore.data.reading.numbers.sequences import (
    as_ints,
    counts_rows,
    even_share,
    goes_round,
    is_constant,
    known,
    one_way_share,
    whole_between,
)
from hvcore.data.reading.options import Log
from hvcore.data.reading.syntax.dates import (
    CLOCK,
    is_clock,
    is_lettered_year,
    looks_like_time,
    part_of_year,
    spell,
)
from hvcore.data.reading.syntax.quantities import Quantity, quantity_of
from hvcore.data.reading.syntax.vocabulary import (
    TIME_ROLES,
    mentions_time,
    names_duration,
    role_of,
    word_set,
    words_of,
)
from hvcore.data.reading.table import Column, distinct, is_empty
from hvcore.data.reading.times.from_numbers import are_decimal_years, calendar_numbers, time_of_day
from hvcore.data.reading.times.from_text import (
    NO_TIME,
    Stamps,
    as_duration,
    clock_seconds,
    from_parts,
    from_weeks,
    full_years,
    read_dates,
    with_clock,
)
from hvcore.support.arrays import Bools, Floats, Ints
from hvcore.support.words import cited

_RANGES = {
    "month": (1, 13),
    "quarter": (1, 4),
    "week": (1, 53),
    "day of year": (1, 366),
    "day": (1, 31),
    "hour": (0, 24),
    "minute": (0, 59),
    "second": (0, 60),
}
_AFTERWARDS = word_set(
    "ship shipped shipping delivered due fulfilled cancelled canceled validation birth updated modified paid "
    "refunded closed resolved dropoff"
)


@dataclass(frozen=True, eq=False)
class TimeAxis:
    times: NDArray[Any]
    """Dates, durations or floats; NaT or NaN where a row has none."""
    columns: Sequence[Column]
    aside: Bools | None = None
    """Rows that have no time here on purpose, with a note that says so."""


class TimeFinder:
    """Tries the ways in which a table can give its time, the most certain first."""

    def __init__(self, columns: Sequence[Column], log: Log, chosen: bool = False) -> None:
        self.columns, self.log, self.chosen = list(columns), log, chosen
        self.numbers = cache(plain_numbers)

    def find(self) -> TimeAxis | None:
        dated = (self._dates, self._split_date, self._parts)
        ways = (*dated, self._clock, self._named_numbers, self._years, self._counter)
        return next((axis for way in ways if (axis := way())), None)

    def _with_role(self, *roles: str) -> list[Column]:
        return [column for column in self.columns if role_of(column.name) in roles]

    def _leading(self) -> list[Column]:
        """The first column of numbers that vary, and the second if the first only counts rows."""
        found = []
        for column in self.columns[:6]:
            if len(values := self.numbers(column)):
                if is_constant(values) and not whole_between(values, 1600, 2200) and not self.chosen:
                    continue  # the number of a station
                found.append(column)
                if not counts_rows(values) or whole_between(values, 1600, 2200):
                    break
        return found[:2] if len(self.columns) > 1 or self.chosen else []

    def _dates(self) -> TimeAxis | None:
        written = [column for column in self.columns if holds(column) == "dates"]
        if self.log.given.date_format:
            likely = [] if self.chosen else written or self._with_role("date")
            written = likely or self.columns[:1]
        if written:
            column = _likeliest(written)
            rivals = [other for other in self._with_role("date", "time", "year") if other not in written]
            variety = len(set(column.sample(1000)))
            is_finest = all(len(set(c.sample(1000))) <= variety for c in rivals if not holds(c))
            if role_of(column.name) or self.chosen or is_finest:
                stamps, aside = read_dates(column.text, self.log)
                return self._with_time_of_day(stamps, [column], aside)
        hinted = [column for column in self.columns if mentions_time(column.name)]
        dated = {
            column: found
            for column in dict.fromkeys([*self._with_role(*TIME_ROLES), *self._leading(), *hinted])
            if (found := calendar_numbers(column, self.numbers(column), self.log.epoch))
        }
        if not dated:
            return None
        column = min(dated, key=lambda column: np.isnan(self.numbers(column)).sum())
        self.log.note(f"The numbers in {cited(column.name)} were read as {dated[column][0]}.")
        return self._with_time_of_day(dated[column][1], [column])

    def _split_date(self) -> TimeAxis | None:
        """Jan 2 2020 in text that was cut at its spaces."""
        for count in (3, 2):
            pieces = self.columns[:count]
            is_loose = len(pieces) == count and not any(column.has_name for column in pieces[1:])
            if is_loose and any(part_of_year(cell) for column in pieces for cell in column.sample(2)):
                joined = Column(pc.binary_join_element_wise(*(column.text for column in pieces), " "))
                if holds(joined) == "dates" and re.search(r"\b\d{4}$", joined.sample(1)[0]):
                    stamps, aside = read_dates(joined.text, self.log)
                    return self._with_time_of_day(stamps, pieces, aside)
        return None

    def _with_time_of_day(self, days: Stamps, used: list[Column], aside: Bools | None = None) -> TimeAxis:
        if (days[~np.isnat(days)].view(np.int64) % (86_400 * 10**6)).any():
            return TimeAxis(days, used, aside)
        # A date that is written once for each day holds for the rows below it.
        filled = np.where(is_empty(used[0].text), pd.Series(days).ffill().to_numpy(), days)
        repeats = (filled[1:] == filled[:-1]).any() or self.chosen
        beside = self.after(used)[:1]
        for column in dict.fromkeys([*beside, *self.columns]):
            if holds(column) != "clock" or (names_duration(column.name) and not self.chosen):
                continue
            parts, attempt = pc.extract_regex(column.text, CLOCK), self.log.scratch()
            stamps = np.where(np.isnan(clock_seconds(parts)), NO_TIME, with_clock(filled, parts, attempt))
            # A clock that tells no rows apart, such as a bedtime, may be something that was measured.
            tells_apart = pd.Index(stamps).nunique() > 1.1 * pd.Index(filled).nunique()
            is_named = role_of(column.name) in TIME_ROLES or not column.has_name
            is_daily = even_share(np.unique(filled[~np.isnat(filled)]).astype(np.float64)) >= 0.8
            is_meant = is_named or not is_daily or len(column.text.unique()) == 1
            if self.chosen or tells_apart or (is_named and repeats) or (is_meant and column in beside):
                self.log.adopt(attempt)
                return TimeAxis(stamps, [*used, column], aside)
        if not repeats:
            return TimeAxis(days, used, aside)
        seconds = np.zeros(len(days))
        parts_used: list[Column] = []
        for role, length in (("hour", 3600), ("minute", 60), ("second", 1)):
            if not (found := self._part(role, [*used, *parts_used])):
                break
            seconds += length * found[1]
            parts_used.append(found[0])
        named = self._with_role("time", "hour")
        for column in [] if parts_used else [*self.after(used)[:1], *named]:
            values = self.numbers(column)
            if column in used or one_way_share(values) < 0.7:
                continue
            if (fitting := time_of_day(filled, values, column in named)) is not None:
                seconds, parts_used = fitting, [column]
                break
            if column not in named:
                continue
            if whole_between(values, 0, 2400) and np.nanmax(values) > 100 and np.nanmax(values % 100) < 60:
                seconds, parts_used = 3600 * (values // 100) + 60 * (values % 100), [column]
            elif len(np.unique(filled)) == 1:
                return TimeAxis(values, [column])
            elif whole_between(values, 0, 24):
                seconds, parts_used = 3600 * values, [column]
        return TimeAxis(filled + as_duration(seconds) if parts_used else days, used + parts_used, aside)

    def after(self, used: list[Column]) -> list[Column]:
        return self.columns[self.columns.index(used[-1]) + 1 :]

    def _part(self, role: str, used: list[Column]) -> tuple[Column, Floats] | None:
        """One part of a date: found by its name, or by counting along right after the part before."""
        for column in [*self._with_role(role), *self.after(used)[:1]]:
            if column in used or not whole_between(values := self.numbers(column), *_RANGES[role]):
                continue
            own = role_of(column.name)
            if own == role or (role, own) == ("minute", "month"):  # "mm" is both
                return column, values
            on_a_dial = np.cumsum(np.diff(values, prepend=values[0]) % 60)
            cycles = goes_round(values) or (role == "minute" and even_share(on_a_dial) >= 0.9)
            # In a short recording the month and the day never change.
            cycles |= role in ("month", "day") and not column.has_name and np.ptp(known(values)) == 0
            is_month = role != "month" or np.nanmax(values) != 4 or np.nanmin(values) != 1
            if own not in _RANGES and (cycles or self.chosen) and is_month and self._restarts(used[-1]):
                return column, values
        return None

    @staticmethod
    def _restarts(column: Column) -> bool:
        """Whether the coarser part stands still for some rows, so that a finer one is needed."""
        head = column.text[:1000].to_pylist()
        return sum(a == b or not b for a, b in pairwise(head)) >= 0.4 * len(head)

    def _year(self) -> tuple[Column, Floats] | None:
        for column in [*self._with_role("year"), *self._leading()]:
            values = self.numbers(column)
            if role_of(column.name) == "year":
                if whole_between(values, 1000, 2999):
                    return column, values
                if whole_between(values, 0, 99) and self._with_role("month", "quarter", "day of year"):
                    values = full_years(as_ints(pd.Series(values).ffill().to_numpy())).astype(np.float64)
                    span = f"{values.min():.0f} to {values.max():.0f}"
                    self.log.note(f"Years have two digits and were read as {span}.")
                    return column, values
            elif whole_between(values, 1600, 2200):
                changes = np.abs(np.diff(known(values)))
                steady = even_share(values, repeats=True) >= 0.8 and np.median(changes) <= 10
                one_year = not changes.any() and not column.has_name
                is_named = self.chosen or role_of(column.name) in TIME_ROLES
                if is_named or one_year or (steady and len(changes) > 1):
                    return column, values
        return None

    def _parts(self) -> TimeAxis | None:
        if not (year := self._year()):
            return None
        used = [year[0]]
        years = as_ints(pd.Series(year[1]).ffill().to_numpy())  # merged cells name each year once
        if twice := self._day_given_twice(years, self.after(used)[:3]):
            return self._with_time_of_day(twice[0], [*used, *twice[1]])
        if worded := self._worded_months():
            column, months, aside = worded
        elif found := self._part("month", used):
            column, months, aside = found[0], as_ints(found[1]), found[1] == 13
        elif (found := self._part("quarter", used)) and not self._with_role("week", "day of year"):
            column, months, aside = found[0], 3 * as_ints(found[1]) - 2, np.zeros(len(years), dtype=bool)
        else:
            return self._counted_from_new_year(years, used)
        if aside.any():
            self.log.note(f"Left out {aside.sum():,} rows that sum up a year or a longer part of one.")
        used.append(column)
        if not (day := self._part("day", used)):
            return TimeAxis(from_parts(years, months), used, aside)
        return self._with_time_of_day(from_parts(years, months, as_ints(day[1])), [*used, day[0]], aside)

    def _day_given_twice(self, years: Ints, three: list[Column]) -> tuple[Stamps, list[Column]] | None:
        """The month and the day, with the day of the year before or after them, whatever their names."""
        parts = [as_ints(self.numbers(column)) for column in three]
        if len(parts) < 3 or not all(map(len, parts)):
            return None
        for counted, month, day in (parts, [parts[2], *parts[:2]]):
            days = from_parts(years, month, day)
            if (days - days.astype("datetime64[Y]") == as_duration((counted - 1.0) * 86_400)).mean() > 0.95:
                return days, three
        return None

    def _counted_from_new_year(self, years: NDArray[np.int64], used: list[Column]) -> TimeAxis | None:
        days = [c for c in self._with_role("day") if whole_between(self.numbers(c), 1, 366)]
        if not days and (week := self._part("week", used)) and not self._with_role("day of year"):
            return TimeAxis(from_weeks(years, week[1]), [*used, week[0]])
        if day := self._part("day of year", used) or (days and (days[0], self.numbers(days[0]))):
            dates = from_parts(years) + as_duration((day[1] - 1) * 86_400)
            return self._with_time_of_day(dates, [*used, day[0]])
        return None

    def _worded_months(self) -> tuple[Column, NDArray[np.int64], Bools] | None:
        for column in self.columns:
            sample = column.sample(50)
            if sample and np.mean([part_of_year(cell, seasons=True) is not None for cell in sample]) >= 0.7:
                codes, cells = distinct(column.text)
                parts = [part_of_year(cell, seasons=True) for cell in cells]
                kinds = [part.kind for part in parts if part]
                kept = self.log.given.frequency or max(kinds, key=kinds.count)
                if len(set(kinds)) > 1:
                    self.log.used["frequency"] = kept
                months = np.array([part.month if part and part.kind == kept else 0 for part in parts])
                summary = [
                    bool(p) or bool(re.match(r"(?i)[MQS]\d|ann|year|total|jahr", c))
                    for p, c in zip(parts, cells, strict=True)
                ]
                return column, months[codes], (np.array(summary) & (months == 0))[codes]
        return None

    def _clock(self) -> TimeAxis | None:
        for column in self.columns:
            if holds(column) == "clock":
                seconds = clock_seconds(pc.extract_regex(column.text, CLOCK))
                if np.nanmax(seconds, initial=0) > 86_400 and one_way_share(seconds) == 1:
                    return TimeAxis(as_duration(seconds), [column])  # elapsed time, which no midnight resets
                dial = (np.diff(known(seconds)) + 43_200) % 86_400 - 43_200
                if one_way_share(np.cumsum([0, *dial[:10_000]])) < 0.7 and not self.chosen:
                    continue  # durations, such as lap times
                changes = np.diff(pd.Series(seconds).ffill().to_numpy(), prepend=seconds[0])
                days = np.cumsum(changes < -43_200) - np.cumsum(changes > 43_200)
                if days.any():
                    self.log.note("The times have no date. Each midnight was taken to begin a day.")
                return TimeAxis(as_duration(seconds + 86_400 * (days - days.min())), [column])
        return None

    def _named_numbers(self) -> TimeAxis | None:
        for column in self.columns[:1] if self.chosen else self._with_role("date", "time", "second"):
            if not len(values := self.numbers(column)):
                continue
            is_first = column is self.columns[0]
            ordered = one_way_share(values) >= (0.7 if is_first else 0.9)
            if column.name == "T" or not is_first:  # T is also a temperature
                ordered &= even_share(values, 0.3, repeats=True) >= 0.6 or len(column.name) > 2
            shuffled = is_first and even_share(np.unique(values)) >= 0.9 and column.name != "T"
            if ordered or shuffled or self.chosen:
                is_years = whole_between(values, 1600, 2200) and (self.chosen or self._year())
                return TimeAxis(from_parts(as_ints(values)) if is_years else values, [column])
        return None

    def _years(self) -> TimeAxis | None:
        if year := self._year():
            return TimeAxis(from_parts(as_ints(year[1])), [year[0]])
        for column in [*self._with_role("year"), *self._leading()]:
            values = self.numbers(column)
            if are_decimal_years(values) or (role_of(column.name) == "year" and one_way_share(values) >= 0.9):
                return TimeAxis(values, [column])
        return None

    def _counter(self) -> TimeAxis | None:
        timelike = self._with_role(*TIME_ROLES)
        for column in timelike:
            values = self.numbers(column)
            if len(timelike) > 1 and not np.diff(values).all():
                continue  # the month of a month and day without a year
            # Months 1 to 12 without a year go round, and must not be sorted.
            needed = 1 if whole_between(values, 0, 366) else 0.9
            if one_way_share(values) >= needed and even_share(values, 0.3, repeats=True) >= 0.8:
                return TimeAxis(values, [column])
        for column in reversed(self._leading()):
            values = self.numbers(column)
            if not np.isfinite(values).all() or role_of(column.name) in _RANGES:
                continue
            is_index = role_of(column.name) == "row" or is_row_names(column, self.columns)
            rises = counts_rows(values) or (np.diff(values) > 0).all()
            is_even = len(values) >= 8 and even_share(values, 0.02) >= 0.9 and column is not self.columns[-1]
            if is_even or (is_index and rises and even_share(values) >= 0.5):
                return TimeAxis(values, [column])
        return None


def _likeliest(dated: Sequence[Column]) -> Column:
    """Dates of release or of download vary less than the time does, and that of an answer can be lacking.
    The start of an interval comes before its end, which may reach one day further."""
    # Numbers of orders can look like periods, and an order has its own date before that of its delivery.
    dated = [column for column in dated if quantity_of(column.name) is not Quantity.CODE] or dated
    variety = {column: len(set(column.sample(1000))) for column in dated}
    dated = [c for c in dated if _AFTERWARDS.isdisjoint(words_of(c.name)) and variety[c] > 1] or dated
    most = max(variety[column] for column in dated)
    varied = [column for column in dated if variety[column] >= max(0.9 * most - 1, min(most, 2))]
    whole = [c for c in varied if re.search(r"\d{4}|\d\W\d+\W\d", c.sample(5)[-1])] or varied  # with a year
    return min(whole, key=lambda c: (is_empty(c.text).sum(), role_of(c.name) not in TIME_ROLES))


def is_row_names(column: Column, columns: Sequence[Column]) -> bool:
    return column is columns[0] and not column.has_name and any(other.has_name for other in columns)


def holds(column: Column) -> str:
    """What is written in a column: "dates", "clock" for times of day, or neither."""
    sample = column.sample(60)
    is_named = role_of(column.name) in TIME_ROLES
    times = [c for c in sample if looks_like_time(c) or (is_named and is_lettered_year(c) and spell(c))]
    years = sum(bool(re.fullmatch(r"[12]\d\d\d", cell)) for cell in sample)
    needed = 0.5 if is_named else 0.8
    if not times or len(times) + years < needed * len(sample) or len(times) < 0.1 * len(sample):
        return ""
    return "clock" if sum(map(is_clock, times)) > len(times) / 2 else "dates"
