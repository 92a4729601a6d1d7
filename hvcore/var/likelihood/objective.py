"""What is maximised: the log-likelihood, plus penalties worth about one row that keep the fit regular."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hvcore.data.sample import Sample
from hvcore.support.arrays import Floats
from hvcore.var.likelihood import noise as mixture_kernels
from hvcore.var.likelihood.filter.passes import Filter
from hvcore.var.likelihood.filter.stationary import Stationary, Unstable
from hvcore.var.likelihood.innovations import mixture_scores
from hvcore.var.likelihood.lanes.relay import SETTLED
from hvcore.var.likelihood.structure import Structure

_VARIANCE_SHARE = 0.1
"""The prior draws each component's variance to this share of its channel's usual one."""
_HIDDEN_RIDGE = 1.0
"""The precision of a normal prior on C, D and E, which are adrift when a hidden series is not needed."""
STABILITY = 0.05
"""The price of each unit of stationary variance. The data's is 1, and it grows without bound near
instability."""
_GAUGE = 0.1
"""Per row: holds each hidden noise at mean 0 and variance 1. The likelihood is indifferent to both."""
_LIGHT_CELLS = 50_000


@dataclass(frozen=True, eq=False)
class Point:
    """The objective at one θ."""

    theta: Floats
    value: float
    gradient: Floats
    log_densities: Floats
    """Of each row, given the earlier ones."""
    parts: Floats
    """(groups, len(θ)): the gradient of the log-likelihood, split by the runs of rows in which θ was used."""

    @property
    def log_likelihood(self) -> float:
        return float(self.log_densities.sum())


class Objective:
    """For series that were recorded exactly. `state_space` has the subclass for the others."""

    def __init__(
        self,
        sample: Sample,
        structure: Structure,
        usual_variance: Floats,
        check: Callable[[], None] = lambda: None,
    ) -> None:
        """`usual_variance` is that of each observed series' one-step prediction error."""
        self.sample, self.structure, self.usual_variance = sample, structure, usual_variance
        self.check = check
        k = structure.observed
        self._reference = _VARIANCE_SHARE * np.r_[usual_variance, np.ones(structure.hidden)]
        self._gauge = _GAUGE * self.rows
        _, to, source = np.nonzero(structure.free)
        self.ridge = np.zeros(structure.size)
        self.ridge[: structure.n_effects] = _HIDDEN_RIDGE * ((to >= k) | (source >= k))

    @cached_property
    def filter(self) -> Filter:
        return Filter(self.sample, self.structure, self.check)

    @property
    def rows(self) -> int:
        return len(self.sample.values)

    @property
    def is_light(self) -> bool:
        """Whether a pass spends less time in the kernels than around them."""
        return self.rows * self.structure.channels * len(self.structure.branches) < _LIGHT_CELLS

    def model(self, theta: Floats) -> tuple[Floats, Floats, Stationary]:
        """The filter's inputs. Raises `Unstable`."""
        coefficients, noise = self.structure.coefficients(theta), self.structure.noise(theta)
        return coefficients, noise, Stationary(coefficients, noise, self.structure.observed)

    def observed_effects(self, theta: Floats) -> Floats:
        """Same-step effects, then each lag, among the observed series, in the caller's order and units."""
        k = self.structure.observed
        return self.sample.effects(self.structure.effects(theta)[:, :k, :k])

    def smoothed(self, theta: Floats) -> tuple[Floats, Floats, Floats]:
        """For each row t of the sample: X_t without any sensor's noise, Z_t-1 and Z_t, given all rows."""
        return self.sample.values, *self.filter.hidden_series(self.filter.sweep(*self.model(theta)))

    def normal_scores(self, theta: Floats) -> Floats:
        """Of each cell of the sample, as `mixture_scores` defines them."""
        coefficients, noise, start = self.model(theta)
        k, branches = self.structure.observed, self.structure.branches
        weights, means, variances = noise[:, :k, :-1]
        priors = np.log(noise[0, k + np.arange(branches.shape[1]), branches]).sum(axis=1)
        scores = [
            mixture_scores(priors, weights, innovation[..., None] - means, spread[..., None] + variances)
            for innovation, spread in self.filter.predictions(coefficients, noise, start)
        ]
        return np.concatenate(scores)

    @np.errstate(over="ignore", invalid="ignore", divide="ignore")
    def at(self, theta: Floats, group: int | None = None, settled: float = SETTLED) -> Point | None:
        """None where the system is unstable, or the numbers overflow. The lanes meet to within `settled`."""
        if not np.abs(theta[self.structure.n_effects :]).max() < 200:
            return None
        try:
            coefficients, noise, start = self.model(theta)
        except (Unstable, np.linalg.LinAlgError):
            return None
        sweep = self.filter.sweep(coefficients, noise, start, group, settled)
        dcoefficients, dnoise = sweep.dcoefficients.sum(axis=0), sweep.dnoise.sum(axis=0)
        penalty = (
            self.penalty(theta, noise, dnoise) + STABILITY * start.covariance.diagonal() @ start.is_newest
        )
        dcovariance = sweep.dstart_covariance - STABILITY * np.diag(start.is_newest)
        start.add_derivatives(sweep.dstart_mean, dcovariance, dcoefficients, dnoise)
        gradient = self.structure.chain(noise, dcoefficients[None], dnoise[None])[0] - self.ridge * theta
        value = float(sweep.log_densities.sum() - penalty)
        if not np.isfinite(value + gradient @ gradient):
            return None
        parts = self.structure.chain(noise, sweep.dcoefficients, sweep.dnoise) if group else gradient[None]
        return Point(theta, value, gradient, sweep.log_densities, parts)

    def penalty(self, theta: Floats, noise: Floats, dnoise: Floats) -> float:
        """Also takes its derivative from `dnoise`. The ridge's is left to the caller."""
        own = mixture_kernels.penalty(noise, self._reference, self.structure.observed, self._gauge, dnoise)
        return own + 0.5 * float(self.ridge @ theta**2)

    def curvature_guess(self, point: Point) -> tuple[Floats, Floats]:
        """R and d of R'R + diag(d), a cheap stand-in for minus the Hessian: the outer product of the
        gradient's parts, and the penalties."""
        structure, noise = self.structure, self.structure.noise(point.theta)
        k, h = structure.observed, structure.hidden
        centred = point.parts - point.parts.mean(axis=0)
        # With few parts per parameter the outer product is near singular, so its diagonal is trusted more.
        diagonal = np.einsum("gi,gi->i", centred, centred) * (1e-4 + 0.1 * structure.size / len(centred)) + 1
        seeds, each, gauge = np.zeros((2 * h, *noise.shape)), np.arange(h), np.zeros((2 * h, structure.size))
        seeds[each, 1, k + each, -1], seeds[h + each, 2, k + each, -1] = 1, 1 / noise[2, k:, -1]
        gauge[:, structure.n_linear :] = np.sqrt(self._gauge) * structure.chain_noise(noise, seeds)
        return np.concatenate([centred, gauge]), diagonal
