"""From the rows of a log to one row for each hour, day, week or month."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from hvcore.data.reading.layout import labels as labelling
from hvcore.data.reading.layout.labels import joint_labels, time_keys
from hvcore.data.reading.limits import check_shape
from hvcore.data.reading.numbers.parsing import read_numbers
from hvcore.data.reading.numbers.sentinels import blank_sentinels
from hvcore.data.reading.numbers.sequences import known
from hvcore.data.reading.options import CHOICES, METHODS, Doubt, Log
from hvcore.data.reading.syntax.quantities import Quantity, quantity_of
from hvcore.data.reading.syntax.vocabulary import role_of, word_set
from hvcore.data.reading.table import Column, Table, unique_names
from hvcore.data.reading.times.from_numbers import are_times_of_events
from hvcore.data.reading.totals import methods
from hvcore.data.reading.totals.bins import Bins, bins_of
from hvcore.data.reading.totals.meanings import currency_column, is_numbering, split_columns, subtotal_marks
from hvcore.data.reading.totals.orders import (
    counted_once,
    first_of_each,
    order_numbers,
    repeating_columns,
    unnamed_orders,
)
from hvcore.data.reading.totals.recognition import LogEvidence
from hvcore.data.timeline.grid import time_label
from hvcore.data.timeline.steps import UNITS, are_incomplete, trial_rows
from hvcore.support.arrays import Floats, Ints
from hvcore.support.errors import InputError
from hvcore.support.progress import Monitor
from hvcore.support.words import cited, counted, listing, named

ROWS, ORDERS = "Number of rows", "Number of orders"
_KINDS_OF_VALUE = word_set("type variable parameter metric measure indicator series")
"""Names of a label that says what the numbers beside it are."""
_USUALLY_FILLED = 0.9
"""Judgement: in a column with values in this share of its rows, a blank is unknown. In others it is nothing,
as on an order's further rows."""
_LONG_SILENCE = 14 * UNITS["day"]
"""Judgement: a shop may close for this long."""
_SILENT_SHARE = 0.25
"""Judgement: a longer run without rows is asked about if it is this share of the whole log."""
_MOST_NAMED = 40
"""Judgement: a note says what was done to so many columns."""


@dataclass(frozen=True, eq=False)
class _Rows:
    """A log's values, and what is known of them."""

    series: dict[str, Floats]
    methods: dict[str, str]
    """A key of `METHODS` for each."""
    orders: Ints | None
    are_events: bool
    is_regular: bool


class _Total(NamedTuple):
    title: str
    values: Floats
    subject: str
    """The column, or the label, that the notes cite."""
    method: str
    """A key of `METHODS`, or "" for a count."""


def totalled(
    table: Table,
    times: NDArray[Any],
    marks: Sequence[Column],
    rest: Sequence[Column],
    log: Log,
    monitor: Monitor,
) -> tuple[dict[str, Floats], Bins]:
    """The series, and their steps. `marks` are the trials' columns, and `rest` the others but the time."""
    step = log.used["totals"] = str(log.given.totals)
    trials = joint_labels(marks)[0] if marks else None
    if len(bins := bins_of(times, trials, step)) < 2:
        raise InputError(f"All rows fall into one {step}. Choose a shorter step in totals.")
    evidence, chosen = LogEvidence(times, rest), methods.chosen_methods(table, log)
    labels = _labels(table, times, trials, rest, evidence, log)
    series = _numbers(table, [c for c in rest if c not in labels], evidence, chosen, log, monitor)
    are_events = _are_events(evidence, series, log)
    blank_sentinels(series, table.remarks, log, are_events)
    orders = order_numbers(evidence.orders, bins)
    line_items = orders if evidence.orders or not are_events else unnamed_orders(rest, bins)
    how = _methods(table, series, line_items, are_events, chosen)
    if line_items is not None or evidence.orders is None:  # Otherwise each order has one row.
        for name in (name for name in series if how[name] == "once_columns"):
            series[name] = counted_once(series[name], line_items, time_keys(times, trials))
    rows = _Rows(series, how, orders, are_events, evidence.is_regular)

    parts = _parts(labels) if labels else {"": _without_subtotals(rest, log)}
    check_shape(len(bins), len(parts) * (len(series) + 1))
    totals = [
        total for label, own in parts.items() for total in _totals_of(rows, own, label, bins, chosen, log)
    ]
    names = unique_names([total.title for total in totals])
    log.adds_up = {name: total.method != "mean_columns" for name, total in zip(names, totals, strict=True)}
    done = {total.subject: total.method for total in totals}
    log.used.update(label_columns=tuple(c.name for c in labels), trial_column=tuple(c.name for c in marks))
    log.used["value_columns"] = tuple(series)
    log.used.update({method: tuple(n for n in series if done.get(n) == method) for method in METHODS})
    _tell(len(table), done, labels, rest, log)
    if blank := [name for name in series if how[name] != "mean_columns" and np.isnan(series[name]).any()]:
        log.note(f"Rows without a value add nothing to the sums of {named(blank)}.")
    _tell_of_empty_steps(bins, are_events, log)
    if step == "month" and evidence.is_weekly:
        log.note("Each week counts for the month of its date, so some months have four and others five.")
    if are_events and step in ("week", "month") and len(evidence.moments) > len(bins):
        _tell_of_ends(times, step, log)
    return {name: total.values for name, total in zip(names, totals, strict=True)}, bins


