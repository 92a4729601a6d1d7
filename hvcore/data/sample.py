"""Data as the estimators see it: checked, standardised, in a canonical order, and laid out in time."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from hvcore.data.columns import SeriesTable, frame_of, series_table, split_trials
from hvcore.data.frames.index import is_time
from hvcore.data.frames.panel_clock import whole_numbers
from hvcore.data.timeline.grid import step_numbers
from hvcore.support.arrays import Bools, Floats, Frozen, Ints
from hvcore.support.errors import InputError
from hvcore.support.words import quoted

_LONGEST_BRIDGED_GAP = 25
"""Judgement. After this many empty steps a new segment starts. That loses a little of what the past could
say, and keeps memory in proportion to the rows that exist."""
_FREE_STEPS = 100_000
"""Judgement. If gaps would add more steps than this, and more than there are rows, shorter ones start a
segment too."""
_LEAST_SINGLE_STEPS = 0.2
"""Judgement: the trials' common divisor is their step if this share of all intervals equals it."""
_UNRELATED = np.sqrt([2, 3, 5])
"""Numerical: the fingerprint's frequencies, none a rational multiple of another."""
_SCRAMBLE = 1000 * np.pi
"""Numerical: any factor that makes a number's low digits its fractional part."""


@dataclass(frozen=True, eq=False)
class Sample(Frozen):
    """Columns have mean 0 and variance 1, and their order and signs depend on the values alone, as does the
    order of the trials. So no fit depends on how a file was arranged, or on its units."""

    values: Floats
    """(steps, K_X), one row per time step, NaN where a cell or the whole step is missing."""
    starts: Ints
    """The first row of each segment: a trial, or what follows a long gap."""
    names: tuple[str, ...]
    """In the caller's order."""
    order: Ints
    """Column i of `values` is the caller's column order[i]."""
    scale: Floats
    """Signed: the caller's column order[i] is scale[i] * values[:, i] plus a constant."""
    positions: Ints
    """The row of `values` for each of the caller's rows; -1 where that row was empty."""
    times: pd.Index = field(default_factory=lambda: pd.RangeIndex(0))
    """Of the caller's rows, for messages."""
    n_trials: int = 1

    @property
    def n_series(self) -> int:
        return len(self.names)

    @property
    def deviations(self) -> Floats:
        """Each series' standard deviation, in the caller's order."""
        return np.abs(self.scale)[np.argsort(self.order)]

    @property
    def ages(self) -> Ints:
        """For each row of `values`, how many come before it in its segment."""
        first = np.zeros(len(self.values), dtype=np.int64)
        first[self.starts] = self.starts
        return np.arange(len(first)) - np.maximum.accumulate(first)

    @property
    def fingerprint(self) -> Floats:
        """A few sums that any change to the values, their order or their gaps would move."""
        waves = np.cos(np.outer(_UNRELATED, np.arange(1, len(self.positions) + 1)))
        values = self.columns(np.nan_to_num(self.values) / np.abs(self.scale))[self.positions]
        follows = self.has_history(1)[self.positions]
        return waves @ np.column_stack([values * (self.positions >= 0)[:, None], follows])

    def name_of(self, column: int | np.integer) -> str:
        return self.names[self.order[column]]

    def places_of(self, names: Iterable[str]) -> tuple[int, ...]:
        """The columns of `values` with these names, in their own order and not the caller's."""
        wanted = set(names)
        return tuple(column for column in range(self.n_series) if self.name_of(column) in wanted)

    def has_history(self, lags: int) -> Bools:
        """Which rows are complete, and follow `lags` complete rows of the same segment."""
        complete = ~np.isnan(self.values.sum(axis=1))
        continues = complete.copy()
        continues[1:] &= complete[:-1]
        continues[self.starts] = False
        result = complete
        for back in range(min(lags, len(complete))):
            result[back:] &= continues[: len(complete) - back]
        return result

    def require_rows(self, lags: int, needed: int, method: str) -> Ints:
        """The rows that `has_history` marks, of which `method` needs so many."""
        rows = np.flatnonzero(self.has_history(lags))
        if len(rows) < needed:
            have = f"there are {len(self.positions):,}"
            if len(rows) < len(self.positions) - lags:
                have = (
                    "missing values (NaN), gaps and trial starts leave "
                    f"{len(rows) + lags * bool(len(rows)):,}"
                )
                holes = np.isnan(self.values[self.positions[self.positions >= 0]]).sum(axis=0)
                have += f" ('{self.name_of(holes.argmax())}' lacks the most)" if holes.any() else ""
            raise InputError(
                f"Too few rows: {method} needs at least {needed + lags:,} consecutive complete rows for "
                f"{self.n_series} series, and {have}. Add rows, or use fewer series or lags."
            )
        return rows

    def stretch_notes(self, lags: int) -> tuple[str, ...]:
        """Say how many rows a method that needs complete stretches was left with."""
        used, total = int(self.has_history(lags).sum()), len(self.positions)
        if used == total - lags:
            return ()
        return (
            f"Only complete stretches were used, never joined across a gap or a trial: that left {used:,} "
            f"of {total:,} rows to predict.",
        )

    def between(self, start: int, stop: int) -> "Sample":
        """The same columns and units, for a range of the rows of `values`."""
        if (start, stop) == (0, len(self.values)):
            return self  # It keeps its place for each of the caller's empty rows.
        inner = self.starts[(self.starts > start) & (self.starts < stop)] - start
        kept = (self.positions >= start) & (self.positions < stop)
        positions, values = self.positions[kept] - start, self.values[start:stop]
        times = self.times[kept[: len(self.times)]]
        return replace(self, values=values, starts=np.r_[0, inner], positions=positions, times=times)

    def in_order(self, order: Ints) -> "Sample":
        """The same data, with the caller's columns in this order."""
        moved = np.argsort(self.order)[order]
        return replace(self, values=self.values[:, moved], order=self.order[moved], scale=self.scale[moved])

    def reordered(self, matrices: Any) -> Any:
        """Matrices over pairs of series, (..., K_X, K_X), in the caller's order."""
        back = np.argsort(self.order)
        return np.asarray(matrices)[..., back[:, None], back]

    def effects(self, matrices: Floats) -> Floats:
        """Effects among the series, (..., K_X, K_X), in the caller's order and units."""
        return self.reordered(matrices * (self.scale[:, None] / self.scale)) + 0.0  # -0.0 becomes 0.0

    def spreads(self, matrices: Floats) -> Floats:
        """Like `effects`, for standard errors."""
        return np.abs(self.effects(matrices))

    def columns(self, array: Floats, power: int = 1) -> Floats:
        """An array whose last axis runs over the series, in the caller's order and units to `power`."""
        return (array * self.scale ** float(power))[..., np.argsort(self.order)] + 0.0

    def rows(self, array: Floats) -> Floats:
        """An array with one row per row of `values`, as one row per row of the caller's data."""
        result = array[self.positions]
        result[self.positions < 0] = np.nan
        return result


