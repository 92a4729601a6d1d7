"""Numbers that do not mean what they say: a code for an outage, and an angle that wraps."""

import numpy as np

from hvcore.regression.design.computed.kinds import FEWEST_SIGNS, Computed, count_distinct
from hvcore.support.arrays import Bools, Floats
from hvcore.support.words import counted

MOST_OUTAGES = 0.25
"""Judgement: a value in a greater share of the rows is one of the series' usual states, and no code."""
_FEWEST_REPEATS = 3
"""Judgement: how often a code other than zero must occur. A rarer zero must lie further out."""
_BULK = (0.05, 0.95)
"""Judgement: the quantiles between which most of a series' values lie."""
_TAIL_SHARE = 0.25
"""Judgement: the share of the values, from those nearest to zero, whose range a repeated zero must exceed."""
_TAIL_SHARE_FOR_RARE_ZEROS = 0.95
"""Judgement: the same for a zero that does not repeat."""
_JUMP_FACTOR = 3
"""Judgement: so many times a series' resolution, or its large changes, is a jump."""
_LARGE_CHANGE = 0.95
"""Judgement: the quantile that counts as a series' large change."""

_TURNS = (360.0, 2 * np.pi, 24.0)
"""Convention: a full turn in degrees, in radians and in hours."""
_ROUNDING_MARGIN = 1.001
"""Numerical: a rounded angle may exceed its range by this factor."""
_LEAST_COVERAGE = 0.85
"""Judgement: the share of a turn that an angle's values must span."""
_WRAP = 0.75
"""Judgement: a change of more than this share of a turn is a wrap."""
_NEAR_HALF_A_TURN = 1 / 8
"""Judgement: a change within this share of a turn from half a turn is neither a wrap nor a small move."""
_WRAPS_PER_HALF_TURN = 2
"""Judgement: wraps must be this many times as common as such changes."""


def outages(values: Floats) -> Computed | None:
    """Detects a code that stands for "no value": one far beyond either end of the other values, or zeros that
    the series jumps to and back from."""
    known = values[~np.isnan(values)]
    for code in dict.fromkeys((known.min(), known.max(), 0.0)):
        is_code = values == code
        others = known[known != code]
        if count_distinct(others) < FEWEST_SIGNS or not is_code.any():
            continue
        if _stands_apart(code, int(is_code.sum()), others):
            is_outage = is_code
        elif code == 0:
            is_outage = _sudden_zeros(values)
        else:
            continue
        count = int(is_outage.sum())
        if 0 < count <= MOST_OUTAGES * len(known):
            shown = code + 0.0  # This turns -0 into 0.
            return Computed(
                kind="outages",
                values=np.where(is_outage, np.nan, values),
                finding=f"is exactly {shown:g} in {counted(count, 'row')}, far from its other values",
                treatment="Are those outages? They were taken as missing.",
            )
    return None


def _stands_apart(code: float, count: int, others: Floats) -> bool:
    """A code must repeat, and lie further from the other values than most of them are from each other. Zero
    is the usual code, so it need only lie further out than their nearer tail is long."""
    if others.min() < code < others.max():
        return False
    distances = np.abs(others - code)
    gap = distances.min()
    repeats = count >= _FEWEST_REPEATS
    if code != 0:
        bulk_range = np.ptp(np.quantile(others, _BULK))
        return bool(repeats and gap > bulk_range > 0)
    tail_length = np.quantile(distances, _TAIL_SHARE if repeats else _TAIL_SHARE_FOR_RARE_ZEROS) - gap
    resolution = np.diff(np.unique(others)).min()
    return bool(gap > max(tail_length, _JUMP_FACTOR * resolution))


def _sudden_zeros(values: Floats) -> Bools:
    """Marks the runs of zeros at whose two ends the series moves far more than it otherwise does."""
    is_zero = values == 0
    changes = np.abs(np.diff(values))
    ordinary_changes = changes[~is_zero[1:] & ~is_zero[:-1] & (changes > 0)]
    is_outage = np.zeros(len(values), dtype=bool)
    if len(ordinary_changes) < FEWEST_SIGNS:
        return is_outage
    least_jump = _JUMP_FACTOR * np.quantile(ordinary_changes, _LARGE_CHANGE)
    follows_a_jump = np.r_[False, changes > least_jump, False]
    edges = np.flatnonzero(np.diff(is_zero, prepend=False, append=False))
    starts, stops = edges.reshape(-1, 2).T
    is_sudden = follows_a_jump[starts] & follows_a_jump[stops]
    for start, stop in zip(starts[is_sudden], stops[is_sudden], strict=True):
        is_outage[start:stop] = True
    return is_outage


def angle(values: Floats) -> Computed | None:
    """Detects a series that fills a turn, and changes by nearly a whole one more often than by half of
    one."""
    for turn in _TURNS:
        if _fills_a_turn(values, turn) and count_distinct(values) >= FEWEST_SIGNS and _wraps(values, turn):
            mean_direction = np.angle(np.nanmean(np.exp(2j * np.pi * values / turn))) * turn / (2 * np.pi)
            return Computed(
                kind="angle",
                values=(values - mean_direction + turn / 2) % turn - turn / 2,
                finding=f"wraps around at {turn:.3g}, like a compass bearing",
                treatment="It was measured from its mean direction. If it goes all the way round, use its "
                "sine and cosine.",
            )
    return None


def _fills_a_turn(values: Floats, turn: float) -> bool:
    """The turn may start at zero, or be centred on it."""
    low = np.nanmin(values)
    high = np.nanmax(values)
    is_within = any(
        _ROUNDING_MARGIN * start <= low and high <= start + _ROUNDING_MARGIN * turn
        for start in (0, -turn / 2)
    )
    return is_within and bool(high - low >= _LEAST_COVERAGE * turn)


def _wraps(values: Floats, turn: float) -> bool:
    changes = np.abs(np.diff(values))
    n_wraps = np.sum(changes > _WRAP * turn)
    n_half_turns = np.sum(np.abs(changes - turn / 2) < _NEAR_HALF_A_TURN * turn)
    return bool(n_wraps >= FEWEST_SIGNS and n_wraps >= _WRAPS_PER_HALF_TURN * n_half_turns)
