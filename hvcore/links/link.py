"""One ordered pair of series, as a challenge sees it, and what a challenge says against it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hvcore.links.evidence import Evidence
from hvcore.links.regressions import AdjustedRegression
from hvcore.support.words import quoted

NOTICEABLE = 0.1
"""The least correlation that is worth a mention. Judgement."""


class Objection(NamedTuple):
    """The fields become the result's columns of the same names."""

    challenge: str
    """The name of the challenge that the link fails."""
    because: str
    """A clause that holds for any link with this fault, so that a summary can group them."""
    reason: str
    """The whole explanation, with the series' names."""


@dataclass(frozen=True, eq=False)
class Link:
    """`target` and `source` are places in the sample."""

    evidence: Evidence
    target: int
    source: int

    @property
    def cell(self) -> tuple[int, int]:
        """The link's index in the matrices of the evidence."""
        return self.target, self.source

    @property
    def opposite(self) -> "Link":
        return Link(self.evidence, target=self.source, source=self.target)

    @property
    def has_regression(self) -> bool:
        """Whether the target had enough rows to be predicted."""
        return self.evidence.regressions[self.target] is not None

    @property
    def regression(self) -> AdjustedRegression:
        regression = self.evidence.regressions[self.target]
        assert regression is not None
        return regression

    @property
    def delay(self) -> int:
        return int(self.regression.fit.delay[self.source])

    @property
    def partial_correlation(self) -> float:
        return float(self.evidence.partial_correlation[self.cell])

    @property
    def is_significant(self) -> bool:
        return bool(self.evidence.is_significant[self.cell])

    @property
    def is_heteroskedastic(self) -> bool:
        """Whether the residuals of either series are."""
        regressions = (self.evidence.regressions[series] for series in self.cell)
        return any(regression and regression.fit.is_heteroskedastic for regression in regressions)

    @property
    def residual_correlation(self) -> float:
        """The same-step correlation, with the sign that it has in the caller's series. It is 0 unless it is
        beyond chance and worth a mention."""
        correlation = self.evidence.residual_correlation[self.cell]
        if self.evidence.are_correlated[self.cell] and abs(correlation) >= NOTICEABLE:
            scale = self.evidence.panel.sample.scale
            return float(correlation * np.sign(scale[self.target] * scale[self.source]))
        return 0.0

    @property
    def strength_by_adjustment(self) -> dict[str, float]:
        """The partial correlation in Granger's test, and then after each adjustment in turn."""
        strengths = {"granger": float(self.evidence.granger.partial_correlation[self.cell])}
        if self.has_regression:
            for adjustment, by_source in self.regression.partial_correlations.items():
                strengths[adjustment] = float(by_source[self.source])
        return strengths

    def name_of(self, series: int) -> str:
        """The name in quotation marks, for a sentence."""
        return quoted([self.evidence.panel.sample.name_of(series)])

    @property
    def source_name(self) -> str:
        return self.name_of(self.source)

    @property
    def target_name(self) -> str:
        return self.name_of(self.target)

    def objection(self, challenge: str, because: str, ending: str = "") -> Objection:
        """Its reason is "<source> predicts <target>" and then the `ending`, by default ", but <because>."."""
        ending = ending or f", but {because}."
        return Objection(challenge, because, f"{self.source_name} predicts {self.target_name}{ending}")
