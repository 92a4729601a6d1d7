"""Granger tests of whether one series moves before another, for the checks of order and of the roles."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import stats

from hvcore.effects.checks.finding import LEAST_PARTIAL_CORRELATION, SIGNIFICANCE
from hvcore.effects.setting import Setting
from hvcore.regression.ardl.estimator import Estimator
from hvcore.regression.ardl.lag_table import START, make_lag_table, near_lags, single_lags
from hvcore.regression.ardl.moments import FEWEST_SPARE_ROWS, Moments
from hvcore.regression.ardl.panels.forward_deviations import fit_forward
from hvcore.regression.ardl.resampling import Partition, partitions
from hvcore.regression.ardl.wald import wald
from hvcore.support.arrays import Ints

_TESTED_LAGS = 2
"""Judgement: the conditional test is of this many lags of a source."""
_MOST_ADJUSTED_LAGS = 12
"""Judgement: the conditional test adjusts for at most this many lags of every other series."""
_MOST_BIVARIATE_LAGS = 4
"""Judgement: the bivariate test is tried at each order up to this one."""
_STEPS_PER_LAG = 4
"""Judgement: the bivariate test needs this many unbroken steps for each lag."""
_BIVARIATE_SPARE_ROWS = 2
"""Judgement: the bivariate test needs more than this many residual degrees of freedom."""
_SHORT_TRIALS = 4
"""Judgement: trials are short if they have fewer steps than this many times their number."""
_TRIALS_PER_COEFFICIENT = 2
"""Judgement: a test that is clustered by trial needs more than this many for each tested coefficient."""
_EXACT_FIT = 1e-8
"""Numerical: a standardised series with less residual variance than this is predicted exactly."""


class Precedence:
    """Tests of whether the past of a source helps to predict a target. Both are numbers of series."""

    def __init__(self, setting: Setting) -> None:
        record = setting.layout.record
        with_past = [series for series in range(record.values.shape[1]) if record.is_dense(series)]
        lags = min(_MOST_ADJUSTED_LAGS, near_lags(record, with_past)) if with_past else 0
        terms = [term for series in with_past for term in single_lags(series, 1, lags)]
        self._table = make_lag_table(record, terms) if terms else None
        self._unadjusted_record = replace(record, has_trend=False, cycles=(), periods=None)

    def bivariate_p_value(self, target: int, source: int) -> float:
        """Run the textbook Granger test on two series alone, with Bonferroni's correction over its orders.

        That test does not allow for trials, so the p-value is 1 if there are several.
        """
        record = self._unadjusted_record
        if record.n_trials > 1:
            return 1.0
        p_values = [1.0]
        most_lags = min(_MOST_BIVARIATE_LAGS, record.span // _STEPS_PER_LAG)
        for lags in range(1, most_lags + 1):
            table = make_lag_table(record, single_lags(target, 1, lags) + single_lags(source, 1, lags))
            moments = Moments.of(table, target)
            estimator = Estimator(np.arange(table.level[-1] + 1))
            has_rows = moments.degrees_of_freedom > len(estimator.columns) + _BIVARIATE_SPARE_ROWS
            if has_rows and estimator.errors(moments).var() > _EXACT_FIT:
                test = wald(moments, estimator, table.columns([source]), ())
                p_values.append(_MOST_BIVARIATE_LAGS * test.p_value)
        return min(p_values)

    def predictors(self, target: int, sources: Sequence[int], *, is_robust: bool = True) -> list[int] | None:
        """Find the sources whose past clearly helps to predict the target, given all other series' past.

        Return None if that cannot be tested. If `is_robust`, a jackknife allows for heteroskedastic and
        autocorrelated errors.
        """
        table = self._table
        if table is None:
            return None
        sources = [source for source in sources if len(table.columns([source]))]
        if not sources:
            return None
        moments = Moments.of(table, target)
        others = {term.series for term in table.terms} - set(sources)
        tested = [table.columns([source], 1, _TESTED_LAGS) for source in sources]
        columns = np.concatenate([table.level, table.columns(others), *tested])
        has_own_past = len(table.columns([target])) > 0
        if moments.degrees_of_freedom < len(columns) + FEWEST_SPARE_ROWS or not has_own_past:
            return None
        residuals = Estimator(columns).errors(moments)
        if residuals.var() < _EXACT_FIT:  # Such as a calendar, which its own past predicts exactly.
            return []
        if moments.has_levels and _SHORT_TRIALS * table.record.n_trials > table.record.span:
            return _predictors_in_short_trials(moments, columns, sources)
        jackknives = partitions(moments, residuals, np.random.default_rng(0)) if is_robust else ()

        def rejects(source_columns: Ints, by: Sequence[Partition]) -> bool:
            test = wald(moments, Estimator(columns), source_columns, by)
            return test.p_value < SIGNIFICANCE / len(tested) and test.strength > LEAST_PARTIAL_CORRELATION

        # The classical test goes first, as the jackknife is slow and can only take a finding away.
        return [
            source
            for source, source_columns in zip(sources, tested, strict=True)
            if rejects(source_columns, by=()) and rejects(source_columns, by=jackknives)
        ]


def _predictors_in_short_trials(moments: Moments, columns: Ints, sources: Sequence[int]) -> list[int] | None:
    """Test each source in forward orthogonal deviations, with errors clustered by trial.

    In short trials, fixed effects would make any two series that move together seem to precede each other.
    """
    series = moments.source.series[columns]
    is_lag = series != START
    fit = fit_forward(moments, columns, is_lag)
    if fit is None:
        return None
    n_trials = len(fit.influence)
    predictors = []
    for source in sources:
        is_tested = series[is_lag] == source
        n_tested = is_tested.sum()
        if n_trials <= _TRIALS_PER_COEFFICIENT * n_tested:
            return None
        estimate = fit.estimate[is_tested]
        influence = fit.influence[:, is_tested]
        hotelling = estimate @ np.linalg.pinv(influence.T @ influence) @ estimate
        f_statistic = hotelling * (n_trials - n_tested) / n_trials / n_tested
        p_value = stats.f.sf(f_statistic, n_tested, n_trials - n_tested)
        partial_r_squared = hotelling / moments.count
        if p_value < SIGNIFICANCE / len(sources) and partial_r_squared > LEAST_PARTIAL_CORRELATION**2:
            predictors.append(source)
    return predictors
