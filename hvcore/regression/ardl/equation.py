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
"""Gives the estimators for a candidate's columns. If there are several, their fits are averaged."""


def least_squares(columns: Ints) -> list[Estimator]:
    return [Estimator(columns)]


class Penalties(NamedTuple):
    """The greatest factors by which the search multiplied a term's penalty, for each of the two reasons."""

    persistence: float = 1.0
    """For slow terms, because the target is close to a unit root."""
    dispersion: float = 1.0
    """For terms whose scores vary more than the textbook expects."""


@dataclass(frozen=True, eq=False)
class Equation:
    """An equation that is ready to be fitted."""

    moments: Moments
    candidates: Sequence[TermSet]
    """The best is first."""
    estimators: Estimators = least_squares
    penalties: Penalties = field(default_factory=Penalties)

    @property
    def terms(self) -> list[Term]:
        """The best candidate's terms, without the constant and the trend."""
        terms = self.moments.source.terms
        return [terms[column] for column in self.candidates[0].columns if column < len(terms)]

    @property
    def series_used(self) -> set[int]:
        """The series that any candidate has a term of."""
        columns = np.concatenate([candidate.columns for candidate in self.candidates])
        return set(self.moments.source.series[columns].tolist())

    @property
    def n_bends(self) -> int:
        """The number of bends in the best candidate's trend."""
        return int(np.isin(self.moments.source.bends, self.candidates[0].columns).sum())

    @property
    def errors(self) -> Floats:
        """The best candidate's residuals."""
        estimators = self.estimators(self.candidates[0].columns)
        return np.sum([estimator.share * estimator.errors(self.moments) for estimator in estimators], axis=0)
