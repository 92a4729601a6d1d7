"""The hours, days, weeks or months that a log's rows fall into."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hvcore.data.reading.limits import check_shape
from hvcore.support.arrays import Ints

_CODES = {"hour": "h", "day": "D", "week": "W", "month": "M"}


@dataclass(frozen=True, eq=False)
class Bins:
    """Every step from each trial's first row to its last, with or without rows."""

    of_rows: Ints
    """The step that each row falls into."""
    starts: NDArray[Any]
    trials: Ints
    """Of each step."""

    def __len__(self) -> int:
        return len(self.starts)

    @cached_property
    def rows(self) -> Ints:
        """How many each step has."""
        return np.bincount(self.of_rows, minlength=len(self))


def bins_of(times: NDArray[Any], trials: Ints | None, step: str) -> Bins:
    unit = f"datetime64[{_CODES[step]}]"
    shift = np.timedelta64(3 if step == "week" else 0, "D")  # NumPy's weeks begin on Thursday.
    numbers = (times + shift).astype(unit).astype(np.int64)
    if trials is None:
        firsts, lasts = numbers.min(keepdims=True), numbers.max(keepdims=True)
    else:
        firsts, lasts = pd.Series(numbers).groupby(trials).agg(["min", "max"]).to_numpy().T
    lengths = lasts - firsts + 1
    check_shape(int(lengths.sum()), 1)
    offsets = np.cumsum(lengths) - lengths - firsts
    owners = np.repeat(np.arange(len(lengths)), lengths)
    starts = (np.arange(len(owners)) - offsets[owners]).astype(unit).astype("datetime64[us]") - shift
    return Bins(numbers + offsets[0 if trials is None else trials], starts, owners)
