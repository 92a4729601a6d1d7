"""In a long table of several trials, find the column that numbers the steps, such as "day" or "wave".

Down the whole table such a column neither rises nor is unique, so it only shows once the trials are known.
"""

from collections.abc import Collection

import numpy as np
import pandas as pd

from hvcore.data.reading.times.panel_steps import is_named_like_a_clock, numbers_the_steps
from hvcore.support.arrays import Ints

_LARGEST_EXACT_INTEGER = 2**53
"""Numerical: beyond this, a float cannot hold every whole number."""


def with_named_clock(frame: pd.DataFrame, groups: list[Ints], keep: Collection[str]) -> pd.DataFrame:
    """The frame with that column as its index, if its name and its values both say that it is the time. The
    rows may be in any order. `groups` has the rows of each trial, and the columns in `keep` stay columns."""
    if len(groups) < 2 or frame.shape[1] < 2 or frame.columns.has_duplicates:
        return frame
    for name, column in frame.items():
        if str(name) in keep or not is_named_like_a_clock(str(name)):
            continue
        numbers = whole_numbers(column)
        if numbers is not None and numbers_the_steps([numbers[rows] for rows in groups]):
            return frame.drop(columns=name).set_axis(pd.Index(numbers, name="time"))
    return frame


def whole_numbers(column: pd.Series | pd.Index) -> Ints | None:
    """None unless every cell holds one."""
    if column.dtype.kind not in "fiu" or column.hasnans:
        return None
    values = column.to_numpy(np.float64)
    if np.abs(values).max() > _LARGEST_EXACT_INTEGER or (values % 1).any():
        return None
    return values.astype(np.int64)
