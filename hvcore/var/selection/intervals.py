"""The intervals of a model that was not chosen, but that the data leaves open."""

from dataclasses import dataclass

import numpy as np

from hvcore.regression.granger import Z_95
from hvcore.support.arrays import Floats
from hvcore.support.progress import Monitor
from hvcore.support.threads import Workers
from hvcore.var.likelihood.covariance import LEAST_MARGIN, Care, Estimate, estimate_covariance
from hvcore.var.likelihood.search.bfgs import Effort
from hvcore.var.likelihood.summary import draw_systems
from hvcore.var.selection.candidates import FittedModel

_FINAL = Effort(100, 0.01)
_DRAWS = 2000


@dataclass(frozen=True, eq=False)
class Intervals:
    """Of the effects over one row, shaped like a fit's `all_low` and `all_high`."""

    low: Floats
    high: Floats


def intervals_of(fitted: FittedModel, workers: Workers, monitor: Monitor) -> list[Intervals]:
    """One for each answer. A delayed driver has an answer for each series that it may reach first."""
    if fitted.model.is_delayed:
        tops = [one for one in fitted.solutions if one.value > fitted.best.value - LEAST_MARGIN]
    elif fitted.model.is_rival:
        tops = [fitted.best]
    else:
        tops = fitted.search.using(workers).refine([fitted.best], monitor.part(0, 0.3), _FINAL)
    estimates = (estimate_covariance(top, workers, monitor.part(0.3, 1), Care(hessians=1)) for top in tops)
    return list(map(_of_a_step if fitted.model.recording.is_exact else _over_a_row, estimates))


def _of_a_step(estimate: Estimate) -> Intervals:
    effects = estimate.solution.objective.observed_effects(estimate.theta)
    return Intervals(effects - Z_95 * estimate.observed_errors, effects + Z_95 * estimate.observed_errors)


def _over_a_row(estimate: Estimate) -> Intervals:
    """They hold zero wherever the direct link may be zero, since a row also spans routes through others."""
    structure = estimate.solution.objective.structure
    k, systems = structure.observed, draw_systems(estimate, _DRAWS)
    direct, whole = (
        np.linalg.matrix_power(systems[:, 1], n)[:, :k, :k] for n in (1, structure.recording.steps)
    )
    low, high = np.quantile(whole, [0.025, 0.975], axis=0)
    # About as much widening as a link must survive, being one of several.
    may_be_zero = np.abs(direct.mean(axis=0)) < 1.5 * Z_95 * direct.std(axis=0)
    low, high = np.where(may_be_zero, low.clip(max=0), low), np.where(may_be_zero, high.clip(min=0), high)
    return Intervals(np.array([0 * low, low]), np.array([0 * high, high]))