def _totals_of(
    rows: _Rows, own: Ints | slice, label: str, bins: Bins, chosen: dict[str, str], log: Log
) -> list[_Total]:
    """Of the rows with one label, or of all if `label` is empty."""
    bins, totals = replace(bins, of_rows=bins.of_rows[own]), []
    for name, values in rows.series.items():
        subject, method = name, rows.methods[name]
        if label and name not in chosen and _is_generic(name):  # Only the label says what the numbers are.
            is_added = methods.adds_up(subject := label, default=method != "mean_columns")
            method = "sum_columns" if is_added else "mean_columns"
        totals.append(_Total(name, _total(values[own], bins, method, rows, log), subject, method))
    counts = {ROWS: bins.rows} if rows.are_events or not rows.is_regular or not totals else {}
    if rows.orders is not None:
        counts[ORDERS] = np.bincount(bins.of_rows[first_of_each(rows.orders[own])], minlength=len(bins))
    for name, count in counts.items():
        totals.append(_Total(name, np.where(rows.are_events | (count > 0), count, np.nan), name, ""))
    if not label:
        return totals
    return [one._replace(title=f"{label} · {one.title}" if len(totals) > 1 else label) for one in totals]


def _is_generic(name: str) -> bool:
    return role_of(name) == "value"


def _labels(
    table: Table,
    times: NDArray[Any],
    trials: Ints | None,
    rest: Sequence[Column],
    evidence: LogEvidence,
    log: Log,
) -> Sequence[Column]:
    """A log's rows are pooled. Stacked measurements of different things are kept apart."""
    if log.given.label_columns is not None:
        return table.find(log.given.label_columns, "label_columns")
    if evidence.is_named:
        return []
    kinds = [c for c in rest if c.name.lower() in _KINDS_OF_VALUE and len(set(c.sample())) > 1]
    if kinds and any(_is_generic(column.name) for column in evidence.values):
        return kinds[:1]
    labels = labelling.series_columns(table, time_keys(times, trials), rest, log) if evidence.values else []
    return [] if not labels or evidence.is_log(labels) else labels


def _numbers(
    table: Table,
    rest: Sequence[Column],
    evidence: LogEvidence,
    chosen: dict[str, str],
    log: Log,
    monitor: Monitor,
) -> dict[str, Floats]:
    wanted = log.given.value_columns
    if wanted is None:
        columns = [c for c in rest if c.name in chosen or (c in evidence.values and c is not evidence.orders)]
    else:
        columns = table.find(wanted, "value_columns")
    series = read_numbers(table, columns, log, monitor)
    needed = [column.name for column in columns if wanted is not None or column.name in chosen]
    if texts := [name for name in needed if name not in series]:
        raise InputError(f"{cited(texts[0])} holds text, which has no totals. Choose a column of numbers.")
    series = {
        n: values for n, values in series.items() if n in needed or not _is_no_amount(n, values, evidence)
    }
    if unused := [column.name for column in rest if column.name not in series]:
        log.note(f"Left out, because they hold text, codes or nothing: {named(unused)}.")
    return series


def _is_no_amount(name: str, values: Floats, evidence: LogEvidence) -> bool:
    """It is empty, numbers the events as they come, or is another of their times."""
    if np.isnan(values).all():
        return True
    if quantity_of(name) is not Quantity.UNKNOWN or evidence.is_regular:
        return False
    return is_numbering(values) or are_times_of_events(known(values))


def _are_events(evidence: LogEvidence, series: dict[str, Floats], log: Log) -> bool:
    """Whether a step without rows is one in which nothing happened. A device that reports by the clock, and
    writes its zeros, would have said so."""
    if log.given.empty_steps:
        return log.given.empty_steps == "zero"
    if evidence.is_named:
        writes_zeros = any((values == 0).any() for name, values in series.items() if methods.adds_up(name))
        is_measured = evidence.has_measurements or writes_zeros
        return not (evidence.is_regular and not evidence.repeats and is_measured)
    return not series or not (evidence.is_regular or evidence.looks_measured)


