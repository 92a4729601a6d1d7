"""Turn whatever a caller passes as `x` into named float columns, or say what is wrong with it."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from hvcore.data.frames.convert import as_frame
from hvcore.data.frames.index import oldest_first
from hvcore.data.timeline.steps import trial_rows
from hvcore.support.arrays import Floats, Ints
from hvcore.support.errors import InputError


def frame_of(x: Any, trials: Any = None, keep: Collection[str] = ()) -> pd.DataFrame:
    """`keep` and a column that `trials` names stay columns, whatever they hold."""
    is_name = trials is not None and np.ndim(trials) == 0
    return as_frame(x, [*keep, *[str(trials)] * is_name], has_trials=trials is not None)


def split_trials(frame: pd.DataFrame, trials: Any) -> tuple[pd.DataFrame, list[Ints]]:
    """The frame without its trial marks, and the row positions of each trial, oldest first."""
    labels = trials
    if isinstance(frame.index, pd.MultiIndex):
        labels = frame.index.get_level_values(0) if trials is None else trials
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
    return frame, [oldest_first(frame.index, rows) for rows in trial_rows(codes)]


def float_columns(frame: pd.DataFrame) -> tuple[tuple[str, ...], Floats]:
    """Names, and a fresh (series, rows) array in which NaN is the only mark of a missing cell."""
    names = tuple(str(name) for name in frame.columns)
    if not names or frame.empty:
        raise InputError("The data has no rows or no columns. Give at least one series, with rows as time.")
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise InputError(f"Two columns are named '{twice}'. Rename or drop one.")
    values = np.empty((len(names), len(frame)))
    for i, name in enumerate(names):
        values[i] = _numbers(name, frame.iloc[:, i])
        _check_column(name, values[i])
    return names, values


def _numbers(name: str, column: pd.Series) -> Floats:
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
    if size > 1e100 or 0 < size < 1e-100:
        raise InputError(f"Column '{name}' has values of size {size:.3g}. Rescale it to more usual units.")
    if len(values) > 1 and high - low <= 8 * np.finfo(float).eps * size:
        raise InputError(
            f"Column '{name}' is constant ({high:g}), so it says nothing about any link. Drop it."
        )
