"""Find the few values that stand far from their neighbours, as a logger's glitches do."""

import numpy as np
from scipy import ndimage

from hvcore.arrays import Floats

_USUAL, _TIMES_USUAL = 0.98, 2.0
"""A wild value is twice as far out as the series' larger jumps. For Gaussian noise that is 5 to 7 standard
deviations, and a series that is spiky by nature, such as rain, keeps all but its very largest values."""
_MOST_SHARE = 0.01


def wild_excess(values: Floats) -> Floats:
    """How far each wild value lies from the median of the five around it, and 0 for every other cell."""
    excess = np.zeros(values.shape)
    for column, series in enumerate(values.T):
        seen = np.flatnonzero(~np.isnan(series))
        present = series[seen]
        jumps = np.abs(np.diff(present))
        jumps = jumps[jumps > 0]  # A record of rare events must not lose them all.
        if len(jumps) < 20:
            continue
        usual = np.quantile(jumps, min(_USUAL, 1 - 4 / len(jumps)), method="lower")
        away = present - ndimage.median_filter(present, 5, mode="mirror")
        wild = np.flatnonzero(np.abs(away) > _TIMES_USUAL * usual)
        wild = wild[np.argsort(-np.abs(away[wild]), kind="stable")[: int(_MOST_SHARE * len(seen)) + 1]]
        excess[seen[wild], column] = away[wild]
    return excess
