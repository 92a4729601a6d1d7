"""Which model is fitted, and how its free parameters map to the filter's coefficients and noise."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from hvcore.support.arrays import Bools, Floats, Ints
from hvcore.var.likelihood import noise as mixture_kernels
from hvcore.var.mixtures import Mixtures
from hvcore.var.process.system import System

_MAX_BRANCHES = 9
_NO_SENSORS = np.zeros(0)


@dataclass(frozen=True)
class Recording:
    """How the series became rows. By default, each step is a row, exactly."""

    steps: int = 1
    """Of the system, for each row."""
    averaged: bool = False
    """A row is the mean of its steps, and not the last of them."""
    noisy: bool = False
    """Each sensor adds Gaussian noise of its own, which acts on nothing."""

    @property
    def is_exact(self) -> bool:
        return self == EXACT


EXACT = Recording()


@dataclass(frozen=True, eq=False)
class Structure:
    """Effects are held as (lags + 1, K, K): those within a step, then A, then the later lags.

    The vector θ holds the free effects and any sensors' standard deviations; then the mixtures' log-odds
    against the first component, their means, and the logarithms of their variances above the floor. Every θ
    therefore respects the floors.
    """

    observed: int
    components: int
    free: Bools
    floors: Floats
    recording: Recording = EXACT

    @cached_property
    def channels(self) -> int:
        return self.free.shape[1]

    @cached_property
    def hidden(self) -> int:
        return self.channels - self.observed

    @cached_property
    def lags(self) -> int:
        return len(self.free) - 1

    @cached_property
    def depth(self) -> int:
        """Rows that the window reaches back. A row holds Z_t-1, which D ties to X_t-2."""
        return max(self.lags, 2 if self.hidden else 1)

    @cached_property
    def lingering(self) -> int:
        """Earlier values of the hidden series that still act on the observed ones. Only the state-space
        filter allows for them."""
        return self.hidden * (self.lags - 1) * bool(self.free[2:, :, self.observed :].any())

    @cached_property
    def n_effects(self) -> int:
        return int(self.free.sum())

    @cached_property
    def n_linear(self) -> int:
        """The entries of θ before the mixtures'."""
        return self.n_effects + self.observed * self.recording.noisy

    @cached_property
    def size(self) -> int:
        return self.n_linear + self.channels * (3 * self.components - 1)

    @property
    def n_parameters(self) -> int:
        """Each hidden series' location and scale are conventions, not parameters."""
        return self.size - 2 * self.hidden

    @cached_property
    def _in_window(self) -> Ints:
        """Each free effect's position in the flat coefficients of the filter."""
        lag, to, source = np.nonzero(self.free)
        age = self.depth - (lag + (to >= self.observed) - (source >= self.observed))
        return (to * (self.depth + 1) + age) * self.channels + source

    @cached_property
    def spans(self) -> Ints:
        """For each channel, the range of the window that holds its free effects from observed series."""
        to, place = np.divmod(self._in_window, self.channels * (self.depth + 1))
        is_known = place % self.channels < self.observed
        own = [place[is_known & (to == i)] for i in range(self.channels)]
        return np.array([(min(row, default=0), max(row, default=-1) + 1) for row in own], dtype=np.int64)

    @cached_property
    def branches(self) -> Ints:
        """For each branch, the component of each hidden channel; `components` stands for all of them merged.

        Every combination gets a branch while they are few. Beyond that the count grows linearly: all in their
        first component, or channel j is the first that is not, and the channels after it are merged.
        """
        h, count = self.hidden, self.components
        if count**h <= _MAX_BRANCHES:
            return np.array(list(product(range(count), repeat=h)), dtype=np.int64).reshape(count**h, h)
        others = [[0] * j + [c] + [count] * (h - j - 1) for j in range(h) for c in range(1, count)]
        return np.array([[0] * h, *others], dtype=np.int64)

    def pack(self, effects: Floats, noise: Mixtures, sensor_variances: Floats = _NO_SENSORS) -> Floats:
        odds = np.log(noise.weights[:, 1:] / noise.weights[:, :1])
        excess = np.maximum(noise.variances - self.floors[:, None], 1e-6 * self.floors[:, None])
        sensors = np.sqrt(sensor_variances[: self.n_linear - self.n_effects])
        return np.r_[effects[self.free], sensors, odds.ravel(), noise.means.ravel(), np.log(excess).ravel()]

    def sensor_variances(self, theta: Floats) -> Floats:
        return theta[self.n_effects : self.n_linear] ** 2 if self.recording.noisy else np.zeros(self.observed)

    def effects(self, theta: Floats) -> Floats:
        """For one θ, or a stack of them."""
        result = np.zeros((*theta.shape[:-1], *self.free.shape), theta.dtype)
        result[..., self.free] = theta[..., : self.n_effects]
        return result

    def system(self, theta: Floats) -> System:
        """The effects alone: its noise is not the fitted one."""
        effects, k = self.effects(theta), self.observed
        return System(effects[1], k, later_lags=effects[2:, :k, :k], same_step=effects[0, :k, :k])

    def mixtures(self, theta: Floats) -> Mixtures:
        return Mixtures(*self.noise(theta)[:, :, :-1])

    def coefficients(self, theta: Floats) -> Floats:
        flat = np.zeros(self.channels**2 * (self.depth + 1))
        flat[self._in_window] = theta[: self.n_effects]
        return flat.reshape(self.channels, -1)

    def noise(self, theta: Floats) -> Floats:
        """As the filter takes it: (3, K, components + 1)."""
        result = np.empty((3, self.channels, self.components + 1))
        mixture_kernels.unpack(np.array(theta[self.n_linear :]), self.floors, result)
        return result

    def chain(self, noise: Floats, dcoefficients: Floats, dnoise: Floats) -> Floats:
        """Derivatives by θ from those by the filter's inputs, for each entry of the first axis."""
        deffects = dcoefficients.reshape(len(dnoise), -1)[:, self._in_window]
        return np.concatenate([deffects, self.chain_noise(noise, dnoise)], axis=1)

    def chain_noise(self, noise: Floats, dnoise: Floats) -> Floats:
        """The same, for the mixtures' entries of θ alone."""
        result = np.empty((len(dnoise), self.size - self.n_linear))
        mixture_kernels.chain(noise, self.floors, np.ascontiguousarray(dnoise), result)
        return result
