"""`read_series`: from a file as its publisher gave it to a frame of series."""

import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, fields, replace
from threading import Event
from typing import Any

import pandas as pd

from hvcore.data.plan import Preparation
from hvcore.data.reading.cells.formats import read_cells
from hvcore.data.reading.doubts import doubts
from hvcore.data.reading.files.opening import Source, content_of
from hvcore.data.reading.frame import assemble
from hvcore.data.reading.layout.body import find_body
from hvcore.data.reading.layout.reshaping import time_down_the_rows
from hvcore.data.reading.options import AmbiguousInput, Answers, Doubt, Keywords, Log, Names, Overrides
from hvcore.data.reading.table import Table
from hvcore.data.timeline.steps import describe
from hvcore.support.arrays import Frozen
from hvcore.support.display import Displayed
from hvcore.support.errors import InputError
from hvcore.support.isolation import TOO_LARGE
from hvcore.support.progress import Monitor, ProgressCallback

_CHANGE_THE_CELLS = ("sheet", "encoding", "separator", "name_row", "layout")
_MOST_TRIED = 16
"""An archive may hold more files, which are then offered unopened."""
Watcher = Callable[[Table], object]


@dataclass(frozen=True, eq=False)
class Reading(Frozen, Displayed):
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
    doubts: tuple[Doubt, ...] = ()
    """Questions about signs of a misreading. Each was also issued as a warning."""
    _adds_up: tuple[tuple[str, bool], ...] = field(default=(), repr=False)
    """As `Log.adds_up`, for joining."""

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
    repeats: str | None = None,
    totals: str | None = None,
    sum_columns: Names | None = None,
    once_columns: Names | None = None,
    mean_columns: Names | None = None,
    empty_steps: str | None = None,
    progress: ProgressCallback | None = None,
    cancel: Event | None = None,
) -> Reading:
    """Read the series in a file, from a path, bytes or an open file.

    It may be delimited text, a workbook, Parquet, JSON, or a file of Stata, SPSS, MATLAB or NumPy.

    Every keyword overrides a guess, and None leaves it to the reader. What the file cannot settle raises
    `AmbiguousInput`, and any other bad input `InputError`. A reading that looks wrong is returned, and warns
    with a `Doubt`. Both kinds of question have `answers` that were tried. Missing values are never filled.

    A column is given by its name, or by its place, as "column 3".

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
        label_columns: The columns that name the series in the long and across layouts, or split totals.
        value_columns: The columns to read as series.
        trial_column: The column, or columns, that mark separate recordings of one system; [] for none.
        repeats: What becomes of rows with the same time: "mean", "first", "last" or "keep".
        totals: "hour", "day", "week" or "month", to add up the rows of a log. `label_columns` splits them.
        sum_columns: The columns that totals add up.
        once_columns: Those that repeat an order's value on each of its rows, and are added once for each.
        mean_columns: Those that totals average.
        empty_steps: The totals of a step without rows: "zero" or "missing".
    """
    arguments = locals()
    given = {key.name: arguments[key.name] for key in fields(Overrides) if arguments[key.name] is not None}
    reading = Reader(source, Monitor(progress, cancel)).read(given)
    for doubt in reading.doubts:
        warnings.warn(doubt, stacklevel=2)
    return reading


