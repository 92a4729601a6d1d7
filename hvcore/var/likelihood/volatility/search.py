"""Find the optima of one form of the model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from hvcore.support.compiled import is_loaded
from hvcore.support.progress import COMPILING, Monitor
from hvcore.support.threads import Workers
from hvcore.var.likelihood.search.bfgs import Effort
from hvcore.var.likelihood.search.starts import candidate_orders
from hvcore.var.likelihood.volatility import kernels
from hvcore.var.likelihood.volatility.form import ModelForm
from hvcore.var.likelihood.volatility.lbfgs import VolatilityFit, maximise
from hvcore.var.likelihood.volatility.problem import BandedParameters, BandedProblem, Data
from hvcore.var.likelihood.volatility.sensors import plain_form, with_sensor_floors
from hvcore.var.likelihood.volatility.starts import (
    FRESH_STARTS,
    carried_over,
    delayed_start,
    fresh_start,
    on_sensor_floors,
)

RANKING = Effort(steps=40, tolerance=0.05)
"""Judgement: enough to rank a model, and to see where its links go."""
FINAL_LEG = Effort(steps=30, tolerance=0.01)
"""Judgement: the fit that is reported is run on in legs of this effort."""
USUAL_STARTS = 4
"""Judgement: the fresh starts of the first model."""
_STARTS_DIVISOR = 2
"""Judgement: a model with one more hidden series gets that number divided by this."""
_MOST_DELAYED_SERIES = 5
"""Judgement: with up to this many series, each is tried as the first that a delayed driver reaches."""
_LIGHT_CELLS = 20_000
"""Judgement: a smaller table spends most of its time in Python, where threads do not help."""
_PENALTY_PER_ROW = 0.005
"""Real shocks are never quite independent, so a needless parameter gains in proportion to the rows, and
outgrows BIC's penalty. Set on real shocks: it keeps such parameters out of nine fits in ten."""
_EXTRAS_PENALTY_PER_ROW = 0.01
"""The same for further lags and further hidden series. Set on real shocks, where needless ones gain the most,
and do the links the most harm."""

Kept = TypeVar("Kept")
Plan = tuple[BandedProblem, BandedParameters]


@dataclass(frozen=True, eq=False)
class VolatilitySearch:
    data: Data
    workers: Workers
    n_starts: int = USUAL_STARTS

    @property
    def bic_penalty(self) -> float:
        """What BIC charges for one parameter, in log-likelihood units."""
        return float(np.log(self._rows)) / 2

    @property
    def penalty(self) -> float:
        """The least gain in log-likelihood that is of any practical weight."""
        return max(self.bic_penalty, _PENALTY_PER_ROW * self._rows)

    @property
    def extras_penalty(self) -> float:
        """The same for further lags and further hidden series."""
        return max(self.bic_penalty, _EXTRAS_PENALTY_PER_ROW * self._rows)

    @property
    def _rows(self) -> int:
        return int((self.data.sample.positions >= 0).sum())

    def in_every_order(self, form: ModelForm) -> list[ModelForm]:
        """With same-step effects, in each causal order that is worth trying."""
        orders = candidate_orders(self.data.sample, self.data.regression)
        return [replace(form, same_step_order=tuple(order.tolist())) for order in orders]

    def afresh(self, forms: Sequence[ModelForm], monitor: Monitor) -> list[VolatilityFit]:
        """The optima of these forms, best first."""
        plans = []
        for form in forms:
            if form.sensor_noise:
                plans += self._sensor_plans(form, None, monitor)
            else:
                plans += _fresh_plans(BandedProblem(self.data, form), self.n_starts)
        return self._best_first(plans, monitor)

    def near(self, fit: VolatilityFit, forms: Sequence[ModelForm], monitor: Monitor) -> list[VolatilityFit]:
        """The same, starting from a similar fit. A new hidden series or a delayed one may change every link,
        so those get fresh starts too."""
        plans = []
        for form in forms:
            if form.sensor_noise and not (fit.form.sensor_noise and form.n_hidden == fit.form.n_hidden):
                plans += self._sensor_plans(form, fit, monitor)
                continue
            problem = BandedProblem(self.data, form)
            plans.append((problem, carried_over(fit, problem)))
            if form.n_hidden > fit.form.n_hidden:
                plans += _fresh_plans(problem, self.n_starts // _STARTS_DIVISOR)
            elif form.driver_lags > fit.form.driver_lags and form.own_lags == fit.form.own_lags:
                plans += _delayed_plans(problem)
        return self._best_first(plans, monitor)

    def _sensor_plans(self, form: ModelForm, similar: VolatilityFit | None, monitor: Monitor) -> list[Plan]:
        """For a form whose sensors' variances are not known yet."""
        problem = BandedProblem(self.data, plain_form(form))
        if similar is None:
            plans = _fresh_plans(problem, self.n_starts)
        else:
            plans = [(problem, carried_over(similar, problem)), *_fresh_plans(problem, 1)]
        plain = self._best_first(plans, monitor.part(0, 0))[0]
        problems = [BandedProblem(self.data, held) for held in with_sensor_floors(form, plain)]
        return [(held, on_sensor_floors(plain, held)) for held in problems]

    def run(
        self, plans: Sequence[Plan], effort: Effort, monitor: Monitor, keep: Callable[[VolatilityFit], Kept]
    ) -> list[Kept]:
        """Maximise from each start. Only what `keep` takes from a fit stays in memory."""

        def report(fraction: float) -> None:
            monitor.report(fraction, "Fitting" if is_loaded(kernels.shock_moments) else COMPILING)

        is_light = all(problem.table.size < _LIGHT_CELLS for problem, _ in plans)
        return self.workers.map(lambda plan: keep(maximise(*plan, effort)), plans, report, is_light)

    def _best_first(self, plans: Sequence[Plan], monitor: Monitor) -> list[VolatilityFit]:
        scored = self.run(plans, RANKING, monitor, keep=lambda fit: (fit.log_likelihood, fit))
        return [fit for _, fit in sorted(scored, key=lambda pair: -pair[0])]


def _fresh_plans(problem: BandedProblem, count: int) -> list[Plan]:
    """Without hidden series or sensor noise, all starts lead to one optimum."""
    if not (problem.form.n_hidden or problem.form.sensor_noise):
        count = 1
    return [(problem, fresh_start(problem, *shares)) for shares in FRESH_STARTS[:count]]


def _delayed_plans(problem: BandedProblem) -> list[Plan]:
    k = problem.series.stop
    if problem.form.n_hidden != 1 or k > _MOST_DELAYED_SERIES:
        return []
    return [(problem, delayed_start(problem, first)) for first in range(k)]
