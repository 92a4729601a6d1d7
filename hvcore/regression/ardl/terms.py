"""One regressor made from a series' past: a single lag, or a smooth tail that spans many."""

from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.signal import lfilter

from hvcore.support.arrays import Floats, Ints


class Term(NamedTuple):
    """With `order` 0, the series at `lag`. Otherwise a tail: that lag, smoothed exponentially `order` times.

    A tail of order 1 is Koyck's geometric lag, or adstock. In general it weights the lags by a negative
    binomial, the discrete gamma distribution. The orders of one `memory` span the Laguerre basis, so a few
    terms describe a response that lasts hundreds of steps.
    """

    series: int
    lag: int
    order: int = 0
    memory: int = 0
    """The mean delay of each smoothing, in steps."""

    @property
    def shape(self) -> tuple[int, int, int]:
        """What the same term of two series has in common."""
        return self.lag, self.order, self.memory

    def weights(self, length: int) -> Floats:
        """The weights of lags 0 to `length` - 1. Over all lags they add up to 1."""
        delays = np.arange(length) - self.lag
        if not self.order:
            return (delays == 0).astype(float)
        return np.asarray(stats.nbinom.pmf(delays, self.order, 1 / (1 + self.memory)), float)


def persistence(series: Floats) -> float:
    """The autocorrelation at lag 1, kept between 0 and 1. It is found as 1 - mean(change²) / (2 variance),
    which gaps do not disturb."""
    changes = np.diff(series)
    if np.isnan(changes).all():
        return 0.0
    autocorrelation = 1 - np.nanmean(changes**2) / (2 * np.nanvar(series) + 1e-300)
    return float(np.clip(autocorrelation, 0, 1))


def carried(series: Floats) -> Floats:
    """The series, which has mean 0, with each gap filled by an AR(1) forecast from the last known value.
    Unlike interpolation, that uses no later value, except in a gap at the very start."""
    steps = np.arange(len(series))
    is_known = ~np.isnan(series)
    first_known = is_known.argmax()
    last_known = np.maximum.accumulate(np.where(is_known, steps, first_known))
    forecasts = series[last_known] * persistence(series) ** np.abs(steps - last_known)
    return np.where(is_known, series, forecasts)


def smoothings(series: Floats, age: Ints, memory: int, orders: int, rho: float) -> list[Floats]:
    """The tails of orders 1 to `orders`, from lag 0, of a series without gaps.

    `age` counts the steps since the segment began. The unknown past of a segment is backcast from its first
    value, as in an AR(1) with coefficient `rho`.
    """
    decay = memory / (1 + memory)
    segment_start = np.arange(len(series)) - age
    weight_of_initial_state = decay ** (age + 1.0)
    initial_state = series[segment_start]
    smoothed = series
    tails = []
    for order in range(1, orders + 1):
        # The backcast starts one step before the segment, where it has faded by rho once.
        fading = rho if order == 1 else 1
        initial_state = initial_state * (1 - decay) * fading / (1 - decay * rho)
        smoothed = lfilter([1 - decay], [1, -decay], smoothed)
        # The filter ran through all segments at once. Replace what it carried over into each.
        carried_over = np.where(segment_start > 0, smoothed[segment_start - 1], 0)
        smoothed += weight_of_initial_state * (initial_state - carried_over)
        tails.append(smoothed)
    return tails
