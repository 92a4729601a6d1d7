"""Look for the best optimum and its rivals: many short runs of BFGS, then a few to convergence."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from threading import Lock

import numpy as np

from hvcore.data.sample import Sample
from hvcore.regression.autoregression import regress
from hvcore.support.arrays import Floats, Ints
from hvcore.support.compiled import is_loaded
from hvcore.support.progress import COMPILING, Monitor
from hvcore.support.threads import Workers
from hvcore.var.likelihood.filter import kernels
from hvcore.var.likelihood.objective import Objective
from hvcore.var.likelihood.search.bfgs import Effort, Solution, maximise
from hvcore.var.likelihood.search.neighbours import carried_over
from hvcore.var.likelihood.search.starts import (
    ALL_ORDERS_UP_TO,
    METHOD,
    Starter,
    candidate_orders,
    sample_for_starts,
)
from hvcore.var.likelihood.specification import Specification
from hvcore.var.likelihood.state_space.objective import StateSpaceObjective, for_fitting
from hvcore.var.mixtures import rows_needed, variance_floors

FULL = Effort(finalists=2)
_SHORT = Effort(24, 0.05)
_SCREENING_ROWS = 2000
_MOST_FINALISTS = 4
_SWAPS_AHEAD = 4
"""Swapping ends if so many more rounds like the last would miss the goal."""
_WITHIN_REACH = 15.0
"""A short run that is less than this far behind might still end on a rival optimum."""
_SAME_ANSWER = 0.03
"""Solutions whose standardised effects all agree to this are taken to be in one basin."""


class Search:
    """The search for one model of one sample."""

    def __init__(self, sample: Sample, specification: Specification, workers: Workers) -> None:
        self.sample, self.specification, self._workers = sample, specification, workers
        k, lags = sample.n_series, specification.lags
        regressors = k * lags + specification.same_step * (k // 2)
        needed = rows_needed(k, specification.n_hidden, specification.n_components, regressors)
        self.complete = sample_for_starts(sample, lags, needed)
        self.regression = regress(self.complete, lags, needed, METHOD)
        self._floors = variance_floors(sample, self.regression, specification.n_hidden)
        self._usual_variance = self.regression.residuals.var(axis=0)
        # Starts are screened on the first rows, unless those are too patchy to stand for the rest.
        usable = np.flatnonzero(self.complete.has_history(lags))
        enough = max(_SCREENING_ROWS, 10 * needed)
        self._screened = int(usable[enough]) + 1 if len(usable) > 1.5 * enough else len(sample.values)
        if (np.nanvar(self.complete.values[usable[:enough]], axis=0) < 1e-6).any():
            self._screened = len(sample.values)
        self._objectives: dict[tuple[int, ...], Objective] = {}
        self._lock = Lock()
        self._leader: Solution | None = None

    def using(self, workers: Workers) -> "Search":
        result = copy(self)
        result._workers = workers
        return result

    def objective(self, order: Ints, rows: int | None = None) -> Objective:
        rows = rows or len(self.sample.values)
        key = (rows, *order.tolist())
        if key not in self._objectives:
            moved = np.argsort(self.sample.order)[order]
            floors = np.r_[self._floors[moved], self._floors[len(order) :]]
            structure = self.specification.structure(order, floors)
            sample = self.sample.between(0, rows).in_order(order)
            kind = Objective if structure.recording.is_exact else StateSpaceObjective
            self._objectives[key] = kind(sample, structure, self._usual_variance[moved], self._workers.check)
        return self._objectives[key]

    def _orders(self) -> list[Ints]:
        if self.specification.order is not None:
            return [self.specification.order]
        return (
            candidate_orders(self.sample, self.regression)
            if self.specification.same_step
            else [self.sample.order]
        )

    def run(
        self,
        n_starts: int,
        seed: int,
        monitor: Monitor,
        also_from: Sequence[Solution] = (),
        effort: Effort = FULL,
    ) -> list[Solution]:
        """The optima that were reached, best first. `also_from` are fits of the same model with other
        zeros."""
        orders, is_screened = self._orders(), self._screened < len(self.sample.values)
        screening = replace(effort, goal=-np.inf) if is_screened else effort
        short = replace(_SHORT, goal=screening.goal)
        complete = self.complete.between(0, self._screened)
        starters = [
            Starter(self.objective(order, self._screened), complete.in_order(order), self._workers.check)
            for order in orders
        ]
        each = n_starts if len(orders) <= 2 else -(-n_starts // 2)

        def begin(plan: tuple[Starter, int]) -> Solution:
            theta = plan[0].draw(seed, plan[1])
            return maximise(plan[0].objective, theta, short, self._watch)

        def batch(first: int, others: Sequence[Solution], part: Monitor) -> list[Solution]:
            plans = [(starter, first + index) for starter in starters for index in range(each)]
            report = self._reporter(part.part(0, 0.7), f"Trying {len(plans)} starts")
            begun = self._workers.map(begin, plans, report, starters[0].objective.is_light)
            finalists = [*_finalists(begun, effort.finalists), *others]
            return self.resume(finalists, part.part(0.7, 1), self._screened, screening)

        solutions = batch(0, also_from, monitor.part(0, 0.6))
        if effort.finalists > 1 and not _is_confirmed(solutions):
            solutions = best_first([*solutions, *batch(each, (), monitor.part(0.6, 0.7))])
        if len(orders) > 1 and self.sample.n_series > ALL_ORDERS_UP_TO:
            solutions = self._swap_neighbours(solutions, screening, monitor.part(0.7, 0.8))
        if is_screened:
            self._leader = None
            solutions = self.resume(distinct(solutions), monitor.part(0.8, 1), effort=effort)
        return solutions

    def resume(
        self,
        solutions: Sequence[Solution],
        monitor: Monitor,
        rows: int | None = None,
        effort: Effort = FULL,
    ) -> list[Solution]:
        """Run each to convergence, in this search's model. Best first."""
        plans = [(past, self.objective(past.objective.sample.order, rows)) for past in solutions]
        return self._continue(plans, effort, monitor, "Refining the best starts")

    def branch_from(self, neighbour: Solution, monitor: Monitor, effort: Effort) -> list[Solution]:
        """Start from another model's optimum, in each order of the same-step effects. Best first."""
        plans = [(neighbour, self.objective(order)) for order in self._orders()]
        return self._continue(plans, effort, monitor, "Starting from a similar model")

    def refine(
        self, solutions: Sequence[Solution], monitor: Monitor, effort: Effort = FULL
    ) -> list[Solution]:
        """Run each on, with the near-exact filter where there is one. Best first."""

        def task(past: Solution) -> Solution:
            objective, theta = for_fitting(past.objective, past.point.theta), past.point.theta
            return maximise(objective, theta, effort)

        return best_first(self._workers.map(task, solutions, self._reporter(monitor, "Refining the fit")))

    def _continue(
        self, plans: list[tuple[Solution, Objective]], effort: Effort, monitor: Monitor, message: str
    ) -> list[Solution]:
        def task(plan: tuple[Solution, Objective]) -> Solution:
            theta = carried_over(plan[0].objective, plan[0].point.theta, plan[1])
            return maximise(plan[1], theta, effort, self._watch)

        is_light = all(objective.is_light for _, objective in plans)
        return best_first(self._workers.map(task, plans, self._reporter(monitor, message), is_light))

    def _swap_neighbours(self, solutions: list[Solution], effort: Effort, monitor: Monitor) -> list[Solution]:
        """Improve the order of the same-step effects, one swap at a time, while that helps."""
        k = self.sample.n_series
        for _ in range(k):
            best, order = solutions[0], solutions[0].objective.sample.order
            swaps = [order[np.r_[:i, i + 1, i, i + 2 : k]] for i in range(k - 1)]
            plans = [(best, self.objective(swapped, self._screened)) for swapped in swaps]
            needed = (effort.goal - best.value) / _SWAPS_AHEAD if best.value < effort.goal else -_WITHIN_REACH
            racing = replace(effort, steps=_SHORT.steps, goal=best.value + needed)
            tried = self._continue(plans, racing, monitor, "Trying other orders within the step")
            close = [other for other in _finalists([best, *tried], 2) if other is not best]
            solutions = best_first([*solutions, *self.resume(close, monitor, self._screened, effort)])
            gain = solutions[0].value - best.value
            if gain < 1 or solutions[0].value + _SWAPS_AHEAD * gain < effort.goal:
                break
        return solutions

    def _watch(self, current: Solution) -> None:
        with self._lock:
            if self._leader is None or current.value > self._leader.value:
                self._leader = current

    def _reporter(self, monitor: Monitor, message: str) -> Callable[[float], None]:
        def report(fraction: float) -> None:
            if (leader := self._leader) is None:
                monitor.report(fraction, message if is_loaded(kernels.backward) else COMPILING)
                return
            # A screened run has seen only the first rows. Scaled up, it shares an axis with the final ones.
            share = len(leader.objective.sample.values) / len(self.sample.values)
            value = data_log_likelihood(leader) / share
            monitor.report(fraction, message, objective=value, B=leader.observed_effects[1])

        return report


