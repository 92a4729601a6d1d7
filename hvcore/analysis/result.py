"""What `analyze` returns."""

from dataclasses import dataclass

import pandas as pd

from hvcore.analysis.verdict import Verdict
from hvcore.links.result import Weighing
from hvcore.regression.granger import GrangerFit
from hvcore.support.display import Graded
from hvcore.var.algorithm2_covariance.fit import CovarianceFit
from hvcore.var.checks.check_model import ModelCheck
from hvcore.var.likelihood.result import LikelihoodFit


@dataclass(frozen=True, eq=False)
class Analysis(Graded):
    verdict: Verdict
    """"supported": the checks found no flaw that the intervals do not allow for, which is not proof.
    "ambiguous": the data cannot single out the links. "rejected": the model does not describe the data."""
    reasons: tuple[str, ...]
    shared_drivers: tuple[tuple[str, ...], ...]
    """The series that each identifiable hidden driver acts on. Empty unless the verdict is "supported"."""
    fit: LikelihoodFit
    granger: GrangerFit | None
    """Granger's fit with the same lags, to the series as the model saw them. None if gaps leave too few
    complete rows."""
    checks: ModelCheck
    candidates: CovarianceFit | None
    """Algorithm 2's candidates for B, when the noise may be Gaussian and that algorithm applies."""
    notes: tuple[str, ...]
    _links: pd.DataFrame
    _models: pd.DataFrame
    weighing: Weighing
    """The weighed links, with the grades that follow from the model."""
    _other_hidden: tuple[int, ...] = ()
    """The number of hidden series in each of the other plausible models."""
    ended_early: bool = False
    """Whether a `thorough` search would try more models."""

    @property
    def plausible_n_hidden(self) -> tuple[int, ...]:
        """Every number of hidden series that the data leaves open, the chosen one among them."""
        return tuple(sorted({self.n_hidden, *self._other_hidden}))

    @property
    def pairs(self) -> pd.DataFrame:
        """`from`, `to`, `grade`, `score` and `reason`, whatever the verdict. Only a supported model gives
        the grades "effect" and "spurious"."""
        return self.weighing.pairs

    @property
    def links(self) -> pd.DataFrame:
        """`from`, `to`, `lag`, `granger`, `estimate`, `low`, `high` and `status`. Unless the verdict is
        "supported", every status is "unclear"."""
        return self._links.copy()

    @property
    def models(self) -> pd.DataFrame:
        """The models that were compared, the chosen one first. `criterion` is the BIC; smaller is better."""
        return self._models.copy()

    @property
    def n_hidden(self) -> int:
        return self.fit.n_hidden
