"""Tables that are not yet one row for each time: time across the columns, grids, series side by side."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hvcore.data.reading.layout.headers import day_numbers, is_time_header, point_months
from hvcore.data.reading.layout.labels import is_text, joint_labels, telling_apart
from hvcore.data.reading.layout.neighbours import one_of_neighbours
from hvcore.data.reading.options import CHOICES, AmbiguousInput, Log, layouts
from hvcore.data.reading.syntax.dates import HOUR_RANGE, is_clock, part_of_year, range_starts, spell
from hvcore.data.reading.syntax.kinds import Kind, kind_of
from hvcore.data.reading.syntax.vocabulary import TIME_ROLES, role_of, words_of
from hvcore.data.reading.table import Column, Table, is_empty, unique_names
from hvcore.data.reading.times.from_columns import TimeFinder, holds
from hvcore.data.reading.times.from_numbers import from_day_numbers
from hvcore.support.arrays import Ints
from hvcore.support.errors import InputError
from hvcore.support.words import named

_TITLE = re.compile(r"(?:series )?(?:title|name|item)\s*:\W*(.{1,200}?)[\W]*$", re.IGNORECASE)


def time_down_the_rows(table: Table, log: Log) -> tuple[Table, Log]:
    """The table with time down the rows, and a log whose overrides say which column is which."""
    layout = log.given.layout
    result = _grid(table, log) if layout in (None, "grid") else None
    if result is None and layout in (None, "across"):
        result = _across(table, log)
    if result is None and layout is None and log.given.time_columns is None:
        result = _side_by_side(table, log)
    if result is None and layout in (None, "columns", "long"):
        table = one_of_neighbours(table, log)
    if result is None and layout in ("grid", "across"):
        raise InputError(
            f"The table does not have {CHOICES['layout'][layout]}: its columns are "
            f"{named(column.name for column in table.columns)}. "
            "Check the row of names, or choose another layout."
        )
    return result or (table, log)


def _melt(table: Table, spread: Sequence[Column], heads: Sequence[str], kept: Sequence[Column]) -> Table:
    """One row for each cell of `spread`: the kept columns, then the cell's column head, then the cell."""
    rows, places = np.divmod(np.arange(len(table) * len(spread)), len(spread))
    picks = places * len(table) + rows
    stored = any(column.stored is not None for column in spread)
    numbers = [np.full(len(table), np.nan) if c.stored is None else c.stored for c in spread if stored]
    cells = pa.concat_arrays([column.text for column in spread]).take(picks)
    value = Column(cells, np.concatenate(numbers)[picks] if stored else None)
    titles = [found[1] for remark in table.remarks if (found := _TITLE.match(remark))]
    names = unique_names([*(column.name for column in kept), "time", titles[0] if titles else "value"])
    columns = [_repeated(column, rows) for column in kept]
    columns.append(Column(pa.array(heads, pa.string()).take(places), None, names[-2], True))
    columns.append(replace(value, name=names[-1], has_name=True))
    return replace(table, columns=columns, lines=table.lines[rows])


def _repeated(column: Column, rows: Ints) -> Column:
    stored = None if column.stored is None else column.stored[rows]
    return replace(column, cells=column.text.take(rows), stored=stored)


def _instructed(log: Log, table: Table, label_count: int) -> tuple[Table, Log]:
    """For a table of labels, then the time's parts, and last the values."""
    *names, value = (column.name for column in table.columns)
    given = replace(log.given, layout=None, trial_column=(), value_columns=[value])
    given = replace(given, label_columns=names[:label_count], time_columns=names[label_count:])
    return table, Log(given, epoch=log.epoch)


def _labels(table: Table, keys: Ints, columns: Sequence[Column], log: Log) -> list[Column]:
    if log.given.label_columns is not None:
        labels = table.find(log.given.label_columns, "label_columns")
    else:
        texts = [column for column in columns if is_text(column)]
        labels, share = telling_apart(keys, texts)
        if share < 0.9:
            labels = telling_apart(keys, texts + [c for c in columns if role_of(c.name)] or columns[:1])[0]
    log.used["label_columns"] = tuple(column.name for column in labels)
    return labels


