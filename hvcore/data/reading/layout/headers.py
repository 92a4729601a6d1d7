"""The columns' names, from the rows above the values."""

import re
from itertools import pairwise

import numpy as np
import pandas as pd

from hvcore.data.reading.cells.cutting import split_line
from hvcore.data.reading.layout.alignment import names_by_position
from hvcore.data.reading.options import Log
from hvcore.data.reading.syntax.dates import is_lettered_year, looks_like_time, spell
from hvcore.data.reading.syntax.kinds import Kind, kind_of
from hvcore.data.reading.syntax.vocabulary import TIME_ROLES, role_of
from hvcore.data.reading.table import Table, is_empty
from hvcore.data.reading.times.from_numbers import are_day_numbers
from hvcore.support.arrays import Bools, Ints
from hvcore.support.errors import InputError
from hvcore.support.words import listing

_MOST_ROWS = 15
_UNIT = re.compile(
    r"[(\[].*[)\]]|in .*|.*\d ?= ?\d.*|.{0,5}[%°/µ²³$€£].{0,5}|-+|[kmc]?[gmslvaw]|[hk]?pa|[km]wh?|pp[mb]|"
    r"m?bar|deg ?[cft]?|hz|k|usd|eur|gbp|units?|percent|index|number|count|volts?|avg|smp|[mb]illions?.*|"
    r"\d+[sdn]|analog|digital|counter|status|u?int(eger)?\d*|float\d*|double|real|numeric|string|bool(ean)?",
    re.IGNORECASE,
)
_DETAIL_ROW = re.compile(
    r"(units?|einheit|unité|dimension|multiplier|currency|source|quelle|frequency|stand|notes?|comments?|"
    r"kommentar|category|kategorie|decimals|dezimalstellen|id\w*|.*code|(last|next) \w+)\b.{0,20}",
    re.IGNORECASE,
)
_TIME_UNIT = re.compile(r"utc|gmt|m[ms]|min|sec(ond)?s?|[ymd]{2,4}[-./].*|hh:.*", re.IGNORECASE)
_NAMES_ROW = re.compile(r"^(?:series )?(?:title|name|description|variable)s?$", re.IGNORECASE)


def day_numbers(cells: list[str]) -> dict[str, float]:
    return {cell: float(cell) for cell in cells if re.fullmatch(r"[1-5]\d{4}", cell)}


def _is_year_as_a_name(cell: str) -> bool:
    return is_lettered_year(cell) and spell(cell) is not None


def point_months(cells: list[str]) -> dict[str, str]:
    """Those such as 1990.01, as 1990-01, if they are many and run month by month. A spreadsheet drops the
    last 0 of October."""
    found = [m for cell in cells if (m := re.fullmatch(r"((?:1[6-9]|2[01])\d\d)\.(0[1-9]|1[0-2]?)", cell))]
    counts = [12 * int(month[1]) + int(month[2].ljust(2, "0")) for month in found]
    if len(found) < 6 or set(np.diff(counts)) not in ({1}, {-1}):
        return {}
    return {month[0]: f"{month[1]}-{month[2]:0<2}" for month in found}


def is_time_header(cells: list[str]) -> bool:
    """Whether a row is a run of years or dates, as above a table with time across the columns."""
    filled = [cell for cell in cells if cell]
    years = [int(c[:4]) for c in filled if re.fullmatch(r"(1[6-9]|2[01])\d\d(0[1-9]|1[0-2])?(\.0+)?", c)]
    dates = sum(looks_like_time(cell) or _is_year_as_a_name(cell) for cell in filled[-20:])
    if dates >= max(3, len(filled[-20:]) / 2):
        return True
    if len(serials := day_numbers(filled)) > max(3, len(filled) / 2):
        return are_day_numbers(np.array(list(serials.values())), daily=len(serials) > 10)
    if len(point_months(filled)) > len(filled) / 2:
        return True
    steps = np.diff(years)
    in_order = ((steps >= 0).all() or (steps <= 0).all()) and len(set(filled)) > len(filled) / 2
    numbers = sum(kind_of(cell) == Kind.NUMBER for cell in filled)
    return len(years) >= max(3, numbers) and bool(in_order) and np.median(np.abs(steps)) <= 10