def make_sample(x: Any, trials: Any = None) -> Sample:
    if isinstance(x, Sample):
        return x
    frame, groups = split_trials(frame_of(x, trials), trials)
    return sample_of(series_table(frame, groups))


def sample_of(table: SeriesTable) -> Sample:
    values = table.values - np.nanmean(table.values, axis=1, keepdims=True)
    scale = np.sqrt(np.nanmean(values**2, axis=1))
    scale[scale == 0] = 1  # A single row, which every estimator refuses by its count.
    values /= scale[:, None]

    # The canonical form: each series is signed by its skewness, and they are ordered by their kurtosis.
    filled = np.nan_to_num(values)
    squares = filled**2
    signs = np.where(np.einsum("it,it->i", squares, filled) < 0, -1.0, 1.0)
    order = np.argsort(np.einsum("it,it->i", squares, squares), kind="stable")
    energy = squares.sum(axis=0)
    del filled, squares
    values = (values * signs[:, None])[order].T
    _check_collinear(values, [table.names[i] for i in order])

    # By the energy's low digits, which are as good as random. By its size, the order would pass for a trend.
    groups = sorted(table.groups, key=lambda rows: energy[rows].sum() * _SCRAMBLE % 1)
    has_value = (~np.isnan(values)).sum(axis=1) > 0
    positions, starts = _places_on_grid(table.index, groups, has_value)
    grid = np.full((positions.max() + 1, len(table.names)), np.nan)
    grid[positions[has_value]] = values[has_value]
    signed_scale = (scale * signs)[order]
    return Sample(grid, starts, table.names, order, signed_scale, positions, table.index, len(groups))


