"""Calm and stormy spells: slow changes in the size of the shocks, which do not bias the links."""

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import ndtri

from hvcore.support.arrays import Bools, Floats
from hvcore.var.checks.dependence import spread_rows, without
from hvcore.var.checks.result import LEVEL

_MEMORIES = (4, 16, 64)
"""In rows, of the running means of the errors' sizes."""
_SKIPPED = 3
"""A spell lasts. What one error's size says of the next few alone is a sign of a missed driver."""


def levels_and_sizes(scores: Floats) -> tuple[Floats, Floats, Bools]:
    """Both standard normal, with 0 where the third says that a cell is missing. Ranks make the checks blind
    to the exact shape of the noise, which the intervals allow for anyway."""
    scores = scores[spread_rows(np.arange(len(scores)))]
    present = ~np.isnan(scores)
    ranks = stats.rankdata(scores, axis=0, nan_policy="omit") / (present.sum(axis=0) + 1)
    level, size = np.nan_to_num(ndtri([ranks, np.abs(2 * ranks - 1).clip(1e-3)]))
    return level, size, present


def _running_means(sizes: Floats, delay: int) -> Floats:
    """Of the rows that lie at least `delay` back: (rows, series, memories)."""
    earlier = pd.DataFrame(sizes).shift(delay, fill_value=0)
    return np.stack([earlier.ewm(alpha=1 / memory, adjust=False).mean() for memory in _MEMORIES], axis=2)


def is_stormy(sizes: Floats) -> bool:
    """Whether a series' earlier errors foretell the size of its next. `sizes` have mean 0 and variance 1."""
    return bool(stats.chi2.sf(foretold_squares(sizes).sum(), sizes.shape[1] * len(_MEMORIES)) < LEVEL)


def foretold_squares(sizes: Floats) -> Floats:
    """Of each series' sizes, the sum of squares that its running means explain."""
    means = _running_means(sizes, 1 + _SKIPPED)
    return np.array([own @ own - (without(own, means[:, i]) ** 2).sum() for i, own in enumerate(sizes.T)])


def without_spells(sizes: Floats) -> Floats:
    """What the running means of all series' sizes do not foretell."""
    return without(sizes, _running_means(sizes, 1).reshape(len(sizes), -1))
