"""From a table with one row for each time, or for each time and series, to the frame of series."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hvcore.data.reading.layout import labels as labelling
from hvcore.data.reading.layout.labels import crossed, is_text, joint_labels, time_keys
from hvcore.data.reading.limits import check_shape
from hvcore.data.reading.numbers.parsing import read_numbers
from hvcore.data.reading.numbers.sentinels import blank_sentinels
from hvcore.data.reading.numbers.sequences import known, runs_once
from hvcore.data.reading.options import CHOICES, AmbiguousInput, Answers, Log, layouts
from hvcore.data.reading.syntax.kinds import Kind, kind_of
from hvcore.data.reading.syntax.vocabulary import TIME_ROLES, TOTAL, names_identifier, role_of
from hvcore.data.reading.table import Column, Table, distinct, is_empty, unique_names
from hvcore.data.reading.times.axis import find_time, other_times
from hvcore.data.reading.times.daylight_saving import on_one_clock
from hvcore.data.reading.times.from_columns import TimeAxis
from hvcore.data.reading.totals.adding import totalled
from hvcore.data.reading.totals.meanings import order_column, with_times_of_orders
from hvcore.data.reading.totals.methods import chosen_methods
from hvcore.data.reading.totals.offers import (
    is_unsettled,
)
from hvcore.data.reading.totals.recognition import LogEvidence
from hvcore.data.reading.totals.stacking import ask_if_hundreds, labels_or_log
from hvcore.data.timeline.grid import step_numbers
from hvcore.data.timeline.steps import trial_rows
from hvcore.support.arrays import Floats, Ints
from hvcore.support.errors import InputError
from hvcore.support.progress import Monitor
from hvcore.support.words import cited, counted, named

_MOST_TEXTS = 100


def assemble(table: Table, log: Log, monitor: Monitor, is_melted: bool) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The series, and the text columns. `is_melted` says that the columns are of the reader's making, so that
    the notes do not cite them."""
    roles = log.scratch() if is_melted else log
    marks = labelling.trial_columns(table, log)
    axis, rest = find_time(table, [column for column in table.columns if column not in marks], log)
    if axis is not None:
        if axis.columns:
            roles.note(f"The time comes from {named(column.name for column in axis.columns)}.")
        axis = replace(axis, times=with_times_of_orders(axis, table.columns, log))
        rows = _timed_rows(table, axis, rest, log)
        times = axis.times[rows]
        table = table.take(rows)
        marks, rest = (table.find([column.name for column in part], "") for part in (marks, rest))
    own = [c.name for c in axis.columns if c.has_name] if axis and len(axis.columns) == 1 else []
    time_name = own[0] if own and not is_melted else "time"
    if log.given.totals:
        if axis is None or times.dtype.kind != "M":
            raise InputError("totals needs a date for each row. Choose one in time_columns, or leave it out.")
        return _totals_frame(table, times, time_name, marks, rest, log, monitor.part(0.2, 1.0))
    trials, trial_names = joint_labels(marks) if marks else (None, [])
    if axis is None:
        _require_orientation(table, log)
        times = _row_numbers(len(table), trials, log)
    monitor.report(0.2, "Reading the numbers")

    evidence = LogEvidence(times, rest) if is_unsettled(log) and not is_melted else None
    labels, shares_times, is_log = labels_or_log(table, times, trials, rest, evidence, log)
    if labels and axis is None:  # each series counts its own rows
        times = _row_numbers(len(table), joint_labels([*marks, *labels])[0], log)
    series = _values(table, [column for column in rest if column not in labels], log, monitor.part(0.2, 0.9))
    log.adds_up = {name: method != "mean_columns" for name, method in chosen_methods(table, log).items()}
    # An ID whose values take turns may mark recordings. Unless those are known, it stays to be doubted.
    ids = [n for n in series if names_identifier(n) and (labels or marks or runs_once(known(series[n])))]
    if axis and log.given.value_columns is None and len(ids) < len(series):
        series = _without(series, ids, "are identifiers", log)
    if labels and (len(series) > 1 or not shares_times) and not marks:
        told = named(column.name for column in labels)
        if labelling.are_individuals(labels, log):
            marks, labels, (trials, trial_names) = labels, [], joint_labels(labels)
            log.note(f"To read separate series for each value of {told}, give it in label_columns.")
        else:
            roles.note(f"If {told} marks separate recordings of one system, give it in trial_column.")
    log.used.update(
        layout="long" if labels else "columns",
        label_columns=tuple(column.name for column in labels),
        trial_column=tuple(column.name for column in marks),
        value_columns=tuple(series),
    )
    is_unmarked = not (labels or marks) and log.given.trial_column is None and not is_log
    if is_unmarked and (trials := labelling.restarts(times)) is not None:
        trial_names = [str(number + 1) for number in range(trials[-1] + 1)]
        del log.used["trial_column"]
    groups = np.zeros(len(times), dtype=np.int64) if trials is None else trials
    times = on_one_clock(times, crossed(groups, joint_labels(labels)[0]) if labels else groups, log)
    if labels:
        if evidence and not is_log:
            ask_if_hundreds(evidence, labels, len(series), log)
        roles.note(f"The series are stacked, and told apart by {named(column.name for column in labels)}.")
        series, firsts = _unstacked(series, time_keys(times, trials), labels, log)
        times, trials = times[firsts], None if trials is None else trials[firsts]
    blank_sentinels(series, table.remarks, log, are_events=is_log)
    series = _without(series, [n for n in series if np.isnan(series[n]).all()], "have no values", log)
    if not series:
        raise InputError("Every value is missing. Choose a file that has numbers in it.")

    if is_log:  # Two equal sales in one minute are two sales.
        log.given = replace(log.given, repeats="keep")
    order = _order(times, trials, series, log, is_stacked=bool(labels))
    index = _index(times[order], time_name if axis else "row")
    if trials is not None:
        if role_of(time_name) not in TIME_ROLES and axis and Kind.TIME in map(kind_of, trial_names[:1]):
            index = index.rename("time")  # Otherwise the trials' dates could pass for the steps.
        index = _with_trials(index, trials[order], trial_names, marks, log)
    block = np.empty((len(series), len(index)))
    for place, values in enumerate(series.values()):
        np.take(values, order, out=block[place], mode="clip")
    block.flags.writeable = False
    texts = [] if labels else [c for c in rest if c.name not in series and c not in marks and is_text(c)]
    frame = pd.DataFrame(block.T, index=index, columns=list(series), copy=False)
    return frame, _categories(texts, order, index)


