"""The rival explanation of a larger model: one driver reaches the series at different times.

The series that feels it first then seems to cause the others. The walk's models can only imitate that, with a
second lag, a chain of hidden series or sensor noise, and the imitation has the false link in it.
"""

from dataclasses import replace

import numpy as np

from hvcore.arrays import Floats
from hvcore.estimators.granger import Z_95
from hvcore.estimators.likelihood.covariance import estimate_covariance
from hvcore.estimators.likelihood.search.bfgs import Effort, Solution, maximise
from hvcore.estimators.likelihood.search.multistart import data_log_likelihood, distinct
from hvcore.estimators.likelihood.search.neighbours import spiky
from hvcore.estimators.likelihood.state_space.branches import MOST_BRANCHES
from hvcore.estimators.likelihood.state_space.objective import StateSpaceObjective, near_exact, shortfall
from hvcore.estimators.likelihood.structure import Structure
from hvcore.estimators.threads import Workers
from hvcore.progress import Monitor
from hvcore.selection.candidates import FittedModel, Model
from hvcore.selection.choice import Choice
from hvcore.selection.contenders import gain_to_contend, significant_gain
from hvcore.selection.faster import Intervals

LONGEST_DELAY = 3
_SEARCHING, _REFINING = Effort(60, 0.05), Effort(30, 0.05)
_SLACK = 0.05
"""A row, for what one Gaussian loses."""
_SHARE, _MEMORY = 0.7, 0.6
"""At the start: of the first series' noise that is the driver's, and the driver's effect on itself."""


def source_for(choice: Choice, close: list[FittedModel]) -> FittedModel | None:
    """The model with one hidden series, if the series are few and a plausible model may be an imitation."""
    models, k = [fitted.model for fitted in (choice.leader, *close)], choice.leader.search.sample.n_series
    may_imitate = any(model.lags > 1 or model.n_hidden > 1 or model.sensor_noise for model in models)
    source = next((fitted for fitted in choice.ranked if fitted.model == Model(1)), None)
    return source if may_imitate and k > 1 and 2 ** (k + 1) <= MOST_BRANCHES else None


def _start(source: FittedModel, structure: Structure, first: int) -> Floats:
    """The driver reaches this series first, and takes over its links to the others."""
    errors, k = source.search.regression.residuals, structure.observed
    effects, deviations = np.zeros(structure.free.shape), errors.std(axis=0)
    effects[1, :k, :k] = source.search.regression.coefficients
    for delay in range(LONGEST_DELAY):
        shared = errors[delay:].T @ errors[: len(errors) - delay, first] / len(errors)
        effects[1 + delay, :k, k] = shared / deviations[first] * np.where(np.arange(k) == first, _SHARE, 1)
    others = np.flatnonzero(np.arange(k) != first)
    effects[2, others, k] += effects[1, others, first] * deviations[first]
    effects[1, others, first], effects[1, k, k] = 0, _MEMORY
    effects[1, range(k), range(k)] *= _SHARE
    return structure.pack(effects, spiky(structure, np.r_[(1 - _SHARE**2) * deviations**2, 1]))


def delayed_rivals(
    source: FittedModel, leader: FittedModel, workers: Workers, monitor: Monitor
) -> list[Intervals]:
    """Of each answer with a delayed driver that the data leaves open."""
    plain = source.solutions[0].objective
    k, free = plain.structure.observed, np.pad(plain.structure.free, ((0, LONGEST_DELAY - 1), (0, 0), (0, 0)))
    free[2:, :k, k:] = True
    structure = replace(plain.structure, free=free)
    objective = StateSpaceObjective(plain.sample, structure, plain.usual_variance, workers.check)
    needed = gain_to_contend(Model(1), structure.n_parameters, leader)
    if (extra := structure.n_parameters - leader.n_parameters) > 0:
        needed = min(needed, significant_gain(extra))
    goal = leader.best.value + needed
    searching = replace(_SEARCHING, goal=goal - _SLACK * objective.rows)

    def search(first: int) -> Solution:
        return maximise(objective, _start(source, structure, first), searching)

    def refine(rough: Solution) -> Solution:
        return maximise(near_exact(objective, rough.point.theta), rough.point.theta, _REFINING)

    message, rivals = "Trying a driver that reaches the series at different times", []
    found = distinct(workers.map(search, range(k), lambda done: monitor.report(0.3 * done, message)))
    hopeful = [rough for rough in found[:2] if rough.value >= searching.goal]
    if not hopeful:
        return []
    for solution in distinct(
        workers.map(refine, hopeful, lambda done: monitor.report(0.3 + 0.3 * done, message))
    ):
        score = data_log_likelihood(solution) + shortfall(solution.objective, solution.point)
        if score - leader.log_likelihood > needed:
            estimate = estimate_covariance(solution, workers, monitor.part(0.6, 1, message))
            effects, reach = (
                solution.objective.observed_effects(estimate.theta),
                Z_95 * estimate.observed_errors,
            )
            rivals.append(Intervals((effects - reach)[:2], (effects + reach)[:2]))
    return rivals
