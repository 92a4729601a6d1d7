"""Fit one candidate, with no more work than it takes to rank it against the best so far."""

from dataclasses import dataclass, replace

from hvcore.estimators.likelihood.search.bfgs import Effort
from hvcore.estimators.likelihood.search.multistart import Search, best_first
from hvcore.estimators.threads import Workers
from hvcore.progress import Monitor
from hvcore.selection.candidates import FittedModel, Model
from hvcore.selection.contenders import gain_to_contend

_RANKING, _REFINING = Effort(50, 0.05), Effort(15, 0.2)
"""Enough to rank models. The chosen one is then run to convergence."""
_SLACK = 5.0
"""For what the fast filter may misjudge, and for the penalties."""


@dataclass(frozen=True)
class Fitter:
    seed: int
    all_starts: int
    is_rough: bool
    """Scores come from the fast filter alone."""

    def first(self, model: Model, search: Search, monitor: Monitor) -> FittedModel:
        solutions = search.run(2, self.seed, monitor, effort=_RANKING)
        return FittedModel(model, search, solutions, solutions[0])

    def against(
        self,
        leader: FittedModel,
        model: Model,
        search: Search,
        source: FittedModel,
        starts: int,
        monitor: Monitor,
    ) -> FittedModel:
        """From the optimum of `source`, and from `starts` fresh starts."""
        size = search.objective(search.sample.order).structure.n_parameters
        needed, is_searched = gain_to_contend(model, size, leader) - _SLACK, starts >= self.all_starts
        ranking, split = replace(_RANKING, goal=leader.solutions[0].value + needed), 0.7 / (1 + starts)
        solutions = search.branch_from(source.solutions[0], monitor.part(0, split), ranking)
        if starts:
            effort = _RANKING if is_searched else ranking
            solutions += search.run(starts, self.seed, monitor.part(split, 0.7), effort=effort)
        solutions = best_first(solutions)
        steps = _REFINING.steps * (solutions[0].value >= ranking.goal)
        refining = replace(_REFINING, steps=steps, goal=leader.best.value + needed)
        refined = solutions if self.is_rough else search.refine(solutions[:1], monitor.part(0.7, 1), refining)
        return FittedModel(model, search, solutions, refined[0], is_searched)

    def fully(self, fitted: FittedModel, workers: Workers, monitor: Monitor) -> FittedModel:
        """With all its starts."""
        starts, search = self.all_starts // (1 + fitted.model.sensor_noise), fitted.search.using(workers)
        effort = replace(_RANKING, goal=fitted.solutions[0].value - 3 * _SLACK)
        fresh = search.run(starts, self.seed + 1, monitor.part(0, 0.9), effort=effort)
        solutions, best = best_first([*fitted.solutions, *fresh]), fitted.best
        if solutions[0].value > fitted.solutions[0].value + 1:
            best = best_first([best, *search.refine(solutions[:1], monitor.part(0.9, 1), _REFINING)])[0]
        return FittedModel(fitted.model, search, solutions, best, True)
