"""The signs that a finished reading is a misreading, each with the other readings that are likely.

A sign knows no publisher. It is silent once its keyword is given, so the guess given back is an answer too.
"""

import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

from hvcore.data.reading.layout.labels import is_text
from hvcore.data.reading.layout.reshaping import numbered_hours
from hvcore.data.reading.numbers.sequences import even_share, is_constant, known, runs_once, whole_between
from hvcore.data.reading.options import CHOICES, Answers, Doubt, Log
from hvcore.data.reading.syntax.kinds import Kind, kind_of
from hvcore.data.reading.syntax.vocabulary import names_identifier, role_of
from hvcore.data.reading.table import Column, Table
from hvcore.data.reading.times.axis import other_times
from hvcore.data.reading.times.from_numbers import calendar_numbers
from hvcore.data.timeline.grid import time_label
from hvcore.data.timeline.steps import steps_of, times_of
from hvcore.support.arrays import Floats
from hvcore.support.errors import InputError
from hvcore.support.words import cited, counted, named

Asked = Iterator[tuple[str, Answers]]
_HEAD = 2000
"""The rows that show what a column is."""
_SLIPS = 10
"""Judgement: more rows than this with a repeated time may be events, so their totals are offered too."""
_AMOUNT = re.compile(r"[-+]?\d+([.,]\d+)?( ?[^\d\s]{1,12}( ?\d+([.,]\d+)?)?){1,2}")
"""Such as 5 ft 3 in, and 120/80."""


def doubts(frame: pd.DataFrame, table: Table, log: Log) -> dict[str, Doubt]:
    """By the name of their sign. `table` has the file's own columns."""
    signs = [_rows_of_a_log, _silence, _other_table, _other_names]
    if log.question is None and log.given.totals is None:  # The other signs are normal in a log.
        signs += [_mixed_recordings, _repeats, _empty_steps, _ranking]
        if log.given.value_columns is None and log.used.get("layout") == "columns":
            signs += [_no_series, _lost_values, _hours_as_series]
    return {sign.__name__: Doubt(*asked) for sign in signs for asked in sign(frame, table, log)}


def _rows_of_a_log(frame: pd.DataFrame, table: Table, log: Log) -> Asked:
    if log.question:
        yield log.question.question, log.question.answers


def _silence(frame: pd.DataFrame, table: Table, log: Log) -> Asked:
    if log.silence:
        yield log.silence.question, log.silence.answers


def _other_table(frame: pd.DataFrame, table: Table, log: Log) -> Asked:
    others, (first, last) = sorted(log.other_tables, key=lambda t: t[0] - t[1]), table.lines[[0, -1]].tolist()
    if sum(b - a for a, b in others) > last - first:
        tables = {(first, last): named(frame)} | {rows: cited(log.other_tables[rows]) for rows in others[:4]}
        spans = {f"rows {a} to {b}, {tables[a, b]}": {"first_row": a, "last_row": b} for a, b in tables}
        yield f"Rows {first:,} to {last:,} were read, but most values are in others. Which are meant?", spans


def _other_names(frame: pd.DataFrame, table: Table, log: Log) -> Asked:
    if log.other_names and log.given.name_row is None:
        rows = {f"row {row:,}, {cited(text)}": {"name_row": row} for row, text in log.other_names.items()}
        question = f"{named(frame.columns[:3])} seem to be no real names. Which row has the names?"
        yield question, rows | {"the names as they are": {"name_row": log.used["name_row"]}}


def _mixed_recordings(frame: pd.DataFrame, table: Table, log: Log) -> Asked:
    for name in log.overlapping[:1]:
        question = f"The time starts over with each {cited(name)}. Are those separate recordings?"
        yield question, _told_apart([name]) | {"one recording, sorted by time": {"trial_column": ()}}


def _told_apart(names: list[str]) -> Answers:
    ways = {"a trial": "trial_column", "separate series": "label_columns"}
    return {f"{way} for each {cited(name)}": {ways[way]: (name,)} for name in names for way in ways}


def _repeats(frame: pd.DataFrame, table: Table, log: Log) -> Asked:
    if log.given.repeats is None and not frame.index.is_unique:
        times = times_of(frame)[frame.index.duplicated()]
        spare = _unused(table, log) if len(times) > 0.2 * len(frame) else []  # Anything tells a few apart.
        labels = [column.name for column in spare if is_text(column) and len(set(column.sample())) > 1]
        answers = _told_apart(labels[:2]) | other_times(spare, log.used.get("time_columns", ()))
        merged: Answers = {words: {"repeats": choice} for choice, words in CHOICES["repeats"].items()}
        if isinstance(times, pd.DatetimeIndex) and len(times) > _SLIPS:
            answers["totals for each day"] = {"totals": "day"}
        found = f"{counted(len(times), 'row')} had the same time as another, first at {time_label(times[0])}."
        yield f"{found} How should rows with one time be read?", merged | answers


