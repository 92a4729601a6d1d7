"""Take out a level for each trial and, where the trials share shocks, one for each time."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from hvcore.regression.ardl.record import SeriesRecord
from hvcore.support.arrays import Floats, Ints

_RIDGE = 1e-10
"""Numerical. The two kinds of level share a constant, which would make their equations singular."""


def run_starts(labels: Ints) -> Ints:
    return np.flatnonzero(np.diff(labels, prepend=-1))


def without_fixed_effects(
    record: SeriesRecord, rows: Ints, table: Floats, weights: Floats | None = None
) -> Floats:
    """`table` and `weights` have an entry for each of the record's steps in `rows`."""
    if not len(table) or not record.has_levels or record.n_trials == 1:
        return table
    weights = np.ones(len(table)) if weights is None else weights
    if record.periods is None and not record.has_trial_trends:
        return _within_trials(table, record.trials[rows], weights)
    blocks = [_dummies(record.trials[rows])]
    if record.has_trial_trends:
        since_start = rows - np.searchsorted(record.trials, record.trials[rows])
        blocks.append(blocks[0].multiply(1.0 + since_start[:, None]))
    if record.periods is not None:
        blocks.append(_dummies(record.periods[rows]))
    dummies = sparse.hstack(blocks, format="csr")
    weighted = dummies.T.multiply(weights).tocsr()
    gram = weighted @ dummies
    gram.setdiag(gram.diagonal() * (1 + _RIDGE))
    factors = splu(gram.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0)
    return np.asarray(table - dummies @ factors.solve(weighted @ table), float)


def count_fixed_effects(record: SeriesRecord, rows: Ints) -> int:
    """The degrees of freedom that they take, beyond the constant's."""
    if not len(rows) or not record.has_levels:
        return 0
    count = (len(run_starts(record.trials[rows])) - 1) * (2 if record.has_trial_trends else 1)
    return count if record.periods is None else count + len(np.unique(record.periods[rows])) - 1


def _within_trials(table: Floats, trials: Ints, weights: Floats) -> Floats:
    """Less each trial's mean. A trial's rows are together."""
    starts = run_starts(trials)
    means = np.add.reduceat(table * weights[:, None], starts) / np.add.reduceat(weights, starts)[:, None]
    return table - np.repeat(means, np.diff(np.r_[starts, len(table)]), axis=0)


def _dummies(labels: Ints) -> sparse.csr_array:
    codes = np.unique(labels, return_inverse=True)[1]
    return sparse.csr_array((np.ones(len(codes)), (np.arange(len(codes)), codes)))
