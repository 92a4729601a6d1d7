"""Local times in which an hour occurs twice, because the clocks went back."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hvcore.data.reading.options import Log
from hvcore.support.arrays import Ints

_ZONES = (
    "Europe/Berlin", "Europe/London", "Europe/Athens", "America/New_York", "America/Mexico_City",
    "America/Santiago", "America/Sao_Paulo", "Australia/Sydney", "Pacific/Auckland", "Asia/Jerusalem",
)  # fmt: skip
"""One for each common rule. Only the days and hours of the changes matter, and not the offset from UTC."""
_HOUR, _NOTHING = np.timedelta64(1, "h"), np.timedelta64(0, "us")


def on_one_clock(times: NDArray[Any], groups: Ints, log: Log) -> NDArray[Any]:
    """The times as the earliest row's clock would have gone on showing them. Each group is a series or a
    trial, in the file's order. Times that never go back at a known change stay as they are."""
    if times.dtype.kind != "M" or (times[1:] > times[:-1]).all():
        return times
    steps = pd.Series(times).groupby(groups).diff()
    way = -1 if (steps < _NOTHING).sum() > (steps > _NOTHING).sum() else 1
    local, groups = pd.DatetimeIndex(times[::way]), groups[::way]
    steps = local.to_series().groupby(groups).diff().to_numpy()
    is_back = (steps <= _NOTHING) & (steps >= -_HOUR)
    if not is_back.any() or not ((steps > _NOTHING) & (steps <= _HOUR)).any():
        return times
    # An interval that is dated by its end belongs to the clock of the moment before.
    fits = []
    for moment, zone in product((local, local - np.timedelta64(1, "us")), _ZONES):
        if moment[is_back].tz_localize(zone, "NaT", "shift_forward").isna().mean() >= 0.5:
            is_twice = moment.tz_localize(zone, "NaT", "shift_forward").isna()
            # The hour's rows come one run after the other, or sorted, with each time twice.
            has_gone_back = pd.Series(is_twice & (steps < _NOTHING)).groupby([groups, moment.year]).cummax()
            is_first = ~has_gone_back.to_numpy() & (steps != _NOTHING)
            fits.append((moment.tz_localize(zone, is_first, pd.Timedelta(_HOUR)), moment[is_twice][0].date()))
    if not fits:
        return times
    elapsed, day = max(fits, key=lambda fit: fit[0].nunique())
    log.note(f"The clocks went back on {day}. Both hours were kept; all times follow the first row's clock.")
    return (local.min() + (elapsed - elapsed.min())).to_numpy()[::way]
