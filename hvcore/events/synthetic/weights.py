"""The two regressions that every estimator of a synthetic control is made of. Neither has an intercept."""

import numpy as np
from scipy import linalg, optimize

from hvcore.support.arrays import Floats
from hvcore.support.numerical import NEGLIGIBLE, TINY

_JITTER = 1e-10
"""Numerical: a ridge, relative to the mean square, that lets a singular matrix be factorised."""
_PENALTIES = np.logspace(-5, 1, 13)
"""Judgement: the ridge penalties that are tried, relative to the largest eigenvalue."""
_ITERATIONS_PER_WEIGHT = 50
"""Numerical: far more than the active-set method needs."""


def simplex_weights(columns: Floats, target: Floats, penalty: float = 0.0) -> Floats:
    """Minimise |columns w - target|² + penalty |w|² over weights that are not negative and add up to 1.

    On the simplex the loss is w'Mw, for the Gram matrix M of columns - target. The u ≥ 0 that minimises
    u'Mu + (sum(u) - 1)² is a multiple of its minimiser, so non-negative least squares solves it exactly.
    """
    count = columns.shape[1]
    differences = columns - target[:, None]
    gram = differences.T @ differences + penalty * np.eye(count)
    # Each column is scaled by itself, so that a huge donor does not drown the others in rounding error.
    sizes = np.sqrt(np.diag(gram))
    if sizes.min() <= TINY:
        is_exact = sizes <= TINY
        return is_exact / is_exact.sum()
    sums = sizes.min() / sizes
    system = gram / np.outer(sizes, sizes) + np.outer(sums, sums) + _JITTER * np.eye(count)
    factor = linalg.cholesky(system, check_finite=False)
    right_side = linalg.solve_triangular(factor, sums, trans="T", check_finite=False)
    weights = sums * optimize.nnls(factor, right_side, maxiter=_ITERATIONS_PER_WEIGHT * count)[0]
    return weights / weights.sum()


def ridge_weights(columns: Floats, target: Floats, penalty: float | None = None) -> Floats:
    """Ridge regression of centred data. By default the penalty has the least leave-one-out error."""
    n_rows, count = columns.shape
    is_tall = n_rows > count
    eigenvalues, vectors = np.linalg.eigh(columns.T @ columns if is_tall else columns @ columns.T)
    if eigenvalues[-1] <= TINY:
        return np.zeros(count)
    is_kept = eigenvalues > NEGLIGIBLE * eigenvalues[-1]
    eigenvalues, vectors = eigenvalues[is_kept], vectors[:, is_kept]
    left = columns @ (vectors / np.sqrt(eigenvalues)) if is_tall else vectors
    scores = left.T @ target
    if penalty is None:
        penalties = eigenvalues[-1] * _PENALTIES
        shrinkage = eigenvalues / (eigenvalues + penalties[:, None])
        residuals = target - (shrinkage * scores) @ left.T
        leverages = shrinkage @ (left**2).T + 1 / n_rows  # The mean was fitted too.
        penalty = penalties[np.argmin(np.sum((residuals / (1 - leverages)) ** 2, axis=1))]
    return columns.T @ (left @ (scores / (eigenvalues + penalty)))
