"""The path that an outside force leaves in the series, and the series without it."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from hvcore.data.sample import Sample
from hvcore.support.arrays import Floats
from hvcore.var.process.simulation import recurse

_BLOCK = 8192
"""The states of this many rows are held at once, which bounds the memory. Numerical."""


def forced_response(sample: Sample, forcing: Floats, coefficients: Floats) -> Floats:
    """The path of an autoregression that is driven by `forcing`, and starts each segment of the sample at
    rest. `coefficients` is (lags, from, to)."""
    lags, k = coefficients.shape[:2]
    transition = _damped_companion(coefficients)
    path = np.empty(forcing.shape)
    for start, stop in pairwise([*sample.starts, len(path)]):
        state = np.zeros(lags * k)
        for first in range(start, stop, _BLOCK):
            rows = slice(first, min(stop, first + _BLOCK))
            states = np.pad(forcing[rows], ((0, 0), (0, len(state) - k)))
            recurse(transition, state, states)
            path[rows] = states[:, :k]
            state = states[-1].copy()
    return path


def _damped_companion(coefficients: Floats) -> Floats:
    """The companion matrix. An explosive one is scaled to a spectral radius of 1, or its path would
    overflow."""
    lags, k = coefficients.shape[:2]
    transposed = np.eye(lags * k, k=k)
    transposed[:, :k] = coefficients.reshape(-1, k)
    radius = max(1, np.abs(np.linalg.eigvals(transposed)).max())
    damped = coefficients / radius ** np.arange(1, lags + 1)[:, None, None]
    transposed[:, :k] = damped.reshape(-1, k)
    return np.ascontiguousarray(transposed.T)


def without_path(sample: Sample, path: Floats) -> Sample:
    """The sample less the `path`, standardised again."""
    values = sample.values - path
    spread = np.nanstd(values, axis=0)
    standardised = (values - np.nanmean(values, axis=0)) / spread
    return replace(sample, values=standardised, scale=sample.scale * spread)
