"""Regressors for a level that drifts, jumps, or differs from trial to trial."""

import numpy as np

from hvcore.regression.design.special_series import is_schedule
from hvcore.support.arrays import Floats, Ints

_ROWS_PER_PIECE, _MOST_PIECES = 200, 16
_WINDOWS, _JUMP, _MOST_JUMPS = (50, 10), 5.0, 3
"""A jump is a sudden change between the means of two adjoining windows, of this many times its usual
spread. Only a series' largest few count: a link that shows at many jumps is no accident of timing."""


def time_in_trial(trials: Ints, rows: Ints) -> Floats:
    return (rows - np.searchsorted(trials, trials[rows])).astype(float)


def most_pieces(rows: int) -> int:
    """Of a broken line through so many rows."""
    return min(1 + rows // _ROWS_PER_PIECE, _MOST_PIECES)


def level_columns(values: Floats, trials: Ints, rows: Ints) -> Floats:
    """A broken line through time, and the jumps. Trials share one line, from their starts, and each has its
    own level."""
    time, pieces = time_in_trial(trials, rows), most_pieces(len(rows))
    knots = np.unique(np.quantile(time, np.linspace(0, 1, pieces + 1), method="lower"))
    columns = [values[rows, :0], *(np.interp(time, knots, height) for height in np.eye(len(knots))[1:])]
    if trials[-1] > 0:
        return np.column_stack([*columns, _levels_so_far(values, trials)[rows]])
    jumps = [jump for series in values[rows].T for jump in _jumps(series)]
    places = dict.fromkeys(place for _, place in sorted(jumps, reverse=True))
    return np.column_stack(
        [*columns, *(np.arange(len(rows)) >= place for place in list(places)[: 2 * pieces])]
    )


def _jumps(series: Floats) -> list[tuple[float, int]]:
    """Each one's size, and its first row."""
    seen = np.flatnonzero(~np.isnan(series))
    present, found = series[seen], list[tuple[float, int]]()
    for width in _WINDOWS:
        while len(found) < _MOST_JUMPS and len(seen) >= 10 * width and not is_schedule(series):
            sums = np.r_[0, np.cumsum(present)]
            changes = (sums[2 * width :] - 2 * sums[width:-width] + sums[: -2 * width]) / width
            changes -= np.median(changes)
            at, spread = int(np.abs(changes).argmax()), 1.4826 * np.median(np.abs(changes))
            before, after = present[at + width - 2 : at + width + 2].reshape(2, 2).mean(axis=1)
            is_sudden = (after - before) * changes[at] > changes[at] ** 2 / 2
            if abs(changes[at]) <= _JUMP * spread + 1e-6 or not is_sudden:
                break
            found.append((abs(changes[at]), int(seen[at + width])))
            present[at + width :] -= changes[at]
    return found


def _levels_so_far(values: Floats, trials: Ints) -> Floats:
    """Each series' mean over the earlier steps of its trial. A whole trial's mean would hold the future,
    which in short trials turns every link into a pair of opposite ones (Nickell's bias)."""
    sums, counts = (np.cumsum(a, axis=0) - a for a in (np.nan_to_num(values), 1.0 * ~np.isnan(values)))
    first = np.searchsorted(trials, trials)
    return (sums - sums[first]) / np.maximum(counts - counts[first], 1)
