"""The same estimate where nothing happened: at earlier dates, and in the donors."""

from typing import NamedTuple

import numpy as np

from hvcore.support.arrays import Floats, Ints

_MOST_DATES = 10
"""Judgement: more would overlap so far as to add little."""
_EARLIEST_DATE = 0.35
"""Judgement: a placebo is fitted on at least this share of the rows before, to be like the real fit."""
_LONGEST_SPAN = 1 / 3
"""Judgement: and it predicts at most this share of them, so that several fit in."""
_OVERLAP_GAIN = 1.5
"""Theory: overlapping batch means have 1.5 times the degrees of freedom of separate ones (Meketon and
Schmeiser, 1984)."""
_FEWEST_FOR_SLOPE = 10
"""Judgement: with fewer donors, errors are taken to be in proportion to the misfit before the event."""
_MOST_INFLATION = 3.0
"""Judgement: an outcome that fits unusually well is taken to err at most this many times more than that."""


class PlaceboEvent(NamedTuple):
    """An event that never happened. Its gaps are on the scale of the errors, at the treated unit's size."""

    kind: str
    """Where it is: in a "donor", or at an earlier "date"."""
    name: str
    first: int
    """The row of its first gap."""
    gaps: Floats
    average: float
    """Its mean gap, scaled to a span as long as the real event's."""


class EarlierDates(NamedTuple):
    windows: list[tuple[int, int]]
    """Each one's first row, and the row after its last."""
    n_rows: int
    """How many values each has."""
    degrees_of_freedom: float


def earlier_dates(before: Ints, n_affected: int, fewest_fitted: int) -> EarlierDates:
    """Windows within the rows `before`, which each leave at least `fewest_fitted` rows to fit on."""
    earliest = max(fewest_fitted, round(_EARLIEST_DATE * len(before)))
    span = min(n_affected, int(_LONGEST_SPAN * len(before)), (len(before) - earliest + 1) // 2)
    if span < 1:
        return EarlierDates([], 0, 0.0)
    origins = np.unique(np.linspace(earliest, len(before) - span, _MOST_DATES).round().astype(int))
    windows = [(int(before[origin]), int(before[origin + span - 1]) + 1) for origin in origins]
    return EarlierDates(windows, span, min(len(origins), _OVERLAP_GAIN * (np.ptp(origins) / span + 1)))


def to_outcomes_size(errors: Floats, misfits: Floats, own_misfit: float | None) -> Floats:
    """The factor for each donor's placebo, from its mean error after the start and its misfit before.

    Abadie, Diamond and Hainmueller (2010) divide by the misfit. That overrates a series that happened to lie
    still, so the misfit has the exponent that the donors themselves show. `own_misfit` is None for an outcome
    that never moved, which is then taken for a typical donor.
    """
    typical, exponent = float(np.median(misfits)), 1.0
    logs = np.log(misfits / typical)
    if len(errors) >= _FEWEST_FOR_SLOPE and np.ptp(logs) > 0 and errors.all():
        exponent = float(np.clip(np.polyfit(logs, np.log(np.abs(errors)), 1)[0], 0, 1))
    own = 1.0 if own_misfit is None else own_misfit / typical
    own = float(np.clip(own**exponent, own, max(own, _MOST_INFLATION * own)))
    return own / np.exp(exponent * logs)
