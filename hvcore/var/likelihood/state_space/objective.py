"""The objective, by the state-space filter."""

from collections.abc import Callable

import numpy as np

from hvcore.data.sample import Sample
from hvcore.support.arrays import Floats
from hvcore.var.likelihood.filter.stationary import Unstable
from hvcore.var.likelihood.lanes.relay import SETTLED
from hvcore.var.likelihood.objective import STABILITY, Objective, Point
from hvcore.var.likelihood.state_space.branches import MOST_BRANCHES, shocks_to_remember
from hvcore.var.likelihood.state_space.form import row_matrices
from hvcore.var.likelihood.state_space.passes import StateSpaceFilter
from hvcore.var.likelihood.structure import Structure

FOR_FITTING, FOR_SCORING = 4, 16
"""Gaussians that are carried. The first puts the optimum in the right place, and the second its height."""
_MOST_NOISY_CHANNELS = 3
"""With sensor noise every series is in the state, which makes more than these slow to fit."""
_LIGHT_ROWS = 500


class StateSpaceObjective(Objective):
    def __init__(
        self,
        sample: Sample,
        structure: Structure,
        usual_variance: Floats,
        check: Callable[[], None] = lambda: None,
        remembered: tuple[int, ...] = (),
    ) -> None:
        super().__init__(sample, structure, usual_variance, check)
        self._filter = StateSpaceFilter(sample, structure, remembered, check)
        k = structure.observed
        ages = np.repeat([1.0, 0, 1, 0], [k, k * (structure.lags - 1), structure.hidden, structure.lingering])
        self._prices = STABILITY * np.diag(ages)
        """Of the start's variances: the newest value of each series has one."""

    @property
    def is_light(self) -> bool:
        return self.rows < _LIGHT_ROWS

    @np.errstate(over="ignore", invalid="ignore", divide="ignore")
    def at(self, theta: Floats, group: int | None = None, settled: float = SETTLED) -> Point | None:
        structure, k, used = self.structure, self.structure.observed, self.structure.n_effects
        if not np.abs(theta).max() < 200:
            return None
        try:
            form, start = self._filter.inputs(theta)
        except (Unstable, np.linalg.LinAlgError):
            return None
        back = self._filter.sweep(form, group, settled)
        if not np.isfinite(back.log_densities).all():
            return None
        by_run = (back.dF, back.dL, back.dnoise, back.dsensors)
        dF, dL, dnoise, dsensors = (np.concatenate([d.sum(axis=0)[None], d]) for d in by_run)

        # Entry 0 is the whole gradient, which alone gets the start's part and the penalties.
        dT, dG, *dshocks = start.pull_back(back.dstart_mean, back.dstart_covariance - self._prices)
        dF[0, k:] += dT
        dL[0, k:] += dG
        dnoise[0, 1:, :, -1] += np.reshape(dshocks, (2, -1, structure.channels)).sum(axis=1)
        penalty = self.penalty(theta, form.noise, dnoise[0]) + np.vdot(self._prices, start.covariance)
        # The matrices are analytic in the effects, so a complex step gives their exact derivatives.
        moved = np.concatenate(row_matrices(structure, theta[:used] + 1e-30j * np.eye(used)), axis=2).imag
        size = dF[0].size + dL[0].size
        deffects = np.concatenate([dF, dL], axis=2).reshape(-1, size) @ (1e30 * moved.reshape(used, size)).T
        sensors = 2 * theta[used : structure.n_linear] * dsensors[:, : structure.n_linear - used]
        parts = np.hstack([deffects, sensors, structure.chain_noise(form.noise, dnoise)])
        if not np.abs(parts).max() < 1e100:  # Their squares must be finite too.
            return None
        value = float(back.log_densities.sum() - penalty)
        return Point(theta, value, parts[0] - self.ridge * theta, back.log_densities, parts[1:])

    def log_likelihood(self, theta: Floats) -> float:
        return float(self._filter.log_densities(self._filter.inputs(theta)[0]).sum())

    def normal_scores(self, theta: Floats) -> Floats:
        return self._filter.normal_scores(self._filter.inputs(theta)[0])

    def smoothed(self, theta: Floats) -> tuple[Floats, Floats, Floats]:
        """The state holds Z without its newest shock, which is smoothed as if it were Gaussian."""
        if self.structure.recording.is_exact:
            return Objective(self.sample, self.structure, self.usual_variance, self.check).smoothed(theta)
        form, k, h = self._filter.inputs(theta)[0], self.structure.observed, self.structure.hidden
        dcentres, before = self._filter.smoothed(form)
        means, variances = form.noise[1:, self._filter.channels, -1]
        shocks = means + variances * (dcentres @ form.L)
        after, first = (before @ form.F.T + shocks @ form.L.T)[:, k:], form.F.shape[1] - h
        earlier, now = before[:, first:] + shocks[:, k : k + h], after[:, first:] + means[k : k + h]
        follows = np.setdiff1d(np.arange(self.rows), self.sample.starts)
        now[follows - 1] = earlier[follows]
        return after[:, :k], earlier, now


def for_fitting(objective: Objective, theta: Floats) -> Objective:
    structure = objective.structure
    is_slow = structure.recording.noisy and structure.channels > _MOST_NOISY_CHANNELS
    return objective if is_slow else near_exact(objective, theta)


def near_exact(objective: Objective, theta: Floats, carried: int = FOR_FITTING) -> Objective:
    """The same objective by a filter that carries several Gaussians, chosen for θ. Or `objective` itself, if
    that merges nothing, or its shocks have too many combinations."""
    structure, recording = objective.structure, objective.structure.recording
    merges = structure.components > 1 and (structure.hidden or recording.noisy)
    if not merges or recording.steps > 1 or structure.components**structure.channels > MOST_BRANCHES:
        return objective
    remembered = shocks_to_remember(structure, theta, carried)
    return StateSpaceObjective(
        objective.sample, structure, objective.usual_variance, objective.check, remembered
    )


def shortfall(objective: Objective, point: Point) -> float:
    """How far the log-likelihood at this point of a near-exact fit lies below the exact one."""
    if not isinstance(objective, StateSpaceObjective):
        return 0.0
    better = near_exact(objective, point.theta, FOR_SCORING)
    assert isinstance(better, StateSpaceObjective)
    return 0.0 if better is objective else better.log_likelihood(point.theta) - point.log_likelihood
