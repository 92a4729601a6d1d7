"""Step one: the (U1, U2) that make the generalized residual uncorrelated with the earlier past."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from hvcore.data.sample import Sample
from hvcore.support.arrays import Floats

WINDOW = 4
"""The equation uses Γ_0 to Γ_3."""

_POPULATION_RANK_TOLERANCE = 1e-11
_SPARE_ROOT = 4.0


@dataclass(frozen=True, eq=False)
class ResidualCoefficients:
    U1: Floats
    U2: Floats
    """With further lags of the observed series, their matrices follow side by side."""
    n_hidden: int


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


def inverse_root(covariance: Floats) -> Floats:
    variances, axes = np.linalg.eigh(covariance)
    return (axes / np.sqrt(variances.clip(1e-14 * variances[-1]))) @ axes.T


def solve_coefficients(
    moments: Floats, k: int, rows: int | None, n_hidden: int | None
) -> ResidualCoefficients:
    """Solve (U1, U2) [[Γ1, Γ2], [Γ0, Γ1]] = (Γ2, Γ3), given the covariance of (X_t, ..., X_t-3) for k series.

    The matrix has rank K_X + K_Z in the population, so with K_Z < K_X its remaining directions hold only
    sampling noise. They are cut off. Any solution will do (Lemma 3), and the choice only moves K_X - K_Z
    spare roots. They are put far outside the unit circle, where they cannot blur the system's own.

    A longer window gives the same equation for a system with more lags.
    """
    now, one, oldest = slice(0, k), slice(k, 2 * k), slice(-k, None)
    # X_t-2 is on both sides. Taking it out leaves the part of the equation that hidden series explain.
    shared = slice(2 * k, -k)
    on_shared = np.linalg.lstsq(moments[shared, shared], moments[shared])[0].T
    partial = moments - on_shared @ moments[shared]
    left, right = inverse_root(partial[one, one]), inverse_root(partial[oldest, oldest])
    u, correlations, vt = np.linalg.svd(left @ partial[one, oldest] @ right)
    visible = int((correlations > _POPULATION_RANK_TOLERANCE).sum())
    if n_hidden is None:
        n_hidden = visible if rows is None else _significant(correlations, rows)
    rank = min(n_hidden, visible)
    traces, instruments = left @ u[:, :rank], right @ vt[:rank].T
    free = np.linalg.qr(left @ u[:, rank:])[0]
    U1 = partial[now, oldest] @ (instruments / correlations[:rank]) @ traces.T + _SPARE_ROOT * free @ free.T
    return ResidualCoefficients(U1, on_shared[now] - U1 @ on_shared[one], n_hidden)


def _significant(correlations: Floats, rows: int) -> int:
    """How many canonical correlations differ from zero, by Bartlett's sequential test at the 5% level."""
    k = len(correlations)
    for rank in range(k):
        statistic = -rows * np.log1p(-(correlations[rank:].clip(max=1 - 1e-12) ** 2)).sum()
        if stats.chi2.sf(statistic, (k - rank) ** 2) > 0.05:
            return rank
    return k
