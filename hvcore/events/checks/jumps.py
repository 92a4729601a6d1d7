"""Whether a donor breaks away from the others, at the start or later."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from hvcore.effects.checks.finding import Finding
from hvcore.events.checks.donors import average_without
from hvcore.events.intervals import typical_size
from hvcore.events.pooling import PooledFit
from hvcore.events.synthetic.model import FromDonors
from hvcore.events.unit_fit import donor_shares
from hvcore.events.units import TreatedUnit
from hvcore.events.wording.phrases import amount
from hvcore.support.arrays import Floats
from hvcore.support.numerical import NEGLIGIBLE, TINY
from hvcore.support.words import listing, quoted

_JUMP_ROWS = 3
"""Judgement: a jump shows in so many rows on either side of it."""
_AT_THE_START = 4.0
"""Set on placebos in real panels: in typical steps of the donor's own."""
_LATER = 6.0
"""Set on placebos in real panels: the same at any later row, of which there are many."""
_FEW_ROWS = 6
"""Set on placebos in real panels: with this many steps to judge by, those limits are doubled."""
_UNEVEN_SHARE = 0.15
"""Judgement: by about this share, the donors differ in how strongly they feel a shock that they share."""
_NEAR_THE_PEAK = 0.6
"""Judgement: a jump is put at the start if it shows there with this share of its greatest size."""
_LEAST_SHARE = 0.01
"""Judgement: a donor that supplies less of the counterfactual can do no harm."""
_LEAST_SHIFT = 0.05
"""Judgement: nor can those whose absence would move the answer by less than this share of it."""


def check_jumps(pool: PooledFit) -> Iterator[Finding]:
    if not pool.donors:
        return
    harm: dict[str, float] = defaultdict(float)
    when: dict[str, str] = {}
    for share, fit in zip(pool.shares, pool.fits, strict=True):
        if isinstance(fit.model, FromDonors) and fit.combination:
            unit = fit.unit
            supplied = donor_shares(unit, fit.model, fit.combination)
            for place, row in _jumps(unit).items():
                name = unit.donors.names[place]
                harm[name] += share * supplied[place]
                when[name] = "at the start too" if row == unit.start else f"in {unit.timeline.label(row)}"
    jumping = [name for name, share in harm.items() if share >= _LEAST_SHARE]
    answer = float(pool.average.estimate)
    without = average_without(pool, jumping) if 0 < len(jumping) < len(pool.donors) else None
    if not jumping or (without is not None and abs(without - answer) < _LEAST_SHIFT * abs(answer)):
        yield Finding(
            "donor jump", True, "No untouched series that matters jumps clearly, at the start or later."
        )
        return
    who = listing(f"{quoted([name])} jumped {when[name]}" for name in jumping)
    them, their = ("it", "its") if len(jumping) == 1 else ("them", "their")
    if without is not None:
        remedy = f"leave {them} out: the average is then {amount(without)}"
    else:
        remedy = "the answer is only the difference between the effects"
    yield Finding(
        "donor jump",
        False,
        f"Among the untouched series, {who}. If the event, or something else of {their} own, touched "
        f"{them}, {remedy}.",
    )


def _jumps(unit: TreatedUnit) -> dict[int, int]:
    """The row of each jumping donor's jump, by its place."""
    width = min(_JUMP_ROWS, max(1, unit.start // 5))
    steps = _steps(unit.donors.values[: unit.stop], width)
    usual = slice(width, unit.start - width + 1)
    steps -= np.median(steps[usual], axis=0)
    # A donor that never moved before has no usual size.
    steps /= np.maximum(typical_size(steps[usual]), NEGLIGIBLE * np.abs(steps).max(axis=0)) + TINY
    own = _beyond_the_others(steps, usual)
    spreads = typical_size(own[usual])
    expected = np.hypot(np.maximum(spreads, np.median(spreads)), _UNEVEN_SHARE * (steps - own))
    sizes = np.abs(own) / (expected * (1 + _FEW_ROWS / len(steps[usual])) + NEGLIGIBLE)
    # A donor that stays put while the others move is not the one that jumped.
    sizes[np.abs(steps) < np.abs(own) / 2] = 0

    found = {}
    for place, after in enumerate(sizes[unit.start :].T):
        if after[0] > _AT_THE_START and after[0] > _NEAR_THE_PEAK * after.max():
            found[place] = unit.start
        elif after.max() > _LATER:
            found[place] = unit.start + int(after.argmax())
    return found


def _steps(donors: Floats, width: int) -> Floats:
    """The mean of so many rows from each one on, less that of those before it. In logarithms where it can."""
    is_positive = donors.min(axis=0) > 0
    values = np.where(is_positive, np.log(np.where(is_positive, donors, 1)), donors)
    sums = np.vstack([np.zeros(values.shape[1]), np.cumsum(values - values[0], axis=0)])
    rows = np.arange(len(values))
    first, stop = np.maximum(rows - width, 0), np.minimum(rows + width, len(values))
    after = (sums[stop] - sums[rows]) / (stop - rows)[:, None]
    before = (sums[rows] - sums[first]) / np.maximum(rows - first, 1)[:, None]
    return after - before


def _beyond_the_others(steps: Floats, usual: slice) -> Floats:
    """Less what all donors did, as shocks that they share are what they are there for. The median stands for
    that, so that several may jump at once. Of two donors, each has the other."""
    if steps.shape[1] == 1:
        return steps
    if steps.shape[1] == 2:
        return steps - steps[:, ::-1]
    return steps - np.median(steps, axis=1, keepdims=True)
