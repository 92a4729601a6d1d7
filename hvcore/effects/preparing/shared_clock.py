"""In a long table without dates, find a column that counts the steps, though its name does not say so.

One that is named like a time has become the index already (`data/frames/panel_clock.py`).
"""

from collections.abc import Collection

import numpy as np
import pandas as pd

from hvcore.data.frames.index import is_time
from hvcore.data.frames.panel_clock import whole_numbers
from hvcore.support.arrays import Ints

_REGULAR_SHARE = 0.8
"""Judgement: at least this share of a clock's steps must be its shortest."""
_ROWS_PER_TIME = 2
"""Judgement: trials share a clock if each of its values has at least this many rows, on average."""


def with_shared_clock(
    frame: pd.DataFrame, groups: list[Ints], named: Collection[str]
) -> tuple[pd.DataFrame, list[str]]:
    """Make the column that counts the steps the index, if there is one, and return a note on that.

    Trials that start at different times need it to line up. The columns `named` in a role are not considered.
    """
    if len(groups) > 1 and not is_time(frame.index):
        for name, column in frame.items():
            if name not in named and _is_clock(column, groups):
                index = pd.Index(column.to_numpy(np.int64), name="time")
                return frame.drop(columns=name).set_axis(index), [f"'{name}' was taken as the time."]
    return frame, []


def _is_clock(column: pd.Series, groups: list[Ints]) -> bool:
    """Whether a column holds whole numbers that the trials share, and that rise evenly within each trial."""
    values = whole_numbers(column)
    if values is None or column.nunique() > len(column) / _ROWS_PER_TIME:
        return False
    steps = np.concatenate([np.diff(values[rows]) for rows in groups])
    if not len(steps) or steps.min() <= 0:
        return False
    shortest = steps.min()
    are_multiples = not (steps % shortest).any()
    return bool(are_multiples and np.mean(steps == shortest) >= _REGULAR_SHARE)
