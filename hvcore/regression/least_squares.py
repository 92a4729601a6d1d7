"""Least squares from sums of squares, which nested regressions and reweighted ones can share."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, special

from hvcore.support.arrays import Bools, Floats, Ints

RIDGE = 1e-11
"""Of each column's own size. A column that the others determine then adds nothing, and breaks nothing."""
ROUNDING = 1e-8
"""A gain below this share of the target's sum of squares is the ridge's doing."""


class Gram:
    """Z'Z for regressors Z, with its factors. Targets that have the same rows share one."""

    def __init__(self, matrix: Floats) -> None:
        self.matrix, self._parts = matrix, dict[bytes, Gram]()

    def only(self, columns: Ints) -> "Gram":
        """The parts that were last asked for are kept."""
        key = columns.tobytes()
        is_kept = key in self._parts
        self._parts[key] = (
            self._parts.pop(key) if is_kept else Gram(self.matrix.take(columns, 0).take(columns, 1))
        )
        if len(self._parts) > 12:
            del self._parts[next(iter(self._parts))]
        return self._parts[key]

    @cached_property
    def root(self) -> Floats:
        ridged, sizes = self.matrix.copy(), self.matrix.diagonal()
        np.fill_diagonal(ridged, sizes + RIDGE * np.maximum(sizes, 1e-3 * sizes[0] + 1e-30))
        return np.asarray(np.linalg.cholesky(ridged), float)

    @cached_property
    def inverse(self) -> Floats:
        half = linalg.lapack.dtrtri(self.root.T)[0]
        return half @ half.T


@dataclass(frozen=True, eq=False)
class Squares:
    """The sums of products for one target y and regressors Z."""

    gram: Gram
    cross: Floats
    """Z'y."""
    total: float
    """y'y."""
    count: int
    """Of rows."""

    @staticmethod
    def of(table: Floats, target: Floats) -> "Squares":
        return Squares(Gram(table.T @ table), table.T @ target, float(target @ target), len(target))

    def only(self, columns: Ints) -> "Squares":
        return Squares(self.gram.only(columns), self.cross[columns], self.total, self.count)

    def __sub__(self, rows: "Squares") -> "Squares":
        """Without some of the rows."""
        gram = Gram(self.gram.matrix - rows.gram.matrix)
        return Squares(gram, self.cross - rows.cross, self.total - rows.total, self.count - rows.count)

    @property
    def inverse(self) -> Floats:
        return self.gram.inverse

    @cached_property
    def _steps(self) -> Floats:
        return linalg.lapack.dtrtrs(self.gram.root.T, self.cross, trans=1)[0]

    @cached_property
    def coefficients(self) -> Floats:
        return linalg.lapack.dtrtrs(self.gram.root.T, self._steps)[0]

    @cached_property
    def nested_rss(self) -> Floats:
        """The residual sum of squares with the first column, with the first two, and so on."""
        return np.maximum(self.total - np.cumsum(self._steps**2), RIDGE * self.total + 1e-30)

    @property
    def rss(self) -> float:
        return float(self.nested_rss[-1])

    @property
    def degrees_of_freedom(self) -> int:
        return max(1, self.count - len(self.cross))

    def partial_grams(self, groups: Ints) -> Floats:
        """For each group of columns, (groups, size), the Gram matrix of what the others leave of it."""
        return np.asarray(np.linalg.inv(self.inverse[groups[:, :, None], groups[:, None, :]]), float)

    def gains(self, groups: Ints) -> Floats:
        """How much the residual sum of squares would grow without each group of columns."""
        own = self.coefficients[groups]
        gains = np.einsum("ga,gab,gb->g", own, self.partial_grams(groups), own)
        return np.where(gains > ROUNDING * self.total, gains, 0)

    def partial_correlations(self, gains: Floats, size: int) -> Floats:
        """Less what `size` columns of noise would gain."""
        return np.sqrt(np.maximum(gains - size * self.rss / self.degrees_of_freedom, 0) / (gains + self.rss))

    def p_values(self, gains: Floats, size: int) -> Floats:
        return special.fdtrc(
            size, self.degrees_of_freedom, gains / size / (self.rss / self.degrees_of_freedom)
        )


def squares_by_target(table: Floats, targets: Floats, usable: Bools) -> Iterator[Squares]:
    """Each target on its own usable rows. They share the work of the rows that they have in common."""
    shared = usable.any(axis=1)
    gram, left_out = table.T @ table, table[~shared]
    common, targets = Gram(gram - left_out.T @ left_out), targets * usable
    for own, target, cross in zip(usable.T, targets.T, targets.T @ table, strict=True):
        is_most = own.sum() > shared.sum() / 2
        rows = table[shared & ~own if is_most else own]
        found = common
        if len(rows) or not is_most:
            found = Gram(common.matrix - rows.T @ rows if is_most else rows.T @ rows)
        yield Squares(found, cross, float(target @ target), int(own.sum()))
