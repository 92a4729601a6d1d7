"""One regressor made from a series' past: a single lag, or a smooth tail that spans many."""

from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.signal import lfilter

from hvcore.support.arrays import Floats, Ints


class Term(NamedTuple):
    """With `order` 0, the series at `lag`. Otherwise that is passed `order` times through exponential
    smoothing, which weights the lags by a negative binomial, the discrete gamma distribution. The orders of
    one `memory` span the Laguerre basis, so a few terms describe a response that lasts hundreds of steps."""

    series: int
    lag: int
    order: int = 0
    memory: int = 0
    """The mean delay of each smoothing, in steps."""

    @property
    def shape(self) -> tuple[int, int, int]:
        """All but the series."""
        return self.lag, self.order, self.memory

    def weights(self, length: int) -> Floats:
        """At lags 0 to `length` - 1. Over all lags they add up to 1."""
        delays = np.arange(length) - self.lag
        if not self.order:
            return 1.0 * (delays == 0)
        return np.asarray(stats.nbinom.pmf(delays, self.order, 1 / (1 + self.memory)), float)


def persistence(series: Floats) -> float:
    """The correlation with the step before, from 0 to 1."""
    changes = np.diff(series)
    if np.isnan(changes).all():
        return 0.0
    return float(np.clip(1 - np.nanmean(changes**2) / (2 * np.nanvar(series) + 1e-300), 0, 1))


def carried(series: Floats) -> Floats:
    """Gaps filled by a first-order forecast, which unlike interpolation knows nothing of the future. The
    series has mean 0."""
    steps, known = np.arange(len(series)), ~np.isnan(series)
    last = np.maximum.accumulate(np.where(known, steps, known.argmax()))
    return np.where(known, series, series[last] * persistence(series) ** np.abs(steps - last))


def smoothings(series: Floats, age: Ints, memory: int, orders: int, rho: float) -> list[Floats]:
    """The tails of each order, from lag 0, of a series without gaps. `age` counts the steps since the segment
    began. Before that, the series is taken to fade from its first value by `rho` a step."""
    decay, first = memory / (1 + memory), np.arange(len(series)) - age
    state, fading, found = series[first], decay ** (age + 1.0), list[Floats]()
    for _ in range(orders):
        state = state * (1 - decay) * (1 if found else rho) / (1 - decay * rho)
        series = lfilter([1 - decay], [1, -decay], series)
        series += fading * (state - np.where(first > 0, series[first - 1], 0))
        found.append(series)
    return found
