"""Fit one of an equation's candidate models, with draws of its error."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from hvcore.regression.ardl.equation import Equation
from hvcore.regression.ardl.estimator import Estimator
from hvcore.regression.ardl.panels import nickell
from hvcore.regression.ardl.panels.forward_deviations import ForwardFit, fit_forward
from hvcore.regression.ardl.panels.mean_group import TrialFits, fit_trials
from hvcore.regression.ardl.resampling import Partition, student_draws
from hvcore.support.arrays import Bools, Floats, Ints


class CandidateFit(NamedTuple):
    """The last axis of each array runs over the fitter's `reported` columns. It has 0 for those that the
    model lacks."""

    estimate: Floats
    errors: Floats
    """(kinds, draws, columns): by the textbook covariance, and then by each partition's jackknife."""
    bias_direction: Floats
    """As in `Coefficients`."""
    by_trial: Floats | None = None
    """(2, trials, columns), as in `Coefficients`."""
    is_forward: bool = False
    """Whether it was fitted in forward orthogonal deviations."""


class CandidateFitter:
    """Fits any of an equation's `models`, which share their random numbers and their sums of products."""

    def __init__(
        self,
        equation: Equation,
        models: Sequence[Ints],
        cause: int,
        responding: Collection[int],
        partitions: Sequence[Partition],
        rng: np.random.Generator,
    ) -> None:
        moments = equation.moments
        table = moments.source
        estimators = [estimator for columns in models for estimator in equation.estimators(columns)]
        used = np.unique(np.concatenate([estimator.used for estimator in estimators]))
        self.reported = used[np.isin(table.series[used], [cause, *responding])]
        """The columns whose coefficients a response needs: the cause's and the `responding` series'."""

        self._equation = equation
        self._moments = moments
        self._cause = cause
        self._used = used
        self._partitions = partitions
        self._jackknife_grams = [partition.grams_without_each(moments, used) for partition in partitions]
        degrees_of_freedom = max(1, moments.degrees_of_freedom - len(models[0]))
        self._standard_draws = student_draws(rng, len(self.reported), degrees_of_freedom)
        own_past = used[table.series[used] == moments.target]
        self._lag_weights = {column: table.terms[column].weights(nickell.LAGS) for column in own_past}
        self._leverages: dict[int, Floats] = {}
        """By the number of the trend's columns."""

    def fit(self, columns: Ints, is_pooled: bool = False) -> CandidateFit:
        """The average over the model's estimators. Trials are fitted one by one if they can be, unless
        `is_pooled`."""
        estimators = self._equation.estimators(columns)
        fits = [self._fit(estimator, is_pooled) for estimator in estimators]
        if len(fits) == 1:
            return fits[0]
        shares = [estimator.share for estimator in estimators]
        return CandidateFit(
            estimate=np.tensordot(shares, [fit.estimate for fit in fits], axes=1),
            errors=np.tensordot(shares, [fit.errors for fit in fits], axes=1),
            bias_direction=np.tensordot(shares, [fit.bias_direction for fit in fits], axes=1),
        )

    def _fit(self, estimator: Estimator, is_pooled: bool) -> CandidateFit:
        columns = estimator.columns
        places = np.flatnonzero(np.isin(columns, self.reported))
        # Multiplying by this moves the entries for those places to where they belong among all reported ones.
        to_reported = (columns[places, None] == self.reported).astype(float)

        # One regression on all rows.
        pooled = estimator.solve(self._moments.gram)
        inverse = estimator.inverse(self._moments.gram)
        estimate = pooled[places]
        covariance = self._textbook_covariance(columns, pooled, inverse)[np.ix_(places, places)]
        errors = [self._textbook_errors(covariance, to_reported)]
        for partition, grams in zip(self._partitions, self._jackknife_grams, strict=True):
            changes = estimator.among(self._used).solve(grams) - pooled
            errors.append(partition.jackknifed(changes[:, places]))

        # The mean-group estimator, if the trials' coefficients differ.
        trials = None if is_pooled else self._fit_trials(estimator, columns[places])
        between_trials = None
        if trials is not None and trials.differ:
            estimate = estimate + trials.offsets.mean(axis=0)
            covariance = trials.covariances.mean(axis=0) / len(trials.is_fitted)
            between_trials = self._errors_of_the_mean(trials)
            errors[-1] = between_trials

        # The bias from fitted levels and trends is either avoided or corrected.
        forward = self._fit_forward(estimator)
        if forward is None:
            estimate = self._without_nickell_bias(estimate, covariance, columns, places)
        else:
            estimate = estimate + forward.estimate - pooled[places]
            errors[-1] = self._clustered_errors(forward.influence)
            if between_trials is not None:
                errors[-1] += between_trials

        return CandidateFit(
            estimate=estimate @ to_reported,
            errors=np.array(errors) @ to_reported,
            bias_direction=self._bias_direction(columns, inverse)[places] @ to_reported,
            by_trial=None if trials is None else self._by_trial(trials, estimate) @ to_reported,
            is_forward=forward is not None,
        )

    def _textbook_covariance(self, columns: Ints, coefficients: Floats, inverse: Floats) -> Floats:
        """s² (X'X)⁻¹. With instruments too, the residuals are those of the regressors themselves."""
        residual_weights = np.r_[-coefficients, 1]
        squares = residual_weights @ Estimator(columns).products(self._moments.gram) @ residual_weights
        degrees_of_freedom = max(1, self._moments.degrees_of_freedom - len(columns))
        return inverse * max(squares, 0) / degrees_of_freedom

    def _textbook_errors(self, covariance: Floats, to_reported: Floats) -> Floats:
        """The symmetric root of the covariance makes similar models turn the shared draws into similar
        errors."""
        variances, axes = np.linalg.eigh(covariance)
        return self._standard_draws @ to_reported.T @ (axes * np.sqrt(variances.clip(0))) @ axes.T

    def _fit_trials(self, estimator: Estimator, varying: Ints) -> TrialFits | None:
        is_panel = self._moments.has_levels and self._partitions[-1].is_by_trial
        if not is_panel or estimator.instruments is not None:
            return None
        return fit_trials(self._moments, varying, estimator.errors(self._moments))

    def _fit_forward(self, estimator: Estimator) -> ForwardFit | None:
        if not self._moments.source.record.has_feedback or estimator.instruments is not None:
            return None
        is_predetermined = np.isin(estimator.columns, self.reported)
        return fit_forward(self._moments, estimator.columns, is_predetermined)

    def _without_nickell_bias(
        self, estimate: Floats, covariance: Floats, columns: Ints, places: Ints
    ) -> Floats:
        """The `estimate` and its `covariance` are for these `places` among the model's `columns`."""
        estimated = columns[places]
        own_past = np.flatnonzero(self._moments.source.series[estimated] == self._moments.target)
        if not len(own_past):
            return estimate
        lag_weights = np.array([self._lag_weights[column] for column in estimated[own_past]])
        leverage = self._leverage(columns)
        return estimate + nickell.correction(estimate, own_past, lag_weights, leverage, covariance)

    def _leverage(self, columns: Ints) -> Floats:
        trend = columns[columns >= self._moments.source.level[0]]
        if len(trend) not in self._leverages:
            self._leverages[len(trend)] = nickell.leverage(self._moments, trend)
        return self._leverages[len(trend)]

    def _bias_direction(self, columns: Ints, inverse: Floats) -> Floats:
        """The column of (X'X)⁻¹ for the cause's first term, scaled so that its own entry is 1."""
        of_cause = np.flatnonzero(self._moments.source.series[columns] == self._cause)
        if not len(of_cause):
            return np.zeros(len(columns))
        first = of_cause[0]
        return inverse[:, first] / inverse[first, first]

    def _errors_of_the_mean(self, trials: TrialFits) -> Floats:
        """Draws of the error of the mean of the trials' coefficients."""
        count = len(trials.offsets)
        deviations = trials.offsets - trials.offsets.mean(axis=0)
        return self._clustered_errors(deviations / np.sqrt(count * (count - 1)), trials.is_fitted)

    def _clustered_errors(self, influence: Floats, is_included: Bools | None = None) -> Floats:
        """Draws of an error that is a sum of independent parts. `influence` has one for each trial, or for
        each that `is_included`."""
        partition = self._partitions[-1]
        clusters = partition.labels[self._moments.kept[self._moments.trial_starts]]
        if is_included is not None:
            clusters = clusters[is_included]
        sums = np.zeros((partition.size, influence.shape[1]))
        np.add.at(sums, clusters, influence)
        return partition.multipliers @ sums

    def _by_trial(self, trials: TrialFits, estimate: Floats) -> Floats:
        """The shrunk and the fitted coefficients of each of the record's trials, centred on the
        `estimate`."""
        record = self._moments.source.record
        numbers = record.trials[self._moments.rows[self._moments.trial_starts]]
        offsets = np.array([trials.shrunk_offsets, trials.offsets - trials.offsets.mean(axis=0)])
        coefficients = np.full((2, record.n_trials, len(estimate)), np.nan)
        coefficients[:, numbers[trials.is_fitted]] = estimate + offsets
        return coefficients
