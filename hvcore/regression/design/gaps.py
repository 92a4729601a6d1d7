"""Stand-ins for the missing cells of a row's past, so that scattered gaps do not cost nearly every row.

Each is its expectation given the rest of that row's past. The present plays no part, so a regression on the
result keeps its true coefficients. Interpolating would leak the future, and carrying values forward would
let one series make up for another's gap: both invent links.
"""

import numpy as np

from hvcore.regression.least_squares import ROUNDING
from hvcore.support.arrays import Bools, Floats

ENOUGH_ROWS = 5000
"""For a covariance matrix."""
MOST_CELLS = 2_000_000
"""Of one working array."""
_ROUNDS, _SETTLED = 30, 1e-3


def fill_gaps(past: Floats, missing: Bools) -> None:
    """Overwrite the `missing` cells of `past`, which hold a first guess. The covariance is found by EM."""
    every = -(-len(past) // ENOUGH_ROWS)
    part, holes = past[::every].copy(), missing[::every]
    doubt, before = np.zeros((past.shape[1],) * 2), np.inf
    for _ in range(_ROUNDS):
        mean = part.mean(axis=0)
        covariance = ((part - mean).T @ (part - mean) + doubt) / len(part)
        sizes, axes = np.linalg.eigh(covariance)
        sizes = np.maximum(sizes, ROUNDING * max(sizes[-1], 1))  # Or the rounds would diverge.
        precision, volume = (axes / sizes) @ axes.T, np.log(sizes).mean()
        if abs(volume - before) < _SETTLED:
            break
        doubt, before = _expect(part, holes, mean, precision), volume
    _expect(past, missing, mean, precision)


def _expect(past: Floats, missing: Bools, mean: Floats, precision: Floats) -> Floats:
    """Fill in place, and return the sum of the filled cells' conditional covariances."""
    size, counts = len(mean), missing.sum(axis=1)
    doubt = np.zeros(size * size)
    for count in np.unique(counts[counts > 0]):
        alike = np.flatnonzero(counts == count)
        for rows in np.array_split(alike, 1 + len(alike) * count**2 // MOST_CELLS):
            holes = np.nonzero(missing[rows])[1].reshape(len(rows), count)
            cells = holes[:, :, None] * size + holes[:, None, :]
            spread = np.linalg.inv(precision.ravel()[cells])
            pull = np.take_along_axis(np.where(missing[rows], 0, past[rows] - mean) @ precision, holes, 1)
            past[rows[:, None], holes] = mean[holes] - np.einsum("rab,rb->ra", spread, pull)
            doubt += np.bincount(cells.ravel(), spread.ravel(), size * size)
    return doubt.reshape(size, size)
