"""For how many parameters a column counts: what it can gain by chance, over what the textbook expects."""

import numpy as np
from scipy import stats

from hvcore.data.preparing.unit_roots import UNIT_ROOT
from hvcore.regression.ardl.estimator import Estimator
from hvcore.regression.ardl.lag_table import START
from hvcore.regression.ardl.moments import Moments, block
from hvcore.regression.ardl.resampling import block_count
from hvcore.support.arrays import Floats, Ints

_SLOW, _AMONG_WALKS, _APART = 4, 4.0, 10
"""A tail is slow from this memory on, and beside a random walk it gains this many times more by chance."""
_LEVEL = 0.01


def fading_time(moments: Moments) -> float:
    """In how many steps the target forgets its level. Noise on top of a slow series lowers its
    autocorrelation at all lags, but not the ratio of two."""
    left = Estimator(moments.source.level).errors(moments)
    near, far = (left[lag:] @ left[:-lag] / max(1, len(left) - lag) for lag in (1, _APART))
    if near <= left.var() / 4 or far <= 0:
        return 0.0
    return (_APART - 1) / max(float(np.log(near / far)), 1e-9)


def wandering_costs(moments: Moments) -> Floats:
    """Any slow column can imitate a part of a series that wanders, as in Dickey and Fuller's test."""
    table, costs = moments.source, np.ones(moments.table.shape[1] - 1)
    # Another series' plain tail is spared, since that series' jolts pin it down.
    own = (moments.target, START)
    slow = [i for i, t in enumerate(table.terms) if t.memory >= _SLOW and (t.order > 1 or t.series in own)]
    costs[[*slow, *table.bends]] += (_AMONG_WALKS - 1) * min(
        1, UNIT_ROOT * fading_time(moments) / moments.count
    )
    return costs


def dispersions(moments: Moments, base: Ints, errors: Floats) -> Floats:
    """Among these `errors`, which may be uneven or have a memory (Takeuchi), and beside the `base` columns.
    On real data, a tail often gains much by matching one season or one storm."""
    table, gram, count = moments.table[:, :-1], moments.gram, block_count(moments.count)
    given = np.linalg.solve(block(gram, base, base), gram[base, :-1])
    pairs = zip(np.array_split(table, count), np.array_split(errors, count), strict=True)
    scores = np.array([part @ columns for columns, part in pairs])
    scores -= scores[:, base] @ given
    sizes = np.diag(gram)[:-1]
    left = np.maximum(sizes - (gram[base, :-1] * given).sum(axis=0), 1e-8 * sizes)
    ratios = (scores**2).sum(axis=0) / (left * errors.var() + 1e-300)
    return np.where(ratios > stats.chi2.isf(_LEVEL, count) / count, ratios, 1)
