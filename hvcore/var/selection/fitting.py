"""Fit one candidate, with no more work than it takes to rank it against the leader."""

from dataclasses import replace

from hvcore.data.sample import Sample
from hvcore.support.errors import InputError
from hvcore.support.progress import Monitor
from hvcore.support.threads import Workers
from hvcore.var.likelihood.search.bfgs import Effort
from hvcore.var.likelihood.search.multistart import best_first
from hvcore.var.selection.candidates import (
    FEW_STARTS,
    Candidate,
    FittedModel,
    Model,
    SearchOptions,
    bic_penalty,
)
from hvcore.var.selection.contenders import gain_to_contend
from hvcore.var.selection.delayed import fit_delayed
from hvcore.var.selection.faster import fit_faster

_RANKING = Effort(steps=50, tolerance=0.05)
"""With the fast filter: enough to rank models. Only the chosen one is run to convergence. Judgement."""
_REFINING = Effort(steps=15, tolerance=0.2)
"""With the near-exact filter, from the fast filter's optimum. Judgement."""
_SLACK = 5.0
"""A run's goal is lowered by this many log-likelihood units, for the fast filter's error and for the priors.
Judgement."""
_RESTART_SLACK = 15.0
"""A fresh start of a known model is given up if it cannot come this near to the known optimum. Judgement."""
_LEAST_IMPROVEMENT = 1
"""A fresh start is refined only if it beats the known optimum by this many units. Judgement."""


def fit_first(
    model: Model, sample: Sample, options: SearchOptions, workers: Workers, monitor: Monitor
) -> FittedModel:
    search = model.search(sample, workers, options.zeros, options.feedback)
    solutions = search.run(FEW_STARTS, options.seed, monitor, effort=_RANKING)
    return FittedModel(model, search, solutions, best=solutions[0])


def fit(
    candidate: Candidate, options: SearchOptions, workers: Workers, monitor: Monitor
) -> FittedModel | None:
    """None for a model that cannot matter, or that needs more rows than there are."""
    if candidate.model.is_delayed:
        return fit_delayed(candidate, workers, monitor)
    if candidate.model.is_faster:
        return fit_faster(candidate, workers, monitor)
    if candidate.is_refit:
        return _fit_again(candidate, options, workers, monitor)
    return _fit_new(candidate, options, workers, monitor)


def fit_without_feedback(
    fitted: FittedModel, options: SearchOptions, workers: Workers, monitor: Monitor
) -> FittedModel:
    """The same model with D = 0, the condition of Theorem 3."""
    model = replace(fitted.model, feedback=False)
    search = model.search(fitted.search.sample, workers, options.zeros)
    solutions = search.branch_from(fitted.best, monitor.part(0, 0.5), _RANKING)
    needed_value = fitted.best.value - model.n_hidden * search.sample.n_series * bic_penalty(search.sample)
    refined = search.refine(
        solutions[:1], monitor.part(0.5, 1), replace(_REFINING, goal=needed_value - _SLACK)
    )
    return FittedModel(model, search, solutions, best=refined[0])


def _fit_new(
    candidate: Candidate, options: SearchOptions, workers: Workers, monitor: Monitor
) -> FittedModel | None:
    model = candidate.model
    leader = candidate.leader
    try:
        search = model.search(leader.search.sample, workers, options.zeros, options.feedback)
    except InputError:
        return None
    n_parameters = search.objective(search.sample.order).structure.n_parameters
    needed_gain = gain_to_contend(model, n_parameters, leader) - _SLACK

    ranking = replace(_RANKING, goal=leader.solutions[0].value + needed_gain)
    warm_start_done = 0.7 / (1 + candidate.starts)
    solutions = search.branch_from(
        candidate.warm_start.solutions[0], monitor.part(0, warm_start_done), ranking
    )
    if candidate.starts:
        # A search with all the starts is never given up.
        effort = _RANKING if candidate.starts >= options.starts else ranking
        part = monitor.part(warm_start_done, 0.7)
        solutions += search.run(candidate.starts, options.seed, part, effort=effort)
    solutions = best_first(solutions)

    # A model that cannot contend takes no steps, and is only scored by the near-exact filter.
    steps = _REFINING.steps if solutions[0].value >= ranking.goal else 0
    refining = replace(_REFINING, steps=steps, goal=leader.best.value + needed_gain)
    refined = search.refine(solutions[:1], monitor.part(0.7, 1), refining)
    return FittedModel(model, search, solutions, best=refined[0])


def _fit_again(
    candidate: Candidate, options: SearchOptions, workers: Workers, monitor: Monitor
) -> FittedModel:
    """Look for other optima of a model that was fitted before, from starts with another seed."""
    known = candidate.warm_start
    known_value = known.solutions[0].value
    search = known.search.using(workers)
    effort = replace(_RANKING, goal=known_value - _RESTART_SLACK)
    fresh = search.run(candidate.starts, options.seed + 1, monitor.part(0, 0.9), effort=effort)
    solutions = best_first([*known.solutions, *fresh])
    best = known.best
    if solutions[0].value > known_value + _LEAST_IMPROVEMENT:
        refined = search.refine(solutions[:1], monitor.part(0.9, 1), _REFINING)
        best = best_first([best, *refined])[0]
    return FittedModel(known.model, search, solutions, best)
