"""Seasonal regressors for a short series, and the choice of columns that a regression can tell apart.

`regression/design/cycles.py` wants 20 rows for each wave, and 64 to find a cycle without dates. An event
often has three years of months before it, so the waves are chosen here by an information criterion.
"""

from typing import NamedTuple

import numpy as np

from hvcore.data.timeline.steps import UNITS
from hvcore.support.arrays import Floats, Ints

_CALENDAR = {"day": ("the time of day", 12), "week": ("the day of the week", 28), "year": ("the seasons", 12)}
"""Each cycle's name in a sentence, and the most harmonics that describe it, by judgement."""
_USUAL_PERIODS = (*range(2, 15), 24, 26, 28, 30, 48, 52, 96, 168, 365.25)
"""Convention: the lengths in steps that are tried where the rows have no dates."""
_MOST_HARMONICS = 12
"""Judgement: of one of those."""
FEWEST_TURNS = 1.9
"""Judgement: a cycle must have come round about twice, to be told from a trend."""
_CALENDAR_PENALTY = 2.5
"""Judgement: for each column of a calendar's cycle. It is near Akaike's 2, since such cycles are common."""
_ROWS_PER_COLUMN = 3
"""Judgement."""
_MOST_CYCLES = 3
"""Judgement."""
_INDEPENDENT = 1e-6
"""Numerical: the share of a column's length that must be left, once the earlier columns are taken out."""


class Seasons(NamedTuple):
    names: tuple[str, ...]
    columns: Floats
    """(rows, columns): sines and cosines."""
    longest_period: float = 0.0

    @property
    def has_year(self) -> bool:
        return _CALENDAR["year"][0] in self.names


class _Candidate(NamedTuple):
    name: str
    period: float
    n_harmonics: int
    is_calendar: bool


def independent_columns(columns: Floats) -> Ints:
    """The places of the columns that do not follow from those to their left. They have a size of about 1, so
    that one of mere rounding error is left out too."""
    return _gram_schmidt(columns, np.empty((len(columns), 0)))[1]


def _gram_schmidt(columns: Floats, basis: Floats) -> tuple[Floats, Ints]:
    """Extend an orthonormal basis. Also return the places of the columns that added to it."""
    n_given = size = basis.shape[1]
    vectors = np.vstack([basis.T, np.empty(columns.T.shape)])
    floor = _INDEPENDENT * np.linalg.norm(columns, axis=0).max(initial=1)
    places = []
    for place, column in enumerate(columns.T):
        left = column - (vectors[:size] @ column) @ vectors[:size]
        if (length := np.linalg.norm(left)) > floor:
            vectors[size] = left / length
            size += 1
            places.append(place)
    return vectors[: n_given + len(places)].T, np.array(places, dtype=np.int64)


def find_seasons(values: Floats, clock: Floats, step: float | None, controls: Floats, start: int) -> Seasons:
    """The cycles that `values` shows before the row `start`. `clock` counts steps of `step` seconds.

    The regression has a trend and the row before, so that slow wandering does not pass for a cycle.
    """
    known = np.flatnonzero(~np.isnan(values[:start]))
    rows, previous = known[1:], known[:-1]
    given = np.column_stack([values[previous], clock[rows], controls[rows]])
    given = given[:, np.ptp(given, axis=0) > 0]
    given = np.column_stack([np.ones(len(rows)), (given - given.mean(axis=0)) / given.std(axis=0)])
    basis = _gram_schmidt(given, np.empty((len(rows), 0)))[0]
    target = values[rows] - values[rows].mean()
    candidates = _candidates(step, span=clock[known[-1]] - clock[known[0]] + 1)

    found: list[_Candidate] = []
    columns = [np.empty((len(values), 0))]
    room = len(rows) // _ROWS_PER_COLUMN
    while candidates and len(found) < _MOST_CYCLES:
        tried = [_best_harmonics(one, clock[rows], target, basis, room) for one in candidates]
        best = int(np.argmax([gain for gain, _ in tried]))
        gain, places = tried[best]
        if gain <= 0:
            break
        candidate = candidates.pop(best)
        found.append(candidate)
        columns.append(_waves(candidate, clock)[:, places])
        basis = _gram_schmidt(columns[-1][rows], basis)[0]
        room -= len(places)
    longest = max((one.period for one in found), default=0.0)
    return Seasons(tuple(one.name for one in found), np.hstack(columns), longest)


def _candidates(step: float | None, span: float) -> list[_Candidate]:
    if step is None:
        found = [_Candidate(f"a cycle of {n:g} steps", n, _MOST_HARMONICS, False) for n in _USUAL_PERIODS]
    else:
        found = [_Candidate(name, UNITS[unit] / step, most, True) for unit, (name, most) in _CALENDAR.items()]
    return [one for one in found if 2 <= round(one.period, 3) <= span / FEWEST_TURNS]


def _waves(candidate: _Candidate, clock: Floats) -> Floats:
    """A cosine and a sine for each harmonic in turn."""
    count = min(candidate.n_harmonics, int(round(candidate.period, 3) / 2))
    angles = 2 * np.pi * np.outer(clock / candidate.period % 1, np.arange(1, count + 1))
    return np.stack([np.cos(angles), np.sin(angles)], axis=2).reshape(len(clock), -1)


def _best_harmonics(
    candidate: _Candidate, clock: Floats, target: Floats, basis: Floats, room: int
) -> tuple[float, Ints]:
    """How much the best number of harmonics lowers the criterion, and the places of their columns."""
    extended, places = _gram_schmidt(_waves(candidate, clock), basis)
    residuals = target - basis @ (basis.T @ target)
    total = residuals @ residuals
    counts = np.arange(1, len(places) + 1)
    degrees_of_freedom = len(target) - basis.shape[1] - counts
    ends_a_harmonic = np.diff(places // 2, append=np.inf) > 0
    is_allowed = ends_a_harmonic & (counts <= room) & (degrees_of_freedom > counts)
    if not is_allowed.any() or total <= _INDEPENDENT**2 * (target @ target):
        return 0.0, places[:0]
    explained = np.cumsum((residuals @ extended[:, basis.shape[1] :]) ** 2) / total
    gains = -(degrees_of_freedom + counts / 2) * np.log(np.maximum(1 - explained, _INDEPENDENT**2))
    if candidate.is_calendar:
        gains -= _CALENDAR_PENALTY * counts
    else:  # Schwarz's penalty, and that for having tried many periods.
        gains -= np.log(len(target)) * counts + 2 * np.log(len(_USUAL_PERIODS))
    best = int(np.argmax(np.where(is_allowed, gains, -np.inf)))
    return float(gains[best]), places[: best + 1]