def _methods(
    table: Table, series: dict[str, Floats], orders: Ints | None, is_log: bool, chosen: dict[str, str]
) -> dict[str, str]:
    added = [
        column.name
        for column in table.find(list(series), "value_columns")
        if methods.adds_up(column.name, default=is_log) and not methods.is_share(column, series[column.name])
    ]
    how = dict.fromkeys(series, "mean_columns") | dict.fromkeys(added, "sum_columns")
    if orders is not None:
        how |= dict.fromkeys(repeating_columns(series, orders, added), "once_columns")
    return how | chosen


def _parts(labels: Sequence[Column]) -> dict[str, Ints | slice]:
    """The rows of each label."""
    groups, names = joint_labels(labels)
    return dict(zip(names, trial_rows(groups), strict=True))


def _without_subtotals(columns: Sequence[Column], log: Log) -> Ints | slice:
    """The rows that are not labelled as the total of others."""
    for column in columns:
        if marks := subtotal_marks(column):
            is_subtotal = pc.is_in(column.text, pa.array(marks)).to_numpy(zero_copy_only=False)
            count = counted(int(is_subtotal.sum()), "row")
            log.note(
                f"Left out as the sums of others: {count} with {cited(marks[0])} in {cited(column.name)}."
            )
            return np.flatnonzero(~is_subtotal)
    return slice(None)


def _total(values: Floats, bins: Bins, method: str, rows: _Rows, log: Log) -> Floats:
    is_known = ~np.isnan(values)
    sums = np.bincount(bins.of_rows, np.where(is_known, values, 0), len(bins))
    counts = bins.rows if is_known.all() else np.bincount(bins.of_rows[is_known], minlength=len(bins))
    if method == "mean_columns":
        return np.divide(sums, counts, out=np.full(len(bins), np.nan), where=counts > 0)
    if rows.are_events:
        is_unknown = (counts == 0) & (bins.rows > 0) & (is_known.mean() >= _USUALLY_FILLED)
        return np.where(is_unknown, np.nan, sums)
    is_missing = counts == 0
    if rows.is_regular and (is_partial := are_incomplete(counts) & ~is_missing).any():
        log.note("A sum that covers only part of a step is missing, since it would pass for a fall.")
        is_missing |= is_partial
    return np.where(is_missing, np.nan, sums)


def _tell(
    rows: int, done: dict[str, str], labels: Sequence[Column], rest: Sequence[Column], log: Log
) -> None:
    step = log.given.totals
    split = f" and {named(column.name for column in labels)}" if labels else ""
    dated = {"week": ", dated by its Monday", "month": ", dated by its first day"}.get(str(step), "")
    log.note(f"The {rows:,} rows became totals for each {step}{split}{dated}.")
    for method, words in METHODS.items():
        if names := [cited(name) for name in done if done[name] == method]:
            log.note(f"{words.capitalize()}: {listing(names, _MOST_NAMED)}.")
    if counts := [name for name in done if not done[name]]:
        log.note(f"Counted: {named(counts)}.")
    if (currency := currency_column(rest)) and currency not in labels:
        log.note(
            f"Amounts in different currencies were added as if they were one: see {cited(currency.name)}."
        )
    if not labels and (splits := split_columns(rest)):
        choices = listing((cited(column.name) for column in splits), word="or")
        log.note(f"To split the totals, give {choices} in label_columns.")


def _tell_of_empty_steps(bins: Bins, is_events: bool, log: Log) -> None:
    step = str(log.given.totals)
    log.used["empty_steps"] = "zero" if is_events else "missing"
    if not (empty := int((bins.rows == 0).sum())):
        return
    lacking = f"{counted(empty, step)} had no rows."
    if not is_events:
        log.note(f"{lacking} As in a record of measurements, the values are missing there.")
        return
    log.note(f"{lacking} As in a log of events, sums and counts are 0 there, and averages are missing.")
    filled = np.flatnonzero(bins.rows)
    longest = int(np.argmax(runs := np.diff(filled) - 1))
    is_long = runs[longest] * UNITS[step] > _LONG_SILENCE and runs[longest] > _SILENT_SHARE * len(bins)
    if is_long and log.given.empty_steps is None:
        ends = " and ".join(time_label(pd.Timestamp(t)) for t in bins.starts[filled[longest : longest + 2]])
        meanings = {words: {"empty_steps": choice} for choice, words in CHOICES["empty_steps"].items()}
        log.silence = Doubt(f"The log has no rows between {ends}. What does that mean?", meanings)


def _tell_of_ends(times: NDArray[Any], step: str, log: Log) -> None:
    first, last = pd.Timestamp(times.min()), pd.Timestamp(times.max())
    starts_late = first.weekday() > 0 if step == "week" else not first.is_month_start
    ends_early = last.weekday() < 6 if step == "week" else not last.is_month_end
    if ends := [end for end, is_cut in (("first", starts_late), ("last", ends_early)) if is_cut]:
        log.note(
            f"The rows run from {first.date()} to {last.date()}, which is only part of the {listing(ends)} "
            f"{step}. Such a total may be too low."
        )
