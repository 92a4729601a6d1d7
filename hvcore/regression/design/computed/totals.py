"""Running totals, which may start again from zero."""

import numpy as np
import pandas as pd

from hvcore.regression.design.computed.kinds import FEWEST_SIGNS, Computed
from hvcore.support.arrays import Bools, Floats


def running_total(values: Floats) -> Computed | None:
    changes = np.diff(values, prepend=np.nan)
    resets = _resets_of_a_rising_total(values, changes)
    if resets is None and (resets := _resets_by_the_clock(values, changes)) is None:
        return None
    parts = np.where(resets, values, changes)
    if len(np.unique(parts[~np.isnan(parts) & ~resets].astype(np.float32))) < 2:  # A counter.
        return None
    if len(np.unique(values[~np.isnan(values)])) < FEWEST_SIGNS:  # A switch that each trial turns on once.
        return None
    finding = "looks like a running total" + " that starts again from zero" * bool(resets.any())
    return Computed("total", parts, finding, "What each step adds was used in its place.")


def _resets_of_a_rising_total(values: Floats, changes: Floats) -> Bools | None:
    """It rises in long runs, and hardly ever falls other than to near zero."""
    rises, falls = np.sum(changes > 0), changes < 0
    resets = falls & (values >= 0) & (values < -changes)
    is_total = rises >= 3 * max(FEWEST_SIGNS, falls.sum()) and falls.sum() - resets.sum() <= resets.sum() / 10
    has_runs = (
        np.sum((changes[1:] >= 0) & (changes[:-1] > 0)) >= FEWEST_SIGNS
    )  # Trials of two rows have none.
    return resets if is_total and has_runs else None


def _resets_by_the_clock(values: Floats, changes: Floats) -> Bools | None:
    """For a total of amounts of either sign: it drops to near zero at fixed intervals, and its scatter grows
    between."""
    sizes = np.abs(changes)
    drops = np.flatnonzero((sizes > 3 * np.nanmean(sizes)) & (sizes > 2 * np.abs(values)))
    if len(drops) < FEWEST_SIGNS or (period := np.bincount(np.diff(drops)).argmax()) < 4:
        return None
    phases = (np.arange(len(values)) - np.bincount(drops % period).argmax()) % period
    spread = pd.Series(values).groupby(phases).std().to_numpy()
    grows = spread[-1] > 1.5 * spread[0] and np.corrcoef(spread, np.arange(period))[0, 1] > 0.9
    if np.mean(phases[drops] == 0) < 0.9 or not grows:
        return None
    return phases == 0
