"""A model, the plan for fitting it, and its criterion once it is fitted."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hvcore.data.sample import Sample
from hvcore.support.threads import Workers
from hvcore.var.likelihood.search.bfgs import Solution
from hvcore.var.likelihood.search.multistart import Search, data_log_likelihood
from hvcore.var.likelihood.specification import specify
from hvcore.var.likelihood.state_space.objective import shortfall
from hvcore.var.likelihood.structure import EXACT, Recording
from hvcore.var.likelihood.summary import edge_of_stability

Zeros = Sequence[Sequence[Any]]
MOST_COMPONENTS = 3
STARTS = 6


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
    recording: Recording = EXACT
    """Of a system that takes several steps a row."""
    is_delayed: bool = False
    """The hidden series acts over several lags."""

    @property
    def is_rival(self) -> bool:
        """It lies outside the paper's model. So it is never chosen, but can cast doubt on the one that is."""
        return self.is_delayed or not self.recording.is_exact

    def search(self, sample: Sample, workers: Workers, zeros: Zeros = ()) -> Search:
        """Of the `zeros` that name a lag, those that this model lacks are zero already."""
        lags = range(0 if self.same_step else 1, self.lags + 1)
        own = [zero for zero in zeros if len(zero) == 2 or zero[2] in lags]
        shape = (self.n_hidden, self.lags, self.same_step, self.n_components)
        return Search(sample, specify(sample.names, *shape, own, sensor_noise=self.sensor_noise), workers)

    def describe(self) -> str:
        if self.is_delayed:
            return "a driver that reaches the series at different times"
        if self.is_rival:
            return "a system that acts faster than the rows"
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


@dataclass(frozen=True)
class Brief:
    """What the walk may try."""

    max_hidden: int = 3
    max_lags: int = 4
    zeros: Zeros = ()
    seed: int = 0
    starts: int = STARTS
    is_gaussian: bool = False
    """Only bell curves are tried for the noise."""
    is_hopeless: bool = False
    """No model will fit, so only the simplest are tried, and by the fast filter alone."""
    is_spoilt: bool = False
    """By a wild value, which no larger model mends."""
    is_far_off: Callable[[FittedModel], object] = lambda fitted: False
    """Whether a fit plainly fails its checks."""


@dataclass(frozen=True)
class Candidate:
    """A row of the table: all that a fit depends on, so that it can be made ahead of its turn."""

    model: Model
    leader: FittedModel
    """The fit is given up when it cannot matter beside this one."""
    source: FittedModel
    """The first start is from its optimum."""
    starts: int = 0
    """Fresh ones."""
    is_glance: bool = False
    """The leader is far off, so this rival is only to say why."""

    @property
    def work(self) -> float:
        """Roughly, for the progress bar."""
        model = self.model
        extras = 1.5 * model.sensor_noise + 0.5 * model.same_step + 4 * model.is_delayed
        return (1 + model.n_hidden) ** 1.5 * (1 + self.starts / 2 + extras)

    @property
    def label(self) -> str:
        verb = "Looking for other answers with" if self.model == self.source.model else "Trying"
        return f"{verb} {self.model.describe()}"
