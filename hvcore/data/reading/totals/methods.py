"""How each column of a log is brought to one value a step: added up, added once an order, or averaged."""

import re
from collections.abc import Collection

import numpy as np

from hvcore.data.reading.numbers.sequences import known
from hvcore.data.reading.options import METHODS, Log
from hvcore.data.reading.syntax.quantities import Quantity, quantity_of
from hvcore.data.reading.table import Column, Table
from hvcore.support.arrays import Floats, Ints
from hvcore.support.errors import InputError
from hvcore.support.words import cited

_CHANCE = 0.001
"""Convention: a column repeats an order's value if so much agreement is less likely than this by chance."""


def chosen_methods(table: Table, log: Log) -> dict[str, str]:
    """The user's own, as keys of `METHODS`, by column."""
    chosen: dict[str, str] = {}
    for method in METHODS:
        for column in table.find(getattr(log.given, method) or (), method):
            if chosen.setdefault(column.name, method) != method:
                both = f"{chosen[column.name]} and {method}"
                raise InputError(f"{cited(column.name)} is in both {both}. Take it out of one.")
    return chosen


def adds_up(name: str, default: bool = False) -> bool:
    """By its name. `default` is for one that says nothing."""
    quantity = quantity_of(name)
    return default if quantity is Quantity.UNKNOWN else quantity in (Quantity.AMOUNT, Quantity.FLOW)


def is_share(column: Column, values: Floats) -> bool:
    """Written in per cent, or a discount between 0 and 1."""
    if any(cell.endswith("%") for cell in column.sample(20)):
        return True
    values = known(values) if re.search("(?i)discount|rabatt", column.name) else np.empty(0)
    return bool(len(values) and values.min() >= 0 and 0 < values.max() <= 1)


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
        if not (own == before)[is_given].all() or not own[is_given].any():
            continue
        counts = np.unique(values := known(series[name]), return_counts=True)[1]
        agreement = ((counts / len(values)) ** 2).sum()  # of two rows that are drawn at random
        if agreement ** is_given.sum() < _CHANCE or re.search("(?i)shipping|freight|order.?total", name):
            found.append(name)
    return found
