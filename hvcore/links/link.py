"""One ordered pair of series, as a challenge sees it, and what a challenge says against it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hvcore.links.evidence import Evidence
from hvcore.links.regressions import AdjustedRegression
from hvcore.support.words import quoted

NOTICEABLE = 0.1
"""A correlation that is worth a mention."""


class Objection(NamedTuple):
    challenge: str
    because: str
    """A clause that holds for any link with this fault, so that a summary can group them."""
    reason: str


@dataclass(frozen=True, eq=False)
class Link:
    """Series are given by their places in the sample."""

    evidence: Evidence
    to: int
    source: int

    @property
    def at(self) -> tuple[int, int]:
        return self.to, self.source

    @property
    def opposite(self) -> "Link":
        return Link(self.evidence, self.source, self.to)

    @property
    def regression(self) -> AdjustedRegression:
        found = self.evidence.into[self.to]
        assert found is not None
        return found

    @property
    def partial_correlation(self) -> float:
        return float(self.evidence.partial_correlation[self.at])

    @property
    def is_significant(self) -> bool:
        return bool(self.evidence.is_significant[self.at])

    @property
    def is_heteroskedastic(self) -> bool:
        """Whether either series has calm and stormy spells."""
        return any(own and own.fit.is_heteroskedastic for own in (self.evidence.into[end] for end in self.at))

    @property
    def residual_correlation(self) -> float:
        """With the sign that the caller's series give it. 0 unless it is beyond chance and worth a
        mention."""
        found, scale = self.evidence.residual_correlation[self.at], self.evidence.panel.sample.scale
        is_told = self.evidence.are_correlated[self.at] and abs(found) >= NOTICEABLE
        return float(found * np.sign(scale[self.to] * scale[self.source])) if is_told else 0.0

    @property
    def path(self) -> dict[str, float]:
        """The partial correlation for Granger, and after each adjustment."""
        own = self.evidence.into[self.to]
        after = (
            {name: float(found[self.source]) for name, found in own.partial_correlations.items()}
            if own
            else {}
        )
        return {"granger": float(self.evidence.granger.partial_correlation[self.at])} | after

    def name(self, series: int) -> str:
        return quoted([self.evidence.panel.sample.name_of(series)])

    @property
    def first(self) -> str:
        return self.name(self.source)

    @property
    def second(self) -> str:
        return self.name(self.to)

    def doubt(self, challenge: str, because: str, rest: str = "") -> Objection:
        """`rest` follows "first predicts second"; by default it is the clause, after a "but"."""
        return Objection(
            challenge, because, f"{self.first} predicts {self.second}{rest or f', but {because}.'}"
        )
