"""An estimator for many short trials whose regressors answer to the outcome.

A trial's mean holds its later rows, and so brings each error into the regressors that later answer to it.
Here each row loses the mean of the rows after it instead (Arellano and Bover 1995), and is instrumented by
its distance from the mean of the rows before it (Hayakawa 2009). That has no bias however short the trials
are.
"""

from typing import NamedTuple

import numpy as np

from hvcore.regression.ardl.moments import Moments, orthonormal
from hvcore.support.arrays import Bools, Floats, Ints

_RELEVANT = 10
"""The usual bar for a first stage's F, in the direction where the instruments are
weakest."""


class ForwardFit(NamedTuple):
    estimate: Floats
    influence: Floats
    """(trials, columns): each trial's part in the estimate's error."""


def fit_forward(moments: Moments, columns: Ints, is_predetermined: Bools) -> ForwardFit | None:
    """For the predetermined ones among the `columns`; the others are taken to be exogenous. None if their
    past says too little of their future, as for a random walk or a switch that stays on."""
    sizes = np.diff(np.r_[moments.trial_starts, moments.count])
    trials = np.repeat(np.arange(len(sizes)), sizes)
    before = np.arange(moments.count) - moments.trial_starts[trials]
    after = sizes[trials] - 1 - before
    usable = (before > 0) & (after > 0)
    if not is_predetermined.any() or usable.sum() < 2 * len(columns) + _RELEVANT:
        return None

    table = moments.table[:, np.r_[columns, -1]]
    sums = np.cumsum(table, axis=0)
    first, last = moments.trial_starts[trials], moments.trial_starts[trials] + sizes[trials] - 1
    earlier = (sums - table - (sums - table)[first])[usable] / before[usable, None]
    later = (sums[last] - sums)[usable] / after[usable, None]
    forward = (table[usable] - later) * np.sqrt(after / (after + 1))[usable, None]
    backward = table[usable] - earlier

    exogenous = orthonormal(forward[:, :-1][:, ~is_predetermined])
    forward, backward = (part - exogenous @ (exogenous.T @ part) for part in (forward, backward))
    regressors, target = forward[:, :-1][:, is_predetermined], forward[:, -1]
    instruments, spanned = orthonormal(backward[:, :-1][:, is_predetermined]), orthonormal(regressors)
    if min(instruments.shape[1], spanned.shape[1]) < regressors.shape[1]:
        return None
    weakest = np.linalg.svd(instruments.T @ spanned, compute_uv=False).min()
    if weakest**2 * len(target) < _RELEVANT:
        return None

    inverse = np.linalg.inv(instruments.T @ regressors)
    estimate = inverse @ instruments.T @ target
    influence = np.zeros((len(sizes), len(estimate)))
    np.add.at(influence, trials[usable], instruments * (target - regressors @ estimate)[:, None] @ inverse.T)
    return ForwardFit(estimate, influence)
