"""How each column of a log is brought to one value a step: added up, added once an order, or averaged."""

import re

import numpy as np

from hvcore.data.reading.numbers.sequences import known
from hvcore.data.reading.options import METHODS, Log
from hvcore.data.reading.syntax.quantities import Quantity, quantity_of
from hvcore.data.reading.table import Column, Table
from hvcore.support.arrays import Floats
from hvcore.support.errors import InputError
from hvcore.support.words import cited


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
