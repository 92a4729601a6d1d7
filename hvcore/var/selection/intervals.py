"""The intervals of a model that was not chosen, but that the data leaves open."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hvcore.regression.granger import Z_95
from hvcore.support.arrays import Floats
from hvcore.support.progress import Monitor
from hvcore.support.threads import Workers
from hvcore.var.likelihood.covariance import LEAST_MARGIN, Care, Estimate, estimate_covariance
from hvcore.var.likelihood.result import LikelihoodFit
from hvcore.var.likelihood.search.bfgs import Effort
from hvcore.var.likelihood.summary import draw_systems
from hvcore.var.selection.candidates import FittedModel

FINAL = Effort(steps=100, tolerance=0.01)
"""The effort that takes a fit to convergence, before its intervals are measured. Judgement."""
_DRAWS = 2000
"""The draws from which a faster system's intervals are taken. Judgement."""
_MULTIPLICITY_FACTOR = 1.5
"""A direct link may be zero if its interval holds zero once it is this much wider. That is about the widening
that a link must survive as one of several. Judgement."""


@dataclass(frozen=True, eq=False)
class Intervals:
    """The 95% intervals of the effects over one row, shaped like a fit's `all_low` and `all_high`."""

    low: Floats
    high: Floats


def intervals_of(fitted: FittedModel, workers: Workers, monitor: Monitor) -> list[Intervals]:
    """One set for each optimum that counts. A delayed driver can have several, which differ in the series
    that it reaches first."""
    if fitted.model.is_delayed:
        optima = [each for each in fitted.solutions if each.value > fitted.best.value - LEAST_MARGIN]
    elif fitted.model.is_faster:
        optima = [fitted.best]
    else:
        optima = fitted.search.using(workers).refine([fitted.best], monitor.part(0, 0.3), FINAL)
    intervals = _faster_system_intervals if fitted.model.is_faster else _wald_intervals
    return [
        intervals(estimate_covariance(optimum, workers, monitor.part(0.3, 1), Care(hessians=1)))
        for optimum in optima
    ]


def covering(fit: LikelihoodFit, others: Sequence[Intervals]) -> LikelihoodFit:
    """The fit, with its intervals widened to cover the `others`. A model's effect is 0 at a lag that it
    lacks."""
    low, high = fit.all_low, fit.all_high
    for other in others:
        shared_lags = min(len(low), len(other.low))
        other_low = np.zeros(low.shape)
        other_high = np.zeros(high.shape)
        other_low[:shared_lags] = other.low[:shared_lags]
        other_high[:shared_lags] = other.high[:shared_lags]
        low = np.where(fit.free, np.minimum(low, other_low), low)
        high = np.where(fit.free, np.maximum(high, other_high), high)
    return replace(
        fit, B_same_step_low=low[0], B_same_step_high=high[0], B_lags_low=low[1:], B_lags_high=high[1:]
    )


def _wald_intervals(estimate: Estimate) -> Intervals:
    effects = estimate.solution.objective.observed_effects(estimate.theta)
    half_widths = Z_95 * estimate.observed_errors
    return Intervals(effects - half_widths, effects + half_widths)


def _faster_system_intervals(estimate: Estimate) -> Intervals:
    """The effect over a row includes routes through other series. So an interval is extended to zero wherever
    the direct link may be zero."""
    structure = estimate.solution.objective.structure
    k = structure.observed
    transitions = draw_systems(estimate, _DRAWS)[:, 1]
    direct = transitions[:, :k, :k]
    over_a_row = np.linalg.matrix_power(transitions, structure.recording.steps)[:, :k, :k]
    low, high = np.quantile(over_a_row, [0.025, 0.975], axis=0)
    may_be_zero = np.abs(direct.mean(axis=0)) < _MULTIPLICITY_FACTOR * Z_95 * direct.std(axis=0)
    low = np.where(may_be_zero, low.clip(max=0), low)
    high = np.where(may_be_zero, high.clip(min=0), high)
    same_step = np.zeros((k, k))
    return Intervals(np.array([same_step, low]), np.array([same_step, high]))
