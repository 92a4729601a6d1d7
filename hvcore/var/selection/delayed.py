"""The rival explanation of a larger model: one driver reaches the series at different times.

The series that feels it first then seems to cause the others. The other models can only imitate that, with a
second lag, a chain of hidden series or sensor noise, and the imitation has the false link in it.
"""

from dataclasses import replace

import numpy as np

from hvcore.support.progress import Monitor
from hvcore.support.threads import Workers
from hvcore.var.likelihood.search.bfgs import Effort, Solution, maximise
from hvcore.var.likelihood.search.driven import driven_start
from hvcore.var.likelihood.search.multistart import distinct
from hvcore.var.likelihood.state_space.objective import StateSpaceObjective, near_exact
from hvcore.var.selection.candidates import Candidate, FittedModel
from hvcore.var.selection.contenders import gain_to_contend

LONGEST_DELAY = 3
"""The delayed driver acts over this many lags. Judgement."""
_OPENING = Effort(steps=12, tolerance=0.05)
"""The first steps say little of where a run will end, so none is given up during them. Judgement."""
_SEARCHING = Effort(steps=60, tolerance=0.05)
"""The rest of each run, with a filter that carries one Gaussian. Judgement."""
_REFINING = Effort(steps=30, tolerance=0.05)
"""The best runs' last steps, with the near-exact filter. Judgement."""
_MOST_REFINED = 2
"""At most this many runs are refined. Judgement."""
_SLACK_PER_ROW = 0.05
"""An allowance for the log-likelihood that a filter with one Gaussian loses in each row. Judgement."""


def fit_delayed(candidate: Candidate, workers: Workers, monitor: Monitor) -> FittedModel | None:
    """One run for each series, as the first that the driver reaches. None if no run can contend."""
    undelayed = candidate.warm_start
    leader = candidate.leader
    objective = _with_delays(undelayed, workers)
    structure = objective.structure
    needed_value = leader.best.value + gain_to_contend(candidate.model, structure.n_parameters, leader)
    fast_filter_loss = max(0, leader.best.value - leader.solutions[0].value)
    searching = replace(_SEARCHING, goal=needed_value - fast_filter_loss - _SLACK_PER_ROW * objective.rows)
    complete = undelayed.search.complete.in_order(objective.sample.order)

    def search(first_reached: int) -> Solution:
        begun = maximise(objective, driven_start(structure, complete, first_reached), _OPENING)
        return maximise(objective, begun.point.theta, searching)

    def refine(rough: Solution) -> Solution:
        return maximise(near_exact(objective, rough.point.theta), rough.point.theta, _REFINING)

    runs = workers.map(search, range(structure.observed), lambda done: monitor.report(0.5 * done, ""))
    promising = [rough for rough in distinct(runs)[:_MOST_REFINED] if rough.value >= searching.goal]
    if not promising:
        return None
    refined = distinct(workers.map(refine, promising, lambda done: monitor.report(0.5 + 0.5 * done, "")))
    return FittedModel(candidate.model, undelayed.search, refined, best=refined[0])


def _with_delays(undelayed: FittedModel, workers: Workers) -> StateSpaceObjective:
    """The objective of a model of one lag, once its hidden series may also act at the later lags."""
    objective = undelayed.solutions[0].objective
    k = objective.structure.observed
    free = np.pad(objective.structure.free, ((0, LONGEST_DELAY - 1), (0, 0), (0, 0)))
    free[2:, :k, k:] = True
    structure = replace(objective.structure, free=free)
    return StateSpaceObjective(objective.sample, structure, objective.usual_variance, workers.check)
