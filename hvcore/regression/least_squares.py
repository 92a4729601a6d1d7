"""Least squares by the normal equations, which nested regressions and reweighted ones can share.

Granger's fit, the grades and the effects solve their main regressions with `Gram`, and test them with
`FTest`. A side step that needs only residuals, such as taking out a cycle, calls NumPy's `lstsq`.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np
from scipy import linalg

from hvcore.regression.f_test import FTest, exclusion_gains, partial_grams
from hvcore.support.arrays import Bools, Floats, Ints

RIDGE = 1e-11
"""Numerical: a share of each column's own sum of squares. With it, a column that the others determine adds
nothing, and breaks nothing."""
ROUNDING = 1e-8
"""Numerical: a gain below this share of the target's sum of squares is the ridge's doing."""
_SMALLEST_COLUMN = 1e-3
"""Numerical: for its ridge, a column counts as having at least this mean square."""
_KEPT_PARTS = 12
"""Judgement: how many sub-matrices keep their factors. It bounds the memory."""


def add_ridge(matrices: Floats, count: float) -> Floats:
    """Add the ridge, in place, to Gram matrices of `count` rows. They may have axes in front."""
    diagonal = np.arange(matrices.shape[-1])
    sizes = np.maximum(matrices[..., diagonal, diagonal], _SMALLEST_COLUMN * count + 1e-30)
    matrices[..., diagonal, diagonal] += RIDGE * sizes
    return matrices


class Factorisation(Enum):
    """How a `Gram` matrix is solved. They differ in what they do about collinear columns."""

    CHOLESKY = auto()
    """Adds the ridge, and keeps the factor for further targets. The first column must be the constant."""
    LU = auto()
    """For a matrix that has its ridge already, or for a stack of such matrices."""
    SPECTRAL = auto()
    """Adds no ridge. The caller reads the `spectrum`, and refuses collinear columns by name."""


class Gram:
    """Z'Z for regressors Z, with its factors. Targets that have the same rows share one."""

    def __init__(self, matrix: Floats, factorisation: Factorisation = Factorisation.CHOLESKY) -> None:
        self.matrix = matrix
        self._factorisation = factorisation
        self._parts: dict[bytes, Gram] = {}

    def only(self, columns: Ints) -> "Gram":
        """The Gram matrix of some columns. Those that were last asked for are kept."""
        key = columns.tobytes()
        part = self._parts.pop(key, None) or Gram(self.matrix.take(columns, 0).take(columns, 1))
        self._parts[key] = part
        if len(self._parts) > _KEPT_PARTS:
            oldest = next(iter(self._parts))
            del self._parts[oldest]
        return part

    @cached_property
    def root(self) -> Floats:
        """The lower Cholesky factor, with the ridge."""
        count = self.matrix[0, 0]
        return np.asarray(np.linalg.cholesky(add_ridge(self.matrix.copy(), count)), float)

    @cached_property
    def spectrum(self) -> tuple[Floats, Floats]:
        """The eigenvalues, which ascend, and the eigenvectors as columns."""
        eigenvalues, eigenvectors = np.linalg.eigh(self.matrix)
        return eigenvalues, eigenvectors

    @cached_property
    def inverse(self) -> Floats:
        match self._factorisation:
            case Factorisation.CHOLESKY:
                inverse_root = linalg.lapack.dtrtri(self.root.T)[0]
                return inverse_root @ inverse_root.T
            case Factorisation.LU:
                return np.asarray(np.linalg.inv(self.matrix), float)
            case Factorisation.SPECTRAL:
                eigenvalues, eigenvectors = self.spectrum
                return (eigenvectors / eigenvalues) @ eigenvectors.T

    def solve(self, cross: Floats) -> Floats:
        """The coefficients, from Z'y. That may have a column for each of several targets."""
        match self._factorisation:
            case Factorisation.CHOLESKY:
                return linalg.lapack.dpotrs(self.root.T, cross)[0]
            case Factorisation.LU:
                return np.asarray(np.linalg.solve(self.matrix, cross), float)
            case Factorisation.SPECTRAL:
                return (cross.T @ self.inverse).T


@dataclass(frozen=True, eq=False)
class Squares:
    """The sums of products for one target y and regressors Z, and the fit that follows from them."""

    gram: Gram
    cross: Floats
    """Z'y."""
    total: float
    """y'y."""
    count: int
    """The number of rows."""

    @staticmethod
    def of(table: Floats, target: Floats) -> "Squares":
        return Squares(Gram(table.T @ table), table.T @ target, float(target @ target), len(target))

    def only(self, columns: Ints) -> "Squares":
        return Squares(self.gram.only(columns), self.cross[columns], self.total, self.count)

    def __sub__(self, rows: "Squares") -> "Squares":
        """The same regression without some of its rows."""
        gram = Gram(self.gram.matrix - rows.gram.matrix)
        return Squares(gram, self.cross - rows.cross, self.total - rows.total, self.count - rows.count)

    @property
    def inverse(self) -> Floats:
        return self.gram.inverse

    @cached_property
    def coefficients(self) -> Floats:
        return self.gram.solve(self.cross)

    @cached_property
    def nested_rss(self) -> Floats:
        """The residual sum of squares with the first column, with the first two, and so on."""
        orthogonal_effects = linalg.lapack.dtrtrs(self.gram.root.T, self.cross, trans=1)[0]
        explained = np.cumsum(orthogonal_effects**2)
        return np.maximum(self.total - explained, RIDGE * self.total + 1e-30)

    @property
    def rss(self) -> float:
        return float(self.nested_rss[-1])

    @property
    def degrees_of_freedom(self) -> int:
        return max(1, self.count - len(self.cross))

    def partial_grams(self, groups: Ints) -> Floats:
        return partial_grams(self.inverse, groups)

    def gains(self, groups: Ints) -> Floats:
        """How much the residual sum of squares would grow without each group of columns."""
        gains = exclusion_gains(self.coefficients, self.inverse, groups)
        return np.where(gains > ROUNDING * self.total, gains, 0)

    def partial_correlations(self, gains: Floats, size: int) -> Floats:
        return self._f_test(gains, size).partial_correlation

    def p_values(self, gains: Floats, size: int) -> Floats:
        return self._f_test(gains, size).p_value()

    def _f_test(self, gains: Floats, size: int) -> FTest:
        return FTest(gains, size, self.rss / self.degrees_of_freedom, self.degrees_of_freedom)


def squares_by_target(table: Floats, targets: Floats, usable: Bools) -> Iterator[Squares]:
    """Each target on its own usable rows. They share the work of the rows that they have in common."""
    is_used = usable.any(axis=1)
    unused = table[~is_used]
    common = Gram(table.T @ table - unused.T @ unused)
    targets = targets * usable
    for is_usable, target, cross in zip(usable.T, targets.T, targets.T @ table, strict=True):
        if is_usable.sum() <= is_used.sum() / 2:
            rows = table[is_usable]
            gram = Gram(rows.T @ rows)
        else:  # It is cheaper to take out the rows that this target lacks.
            lacking = table[is_used & ~is_usable]
            gram = Gram(common.matrix - lacking.T @ lacking) if len(lacking) else common
        yield Squares(gram, cross, float(target @ target), int(is_usable.sum()))
