"""Columns with more rows than measurements: the rest are interpolated, or repeat a value."""

import numpy as np
from scipy import ndimage

from hvcore.regression.design.computed.kinds import FEWEST_SIGNS, Computed
from hvcore.support.arrays import Bools, Floats, Ints

_BEYOND_CHANCE = 5


def interpolated(values: Floats) -> Computed | None:
    """On a straight line the second differences vanish, and on a cubic spline the fourth."""
    distinct = np.unique(values[~np.isnan(values)])
    if len(distinct) < FEWEST_SIGNS:
        return None
    resolution = max(np.diff(distinct).min(), 1e-6 * np.abs(distinct).max())
    for order in (2, 4):
        if (filled := _filled_rows(values, order, resolution)) is None:
            continue
        left = np.where(filled, np.nan, values)
        if len(np.unique(left[knots := np.flatnonzero(~np.isnan(left))])) < FEWEST_SIGNS:
            continue
        # A river that falls smoothly is straight from row to row too, but not from one flood to the next.
        misfit = np.median(np.abs(values[filled] - np.interp(np.flatnonzero(filled), knots, left[knots])))
        if misfit <= resolution if order == 2 else _are_even(knots):
            finding = f"looks interpolated in {filled.sum() / np.sum(~np.isnan(values)):.0%} of its rows"
            treatment = "Those would give away later values, so they were taken as missing."
            return Computed("interpolated", left, finding, treatment)
    return None


def _filled_rows(values: Floats, order: int, resolution: float) -> Bools | None:
    """Rounding alone gives differences up to a tolerance. A series that is merely smooth has about as many
    just above it as within it, and one that is coarsely rounded matches distant rows as often as neighbours.
    Rows where the series hardly moves prove nothing."""
    lower, tolerance = np.diff(values, order - 1), 1.01 * resolution * 4 ** (order // 2 - 1)
    bends, placebo = (
        np.pad(np.abs(lower[1:] - others), order // 2, constant_values=np.nan) / tolerance
        for others in (lower[:-1], np.roll(lower[:-1], len(lower) // FEWEST_SIGNS))
    )
    is_moving = np.abs(np.diff(values, append=np.nan)) > 2.5 * resolution
    exact, near, by_chance = (
        np.sum(is_moving & rows) for rows in (bends <= 1, (bends > 1) & (bends <= 3), placebo <= 1)
    )
    if exact < max(FEWEST_SIGNS, _BEYOND_CHANCE * max(near, by_chance / 2), is_moving.sum() / 20):
        return None
    # A spline's knot shows in the rows on both sides of it too.
    return ~np.isnan(values) & ~ndimage.minimum_filter1d(~(bends <= 1), order - 1)


def _are_even(rows: Ints) -> bool:
    """Months count as even."""
    gaps = np.diff(rows)
    return bool(np.mean(np.abs(gaps - np.median(gaps)) <= np.median(gaps) / 8) >= 0.8)


def held(values: Floats) -> Computed | None:
    """It changes at even intervals, to ever new values."""
    changes = np.flatnonzero(np.abs(np.diff(values)) > 0) + 1
    if len(changes) < FEWEST_SIGNS or (width := np.median(np.diff(changes))) < 2:
        return None
    # Trials of two rows change at even intervals too, with nothing held between.
    if np.sum(np.diff(values) == 0) < len(changes) / 2:
        return None
    if not _are_even(changes) or len(np.unique(values[changes])) < FEWEST_SIGNS:
        return None
    return Computed(
        "held",
        values,
        f"keeps each value for about {width:.0f} steps",
        "If that is a mean over those steps, it gives away what comes later in them. If you set it, name "
        "it as an input.",
        round(width),
    )