class Reader:
    """Reads a file, and again under each answer that it means to offer."""

    def __init__(self, source: Source, monitor: Monitor) -> None:
        self._source, self._monitor = source, monitor
        self._cut: tuple[dict[str, Any], Table, Log] | None = None

    def read(self, given: Keywords, watch: Watcher = bool) -> Reading:
        """`watch` is shown the cells and then the named columns, even if the reading fails after that."""
        try:
            try:
                reading, signs = self._stages(given, self._monitor.part(0, 0.95), watch)
            except AmbiguousInput as error:
                raise self._answerable(error.with_traceback(None), given) from None
            asked = [Doubt(d.question, self._tried(d.answers, given, sign)[0]) for sign, d in signs.items()]
        except MemoryError:
            raise InputError(TOO_LARGE) from None
        self._monitor.report(1.0, "Done")
        return replace(reading, doubts=tuple(doubt for doubt in asked if doubt.answers))

    def _stages(self, given: Keywords, monitor: Monitor, watch: Watcher) -> tuple[Reading, dict[str, Doubt]]:
        """The stages, in order. Each notes its guesses in the log."""
        monitor.report(0.0, "Opening the file")
        table, log = self._cells(given)  # files, then cells
        watch(table)
        try:
            monitor.report(0.4, "Finding the table")
            watch(table := find_body(table, log))  # layout
            log.given = _by_name(log.given, table)
            monitor.report(0.5, "Reading the times")
            long, inner = time_down_the_rows(table, log)  # layout
            frame, texts = assemble(long, inner, monitor.part(0.5, 1.0), inner is not log)  # times, numbers
        except InputError as error:
            raise (log.open_encoding if log.open_encoding and not _is_ascii(error) else error) from None
        names = (*frame.columns, *frame.index.names, *getattr(frame.index, "levels", [()])[0])
        if log.open_encoding and not all(map(_is_ascii, names)):
            raise log.open_encoding
        if inner is not log:  # A reshaped table has columns that the file does not have.
            inner.used = {key: v for key, v in inner.used.items() if key != "layout" and "column" not in key}
            log.adopt(inner)
        notes, headers = (describe(frame), *log.notes), tuple(column.name for column in table.columns)
        reading = Reading(frame, notes, tuple(log.used.items()), headers, log.sheets, texts=texts)
        reading = replace(reading, _adds_up=tuple(log.adds_up.items()))
        return reading, doubts(frame, table, log)

    def _cells(self, given: Keywords) -> tuple[Table, Log]:
        """Cutting is the slow stage, and most answers leave the cells as they are."""
        checked = {option: value for option, value in vars(Overrides(**given)).items() if value is not None}
        settings = {option: checked.pop(option, None) for option in _CHANGE_THE_CELLS}
        if self._cut is None or self._cut[0] != settings:
            self._source, self._cut, log = content_of(self._source), None, Log(Overrides(**settings))
            self._cut = settings, read_cells(self._source, log), log
        return self._cut[1], replace(deepcopy(self._cut[2]), given=replace(self._cut[2].given, **checked))

    def _answerable(self, error: AmbiguousInput, given: Keywords) -> InputError:
        answers, fault = {words: given | answer for words, answer in error.answers.items()}, ""
        if len(answers) <= _MOST_TRIED:
            answers, fault = self._tried(answers, given, error.question)
        if not answers:
            return InputError(f"{error.question} No other way to read it works either: {fault}")
        choices = {value: words for value, words in error.choices.items() if words in answers}
        return AmbiguousInput(error.question, error.option, choices, answers)

    def _tried(self, answers: Answers, given: Keywords, asked: str) -> tuple[Answers, str]:
        """The answers that end the question or sign that was `asked` about, and give a reading, at once or
        after further questions. Then why the last of the others failed."""
        working: Answers = {}
        fault, quiet = "", Monitor(None, self._monitor.cancel)
        for words, answer in answers.items():
            self._monitor.report(0.95, "Trying other ways to read it")
            try:
                works = asked not in self._stages(given | answer, quiet, bool)[1]
            except AmbiguousInput as error:
                fault = error.question
                further = {w: more for w, more in error.answers.items() if not more.keys() & (given | answer)}
                works = fault != asked and bool(self._tried(further, given | answer, fault)[0])
            except InputError as error:
                works, fault = False, str(error)
            working |= {words: given | answer} if works else {}
        return working, fault


def _by_name(given: Overrides, table: Table) -> Overrides:
    """With names in place of "column 3"."""
    names = {f"column {column.place + 1}": column.name for column in table.columns}
    names |= {column.name: column.name for column in table.columns}
    chosen = {option: value for option, value in vars(given).items() if "column" in option and value}
    changes: dict[str, Any] = {option: [names.get(n, n) for n in value] for option, value in chosen.items()}
    return replace(given, **changes)


def _is_ascii(text: object) -> bool:
    """Apart from the marks that the reader itself adds."""
    return re.sub("[“”·…]", "", str(text)).isascii()
