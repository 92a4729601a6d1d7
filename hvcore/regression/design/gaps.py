"""Stand-ins for the missing cells of a row's past, so that scattered gaps do not cost nearly every row.

Each is its expectation given the rest of that row's past. The present plays no part, so a regression on the
result keeps its true coefficients. Interpolating would leak the future, and carrying values forward would
let one series make up for another's gap: both invent links.
"""

import math

import numpy as np

from hvcore.regression.least_squares import ROUNDING
from hvcore.support.arrays import Bools, Floats

ENOUGH_ROWS = 5000
"""Judgement: for a covariance matrix."""
MOST_CELLS = 2_000_000
"""Judgement: of one working array. It bounds the memory."""
_MOST_ROUNDS = 30
"""Numerical: of EM."""
_TOLERANCE = 1e-3
"""Numerical: EM ends when the covariance's mean log-eigenvalue changes by less."""


def fill_gaps(past: Floats, missing: Bools) -> None:
    """Overwrite the `missing` cells of `past`, which hold a first guess. The covariance is found by EM."""
    stride = math.ceil(len(past) / ENOUGH_ROWS)
    part = past[::stride].copy()
    conditional_scatter = np.zeros((past.shape[1],) * 2)
    previous_volume = np.inf
    for _ in range(_MOST_ROUNDS):
        mean = part.mean(axis=0)
        covariance = ((part - mean).T @ (part - mean) + conditional_scatter) / len(part)
        variances, axes = np.linalg.eigh(covariance)
        variances = np.maximum(variances, ROUNDING * max(variances[-1], 1))  # Or the rounds would diverge.
        precision = (axes / variances) @ axes.T
        volume = np.log(variances).mean()
        if abs(volume - previous_volume) < _TOLERANCE:
            break
        conditional_scatter = _expectation_step(part, missing[::stride], mean, precision)
        previous_volume = volume
    _expectation_step(past, missing, mean, precision)


def _expectation_step(past: Floats, missing: Bools, mean: Floats, precision: Floats) -> Floats:
    """Fill in place, and return the sum of the filled cells' conditional covariances.

    Rows that lack equally many cells are solved together, as one stack of matrices.
    """
    width = len(mean)
    n_missing = missing.sum(axis=1)
    scatter = np.zeros(width * width)
    for count in np.unique(n_missing[n_missing > 0]):
        alike = np.flatnonzero(n_missing == count)
        for rows in np.array_split(alike, 1 + len(alike) * count**2 // MOST_CELLS):
            holes = np.nonzero(missing[rows])[1].reshape(len(rows), count)
            cells = holes[:, :, None] * width + holes[:, None, :]
            covariances = np.linalg.inv(precision.ravel()[cells])
            known_deviations = np.where(missing[rows], 0, past[rows] - mean)
            pull = np.take_along_axis(known_deviations @ precision, holes, 1)
            past[rows[:, None], holes] = mean[holes] - np.einsum("rab,rb->ra", covariances, pull)
            scatter += np.bincount(cells.ravel(), covariances.ravel(), width * width)
    return scatter.reshape(width, width)
