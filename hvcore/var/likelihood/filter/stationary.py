"""The stationary law of the filter's state, from which every segment starts.

Scoring the first rows under it keeps likelihoods comparable across lags, and uses all of a short trial.
"""

from functools import cache

import numpy as np

from hvcore.support.arrays import Floats, Ints
from hvcore.support.compiled import kernel, step

_MAX_DOUBLINGS = 26  # Enough for a spectral radius of 1 - 1e-6.


class Unstable(Exception):
    """The coefficients have no stationary law."""


@step
def _times_transposed(A: Floats, B: Floats, result: Floats) -> None:
    for r in range(len(A)):
        for s in range(len(A)):
            total = 0.0
            for u in range(len(A)):
                total += A[r, u] * B[s, u]
            result[r, s] = total


@kernel
def _sum_powers(T: Floats, Q: Floats, drift: Floats, work: Floats) -> bool:
    """Q becomes Σ T^n Q T'^n, and `drift` Σ T^n drift, by doubling. That converges exactly when T is stable,
    which is returned. T is used up."""
    half, whole, n = work[0], work[1], len(T)
    for _ in range(_MAX_DOUBLINGS):
        remainder = 0.0
        for r in range(n):
            whole[0, r] = 0.0
            for s in range(n):
                remainder += T[r, s] * T[r, s]
                whole[0, r] += T[r, s] * drift[s]
        if not 1e-26 < remainder < 1e30:
            return bool(remainder < 1)
        for r in range(n):
            drift[r] += whole[0, r]
        _times_transposed(T, Q, half)
        _times_transposed(half, T, whole)
        for r in range(n):
            for s in range(n):
                Q[r, s] += 0.5 * (whole[r, s] + whole[s, r])
                half[r, s] = T[s, r]
        _times_transposed(T, half, whole)
        for r in range(n):
            for s in range(n):
                T[r, s] = whole[r, s]
    return False


class Start:
    """The stationary mean and covariance of s_t = T s_t-1 + G n_t."""

    def __init__(self, T: Floats, G: Floats, means: Floats, variances: Floats) -> None:
        """`means` and `variances` are the shocks'. Raises `Unstable`."""
        self._T, self._G, self._means, self._variances = T, G, means, variances
        self.mean, self.covariance, self._work = G @ means, (G * variances) @ G.T, np.empty((2, *T.shape))
        if not _sum_powers(T.copy(), self.covariance, self.mean, self._work):
            raise Unstable

    def pull_back(self, dmean: Floats, dcovariance: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Derivatives by the four arguments, from those by the mean and the covariance."""
        total, drift = (dcovariance + dcovariance.T) / 2, dmean.copy()
        _sum_powers(self._T.T.copy(), total, drift, self._work)
        loaded = total @ self._G
        return (
            2 * total @ self._T @ self.covariance + drift[:, None] * self.mean,
            2 * loaded * self._variances + drift[:, None] * self._means,
            drift @ self._G,
            (self._G * loaded).sum(axis=0),
        )


class Stationary(Start):
    """For the fast filter's state, (Z_t-1, X_t-depth+1, ..., X_t)."""

    def __init__(self, coefficients: Floats, noise: Floats, observed: int) -> None:
        channels, width = coefficients.shape
        self._past = width - channels
        self._columns, shift, self._placing = _places(observed, channels, self._past)
        self.is_newest = self._placing.sum(axis=1)
        """1 where the state holds (X_t, Z_t-1)."""
        G, within = self._placing, coefficients[:, self._past :]
        if np.count_nonzero(within[:, :observed]):
            G = G @ np.linalg.inv(np.eye(channels) - within)
        else:  # Only the hidden series act within the row, and nothing acts on them.
            G = G + G @ within
        T = shift + G @ coefficients[:, self._columns]
        super().__init__(T, G, noise[1, :, -1], noise[2, :, -1])

    def add_derivatives(
        self, dmean: Floats, dcovariance: Floats, dcoefficients: Floats, dnoise: Floats
    ) -> None:
        """Add what derivatives by the mean and covariance imply for the coefficients and the noise."""
        dT, dG, dmeans, dvariances = self.pull_back(dmean, dcovariance)
        dnoise[1, :, -1] += dmeans
        dnoise[2, :, -1] += dvariances
        dcoefficients[:, self._columns] += self._G.T @ dT
        dcoefficients[:, self._past :] += self._G.T @ (dT @ self._T.T + dG @ self._G.T) @ self._placing


@cache
def _places(observed: int, channels: int, past: int) -> tuple[Ints, Floats, Floats]:
    """The state's places in the window; T's rows that only age the state; and G without same-step effects."""
    cells = np.arange(past).reshape(-1, channels)
    columns = np.concatenate([cells[-1, observed:], cells[:, :observed].ravel()])
    newest = np.r_[len(columns) - observed : len(columns), : channels - observed]
    shift = np.eye(len(columns), k=observed)
    shift[newest] = 0
    return columns, shift, np.eye(len(columns))[:, newest].copy()
