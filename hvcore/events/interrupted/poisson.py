"""Poisson regression with a log link, by iteratively reweighted least squares."""

import numpy as np

from hvcore.support.arrays import Floats

_MOST_ITERATIONS = 50
"""Numerical."""
_TOLERANCE = 1e-9
"""Numerical: on the change in the coefficients."""
_SLOPE_PRECISION = 0.5
"""Judgement: of a weak normal prior on all but the intercept. It is worth about one count, and keeps a season
without any from running off to minus infinity."""


def poisson_coefficients(counts: Floats, design: Floats, exposure: Floats) -> Floats:
    """The first column of `design` is the intercept, and the others have a size of about 1."""
    if not counts.any():  # Jeffreys' half a count keeps the intercept finite.
        counts = np.full(len(counts), 0.5 / len(counts))
    prior = _SLOPE_PRECISION * np.eye(design.shape[1])
    prior[0, 0] = 0
    coefficients = np.zeros(design.shape[1])
    expected = (counts + exposure * counts.sum() / exposure.sum()) / 2
    for _ in range(_MOST_ITERATIONS):
        working = np.log(expected / exposure) + counts / expected - 1
        weighted = design.T * expected
        previous, coefficients = coefficients, np.linalg.solve(weighted @ design + prior, weighted @ working)
        expected = exposure * np.exp(design @ coefficients)
        if np.abs(coefficients - previous).max() < _TOLERANCE:
            break
    return coefficients
