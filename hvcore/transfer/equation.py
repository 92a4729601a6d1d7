"""An equation with its candidate models, and the estimators that each is fitted by."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hvcore.arrays import Floats, Ints
from hvcore.transfer.moments import Moments, two_stage
from hvcore.transfer.selection import Candidate
from hvcore.transfer.terms import Term


class Estimator(NamedTuple):
    """Two-stage least squares, or ordinary least squares without `instruments`."""

    columns: Ints
    instruments: Ints | None = None
    share: float = 1.0
    """In an average of several estimators of one model."""

    @property
    def used(self) -> Ints:
        return np.union1d(self.columns, self.columns if self.instruments is None else self.instruments)

    def among(self, used: Ints) -> "Estimator":
        """For a table of only these columns, which ascend."""
        instruments = None if self.instruments is None else np.searchsorted(used, self.instruments)
        return Estimator(np.searchsorted(used, self.columns), instruments)

    def solve(self, gram: Floats) -> Floats:
        return two_stage(gram, self.columns, self.instruments)


Estimators = Callable[[Ints], Sequence[Estimator]]
"""From a candidate's columns."""


def least_squares(columns: Ints) -> list[Estimator]:
    return [Estimator(columns)]


@dataclass(frozen=True, eq=False)
class Equation:
    """An equation that is ready to be fitted."""

    moments: Moments
    candidates: Sequence[Candidate]
    estimators: Estimators = least_squares

    @property
    def terms(self) -> list[Term]:
        """The best candidate's."""
        terms = self.moments.source.terms
        return [terms[i] for i in self.candidates[0].columns if i < len(terms)]

    @property
    def n_bends(self) -> int:
        """In the best candidate's trend."""
        return int(np.isin(self.moments.source.bends, self.candidates[0].columns).sum())

    @property
    def errors(self) -> Floats:
        """The best candidate's."""
        estimators = self.estimators(self.candidates[0].columns)
        return np.sum([e.share * self.moments.errors(e.columns, e.instruments) for e in estimators], axis=0)
