"""Each shock's log-variance over time: a random walk between knots, joined by straight lines."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.linalg import cholesky_banded

from hvcore.support.arrays import Bools, Floats

Variance = Literal["own", "shared", "constant"]
"""Each shock's variance has a path of its own; or all follow one path, at different levels; or none moves."""

_KNOT_ROWS = 10
"""The rows from one knot to the next. Set on real shocks, where 4 does equally well."""
_STEP = 0.7
"""The standard deviation of the random walk's steps. Set on real shocks, where 0.5 does nearly as well."""
_MILD_STEP = 0.15
"""The same for mild spells, for which that step would overfit. Set on Gaussian GARCH(1, 1) shocks."""
_RIGID_STEP = 1e-4
"""Numerical: the same for a path that stays level."""
_LEAST_INFORMATION = 1e-3
"""Numerical: added to each knot's, so that a path which the data says nothing about can be solved for."""
_ONWARD = np.arange(_KNOT_ROWS) / _KNOT_ROWS
_BASIS = np.array([1 - _ONWARD, _ONWARD])
"""The weights of the knots before and after each row."""


@dataclass(frozen=True)
class VariancePaths:
    """Knots are (channels, n_knots), and paths are (channels, rows). A shared path is held by the first
    channel's knots, and those of the other shocks stay level."""

    rows: int
    variance: Variance
    is_mild: bool
    n_shocks: int
    channels: int
    """Those beyond the shocks are sensors, whose variance is constant."""

    @property
    def n_knots(self) -> int:
        return -(-self.rows // _KNOT_ROWS) + 1

    @cached_property
    def _is_rigid(self) -> Bools:
        n_moving = {"own": self.n_shocks, "shared": 1, "constant": 0}[self.variance]
        return np.arange(self.channels) >= n_moving

    @cached_property
    def _step_precisions(self) -> Floats:
        step = _MILD_STEP if self.is_mild else _STEP
        return np.where(self._is_rigid, _RIGID_STEP, step)[:, None] ** -2

    def interpolate(self, knots: Floats) -> Floats:
        if self.variance == "shared":
            knots = knots.copy()
            knots[1 : self.n_shocks] += knots[0] - knots[0].mean()
        ends = np.stack([knots[:, :-1].ravel(), knots[:, 1:].ravel()], axis=1)
        return (ends @ _BASIS).reshape(self.channels, -1)[:, : self.rows]

    def to_knots(self, by_row: Floats) -> Floats:
        """The transpose of `interpolate`, which turns derivatives by the paths into those by the knots."""
        knots = self._gathered(by_row)
        if self.variance == "shared":
            others = knots[1 : self.n_shocks].sum(axis=0)
            knots[0] += others - others.mean()
        return knots

    def _gathered(self, by_row: Floats) -> Floats:
        padded = np.zeros((self.channels, (self.n_knots - 1) * _KNOT_ROWS))
        padded[:, : self.rows] = by_row
        ends = (padded.reshape(-1, _KNOT_ROWS) @ _BASIS.T).reshape(self.channels, -1, 2)
        knots = np.zeros((self.channels, self.n_knots))
        knots[:, :-1] = ends[..., 0]
        knots[:, 1:] += ends[..., 1]
        return knots

    def knots_near(self, paths: Floats) -> Floats:
        """Knots whose paths are as near to these as the form allows."""
        knots = paths[:, np.minimum(_KNOT_ROWS * np.arange(self.n_knots), self.rows - 1)]
        levels = knots.mean(axis=1, keepdims=True)
        if self.variance == "shared":
            knots[0] = levels[0] + (knots - levels)[: self.n_shocks].mean(axis=0)
        return np.where(self._is_rigid[:, None], levels, knots)

    def log_prior(self, knots: Floats, gradient: Floats) -> float:
        """Up to a constant. Its derivative is added to `gradient`."""
        steps = knots[:, 1:] - knots[:, :-1]
        pulls = self._step_precisions * steps
        gradient[:, 1:] -= pulls
        gradient[:, :-1] += pulls
        return -0.5 * float(np.vdot(steps, pulls))

    def curvature_factor(self, information: Floats) -> Floats:
        """The banded Cholesky factor of the knots' posterior precision, for all channels in a row.
        `information` is what each row tells of its own log-variance."""
        of_data = self._gathered(information)
        if self.variance == "shared":
            of_data[0] = of_data[: self.n_shocks].sum(axis=0)
        neighbours = np.r_[1, np.full(self.n_knots - 2, 2), 1]
        band = np.zeros((2, self.channels, self.n_knots))
        band[0] = of_data + neighbours * self._step_precisions + _LEAST_INFORMATION
        band[1, :, :-1] = -self._step_precisions
        return cholesky_banded(band.reshape(2, -1), lower=True, check_finite=False)

    def occam_factor(self, factor: Floats) -> float:
        """What Laplace's method adds to the log-likelihood when it integrates out the paths. The factor's
        last entry for each channel is its level's, which counts as a parameter instead."""
        of_steps = factor[0].reshape(self.channels, -1)[:, :-1]
        return float(np.log(np.sqrt(self._step_precisions) / of_steps).sum())
