"""The within transformation: remove a level for each trial, and any time effects and trials' trends."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from hvcore.regression.ardl.record import SeriesRecord
from hvcore.support.arrays import Floats, Ints

_RIDGE = 1e-10
"""Numerical: the dummies for trials and for times both span the constant, so together they are singular."""


def run_starts(labels: Ints) -> Ints:
    """Where each run of equal labels begins. No label is negative."""
    return np.flatnonzero(np.diff(labels, prepend=-1))


def without_fixed_effects(
    record: SeriesRecord, rows: Ints, table: Floats, weights: Floats | None = None
) -> Floats:
    """The residuals of each column on the fixed effects. `table` and `weights` have an entry for each of the
    record's steps in `rows`."""
    if not len(table) or not record.has_levels or record.n_trials == 1:
        return table
    weights = np.ones(len(table)) if weights is None else weights
    if record.periods is None and not record.has_trial_trends:
        return _within_trials(table, record.trials[rows], weights)
    dummies = _fixed_effect_columns(record, rows)
    weighted = dummies.T.multiply(weights).tocsr()
    gram = weighted @ dummies
    gram.setdiag(gram.diagonal() * (1 + _RIDGE))
    # The matrix is symmetric and positive definite, which these options suit.
    factors = splu(gram.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0)
    return np.asarray(table - dummies @ factors.solve(weighted @ table), float)


def count_fixed_effects(record: SeriesRecord, rows: Ints) -> int:
    """The degrees of freedom that the fixed effects take, beyond the constant's."""
    if not len(rows) or not record.has_levels:
        return 0
    n_trials = len(run_starts(record.trials[rows]))
    count = n_trials - 1
    if record.has_trial_trends:
        count += n_trials - 1
    if record.periods is not None:
        count += len(np.unique(record.periods[rows])) - 1
    return count


def _within_trials(table: Floats, trials: Ints, weights: Floats) -> Floats:
    """The table less each trial's weighted mean. A trial's rows must be consecutive."""
    starts = run_starts(trials)
    means = np.add.reduceat(table * weights[:, None], starts) / np.add.reduceat(weights, starts)[:, None]
    return table - np.repeat(means, np.diff(np.r_[starts, len(table)]), axis=0)


def _fixed_effect_columns(record: SeriesRecord, rows: Ints) -> sparse.csr_array:
    of_trials = _dummies(record.trials[rows])
    blocks = [of_trials]
    if record.has_trial_trends:
        since_start = rows - np.searchsorted(record.trials, record.trials[rows])
        blocks.append(of_trials.multiply(1.0 + since_start[:, None]))
    if record.periods is not None:
        blocks.append(_dummies(record.periods[rows]))
    return sparse.hstack(blocks, format="csr")


def _dummies(labels: Ints) -> sparse.csr_array:
    codes = np.unique(labels, return_inverse=True)[1]
    return sparse.csr_array((np.ones(len(codes)), (np.arange(len(codes)), codes)))
