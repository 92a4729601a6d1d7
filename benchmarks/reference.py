"""A slow, plain filter that is as good as exact, to measure the product's filters against."""

from itertools import product

import numpy as np
from scipy.linalg import solve_discrete_lyapunov
from scipy.special import logsumexp

from hvcore.support.arrays import Floats
from hvcore.var.mixtures import Mixtures


def reference_log_likelihood(x: Floats, A: Floats, noise: Mixtures, memory: int) -> float:
    """For one lag and no gaps. It keeps a Gaussian for every history of components over `memory` rows, and
    merges only those that differ before that."""
    k, (size, components) = x.shape[1], noise.weights.shape

    labels = (np.arange(size), np.array(list(product(range(components), repeat=size))))
    priors, means = np.log(noise.weights[labels]).sum(axis=1), noise.means[labels]
    variances = noise.variances[labels][:, None] * np.eye(size)

    # The stationary law of (X_t-1, D X_t-2 + E Z_t-2) is taken as Gaussian, with all of it unknown.
    centre = np.linalg.solve(np.eye(size) - A, noise.mean) - np.r_[np.zeros(k), noise.mean[k:]]
    spread = solve_discrete_lyapunov(A, np.diag(noise.variance)) - np.diag(
        np.r_[np.zeros(k), noise.variance[k:]]
    )
    loading = np.c_[np.eye(size, k), A[:, k:]]
    added_mean, added = means @ loading.T, loading @ variances @ loading.T
    logs, m, P, total = np.zeros(1), centre[None], spread[None], 0.0
    for row in x:
        m = ((m @ A.T)[:, None] + added_mean).reshape(-1, size)
        P = ((A @ P @ A.T)[:, None] + added).reshape(-1, size, size)
        logs = (logs[:, None] + priors).ravel()
        for i in range(k):
            error, variance, along = row[i] - m[:, i], P[:, i, i].copy(), P[:, i] / P[:, i, i, None]
            logs = logs - 0.5 * (np.log(2 * np.pi * variance) + error**2 / variance)
            m, P = m + along * error[:, None], P - variance[:, None, None] * along[:, None] * along[..., None]
        total += (density := logsumexp(logs))
        kept = min(len(logs), len(priors) ** memory)
        logs, m, P = (
            (logs - density).reshape(-1, kept),
            m.reshape(-1, kept, size),
            P.reshape(-1, kept, size, size),
        )
        shares = np.exp(logs - (logs := logsumexp(logs, axis=0)))
        apart = m - (m := np.einsum("ak,aki->ki", shares, m))
        P = np.einsum("ak,akij->kij", shares, P + apart[..., None] * apart[..., None, :])
    return float(total)
