"""Running totals, which may start again from zero."""

import numpy as np
import pandas as pd

from hvcore.regression.design.computed.kinds import FEWEST_SIGNS, Computed, count_distinct
from hvcore.support.arrays import Bools, Floats

_RISES_PER_FALL = 3
"""Judgement: a total of positive amounts rises at least this many times as often as it falls."""
_RESETS_PER_OTHER_FALL = 10
"""Judgement: it may have one fall that is no reset for so many that are."""
_DROP_OVER_MEAN_CHANGE = 3
"""Judgement: a total of either sign is seen to reset where a change is this many times the mean size."""
_DROP_OVER_NEW_VALUE = 2
"""Judgement: and where that change is also this many times the value that it ends at."""
_SHORTEST_PERIOD = 4
"""Judgement: the fewest steps between resets by the clock."""
_LEAST_SHARE_ON_TIME = 0.9
"""Judgement: the share of those drops that must come at one phase of the period."""
_LEAST_STD_GROWTH = 1.5
"""Judgement: the factor by which the standard deviation must grow from the first phase to the last."""
_STEADY_CORRELATION = 0.9
"""Judgement: the correlation that this standard deviation must have with the phase."""


def running_total(values: Floats) -> Computed | None:
    """Detects a cumulative sum, and recovers its increments."""
    changes = np.diff(values, prepend=np.nan)
    is_reset = _resets_of_a_rising_total(values, changes)
    if is_reset is None:
        is_reset = _resets_by_the_clock(values, changes)
    if is_reset is None:
        return None

    # A counter always adds the same, up to rounding error, which single precision hides.
    if count_distinct(changes[~is_reset].astype(np.float32).astype(float)) < 2:
        return None
    # A switch that each trial turns on once never falls either.
    if count_distinct(values) < FEWEST_SIGNS:
        return None
    finding = "looks like a running total"
    if is_reset.any():
        finding += " that starts again from zero"
    return Computed(
        kind="total",
        values=np.where(is_reset, values, changes),
        finding=finding,
        treatment="What each step adds was used in its place.",
    )


def _resets_of_a_rising_total(values: Floats, changes: Floats) -> Bools | None:
    """A total of positive amounts rises in long runs, and hardly ever falls other than to near zero. None if
    the series is no such total."""
    is_fall = changes < 0
    is_reset = is_fall & (values >= 0) & (values < -changes)  # It loses more than half.
    n_falls = is_fall.sum()
    n_resets = is_reset.sum()
    mostly_rises = np.sum(changes > 0) >= _RISES_PER_FALL * max(FEWEST_SIGNS, n_falls)
    falls_are_resets = n_falls - n_resets <= n_resets / _RESETS_PER_OTHER_FALL
    # Trials of two rows can all rise, but have no runs.
    has_runs = np.sum((changes[:-1] > 0) & (changes[1:] >= 0)) >= FEWEST_SIGNS
    return is_reset if mostly_rises and falls_are_resets and has_runs else None


def _resets_by_the_clock(values: Floats, changes: Floats) -> Bools | None:
    """A total of amounts of either sign drops to near zero at fixed intervals, and its variance grows in
    between. None if the series is no such total."""
    sizes = np.abs(changes)
    is_large = sizes > _DROP_OVER_MEAN_CHANGE * np.nanmean(sizes)
    ends_near_zero = sizes > _DROP_OVER_NEW_VALUE * np.abs(values)
    drops = np.flatnonzero(is_large & ends_near_zero)
    if len(drops) < FEWEST_SIGNS:
        return None
    period = np.bincount(np.diff(drops)).argmax()
    if period < _SHORTEST_PERIOD:
        return None

    first_reset = np.bincount(drops % period).argmax()
    phases = (np.arange(len(values)) - first_reset) % period
    std_by_phase = pd.Series(values).groupby(phases).std().to_numpy()
    grows_steadily = (
        std_by_phase[-1] > _LEAST_STD_GROWTH * std_by_phase[0]
        and np.corrcoef(std_by_phase, np.arange(period))[0, 1] > _STEADY_CORRELATION
    )
    drops_on_time = np.mean(phases[drops] == 0) >= _LEAST_SHARE_ON_TIME
    return phases == 0 if grows_steadily and drops_on_time else None
