"""Whether the trials share shocks, and so need a level for each time (two-way fixed effects); and whether
each has a trend of its own."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import stats

from hvcore.regression.ardl.estimator import Estimator
from hvcore.regression.ardl.lag_table import make_lag_table, single_lags
from hvcore.regression.ardl.moments import FEWEST_SPARE_ROWS, Moments
from hvcore.regression.ardl.record import SeriesRecord
from hvcore.regression.ardl.separable import share_left
from hvcore.support.arrays import Floats, Ints

_LEVEL = 0.01
"""Convention."""
_FEWEST_TRIALS = 3
"""At a time, on average. Theory: two trials less their mean mirror each other."""
_OWN_SHARE, _OWN_SHARE_OF_AN_INPUT = 0.001, 0.02
"""Judgement. With less of its variance left, a source is taken to be the same in all trials. Shared shocks
cannot bias an input's effect, so there it is not worth losing so much."""
_FEWEST_STEPS = 8
"""Judgement: for a trend of a trial's own."""
_DRIFTING = 1.6
"""Set on simulations. Short trials with a memory reach nearly this F without any trend of their own."""


def with_time_effects(
    record: SeriesRecord, periods: Ints, outcome: int, sources: Sequence[int], is_input: bool
) -> SeriesRecord:
    """`periods` numbers the time of each step, alike in all trials. The `sources`, of which the cause is the
    first, must keep movements of their own."""
    if record.n_trials == 1:
        return record
    # A cause that feels a shared shock takes it up, so the outcome is tried without the cause too.
    beyond_cause, in_outcome = (_share_shocks(record, periods, outcome, own) for own in (sources[:1], ()))
    if not beyond_cause and not in_outcome:
        return record
    calendar = periods[record.rows] - periods[record.rows].min()
    shared = replace(record, shares_shocks=True, time=calendar / max(calendar.max(), 1))
    if record.has_levels and len(calendar) >= _FEWEST_TRIALS * len(np.unique(calendar)):
        # A level for each time takes in the trend and the cycles.
        two_way = replace(shared, periods=periods, has_trend=False, cycles=(), lacks_seasons=False)
        least = _OWN_SHARE_OF_AN_INPUT if is_input else _OWN_SHARE
        if all(share_left(two_way, source) > least * share_left(record, source) for source in sources):
            return two_way
    return shared if beyond_cause else record


def have_own_trends(record: SeriesRecord, outcome: int, cause: int) -> bool:
    """Whether the trials' trends differ, both in the cause and in the outcome."""
    if record.n_trials == 1 or not record.has_levels or record.span < _FEWEST_STEPS:
        return False
    # A cause that drifts takes up the outcome's drift. A switch does not, and its effect would pass for one.
    values = record.values[:, cause]
    is_switch = len(np.unique(values[~np.isnan(values)])) == 2
    if not is_switch and not _slopes_persist(record, cause):
        return False
    return _trends_differ(record, cause, []) and _trends_differ(record, outcome, [cause] if is_switch else [])


def _slopes_persist(record: SeriesRecord, series: int) -> bool:
    """Whether a trial that climbs in its first half tends to climb in its second too. With a trend it does.
    With a mere memory, which in short trials can pass for a trend, it tends to come back."""
    rows = record.rows[~np.isnan(record.values[record.rows, series])]
    trials = np.unique(record.trials[rows], return_inverse=True)[1]
    halves = 2 * trials + (_since_middle(rows, trials) > 0)
    time, count = _since_middle(rows, halves), 2 * (trials.max() + 1)
    rises = np.bincount(halves, time * record.values[rows, series], count)
    slopes = rises / np.maximum(np.bincount(halves, time**2, count), 1)
    return bool(np.cov(slopes[::2], slopes[1::2], ddof=0)[0, 1] > 0)


def _since_middle(rows: Ints, groups: Ints) -> Floats:
    middles = np.bincount(groups, rows) / np.maximum(np.bincount(groups), 1)
    return rows - middles[groups]


def _share_shocks(record: SeriesRecord, periods: Ints, outcome: int, causes: Sequence[int]) -> bool:
    moments, errors = _errors(record, outcome, causes)
    return _differ_by_group(moments, errors, periods[moments.rows], np.ones(len(errors)))


def _trends_differ(record: SeriesRecord, target: int, causes: Sequence[int]) -> bool:
    moments, errors = _errors(record, target, causes)
    trials = np.unique(record.trials[moments.rows], return_inverse=True)[1]
    return _differ_by_group(moments, errors, trials, _since_middle(moments.rows, trials), _DRIFTING)


def _errors(record: SeriesRecord, target: int, causes: Sequence[int]) -> tuple[Moments, Floats]:
    """Of a small regression, on the target's last value and the causes' last two."""
    lags = int(record.span > 2 and all(map(record.is_dense, (target, *causes))))
    terms = single_lags(target, 1, lags) + [term for cause in causes for term in single_lags(cause, 0, lags)]
    table = make_lag_table(record, terms, causes)
    moments = Moments.of(table, target)
    return moments, Estimator(np.arange(table.level[-1] + 1)).errors(moments)


def _differ_by_group(
    moments: Moments, errors: Floats, labels: Ints, regressor: Floats, least: float = 0
) -> bool:
    """An F test for giving each group a coefficient of its own on the regressor. F must also reach
    `least`."""
    groups = np.unique(labels, return_inverse=True)[1]
    sizes = np.bincount(groups, regressor**2)
    count = np.count_nonzero(sizes)
    spare = moments.degrees_of_freedom - len(moments.source.terms) - len(moments.source.level) - count
    if count < 2 or spare < FEWEST_SPARE_ROWS:
        return False
    between = np.sum(np.bincount(groups, errors * regressor) ** 2 / np.maximum(sizes, 1e-300))
    within = max(float(errors @ errors - between), 1e-300)
    statistic = between / (count - 1) / (within / spare)
    return bool(statistic > least and stats.f.sf(statistic, count - 1, spare) < _LEVEL)
