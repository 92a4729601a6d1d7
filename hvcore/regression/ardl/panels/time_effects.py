"""Test whether the trials share shocks, and so need a level for each time (two-way fixed effects); and
whether each has a trend of its own."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hvcore.regression.ardl.estimator import Estimator
from hvcore.regression.ardl.lag_table import make_lag_table, single_lags
from hvcore.regression.ardl.moments import FEWEST_SPARE_ROWS, Moments
from hvcore.regression.ardl.record import SeriesRecord
from hvcore.regression.ardl.separable import share_left
from hvcore.regression.f_test import FTest
from hvcore.support.arrays import Floats, Ints

_LEVEL = 0.01
"""Convention: the significance level of the F tests."""
_FEWEST_TRIALS_AT_A_TIME = 3
"""Theory: time effects need so many trials at a time, on average. Two, less their mean, mirror each other."""
_LEAST_SHARE_LEFT = 0.001
"""Judgement: if time effects leave less of a source's variance, it is taken to be the same in all trials."""
_LEAST_SHARE_LEFT_OF_AN_INPUT = 0.02
"""Judgement: the same for an input. Shared shocks cannot bias its effect, so it is not worth losing so much
precision there."""
_FEWEST_STEPS_FOR_TRENDS = 8
"""Judgement: shorter trials get no trends of their own."""
_LEAST_F_FOR_TRENDS = 1.6
"""Set on simulations. Short, autocorrelated trials reach nearly this F without any trend of their own."""


def with_time_effects(
    record: SeriesRecord, periods: Ints, outcome: int, sources: Sequence[int], is_input: bool
) -> SeriesRecord:
    """The record with time effects, if the trials share shocks and each of the `sources` still varies beside
    them. Otherwise it may only be marked as sharing shocks, so that the jackknife allows for them.

    `periods` numbers the time of each step, alike in all trials. The first of the `sources` is the cause.
    """
    if record.n_trials == 1:
        return record
    # A cause that feels a shared shock absorbs it in a regression, so the outcome is tested without it too.
    shared_beside_cause = _share_shocks(record, periods, outcome, causes=sources[:1])
    shared_in_outcome = _share_shocks(record, periods, outcome, causes=())
    if not shared_beside_cause and not shared_in_outcome:
        return record

    calendar = periods[record.rows] - periods[record.rows].min()
    marked = replace(record, shares_shocks=True, time=calendar / max(calendar.max(), 1))
    has_enough_trials = len(calendar) >= _FEWEST_TRIALS_AT_A_TIME * len(np.unique(calendar))
    if record.has_levels and has_enough_trials:
        # Time effects absorb the trend and the cycles.
        two_way = replace(marked, periods=periods, has_trend=False, cycles=(), lacks_seasons=False)
        least_share = _LEAST_SHARE_LEFT_OF_AN_INPUT if is_input else _LEAST_SHARE_LEFT
        if all(share_left(two_way, source) > least_share * share_left(record, source) for source in sources):
            return two_way
    return marked if shared_beside_cause else record


def have_own_trends(record: SeriesRecord, outcome: int, cause: int) -> bool:
    """Whether the trials' trends differ, both in the cause and in the outcome."""
    if record.n_trials == 1 or not record.has_levels or record.span < _FEWEST_STEPS_FOR_TRENDS:
        return False
    values = record.values[:, cause]
    is_switch = len(np.unique(values[~np.isnan(values)])) == 2
    if not is_switch and not _slopes_persist(record, cause):
        return False
    # A cause that drifts would absorb the outcome's drift, so it is left out of the outcome's test. A switch
    # is controlled for, since its effect would pass for a drift.
    causes = [cause] if is_switch else []
    return _trends_differ(record, cause, causes=[]) and _trends_differ(record, outcome, causes)


def _slopes_persist(record: SeriesRecord, series: int) -> bool:
    """Whether a trial that climbs in its first half tends to climb in its second too. With a trend it does.
    With mere autocorrelation, which in short trials can pass for a trend, it tends to come back."""
    rows = record.rows[~np.isnan(record.values[record.rows, series])]
    trials = np.unique(record.trials[rows], return_inverse=True)[1]
    is_second_half = _centred_time(rows, trials) > 0
    halves = 2 * trials + is_second_half
    n_halves = 2 * (trials.max() + 1)
    time = _centred_time(rows, halves)
    products = np.bincount(halves, weights=time * record.values[rows, series], minlength=n_halves)
    squares = np.bincount(halves, weights=time**2, minlength=n_halves)
    slopes = products / np.maximum(squares, 1)
    return bool(np.cov(slopes[::2], slopes[1::2], ddof=0)[0, 1] > 0)


def _centred_time(rows: Ints, groups: Ints) -> Floats:
    """The steps from the middle of each row's group."""
    middles = np.bincount(groups, weights=rows) / np.maximum(np.bincount(groups), 1)
    return rows - middles[groups]


def _share_shocks(record: SeriesRecord, periods: Ints, outcome: int, causes: Sequence[int]) -> bool:
    moments, residuals = _small_regression(record, outcome, causes)
    return _differ_by_group(moments, residuals, periods[moments.rows], regressor=np.ones(len(residuals)))


def _trends_differ(record: SeriesRecord, target: int, causes: Sequence[int]) -> bool:
    moments, residuals = _small_regression(record, target, causes)
    trials = np.unique(record.trials[moments.rows], return_inverse=True)[1]
    time = _centred_time(moments.rows, trials)
    return _differ_by_group(moments, residuals, trials, regressor=time, least_f=_LEAST_F_FOR_TRENDS)


def _small_regression(record: SeriesRecord, target: int, causes: Sequence[int]) -> tuple[Moments, Floats]:
    """The moments and the residuals of an ARDL(1, 1), or of a static regression if there can be no lags."""
    can_have_lags = record.span > 2 and all(record.is_dense(series) for series in (target, *causes))
    lags = 1 if can_have_lags else 0
    terms = single_lags(target, 1, lags)
    for cause in causes:
        terms += single_lags(cause, 0, lags)
    table = make_lag_table(record, terms, needed=causes)
    moments = Moments.of(table, target)
    all_but_bends = np.arange(table.level[-1] + 1)
    return moments, Estimator(all_but_bends).errors(moments)


def _differ_by_group(
    moments: Moments, residuals: Floats, labels: Ints, regressor: Floats, least_f: float = 0
) -> bool:
    """An F test for giving each group a coefficient of its own on the regressor. F must be significant, and
    exceed `least_f` too."""
    groups = np.unique(labels, return_inverse=True)[1]
    squares = np.bincount(groups, weights=regressor**2)
    n_groups = np.count_nonzero(squares)
    n_columns = len(moments.source.terms) + len(moments.source.level)
    degrees_of_freedom = moments.degrees_of_freedom - n_columns - n_groups
    if n_groups < 2 or degrees_of_freedom < FEWEST_SPARE_ROWS:
        return False
    products = np.bincount(groups, weights=residuals * regressor)
    between = np.sum(products**2 / np.maximum(squares, 1e-300))
    within = max(float(residuals @ residuals - between), 1e-300)
    test = FTest(np.asarray(between), int(n_groups) - 1, within / degrees_of_freedom, int(degrees_of_freedom))
    return bool(test.statistic > least_f and test.p_value() < _LEVEL)