def _empty_steps(frame: pd.DataFrame, table: Table, log: Log) -> Asked:
    """Nights and seasons without rows are normal. Rows that stand alone, or a few far from all, are not."""
    if log.given.time_columns is not None or not (used := log.used.get("time_columns")):
        return
    with suppress(InputError):  # For uneven times, `advise` offers a regular step.
        gaps, empty = np.diff((steps := steps_of(frame)).numbers), steps.absent
        strays = min(before := int(np.argmax(gaps)) + 1, len(frame) - before, len(table) - 1)
        is_stray = gaps.max() > empty / 2 and strays < 0.05 * len(frame)
        if empty > 3 * len(frame) and (is_stray or steps.follows.mean() < 0.3):
            ends = zip(("first", "last"), table.lines[[strays, -1 - strays]].tolist(), strict=True)
            cuts = {f"without the {end} {counted(strays, 'row')}": {f"{end}_row": row} for end, row in ends}
            answers = (cuts if is_stray else {}) | other_times(table.columns, used)
            span = " to ".join(map(time_label, times_of(frame)[[before - 1, before]]))
            question = f"The times in {named(used)} leave most steps empty, as from {span}. Are they right?"
            yield question, answers | {"as they are": {"time_columns": used}}


def _ranking(frame: pd.DataFrame, table: Table, log: Log) -> Asked:
    first, falls = table.columns[0], (name for name in frame if frame[name].is_monotonic_decreasing)
    is_guessed = "row_order" in log.used and log.given.row_order is None and len(frame) >= 10
    if is_guessed and is_text(first) and (name := next((n for n in falls if frame[n].nunique() > 2), None)):
        question = f"There is no time, and the rows seem to rank {cited(first.name)} by {cited(name)}."
        orders: Answers = {f"steps in time, {order}": {"row_order": order} for order in CHOICES["row_order"]}
        yield f"{question} A ranking cannot be analysed. Are they steps in time?", orders


def _hours_as_series(frame: pd.DataFrame, table: Table, log: Log) -> Asked:
    is_daily = isinstance(times := times_of(frame), pd.DatetimeIndex) and times.is_normalized
    if log.given.layout is None and (hours := numbered_hours(table)) and is_daily:
        question = f"Are {cited(hours[0].name)} to {cited(hours[-1].name)} series, or the parts of each day?"
        yield question, {"parts of each day": {"layout": "grid"}, "separate series": {"layout": "columns"}}


def _no_series(frame: pd.DataFrame, table: Table, log: Log) -> Asked:
    head = zip(frame.columns, frame.iloc[:_HEAD].to_numpy().T, strict=True)
    if odd := {name: kind for name, values in head if (kind := _other_kind(name, known(values)))}:
        name, kind = next(iter(odd.items()))
        as_time: Answers = {f"the time in {cited(name)}": {"time_columns": (name,)}}
        answers = (_told_apart([name]) if kind == "an ID" else as_time) | _with_or_without(list(odd), frame)
        yield f"{cited(name)} looks like {kind}, and not like a measurement. Is it a series?", answers


def _other_kind(name: str, values: Floats) -> str:
    if len(values) < 12 or is_constant(values):
        return ""
    if whole_between(values, -1, 1e19):
        if names_identifier(name) or (role_of(name) in ("label", "trial") and runs_once(values)):
            return "an ID"
        if len(values) >= 20 and even_share(values) == 1:
            return "a counter"
    return "a date" if values.min() > 10_000 and calendar_numbers(Column(None, values, name), values) else ""


def _with_or_without(names: list[str], frame: pd.DataFrame) -> Answers:
    others = tuple(name for name in frame if name not in names)
    both = tuple(dict.fromkeys([*frame, *names]))
    ways = {f"without {named(names)}": others, f"with {named(names)}": both}
    return {words: {"value_columns": columns} for words, columns in ways.items()}


def _lost_values(frame: pd.DataFrame, table: Table, log: Log) -> Asked:
    if names := [name for name in log.censored if name in frame and frame[name].hasnans]:
        cells = f"In {cited(names[0])}, cells such as {cited(log.censored[names[0]])} cannot be read"
        yield f"{cells}, and may be its large values. Is the rest of use?", _with_or_without(names, frame)
    elif lost := [column for column in _unused(table, log) if _holds_amounts(column)]:
        cells = f"{cited(lost[0].name)} holds amounts such as {cited(lost[0].sample(9)[0])}"
        yield f"{cells}, which cannot be read. Is it needed?", _with_or_without([lost[0].name], frame)


def _unused(table: Table, log: Log) -> list[Column]:
    used = {name for option, names in log.used.items() if "column" in option for name in names}
    return [column for column in table.columns if column.name not in used]


def _holds_amounts(column: Column) -> bool:
    cells = {cell for cell in column.sample(60) if kind_of(cell) > Kind.MARK}
    amounts = [c for c in cells if kind_of(c) in (Kind.MEASURE, Kind.TEXT) and _AMOUNT.fullmatch(c)]
    is_label = role_of(column.name) or names_identifier(column.name)
    return len(amounts) >= max(8, len(cells) / 2) and not is_label
