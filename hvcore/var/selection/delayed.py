"""The rival explanation of a larger model: one driver reaches the series at different times.

The series that feels it first then seems to cause the others. The walk's models can only imitate that, with a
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
_OPENING, _SEARCHING, _REFINING = Effort(12, 0.05), Effort(60, 0.05), Effort(30, 0.05)
"""The first steps say little of where a run will end, so none is given up during them."""
_SLACK = 0.05
"""A row, for what one Gaussian loses."""


def fit_delayed(candidate: Candidate, workers: Workers, monitor: Monitor) -> FittedModel | None:
    """With each series as the first that the source's hidden series reaches. None if it is far behind."""
    source, leader = candidate.source, candidate.leader
    plain = source.solutions[0].objective
    k, free = plain.structure.observed, np.pad(plain.structure.free, ((0, LONGEST_DELAY - 1), (0, 0), (0, 0)))
    free[2:, :k, k:] = True
    structure = replace(plain.structure, free=free)
    objective = StateSpaceObjective(plain.sample, structure, plain.usual_variance, workers.check)
    goal = leader.best.value + gain_to_contend(candidate.model, structure.n_parameters, leader)
    lost = max(0, leader.best.value - leader.solutions[0].value)  # By the leader's own fast filter.
    searching = replace(_SEARCHING, goal=goal - lost - _SLACK * objective.rows)
    complete = source.search.complete.in_order(plain.sample.order)

    def search(first: int) -> Solution:
        begun = maximise(objective, driven_start(structure, complete, first), _OPENING)
        return maximise(objective, begun.point.theta, searching)

    def refine(rough: Solution) -> Solution:
        return maximise(near_exact(objective, rough.point.theta), rough.point.theta, _REFINING)

    found = distinct(workers.map(search, range(k), lambda done: monitor.report(0.5 * done, "")))
    if not (hopeful := [rough for rough in found[:2] if rough.value >= searching.goal]):
        return None
    refined = distinct(workers.map(refine, hopeful, lambda done: monitor.report(0.5 + 0.5 * done, "")))
    return FittedModel(candidate.model, source.search, refined, refined[0])