def _places_on_grid(index: pd.Index, groups: list[Ints], has_value: Bools) -> tuple[Ints, Ints]:
    """`Sample.positions` and `Sample.starts`."""
    all_steps = [steps[has_value[rows]] for rows, steps in zip(groups, _steps(index, groups), strict=True)]
    bridged = _longest_bridged(np.concatenate([np.diff(steps) - 1 for steps in all_steps]))
    positions = np.full(len(index), -1)
    starts = []
    offset = 0
    for rows, steps in zip(groups, all_steps, strict=True):
        if len(steps):
            jumps = np.diff(steps, prepend=steps[0] - bridged - 2)
            restarts = jumps > bridged + 1
            places = offset - 1 + np.cumsum(np.where(restarts, 1, jumps))
            positions[rows[has_value[rows]]] = places
            starts.append(places[restarts])
            offset = places[-1] + 1
    return positions, np.concatenate(starts)


def _longest_bridged(gaps: Ints) -> int:
    """`gaps` has the empty steps after each row."""
    counts = np.bincount(gaps[gaps <= _LONGEST_BRIDGED_GAP], minlength=_LONGEST_BRIDGED_GAP + 1)
    added = np.cumsum(counts * np.arange(len(counts)))
    return int(np.searchsorted(added, max(len(gaps), _FREE_STEPS), side="right")) - 1


def _steps(index: pd.Index, groups: list[Ints]) -> list[Ints]:
    """Each trial's step numbers."""
    if isinstance(index, pd.RangeIndex) and (len(groups) > 1 or index.step > 0):
        # Row numbers say nothing about time, even when trials interleave.
        return [np.arange(len(rows)) for rows in groups]
    if len(groups) > 1 and is_time(index) and (numbers := whole_numbers(index)) is not None:
        # One short trial cannot show the step: waves 1, 3 and 5 would pass for consecutive ones.
        times = [numbers[rows] for rows in groups]
        intervals = np.concatenate([np.diff(trial) for trial in times])
        if len(intervals) and intervals.min() > 0:
            step = np.gcd.reduce(intervals)
            if np.mean(intervals == step) >= _LEAST_SINGLE_STEPS:
                return [(trial - trial[0]) // step for trial in times]
    return [step_numbers(index[rows]) for rows in groups]


def _check_collinear(values: Floats, names: list[str]) -> None:
    complete = values[~np.isnan(values).any(axis=1)]
    if not 1 < len(names) < len(complete) - 1:
        return
    variances, axes = np.linalg.eigh(np.cov(complete.T))
    if variances[0] < 1e-11:
        involved = sorted(names[i] for i in np.flatnonzero(np.abs(axes[:, 0]) > 1e-3))
        if len(involved) == 1:
            raise InputError(
                f"Column {quoted(involved)} is constant wherever the other columns have values. Drop it."
            )
        relation = "one is a multiple of the other" if len(involved) == 2 else "one is a sum of the others"
        raise InputError(
            f"Columns {quoted(involved)} are collinear: {relation}, up to units, so their effects "
            "cannot be told apart. Drop one of them."
        )
