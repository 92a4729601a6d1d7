"""Columns with more rows than measurements: the rest are interpolated, or repeat a value."""

import numpy as np
from scipy import ndimage

from hvcore.regression.design.computed.kinds import FEWEST_SIGNS, Computed, count_distinct
from hvcore.support.arrays import Bools, Floats, Ints

_LINEAR = 2
"""Theory: the order of the differences that vanish on a straight line."""
_CUBIC = 4
"""Theory: the order of those that vanish on a cubic spline."""
_ROUNDING_TOLERANCE = {_LINEAR: 1.01, _CUBIC: 4.04}
"""Judgement: how large rounding makes those differences, in units of the resolution, with 1% to spare."""
_FINEST_RESOLUTION = 1e-6
"""Numerical: a floor on the resolution, as a share of the largest value."""
_LEAST_MOVE = 2.5
"""Judgement: rows where the series moves by no more than this many times its resolution prove nothing."""
_NEAR_MISS = 3
"""Judgement: a difference beyond the tolerance, but within this many times it, is a near miss."""
_VANISHING_PER_NEAR_MISS = 5
"""Judgement: vanishing differences must be this many times as common as near misses."""
_VANISHING_PER_PLACEBO = 2.5
"""Judgement: and this many times as common as they are between distant rows."""
_MOVES_PER_VANISHING = 20
"""Judgement: and they must come in at least one of so many rows where the series moves."""
_EVEN_TOLERANCE = 1 / 8
"""Judgement: intervals within this share of their median are even, so that months are."""
_LEAST_SHARE_EVEN = 0.8
"""Judgement: the share of the intervals that must be even."""
_LEAST_REPEATS_PER_CHANGE = 0.5
"""Judgement: a held series must repeat a value this often for each change."""


def interpolated(values: Floats) -> Computed | None:
    """Detects rows that lie on straight lines, or on a cubic spline, between the measured ones."""
    distinct = np.unique(values[~np.isnan(values)])
    if len(distinct) < FEWEST_SIGNS:
        return None
    resolution = max(np.diff(distinct).min(), _FINEST_RESOLUTION * np.abs(distinct).max())
    for order in (_LINEAR, _CUBIC):
        is_filled = _filled_rows(values, order, resolution)
        if is_filled is None:
            continue
        measured = np.where(is_filled, np.nan, values)
        if count_distinct(measured) < FEWEST_SIGNS:
            continue
        knots = np.flatnonzero(~np.isnan(measured))
        if order == _LINEAR:
            # A river that falls smoothly is straight from row to row too, but not from one flood to the next.
            lines = np.interp(np.flatnonzero(is_filled), knots, values[knots])
            is_confirmed = bool(np.median(np.abs(values[is_filled] - lines)) <= resolution)
        else:
            is_confirmed = _are_evenly_spaced(knots)
        if is_confirmed:
            share = is_filled.sum() / np.sum(~np.isnan(values))
            return Computed(
                kind="interpolated",
                values=measured,
                finding=f"looks interpolated in {share:.0%} of its rows",
                treatment="Those would give away later values, so they were taken as missing.",
            )
    return None


def _filled_rows(values: Floats, order: int, resolution: float) -> Bools | None:
    """Marks the rows where the differences of this order vanish, up to rounding. None if chance explains it.

    A series that is merely smooth has about as many differences just above the tolerance as within it. One
    that is coarsely rounded matches distant rows, the placebo, as often as neighbouring ones.
    """
    lower_differences = np.diff(values, order - 1)
    tolerance = _ROUNDING_TOLERANCE[order] * resolution

    def in_tolerances(earlier: Floats) -> Floats:
        """The size of the differences from these, centred on the rows."""
        sizes = np.abs(lower_differences[1:] - earlier)
        return np.pad(sizes, order // 2, constant_values=np.nan) / tolerance

    differences = in_tolerances(lower_differences[:-1])
    placebo = in_tolerances(np.roll(lower_differences[:-1], len(lower_differences) // FEWEST_SIGNS))
    vanishes = differences <= 1
    is_moving = np.abs(np.diff(values, append=np.nan)) > _LEAST_MOVE * resolution
    n_near_misses = int(np.sum(is_moving & (differences > 1) & (differences <= _NEAR_MISS)))
    n_in_placebo = int(np.sum(is_moving & (placebo <= 1)))
    fewest_vanishing = max(
        FEWEST_SIGNS,
        _VANISHING_PER_NEAR_MISS * n_near_misses,
        _VANISHING_PER_PLACEBO * n_in_placebo,
        int(is_moving.sum()) / _MOVES_PER_VANISHING,
    )
    if np.sum(is_moving & vanishes) < fewest_vanishing:
        return None
    # A spline's knot shows in the rows on both sides of it too, so only the middle one counts as measured.
    is_knot = ndimage.minimum_filter1d(~vanishes, size=order - 1)
    return ~np.isnan(values) & ~is_knot


def _are_evenly_spaced(rows: Ints) -> bool:
    intervals = np.diff(rows)
    median = np.median(intervals)
    return bool(np.mean(np.abs(intervals - median) <= _EVEN_TOLERANCE * median) >= _LEAST_SHARE_EVEN)


def held(values: Floats) -> Computed | None:
    """Detects a series that changes only at even intervals, and to ever new values."""
    changes = np.diff(values)
    change_rows = np.flatnonzero(np.abs(changes) > 0) + 1
    if len(change_rows) < FEWEST_SIGNS:
        return None
    width = np.median(np.diff(change_rows))
    if width < 2:
        return None
    # Trials of two rows change at even intervals too, with nothing held between.
    if np.sum(changes == 0) < _LEAST_REPEATS_PER_CHANGE * len(change_rows):
        return None
    if not _are_evenly_spaced(change_rows) or count_distinct(values[change_rows]) < FEWEST_SIGNS:
        return None
    return Computed(
        kind="held",
        values=values,
        finding=f"keeps each value for about {width:.0f} steps",
        treatment="If that is a mean over those steps, it gives away what comes later in them. If you set "
        "it, name it as an input.",
        width=round(width),
    )
