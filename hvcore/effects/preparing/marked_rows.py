"""Does a series move in some marked rows? That tells an outage from a real zero, and a blank from one."""

import numpy as np
from scipy import stats

from hvcore.regression.ardl.moments import FEWEST_SPARE_ROWS, orthonormal
from hvcore.support.arrays import Bools, Floats, Ints

_LEVEL = 0.001
"""Convention. It is strict, since a finding changes what is done with the data."""
_LAGS, _ROWS_PER_LAG = 4, 20
"""Judgement."""
_FAR_BETTER = 16
"""Judgement, in twice the log-likelihood: four standard errors."""


class MarkedRows:
    """A small regression of an outcome on its own past and a trend, within each trial. Gaps in time are
    ignored."""

    def __init__(self, outcome: Floats, groups: list[Ints]) -> None:
        self._order, sizes = np.concatenate(groups), [len(rows) for rows in groups]
        self._trials = np.repeat(np.arange(len(groups)), sizes)
        self._ages = np.concatenate([np.arange(size) for size in sizes])
        self._lags = max(1, min(_LAGS, len(outcome) // _ROWS_PER_LAG, int(np.median(sizes)) // 4))
        self._rows = np.flatnonzero(~np.isnan(outcome[self._order]) & (self._ages >= self._lags))
        self._outcome = self._lagged(outcome)

    def has_moved(self, marks: Bools) -> bool:
        if self._spare < FEWEST_SPARE_ROWS:
            return False
        without, with_marks = self.misfit(None), self.misfit(marks.astype(float))
        statistic = (without - with_marks) / (self._lags + 1) / max(with_marks / self._spare, 1e-12)
        return bool(stats.f.sf(statistic, self._lags + 1, self._spare) < _LEVEL)

    def prefers(self, one: Floats, other: Floats) -> bool:
        """Whether the first version of a series explains the outcome far better than the second."""
        if self._spare < FEWEST_SPARE_ROWS:
            return False
        return bool(
            self._spare * np.log(max(self.misfit(other), 1e-300) / max(self.misfit(one), 1e-300))
            > _FAR_BETTER
        )

    def misfit(self, series: Floats | None) -> float:
        """The residual sum of squares, with the `series` and its past as further regressors."""
        trend = self._centred(self._ages[self._rows, None] / self._ages.max())
        further = [] if series is None else [self._lagged(series)]
        axes, target = orthonormal(np.hstack([trend, self._outcome[:, 1:], *further])), self._outcome[:, 0]
        return float(target @ target - np.sum((axes.T @ target) ** 2))

    @property
    def _spare(self) -> int:
        return len(self._rows) - len(np.unique(self._trials[self._rows])) - 2 * self._lags - 2

    def _lagged(self, series: Floats) -> Floats:
        """(rows, lags + 1), standardised, with the mean for a missing value."""
        series = np.nan_to_num((series - np.nanmean(series)) / max(np.nanstd(series), 1e-300))[self._order]
        return self._centred(series[self._rows[:, None] - np.arange(self._lags + 1)])

    def _centred(self, table: Floats) -> Floats:
        trials = self._trials[self._rows]
        sums = np.zeros((self._trials[-1] + 1, table.shape[1]))
        np.add.at(sums, trials, table)
        return table - sums[trials] / np.bincount(trials)[trials, None]
