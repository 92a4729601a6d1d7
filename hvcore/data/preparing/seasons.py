"""Seasonal cycles: where in a cycle each row lies, and the regressors that describe the cycle.

These serve `prepare`, which takes a cycle out of the user's data. So a cycle must be one of the calendar's,
and plainly large. `regression/design/cycles.py` has the opposite aim: it adds a regressor for any faint wave
that could confound two series. One detector could not serve both.
"""

import numpy as np
import pandas as pd

from hvcore.data.preparing.trends import lag_rows, without_line
from hvcore.data.timeline.steps import CYCLES, UNITS, Steps, step_seconds, steps_of, times_of
from hvcore.support.arrays import Floats, Ints
from hvcore.support.errors import InputError

_MOST_MEANS = 100
"""A cycle with more positions than this gets a smooth curve in place of a mean for each position."""
_HARMONICS = 4


def possible_cycles(frame: pd.DataFrame, repeats: int = 2) -> list[str]:
    """The calendar's cycles that are longer than the step, and that the data runs through `repeats` times."""
    step = step_seconds(frame)
    if step is None:
        return []
    is_numbers = times_of(frame).dtype.kind == "f"
    return [
        cycle
        for cycle in CYCLES
        if 1.9 * step <= UNITS[cycle] <= 1.1 * step * len(frame) / repeats
        and (cycle == "year" or not is_numbers)
    ]


def positions(frame: pd.DataFrame, cycle: str | int) -> tuple[Ints | Floats, bool]:
    """Each row's place in the cycle: whole positions and True, or fractions of the cycle and False."""
    if isinstance(cycle, int):
        if len(frame) < 2 * cycle:
            raise InputError(
                f"A cycle of {cycle:,} steps needs at least {2 * cycle:,} rows. Choose a shorter one."
            )
        return steps_of(frame).numbers % cycle, True
    step = step_seconds(frame)
    if step is None or cycle not in possible_cycles(frame):
        raise InputError(
            f"A cycle of one {cycle} cannot be estimated: it takes dates, at least two rows in a {cycle} and "
            f"at least two {cycle}s. Choose another cycle, or give its length in steps."
        )
    times = times_of(frame)
    count = round(UNITS[cycle] / step)
    if times.dtype.kind == "f":
        return (steps_of(frame).numbers % count, True) if count <= 12 else (times.to_numpy() % 1, False)
    if isinstance(times, pd.PeriodIndex):
        times = times.to_timestamp()
    elif isinstance(times, pd.TimedeltaIndex):
        times = pd.Timestamp(0) + times
    if cycle == "year":
        if count <= 12:
            return times.month.to_numpy(dtype=np.int64), True
        return ((times.day_of_year - 1) / (365 + times.is_leap_year)).to_numpy(), False
    seconds = (3600 * times.hour + 60 * times.minute + times.second).to_numpy(dtype=np.int64)
    if cycle == "week":
        weekdays = times.day_of_week.to_numpy(dtype=np.int64)
        return (weekdays if step > 0.9 * UNITS["day"] else 24 * weekdays + seconds // 3600), True
    if count > _MOST_MEANS:
        return seconds / UNITS["day"], False
    return np.rint((seconds - seconds[0]) / step).astype(np.int64) % count, True


def fitted_cycle(values: Floats, places: Ints | Floats, is_whole: bool) -> tuple[Floats, int]:
    """The least-squares cycle with mean zero, and how many free numbers it has. `values` has no NaN."""
    if is_whole:
        codes = pd.factorize(places)[0]
        fit = (np.bincount(codes, values) / np.bincount(codes))[codes]
        return fit - fit.mean(), int(codes.max())
    angles = 2 * np.pi * np.outer(places, np.arange(1, _HARMONICS + 1))
    waves = np.column_stack([np.cos(angles), np.sin(angles)])
    waves -= waves.mean(axis=0)
    return waves @ np.linalg.lstsq(waves.T @ waves, waves.T @ values)[0], waves.shape[1]


def cycle_shows(values: Floats, steps: Steps, places: Ints | Floats, is_whole: bool) -> bool:
    """Whether a fixed cycle is both beyond chance and large enough to matter.

    Slow wandering mimics a cycle, so the F test follows an AR(2) filter, fitted to what the cycle leaves.
    """
    from scipy.special import fdtrc

    values = without_line(values, steps)
    seen = np.isfinite(values)
    if seen.sum() < 12 or not np.nanstd(values) > 0:
        return False
    cycle = np.full(len(values), np.nan)
    cycle[seen] = fitted_cycle(values[seen], places[seen], is_whole)[0]
    rows, left = lag_rows(values - cycle, steps, 2)
    if len(rows) < 12:
        return False
    weights = np.linalg.lstsq(left[:, 1:], left[:, 0])[0]
    white = values[rows] - weights[0] * values[rows - 1] - weights[1] * values[rows - 2]
    fit, free = fitted_cycle(white, places[rows], is_whole)
    spare = len(rows) - free - 4
    if free < 1 or spare < 1 or not white.var() > 0:
        return False
    share = min(fit.var() / white.var(), 1 - 1e-12)
    is_large = max(share, np.nanvar(cycle) / np.nanvar(values)) >= 0.05
    return bool(is_large and fdtrc(free, spare, share / (1 - share) * spare / free) < 1e-4)
