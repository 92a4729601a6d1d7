"""Least squares in one or two stages, from an equation's sums of products."""

from typing import NamedTuple

import numpy as np

from hvcore.regression.ardl.moments import Moments, block
from hvcore.regression.least_squares import Factorisation, Gram, add_ridge
from hvcore.support.arrays import Floats, Ints

_FULLER_CONSTANT = 4
"""Theory: it gives the least mean squared error (Fuller 1977)."""


class Estimator(NamedTuple):
    """Two-stage least squares, or ordinary least squares without `instruments`. Those include the columns
    that are their own. A Gram matrix has the target last, and may have axes in front."""

    columns: Ints
    instruments: Ints | None = None
    kappa: float = 1.0
    """Of the k-class. A little under 1, it is Fuller's estimator, which stays finite where the instruments
    tell two lags apart only weakly."""
    share: float = 1.0
    """In an average of several estimators of one model."""

    @property
    def used(self) -> Ints:
        return np.union1d(self.columns, self.columns if self.instruments is None else self.instruments)

    def among(self, used: Ints) -> "Estimator":
        """For a table of only these columns, which ascend."""
        instruments = None if self.instruments is None else np.searchsorted(used, self.instruments)
        return self._replace(columns=np.searchsorted(used, self.columns), instruments=instruments)

    def products(self, gram: Floats) -> Floats:
        """The Gram matrix of the columns and the target, after their first stage."""
        with_target = np.append(self.columns, -1)
        plain = block(gram, with_target, with_target)
        if self.instruments is None:
            return plain
        cross = block(gram, self.instruments, with_target)
        first_stage = Gram(block(gram, self.instruments, self.instruments), Factorisation.LU).solve(cross)
        fitted = cross.swapaxes(-1, -2) @ first_stage
        return add_ridge(plain + self.kappa * (fitted - plain), float(gram[..., -1, -1].max()))

    def solve(self, gram: Floats) -> Floats:
        products = self.products(gram)
        return Gram(products[..., :-1, :-1], Factorisation.LU).solve(products[..., :-1, -1:])[..., 0]

    def inverse(self, gram: Floats) -> Floats:
        """Times the errors' variance, this is the textbook covariance."""
        return Gram(self.products(gram)[:-1, :-1], Factorisation.LU).inverse

    def errors(self, moments: Moments) -> Floats:
        weights = np.zeros(moments.table.shape[1])  # For the whole table, as picking columns would copy them.
        weights[self.columns] = -self.solve(moments.gram)
        weights[-1] = 1
        return moments.table @ weights


def fuller(moments: Moments) -> float:
    """Fuller's kappa. In a tiny sample it stays at a half."""
    return 1 - _FULLER_CONSTANT / max(moments.degrees_of_freedom, 2 * _FULLER_CONSTANT)
