"""From any table in memory to a pandas frame, with its names.

Other libraries' tables convert themselves, so none of them is imported here.
"""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from hvcore.data.frames.index import holds_time, with_time_index
from hvcore.data.reading.syntax.kinds import Kind, kind_of
from hvcore.support.errors import InputError
from hvcore.support.words import counted

_SHAPE = "Give a table of numbers with one row per time step and one column per series."
_WIDE = 20


def as_frame(x: Any, keep: Collection[str] = (), has_trials: bool = False) -> pd.DataFrame:
    """The rows stay in the caller's order. The index is the time if there is one, or (trial, time).

    The columns in `keep` are never taken for the time or the trials. With `has_trials`, the caller marks
    the trials.
    """
    frame = as_pandas(x)
    _require_time_down_the_rows(frame)
    return with_time_index(frame, keep, has_trials, could_index=isinstance(x, pd.DataFrame))


def as_pandas(x: Any) -> pd.DataFrame:
    if isinstance(x, pd.DataFrame):
        return _without_arrow_types(x)
    if isinstance(x, pd.Series):
        return as_pandas(x.to_frame("x1" if x.name is None or x.name == "" else x.name))
    if hasattr(x, "dims") and hasattr(x, "coords"):
        return _from_xarray(x)
    if hasattr(x, "collect_schema") and hasattr(x, "collect"):  # polars, lazy
        x = x.collect()
    if hasattr(x, "to_pandas"):  # polars, Arrow
        return as_pandas(x.to_pandas())
    if hasattr(x, "__arrow_c_stream__"):
        return as_pandas(pa.table(x))
    is_records = isinstance(x, list | tuple) and x and (isinstance(x[0], Mapping) or hasattr(x[0], "_fields"))
    if isinstance(x, Mapping) or is_records:
        try:
            return as_pandas(pd.DataFrame(dict(x) if isinstance(x, Mapping) else list(x)))
        except (TypeError, ValueError):
            raise InputError(f"The data's columns or records differ in shape. {_SHAPE}") from None
    return _from_array(x)


def _without_arrow_types(frame: pd.DataFrame) -> pd.DataFrame:
    """Arrow-backed dates have no calendar methods in pandas, so every such column and index is converted."""
    levels = [frame.index.get_level_values(place) for place in range(frame.index.nlevels)]
    if any(isinstance(level.dtype, pd.ArrowDtype) for level in levels):
        levels = [pd.Index(_numpy_backed(level), name=level.name) for level in levels]
        frame = frame.set_axis(pd.MultiIndex.from_arrays(levels) if len(levels) > 1 else levels[0])
    for place, dtype in enumerate(frame.dtypes):
        if isinstance(dtype, pd.ArrowDtype):
            frame = frame.copy(deep=False)
            frame.isetitem(place, _numpy_backed(frame.iloc[:, place]))
    return frame


def _numpy_backed(values: pd.Index | pd.Series) -> pd.api.extensions.ExtensionArray:
    if not isinstance(values.dtype, pd.ArrowDtype):
        return values.array
    return pa.array(values).to_pandas(date_as_object=False).array


def _from_array(x: Any) -> pd.DataFrame:
    if isinstance(x, np.ndarray) and x.dtype.names:
        if x.ndim != 1 or any(x[name].ndim > 1 for name in x.dtype.names):
            raise InputError(f"The records hold arrays, or lie in {x.ndim} dimensions. {_SHAPE}")
        return pd.DataFrame({name: _plain(x[name]) for name in x.dtype.names})
    try:
        array = _plain(x)
    except (TypeError, ValueError):
        raise InputError("The data's rows differ in length. Give every row one value per series.") from None
    if array.ndim not in (1, 2):
        trials = (
            " Put trials one below the other, and label each row with trials=." if array.ndim == 3 else ""
        )
        shape = f", {array.shape}" if array.ndim else ""
        raise InputError(
            f"The data is a {type(x).__name__} with {array.ndim} dimensions{shape}. {_SHAPE}{trials}"
        )
    array = array[:, None] if array.ndim == 1 else array
    names = [f"x{place + 1}" for place in range(array.shape[1])]
    return pd.DataFrame(array, columns=names, copy=False).infer_objects()


def _plain(x: Any) -> np.ndarray:
    """Without a mask, bytes, or another machine's byte order."""
    array = np.asarray(x)
    array = array.astype(str if array.dtype.kind == "S" else array.dtype.newbyteorder("="), copy=False)
    if np.ma.is_masked(x):
        is_number = array.dtype.kind in "fiub"
        return np.where(x.mask, np.nan, array if is_number else array.astype(object))
    return array


def _from_xarray(x: Any) -> pd.DataFrame:
    """A matrix's other dimension names the series. With several variables, those do, and it marks trials."""
    for name, along in x.coords.items():
        if along.ndim == 1 and along.dtype.kind in "mM" and along.dims[0] not in x.indexes:
            x = x.swap_dims({along.dims[0]: name})
    x = x.squeeze().reset_coords(drop=True)
    if hasattr(x, "data_vars"):
        if len(x.dims) > 2 or not x.dims:
            raise InputError(
                f"The data has the dimensions {tuple(x.dims)}. Keep the time, and at most trials."
            )
        if len(x.data_vars) != 1 or len(x.dims) == 1:
            return x.to_dataframe()
        x = next(iter(x.data_vars.values()))
    if x.ndim not in (1, 2):
        raise InputError(
            f"The data has {x.ndim} dimensions, {x.dims}. If one of them names the series and one the "
            "trials, pass x.to_dataset(dim=<the series' dimension>)."
        )
    frame = as_pandas(x.to_pandas())
    return frame.T if holds_time(frame.columns) and not holds_time(frame.index) else frame


def _require_time_down_the_rows(frame: pd.DataFrame) -> None:
    rows, width = frame.shape
    if not rows or frame.index.nlevels > 1 or frame.index.name == "row" or holds_time(frame.index):
        return
    are_dates = width > 2 and all(kind_of(str(name)) == Kind.TIME for name in frame.columns[-3:])
    if width >= max(_WIDE, 2 * rows) or (are_dates and width > rows):
        raise InputError(
            f"Too few rows: the data has {counted(rows, 'row')} and {width:,} columns, so it seems to be "
            "transposed. Rows must be time steps: pass x.T."
        )
