"""Correct the bias that fitted levels and trends give to a series' own lags (Nickell 1981).

A trial's mean, or a trend, is fitted to later rows too. So it carries each error back into the lags beside
that error, and the series looks less persistent than it is. A total divides by one less that persistence.
The normal equations' expected error follows from the coefficients, and is solved for here.
"""

import numpy as np
from scipy.signal import lfilter

from hvcore.arrays import Floats

LAGS = 400
"""How far an error's trace is followed."""
_ROUNDS = 20


def correction(own: Floats, weights: Floats, leverage: Floats, pull: Floats, at: np.ndarray) -> Floats:
    """What to add to all coefficients.

    `own` are the coefficients of the target's own terms, which stand `at` these places and have these
    `weights` (terms, lags). `leverage` is from `Moments.leverage_by_lag`. `pull` is the errors' variance times
    the own terms' columns of the inverse Gram matrix.
    """
    shift, pulse = np.zeros(len(pull)), np.r_[1.0, np.zeros(len(leverage) - 1)]
    for _ in range(_ROUNDS if len(own) else 0):
        polynomial = np.trim_zeros(pulse - (own + shift[at]) @ weights, "b")
        trace = lfilter([1], polynomial, pulse)
        if not np.abs(trace).max() < len(trace):
            return 0 * shift
        ahead = np.correlate(leverage, trace, "full")[len(trace) - 1 :]
        better = pull @ (weights @ ahead)
        # No series is corrected to beyond a random walk.
        if (excess := (own + better[at]).sum() - 1) > 0:
            return better * max(0, 1 - excess / max(better[at].sum(), 1e-12))
        shift, change = better, np.abs(better - shift).max()
        if change < 1e-5:
            break
    return shift
