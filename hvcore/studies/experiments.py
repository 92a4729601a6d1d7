"""An experiment on a simulated system: one series is held, or nudged, in many repeats."""

from dataclasses import dataclass

import numpy as np

from hvcore.regression.granger import Z_95
from hvcore.support.arrays import Floats, Frozen
from hvcore.var.process.population import state_covariance
from hvcore.var.process.system import System

REPEATS = 400
"""Judgement: the band is then a tenth of a standard deviation, which shows any link worth drawing."""
SIZE = 3
"""Of the action, in standard deviations of its series. Judgement."""
STEPS_BEFORE, STEPS_AFTER = 4, 12
"""Judgement: enough to see a level, and an effect that takes a few links to arrive."""


@dataclass(frozen=True, eq=False)
class Experiment(Frozen):
    series: int
    hold: bool
    means: Floats
    """Of the observed series over the repeats, in their standard deviations: (steps, K_X). The action begins
    after `STEPS_BEFORE` steps."""
    margins: Floats
    """Half of each mean's 95% interval."""


def run_experiment(system: System, series: int, hold: bool, seed: int) -> Experiment:
    rng, k = np.random.default_rng([seed, series, hold]), system.n_observed
    covariance = state_covariance(system)
    deviations = np.sqrt(np.diag(covariance))[:k]
    states = rng.multivariate_normal(np.zeros(len(covariance)), covariance, REPEATS, method="eigh")
    free, cut_off, recorded = system.state_space(), _cut_off(system, series).state_space(), []
    for step in range(-STEPS_BEFORE, STEPS_AFTER + 1):
        shocks, is_held = system.noise.draw(rng, REPEATS, len(system.A)), hold and step >= 0
        if is_held:
            shocks[:, series] = 0
        if is_held or step == 0:
            shocks[:, series] += SIZE * deviations[series]
        transition, loading = cut_off if is_held else free
        states = states @ transition.T + shocks @ loading.T
        recorded.append(states[:, :k] / deviations)
    margins = Z_95 * np.std(recorded, axis=1) / np.sqrt(REPEATS)
    return Experiment(series, hold, np.mean(recorded, axis=1), margins)


def _cut_off(system: System, series: int) -> System:
    """Nothing acts on this series any more."""
    A, later_lags, same_step = system.A.copy(), system.later_lags.copy(), system.same_step.copy()
    A[series] = later_lags[:, series] = same_step[series] = 0
    return System(A, system.n_observed, system.noise, later_lags=later_lags, same_step=same_step)
