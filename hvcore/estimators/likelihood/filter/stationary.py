"""The stationary law of the filter's state, from which every segment starts.

Scoring the first rows under it keeps likelihoods comparable across lags, and uses all of a short trial.
"""

import numpy as np

from hvcore.arrays import Floats

_MAX_DOUBLINGS = 24  # Enough for a spectral radius of 1 - 1e-6.


class Unstable(Exception):
    """The coefficients have no stationary law."""


def lyapunov(T: Floats, Q: Floats) -> tuple[Floats, list[Floats]]:
    """Σ T^n Q T'^n by doubling, which converges exactly when T is stable, and the powers that it used."""
    powers: list[Floats] = []
    while not (remainder := np.vdot(T, T)) < 1e-14:
        if len(powers) == _MAX_DOUBLINGS or not remainder < 1e30:
            raise Unstable
        powers.append(T)
        Q, T = Q + T @ Q @ T.T, T @ T
    return (Q + Q.T) / 2, powers


class Stationary:
    """Mean and covariance of (Z_t-1, X_t-depth+1, ..., X_t), which follows s_t = T s_t-1 + G n_t."""

    def __init__(self, coefficients: Floats, noise: Floats, observed: int) -> None:
        channels, width = coefficients.shape
        hidden, self._past = channels - observed, width - channels
        cells = np.arange(self._past).reshape(-1, channels)
        self._columns = np.concatenate([cells[-1, observed:], cells[:, :observed].ravel()])
        size = len(self._columns)
        self.newest = np.concatenate([np.arange(size - observed, size), np.arange(hidden)])
        """Where the state holds (X_t, Z_t-1)."""
        self._means, self._variances = noise[1:, :, -1]
        self._solved = np.linalg.inv(np.eye(channels) - coefficients[:, self._past :])
        T = self._T = np.eye(size, k=observed)
        T[self.newest] = self._solved @ coefficients[:, self._columns]
        G = self._G = np.zeros((size, channels))
        G[self.newest] = self._solved

        self.covariance, self._powers = lyapunov(T, (G * self._variances) @ G.T)
        self._resolvent = np.linalg.inv(np.eye(size) - T)
        self.mean = self._resolvent @ (G @ self._means)

    def pull_back(self, dmean: Floats, dcovariance: Floats, dcoefficients: Floats, dnoise: Floats) -> None:
        """Add what derivatives by the mean and covariance imply for the coefficients and the noise."""
        total = (dcovariance + dcovariance.T) / 2
        for power in self._powers:
            total = total + power.T @ total @ power
        drift, loaded = dmean @ self._resolvent, total @ self._G
        dT = (2 * total @ self._T @ self.covariance + drift[:, None] * self.mean)[self.newest]
        dG = (2 * loaded * self._variances + drift[:, None] * self._means)[self.newest]
        dnoise[1, :, -1] += drift @ self._G
        dnoise[2, :, -1] += (self._G * loaded).sum(axis=0)
        dcoefficients[:, self._columns] += self._solved.T @ dT
        dcoefficients[:, self._past :] += self._solved.T @ (dT @ self._T[self.newest].T + dG @ self._solved.T)
