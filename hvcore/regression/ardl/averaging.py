"""Average an equation's candidate models. The draws include the uncertainty about which of them holds."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from hvcore.regression.ardl.candidate_fit import CandidateFit, CandidateFitter
from hvcore.regression.ardl.equation import Equation
from hvcore.regression.ardl.resampling import DRAWS, Partition
from hvcore.regression.ardl.selection.penalties import decay_time
from hvcore.regression.ardl.terms import Term
from hvcore.support.arrays import Floats, Ints

_FINER_TREND = 4
"""Judgement: the generous model's trend has this many times the pieces of the best model's."""
_LONGER_TAIL = 3
"""Judgement: the generous model's tail may have this many times the memory of a series' chosen ones."""
_SHORT_TAIL = 4
"""Judgement: a memory, in steps, that this tail may have in any case."""


@dataclass(frozen=True, eq=False)
class Coefficients:
    """One equation's averaged fit. The last axis of each array runs over the `terms`."""

    terms: tuple[Term, ...]
    estimate: Floats
    draws: Floats
    """(kinds, draws, terms). The kinds are: by the textbook covariance, by each partition's jackknife, and
    from a model that is more generous than the best."""
    by_trial: Floats | None
    """(2, trials, terms), if the trials can be fitted one by one: first shrunk for their noise, and then as
    fitted. NaN for a trial that has no fit."""
    bias_direction: Floats
    """The bias of each coefficient, if the errors are correlated with the cause's innovations just enough to
    bias the cause's first coefficient by 1."""
    is_forward: bool = False
    """Whether the best model was fitted in forward orthogonal deviations."""


def fit_equation(
    equation: Equation,
    cause: int,
    responding: Collection[int],
    partitions: Sequence[Partition],
    rng: np.random.Generator,
) -> Coefficients:
    """Only the terms of the cause and of the `responding` series are returned."""
    models = [candidate.columns for candidate in equation.candidates]
    generous = _generous_model(equation, cause, responding)
    fitter = CandidateFitter(equation, [*models, generous], cause, responding, partitions, rng)
    fits = [fitter.fit(columns) for columns in models]
    best = fits[0]

    # A pooled fit is not averaged with one that is made trial by trial.
    is_like_best = [(fit.by_trial is None) == (best.by_trial is None) for fit in fits]
    weights = np.where(is_like_best, [candidate.weight for candidate in equation.candidates], 0.0)
    weights /= weights.sum()
    draws = _mixture_draws(fits, weights, rng)

    # One trial has too few rows for the generous model. So that is pooled, and then moved by as much as
    # pooling moves the best model.
    pooled_best = best if best.by_trial is None else fitter.fit(models[0], is_pooled=True)
    if np.array_equal(generous, np.sort(models[0])):
        generous_fit = pooled_best
    else:
        generous_fit = fitter.fit(generous, is_pooled=True)
    generous_estimate = generous_fit.estimate + best.estimate - pooled_best.estimate
    generous_errors = generous_fit.errors[-1] if partitions[-1].is_by_trial else generous_fit.errors[0]

    return Coefficients(
        terms=tuple(equation.moments.source.terms[column] for column in fitter.reported),
        estimate=weights @ np.array([fit.estimate for fit in fits]),
        draws=np.concatenate([draws, [generous_estimate + generous_errors]]),
        by_trial=_average_by_trial(fits, weights),
        bias_direction=weights @ np.array([fit.bias_direction for fit in fits]),
        is_forward=best.is_forward,
    )


def _mixture_draws(fits: Sequence[CandidateFit], weights: Floats, rng: np.random.Generator) -> Floats:
    """(kinds, draws, terms). Each model gets a share of the draws that equals its weight."""
    probabilities = (np.arange(DRAWS) + 0.5) / DRAWS
    model_of_draw = rng.permutation(np.searchsorted(np.cumsum(weights), probabilities))
    draws = np.empty(fits[0].errors.shape)
    for model, fit in enumerate(fits):
        is_drawn = model_of_draw == model
        draws[:, is_drawn] = fit.estimate + fit.errors[:, is_drawn]
    return draws


def _average_by_trial(fits: Sequence[CandidateFit], weights: Floats) -> Floats | None:
    weighted = [
        weight * fit.by_trial
        for weight, fit in zip(weights, fits, strict=True)
        if weight > 0 and fit.by_trial is not None
    ]
    return np.sum(weighted, axis=0) if weighted else None


def _generous_model(equation: Equation, cause: int, responding: Collection[int]) -> Ints:
    """The best model's columns, with the cause's first lag, a finer trend, and a longer tail for the cause
    and each other responding series.

    A criterion drops an effect that comes in many small parts, and may mistake a slow drift for an effect.
    The narrow interval of the model that it keeps would hide both mistakes.
    """
    table = equation.moments.source
    bends = table.bends
    if not table.record.lacks_seasons:
        n_pieces = _FINER_TREND * (equation.n_bends + 1)
        bends = bends[: n_pieces - 1]
    added = [*table.columns([cause])[:1], *bends]
    for series in {cause, *responding} - {equation.moments.target}:
        tail = _longer_tail(equation, series)
        if tail is not None:
            added.append(table.terms.index(tail))
    return np.union1d(equation.candidates[0].columns, added).astype(np.int64)


def _longer_tail(equation: Equation, series: int) -> Term | None:
    """An exponential tail that outlasts both the series' chosen terms and the target's memory, as far as one
    is on offer. None if the best model does not use the series."""
    chosen = [term for term in equation.terms if term.series == series]
    if not chosen:
        return None
    last_lag = max(term.lag for term in chosen)
    chosen_memory = max(term.memory for term in chosen)
    longest_memory = max(_SHORT_TAIL, decay_time(equation.moments), _LONGER_TAIL * chosen_memory)
    tails = [
        term
        for term in equation.moments.source.terms
        if term.series == series and term.order == 1 and term.lag <= last_lag
        if term.memory <= longest_memory
    ]
    return max(tails, key=lambda term: (term.lag, term.memory), default=None)
