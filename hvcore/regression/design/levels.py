"""Regressors for a level that drifts, jumps, or differs from trial to trial."""

import numpy as np

from hvcore.regression.design.special_series import is_schedule
from hvcore.support.arrays import Floats, Ints

_ROWS_PER_PIECE = 200
"""Judgement: a piecewise linear trend gets one more piece for so many rows."""
_MOST_PIECES = 16
"""Judgement: and no more pieces than this."""
_JUMP_WINDOWS = (50, 10)
"""Judgement: a jump is sought between the means of two adjoining windows, of each of these widths in turn."""
_FEWEST_WINDOWS = 10
"""Judgement: a series must be so many windows long, to show how those means usually differ."""
_JUMP_THRESHOLD = 5.0
"""Judgement: a jump is a difference of this many robust standard deviations."""
_SUDDEN_SHARE = 0.5
"""Judgement: more than this share of a jump must come between the two values on either side of it."""
_MOST_JUMPS_PER_SERIES = 3
"""Judgement. Only a series' largest few count: a link that shows at many jumps is no accident of timing."""
_MOST_JUMPS_PER_PIECE = 2
"""Judgement: the jumps of all series together, for each piece of the trend."""
_STD_PER_MAD = 1.4826
"""Theory: a normal distribution's standard deviation, over its median absolute deviation."""


def time_in_trial(trials: Ints, rows: Ints) -> Floats:
    """For each of the rows, the steps since its trial began."""
    return (rows - np.searchsorted(trials, trials[rows])).astype(float)


def most_pieces(rows: int) -> int:
    """The pieces that a piecewise linear trend through so many rows may have."""
    return min(1 + rows // _ROWS_PER_PIECE, _MOST_PIECES)


def level_columns(values: Floats, trials: Ints, rows: Ints) -> Floats:
    """A piecewise linear trend, and a step dummy for each jump in any series.

    Several trials share one trend, counted from their starts. They get regressors for their own levels in
    place of the jumps.
    """
    time = time_in_trial(trials, rows)
    n_pieces = most_pieces(len(rows))
    knots = np.unique(np.quantile(time, np.linspace(0, 1, n_pieces + 1), method="lower"))
    # Each column is 1 at its knot and 0 at the others. The constant makes the first one redundant.
    trend = [np.interp(time, knots, heights) for heights in np.eye(len(knots))[1:]]
    if trials[-1] > 0:
        return np.column_stack([*trend, _means_so_far(values, trials)[rows]])

    jumps = [jump for series in values[rows].T for jump in _jumps(series)]
    largest_first = list(dict.fromkeys(place for _, place in sorted(jumps, reverse=True)))
    steps = [np.arange(len(rows)) >= place for place in largest_first[: _MOST_JUMPS_PER_PIECE * n_pieces]]
    no_columns = np.empty((len(rows), 0))
    return np.column_stack([no_columns, *trend, *steps])


def _jumps(series: Floats) -> list[tuple[float, int]]:
    """The size and the first row of each sudden, lasting shift in the level. A schedule's shifts are its
    signal, so it has none."""
    known_rows = np.flatnonzero(~np.isnan(series))
    widths = [width for width in _JUMP_WINDOWS if len(known_rows) >= _FEWEST_WINDOWS * width]
    if not widths or is_schedule(series):
        return []
    values = series[known_rows]
    found: list[tuple[float, int]] = []
    for width in widths:
        while len(found) < _MOST_JUMPS_PER_SERIES:
            jump = _largest_jump(values, width)
            if jump is None:
                break
            shift, place = jump
            found.append((abs(shift), int(known_rows[place])))
            values[place:] -= shift
    return found


def _largest_jump(values: Floats, width: int) -> tuple[float, int] | None:
    """The greatest difference between the means of two adjoining windows, and where the second one starts.
    None unless it is both large and sudden."""
    sums = np.r_[0, np.cumsum(values)]
    shifts = (sums[2 * width :] - 2 * sums[width:-width] + sums[: -2 * width]) / width
    shifts -= np.median(shifts)
    robust_std = _STD_PER_MAD * np.median(np.abs(shifts))
    largest = int(np.abs(shifts).argmax())
    shift = shifts[largest]
    place = largest + width

    immediate_change = values[place : place + 2].mean() - values[place - 2 : place].mean()
    is_sudden = immediate_change * shift > _SUDDEN_SHARE * shift**2
    is_large = abs(shift) > _JUMP_THRESHOLD * robust_std + 1e-6
    return (shift, place) if is_large and is_sudden else None


def _means_so_far(values: Floats, trials: Ints) -> Floats:
    """Each series' mean over the earlier steps of its trial. A whole trial's mean would include the future,
    which in short trials turns every link into a pair of opposite ones (Nickell's bias)."""
    trial_start = np.searchsorted(trials, trials)

    def sums_so_far(terms: Floats) -> Floats:
        before = np.cumsum(terms, axis=0) - terms
        return before - before[trial_start]

    is_known = ~np.isnan(values)
    return sums_so_far(np.nan_to_num(values)) / np.maximum(sums_so_far(is_known.astype(float)), 1)
