"""From the effects to the matrices of one recorded row.

The state is (X_t, ..., X_t-lags+1, W_t, and any lingering Z_t-1, ...), where W_t is Z_t without its newest
shock. That shock first shows in X_t+1, and so counts among that row's. With n for the shocks of all the steps
that a row spans,

    (row, new state) = F state + L n.
"""

import numpy as np

from hvcore.support.arrays import Floats
from hvcore.var.likelihood.structure import Structure


def row_matrices(structure: Structure, theta: Floats) -> tuple[Floats, Floats]:
    """F and L, for one θ or a stack of them. They may be complex."""
    effects, k, h = structure.effects(theta), structure.observed, structure.hidden
    stack, past = effects.shape[:-3], k * structure.lags
    size, hidden = past + h + structure.lingering, slice(past, past + h)
    T, G = np.zeros((*stack, size, size), effects.dtype), np.zeros((*stack, size, k + h), effects.dtype)
    for lag in range(structure.lags):
        T[..., :k, lag * k : (lag + 1) * k] = effects[..., lag + 1, :k, :k]
        if not lag or structure.lingering:
            T[..., :k, past + lag * h : past + (lag + 1) * h] = effects[..., lag + 1, :k, k:]
    T[..., hidden, :k], T[..., hidden, hidden] = effects[..., 1, k:, :k], effects[..., 1, k:, k:]
    T[..., k:past, : past - k], T[..., past + h :, past : size - h] = (
        np.eye(past - k),
        np.eye(structure.lingering),
    )
    G[..., :k, :k], G[..., k:] = np.eye(k), T[..., hidden]
    if structure.free[0].any():
        solved = np.linalg.inv(np.eye(k) - effects[..., 0, :k, :k])
        T[..., :k, :], G[..., :k, :] = solved @ T[..., :k, :], solved @ G[..., :k, :]

    steps = structure.recording.steps
    state = np.concatenate([T, G, *[0 * G] * (steps - 1)], axis=-1)
    total = state[..., :k, :]
    for step in range(1, steps):
        state, at = T @ state, size + step * (k + h)
        state[..., at : at + k + h] = G
        total = total + state[..., :k, :]
    both = np.concatenate([total / steps if structure.recording.averaged else state[..., :k, :], state], -2)
    return both[..., :size], both[..., size:]