def _totals_frame(
    table: Table,
    times: NDArray[Any],
    time_name: str,
    marks: Sequence[Column],
    rest: Sequence[Column],
    log: Log,
    monitor: Monitor,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    if marks and log.given.trial_column is None:
        days = pd.Series(times.astype("datetime64[D]")).groupby(joint_labels(marks)[0]).nunique()
        if days.median() < 2 and log.given.totals != "hour":
            marks = []  # Such as a website's sessions, which are pooled.
    if (orders := order_column(table.columns)) and orders not in (*rest, *marks):
        rest = [orders, *rest]  # It was taken for row numbers.
    series, bins = totalled(table, times, marks, rest, log, monitor)
    index = _index(bins.starts, time_name)
    if marks:
        index = _with_trials(index, bins.trials, joint_labels(marks)[1], marks, log)
    block = np.array(list(series.values()), dtype=np.float64)
    block.flags.writeable = False
    return pd.DataFrame(block.T, index=index, columns=list(series), copy=False), pd.DataFrame(index=index)


def _with_trials(
    times: pd.Index, trials: Ints, names: list[str], marks: Sequence[Column], log: Log
) -> pd.Index:
    mark_names = [column.name for column in marks]
    sign = named(mark_names) or "The time starts over, which"
    log.note(f"{sign} marks {counted(len(names), 'trial')}. They are kept apart.")
    level = pd.Index(names)
    if all(name.isdecimal() and len(name) < 10 and str(int(name)) == name for name in names):
        level = level.astype(np.int64)
    return pd.MultiIndex.from_arrays(
        [level[trials], times], names=[" · ".join(mark_names) or "trial", times.name]
    )


def _categories(columns: Sequence[Column], order: Ints, index: pd.Index) -> pd.DataFrame:
    """Remarks and other texts that seldom repeat are left out."""
    found = {}
    for column in (column for column in columns if len(set(column.sample())) <= _MOST_TEXTS):
        codes, cells = distinct(column.text)
        if len(cells) <= _MOST_TEXTS:
            blanks = [cell for cell in cells if kind_of(cell) <= Kind.MARK]
            found[column.name] = pd.Categorical.from_codes(codes[order], cells).remove_categories(blanks)
    return pd.DataFrame(found, index)


def _timed_rows(table: Table, axis: TimeAxis, rest: Sequence[Column], log: Log) -> Ints:
    """Rows without a time are left out if they are plainly no observations. Any other is asked about."""
    lacking = pd.isna(axis.times) | (np.isinf(axis.times) if axis.times.dtype.kind == "f" else False)
    odd = np.flatnonzero(lacking if axis.aside is None else lacking & ~axis.aside)
    if len(odd):
        blanks = [is_empty(c.take(odd).text) for c in rest if not is_text(c) and not names_identifier(c.name)]
        odd = odd[~np.logical_and.reduce([np.ones(len(odd), bool), *blanks])]
        cells = zip(*(c.text.take(odd).to_pylist() for c in axis.columns), strict=True)
        written = [" ".join(row).strip() if kind_of(row[0]) > Kind.MARK else "" for row in cells]
        is_few = len(np.unique(table.lines[odd])) <= max(1, 0.05 * len(np.unique(table.lines)))
        for row, text in zip(odd, written, strict=False):
            if not (TOTAL.search(text) or (not text and (is_few or log.given.time_columns))):
                raise _no_time(table, [column.name for column in axis.columns], odd, row, text)
        if len(odd):
            log.note(f"Left out {counted(len(odd), 'row')} without a time, from row {table.lines[odd[0]]:,}.")
    if lacking.all():
        raise InputError("No row has a valid time. Choose another time column, or none.")
    return np.flatnonzero(~lacking)


def _no_time(table: Table, used: list[str], odd: Ints, row: int, text: str) -> AmbiguousInput:
    first, last = (int(line) for line in table.lines[odd[[0, -1]]])
    answers: Answers = {"only the rows that have a time": {"time_columns": tuple(used)}}
    answers |= {f"the time in {cited(used[0])} alone": {"time_columns": (used[0],)}} if used[1:] else {}
    answers |= other_times(table.columns, used)
    choices = {keywords["time_columns"]: words for words, keywords in answers.items()}
    if odd[0] > len(table) - odd[-1]:
        answers[f"the rows above row {first:,}"] = {"last_row": first - 1}
    else:
        answers[f"the rows below row {last:,}"] = {"first_row": last + 1}
    fault = f"{cited(text)}, which is no valid time" if text else "values but no time"
    question = f"Row {table.lines[row]:,} has {fault} (in {named(used)}). Correct it, or do without it."
    return AmbiguousInput(question, "time_columns", choices, answers)


def _require_orientation(table: Table, log: Log) -> None:
    is_wide = len(table.columns) >= max(10, 3 * len(table))
    if is_wide and log.given.layout is None and is_text(table.columns[0]):
        question = "The table has no times, and a few named rows with many numbers. Each row may be a series."
        raise AmbiguousInput(question, "layout", layouts("across", "columns"))


def _row_numbers(count: int, groups: Ints | None, log: Log) -> Floats:
    order = log.used["row_order"] = log.given.row_order or "oldest first"
    log.note(f"There is no time column. The rows are taken to be equally spaced, {order}.")
    keys = pd.Series(np.zeros(count) if groups is None else groups)
    return keys.groupby(keys).cumcount(ascending=order == "oldest first").to_numpy(dtype=np.float64)


def _values(table: Table, columns: Sequence[Column], log: Log, monitor: Monitor) -> dict[str, Floats]:
    wanted = log.given.value_columns
    if wanted is not None:
        columns = table.find(wanted, "value_columns")
    elif observed := [column for column in columns if column.name.upper().startswith("OBS_VALUE")]:
        log.note(f"The values are in {cited(observed[0].name)}; the other columns describe them.")
        columns = observed
    series = read_numbers(table, columns, log, monitor)
    texts = [column.name for column in columns if column.name not in series]
    if not series or (texts and wanted is not None):
        found = (
            f"{named(texts)} hold{'s' if len(texts) == 1 else ''} text" if texts else "there is only the time"
        )
        raise InputError(f"No series can be read: {found}. Give at least one column of numbers.")
    if texts:
        log.note(f"Left out of the series, because they hold text: {named(texts)}.")
    return series


def _without(series: dict[str, Floats], names: list[str], reason: str, log: Log) -> dict[str, Floats]:
    if names:
        log.note(f"Left out, because they {reason}: {named(names)}.")
    return {name: values for name, values in series.items() if name not in names}


def _unstacked(
    series: dict[str, Floats], keys: Ints, labels: Sequence[Column], log: Log
) -> tuple[dict[str, Floats], Ints]:
    """A series for each label, and for each of their rows one of the file's that has its time."""
    groups, names = joint_labels(labels)
    if log.given.value_columns is None and len(series) > 1:
        # Codes and coordinates describe a series, and do not change along it.
        spans = pd.DataFrame(series).groupby(groups).nunique().max()
        varying = [name for name in series if spans[name] > 1]
        kept = [name for name in varying if role_of(name) == "value"] or varying or list(series)
        series = _without(series, [n for n in series if n not in kept], "only describe the series", log)
        log.used["value_columns"] = tuple(kept)
    # A second value for one time gets a second row.
    rows = crossed(keys, pd.Series(keys).groupby(crossed(keys, groups)).cumcount().to_numpy())
    check_shape(length := int(rows.max()) + 1, len(names) * len(series))
    titles, result = [], []
    for column, values in series.items():
        wide = np.full((len(names), length), np.nan)
        wide[groups, rows] = values
        titles += [name if len(series) == 1 else f"{name} · {column}" for name in names]
        result += list(wide)
    return dict(zip(unique_names(titles), result, strict=True)), np.unique(rows, return_index=True)[1]


def _merged(series: dict[str, Floats], keys: Ints, log: Log, is_stacked: bool) -> Ints:
    """The rows to keep of those with equal times. They get the merged values, in place. Rows that differ are
    merged only on request. So are very many copies, which may be events."""
    values, firsts = pd.DataFrame(series, copy=False), np.unique(keys, return_index=True)[1]
    has_value, choice = values.notna().any(axis=1).to_numpy(), log.given.repeats
    are_few = is_stacked or has_value.sum() <= 1.25 * len(firsts)
    if choice == "keep" or not (choice or (are_few and values.groupby(keys).nunique().max().max() <= 1)):
        # An announcement or a blank beside the row that has the values of that time.
        if (idle := ~has_value & np.isin(keys, keys[has_value])).any():
            log.note(f"Left out {counted(int(idle.sum()), 'row')} with no values and the time of another.")
        return np.flatnonzero(~idle)
    for name, merged in values.groupby(keys).agg(choice or "first").items():
        series[str(name)][firsts] = merged
    how = f"taking {CHOICES['repeats'][choice]}" if choice else "since no values differ"
    log.note(f"Merged {counted(len(keys) - len(firsts), 'row')} with others that repeat the time, {how}.")
    return np.sort(firsts)


def _order(
    times: NDArray[Any], trials: Ints | None, series: dict[str, Floats], log: Log, is_stacked: bool
) -> Ints:
    """The rows to keep, oldest first within each trial."""
    order = np.arange(len(times))
    if trials is not None or not (times[1:] > times[:-1]).all():
        if (keys := time_keys(times, trials)).max() + 1 < len(keys):
            order = _merged(series, keys, log, is_stacked)
        groups = np.zeros(len(times), dtype=np.int64) if trials is None else trials
        order = order[np.lexsort((times[order], groups[order]))]
        backwards = (np.diff(order) < 0)[(np.diff(groups[order]) == 0) & (np.diff(keys[order]) != 0)]
        if backwards.any() and not is_stacked and "row_order" not in log.used:
            fault = "ran newest first" if backwards.all() else "were out of order"
            log.note(f"The rows {fault}, and were sorted.")
    has_value = ~np.logical_and.reduce([np.isnan(values) for values in series.values()])
    if not has_value.all() and not _is_on_a_grid(times, trials, order):
        valued = order[has_value[order]]
        if _is_on_a_grid(times, trials, valued):
            events = counted(len(order) - len(valued), "row")
            log.note(f"Left out {events} with no values, such as a logger's events between the time steps.")
            order = valued
    start, stop = int(np.argmax(has_value[order])), len(order) - int(np.argmax(has_value[order][::-1]))
    if trimmed := len(order) - (stop - start):
        log.note(f"Left out {counted(trimmed, 'time step')} before the first value or after the last.")
    if stop - start < 2:
        raise InputError("The table has only one row of values. Choose a file with a row for each time.")
    return order[start:stop]


def _is_on_a_grid(times: NDArray[Any], trials: Ints | None, rows: Ints) -> bool:
    try:
        for own in [slice(None)] if trials is None else trial_rows(trials[rows]):
            step_numbers(pd.Index(times[rows[own]]))
    except InputError:
        return False
    return True


def _index(times: NDArray[Any], name: str) -> pd.Index:
    if times.dtype.kind == "f" and (np.abs(times) < 2**53).all() and (times % 1 == 0).all():
        times = times.astype(np.int64)
    return pd.Index(times, name=name)
