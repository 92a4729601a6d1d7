"""The table of lagged values, for series that have gaps and trials. The grades and the effects share it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hvcore.regression.design.gaps import fill_gaps
from hvcore.support.arrays import Bools, Floats, Ints

_COMPLETE_ENOUGH = 0.8
"""Judgement. If this share of the rows has its whole past, the others are dropped and nothing is filled."""


class LaggedValues(NamedTuple):
    is_kept: Bools
    """For each row that was asked for."""
    table: Floats
    """(kept rows, columns)."""
    revisions: Floats | None
    """What filling the gaps added to the first guesses, in the table's shape. None if none was filled."""


def lagged_values(
    values: Floats, age: Ints, rows: Ints, series: Ints, lags: Ints, first_guess: Callable[[Floats], Floats]
) -> LaggedValues:
    """Column c holds `series[c]` at `lags[c]` steps before each of the `rows`.

    `values` is (steps, series), and `age` counts the steps since each segment began. A cell is missing if its
    value is, or if it lies before its segment. Where many rows have such cells, `first_guess` completes each
    series, and `fill_gaps` improves on that.
    """
    missing = age[rows, None] < lags
    is_absent = np.isnan(values)
    if is_absent.any():
        missing |= _gathered(is_absent, rows, series, lags)
    is_complete = np.logical_not(missing.any(axis=1))
    if not len(rows) or is_complete.mean() >= _COMPLETE_ENOUGH:
        return LaggedValues(is_complete, _gathered(values, rows[is_complete], series, lags), None)

    completed = values.copy()
    for column in np.unique(series):
        completed[:, column] = first_guess(values[:, column])
    guesses = _gathered(completed, rows, series, lags)
    filled = guesses.copy(order="C")
    fill_gaps(filled, missing)
    return LaggedValues(np.ones(len(rows), dtype=bool), filled, np.subtract(filled, guesses, out=guesses))


def _gathered(cells: np.ndarray, rows: Ints, series: Ints, lags: Ints) -> np.ndarray:
    """Stored column by column, which is how it is written and read. A cell before the first step repeats that
    step's."""
    by_series = {column: np.ascontiguousarray(cells[:, column]) for column in np.unique(series)}
    table = np.empty((len(series), len(rows)), cells.dtype)
    for out, column, lag in zip(table, series, lags, strict=True):
        by_series[column].take(rows - lag, out=out, mode="clip")
    return table.T
