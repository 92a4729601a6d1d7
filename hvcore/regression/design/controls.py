"""The caller's data with its controls, checked once for the grades, the effects and the full analysis."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hvcore.data.columns import SeriesTable, checked_column, frame_of, series_table, split_trials
from hvcore.data.frames.convert import as_frame, as_pandas
from hvcore.support.arrays import Floats
from hvcore.support.errors import InputError
from hvcore.support.words import default_names, quoted

MOST_CATEGORIES = 30
"""Judgement: text with more distinct values is more likely a label than a control."""


@dataclass(frozen=True, eq=False)
class ControlColumns:
    values: Floats
    """(the caller's rows, columns), standardised, NaN where missing. A control that holds text has a dummy
    for each category but one."""
    names: tuple[str, ...]
    """The control that each column comes from."""


@dataclass(frozen=True, eq=False)
class CheckedData:
    series: SeriesTable
    controls: ControlColumns


def checked_data(x: Any, controls: Any = None, trials: Any = None) -> CheckedData:
    """The arguments are those of `weigh_links`. Data that has been checked already passes as it is."""
    if isinstance(x, CheckedData):
        return x
    frame, control_frame = split_controls(frame_of(x, trials, _names_in(controls)), controls)
    frame, groups = split_trials(frame, trials)
    return CheckedData(series_table(frame, groups), control_columns(control_frame))


def control_columns(frame: pd.DataFrame) -> ControlColumns:
    blocks = [np.empty((len(frame), 0))]
    names: list[str] = []
    for name, column in frame.items():
        blocks.append(_encoded(str(name), column))
        names += [str(name)] * blocks[-1].shape[1]
    values = np.hstack(blocks)
    if values.size:
        values = (values - np.nanmean(values, axis=0)) / np.nanstd(values, axis=0)
    return ControlColumns(values, tuple(names))


def _encoded(name: str, column: pd.Series) -> Floats:
    """(rows, columns): the numbers, or dummies for the texts."""
    count = column.nunique()
    if count < 2:
        raise InputError(f"The control '{name}' never changes, so it can explain nothing. Drop it.")
    is_text = column.dtype.kind == "O" and pd.to_numeric(column, errors="coerce").count() < column.count()
    if not is_text and not isinstance(column.dtype, pd.CategoricalDtype):
        return checked_column(name, column)[:, None]
    if count > MOST_CATEGORIES:
        raise InputError(
            f"The control '{name}' has {count:,} different texts. Use numbers, or at most "
            f"{MOST_CATEGORIES} categories."
        )
    codes = pd.factorize(column)[0][:, None]
    return np.where(codes < 0, np.nan, codes == np.arange(1, count))


def _names_in(controls: Any) -> list[str]:
    if isinstance(controls, str):
        return [controls]
    is_list = isinstance(controls, list | tuple | set | pd.Index)
    return [name for name in controls if isinstance(name, str)] if is_list else []


def split_controls(frame: pd.DataFrame, controls: Any) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`controls` names columns of the frame, or is a table with the same rows."""
    if controls is None:
        return frame, frame.iloc[:, :0]
    if isinstance(controls, str) or not isinstance(controls, Iterable):
        controls = [controls]
    is_numbers = np.ndim(controls) > 0 and np.asarray(controls).dtype.kind in "fiub"
    if np.ndim(controls) > 1 or isinstance(controls, pd.Series) or (is_numbers and _is_long(controls, frame)):
        return frame, _aligned(controls, frame)
    wanted, present = list(dict.fromkeys(map(str, controls))), [str(name) for name in frame.columns]
    if unknown := [name for name in wanted if name not in present]:
        raise InputError(
            f"There is no column {quoted(unknown[:5], 'or')} to use as a control. Name columns of the data, "
            "or give a table with the same rows."
        )
    chosen = np.isin(present, wanted)
    if chosen.all():
        raise InputError("Every column is a control, so no series is left to explain. Name fewer controls.")
    return frame.loc[:, ~chosen], frame.loc[:, chosen]


def _is_long(values: Any, frame: pd.DataFrame) -> bool:
    return len(values) > frame.shape[1]


def _aligned(controls: Any, frame: pd.DataFrame) -> pd.DataFrame:
    table = as_pandas(controls)
    table = as_frame(table, keep=list(map(str, table.select_dtypes(["number", "bool"]))), has_trials=True)
    if list(table.columns) == list(default_names(table.shape[1])) and not hasattr(controls, "columns"):
        table = table.set_axis([f"control {i + 1}" for i in range(table.shape[1])], axis=1)
    has_times = not isinstance(table.index, pd.RangeIndex) and not isinstance(frame.index, pd.RangeIndex)
    if has_times and not table.index.equals(frame.index):
        if table.index.has_duplicates or not frame.index.isin(table.index).any():
            raise InputError("The controls' times do not match the data's. Give both the same index.")
        return table.reindex(frame.index)
    if len(table) != len(frame):
        raise InputError(f"The controls have {len(table):,} rows and the data {len(frame):,}. Give as many.")
    return table
