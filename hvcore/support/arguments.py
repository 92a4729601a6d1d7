"""Checks of the arguments that callers pass."""

import numbers
from collections.abc import Iterable
from typing import Any

import numpy as np

from hvcore.support.arrays import Floats
from hvcore.support.errors import InputError


def column_names(value: Any, option: str) -> tuple[str, ...]:
    """One name or several as a tuple without repeats."""
    names = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if not all(isinstance(name, str) for name in names):
        raise InputError(f"{option} is {value!r}. Use a list of column names.")
    return tuple(dict.fromkeys(map(str, names)))


def whole_number(value: Any, name: str, low: int, high: int | None = None) -> int:
    """Return `value` as an int, or say which range the argument `name` must lie in."""
    is_whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    if not is_whole or value < low or (high is not None and value > high):
        allowed = f"of at least {low:,}" if high is None else f"from {low:,} to {high:,}"
        raise InputError(f"{name} is {value!r}. Use a whole number {allowed}.")
    return int(value)


def positive_number(value: Any, name: str) -> float:
    if not isinstance(value, numbers.Real) or not 0 < float(value) < np.inf:
        raise InputError(f"{name} is {value!r}. Use a number above 0.")
    return float(value)


def float_array(value: Any, name: str) -> Floats:
    """Return a float copy of `value`, or say which entry of the argument `name` is no finite number."""
    try:
        if np.iscomplexobj(value):
            raise TypeError("it has complex entries")
        array = np.array(value, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{name} is not a table of real numbers ({error}). Give every row the same count of numbers."
        ) from None
    bad = np.argwhere(~np.isfinite(np.atleast_1d(array)))
    if len(bad):
        place = [int(i) + 1 for i in bad[0]]
        where = f"row {place[-2]}, column {place[-1]}" if len(place) > 1 else f"position {place[0]}"
        raise InputError(f"{name} has {np.atleast_1d(array)[tuple(bad[0])]} at {where}. Use a finite number.")
    return array
