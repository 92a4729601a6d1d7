"""Spreadsheets: which sheet holds the data, and its typed cells."""

import datetime
import io
import re
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from hvcore.data.reading.cells.delimited import split_text
from hvcore.data.reading.files.damage import refusing_damage
from hvcore.data.reading.files.opening import choose_table
from hvcore.data.reading.limits import MAX_UNPACKED_BYTES, check_shape, check_size
from hvcore.data.reading.options import Log
from hvcore.data.reading.syntax.kinds import Kind, kind_of
from hvcore.data.reading.table import Column, Table
from hvcore.support.errors import InputError
from hvcore.support.words import cited

_FILLED_CELL = re.compile(rb"""\sr=["']([A-Za-z]{1,9})(\d{1,18})["'][^<>/]*>""")
_DATES_FROM_1904 = re.compile(
    rb"""\x8d\x00\x02\x00.\x00 \x22\x00\x02\x00\x01\x00  # the record DATEMODE, set to 1, after HIDEOBJ
    | \x22\x00\x02\x00\x01\x00 \x0e\x00\x02\x00  # or before PRECISION""",
    re.VERBOSE,
)
"""In the old binary format."""
_SHORTEST_CELL = len('<c t="s"><v>0</v></c>')
_ELAPSED = re.compile(r"PT\d{2,6}H\d\dM\d\d(\.\d{1,9})?S")
_LONGEST_ELAPSED = pd.Timedelta(days=60)
"""Judgement: no record with times of day lies wholly in the first two months of a spreadsheet's calendar."""
_UNSPLIT = re.compile(r";|,.*[,.]|[-/.].*,")


def is_workbook(archive: zipfile.ZipFile) -> bool:
    names = set(archive.namelist())
    if "xl/workbook.bin" in names:
        raise InputError("Binary workbooks (.xlsb) cannot be read. Save it as .xlsx or CSV.")
    return bool(names & {"xl/workbook.xml", "content.xml"})


def may_swell(data: bytes) -> bool:
    """Whether the workbook could need far more memory than its size suggests, since every cell gets its own
    copy of a shared text. One that is plainly too large is refused."""
    if not data.startswith(b"PK"):
        return True  # The old binary format shows nothing until it is parsed.
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        sizes = {member.filename: member.file_size for member in archive.infolist()}
        check_size(sum(sizes.values()), MAX_UNPACKED_BYTES, "unpacks to")
        if "content.xml" in sizes:
            _check_repeats(archive.read("content.xml"))
            return True  # One attribute can repeat a space, too.
        _check_extent(archive)
        shared = (archive.read(name) for name in sizes if "sharedstrings" in name.lower())
        longest = max((len(text) for part in shared for text in part.split(b"</si>")), default=0)
    return longest * sum(sizes.values()) // _SHORTEST_CELL > MAX_UNPACKED_BYTES


def _check_extent(archive: zipfile.ZipFile) -> None:
    """A sheet is loaded as a full rectangle, so one stray cell far out can cost more memory than there is."""
    for name in archive.namelist():
        if name.lower().endswith(".xml"):
            rows = columns = filled = 0
            with archive.open(name) as part:
                rest = b""
                while chunk := part.read(1 << 22):
                    if cells := _FILLED_CELL.findall(rest + chunk):
                        letters, digits = map(set, zip(*cells, strict=True))
                        rows = max(rows, *map(int, digits))
                        columns = max(columns, *map(_column_number, letters))
                        filled += len(cells)
                        check_shape(rows, columns)
                    rest = chunk[-200:]
            if rows * columns > max(2_000_000, 50 * filled):
                raise InputError(
                    f"A sheet reaches to row {rows:,} and column {columns:,}, and is almost empty. "
                    "Delete the stray cells far from the table."
                )


def _check_repeats(content: bytes) -> None:
    """OpenDocument can repeat a row or a cell a million times with one attribute."""
    for sheet in content.split(b"<table:table ")[1:]:
        row = column = rows = columns = 0
        for tag in re.finditer(rb"<table:(?:covered-)?table-(row|cell)(\s[^<>]*)?/?>", sheet):
            repeated = re.search(rb"""-repeated=["'](\d{1,18})""", tag[0])
            count = int(repeated[1]) if repeated else 1
            if tag[1] == b"row":
                row, column = row + count, 0
            else:
                column += count
                if b"value" in tag[0]:
                    rows, columns = row, max(columns, column)
        check_shape(rows, columns)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters.upper())))