def name_columns(
    table: Table, above: Ints, values: Table, numbers: Bools, log: Log
) -> tuple[list[str], list[int]]:
    """The name of each column of `values`, or "", and the rows of `table` that the names came from."""
    width = len(values.columns)
    series = np.flatnonzero(numbers[:width])
    rows = {int(row): _cells(table, int(row), values) for row in _header_rows(table, above, log)}
    if log.given.name_row is None:
        if not any(_are_words(cells, series) or _signs(cells) for cells in rows.values()):
            # A device's settings may follow the names, at any length.
            far = {int(row): _cells(table, int(row), values) for row in above[-100:]}
            timed = {row: cells for row, cells in far.items() if TIME_ROLES & set(map(role_of, cells))}
            rows = {row: cells for row, cells in timed.items() if _are_words(cells, series)} or rows
        candidates = [row for row, cells in rows.items() if _could_name(cells, series, row == above[-1])]
    else:
        candidates = [row for row in rows if table.lines[row] == log.given.name_row]
    if not candidates:
        log.used["name_row"], log.other_names = 0, _other_names(table, above, values, series)
        log.note("No row of names was found, so the columns are named by their position.")
        return [""] * width, []

    if _are_words(rows[candidates[-1]], series):
        # Each channel's date, time and settings may stand above its name.
        candidates = [row for row in candidates if not _are_values(rows[row], series)]
    has_headings = any(not rows[row][0] and not _are_units(rows[row], series) for row in candidates)
    main = max(candidates, key=lambda row: (*_merit(rows[row], series, has_headings), row))
    names, used = list(rows[main]), [main]
    for upper, lower in pairwise(rows):
        pairs = zip(_spread(rows[upper]), rows[lower], strict=True)
        periods = [f"{year} {part}" if part and re.search(r"\d{4}", year) else "" for year, part in pairs]
        if sum(map(looks_like_time, periods)) > max(2, len(series) / 2) and not is_time_header(rows[lower]):
            # Years above their months or quarters.
            names = [p if looks_like_time(p) else c for p, c in zip(periods, rows[lower], strict=True)]
            main, used = lower, [lower, upper]
    for row in sorted(rows, key=lambda row: abs(row - main))[1:]:
        cells = rows[row]
        if not _all_differ(names, series):
            groups = _spread(cells)
            parts = zip(*((groups, names) if row < main else (names, cells)), strict=True)
            joined = [" · ".join(filter(None, pair)) for pair in parts]
            if _all_differ(joined, series) and not _are_units(cells, series):
                names = [joined[p] if p in series and not role_of(n) else n for p, n in enumerate(names)]
                used.append(row)
        for place, cell in enumerate(cells):
            # The time column's name often stands in another row than the names of the series.
            if role_of(cell) in TIME_ROLES and not role_of(names[place]) and (place == 0 or not names[place]):
                names[place] = cell
                used.append(row)
    used = list(dict.fromkeys(used))
    are_odd = _are_units(names, series) or (_are_values(names, series) and not is_time_header(names))
    if are_odd and len(series) > 1:
        log.other_names = _other_names(table, np.setdiff1d(above, used), values, series)
    log.used["name_row"] = int(table.lines[main])
    if table.lines[main] > 1 or len(above) > 1:
        log.note(f"The names come from row {listing(str(table.lines[row]) for row in sorted(used))}.")
    return names, used


def _other_names(table: Table, above: Ints, values: Table, series: Ints) -> dict[int, str]:
    """The nearest rows and comments that have a word of its own for each series."""
    rows = {int(table.lines[row]): _cells(table, int(row), values) for row in above[-100:]}
    if table.separator not in (None, "", " "):
        for line, remark in zip(table.comment_lines, table.remarks, strict=False):
            cells = split_line(remark.lstrip("#%/ "), table.separator)
            rows |= {line: cells} if len(cells) == len(values.columns) > 2 and line < values.lines[0] else {}
    worded = [line for line in sorted(rows) if _are_words(rows[line], series)]
    return {line: ", ".join(rows[line][place] for place in series) for line in worded[:-4:-1]}


def _spread(cells: list[str]) -> list[str]:
    """A heading over several columns is written in the first of them only."""
    return pd.Series([cell or None for cell in cells], dtype=object).ffill().fillna("").tolist()


def _header_rows(table: Table, above: Ints, log: Log) -> Ints:
    rows = above[-_MOST_ROWS:]
    breaks = np.flatnonzero(np.diff(rows) > 1)
    block = rows[breaks[-1] + 1 :] if len(breaks) else rows
    # Below the names there may be a blank row and then a lone heading.
    if any(any(cells[1:]) for cells in table.block(block)) or len(table.columns) == 1:
        rows = block
    chosen = log.given.name_row
    if chosen is None or chosen in table.lines[rows]:
        return rows
    if chosen and chosen not in table.lines[above]:
        raise InputError(f"Row {chosen} is empty, or not above the values. Choose another for the names.")
    return above[table.lines[above] == chosen]


