"""Small systems whose shocks have calm and stormy spells."""

import numpy as np
from scipy.signal import lfilter

A = np.array([[0.7, 0, 0.8], [0.4, 0.2, 0.8], [0, 0, 0.8]])


def stormy_shocks(rows=2000, is_shared=False):
    """Gaussian, given their sizes."""
    rng = np.random.default_rng(0)
    log_sizes = lfilter([0.15], [1, -0.98], rng.standard_normal((rows, 3)), axis=0)
    return rng.standard_normal((rows, 3)) * np.exp(log_sizes[:, :1] if is_shared else log_sizes)


def calm_rows_remember(rows=2000, lag=1):
    """Shocks that are nearly uncorrelated over the record, but not within their calm spells."""
    rng = np.random.default_rng(0)
    is_calm = np.cumsum(rng.random((rows, 3)) < 0.02, axis=0) % 2 == 0
    remembering = lfilter([0.25], [1, *np.zeros(lag - 1), -0.5], rng.standard_normal((rows, 3)), axis=0)
    return np.where(is_calm, remembering, rng.standard_normal((rows, 3)))


def run(shocks, transition=A):
    w = shocks.copy()
    for t in range(1, len(w)):
        w[t] += transition @ w[t - 1]
    return w[:, :2]
