"""Isolated wild values, such as typing errors. One of them would set the weights, or the width of the
interval."""

from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from hvcore.data.outliers import gross_outliers
from hvcore.data.timeline.steps import UNITS
from hvcore.events.units import Timeline
from hvcore.support.arrays import Bools, Floats

_LEAST_DISTANCE = 10.0
"""Judgement: from its neighbours, in usual steps of the series."""
_SHARED = 3.0
"""Judgement: another series shares the shock if it moves by so many of its mean steps at that time."""
_MOST_OTHERS = 0.15
"""Judgement: if a larger share of the others do, the shock is taken to be real."""
_LAST_ROWS = 2
"""Theory: the last values have no neighbours after them, and may be the start of a lasting change."""
_HOLIDAY_DRIFT = 10 / 365
"""Judgement: in years. A yearly peak may move by a week, and by some days more between the months' dates."""
_NEIGHBOURS = 5
"""Judgement: a spike is measured from the median of so many rows around it."""
_LEAST_RECURRENCE = 0.3
"""Judgement: a spike recurs if this share of it does."""


class Glitch(NamedTuple):
    row: int
    column: int


def find_glitches(series: Floats, starts: list[int], is_explained: Bools, timeline: Timeline) -> list[Glitch]:
    """`series` is (rows, columns), with the treated ones first. From their `starts` on they have no glitches,
    but can show that one is real. A row `is_explained` if a control marks it. Spikes that recur, as a yearly
    sale does, are no glitches."""
    untouched = series.copy()
    for column, start in enumerate(starts):
        untouched[start:, column] = np.nan
    outliers, found = gross_outliers(untouched), []
    counts = Counter(wild.column for wild in outliers)
    for row, column, distance in outliers:
        n_later = np.count_nonzero(~np.isnan(untouched[row + 1 :, column]))
        is_isolated = counts[column] == 1 and distance >= _LEAST_DISTANCE and n_later >= _LAST_ROWS
        if not is_isolated or is_explained[row] or _may_be_shared(untouched, row, column):
            continue
        reaches_outcome = column >= len(starts) and _leaps(series[:, : len(starts)], row).any()
        if not (reaches_outcome or _recurs_yearly(series[:, column], row, timeline)):
            found.append(Glitch(row, column))
    return found


def _leaps(series: Floats, row: int) -> Bools:
    """For each column with a value there, whether it moves unusually far into that row."""
    changes = np.abs(np.diff(series, axis=0))
    then = changes[max(row - 1, 0)]
    is_known = ~np.isnan(then)
    return then[is_known] > _SHARED * np.nanmean(changes[:, is_known], axis=0)


def _may_be_shared(series: Floats, row: int, column: int) -> bool:
    if series.shape[1] == 1:
        return False
    leaps = _leaps(np.delete(series, column, axis=1), row)
    return not len(leaps) or bool(leaps.mean() > _MOST_OTHERS)  # Without any value there, nothing can say.


def _recurs_yearly(values: Floats, row: int, timeline: Timeline) -> bool:
    if timeline.step is None or timeline.step >= UNITS["year"]:
        return False
    years = (timeline.clock - timeline.clock[row]) * timeline.step / UNITS["year"]
    is_anniversary = (np.abs(years - years.round()) < _HOLIDAY_DRIFT) & (years.round() != 0)
    excess = values - pd.Series(values).rolling(_NEIGHBOURS, center=True, min_periods=1).median().to_numpy()
    return bool((excess[is_anniversary] / excess[row] > _LEAST_RECURRENCE).any())
