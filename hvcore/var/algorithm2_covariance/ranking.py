"""Rank candidates from the data alone, which the paper leaves open.

If Q is the true B and D = 0, then e_t = X_t - Q X_t-1 = C Z_t-1 + N_t. With Z scaled to unit covariance and
independent noise in the observed series, the autocovariances of e are

    Φ_0 = C C' + diag(d),   Φ_i = C E^i C',   with d ≥ 0 and ‖E‖ ≤ 1.

A candidate's misfit is how far the best such model stays from the autocovariances that it leaves.
"""

import numpy as np
from scipy.optimize import minimize

from hvcore.support.arrays import Floats
from hvcore.var.algorithm2_covariance.equation import WINDOW, inverse_root
from hvcore.var.process.population import stacked_covariance

_STEPS = WINDOW - 1
_CONTRACTION_PENALTY = 100.0


def misfit(Q: Floats, U1: Floats, moments: Floats, n_hidden: int) -> float:
    """Weighted least squares, scaled so that rows × misfit is of the order of a χ² for the true B."""
    k, h = len(Q), n_hidden
    filtering = np.kron(np.eye(_STEPS, WINDOW), np.eye(k)) - np.kron(np.eye(_STEPS, WINDOW, 1), Q)
    target = filtering @ moments @ filtering.T
    scale = np.tile(np.sqrt(np.diag(target)[:k]), _STEPS)
    target = target / np.outer(scale, scale)
    whitener = inverse_root(target)
    weight = whitener @ whitener

    def objective(theta: Floats) -> tuple[float, Floats]:
        C, E, d = theta[: k * h].reshape(k, h), theta[k * h : -k].reshape(h, h), theta[-k:]
        powers = np.array([np.eye(h), E, E @ E])
        phi = C @ powers @ C.T
        phi[0] += np.diag(d)
        gap = stacked_covariance(phi, _STEPS) - target
        slope = weight @ gap @ weight
        blocks = slope.reshape(_STEPS, k, _STEPS, k)
        by_lag = [np.trace(blocks, lag, 0, 2) * (2 if lag else 1) for lag in range(_STEPS)]
        on_C = sum(G @ C @ P.T + G.T @ C @ P for G, P in zip(by_lag, powers, strict=True))
        first, second = C.T @ by_lag[1] @ C, C.T @ by_lag[2] @ C
        u, sizes, vt = np.linalg.svd(E)
        excess = (sizes - 1).clip(0)
        on_E = first + second @ E.T + E.T @ second + _CONTRACTION_PENALTY * (u * excess) @ vt
        value = 0.5 * (np.vdot(gap, slope) + _CONTRACTION_PENALTY * excess @ excess)
        return value / _STEPS, np.r_[np.ravel(on_C), on_E.ravel(), np.diag(by_lag[0])] / _STEPS

    # Lemma 2 gives (U1 - B) C = C E, and Φ_1 spans the columns of C.
    axes = np.linalg.svd(target[:k, k : 2 * k])[0][:, :h]
    E = axes.T @ ((U1 - Q) * scale[:k] / scale[:k, None]) @ axes
    E /= max(1, np.linalg.svd(E, compute_uv=False).max(initial=0))
    start = np.r_[0.7 * axes.ravel(), E.ravel(), np.full(k, 0.5)]
    bounds = [(None, None)] * (len(start) - k) + [(0, None)] * k
    options = {"maxiter": 300, "ftol": 1e-13, "gtol": 1e-8}
    return float(minimize(objective, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options).fun)


def ties(misfits: Floats, rows: int | None) -> int:
    """How many of the sorted candidates the data cannot tell from the first, itself included.

    The true candidate's misfit is sampling noise, and so a measure of how much of the others' could be.
    """
    allowance = 1e-8 if rows is None else 10 / rows
    return int((misfits <= 4 * misfits[0] + allowance).sum())
