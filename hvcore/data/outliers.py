"""Find the few values that stand far from their neighbours, as a logger's glitches do."""

from typing import NamedTuple

import numpy as np

from hvcore.support.arrays import Floats

_USUAL, _TIMES_USUAL = 0.98, 2.0
"""A wild value is twice as far out as the series' larger jumps. For Gaussian noise that is 5 to 7 standard
deviations, and a series that is spiky by nature, such as rain, keeps all but its very largest values."""
_MOST_SHARE = 0.01
_DENIED = 5.0
"""In standard deviations of the next row's errors."""
_CLIFF, _TELLING = 2.0, 0.05
"""The least of the plainly wild values is so many times further out than the next. Together they add this
share to the series' squared steps, so that they can sway a fit."""


def outlier_excess(values: Floats) -> Floats:
    """How far each wild value lies from the median of the five around it, and 0 for every other cell."""
    excess = np.zeros(values.shape)
    for column, series in enumerate(values.T):
        seen = np.flatnonzero(~np.isnan(series))
        present = series[seen]
        jumps = np.abs(np.diff(present))
        jumps = jumps[jumps > 0]  # A record of rare events must not lose them all.
        if len(jumps) < 20:
            continue
        usual = np.quantile(jumps, min(_USUAL, 1 - 4 / len(jumps)), method="lower")
        away = _from_neighbours(present)
        wild = np.flatnonzero(np.abs(away) > _TIMES_USUAL * usual)
        wild = wild[np.argsort(-np.abs(away[wild]), kind="stable")[: int(_MOST_SHARE * len(seen)) + 1]]
        excess[seen[wild], column] = away[wild]
    return excess


class Outlier(NamedTuple):
    row: int
    column: int
    distance: float
    """From its neighbours, in usual steps of the series."""


def gross_outliers(values: Floats) -> list[Outlier]:
    """The wild values that are surely no part of their series, the farthest first. They are very few, and
    stand far beyond the series' other spikes: in a series with heavy tails, the largest have company."""
    found = []
    for column, series in enumerate(values.T):
        seen = np.flatnonzero(~np.isnan(series))
        if len(wild := np.flatnonzero(outlier_excess(series[seen, None]))) == 0:
            continue
        away = np.abs(_from_neighbours(series[seen]))
        order = np.argsort(-away, kind="stable")[: len(wild) + 1]
        cliffs = np.flatnonzero(away[order[:-1]] > _CLIFF * away[order[1:]])
        if len(cliffs):
            rows = order[: cliffs[-1] + 1]
            steps = np.diff(np.delete(series[seen], rows))
            if 2 * (away[rows] ** 2).sum() > _TELLING * (steps @ steps) > 0:
                usual = np.sqrt(np.mean(steps**2))
                found += [Outlier(int(seen[at]), column, away[at] / usual) for at in rows]
    return sorted(found, key=lambda wild: -wild.distance)


def is_passed_on(values: Floats, wild: Outlier) -> bool:
    """Whether the next row bears the value out, or at least not denies it. A real shock, however large, moves
    what follows it; a glitch in the record does not. `values` is on a grid of steps."""
    past, now = values[:-1], values[1:]
    rows = np.setdiff1d(np.flatnonzero(~np.isnan(past + now).any(axis=1)), [wild.row - 1, wild.row])
    if wild.row >= len(now) or np.isnan(past + now)[wild.row].any() or len(rows) < 10 * values.shape[1]:
        return True
    past = np.column_stack([past, np.ones(len(past))])
    weights = np.linalg.lstsq(past[rows], now[rows])[0]
    errors = now - past @ weights
    expected = (values[wild.row] - (past @ weights)[wild.row - 1])[wild.column] * weights[wild.column]
    precision = np.linalg.pinv(np.atleast_2d(np.cov(errors[rows].T)))
    with_it, without = errors[wild.row], errors[wild.row] + expected
    misfit = with_it @ precision @ with_it
    return not misfit > max(_DENIED**2, 4 * without @ precision @ without)


def _from_neighbours(series: Floats) -> Floats:
    from scipy import ndimage  # Not at the top: the file reader's process starts sooner without SciPy.

    return series - ndimage.median_filter(series, 5, mode="mirror")
