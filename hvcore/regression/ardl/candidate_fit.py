"""Fit one of an equation's candidate models, with draws of its error."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from hvcore.regression.ardl.equation import Equation
from hvcore.regression.ardl.estimator import Estimator
from hvcore.regression.ardl.panels import nickell
from hvcore.regression.ardl.panels.forward_deviations import fit_forward
from hvcore.regression.ardl.panels.mean_group import TrialFits, fit_trials
from hvcore.regression.ardl.resampling import Partition, student
from hvcore.support.arrays import Bools, Floats, Ints


class Fit(NamedTuple):
    """The last axis of each array runs over the fitter's `wanted` columns."""

    estimate: Floats
    errors: Floats
    """(kinds, draws, columns): by the textbook covariance, and then by each partition."""
    leaning: Floats
    by_trial: Floats | None = None
    """(2, trials, columns), as in `Coefficients`."""
    is_forward: bool = False


class Fitter:
    """What the `models` of an equation share. The terms of the cause and the `responding` series are
    wanted."""

    def __init__(
        self,
        equation: Equation,
        models: Sequence[Ints],
        cause: int,
        responding: Collection[int],
        partitions: Sequence[Partition],
        rng: np.random.Generator,
    ) -> None:
        moments, table = equation.moments, equation.moments.source
        self._equation, self._cause, self._partitions = equation, cause, partitions
        used = np.unique(np.concatenate([e.used for columns in models for e in equation.estimators(columns)]))
        self._used, self._grams = (
            used,
            [partition.grams_without_each(moments, used) for partition in partitions],
        )
        self.wanted = used[np.isin(table.series[used], [cause, *responding])]
        self._normal = student(rng, len(self.wanted), max(1, moments.degrees_of_freedom - len(models[0])))
        own = used[table.series[used] == moments.target]
        self._own_weights = {i: table.terms[i].weights(nickell.LAGS) for i in own}
        self._leverages: dict[int, Floats] = {}

    def fit(self, columns: Ints, is_pooled: bool = False) -> Fit:
        """Trials are fitted one by one if they can be, unless `is_pooled`."""
        estimators = self._equation.estimators(columns)
        fits = [self._fit(estimator, is_pooled) for estimator in estimators]
        if len(fits) == 1:
            return fits[0]
        shares = [estimator.share for estimator in estimators]
        return Fit(
            estimate=np.tensordot(shares, [fit.estimate for fit in fits], 1),
            errors=np.tensordot(shares, [fit.errors for fit in fits], 1),
            leaning=np.tensordot(shares, [fit.leaning for fit in fits], 1),
        )

    def _fit(self, estimator: Estimator, is_pooled: bool) -> Fit:
        moments, (columns, instruments, *_) = self._equation.moments, estimator
        series, shown = moments.source.series[columns], np.flatnonzero(np.isin(columns, self.wanted))
        placed = 1.0 * (columns[shown, None] == self.wanted)
        pooled = estimator.solve(moments.gram)
        inverse = estimator.inverse(moments.gram)
        squares = (whole := np.r_[-pooled, 1]) @ Estimator(columns).products(moments.gram) @ whole
        estimate = pooled[shown]
        covariance = (
            inverse[np.ix_(shown, shown)]
            * max(squares, 0)
            / max(1, moments.degrees_of_freedom - len(columns))
        )

        sizes, axes = np.linalg.eigh(covariance)
        errors = [self._normal @ placed.T @ (axes * np.sqrt(sizes.clip(0))) @ axes.T]
        for partition, grams in zip(self._partitions, self._grams, strict=True):
            errors.append(partition.jackknifed((estimator.among(self._used).solve(grams) - pooled)[:, shown]))

        trials = None
        if moments.has_levels and instruments is None and self._partitions[-1].is_by_trial and not is_pooled:
            trials = fit_trials(moments, columns[shown], Estimator(columns).errors(moments))
        if trials and trials.differ:
            estimate, errors[-1] = estimate + trials.offsets.mean(axis=0), self._between(trials)
            covariance = trials.covariances.mean(axis=0) / len(trials.which)
        forward = None
        if moments.source.record.has_feedback and instruments is None:
            forward = fit_forward(moments, columns, np.isin(columns, self.wanted))
        if forward:
            estimate = estimate + forward.estimate - pooled[shown]
            between = errors[-1] if trials and trials.differ else 0
            errors[-1] = between + self._by_cluster(forward.influence, np.ones(len(forward.influence), bool))
        elif len(own := np.flatnonzero(series[shown] == moments.target)):
            weights = np.array([self._own_weights[i] for i in columns[shown][own]])
            estimate = estimate + nickell.correction(
                estimate, own, weights, self._leverage(columns), covariance
            )

        first = np.flatnonzero(series == self._cause)[:1]
        leaning = (inverse[shown][:, first] / inverse[first, first]).sum(axis=1)
        by_trial = self._on_all_trials(trials, estimate) @ placed if trials else None
        return Fit(estimate @ placed, np.array(errors) @ placed, leaning @ placed, by_trial, bool(forward))

    def _leverage(self, columns: Ints) -> Floats:
        moments = self._equation.moments
        trend = columns[columns >= moments.source.level[0]]
        if len(trend) not in self._leverages:
            self._leverages[len(trend)] = nickell.leverage(moments, trend)
        return self._leverages[len(trend)]

    def _between(self, trials: TrialFits) -> Floats:
        """Draws of the error of the trials' mean."""
        count, deviations = len(trials.offsets), trials.offsets - trials.offsets.mean(axis=0)
        return self._by_cluster(deviations / np.sqrt(count * (count - 1)), trials.which)

    def _by_cluster(self, influence: Floats, which: Bools) -> Floats:
        """Draws of the error that is the sum of these trials' independent parts."""
        moments, partition = self._equation.moments, self._partitions[-1]
        sums = np.zeros((partition.size, influence.shape[1]))
        np.add.at(sums, partition.labels[moments.kept[moments.trial_starts]][which], influence)
        return partition.multipliers @ sums

    def _on_all_trials(self, trials: TrialFits, estimate: Floats) -> Floats:
        moments = self._equation.moments
        numbers = moments.source.record.trials[moments.rows[moments.trial_starts]]
        found = np.full((2, moments.source.record.n_trials, len(estimate)), np.nan)
        offsets = np.array([trials.true_offsets, trials.offsets - trials.offsets.mean(axis=0)])
        found[:, numbers[trials.which]] = estimate + offsets
        return found
