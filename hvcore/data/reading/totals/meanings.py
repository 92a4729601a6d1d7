"""What the columns of a log hold: values, codes, the number of an order, or labels to split by."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hvcore.data.reading.layout.labels import is_text
from hvcore.data.reading.numbers.sequences import known, one_way_share, whole_between
from hvcore.data.reading.options import Log
from hvcore.data.reading.syntax.quantities import Quantity, names_order, quantity_of
from hvcore.data.reading.syntax.vocabulary import TIME_ROLES, mentions_time, role_of, word_set, words_of
from hvcore.data.reading.table import Column, distinct, is_empty
from hvcore.data.reading.times.from_columns import TimeAxis, holds
from hvcore.support.arrays import Floats
from hvcore.support.words import counted

MOST_SPLIT = 12
"""Judgement: a label with more values than this gives too many series to be offered as a split."""
_PERSISTENT = 0.5
"""Judgement: above this correlation from one row to the next, values are a state and no separate events."""
_FEWEST_TO_CORRELATE = 20
"""Judgement: in fewer rows a correlation says nothing."""
_FEWEST_NUMBERS = 10
"""Judgement: fewer values may run one way by chance."""
_LONG_NUMBER = 1e9
"""Judgement: whole numbers that are all this large, under a name that says nothing, are codes."""
_USUAL_SPLITS = word_set("channel source platform campaign category store branch shop region type")
_CURRENCY_WORDS = word_set("currency ccy wahrung devise moneda valuta")
_SUBTOTAL = re.compile(r"(grand |daily |sub-?)?totals?(:.*)?|gesamt|summe", re.IGNORECASE)


def value_columns(columns: Sequence[Column]) -> list[Column]:
    """Those that seem to hold numbers that are no codes and no parts of the time."""
    found = []
    for column in columns:
        quantity = quantity_of(column.name)
        is_time = quantity is Quantity.UNKNOWN and role_of(column.name) in TIME_ROLES
        if quantity is not Quantity.CODE and not is_time and column.sample(60) and not is_text(column):
            found.append(column)
    return found


def order_column(columns: Sequence[Column]) -> Column | None:
    """The one that numbers orders or invoices: by its name, or by cells such as #1001."""
    for column in columns:
        sample = column.sample(60)
        is_marked = all(re.fullmatch(r"#\S*\d\S*", cell) for cell in sample)
        are_numbers = all(re.search(r"\d", cell) for cell in sample)
        if (is_marked or (names_order(column.name) and are_numbers)) and len(set(sample)) > len(sample) / 4:
            return column
    return None


def with_times_of_orders(axis: TimeAxis, columns: Sequence[Column], log: Log) -> NDArray[Any]:
    """The times, where an order's further rows leave theirs blank."""
    if axis.times.dtype.kind != "M" or not axis.columns or not np.isnat(axis.times).any():
        return axis.times
    if (orders := order_column(columns)) is None:
        return axis.times
    own = pd.Series(axis.times).groupby(distinct(orders.text)[0]).transform("first").to_numpy()
    is_filled = (
        is_empty(axis.columns[0].text) & ~is_empty(orders.text) & np.isnat(axis.times) & ~np.isnat(own)
    )
    if is_filled.any():
        log.note(f"{counted(int(is_filled.sum()), 'row')} without a time took that of the same order.")
    return np.where(is_filled, own, axis.times)


def split_columns(columns: Sequence[Column]) -> list[Column]:
    """The labels with few values that nearly every row has, the likeliest first."""
    found = []
    for column in columns:
        is_few = 1 < len(set(column.sample())) <= MOST_SPLIT
        if is_few and is_text(column) and not holds(column) and not mentions_time(column.name):
            has_few = len(column.text.unique()) <= min(MOST_SPLIT, len(column) / 2)
            if has_few and is_empty(column.text).mean() < 0.5:
                found.append(column)
    return sorted(found, key=lambda column: _USUAL_SPLITS.isdisjoint(words_of(column.name)))


def currency_column(columns: Sequence[Column]) -> Column | None:
    """The one that names each row's currency, if there are several."""
    named = [column for column in columns if not _CURRENCY_WORDS.isdisjoint(words_of(column.name))]
    return next(iter(split_columns(named)), None)


def subtotal_marks(column: Column) -> list[str]:
    """A label's values, such as "Total", that stand for the sum of its other values."""
    sample = set(column.sample())
    marks = sorted(cell for cell in sample if _SUBTOTAL.fullmatch(cell))
    return marks if len(sample) - len(marks) > 1 else []


def is_numbering(values: Floats) -> bool:
    """Whole numbers that run one way through the log, or are too long to be amounts."""
    if not whole_between(values, 0, np.inf):
        return False
    is_running = len(np.unique(known(values)[:1000])) >= _FEWEST_NUMBERS and one_way_share(values) == 1
    return is_running or bool(np.nanmin(values) >= _LONG_NUMBER)


def persists(values: Floats) -> bool:
    """Whether each row is much like the one before, as readings of a thermometer are and sales are not."""
    values = known(values[:10_000])
    if len(values) < _FEWEST_TO_CORRELATE or np.ptp(values[1:]) == 0 or np.ptp(values[:-1]) == 0:
        return False
    return bool(np.corrcoef(values[1:], values[:-1])[0, 1] > _PERSISTENT)
