"""In a long table without dates, find the column that counts the steps, such as "wave" or "visit"."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from hvcore.data.frames.index import is_time
from hvcore.support.arrays import Ints

_MOSTLY = 0.8
"""Judgement: the share of a clock's steps that are its shortest."""


def with_shared_clock(
    frame: pd.DataFrame, groups: list[Ints], named: Collection[str]
) -> tuple[pd.DataFrame, list[str]]:
    """With that column as its index, and a note. Trials that start at different times need it to line up."""
    if len(groups) > 1 and not is_time(frame.index):
        for name, column in frame.items():
            if name not in named and _is_clock(column, groups):
                timed = frame.drop(columns=name).set_axis(pd.Index(column.to_numpy(np.int64), name="time"))
                return timed, [f"'{name}' was taken as the time."]
    return frame, []


def _is_clock(column: pd.Series, groups: list[Ints]) -> bool:
    """Whole numbers that the trials share, and that rise by one step within each."""
    if column.dtype.kind not in "fiu" or column.hasnans or column.nunique() > len(column) / 2:
        return False
    values = column.to_numpy(np.float64)
    steps = np.concatenate([np.diff(values[rows]) for rows in groups])
    if not len(steps) or steps.min() <= 0 or np.abs(values).max() > 2**53 or (values % 1).any():
        return False
    return bool(np.mean(steps == steps.min()) >= _MOSTLY and not (steps % steps.min()).any())