def _grid(table: Table, log: Log) -> tuple[Table, Log] | None:
    seasons = not any(part_of_year(column.name) for column in table.columns)
    parts = {column: part for column in table.columns if (part := part_of_year(column.name, seasons))}
    kinds = [part.kind for part in parts.values()]
    kind = log.given.frequency if log.given.frequency in kinds else max(kinds, key=kinds.count, default="")
    spread = [column for column, part in parts.items() if part.kind == kind]
    heads = [column.name for column in spread]
    fewest = 6 if kind == "month" else 4
    if len({parts[column].month for column in spread}) != len(spread) or len(spread) < fewest:
        spread = [c for c in table.columns if is_clock(c.name) or re.fullmatch(HOUR_RANGE, c.name)]
        heads, kind = [column.name for column in spread], "time of day"
        heads = range_starts(heads) or heads
        if re.fullmatch(r"23:\S+ 0?0:00(:00)?", " ".join(heads[-2:])):  # The steps are dated by their ends.
            heads[-1] = "24:00"
        if log.given.layout == "grid" and not spread:
            spread = numbered_hours(table)
            heads = ["{}:{:02}".format(*divmod(1440 * n // len(spread), 60)) for n in range(len(spread))]
    elif kind == "quarter" and not all(head.upper().startswith("Q") or " " in head for head in heads):
        spread = []  # T1 to T4 are thermometers more often than trimesters
    if len(spread) < 4 or (kind == "time of day" and not all(map(is_clock, heads))):
        spread, kind = _numbered_months(table, log), "month"
        heads = [f"M{month}" for month in range(1, 13)]
    if not spread:
        return None
    others = [column for column in table.columns if column not in spread]
    before = [column for column in others if table.columns.index(column) < table.columns.index(spread[0])]
    axis = TimeFinder(before or others, log.scratch(), chosen=len(before) == 1).find()
    if axis is None or axis.times.dtype.kind != "M":
        return None
    unit = "D" if kind == "time of day" else "Y"
    dates = axis.times[~np.isnat(axis.times)]
    if (len(axis.columns) > 1 and unit == "Y") or (dates != dates.astype(f"datetime64[{unit}]")).any():
        return None
    others = [column for column in others if column not in axis.columns]
    keys = np.unique(axis.times, return_inverse=True)[1]
    labels = _labels(table, keys, others, log)
    log.used["layout"] = "grid"
    log.note(f"The table is a grid with one column for each {kind}. It was read as one run of time.")
    if unused := [column.name for column in others if column not in labels]:
        log.note(f"Left out beside the grid: {named(unused)}.")
    if kind == "month" and seasons and spread[0] in parts:
        heads = [f"M{parts[column].month}" for column in spread]
    return _instructed(log, _melt(table, spread, heads, [*labels, *axis.columns]), len(labels))


def numbered_hours(table: Table) -> list[Column]:
    """Columns such as H1 to H24, which may be the parts of a day. A 25th is for the day of a clock change."""
    found = [c for c in table.columns if re.fullmatch(r"(?i)(h[er]?|hour|hora)?[ _]?\d\d?", c.name)]
    steps = np.diff([int(re.sub(r"\D", "", column.name)) for column in found])
    return found[: len(found) // 24 * 24] if len(found) in (24, 25, 48, 96) and (steps == 1).all() else []


def _numbered_months(table: Table, log: Log) -> list[Column]:
    """Twelve columns after the year that have no names, or are named 1 to 12."""
    months = list(table.columns[1:13])
    if len(months) < 12 or not all(re.fullmatch(r"[12]\d\d\d", cell) for cell in table.columns[0].sample()):
        return []
    if [column.name.lstrip("0") for column in months] == [str(month) for month in range(1, 13)]:
        return months if len(table.columns) <= 15 else []
    if log.given.layout == "grid":
        return months
    is_yearly = len(table.columns[0].text.unique()) == len(table)
    if is_yearly and len(table.columns) <= 14 and not any(column.has_name for column in months):
        question = "The twelve unnamed columns after the year may be the months of one series, or twelve."
        raise AmbiguousInput(question, "layout", layouts("grid", "columns"))
    return []


def _across(table: Table, log: Log) -> tuple[Table, Log] | None:
    is_forced = log.given.layout == "across"
    spread = [c for c in table.columns if kind_of(c.name) == Kind.TIME or spell(c.name)]
    heads = [column.name for column in spread]
    serials = day_numbers([column.name for column in table.columns])
    if months := point_months([column.name for column in table.columns]):
        spread, heads = [column for column in table.columns if column.name in months], list(months.values())
    if not spread and is_time_header(list(serials)):
        spread = [column for column in table.columns if column.name in serials]
        days = from_day_numbers(np.array(list(serials.values())), log.epoch)
        heads = list(map(str, days.astype("datetime64[D]")))
    if not (len(spread) >= 0.3 * len(table.columns) and is_time_header(heads)):
        if not is_forced:
            return None
        if len(spread) < 2:  # no dates: the columns are the steps, in their order
            spread = [column for column in table.columns if not is_text(column)]
            heads = [str(step) for step in range(len(spread))]
    others = [column for column in table.columns if column not in spread]
    if not spread or (not is_forced and (log.given.time_columns or _has_own_time(table, others, log))):
        return None
    # A heading between the rows is no series.
    filled = np.flatnonzero(~np.logical_and.reduce([is_empty(column.text) for column in spread]))
    if not len(filled):
        return None
    labels = _labels(table, np.zeros(len(table), dtype=np.int64), others, log)
    labels = labels or [column for column in others if is_text(column)][:1]
    if labels:
        groups, names = joint_labels(labels)
        names = [names[group] for group in groups]
    else:
        names = [f"row {line}" for line in table.lines]
    if empty := [names[row] for row in np.setdiff1d(np.arange(len(table)), filled)]:
        log.note(f"Left out, because they have no values: {named(empty)}.")
    log.used["layout"] = "across"
    seasons = np.array([n for n in filled[:100] if part_of_year(names[n]) or is_clock(names[n])], np.int64)
    if is_grid := len(seasons) >= max(4, 0.7 * len(filled)):
        if sums := [names[row] for row in np.setdiff1d(filled, seasons)]:
            log.note(f"Left out beside the grid: {named(sums)}.")
        filled = seasons
    label = Column(pa.array(unique_names([names[row] for row in filled]), pa.string()), None, "series", True)
    long = _melt(table.take(filled), [column.take(filled) for column in spread], heads, [label])
    if is_grid:
        log.note("The table is a grid with a column for each year or day. It was read as one run of time.")
        time = pc.binary_join_element_wise(long.columns[1].text, long.columns[0].text, " ")
        long = replace(long, columns=[replace(long.columns[1], cells=time), long.columns[2]])
        return _instructed(log, long, 0)
    if spread[0].name in serials:
        log.note(f"The names of the columns were read as a spreadsheet's day numbers ({log.epoch} system).")
    source = f", named by {named(column.name for column in labels)}" if labels else ""
    log.note(f"Time runs across the columns. Each row became a series{source}.")
    return _instructed(log, long, 1)


def _side_by_side(table: Table, log: Log) -> tuple[Table, Log] | None:
    """Series that each have a date column of their own must be matched by date, and not by row."""
    roles = {column: role_of(re.sub(r"[\W_]*\d+\W*$", "", column.name)) for column in table.columns}
    dates = [c for c in table.columns if (not c.has_name or roles[c] in TIME_ROLES) and holds(c) == "dates"]
    if len(dates) < 2 or all(column.text.equals(dates[0].text) for column in dates):
        return None
    if any("end" in words_of(column.name) for column in dates):  # The two ends of one event.
        return None
    owners: dict[Column, Column] = {}
    owner = None
    for column in table.columns:
        if column in dates:
            owner = column
        elif owner is not None and not is_text(column):
            owners[column] = owner
    if set(owners.values()) != set(dates):
        return None
    log.note(f"Each series has its own dates, in {named(c.name for c in dates)}. They were matched by date.")
    long = _melt(table, list(owners), [column.name for column in owners], [])
    times = _melt(table, list(owners.values()), [""] * len(owners), []).columns[1]
    label = replace(long.columns[0], name="series")
    long = replace(long, columns=[label, replace(times, name="time"), long.columns[1]])
    return _instructed(log, long, 1)


def _has_own_time(table: Table, others: Sequence[Column], log: Log) -> bool:
    """With a date for each row, names such as 2020 are those of series: vintages, cohorts or ticker codes."""
    axis = TimeFinder(others[:3], log.scratch(), chosen=False).find()
    if axis is None or len(table) < 3:
        return False
    is_time = axis.times.dtype.kind == "M" or role_of(axis.columns[0].name) in ("time", "date")
    return is_time and len(np.unique(axis.times)) > 0.9 * len(table)
