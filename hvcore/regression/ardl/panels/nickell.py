"""Correct the bias that fitted levels and trends give to a series' own lags (Nickell 1981).

A trial's mean, or a trend, is fitted to later rows too. Removing it therefore correlates each error with the
lags in that error's row, and the series looks less persistent than it is. That matters, since a long-run
effect divides by one less the persistence.

Let P be the projection on the levels and trends, and ψ the series' response to its own errors. The normal
equation of lag k then has the expectation -σ² Σⱼ ψⱼ d(k + j), where d(m) is the sum along P's m-th diagonal.
As ψ depends on the corrected coefficients, the correction is found by iteration.
"""

import numpy as np
from scipy import fft, signal

from hvcore.regression.ardl.moments import Moments, orthonormal
from hvcore.support.arrays import Floats, Ints

LAGS = 400
"""Judgement: for how many steps the response to an error is followed."""
_MOST_ROUNDS = 20
"""Numerical: the rounds of the iteration."""
_TOLERANCE = 1e-5
"""Numerical: the iteration ends when no coefficient changes by as much."""


def leverage(moments: Moments, trend: Ints) -> Floats:
    """d(0), d(1), ...: the sums along the diagonals of the projection on the trials' levels, the cycles and
    the `trend` columns."""
    # For an orthonormal basis, those sums are the columns' autocorrelations, added up.
    basis = np.hstack([moments.waves, orthonormal(moments.table[:, trend])])
    fft_size = fft.next_fast_len(moments.count + LAGS, real=True)
    power = np.zeros(fft_size // 2 + 1)
    for column in basis.T:
        power += np.abs(fft.rfft(column, fft_size)) ** 2
    sums = fft.irfft(power, fft_size)[:LAGS]
    if moments.has_levels:
        # The mean of a trial of T rows adds 1 - m / T to d(m).
        lengths, counts = np.unique(np.diff(np.r_[moments.trial_starts, moments.count]), return_counts=True)
        sums += counts @ np.maximum(1 - np.arange(LAGS) / lengths[:, None], 0)
    return np.asarray(sums[: moments.source.record.span], float)


def correction(
    estimate: Floats, own_past: Ints, lag_weights: Floats, leverage: Floats, covariance: Floats
) -> Floats:
    """What to add to the `estimate`, whose textbook covariance is `covariance`. It is 0 for an explosive fit.

    `own_past` are the places of the target's own terms, and `lag_weights` (terms, lags) are their weights.
    """
    n_lags = len(leverage)
    lag_weights = lag_weights[:, :n_lags]
    impulse = signal.unit_impulse(n_lags)
    shift = np.zeros_like(estimate)
    for _ in range(_MOST_ROUNDS):
        lag_polynomial = impulse - (estimate + shift)[own_past] @ lag_weights
        response = signal.lfilter([1], np.trim_zeros(lag_polynomial, "b"), impulse)
        is_bounded = np.abs(response).max() < n_lags
        if not is_bounded:
            return np.zeros_like(estimate)
        bias_by_lag = np.correlate(leverage, response, "full")[n_lags - 1 :]
        new_shift = covariance[:, own_past] @ (lag_weights @ bias_by_lag)

        # The correction stops short at a unit root.
        excess = (estimate + new_shift)[own_past].sum() - 1
        if excess > 0:
            return new_shift * max(0, 1 - excess / max(new_shift[own_past].sum(), 1e-12))
        if np.abs(new_shift - shift).max() < _TOLERANCE:
            return new_shift
        shift = new_shift
    return shift