def read_workbook(data: bytes, log: Log) -> Table:
    with refusing_damage("workbook"), _opened(data) as book:
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        log.sheets = tuple(sheet.name for sheet in sheets)
        visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        likeliest = log.given.sheet or _data_sheet(book, visible or list(log.sheets))
        rows = _rows(book, name := choose_table({n: n == likeliest for n in log.sheets}, "sheet", log))
    if not rows:
        raise InputError(f"The sheet {cited(name)} is empty. Choose a sheet or a file that holds a table.")
    log.used["sheet"], log.epoch = name, _epoch(data)
    if len(rows[0]) == 1 and np.mean([bool(_UNSPLIT.search(str(row[0]))) for row in rows[:200]]) > 0.8:
        # A CSV file that a spreadsheet with another list separator opened, and so left in its first column.
        return split_text("\n".join(_text(row[0]) for row in rows).encode(errors="replace"), log)
    columns = [_sheet_column(_with_elapsed_times(cells, log.epoch)) for cells in zip(*rows, strict=True)]
    return Table(columns, np.arange(len(rows)) + 1)


def _opened(data: bytes) -> CalamineWorkbook:
    """calamine refuses an archive whose two records of a member differ, if only in a time stamp. Python
    checks the contents themselves, and packs them again."""
    with suppress(CalamineError):
        return CalamineWorkbook.from_filelike(io.BytesIO(data))
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(packed, "w") as copy:
        for name in archive.namelist():
            copy.writestr(name, archive.read(name))
    packed.seek(0)
    return CalamineWorkbook.from_filelike(packed)


def _epoch(data: bytes) -> int:
    """The year from which the workbook counts its days. Cells that are formatted as dates come converted."""
    if not data.startswith(b"PK"):
        return 1904 if _DATES_FROM_1904.search(data) else 1900
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        settings = archive.read("content.xml" if "content.xml" in archive.namelist() else "xl/workbook.xml")
    return 1904 if re.search(rb"""date1904=["'](1|true)|null-date [^>]*["']1904""", settings) else 1900


def _rows(book: CalamineWorkbook, name: str, most: int | None = None) -> list[list[Any]]:
    sheet = book.get_sheet_by_name(name, load_merged_cells=False)
    if sheet.end is None:
        return []
    check_shape(sheet.end[0] + 1, sheet.end[1] + 1)
    return sheet.to_python(skip_empty_area=False, nrows=most)


def _data_sheet(book: CalamineWorkbook, names: list[str]) -> str:
    """The first sheet with a fair share of numbers: covers, notes and summaries have few."""
    if len(names) == 1:
        return names[0]
    counts = [
        sum(kind_of(_text(cell)) == Kind.NUMBER for row in _rows(book, name, 200) for cell in row[:50])
        for name in names
    ]
    return next(name for name, count in zip(names, counts, strict=True) if count >= max(counts) / 3)


def _text(cell: Any) -> str:
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return str(cell).strip()


def _with_elapsed_times(cells: Sequence[Any], epoch: int) -> Sequence[Any]:
    """From 24 hours on, a time comes as text from OpenDocument, and from Excel as one of its first dates."""
    day_0 = pd.Timestamp("1899-12-31" if epoch == 1900 else "1904-01-01")
    stamps = (pd.Timestamp(cell) for cell in cells if isinstance(cell, datetime.date))
    has_hours = not {datetime.time, datetime.datetime}.isdisjoint(map(type, cells))
    if has_hours and all(day_0 <= stamp < day_0 + _LONGEST_ELAPSED for stamp in stamps):
        cells = [pd.Timestamp(c) - day_0 if isinstance(c, datetime.date) else c for c in cells]
    return [pd.Timedelta(c) if type(c) is str and _ELAPSED.fullmatch(c) else c for c in cells]


def _sheet_column(cells: Sequence[Any]) -> Column:
    stored = np.array([cell if type(cell) in (float, int) else np.nan for cell in cells], dtype=np.float64)
    return Column(pa.array(map(_text, cells), pa.string()), stored)
