"""Tables that stand side by side, each with its own dates. Their rows have nothing to do with each other."""

from dataclasses import replace
from itertools import groupby

import numpy as np

from hvcore.data.reading.layout.labels import is_text
from hvcore.data.reading.options import Log
from hvcore.data.reading.syntax.vocabulary import TIME_ROLES, role_of
from hvcore.data.reading.table import Column, Table, is_empty
from hvcore.data.reading.times.from_columns import holds
from hvcore.support.words import cited, named


def one_of_neighbours(table: Table, log: Log) -> Table:
    """The table with the chosen time, or else the first whose dates are named as the time, or the first.

    Neighbours show by their lengths: all columns of one end in the same row, and the next one's in another.
    """
    dated = [column for column in table.columns if column.cells is not None and holds(column) == "dates"]
    if len(dated) < 2:
        return table
    parts = {}
    for length, run in groupby(table.columns, _length):
        columns = list(run)
        dates = [c for c in columns if c in dated and not is_empty(c.text[:length]).any()]
        if not dates or all(map(is_text, columns)):
            return table
        parts[dates[0]] = replace(table, columns=columns).take(np.arange(length))
    chosen = {*(log.given.time_columns or ()), *(log.given.value_columns or ())}
    fitting = [date for date, part in parts.items() if chosen <= {column.name for column in part.columns}]
    if len(parts) < 2 or not fitting:
        return table
    own = min(fitting, key=lambda date: role_of(date.name) not in TIME_ROLES)
    others = [date.name for date in parts if date is not own]
    log.note(
        f"Tables of different lengths stand side by side. The one that is dated by {cited(own.name)} was "
        f"read. For another, give {named(others)} in time_columns."
    )
    return parts[own]


def _length(column: Column) -> int:
    """Up to its last cell that is not empty."""
    filled = np.flatnonzero(~is_empty(column.text))
    return int(filled[-1]) + 1 if len(filled) else 0
