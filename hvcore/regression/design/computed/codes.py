"""Numbers that do not mean what they say: a code for an outage, and an angle that wraps."""

import numpy as np

from hvcore.regression.design.computed.kinds import FEWEST_SIGNS, Computed
from hvcore.support.arrays import Bools, Floats
from hvcore.support.words import counted

_TURNS = (360.0, 2 * np.pi, 24.0)
MOST_OUTAGES, _FEWEST_REPEATS = 0.25, 3
"""Judgement. A value in a greater share of the rows is one of the series' usual states."""
_TAIL = 0.25
"""Judgement: the share of the values that make up a tail."""
_SUDDEN = 3
"""Judgement: so many times a series' resolution, or its larger steps, is a jump."""


def outages(values: Floats) -> Computed | None:
    """A code that stands for "no value": one far beyond either end of the others, or zeros that the series
    jumps to and back from."""
    present = values[~np.isnan(values)]
    for code in dict.fromkeys((present.min(), present.max(), 0.0)):
        is_code, rest = values == code, present[present != code]
        if len(np.unique(rest)) < FEWEST_SIGNS or not is_code.any():
            continue
        if not _stands_apart(code, int(is_code.sum()), rest):
            is_code = _sudden_zeros(values) if code == 0 else np.zeros(len(values), dtype=bool)
        if 0 < is_code.sum() <= MOST_OUTAGES * len(present):
            return Computed(
                "outages",
                np.where(is_code, np.nan, values),
                f"is exactly {code + 0.0:g} in {counted(int(is_code.sum()), 'row')}, far from its other "
                "values",
                "Are those outages? They were taken as missing.",
            )
    return None


def _stands_apart(code: float, count: int, rest: Floats) -> bool:
    """Any number must repeat, and lie further from the others than most of them are from each other. Zero is
    the usual code, so it need only lie further out than their nearer tail is long."""
    distances = np.abs(rest - code)
    if rest.min() < code < rest.max():
        return False
    if code != 0:
        return bool(
            count >= _FEWEST_REPEATS and distances.min() > np.ptp(np.quantile(rest, [0.05, 0.95])) > 0
        )
    tail = np.quantile(distances, _TAIL if count >= _FEWEST_REPEATS else 0.95) - distances.min()
    return bool(distances.min() > max(tail, _SUDDEN * np.diff(np.unique(rest)).min()))


def _sudden_zeros(values: Floats) -> Bools:
    """The runs of zeros at whose two ends the series moves far more than it otherwise does."""
    is_zero, jumps = values == 0, np.abs(np.diff(values))
    usual = jumps[~is_zero[1:] & ~is_zero[:-1] & (jumps > 0)]
    found = np.zeros(len(values), dtype=bool)
    if len(usual) < FEWEST_SIGNS:
        return found
    is_sudden = np.r_[False, jumps > _SUDDEN * np.quantile(usual, 0.95), False]
    starts, stops = np.flatnonzero(np.diff(is_zero, prepend=False, append=False)).reshape(-1, 2).T
    is_outage = is_sudden[starts] & is_sudden[stops]
    for start, stop in zip(starts[is_outage], stops[is_outage], strict=True):
        found[start:stop] = True
    return found


def angle(values: Floats) -> Computed | None:
    """It fills a turn, and jumps by nearly a whole one more often than by half of one."""
    low, high, jumps = np.nanmin(values), np.nanmax(values), np.abs(np.diff(values))
    for turn in _TURNS:
        is_within = any(1.001 * start <= low and high <= start + 1.001 * turn for start in (0, -turn / 2))
        if (
            not is_within
            or high - low < 0.85 * turn
            or len(np.unique(values[~np.isnan(values)])) < FEWEST_SIGNS
        ):
            continue
        wraps, halves = np.sum(jumps > 0.75 * turn), np.sum(np.abs(jumps - turn / 2) < turn / 8)
        if wraps >= FEWEST_SIGNS and wraps >= 2 * halves:
            centre = np.angle(np.nanmean(np.exp(2j * np.pi * values / turn))) * turn / (2 * np.pi)
            return Computed(
                "angle",
                (values - centre + turn / 2) % turn - turn / 2,
                f"wraps around at {turn:.3g}, like a compass bearing",
                "It was measured from its mean direction. If it goes all the way round, use its sine and "
                "cosine.",
            )
    return None
