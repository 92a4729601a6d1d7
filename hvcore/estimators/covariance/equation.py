"""Step one: the (U1, U2) that make the generalized residual uncorrelated with the earlier past."""

import numpy as np
from scipy import stats

from hvcore.arrays import Floats
from hvcore.estimators.sample import Sample
from hvcore.model.population import stacked_covariance

WINDOW = 4
"""The equation uses Γ_0 to Γ_3."""

_POPULATION_RANK_TOLERANCE = 1e-11
_SPARE_ROOT = 4.0


def sample_moments(sample: Sample) -> tuple[Floats, int]:
    """The covariance of (X_t, ..., X_t-3) over the complete stretches, and how many windows it rests on.

    Every block comes from the same windows. That keeps the matrix positive semi-definite, gaps or not.
    """
    rows = np.flatnonzero(sample.has_history(WINDOW - 1))
    size = WINDOW * sample.n_series
    products, sums = np.zeros((size, size)), np.zeros(size)
    for chunk in np.array_split(rows, 1 + len(rows) // 2**16):
        windows = np.hstack([sample.values[chunk - lag] for lag in range(WINDOW)])
        products += windows.T @ windows
        sums += windows.sum(axis=0)
    return (products - np.outer(sums, sums) / len(rows)) / len(rows), len(rows)


def population_moments(gamma: Floats) -> Floats:
    return stacked_covariance(gamma, WINDOW)


def inverse_root(covariance: Floats) -> Floats:
    variances, axes = np.linalg.eigh(covariance)
    return (axes / np.sqrt(variances.clip(1e-14 * variances[-1]))) @ axes.T


def solve_coefficients(moments: Floats, rows: int | None, n_hidden: int | None) -> tuple[Floats, Floats, int]:
    """Solve (U1, U2) [[Γ1, Γ2], [Γ0, Γ1]] = (Γ2, Γ3). Returns U1, U2 and the number of hidden series used.

    The matrix has rank K_X + K_Z in the population, so with K_Z < K_X its remaining directions hold only
    sampling noise. They are cut off. Any solution will do (Lemma 3), and the choice only moves K_X - K_Z
    spare roots. They are put far outside the unit circle, where they cannot blur the system's own.
    """
    k = len(moments) // WINDOW
    now, one, three = slice(0, k), slice(k, 2 * k), slice(2 * k, 3 * k)
    # X_t-2 is on both sides. Taking it out leaves the part of the equation that the hidden series explain.
    shared, rest = slice(2 * k, 3 * k), np.r_[0 : 2 * k, 3 * k : 4 * k]
    explained = moments[rest, shared] @ np.linalg.solve(moments[shared, shared], moments[shared, rest])
    partial = moments[np.ix_(rest, rest)] - explained
    left, right = inverse_root(partial[one, one]), inverse_root(partial[three, three])
    u, correlations, vt = np.linalg.svd(left @ partial[one, three] @ right)
    visible = int((correlations > _POPULATION_RANK_TOLERANCE).sum())
    if n_hidden is None:
        n_hidden = visible if rows is None else _significant(correlations, rows)
    rank = min(n_hidden, visible)
    U1 = partial[now, three] @ right @ (vt[:rank].T / correlations[:rank]) @ u[:, :rank].T @ left
    free = np.linalg.qr(left @ u[:, rank:])[0]
    U1 += _SPARE_ROOT * free @ free.T
    U2 = np.linalg.solve(moments[shared, shared], (moments[now, shared] - U1 @ moments[one, shared]).T).T
    return U1, U2, n_hidden


def _significant(correlations: Floats, rows: int) -> int:
    """How many canonical correlations differ from zero, by Bartlett's sequential test at the 5% level."""
    k = len(correlations)
    for rank in range(k):
        statistic = -rows * np.log1p(-(correlations[rank:].clip(max=1 - 1e-12) ** 2)).sum()
        if stats.chi2.sf(statistic, (k - rank) ** 2) > 0.05:
            return rank
    return k
