"""A start at which one hidden series explains all that the series share, and no link does.

The other starts begin at Granger's links, and can stay near them. If that optimum is taken for the best, a
link that is not there becomes an effect.
"""

import numpy as np

from hvcore.data.sample import Sample
from hvcore.support.arrays import Floats
from hvcore.var.likelihood.search.neighbours import spiky
from hvcore.var.likelihood.structure import Structure

_OWN_SHARE = 0.85
"""Of each series' memory. The rest is left to the driver."""
_DRIVER_SHARE, _SENSOR_SHARE = 0.7, 0.3
"""Of the deviation of the first series' shocks, and of the variance that the driver leaves."""


def driven_effects(complete: Sample, lags: int, first: int) -> tuple[Floats, Floats]:
    """The effects with one hidden series, which is read off what series `first` has beyond its own past, and
    the variances that it leaves to the series' own shocks."""
    k, rows = complete.n_series, np.flatnonzero(complete.has_history(1))
    now, before = complete.values[rows], complete.values[rows - 1]
    own = (
        _OWN_SHARE * np.vecdot(now.T, before.T) / np.linalg.norm(now, axis=0) / np.linalg.norm(before, axis=0)
    )
    errors = now - own * before
    driver = errors[:, first]
    memory = driver[1:] @ driver[:-1] / (driver @ driver)
    shock = np.sqrt(np.mean(driver**2) * (1 - memory**2))
    past = np.column_stack([np.pad(driver, (delay, 0))[: len(driver)] for delay in range(lags)])
    reach = np.linalg.lstsq(past, errors)[0]
    left = (errors - past @ reach).var(axis=0)
    reach[0, first], left[first] = _DRIVER_SHARE, (1 - _DRIVER_SHARE**2) * shock**2
    effects = np.zeros((lags + 1, k + 1, k + 1))
    effects[1, range(k), range(k)], effects[1:, :k, k], effects[1, k, k] = own, shock * reach, memory
    return effects, left


def driven_start(structure: Structure, complete: Sample, first: int) -> Floats:
    """θ for those effects."""
    effects, left = driven_effects(complete, structure.lags, first)
    sensors = structure.recording.noisy * _SENSOR_SHARE * left
    return structure.pack(effects, spiky(structure, np.r_[left - sensors, 1]), sensors)
