"""An estimator for many short trials whose regressors are predetermined: they respond to earlier errors.

A trial's mean includes its later rows. Subtracting it therefore correlates each error with the regressors
that later respond to it. Here each row loses the mean of the rows after it instead, which gives forward
orthogonal deviations (Arellano and Bover 1995). It is instrumented by its deviation from the mean of the rows
before it (Hayakawa 2009). That is consistent however short the trials are.
"""

from typing import NamedTuple

import numpy as np

from hvcore.regression.ardl.moments import Moments, orthonormal
from hvcore.support.arrays import Bools, Floats, Ints

_WEAK_INSTRUMENT_F = 10
"""Convention: the threshold for a first stage's F (Staiger and Stock 1997). Here it is asked of the rows
times the smallest squared canonical correlation, which is the direction where the instruments are weakest."""
_ROWS_PER_COLUMN = 2
"""Judgement: the usable rows that each column needs."""
_EXTRA_ROWS = 10
"""Judgement: the usable rows that are needed beyond those."""


class ForwardFit(NamedTuple):
    estimate: Floats
    influence: Floats
    """(trials, columns): each trial's part in the estimate's error."""


def fit_forward(moments: Moments, columns: Ints, is_predetermined: Bools) -> ForwardFit | None:
    """The coefficients of the predetermined ones among the `columns`. The others are taken to be exogenous.

    None if the rows are too few or the instruments weak. They are weak where a regressor's past says little
    about its later changes, as for a random walk or a switch that stays on.
    """
    trials, forward, backward = _deviations(moments, columns)
    if not is_predetermined.any() or len(trials) < _ROWS_PER_COLUMN * len(columns) + _EXTRA_ROWS:
        return None

    exogenous = orthonormal(forward[:, :-1][:, ~is_predetermined])
    forward = forward - exogenous @ (exogenous.T @ forward)
    backward = backward - exogenous @ (exogenous.T @ backward)
    target = forward[:, -1]
    regressors = forward[:, :-1][:, is_predetermined]
    instruments = orthonormal(backward[:, :-1][:, is_predetermined])
    if _are_weak(instruments, regressors):
        return None

    inverse = np.linalg.inv(instruments.T @ regressors)
    estimate = inverse @ instruments.T @ target
    scores = instruments * (target - regressors @ estimate)[:, None]
    influence = np.zeros((len(moments.trial_starts), len(estimate)))
    np.add.at(influence, trials, scores @ inverse.T)
    return ForwardFit(estimate, influence)


def _deviations(moments: Moments, columns: Ints) -> tuple[Ints, Floats, Floats]:
    """For each row but a trial's first and last: its trial, and the forward and the backward deviations of
    the columns and the target."""
    lengths = np.diff(np.r_[moments.trial_starts, moments.count])
    trials = np.repeat(np.arange(len(lengths)), lengths)
    first_row = moments.trial_starts[trials]
    last_row = first_row + lengths[trials] - 1
    n_before = np.arange(moments.count) - first_row
    n_after = last_row - np.arange(moments.count)
    is_inner = (n_before > 0) & (n_after > 0)

    table = moments.table[:, np.r_[columns, -1]]
    sums_through = np.cumsum(table, axis=0)
    sums_before = sums_through - table
    mean_before = (sums_before - sums_before[first_row])[is_inner] / n_before[is_inner, None]
    mean_after = (sums_through[last_row] - sums_through)[is_inner] / n_after[is_inner, None]
    # This factor gives all the transformed errors the same variance.
    scale = np.sqrt(n_after / (n_after + 1))[is_inner, None]
    return trials[is_inner], (table[is_inner] - mean_after) * scale, table[is_inner] - mean_before


def _are_weak(instruments: Floats, regressors: Floats) -> bool:
    """The `instruments` are orthonormal."""
    regressor_basis = orthonormal(regressors)
    if min(instruments.shape[1], regressor_basis.shape[1]) < regressors.shape[1]:
        return True
    canonical_correlations = np.linalg.svd(instruments.T @ regressor_basis, compute_uv=False)
    return bool(canonical_correlations.min() ** 2 * len(regressors) < _WEAK_INSTRUMENT_F)
