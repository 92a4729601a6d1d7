"""Find the few values that stand far from their neighbours, as a logger's glitches do."""

from typing import NamedTuple

import numpy as np

from hvcore.support.arrays import Floats, in_deviations

_USUAL, _TIMES_USUAL = 0.98, 2.0
"""A wild value is twice as far out as the series' larger jumps. For Gaussian noise that is 5 to 7 standard
deviations, and a series that is spiky by nature, such as rain, keeps all but its very largest values."""
_MOST_SHARE = 0.01
_DENIED = 5.0
"""In standard deviations of the next row's errors."""
_CLIFF, _TELLING = 2.0, 0.05
"""The least of the plainly wild values is so many times further out than the next. Together they add this
share to the series' squared steps, so that they can sway a fit."""
_SPIKE = 6.0
"""Judgement: in median steps of the series, which is 4 standard deviations of Gaussian ones."""
_SWAY = 0.1
"""Judgement: spikes matter if they move a link by this many standard deviations."""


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


def without_swaying_spikes(values: Floats) -> Floats | None:
    """With NaN for the spikes that the next rows deny, however many they are. None unless together they move
    the links. `values` is on a grid of steps."""
    spikes = []
    for column, series in enumerate(values.T):
        seen = np.flatnonzero(~np.isnan(series))
        away = np.abs(_from_neighbours(series[seen]))
        if (usual := np.median(np.abs(np.diff(series[seen])))) > 0:
            spikes += [
                Outlier(int(seen[at]), column, away[at] / usual)
                for at in np.flatnonzero(away > _SPIKE * usual)
            ]
    clean = _masked(values, not_passed_on(values, spikes))
    with_them, without = _weights(values), _weights(clean)
    if with_them is None or without is None:
        return None
    moves = in_deviations((with_them - without)[:-1].T, np.nanstd(values, axis=0))
    return clean if np.abs(moves).max() > _SWAY else None


def not_passed_on(values: Floats, wild: list[Outlier]) -> list[Outlier]:
    """Those that the next row denies. A real shock, however large, moves what follows it; a glitch in the
    record does not. `values` is on a grid of steps."""
    if not wild or (weights := _weights(clean := _masked(values, wild))) is None:
        return []
    errors = values[1:] - values[:-1] @ weights[:-1] - weights[-1]
    is_clean = ~np.isnan(clean[1:] + clean[:-1]).any(axis=1)
    precision = np.linalg.pinv(np.atleast_2d(np.cov(errors[is_clean].T)))

    def is_denied(one: Outlier) -> bool:
        if not 0 < one.row < len(errors):
            return False
        with_it = errors[one.row]
        without = with_it + errors[one.row - 1, one.column] * weights[one.column]
        return bool(with_it @ precision @ with_it > max(_DENIED**2, 4 * without @ precision @ without))

    return list(filter(is_denied, wild))


def _masked(values: Floats, wild: list[Outlier]) -> Floats:
    masked = values.copy()
    masked[[one.row for one in wild], [one.column for one in wild]] = np.nan
    return masked


def _weights(values: Floats) -> Floats | None:
    """Of each row's regression on the one before, with the intercepts last. None with too few rows."""
    rows = np.flatnonzero(~np.isnan(values[1:] + values[:-1]).any(axis=1))
    if len(rows) < 10 * values.shape[1]:
        return None
    return np.linalg.lstsq(np.column_stack([values[rows], np.ones(len(rows))]), values[rows + 1])[0]


def _from_neighbours(series: Floats) -> Floats:
    from scipy import ndimage  # Not at the top: the file reader's process starts sooner without SciPy.

    return series - ndimage.median_filter(series, 5, mode="mirror")
