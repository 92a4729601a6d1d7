"""A Gaussian mixture for each noise channel, and the floor under its variances."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from hvcore.data.sample import Sample
from hvcore.regression.autoregression import Autoregression
from hvcore.support.arrays import Floats, Frozen
from hvcore.support.display import Displayed
from hvcore.var.process.noise import draw_mixture

MAX_COMPONENTS = 8
HIDDEN_FLOOR = 1e-4
"""Hidden series start at about unit variance, so this is relative too."""
_RELATIVE_FLOOR = 1e-3


@dataclass(frozen=True, eq=False)
class Mixtures(Frozen, Displayed):
    """Each array is (channels, components), observed channels first."""

    weights: Floats
    means: Floats
    variances: Floats

    @property
    def mean(self) -> Floats:
        return (self.weights * self.means).sum(axis=1)

    @property
    def variance(self) -> Floats:
        return (self.weights * (self.variances + (self.means - self.mean[:, None]) ** 2)).sum(axis=1)

    def draw(self, rng: np.random.Generator, rows: int) -> Floats:
        """(rows, channels)."""
        parts = zip(self.weights, self.means, np.sqrt(self.variances), strict=True)
        return np.column_stack([draw_mixture(rng, rows, *part) for part in parts])

    def density(self, channel: int, points: ArrayLike) -> Floats:
        each = stats.norm.pdf(
            np.asarray(points)[..., None], self.means[channel], np.sqrt(self.variances[channel])
        )
        return each @ self.weights[channel]


def in_data_units(noise: Mixtures, sample: Sample, hidden_scale: Floats) -> Mixtures:
    """Centred, in the caller's order and units, with hidden series divided by `hidden_scale`."""
    order = np.r_[np.argsort(sample.order), sample.n_series : len(noise.weights)]
    scale = np.r_[sample.scale, 1 / hidden_scale][:, None]
    means = (noise.means - noise.mean[:, None]) * scale
    return Mixtures(noise.weights[order], means[order], (noise.variances * scale**2)[order])


def variance_floors(sample: Sample, regression: Autoregression, n_hidden: int) -> Floats:
    """The least variance that a component of each channel may have.

    Without a floor, a component can shrink onto a few points for an unbounded likelihood. In data rounded
    to steps of q it can do so onto the repeated values, until its peak density is 1/q: a variance of q²/2π.
    """
    floors = _RELATIVE_FLOOR * regression.residuals.var(axis=0)
    for i, column in enumerate(sample.values[:100_000].T):
        present = np.sort(column[~np.isnan(column)])
        gaps = np.diff(present)
        repeated = gaps < 1e-9
        if repeated.sum() > 0.02 * len(gaps) and not repeated.all():
            floors[i] = max(floors[i], np.quantile(gaps[~repeated], 0.25) ** 2 / (2 * np.pi))
    return np.r_[floors, np.full(n_hidden, HIDDEN_FLOOR)]


def rows_needed(n_series: int, n_hidden: int, n_components: int, regressors: int) -> int:
    """Two observed cells for each parameter."""
    parameters = n_series * (regressors + n_hidden) + n_hidden * (n_series + n_hidden)
    parameters += (n_series + n_hidden) * (3 * n_components - 1)
    return -(-2 * parameters // n_series)