def data_log_likelihood(result: Solution) -> float:
    """The log-likelihood of the data as the caller gave it."""
    sample = result.objective.sample
    cells = (~np.isnan(sample.values)).sum(axis=0)
    return result.point.log_likelihood - float(cells @ np.log(np.abs(sample.scale)))


def best_first(solutions: Sequence[Solution]) -> list[Solution]:
    return sorted(solutions, key=lambda result: -result.value)


def standardised_effects(result: Solution) -> Floats:
    k = result.objective.structure.observed
    return result.objective.sample.reordered(
        result.objective.structure.effects(result.point.theta)[:, :k, :k]
    )


def is_new(result: Solution, others: Sequence[Solution]) -> bool:
    return all(
        np.abs(standardised_effects(result) - standardised_effects(other)).max() > _SAME_ANSWER
        for other in others
    )


def distinct(solutions: Sequence[Solution]) -> list[Solution]:
    """The best, and any others within reach that give a different answer."""
    return _finalists(solutions, 1)


def _is_confirmed(solutions: Sequence[Solution]) -> bool:
    """A top that only one start reached suggests higher ones that none did."""
    return solutions[0].converged and all(other.value > solutions[0].value - 1 for other in solutions[1:2])


def _finalists(solutions: Sequence[Solution], certain: int) -> list[Solution]:
    """The best few, and any others within reach that promise a different answer."""
    ranked = best_first(solutions)
    chosen = ranked[:certain]
    for other in ranked[certain:]:
        if (
            len(chosen) < _MOST_FINALISTS
            and other.value > ranked[0].value - _WITHIN_REACH
            and is_new(other, chosen)
        ):
            chosen.append(other)
    return chosen
