"""Fit an equation's candidate models, and average them. The draws carry the doubt about which one holds."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hvcore.arrays import Floats, Ints
from hvcore.transfer import nickell
from hvcore.transfer.mean_group import TrialFits, fit_trials
from hvcore.transfer.moments import Moments, projected, two_stage
from hvcore.transfer.resampling import DRAWS, Partition, student
from hvcore.transfer.selection import Candidate
from hvcore.transfer.terms import Term

_SHORTEST_TAIL = 4


class Estimator(NamedTuple):
    """Two-stage least squares, or ordinary least squares without `instruments`."""

    columns: Ints
    instruments: Ints | None = None
    share: float = 1.0
    """In an average of several estimators of one model."""


Estimators = Callable[[Ints], Sequence[Estimator]]
"""From a candidate's columns."""


def least_squares(columns: Ints) -> list[Estimator]:
    return [Estimator(columns)]


@dataclass(frozen=True, eq=False)
class Equation:
    """An equation that is ready to be fitted."""

    moments: Moments
    candidates: Sequence[Candidate]
    estimators: Estimators = least_squares

    @property
    def terms(self) -> list[Term]:
        """The best candidate's."""
        terms = self.moments.source.terms
        return [terms[i] for i in self.candidates[0].columns if i < len(terms)]

    @property
    def errors(self) -> Floats:
        """The best candidate's."""
        estimators = self.estimators(self.candidates[0].columns)
        return np.sum([e.share * self.moments.errors(e.columns, e.instruments) for e in estimators], axis=0)


@dataclass(frozen=True, eq=False)
class Coefficients:
    """The last axis of each array runs over the `terms`."""

    terms: tuple[Term, ...]
    estimate: Floats
    draws: Floats
    """(kinds, draws, terms): by the textbook covariance, and then by each partition's jackknife."""
    by_trial: Floats | None
    """(trials, terms), if each trial has coefficients of its own. NaN for one that has none."""
    leaning: Floats
    """How all would be off if the cause's first coefficient were, by 1, through what the errors share with
    the cause's surprises."""


class _Fit(NamedTuple):
    estimate: Floats
    deviations: Floats
    by_trial: Floats | None
    leaning: Floats


def fit_equation(
    equation: Equation,
    cause: int,
    responding: Collection[int],
    partitions: Sequence[Partition],
    rng: np.random.Generator,
) -> Coefficients:
    """Only the terms of the cause and of the `responding` series are returned."""
    ample = _ample(equation, cause, responding)
    fitter = _Fitter(equation, ample, {cause, *responding}, partitions, rng)
    fits = [fitter.fit(equation.estimators(candidate.columns), cause) for candidate in equation.candidates]
    # Pooled models are no rivals to one that is fitted trial by trial, nor the reverse.
    alike = [(fit.by_trial is None) == (fits[0].by_trial is None) for fit in fits]
    weights = np.array([candidate.weight for candidate in equation.candidates]) * alike
    weights /= weights.sum()
    picks = rng.permutation(np.searchsorted(np.cumsum(weights), (np.arange(DRAWS) + 0.5) / DRAWS))
    draws = np.empty(fits[0].deviations.shape)
    for place, fit in enumerate(fits):
        draws[:, picks == place] = fit.estimate + fit.deviations[:, picks == place]
    wider = fitter.fit(equation.estimators(ample), cause)
    draws = np.concatenate([draws, [wider.estimate + wider.deviations[-(wider.by_trial is not None)]]])
    by_trial = [
        w * fit.by_trial for w, fit in zip(weights, fits, strict=True) if w and fit.by_trial is not None
    ]
    return Coefficients(
        terms=tuple(equation.moments.source.terms[i] for i in fitter.wanted),
        estimate=weights @ np.array([fit.estimate for fit in fits]),
        draws=draws,
        by_trial=np.sum(by_trial, axis=0) if by_trial else None,
        leaning=weights @ np.array([fit.leaning for fit in fits]),
    )


def _ample(equation: Equation, cause: int, responding: Collection[int]) -> Ints:
    """The best model with the cause in it, and for each source on the way a tail that outlasts its terms. A
    criterion drops an effect that comes in small parts, and the narrow interval of the rest would hide that."""
    table, columns = equation.moments.source, equation.candidates[0].columns
    added = [*table.columns([cause])[:1], *table.bends]
    for series in {cause, *responding} - {equation.moments.target}:
        own = [term for term in equation.terms if term.series == series]
        last = max((term.lag for term in own), default=-1)
        wanted = max([_SHORTEST_TAIL, *(2 * term.memory for term in own)])
        added += [
            place
            for _, place in sorted(
                ((term.lag, term.memory), place)
                for place, term in enumerate(table.terms)
                if (term.series, term.order) == (series, 1) and term.lag <= last and term.memory <= wanted
            )[-1:]
        ]
    return np.union1d(columns, added).astype(np.int64)


