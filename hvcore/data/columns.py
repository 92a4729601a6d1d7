"""The door: whatever a caller passes as `x` becomes a `SeriesTable` here, or is refused with the reason.

Nothing behind the door checks the data again, apart from columns that it has itself replaced.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from hvcore.data.frames.convert import as_frame
from hvcore.data.frames.index import is_time, oldest_first
from hvcore.data.frames.panel_clock import with_named_clock
from hvcore.data.timeline.steps import trial_rows
from hvcore.support.arrays import Floats, Ints
from hvcore.support.errors import InputError

LARGEST_SIZE = 1e100
"""Numerical: beyond this, or below its inverse, products of values would overflow or vanish."""


@dataclass(frozen=True, eq=False)
class SeriesTable:
    """Series that have been checked: distinctly named, numeric, finite, and neither empty nor constant."""

    names: tuple[str, ...]
    values: Floats
    """(series, rows), in the caller's order and units. NaN is the only mark of a missing cell."""
    index: pd.Index
    """The rows' times, if they have any."""
    groups: list[Ints]
    """The rows of each trial, oldest first."""

    def __getitem__(self, name: str) -> Floats:
        return self.values[self.names.index(name)]

    @property
    def n_rows(self) -> int:
        return len(self.index)

    def in_time(self, name: str) -> Floats:
        """One series, trial after trial, each oldest first."""
        return self[name][np.concatenate(self.groups)]

    def with_columns(self, columns: Mapping[str, Floats]) -> "SeriesTable":
        """With some of the series replaced. Those are checked, since a change can leave one constant."""
        if not columns:
            return self
        values = self.values.copy()
        for place, name in enumerate(self.names):
            if name in columns:
                _check_column(name, columns[name])
                values[place] = columns[name]
        return replace(self, values=values)

    def without(self, names: Collection[str]) -> "SeriesTable":
        kept = [place for place, name in enumerate(self.names) if name not in names]
        return replace(self, names=tuple(self.names[place] for place in kept), values=self.values[kept])

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.values.T, self.index, list(self.names))


def frame_of(x: Any, trials: Any = None, keep: Collection[str] = ()) -> pd.DataFrame:
    """`keep` and a column that `trials` names stay columns, whatever they hold."""
    if trials is not None and np.ndim(trials) == 0:
        keep = [*keep, str(trials)]
    return as_frame(x, keep, has_trials=trials is not None)


def split_trials(
    frame: pd.DataFrame, trials: Any, keep: Collection[str] = ()
) -> tuple[pd.DataFrame, list[Ints]]:
    """The frame without its trial marks, and the row positions of each trial, oldest first. The columns in
    `keep` are never taken for the time."""
    labels = trials
    is_indexed = isinstance(frame.index, pd.MultiIndex)
    if is_indexed:
        names_the_level = np.ndim(trials) == 0 and trials == frame.index.names[0] and trials not in frame
        if trials is None or names_the_level:
            labels = frame.index.get_level_values(0)
        frame = frame.droplevel(0)
    if labels is None:
        return frame, [oldest_first(frame.index, np.arange(len(frame)))]
    if np.ndim(labels) == 0:
        if labels not in frame.columns:
            raise InputError(f"There is no column {labels!r} to mark the trials. Name one that exists.")
        labels, frame = frame[labels], frame.drop(columns=labels)
    if np.shape(labels) != (len(frame),):
        raise InputError(f"There are {len(labels):,} trial labels for {len(frame):,} rows. Give one per row.")
    codes = pd.factorize(pd.Series(np.asarray(labels) if hasattr(labels, "to_pandas") else labels))[0]
    if (codes < 0).any():
        raise InputError(f"Row {np.argmin(codes) + 1:,} has no trial label. Label it, or drop the row.")
    groups = trial_rows(codes)
    if not is_indexed and not is_time(frame.index):
        frame = with_named_clock(frame, groups, keep)
    return frame, [oldest_first(frame.index, rows) for rows in groups]


def series_table(frame: pd.DataFrame, groups: list[Ints]) -> SeriesTable:
    """From what `split_trials` gives."""
    names = tuple(str(name) for name in frame.columns)
    if not names or frame.empty:
        raise InputError("The data has no rows or no columns. Give at least one series, with rows as time.")
    require_distinct(names)
    values = np.empty((len(names), len(frame)))
    for place, name in enumerate(names):
        values[place] = checked_column(name, frame.iloc[:, place])
    return SeriesTable(names, values, frame.index, groups)


def require_distinct(names: Sequence[str]) -> None:
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise InputError(f"Two columns are named '{twice}'. Rename or drop one.")


def checked_column(name: str, column: pd.Series) -> Floats:
    """The column as floats, if it can serve as a series."""
    values = numbers_of(name, column)
    _check_column(name, values)
    return values


def numbers_of(name: str, column: pd.Series) -> Floats:
    if column.dtype.kind in "mM" or isinstance(column.dtype, pd.PeriodDtype):
        raise InputError(f"Column '{name}' holds times, not a series. Make it the index, or drop it.")
    if column.dtype.kind == "c":
        raise InputError(f"Column '{name}' holds complex numbers. Use real ones.")
    if column.dtype.kind not in "fiub":
        parsed = pd.to_numeric(column.astype(object), errors="coerce")
        text = np.flatnonzero(parsed.isna().to_numpy() & column.notna().to_numpy())
        if len(text):
            raise InputError(
                f"Column '{name}' has the text '{str(column.iloc[text[0]])[:40]}' in row {text[0] + 1:,}. "
                "Replace it with a number, or drop the column."
            )
        column = parsed
    return column.to_numpy(dtype=np.float64, na_value=np.nan)


def _check_column(name: str, values: Floats) -> None:
    infinite = np.isinf(values)
    if infinite.any():
        row = int(np.argmax(infinite))
        raise InputError(
            f"Column '{name}' is infinite ({values[row]}) in row {row + 1:,}. "
            "Replace that cell with a number, or leave it empty."
        )
    if np.isnan(values).all():
        raise InputError(f"Column '{name}' has only missing values (NaN). Drop it.")
    low, high = np.nanmin(values), np.nanmax(values)
    size = max(abs(low), abs(high))
    if size > LARGEST_SIZE or 0 < size < 1 / LARGEST_SIZE:
        raise InputError(f"Column '{name}' has values of size {size:.3g}. Rescale it to more usual units.")
    if len(values) > 1 and high - low <= 8 * np.finfo(float).eps * size:
        raise InputError(
            f"Column '{name}' is constant ({high:g}), so it says nothing about any link. Drop it."
        )
