"""Whether the trials share shocks, and so need a level for each time (two-way fixed effects)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import stats

from hvcore.arrays import Ints
from hvcore.transfer.estimator import Estimator
from hvcore.transfer.lag_table import make_lag_table, single_lags
from hvcore.transfer.moments import FEWEST_SPARE, Moments
from hvcore.transfer.record import Record
from hvcore.transfer.separable import share_left

_LEVEL = 0.01
"""Convention."""
_FEWEST_TRIALS = 3
"""At a time, on average. Theory: two trials less their mean mirror each other."""
_OWN_SHARE = 0.02
"""Judgement. With less of its variance left, a source is taken to be the same in all trials."""


def with_time_effects(record: Record, periods: Ints, outcome: int, sources: Sequence[int]) -> Record:
    """`periods` numbers the time of each step, alike in all trials. The `sources`, of which the cause is the
    first, must keep movements of their own."""
    if record.n_trials == 1 or not _shares_shocks(record, periods, outcome, sources[0]):
        return record
    calendar = periods[record.rows] - periods[record.rows].min()
    record = replace(record, shares_shocks=True, time=calendar / max(calendar.max(), 1))
    if not record.has_levels or len(calendar) < _FEWEST_TRIALS * len(np.unique(calendar)):
        return record
    # A level for each time takes in the trend and the cycles.
    two_way = replace(record, periods=periods, has_trend=False, cycles=(), lacks_seasons=False)
    if all(share_left(two_way, source) > _OWN_SHARE * share_left(record, source) for source in sources):
        return two_way
    return record


def _shares_shocks(record: Record, periods: Ints, outcome: int, cause: int) -> bool:
    """An analysis of variance by time, of what a small regression leaves of the outcome."""
    lags = int(record.span > 2 and record.is_dense(outcome) and record.is_dense(cause))
    table = make_lag_table(record, single_lags(cause, 0, lags) + single_lags(outcome, 1, lags), [cause])
    moments, columns = Moments.of(table, outcome), np.arange(table.level[-1] + 1)
    times = np.unique(periods[moments.rows], return_inverse=True)[1]
    counts = np.bincount(times)
    spare = moments.freedom - len(columns) - len(counts)
    if len(counts) < 2 or spare < FEWEST_SPARE:
        return False
    errors = Estimator(columns).errors(moments)
    between = np.sum(np.bincount(times, errors) ** 2 / counts)
    within = max(float(errors @ errors - between), 1e-300)
    return bool(stats.f.sf(between / (len(counts) - 1) / (within / spare), len(counts) - 1, spare) < _LEVEL)
