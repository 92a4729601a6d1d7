"""Fit one candidate, with no more work than it takes to rank it against the best so far."""

from dataclasses import replace

from hvcore.data.sample import Sample
from hvcore.support.errors import InputError
from hvcore.support.progress import Monitor
from hvcore.support.threads import Workers
from hvcore.var.likelihood.search.bfgs import Effort
from hvcore.var.likelihood.search.multistart import best_first
from hvcore.var.selection.candidates import Brief, Candidate, FittedModel, Model
from hvcore.var.selection.contenders import gain_to_contend
from hvcore.var.selection.delayed import fit_delayed
from hvcore.var.selection.faster import fit_faster

_RANKING, _REFINING = Effort(50, 0.05), Effort(15, 0.2)
"""Enough to rank models. The chosen one is then run to convergence."""
_SLACK = 5.0
"""For what the fast filter may misjudge, and for the penalties."""


def fit_first(model: Model, sample: Sample, brief: Brief, workers: Workers, monitor: Monitor) -> FittedModel:
    search = model.search(sample, workers, brief.zeros)
    solutions = search.run(2, brief.seed, monitor, effort=_RANKING)
    return FittedModel(model, search, solutions, solutions[0])


def fit(candidate: Candidate, brief: Brief, workers: Workers, monitor: Monitor) -> FittedModel | None:
    """None for a model that cannot matter, or needs more rows than there are."""
    if candidate.model.is_rival:
        return (fit_delayed if candidate.model.is_delayed else fit_faster)(candidate, workers, monitor)
    is_known = candidate.model == candidate.source.model
    return (_fit_again if is_known else _fit_new)(candidate, brief, workers, monitor)


def _fit_new(candidate: Candidate, brief: Brief, workers: Workers, monitor: Monitor) -> FittedModel | None:
    model, leader, starts = candidate.model, candidate.leader, candidate.starts
    try:
        search = model.search(leader.search.sample, workers, brief.zeros)
    except InputError:
        return None
    size = search.objective(search.sample.order).structure.n_parameters
    needed = gain_to_contend(model, size, leader) - _SLACK
    ranking, split = replace(_RANKING, goal=leader.solutions[0].value + needed), 0.7 / (1 + starts)
    solutions = search.branch_from(candidate.source.solutions[0], monitor.part(0, split), ranking)
    if starts:
        effort = _RANKING if starts >= brief.starts else ranking
        solutions += search.run(starts, brief.seed, monitor.part(split, 0.7), effort=effort)
    solutions = best_first(solutions)
    steps = _REFINING.steps * (solutions[0].value >= ranking.goal)
    refining = replace(_REFINING, steps=steps, goal=leader.best.value + needed)
    refined = solutions if brief.is_hopeless else search.refine(solutions[:1], monitor.part(0.7, 1), refining)
    return FittedModel(model, search, solutions, refined[0])


def _fit_again(candidate: Candidate, brief: Brief, workers: Workers, monitor: Monitor) -> FittedModel:
    fitted, search = candidate.source, candidate.source.search.using(workers)
    effort = replace(_RANKING, goal=fitted.solutions[0].value - 3 * _SLACK)
    fresh = search.run(candidate.starts, brief.seed + 1, monitor.part(0, 0.9), effort=effort)
    solutions, best = best_first([*fitted.solutions, *fresh]), fitted.best
    if solutions[0].value > fitted.solutions[0].value + 1:
        best = best_first([best, *search.refine(solutions[:1], monitor.part(0.9, 1), _REFINING)])[0]
    return FittedModel(fitted.model, search, solutions, best)
