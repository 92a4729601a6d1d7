"""One equation's rows, without the cycles and the fixed effects."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hvcore.regression.ardl.lag_table import LagTable
from hvcore.regression.ardl.panels.fixed_effects import count_fixed_effects, run_starts, without_fixed_effects
from hvcore.regression.least_squares import add_ridge
from hvcore.support.arrays import Bools, Floats, Ints

FEWEST_SPARE_ROWS = 8
"""Judgement: the rows that must be left over, after one for each coefficient."""
_NULL_DIRECTION = 1e-9
"""Numerical: a combination of columns with a smaller mean square is zero."""


class TooFewRows(Exception):
    def __init__(self, count: int, needed: int) -> None:
        self.count, self.needed = count, needed


@dataclass(frozen=True, eq=False)
class Moments:
    source: LagTable
    target: int
    kept: Ints
    """The places, among the record's rows, of this equation's."""
    table: Floats
    """The source's columns, then the target."""
    waves: Floats
    """An orthonormal basis of the cycles that were taken out."""

    @staticmethod
    def of(source: LagTable, target: int, weights: Floats | None = None) -> "Moments":
        """A row counts if the target is known and, where its own past is offered, its last value too.
        `weights` has one for each step of the grid."""
        record = source.record
        series = record.values[:, target]
        is_known = ~np.isnan(series[source.rows])
        if len(source.columns([target], 1, 1)):
            is_known &= ~np.isnan(series[source.rows - 1])
        kept = source.kept[is_known]
        rows = source.rows[is_known]

        cycles = [cycle.columns[kept] for cycle in record.cycles]
        table = np.hstack([*cycles, source.table[is_known], series[rows, None]])
        table = without_fixed_effects(record, rows, table, None if weights is None else weights[rows])
        if weights is not None:
            table *= np.sqrt(weights[rows, None])

        # By the theorem of Frisch, Waugh and Lovell, projecting the cycles out is the same as fitting them.
        n_waves = sum(columns.shape[1] for columns in cycles)
        waves = orthonormal(table[:, :n_waves])
        table = table[:, n_waves:]
        if n_waves:
            table = table - waves @ (waves.T @ table)
        return Moments(source, target, kept, table, waves)

    @property
    def count(self) -> int:
        return len(self.kept)

    @cached_property
    def rows(self) -> Ints:
        return self.source.record.rows[self.kept]

    @cached_property
    def trial_starts(self) -> Ints:
        return run_starts(self.source.record.trials[self.rows])

    @property
    def has_levels(self) -> bool:
        return self.source.record.has_levels and self.source.record.n_trials > 1

    @cached_property
    def degrees_of_freedom(self) -> int:
        """The rows, less the columns that were taken out. The constant is still among the rest."""
        return self.count - self.waves.shape[1] - count_fixed_effects(self.source.record, self.rows)

    @cached_property
    def gram(self) -> Floats:
        return add_ridge(self.table.T @ self.table, self.count)

    def with_room(self, columns: int) -> "Moments":
        """Itself, if it has the rows for so many coefficients."""
        if self.degrees_of_freedom < columns + FEWEST_SPARE_ROWS:
            raise TooFewRows(self.count, columns + FEWEST_SPARE_ROWS + self.count - self.degrees_of_freedom)
        return self

    def part(self, rows: Ints | Bools) -> "Moments":
        return replace(self, kept=self.kept[rows], table=self.table[rows], waves=self.waves[rows])


def orthonormal(columns: Floats) -> Floats:
    sizes, axes = np.linalg.eigh(columns.T @ columns)
    is_real = sizes > _NULL_DIRECTION * len(columns)
    return columns @ (axes[:, is_real] / np.sqrt(sizes[is_real]))


def block(gram: Floats, rows: Ints, columns: Ints) -> Floats:
    return gram[..., rows[:, None], columns]
