"""What follows if one series is nudged, or held, according to a system."""

import numpy as np

from hvcore.data.sample import Sample
from hvcore.regression.autoregression import regress
from hvcore.regression.recursion import Feedback, run_forward
from hvcore.support.arrays import Floats
from hvcore.var.process.system import radius_of_effects

_DRAWS = 200
"""Judgement: enough for a band that is only drawn."""
_LARGEST = 1e100
"""Numerical: where an explosive path is stopped. It is in the data's own units, which may be huge."""


def stacked(A: Floats, among_observed: Floats) -> Floats:
    """(lags + 1, K, K): same-step effects, then A, then the later lags, as in `LikelihoodFit.draws`."""
    k = among_observed.shape[1]
    effects = np.zeros((len(among_observed), *A.shape))
    effects[1], effects[:, :k, :k] = A, among_observed
    return effects


def granger_draws(sample: Sample, lags: int) -> Floats:
    """Granger's estimate, then draws from its sampling distribution: (1 + draws, lags + 1, K_X, K_X)."""
    k = sample.n_series
    fit = regress(sample, lags, k * (lags + 1) + 2, "Granger")
    variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(fit.residuals.T)))
    normal = np.random.default_rng(0).standard_normal((_DRAWS // 2, k, k * lags))
    offsets = (axes * np.sqrt(variances.clip(0))) @ normal @ np.linalg.cholesky(fit.inverse_gram).T
    drawn = fit.coefficients + np.concatenate([np.zeros_like(offsets[:1]), offsets, -offsets])
    by_lag = sample.effects(drawn.reshape(-1, k, lags, k).swapaxes(1, 2))
    return np.concatenate([np.zeros_like(by_lag[:, :1]), by_lag], axis=1)


def response(effects: Floats, series: int, size: float, steps: int, hold: bool) -> Floats:
    """The change that the action causes in every series at steps 0 to `steps`: (..., steps + 1, K).

    A nudge adds `size` once. Holding keeps the series `size` above its mean, cut off from its own causes.
    `effects` is laid out as by `stacked`, with any axes in front.
    """
    *front, n_matrices, channels, _ = effects.shape
    effects = effects.reshape(-1, n_matrices, channels, channels).copy()
    if hold:
        effects[:, :, series] = 0
    # The reduced form, in which the same-step effects are solved for.
    within_step = np.linalg.inv(np.eye(channels) - effects[:, 0])
    reduced = within_step[:, None] @ effects[:, 1:]
    lag, target, source = np.indices(reduced.shape[1:]).reshape(3, -1)
    coefficients = np.ascontiguousarray(reduced.reshape(len(reduced), -1).T)
    feedback = Feedback(target, source, lag + 1, np.zeros_like(lag), coefficients)

    push = size * within_step[:, :, series].T
    pushes = [push] + steps * [push if hold else np.zeros_like(push)]
    path = np.empty((len(effects), steps + 1, channels))
    for step, state in enumerate(run_forward(feedback, channels, pushes, _LARGEST)):
        path[:, step] = state.T
    return path.reshape(*front, steps + 1, channels)


def growth_while_held(effects: Floats, series: int) -> float:
    """The spectral radius of the system, laid out as by `stacked`, when one series is cut off from its
    causes."""
    effects = effects.copy()
    effects[:, series] = 0
    return radius_of_effects(effects)
