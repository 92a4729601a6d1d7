"""Which model is fitted: its hidden series, the effects that it estimates, and the form of its noise."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hvcore.data.sample import Sample
from hvcore.support.arrays import Bools
from hvcore.var.likelihood.specification import specify
from hvcore.var.likelihood.volatility.paths import Variance

LONG_MEMORY = 3
"""The lags of a series' own past, and of a driver, in a model with long memory. Set on real siblings."""


@dataclass(frozen=True)
class ModelForm:
    """The channels are the series, then the hidden series, then one for each sensor if those are noisy."""

    n_hidden: int = 1
    lags: int = 1
    """Of the links among the series."""
    own_lags: int = 1
    """Of each series' effect on itself, if that is more."""
    driver_lags: int = 1
    feedback: bool = True
    """Whether the series may act on the hidden ones."""
    same_step_order: tuple[int, ...] = ()
    """The caller's columns, causes first. Empty without same-step effects."""
    sensor_noise: bool = False
    """Gaussian, and of constant variance."""
    sensor_floors: tuple[float, ...] = field(default=(), compare=False)
    """The least variance of each sensor, in the sample's order and units. The search sets them."""
    variance: Variance = "own"
    mild_spells: bool = False
    heavy_tails: bool = True
    """Whether each shock is Student's t, which is a mixture of Gaussians of every width."""
    zeros: tuple[Sequence[Any], ...] = ()
    """Links that are fixed at zero, each as (from, to) or (from, to, lag)."""

    @property
    def depth(self) -> int:
        """The longest lag of any effect."""
        return max(self.lags, self.own_lags, self.driver_lags if self.n_hidden else 1)

    def n_channels(self, n_series: int) -> int:
        return n_series + self.n_hidden + (n_series if self.sensor_noise else 0)

    def free(self, sample: Sample) -> Bools:
        """(depth + 1, channels, channels): which effects are estimated, from lag 0 on."""
        k, channels = sample.n_series, self.n_channels(sample.n_series)
        series, hidden = slice(k), slice(k, k + self.n_hidden)
        free = np.zeros((self.depth + 1, channels, channels), dtype=bool)
        free[1 : self.lags + 1, series, series] = True
        free[1 : self.own_lags + 1, range(k), range(k)] = True
        free[1 : self.driver_lags + 1, series, hidden] = True
        free[1, hidden, series] = self.feedback
        free[1, hidden, hidden] = True
        if self.same_step_order:
            ranks = np.argsort(self.same_step_order)[sample.order]
            free[0, series, series] = ranks[:, None] > ranks
        free[:, series, series] &= ~self._fixed_at_zero(sample)
        return free

    def _fixed_at_zero(self, sample: Sample) -> Bools:
        """A zero at a lag that this model lacks holds already."""
        first_lag = 0 if self.same_step_order else 1
        zeros = [zero for zero in self.zeros if len(zero) == 2 or first_lag <= zero[2] <= self.depth]
        fixed = specify(sample.names, 0, self.depth, bool(self.same_step_order), 1, zeros).zeros
        return fixed[:, sample.order[:, None], sample.order]

    def describe(self) -> str:
        parts = [f"{self.n_hidden or 'no'} hidden series", f"{self.lags} lag{'s' if self.lags > 1 else ''}"]
        if self.own_lags > self.lags:
            parts.append("a longer memory in each series")
        if self.n_hidden and self.driver_lags > 1:
            parts.append("a driver that acts over several steps")
        if self.n_hidden and not self.feedback:
            parts.append("no feedback into what is hidden")
        if self.same_step_order:
            parts.append("same-step effects")
        if self.sensor_noise:
            parts.append("sensor noise")
        if self.variance != "constant":
            parts.append("mild spells" if self.mild_spells else "calm and stormy spells")
        parts.append("heavy-tailed noise" if self.heavy_tails else "bell-curve noise")
        return ", ".join(parts)
