"""A model that may be chosen, and its criterion once it is fitted."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hvcore.estimators.likelihood.search.bfgs import Solution
from hvcore.estimators.likelihood.search.multistart import Search, data_log_likelihood
from hvcore.estimators.likelihood.specification import specify
from hvcore.estimators.likelihood.state_space.objective import shortfall
from hvcore.estimators.likelihood.summary import edge_of_stability
from hvcore.estimators.sample import Sample
from hvcore.estimators.threads import Workers

Zeros = Sequence[Sequence[Any]]
MOST_COMPONENTS = 3


def price(sample: Sample) -> float:
    """Of a parameter in the Bayesian information criterion, in log-likelihood units."""
    return float(np.log((sample.positions >= 0).sum())) / 2


@dataclass(frozen=True)
class Model:
    n_hidden: int = 0
    lags: int = 1
    n_components: int = 2
    same_step: bool = False
    sensor_noise: bool = False

    def search(self, sample: Sample, workers: Workers, zeros: Zeros = ()) -> Search:
        """Of the `zeros` that name a lag, those that this model lacks are zero already."""
        lags = range(0 if self.same_step else 1, self.lags + 1)
        own = [zero for zero in zeros if len(zero) == 2 or zero[2] in lags]
        shape = (self.n_hidden, self.lags, self.same_step, self.n_components)
        return Search(sample, specify(sample.names, *shape, own, sensor_noise=self.sensor_noise), workers)

    def describe(self) -> str:
        lags = f"{self.lags} lag{'s' * (self.lags > 1)}"
        noise = f"noise of {self.n_components} parts" if self.n_components > 1 else "bell-curve noise"
        extras = ", same-step effects" * self.same_step + ", sensor noise" * self.sensor_noise
        return f"{self.n_hidden or 'no'} hidden series, {lags}, {noise}{extras}"


@dataclass(frozen=True, eq=False)
class FittedModel:
    """One model, fitted."""

    model: Model
    search: Search
    solutions: list[Solution]
    """By the search's own filter, best first."""
    best: Solution
    """The first of them, refined by the near-exact filter."""
    is_searched: bool = False
    """With all its starts, and not mainly from a neighbour's optimum."""

    @cached_property
    def log_likelihood(self) -> float:
        return data_log_likelihood(self.best) + shortfall(self.best.objective, self.best.point)

    @property
    def n_parameters(self) -> int:
        return self.best.objective.structure.n_parameters

    @property
    def is_at_the_edge(self) -> bool:
        optimum = self.best
        radius = optimum.objective.structure.system(optimum.point.theta).spectral_radius
        return radius > edge_of_stability(len(self.search.sample.positions))

    @property
    def criterion(self) -> float:
        return 2 * (self.n_parameters * price(self.search.sample) - self.log_likelihood)
