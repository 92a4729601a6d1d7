"""The stationary law of the filter's state, from which every segment starts.

Scoring the first rows under it keeps likelihoods comparable across lags, and uses all of a short trial.
"""

from functools import cache

import numpy as np

from hvcore.arrays import Floats, Ints

_MAX_DOUBLINGS = 24  # Enough for a spectral radius of 1 - 1e-6.


class Unstable(Exception):
    """The coefficients have no stationary law."""


def _lyapunov(T: Floats, Q: Floats) -> tuple[Floats, list[Floats]]:
    """Σ T^n Q T'^n by doubling, which converges exactly when T is stable, and the powers that it used."""
    powers: list[Floats] = []
    while not (remainder := np.vdot(T, T)) < 1e-14:
        if len(powers) == _MAX_DOUBLINGS or not remainder < 1e30:
            raise Unstable
        powers.append(T)
        Q, T = Q + T @ Q @ T.T, T @ T
    return (Q + Q.T) / 2, powers


class Start:
    """The stationary mean and covariance of s_t = T s_t-1 + G n_t."""

    def __init__(self, T: Floats, G: Floats, means: Floats, variances: Floats) -> None:
        """`means` and `variances` are the shocks'. Raises `Unstable`."""
        self._T, self._G, self._means, self._variances = T, G, means, variances
        self.covariance, self._powers = _lyapunov(T, (G * variances) @ G.T)
        self._resolvent = np.linalg.inv(np.eye(len(T)) - T)
        self.mean = self._resolvent @ (G @ means)

    def pull_back(self, dmean: Floats, dcovariance: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Derivatives by the four arguments, from those by the mean and the covariance."""
        total = (dcovariance + dcovariance.T) / 2
        for power in self._powers:
            total = total + power.T @ total @ power
        drift, loaded = dmean @ self._resolvent, total @ self._G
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
        self._columns, self.newest = _places(observed, channels, self._past)
        """Where the state holds (X_t, Z_t-1)."""
        self._solved = np.eye(channels)
        if (within := coefficients[:, self._past :]).any():
            self._solved = np.linalg.inv(self._solved - within)
        T, G = np.eye(len(self._columns), k=observed), np.zeros((len(self._columns), channels))
        T[self.newest], G[self.newest] = self._solved @ coefficients[:, self._columns], self._solved
        super().__init__(T, G, noise[1, :, -1], noise[2, :, -1])

    def add_derivatives(self, dmean: Floats, dcovariance: Floats, dcoefficients: Floats, dnoise: Floats) -> None:
        """Add what derivatives by the mean and covariance imply for the coefficients and the noise."""
        dT, dG, dmeans, dvariances = self.pull_back(dmean, dcovariance)
        dT, dG = dT[self.newest], dG[self.newest]
        dnoise[1, :, -1] += dmeans
        dnoise[2, :, -1] += dvariances
        dcoefficients[:, self._columns] += self._solved.T @ dT
        dcoefficients[:, self._past :] += self._solved.T @ (dT @ self._T[self.newest].T + dG @ self._solved.T)


@cache
def _places(observed: int, channels: int, past: int) -> tuple[Ints, Ints]:
    """Of the state in the window, and of the newest row in the state."""
    cells = np.arange(past).reshape(-1, channels)
    columns = np.concatenate([cells[-1, observed:], cells[:, :observed].ravel()])
    return columns, np.r_[len(columns) - observed : len(columns), : channels - observed]
