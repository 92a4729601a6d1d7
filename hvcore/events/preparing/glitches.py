"""Isolated wild values, such as typing errors. One of them would set the weights, or the width of the
interval."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from hvcore.data.outliers import gross_outliers
from hvcore.support.arrays import Bools, Floats

_LEAST_DISTANCE = 10.0
"""Judgement: from its neighbours, in usual steps of the series."""
_SHARED = 3.0
"""Judgement: another series shares the shock if it moves by so many of its mean steps at that time."""
_MOST_OTHERS = 0.15
"""Judgement: if a larger share of the others do, the shock is taken to be real."""
_LAST_ROWS = 2
"""Theory: the last values have no neighbours after them, and may be the start of a lasting change."""


class Glitch(NamedTuple):
    row: int
    column: int


def find_glitches(series: Floats, is_explained: Bools) -> list[Glitch]:
    """`series` is (rows, columns), in which the caller blanks what an event may have touched. A row
    `is_explained` if a control marks it. Spikes that recur, as a yearly sale does, are no glitches."""
    outliers, found = gross_outliers(series), []
    counts = Counter(wild.column for wild in outliers)
    for row, column, distance in outliers:
        n_later = np.count_nonzero(~np.isnan(series[row + 1 :, column]))
        is_isolated = counts[column] == 1 and distance >= _LEAST_DISTANCE and n_later >= _LAST_ROWS
        if is_isolated and not is_explained[row] and not _may_be_shared(series, row, column):
            found.append(Glitch(row, column))
    return found


def _may_be_shared(series: Floats, row: int, column: int) -> bool:
    changes = np.abs(np.diff(np.delete(series, column, axis=1), axis=0))
    if not changes.shape[1]:
        return False
    then = changes[max(row - 1, 0)]
    is_known = ~np.isnan(then)
    if not is_known.any():  # Nothing can say.
        return True
    is_large = then[is_known] > _SHARED * np.nanmean(changes[:, is_known], axis=0)
    return bool(is_large.mean() > _MOST_OTHERS)
