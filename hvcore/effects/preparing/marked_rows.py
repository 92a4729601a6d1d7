"""Does a series move in some marked rows? That tells a real zero from an outage, and from a missing value."""

import numpy as np

from hvcore.regression.ardl.moments import FEWEST_SPARE_ROWS, orthonormal
from hvcore.regression.f_test import FTest
from hvcore.support.arrays import Bools, Floats, Ints
from hvcore.support.numerical import NEGLIGIBLE, TINY

_SIGNIFICANCE = 0.001
"""Convention: the level of the F test. It is strict, since a finding changes what is done with the data."""
_MOST_LAGS = 4
"""Judgement: the regression has at most this many lags."""
_ROWS_PER_LAG = 20
"""Judgement: each lag needs this many rows in all."""
_TRIAL_ROWS_PER_LAG = 4
"""Judgement: each lag also needs this many rows in the median trial."""
_DECISIVE_LIKELIHOOD_RATIO = 16
"""Judgement: one fit is far better if twice its gain in log-likelihood exceeds this: four standard errors."""


class MarkedRows:
    """A small regression of an outcome on its own past and a trend, with a level for each trial.

    `groups` holds the rows of each trial, oldest first. Gaps in time are ignored.
    """

    def __init__(self, outcome: Floats, groups: list[Ints]) -> None:
        sizes = [len(rows) for rows in groups]
        self._order = np.concatenate(groups)
        self._trials = np.repeat(np.arange(len(groups)), sizes)
        self._ages = np.concatenate([np.arange(size) for size in sizes])
        affordable_lags = min(len(outcome) // _ROWS_PER_LAG, int(np.median(sizes)) // _TRIAL_ROWS_PER_LAG)
        self._lags = max(1, min(_MOST_LAGS, affordable_lags))
        self._rows = np.flatnonzero(~np.isnan(outcome[self._order]) & (self._ages >= self._lags))
        self._outcome = self._lagged(outcome)

    def has_moved(self, marks: Bools) -> bool:
        """Whether a dummy for the marked rows, with its lags, significantly helps to explain the outcome."""
        if self._degrees_of_freedom < FEWEST_SPARE_ROWS:
            return False
        restricted = self.residual_squares(None)
        unrestricted = self.residual_squares(marks.astype(float))
        n_tested = self._lags + 1
        variance = max(unrestricted / self._degrees_of_freedom, NEGLIGIBLE)
        test = FTest(np.maximum(restricted - unrestricted, 0), n_tested, variance, self._degrees_of_freedom)
        return bool(test.p_value() < _SIGNIFICANCE)

    def prefers(self, one: Floats, other: Floats) -> bool:
        """Whether the first version of a series explains the outcome far better than the second."""
        if self._degrees_of_freedom < FEWEST_SPARE_ROWS:
            return False
        ratio = max(self.residual_squares(other), TINY) / max(self.residual_squares(one), TINY)
        return bool(self._degrees_of_freedom * np.log(ratio) > _DECISIVE_LIKELIHOOD_RATIO)

    def residual_squares(self, series: Floats | None) -> float:
        """The residual sum of squares, with any `series` and its past as further regressors."""
        trend = self._within_trials(self._ages[self._rows, None] / self._ages.max())
        regressors = [trend, self._outcome[:, 1:]]
        if series is not None:
            regressors.append(self._lagged(series))
        basis = orthonormal(np.hstack(regressors))
        target = self._outcome[:, 0]
        return float(target @ target - np.sum((basis.T @ target) ** 2))

    @property
    def _degrees_of_freedom(self) -> int:
        """The rows, less the trials' levels, the trend, the outcome's lags and a further series' terms."""
        n_levels = len(np.unique(self._trials[self._rows]))
        return len(self._rows) - n_levels - 1 - self._lags - (self._lags + 1)

    def _lagged(self, series: Floats) -> Floats:
        """(rows, lags + 1): the standardised series from lag 0 on, with its mean for a missing value."""
        standardised = (series - np.nanmean(series)) / max(np.nanstd(series), TINY)
        in_order = np.nan_to_num(standardised)[self._order]
        return self._within_trials(in_order[self._rows[:, None] - np.arange(self._lags + 1)])

    def _within_trials(self, table: Floats) -> Floats:
        """Subtract each trial's means from its rows."""
        trials = self._trials[self._rows]
        sums = np.zeros((self._trials[-1] + 1, table.shape[1]))
        np.add.at(sums, trials, table)
        return table - sums[trials] / np.bincount(trials)[trials, None]
