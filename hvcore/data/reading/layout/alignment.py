"""Rows with too few or too many cells. Read as they are, their numbers would land in the wrong columns."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hvcore.data.reading.options import Log
from hvcore.data.reading.syntax.kinds import Kind, kind_of
from hvcore.data.reading.table import Column, Table, matches, spread
from hvcore.support.arrays import Ints
from hvcore.support.errors import InputError
from hvcore.support.words import cited, counted

_NUMERIC = r"^[-+−(]?[$€£]?[.,]?\d"
_MOST_STATION_LINES = 4


def align(table: Table, log: Log) -> Table:
    """In text that is cut at spaces, a blank cell leaves no trace, except in where the others stand."""
    assert table.widths is not None
    assert table.raw is not None
    widths = table.widths
    full = int(np.bincount(widths).argmax())
    # Words after the last number, such as "provisional", make no row longer.
    for place in range(full, len(table.columns)):
        if matches(table.columns[place].text, _NUMERIC).any():
            full = place + 1
    short = np.flatnonzero((widths < full) & ~matches(table.raw, r"^\s*$"))
    table = replace(table, columns=table.columns[:full], widths=np.full(len(table), full))
    if not len(short):
        return table
    assert table.raw is not None
    complete = np.flatnonzero(widths >= full)
    starts, ends = _extents(table.raw.take(complete[spread(len(complete), 500)]), full)
    is_aligned = (starts[1:] >= ends[:-1]).all()
    rows = []
    for row, line in zip(short, table.raw.take(short).to_pylist(), strict=True):
        words = re.findall(r"[^ \t]+", line)
        places = [np.flatnonzero((start < ends) & (end > starts)) for start, end in _spans(line)]
        if is_aligned and all(len(p) == 1 for p in places) and len(np.unique(places)) == len(words):
            cells = dict(zip(np.concatenate(places), words, strict=True))
        elif row == len(table) - 1:
            cells = dict(enumerate(words))  # the year in progress, or a recording that was cut off
        else:
            raise InputError(
                f"Row {table.lines[row]:,} has {counted(len(words), 'cell')} and row "
                f"{table.lines[complete[0]]:,} has {full}, so it is unclear which column each belongs to: "
                f"{cited(line.strip())}. Write NA for a missing value, or save the table as CSV."
            )
        rows.append([cells.get(place, "") for place in range(full)])
    log.note(f"{counted(len(short), 'row')} had blank cells, which were found by their position in the line.")
    mask = pa.array(np.isin(np.arange(len(table)), short))
    columns = [
        Column(pc.replace_with_mask(column.text, mask, pa.array(cells, pa.string())))
        for column, cells in zip(table.columns, zip(*rows, strict=True), strict=True)
    ]
    return replace(table, columns=columns)


def station_lines(table: Table, rows: Ints) -> int:
    """How many of the first rows describe the site, with its coordinates and such: they have numbers, but
    neither as many as the rows below nor the same kind of first cell."""
    if table.widths is None or len(rows) < 2 * _MOST_STATION_LINES:
        return 0
    widths, shapes = table.widths[rows], [re.sub(r"\d", "0", cells[0]) for cells in table.block(rows)]
    usual_width, usual_shapes = np.bincount(widths).argmax(), set(shapes[_MOST_STATION_LINES:])
    count = 0
    for cells in table.block(rows[:_MOST_STATION_LINES]):
        is_foreign = shapes[count] not in usual_shapes and len(usual_shapes) == 1 and bool(cells[0])
        has_words = any(kind_of(cell) == Kind.TEXT for cell in cells)
        has_no_place = table.separator == " " and widths[count] < usual_width and has_words
        if widths[count] == usual_width or not (is_foreign or has_no_place):
            break
        count += 1
    return count


def _spans(line: str) -> list[tuple[int, int]]:
    return [word.span() for word in re.finditer(r"[^ \t]+", line.expandtabs())]


def _extents(lines: pa.Array, width: int) -> tuple[Ints, Ints]:
    """Where each column starts and ends, in lines that have all their cells."""
    edges = np.array([spans[:width] for line in lines.to_pylist() if len(spans := _spans(line)) >= width])
    return edges[:, :, 0].min(axis=0), edges[:, :, 1].max(axis=0)


def names_by_position(line: str, values: Table) -> list[str]:
    """Each word over the column that it overlaps most. All are empty unless every word finds its own."""
    assert values.raw is not None
    names, lines = [""] * len(values.columns), values.raw.take(spread(len(values), 500))
    if not any(len(_spans(row)) >= len(names) for row in lines.to_pylist()):
        return names
    starts, ends = _extents(lines, len(names))
    for word, (start, end) in zip(line.split(), _spans(line), strict=False):
        overlaps = np.minimum(ends, end) - np.maximum(starts, start)
        if overlaps.max() <= 0 or names[overlaps.argmax()] or kind_of(word) != Kind.TEXT:
            return [""] * len(names)
        names[overlaps.argmax()] = word
    return names if 2 * sum(map(bool, names)) > len(names) else [""] * len(names)


def check_record_types(table: Table, rows: Ints) -> None:
    """Some meters and loggers begin each line with a code, which says what the other cells hold."""
    sizes = defaultdict(list)
    for cells in table.block(rows[np.union1d(np.arange(min(len(rows), 50)), spread(len(rows), 50))]):
        sizes[cells[0]].append(sum(map(bool, cells)))
    if len(sizes) <= 8 and all(re.fullmatch(r"\d{3}", code) for code in sizes):
        short, long = (pick(sizes, key=lambda code: max(sizes[code])) for pick in (min, max))
        if max(sizes[short]) <= 0.6 * min(sizes[long]):
            raise InputError(
                f"The file mixes several types of record: lines that begin with {long} fill "
                f"{max(sizes[long])} cells, and those with {short} fill {max(sizes[short])}. Export the data "
                "as one table, with a row for each time."
            )


def check_widths(table: Table, last_named: int, header_width: int, log: Log) -> None:
    """Refuse rows with numbers beyond the last column, as when 1,234 stands unquoted between commas."""
    if table.widths is None or table.separator == " ":
        return
    widths = table.widths
    expected = max(header_width, last_named) or int(np.bincount(widths).argmax())
    long = np.flatnonzero(widths > expected)
    for column in table.columns[last_named or expected :]:
        extra = column.text.take(long)
        strays = long[matches(extra, _NUMERIC)]
        is_unnamed_column = len(long) == len(table) and np.ptp(widths) == 0
        if table.separator == "," and matches(extra, r"^\d+$").all():
            is_unnamed_column = False  # the decimals of numbers that were cut at their commas
        if len(strays) and not is_unnamed_column:
            raise InputError(
                f"Row {table.lines[strays[0]]:,} has {widths[strays[0]]} cells where {expected} are "
                f"expected: {cited(table.row_text(strays[0]))}. "
                "Put numbers and text that contain the separator in quotation marks, or give every "
                "column a name."
            )
    if len(short := np.flatnonzero((widths < (last_named or expected)) & (widths > 1))):
        log.note(
            f"{counted(len(short), 'row')} had too few cells, first row {table.lines[short[0]]:,}. "
            "The last columns were taken to be the missing ones."
        )
