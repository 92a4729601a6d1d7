"""`read_series`: from a file as its publisher gave it to a frame of series."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from threading import Event
from typing import Any

import pandas as pd

from hvcore.apart import TOO_LARGE
from hvcore.arrays import Frozen
from hvcore.data.plan import Preparation
from hvcore.data.reading.cells.formats import read_cells
from hvcore.data.reading.files.opening import Source, content_of
from hvcore.data.reading.frame import assemble
from hvcore.data.reading.layout.body import find_body
from hvcore.data.reading.layout.reshaping import time_down_the_rows
from hvcore.data.reading.options import Log, Names, Overrides
from hvcore.data.timeline.steps import describe
from hvcore.errors import InputError
from hvcore.progress import Monitor, ProgressCallback


@dataclass(frozen=True, eq=False)
class Reading(Frozen):
    """The series in a file, and how the file was understood."""

    frame: pd.DataFrame
    """Float columns with names, oldest first, NaN where missing. The index is the time, or (trial, time)."""
    notes: tuple[str, ...]
    """Plain sentences: what was read, then each guess and whatever was left out."""
    _guesses: tuple[tuple[str, Any], ...] = field(default=(), repr=False)
    headers: tuple[str, ...] = ()
    """The names of all the file's columns, for the options that name columns."""
    sheets: tuple[str, ...] = ()
    """The values that `sheet` can take."""
    credit: str = ""
    """Who made the data, for a built-in example."""
    suggested: Preparation = field(default_factory=Preparation)
    """A preparation that suits a built-in example. For a file it changes nothing."""
    texts: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    """The columns of repeated text, such as a weekday, as categories, row for row with `frame`. They can
    serve as controls."""

    @property
    def guesses(self) -> Mapping[str, Any]:
        """The value that each keyword of `read_series` took, for those that played a part."""
        return dict(self._guesses)


def read_series(
    source: Source,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    name_row: int | None = None,
    first_row: int | None = None,
    last_row: int | None = None,
    empty_rows: str | None = None,
    decimal: str | None = None,
    dash: str | None = None,
    missing_values: Sequence[float] | None = None,
    layout: str | None = None,
    time_columns: Names | None = None,
    date_order: str | None = None,
    date_format: str | None = None,
    frequency: str | None = None,
    row_order: str | None = None,
    label_columns: Names | None = None,
    value_columns: Names | None = None,
    trial_column: Names | None = None,
    progress: ProgressCallback | None = None,
    cancel: Event | None = None,
) -> Reading:
    """Read the series in a file, from a path, bytes or an open file.

    It may be delimited text, a workbook, Parquet, JSON, or a file of Stata, SPSS, MATLAB or NumPy.

    Every keyword overrides a guess, and None leaves it to the reader. What the file cannot settle raises
    `AmbiguousInput`, and any other bad input `InputError`. Missing values are never filled.

    Args:
        sheet: The sheet of a workbook, the file in a zip archive, or the array or table among several.
        encoding: Such as "cp1252".
        separator: One character; " " for runs of spaces, "" for a single column.
        name_row: The row with the columns' names, counted from 1 as in an editor; 0 if there is none.
        first_row: The first row of values.
        last_row: The last row of values.
        empty_rows: "skip", or "missing" to keep them as time steps.
        decimal: "." or ",".
        dash: What a lone "-" means: "missing" or "zero".
        missing_values: The numbers that stand for a missing value; [] for none.
        layout: "columns", "long" (stacked), "across" (a row for each series) or "grid" (years by months).
        time_columns: The column with the time, or several with its parts; [] for none.
        date_order: "dmy", "mdy" or "ymd".
        date_format: A `strptime` pattern, for a spelling that is not recognised.
        frequency: Which times to keep where they are mixed: "year", "quarter", "month" and so on.
        row_order: "oldest first" or "newest first", for a table without a time column.
        label_columns: The columns that name the series in the long and across layouts.
        value_columns: The columns to read as series.
        trial_column: The column, or columns, that mark separate recordings of one system; [] for none.
    """
    given = Overrides(
        sheet=sheet, encoding=encoding, separator=separator, name_row=name_row, first_row=first_row,
        last_row=last_row, empty_rows=empty_rows, decimal=decimal, dash=dash, missing_values=missing_values,
        layout=layout, time_columns=time_columns, date_order=date_order, date_format=date_format,
        frequency=frequency, row_order=row_order, label_columns=label_columns, value_columns=value_columns,
        trial_column=trial_column,
    )  # fmt: skip
    log = Log(given)
    try:
        reading = _read(source, log, Monitor(progress, cancel))
    except MemoryError:
        raise InputError(TOO_LARGE) from None
    except InputError as error:
        raise (log.doubt if log.doubt and not _is_ascii(str(error)) else error) from None
    names = (
        *reading.frame.columns,
        *reading.frame.index.names,
        *getattr(reading.frame.index, "levels", [()])[0],
    )
    if log.doubt and not all(_is_ascii(str(name)) for name in names):
        raise log.doubt
    return reading


def _is_ascii(text: str) -> bool:
    """Apart from the marks that the reader itself adds."""
    return re.sub("[“”·…]", "", text).isascii()


def _read(source: Source, log: Log, monitor: Monitor) -> Reading:
    """The stages, in order. Each notes its guesses in the log."""
    monitor.report(0.0, "Opening the file")
    table = read_cells(content_of(source), log)  # files, then cells
    monitor.report(0.4, "Finding the table")
    if not table.columns[0].name:  # Typed files have their names already, and nothing around the table
        table = find_body(table, log)  # layout
    headers = tuple(column.name for column in table.columns)
    monitor.report(0.5, "Reading the times")
    table, inner = time_down_the_rows(table, log)  # layout
    frame, texts = assemble(table, inner, monitor.part(0.5, 1.0), inner is not log)  # times, then numbers
    if inner is not log:
        log.adopt_reshaped(inner)
    monitor.report(1.0, "Done")
    return Reading(
        frame, (describe(frame), *log.notes), tuple(log.used.items()), headers, log.sheets, texts=texts
    )