def _cells(table: Table, row: int, values: Table) -> list[str]:
    """One row above the values, with each cell over the column that it belongs to."""
    width = len(values.columns)
    cells = table.block(np.array([row]))[0]
    if table.widths is None or table.raw is None or values.widths is None:
        return cells
    cells = cells[: table.widths[row]]
    full = int(values.widths.max())
    if table.separator == " " and '"' not in (line := table.raw[row].as_py()):
        phrases = re.split(r" {2,}|\t+", line.strip())
        if len(phrases) == full or (len(phrases) == full - 1 and line[0] == " " and len(cells) > full):
            cells = phrases
    lacking = full - len(cells)
    if 0 < lacking <= 2 and cells and full <= width and not is_empty(values.columns[full - 1].text).all():
        first, second = (values.columns[min(place, width - 1)].text[:50].to_pylist() for place in (0, 1))
        labels = all(kind_of(cell) != Kind.NUMBER for cell in first)
        if role_of(cells[0]) in TIME_ROLES:
            is_cut = Kind.TEXT in map(kind_of, (first[0], second[0])) or ":" in second[0]
            if table.separator == " " and is_cut:
                cells = [cells[0], *[""] * lacking, *cells[1:]]  # one date, cut at its spaces
        elif lacking == 1 and (labels or _rises(first)) and np.mean(values.widths == full) > 0.5:
            cells = ["", *cells]  # R and pandas give the column of row names no name
    if table.separator == " " and len(cells) != full:
        return names_by_position(table.raw[row].as_py(), values)
    return (cells + [""] * width)[:width]


def _rises(cells: list[str]) -> bool:
    return all(cell.isdecimal() for cell in cells) and all(int(a) < int(b) for a, b in pairwise(cells))


def _could_name(cells: list[str], series: Ints, is_last: bool) -> bool:
    series = series if cells[0] or not series.any() else series[series > 0]  # row numbers need no name
    filled = sum(bool(cells[place].strip("-=_ ")) for place in series)
    if cells[0].endswith(":") and not is_last:
        return False
    return filled > len(series) / 2 or (is_last and filled > 0 and sum(map(bool, cells)) > 1)


def _all_differ(cells: list[str], series: Ints) -> bool:
    clock = cells[0] if role_of(cells[0]) == "time" else ""  # Each series may have its own copy of the time.
    filled = [cells[place] for place in series if cells[place] not in ("", clock)]
    return len(set(filled)) == len(filled)


def _are_units(cells: list[str], series: Ints) -> bool:
    own = [cells[place] for place in series if role_of(cells[place]) not in TIME_ROLES]
    return sum(bool(_UNIT.fullmatch(cell)) for cell in own) > len(own) / 2


def _are_words(cells: list[str], series: Ints) -> bool:
    is_text = all(kind_of(cells[place]) == Kind.TEXT for place in series)
    return is_text and _all_differ(cells, series) and not _are_units(cells, series)


def _are_values(cells: list[str], series: Ints) -> bool:
    return sum(kind_of(cells[place]) in (Kind.NUMBER, Kind.TIME) for place in series) > len(series) / 2


def _signs(cells: list[str]) -> list[str]:
    """The cells that announce a row of names."""
    return [cell for cell in cells[:3] if role_of(cell) in TIME_ROLES] + _NAMES_ROW.findall(cells[0])


def _merit(cells: list[str], series: Ints, has_headings: bool) -> tuple[bool, ...]:
    """What speaks for a row as the row of names, the weightiest first. Below headings that leave the corner
    empty, the time's name or pattern may stand in the row of units."""
    filled = [cells[place] for place in series if cells[place]]
    announced = bool(_signs(cells)) and not (has_headings and _are_units(cells, series))
    has_values = any(kind_of(cell) in (Kind.NUMBER, Kind.TIME) for cell in filled)
    return (
        is_time_header(cells),
        len(filled) > len(series) / 2,
        announced or not (has_values or _are_units(cells, series) or _DETAIL_ROW.fullmatch(cells[0])),
        _all_differ(cells, series),
        announced,
        not _are_units(cells, series),
        not all(map(_TIME_UNIT.fullmatch, _signs(cells))),
    )
