"""What an infinitely long sample would show."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import solve_discrete_lyapunov

from hvcore.support.arguments import float_array, whole_number
from hvcore.support.arrays import Floats
from hvcore.support.errors import InputError
from hvcore.var.process.system import System


def state_covariance(system: System) -> Floats:
    """The stationary covariance of the state of `System.state_space`."""
    system.require_stable()
    transition, loading = system.state_space()
    shocks = loading @ system.noise.covariance(len(system.A)) @ loading.T
    covariance = solve_discrete_lyapunov(transition, shocks)
    return (covariance + covariance.T) / 2


def autocovariances(system: System, max_lag: int = 3) -> Floats:
    """Γ_i = cov(X_t, X_t-i) for i = 0 to `max_lag`: (max_lag + 1, K_X, K_X). In the state, Γ_i = A Γ_i-1."""
    transition, k = system.state_space()[0], system.n_observed
    current, result = state_covariance(system), []
    for _ in range(whole_number(max_lag, "max_lag", 0) + 1):
        result.append(current[:k, :k])
        current = transition @ current
    return np.array(result)


def stacked_covariance(gamma: Floats, steps: int) -> Floats:
    """The covariance of (X_t, X_t-1, ..., X_t-steps+1), from the autocovariances."""
    return np.block(
        [[gamma[j - i] if j >= i else gamma[i - j].T for j in range(steps)] for i in range(steps)]
    )


def population_granger_lags(system: System, lags: int) -> Floats:
    """The limit of practical Granger with `lags` lags: (lags, K_X, K_X)."""
    k, gamma = system.n_observed, autocovariances(system, whole_number(lags, "lags", 1))
    solution = np.linalg.solve(stacked_covariance(gamma, lags), np.hstack(list(gamma[1:])).T).T
    return solution.reshape(k, lags, k).transpose(1, 0, 2)


def population_granger(system: System) -> Floats:
    """B_pG = Γ_1 Γ_0⁻¹: what practical Granger reports however long the sample is."""
    return population_granger_lags(system, 1)[0]


def residual_coefficients(system: System) -> tuple[Floats, Floats]:
    """The smallest (U1, U2) that rids the generalized residual of X_t-2 and Z_t-2 (Lemma 2)."""
    B, C, D, E = system.B, system.C, system.D, system.E
    left = np.block([[B, C], [np.eye(len(B)), np.zeros_like(C)]])
    right = np.hstack([B @ B + C @ D, B @ C + C @ E])
    U1, U2 = np.hsplit(np.linalg.lstsq(left.T, right.T)[0].T, 2)
    return U1, U2


def generalized_residual(x: ArrayLike, U1: ArrayLike, U2: ArrayLike) -> Floats:
    """R_t = X_t - U1 X_t-1 - U2 X_t-2 for consecutive rows, from the third on: (rows - 2, K_X)."""
    values, first, second = float_array(x, "x"), float_array(U1, "U1"), float_array(U2, "U2")
    if values.ndim != 2 or len(values) < 3 or not first.shape == second.shape == (values.shape[1],) * 2:
        raise InputError(
            f"x, U1 and U2 have the shapes {values.shape}, {first.shape} and {second.shape}. "
            "Give at least 3 rows of K series, and two K by K matrices."
        )
    return values[2:] - values[1:-1] @ first.T - values[:-2] @ second.T