class _Fitter:
    """What an equation's candidates share."""

    def __init__(
        self,
        equation: Equation,
        ample: Ints,
        series: set[int],
        partitions: Sequence[Partition],
        rng: np.random.Generator,
    ) -> None:
        moments, table = equation.moments, equation.moments.source
        every = [
            e
            for columns in (*(c.columns for c in equation.candidates), ample)
            for e in equation.estimators(columns)
        ]
        used = [e.columns for e in every] + [e.instruments for e in every if e.instruments is not None]
        self._used = np.unique(np.concatenate(used))
        self._series = np.array([term.series for term in table.terms] + [-2] * moments.table.shape[1])
        self.wanted = self._used[np.isin(self._series[self._used], list(series))]
        self._moments, self._partitions = moments, partitions
        self._grams = [partition.grams_without_each(moments, self._used) for partition in partitions]
        self._normal = student(rng, len(self.wanted), max(1, moments.freedom - len(every[0].columns)))
        best, length = equation.candidates[0].columns, min(nickell.LAGS, table.record.span)
        self._leverage = moments.leverage_by_lag(best[np.isin(best, np.r_[table.level, table.bends])], length)
        own = self._used[self._series[self._used] == moments.target]
        self._own_weights = {i: table.terms[i].weights(length) for i in own}

    def fit(self, estimators: Sequence[Estimator], cause: int) -> _Fit:
        fits = [self._fit(estimator, cause) for estimator in estimators]
        if len(fits) == 1:
            return fits[0]
        shares = [estimator.share for estimator in estimators]
        estimate, deviations, leaning = (
            np.tensordot(shares, [getattr(fit, field) for fit in fits], 1)
            for field in ("estimate", "deviations", "leaning")
        )
        return _Fit(estimate, deviations, None, leaning)

    def _fit(self, estimator: Estimator, cause: int) -> _Fit:
        moments, (columns, instruments, _) = self._moments, estimator
        inverse = np.linalg.inv(projected(moments.gram, columns, instruments)[:-1, :-1])
        pooled = two_stage(moments.gram, columns, instruments)
        whole = np.r_[-pooled, 1]
        squares = whole @ projected(moments.gram, columns, None) @ whole
        covariance = inverse * max(squares, 0) / max(1, moments.freedom - len(columns))

        shown = np.flatnonzero(np.isin(columns, self.wanted))
        placed = 1.0 * (columns[shown, None] == self.wanted)
        sizes, axes = np.linalg.eigh(covariance[np.ix_(shown, shown)])
        deviations = [self._normal @ placed.T @ (axes * np.sqrt(sizes.clip(0))) @ axes.T]
        within = [None if i is None else np.searchsorted(self._used, i) for i in (columns, instruments)]
        for partition, grams in zip(self._partitions, self._grams, strict=True):
            deviations.append(partition.jackknifed((two_stage(grams, *within) - pooled)[:, shown]))

        estimate, covariance, leverage = pooled[shown], covariance[np.ix_(shown, shown)], self._leverage
        trials = None
        if moments.has_levels and instruments is None and self._partitions[-1].is_by_trial:
            trials = fit_trials(moments, columns[shown], moments.errors(columns))
        if trials:
            estimate, covariance = estimate + trials.offsets.mean(axis=0), trials.covariances.mean(axis=0)
            leverage, deviations[-1] = leverage / len(trials.which), self._between(trials)
        own = np.flatnonzero(self._series[columns[shown]] == moments.target)
        weights = np.array([self._own_weights[i] for i in columns[shown][own]])
        estimate = estimate + nickell.correction(estimate[own], weights, leverage, covariance[:, own], own)

        first = np.flatnonzero(self._series[columns] == cause)[:1]
        leaning = (inverse[shown][:, first] / inverse[first, first]).sum(axis=1)
        by_trial = self._on_all_trials(trials, estimate) @ placed if trials else None
        return _Fit(estimate @ placed, np.array(deviations) @ placed, by_trial, leaning @ placed)

    def _between(self, trials: TrialFits) -> Floats:
        """Draws of the error of the trials' mean."""
        partition, count = self._partitions[-1], len(trials.offsets)
        labels = partition.labels[self._moments.kept[self._moments.trial_starts]][trials.which]
        sums = np.zeros((partition.size, trials.offsets.shape[1]))
        np.add.at(sums, labels, trials.offsets - trials.offsets.mean(axis=0))
        return partition.multipliers @ sums / np.sqrt(count * (count - 1))

    def _on_all_trials(self, trials: TrialFits, estimate: Floats) -> Floats:
        moments, record = self._moments, self._moments.source.record
        found = np.full((record.n_trials, len(estimate)), np.nan)
        found[record.trials[moments.rows[moments.trial_starts]][trials.which]] = (
            estimate + trials.true_offsets
        )
        return found
