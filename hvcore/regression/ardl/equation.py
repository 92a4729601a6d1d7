"""An equation with its candidate models, and the estimators that each is fitted by."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from hvcore.regression.ardl.estimator import Estimator
from hvcore.regression.ardl.moments import Moments
from hvcore.regression.ardl.selection.search import TermSet
from hvcore.regression.ardl.terms import Term
from hvcore.support.arrays import Floats, Ints

Estimators = Callable[[Ints], Sequence[Estimator]]
"""From a candidate's columns."""


def least_squares(columns: Ints) -> list[Estimator]:
    return [Estimator(columns)]


class Penalties(NamedTuple):
    """The greatest factors by which the search multiplied a term's penalty, for each of the two reasons."""

    wandering: float = 1.0
    dispersion: float = 1.0


@dataclass(frozen=True, eq=False)
class Equation:
    """An equation that is ready to be fitted."""

    moments: Moments
    candidates: Sequence[TermSet]
    estimators: Estimators = least_squares
    penalties: Penalties = field(default_factory=Penalties)

    @property
    def terms(self) -> list[Term]:
        """The best candidate's."""
        terms = self.moments.source.terms
        return [terms[i] for i in self.candidates[0].columns if i < len(terms)]

    @property
    def series_used(self) -> set[int]:
        """By any candidate."""
        return {
            int(s) for candidate in self.candidates for s in self.moments.source.series[candidate.columns]
        }

    @property
    def n_bends(self) -> int:
        """In the best candidate's trend."""
        return int(np.isin(self.moments.source.bends, self.candidates[0].columns).sum())

    @property
    def errors(self) -> Floats:
        """The best candidate's."""
        estimators = self.estimators(self.candidates[0].columns)
        return np.sum([e.share * e.errors(self.moments) for e in estimators], axis=0)
