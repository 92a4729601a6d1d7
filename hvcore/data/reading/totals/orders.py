"""Which rows of a log are the line items of one order, and which amounts they repeat."""

import re
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from hvcore.data.reading.layout.labels import crossed
from hvcore.data.reading.numbers.sequences import known
from hvcore.data.reading.syntax.quantities import Quantity, quantity_of
from hvcore.data.reading.table import Column, distinct, is_empty
from hvcore.data.reading.totals.bins import Bins
from hvcore.support.arrays import Bools, Floats, Ints

_SAMPLED_ORDERS = 50_000
"""Theory: of a million shuffled rows, so many hold 25 pairs on average, if one order in 100 has two rows."""
_CHANCE = 0.001
"""Convention: a column repeats an order's value if so much agreement is less likely than this by chance."""
_LEAST_AGREEMENT = 0.8
"""Judgement: so many of an order's further rows must repeat its value. The rest may be refunds."""
_RARE_AGREEMENT = 0.2
"""Judgement: exceptions are allowed only in a column whose rows agree less often than this by chance."""
_LOOKED_AT = 2000
"""Judgement: so many first rows show whether a code numbers the orders."""


def order_numbers(column: Column | None, bins: Bins) -> Ints | None:
    """Each row's order, if some orders have several rows. Tills use their numbers again on other days."""
    if column is None or not _may_repeat(column):
        return None
    codes = distinct(column.text)[0]
    codes = np.where(is_empty(column.text), codes.max() + 1 + np.arange(len(codes)), codes)
    orders = crossed(codes, bins.of_rows)
    return orders if orders.max() + 1 < len(orders) else None


def _may_repeat(column: Column) -> bool:
    """A quick look, since telling a million numbers apart is slow. An order's rows mostly stand together."""
    if pc.any(pc.equal(column.text[1:], column.text[:-1])).as_py():
        return True
    rows = np.random.default_rng(0).choice(len(column), min(len(column), _SAMPLED_ORDERS), replace=False)
    return len(column.text.take(rows).unique()) < len(rows)


def first_of_each(groups: Ints) -> Bools:
    return ~pd.Index(groups).duplicated()


def unnamed_orders(columns: Sequence[Column], bins: Bins) -> Ints | None:
    """By a code such as "Reference", if it has many values and its rows stand together within one step."""
    for column in (column for column in columns if quantity_of(column.name) is Quantity.CODE):
        codes = distinct(column.text[:_LOOKED_AT])[0]
        n_codes, n_runs = (
            codes.max() + 1,
            1 + np.count_nonzero(np.diff(crossed(codes, bins.of_rows[:_LOOKED_AT]))),
        )
        if len(codes) / 10 < n_codes == n_runs < len(codes):
            return order_numbers(column, bins)
    return None


def counted_once(values: Floats, orders: Ints | None, times: Ints) -> Floats:
    """With 0 where a row repeats a value of its order. Without `orders`, that is a row with the time and the
    value of the one before."""
    if orders is None:
        is_repeat = np.r_[False, (np.diff(times) == 0) & (np.diff(values) == 0)]
    else:
        is_repeat = pd.DataFrame({"order": orders, "value": values}).duplicated().to_numpy()
    return np.where(is_repeat, 0.0, values)


def repeating_columns(series: dict[str, Floats], orders: Ints, added: Collection[str]) -> list[str]:
    """Those of `added` that give an order's value again on each of its rows. Adding every row would count a
    large order many times."""
    by_order = np.argsort(orders, kind="stable")
    is_further = np.diff(orders[by_order]) == 0
    later, earlier = by_order[1:][is_further], by_order[:-1][is_further]
    found = []
    for name in added:
        own, before = series[name][later], series[name][earlier]
        is_given = ~np.isnan(own)
        agrees = (np.abs(own) == np.abs(before))[is_given]
        if not own[is_given].any() or agrees.mean() < _LEAST_AGREEMENT:
            continue
        counts = np.unique(values := np.abs(known(series[name])), return_counts=True)[1]
        by_chance = ((counts / len(values)) ** 2).sum()  # of two rows that are drawn at random
        is_named = re.search("(?i)shipping|freight|order.?total", name)
        is_beyond_chance = by_chance ** agrees.sum() < _CHANCE and (
            agrees.all() or by_chance < _RARE_AGREEMENT
        )
        if is_beyond_chance or (is_named and agrees.all()):
            found.append(name)
    return found
