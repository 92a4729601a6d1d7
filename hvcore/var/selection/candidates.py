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
"""Links that are fixed at zero, each as (from, to) or (from, to, lag)."""
USUAL_COMPONENTS = 2
"""The noise components with which models are compared. Theory: the fewest that make non-Gaussian noise."""
MOST_COMPONENTS = 3
"""The most noise components that are tried. Judgement."""
STARTS = 6
"""The fresh starts of a full search of one model. Judgement."""
FEW_STARTS = 2
"""The fresh starts of a model that is easy to fit, or that cannot matter much. Judgement."""


def bic_penalty(sample: Sample) -> float:
    """What BIC charges for one parameter, in log-likelihood units."""
    n_rows = (sample.positions >= 0).sum()
    return float(np.log(n_rows)) / 2


@dataclass(frozen=True)
class Model:
    n_hidden: int = 0
    lags: int = 1
    n_components: int = USUAL_COMPONENTS
    same_step: bool = False
    sensor_noise: bool = False
    recording: Recording = EXACT
    """How the rows were taken, if the system makes several steps for each row."""
    is_delayed: bool = False
    """Whether the hidden series acts over several lags."""
    feedback: bool = True
    """False for a model with D = 0."""

    @property
    def is_faster(self) -> bool:
        return not self.recording.is_exact

    @property
    def is_rival(self) -> bool:
        """A rival lies outside the paper's model. It is never chosen, but can cast doubt on the choice."""
        return self.is_delayed or self.is_faster

    def search(self, sample: Sample, workers: Workers, zeros: Zeros = (), feedback: bool = True) -> Search:
        """A zero at a lag that this model lacks holds already, and is left out."""
        lags = range(0 if self.same_step else 1, self.lags + 1)
        specification = specify(
            sample.names,
            n_hidden=self.n_hidden,
            lags=self.lags,
            same_step=self.same_step,
            n_components=self.n_components,
            zeros=[zero for zero in zeros if len(zero) == 2 or zero[2] in lags],
            feedback=self.feedback and feedback,
            sensor_noise=self.sensor_noise,
        )
        return Search(sample, specification, workers)

    def describe(self) -> str:
        if self.is_delayed:
            return "a driver that reaches the series at different times"
        if self.is_faster:
            return "a system that acts faster than the rows"
        parts = [
            f"{self.n_hidden or 'no'} hidden series",
            f"{self.lags} lags" if self.lags > 1 else f"{self.lags} lag",
            f"noise of {self.n_components} parts" if self.n_components > 1 else "bell-curve noise",
        ]
        if not self.feedback:
            parts.append("no feedback into what is hidden")
        if self.same_step:
            parts.append("same-step effects")
        if self.sensor_noise:
            parts.append("sensor noise")
        return ", ".join(parts)


@dataclass(frozen=True, eq=False)
class FittedModel:
    model: Model
    search: Search
    solutions: list[Solution]
    """The optima that the search's own filter found, best first."""
    best: Solution
    """The first of them, refined by the near-exact filter."""

    @cached_property
    def log_likelihood(self) -> float:
        return data_log_likelihood(self.best) + shortfall(self.best.objective, self.best.point)

    @property
    def n_parameters(self) -> int:
        return self.best.objective.structure.n_parameters

    @property
    def is_nearly_unstable(self) -> bool:
        """Whether its largest root cannot be told from a unit root."""
        system = self.best.objective.structure.system(self.best.point.theta)
        return system.spectral_radius > edge_of_stability(len(self.search.sample.positions))

    @property
    def criterion(self) -> float:
        """The BIC. Smaller is better."""
        return 2 * (self.n_parameters * bic_penalty(self.search.sample) - self.log_likelihood)


@dataclass(frozen=True)
class SearchOptions:
    """What the stepwise search may try, and when it may give up."""

    max_hidden: int = 3
    max_lags: int = 4
    zeros: Zeros = ()
    seed: int = 0
    feedback: bool = True
    """False if the caller ruled it out."""
    starts: int = STARTS
    is_gaussian: bool = False
    """Whether only Gaussian noise is tried."""
    has_isolated_outlier: bool = False
    """No larger model mends such an outlier, so the search then gives up at once on a misspecified leader."""
    is_misspecified: Callable[[FittedModel], object] = lambda fitted: False
    """Tells whether a fit plainly fails the check of its innovations."""


@dataclass(frozen=True)
class Candidate:
    """A model to fit. It holds all that the fit depends on, so it can be fitted ahead of its turn."""

    model: Model
    leader: FittedModel
    """The fit is given up once it cannot contend with this one."""
    warm_start: FittedModel
    """The first start is from this fit's optimum."""
    starts: int = 0
    """The number of fresh starts, beside that one."""
    is_quick: bool = False
    """A faster system gets only a short run if the leader is misspecified, just to see if it explains why."""

    @property
    def is_refit(self) -> bool:
        return self.model == self.warm_start.model

    @property
    def work(self) -> float:
        """A rough guess at the time that the fit takes. It only paces the progress bar."""
        runs = 1 + self.starts / 2
        if self.model.sensor_noise:
            runs += 1.5
        if self.model.same_step:
            runs += 0.5
        if self.model.is_delayed:
            runs += 4
        return (1 + self.model.n_hidden) ** 1.5 * runs

    @property
    def label(self) -> str:
        verb = "Looking for other answers with" if self.is_refit else "Trying"
        return f"{verb} {self.model.describe()}"
