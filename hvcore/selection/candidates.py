"""A model that may be chosen, and its criterion once it is fitted."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hvcore.estimators.likelihood.search.bfgs import Solution
from hvcore.estimators.likelihood.search.multistart import Search, data_log_likelihood
from hvcore.estimators.likelihood.specification import specify
from hvcore.estimators.likelihood.summary import edge_of_stability
from hvcore.estimators.sample import Sample
from hvcore.estimators.threads import Workers

Zeros = Sequence[Sequence[Any]]


@dataclass(frozen=True)
class Model:
    n_hidden: int = 0
    lags: int = 1
    n_components: int = 2
    same_step: bool = False

    def search(self, sample: Sample, workers: Workers, zeros: Zeros = ()) -> Search:
        """Of the `zeros` that name a lag, those that this model lacks are zero already."""
        lags = range(0 if self.same_step else 1, self.lags + 1)
        own = [zero for zero in zeros if len(zero) == 2 or zero[2] in lags]
        shape = (self.n_hidden, self.lags, self.same_step, self.n_components)
        return Search(sample, specify(sample.names, *shape, own), workers)

    def describe(self) -> str:
        lags = f"{self.lags} lag{'s' * (self.lags > 1)}"
        noise = f"noise of {self.n_components} parts" if self.n_components > 1 else "bell-curve noise"
        return (
            f"{self.n_hidden or 'no'} hidden series, {lags}, {noise}{', same-step effects' * self.same_step}"
        )


@dataclass(frozen=True, eq=False)
class FittedModel:
    """One model, fitted."""

    model: Model
    search: Search
    solutions: list[Solution]
    allowance: float = 0.0
    """The log-likelihood that a further hidden series or component could gain from the filter's error
    alone."""

    @property
    def log_likelihood(self) -> float:
        return data_log_likelihood(self.solutions[0])

    @property
    def n_parameters(self) -> int:
        return self.solutions[0].objective.structure.n_parameters

    @property
    def is_at_the_edge(self) -> bool:
        optimum = self.solutions[0]
        radius = optimum.objective.structure.system(optimum.point.theta).spectral_radius
        return radius > edge_of_stability(len(self.search.sample.positions))

    @property
    def credited(self) -> float:
        """The log-likelihood, less the allowance for each hidden series after the first and a third
        component."""
        model = self.model
        extras = model.n_hidden - 1 + (model.n_components > 2) if model.n_hidden else 0
        return self.log_likelihood - extras * self.allowance

    @property
    def criterion(self) -> float:
        return float(
            self.n_parameters * np.log((self.search.sample.positions >= 0).sum()) - 2 * self.credited
        )
