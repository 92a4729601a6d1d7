"""Correct the bias that fitted levels and trends give to a series' own lags (Nickell 1981).

A trial's mean, or a trend, is fitted to later rows too. So it carries each error back into the lags beside
that error, and the series looks less persistent than it is. A total divides by one less that persistence.
The normal equations' expected error follows from the coefficients, and is solved for here.
"""

import numpy as np
from scipy import fft, signal

from hvcore.regression.ardl.moments import Moments, orthonormal
from hvcore.support.arrays import Floats, Ints

LAGS = 400
"""How far an error's trace is followed."""
_ROUNDS = 20


def leverage(moments: Moments, trend: Ints) -> Floats:
    """The sums along the first diagonals of the projection on the levels, the cycles and the `trend`
    columns."""
    basis = np.hstack([moments.waves, orthonormal(moments.table[:, trend])])
    size = fft.next_fast_len(moments.count + LAGS, real=True)
    power = sum((np.abs(fft.rfft(column, size)) ** 2 for column in basis.T), np.zeros(size // 2 + 1))
    sums = fft.irfft(power, size)[:LAGS]
    if moments.has_levels:
        sizes, counts = np.unique(np.diff(np.r_[moments.trial_starts, moments.count]), return_counts=True)
        sums += counts @ np.maximum(1 - np.arange(LAGS) / sizes[:, None], 0)
    return np.asarray(sums[: moments.source.record.span], float)


def correction(estimate: Floats, own: Ints, weights: Floats, leverage: Floats, covariance: Floats) -> Floats:
    """What to add to the `estimate`. `own` are the places of the target's own terms, which have these
    `weights` (terms, lags). `covariance` is the textbook one."""
    shift, pulse, weights = 0 * estimate, signal.unit_impulse(len(leverage)), weights[:, : len(leverage)]
    for _ in range(_ROUNDS):
        trace = signal.lfilter([1], np.trim_zeros(pulse - (estimate + shift)[own] @ weights, "b"), pulse)
        if not np.abs(trace).max() < len(trace):
            return 0 * shift
        ahead = np.correlate(leverage, trace, "full")[len(trace) - 1 :]
        better = covariance[:, own] @ (weights @ ahead)
        # No series is corrected to beyond a random walk.
        if (excess := (estimate + better)[own].sum() - 1) > 0:
            return better * max(0, 1 - excess / max(better[own].sum(), 1e-12))
        shift, change = better, np.abs(better - shift).max()
        if change < 1e-5:
            break
    return shift
