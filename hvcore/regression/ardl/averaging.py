"""Average an equation's candidate models. The draws carry the doubt about which one holds."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from hvcore.regression.ardl.candidate_fit import Fitter
from hvcore.regression.ardl.equation import Equation
from hvcore.regression.ardl.resampling import DRAWS, Partition
from hvcore.regression.ardl.selection.costs import fading_time
from hvcore.regression.ardl.terms import Term
from hvcore.support.arrays import Floats, Ints

_SHORTEST_TAIL, _FINER = 4, 4


@dataclass(frozen=True, eq=False)
class Coefficients:
    """The last axis of each array runs over the `terms`."""

    terms: tuple[Term, ...]
    estimate: Floats
    draws: Floats
    """(kinds, draws, terms): by the textbook covariance, by each partition, and from the ample model."""
    by_trial: Floats | None
    """(2, trials, terms), if the trials can be fitted one by one: with their noise shrunk away, and as
    fitted. NaN for a trial that has none."""
    leaning: Floats
    """How all would be off if the cause's first coefficient were, by 1, through what the errors share with
    the cause's surprises."""
    is_forward: bool = False
    """Whether the best model was fitted in forward deviations."""


def fit_equation(
    equation: Equation,
    cause: int,
    responding: Collection[int],
    partitions: Sequence[Partition],
    rng: np.random.Generator,
) -> Coefficients:
    """Only the terms of the cause and of the `responding` series are returned."""
    models, ample = (
        [candidate.columns for candidate in equation.candidates],
        _ample(equation, cause, responding),
    )
    fitter = Fitter(equation, [*models, ample], cause, responding, partitions, rng)
    fits = [fitter.fit(columns) for columns in models]
    # Pooled models are no rivals to one that is fitted trial by trial, nor the reverse.
    alike = [(fit.by_trial is None) == (fits[0].by_trial is None) for fit in fits]
    weights = np.array([candidate.weight for candidate in equation.candidates]) * alike
    weights /= weights.sum()
    picks = rng.permutation(np.searchsorted(np.cumsum(weights), (np.arange(DRAWS) + 0.5) / DRAWS))
    draws = np.empty(fits[0].errors.shape)
    for place, fit in enumerate(fits):
        draws[:, picks == place] = fit.estimate + fit.errors[:, picks == place]

    # One trial could not bear the ample model, so it is pooled, and moved by what pooling does to the best.
    pooled = fits[0] if fits[0].by_trial is None else fitter.fit(models[0], is_pooled=True)
    wider = pooled if np.array_equal(ample, np.sort(models[0])) else fitter.fit(ample, is_pooled=True)
    centre = wider.estimate + fits[0].estimate - pooled.estimate
    by_trial = [
        w * fit.by_trial for w, fit in zip(weights, fits, strict=True) if w and fit.by_trial is not None
    ]
    return Coefficients(
        terms=tuple(equation.moments.source.terms[i] for i in fitter.wanted),
        estimate=weights @ np.array([fit.estimate for fit in fits]),
        draws=np.concatenate([draws, [centre + wider.errors[-1 if partitions[-1].is_by_trial else 0]]]),
        by_trial=np.sum(by_trial, axis=0) if by_trial else None,
        leaning=weights @ np.array([fit.leaning for fit in fits]),
        is_forward=fits[0].is_forward,
    )


def _ample(equation: Equation, cause: int, responding: Collection[int]) -> Ints:
    """The best model with the cause in it, a finer trend, and for each series on the way a tail that outlasts
    its terms and the target's memory. A criterion drops an effect that comes in small parts, and may take a
    slow drift for an effect. The narrow interval of what it keeps would hide both."""
    table, columns = equation.moments.source, equation.candidates[0].columns
    bends = table.bends if table.record.lacks_seasons else table.bends[: _FINER * (equation.n_bends + 1) - 1]
    added = [*table.columns([cause])[:1], *bends]
    for series in {cause, *responding} - {equation.moments.target}:
        own = [term for term in equation.terms if term.series == series]
        last = max((term.lag for term in own), default=-1)
        memory = max([_SHORTEST_TAIL, fading_time(equation.moments), *(3 * term.memory for term in own)])
        tails = [
            t
            for t in table.terms
            if (t.series, t.order) == (series, 1) and t.lag <= last and t.memory <= memory
        ]
        added += [table.terms.index(max(tails))] if tails else []
    return np.union1d(columns, added).astype(np.int64)
