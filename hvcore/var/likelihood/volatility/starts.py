"""Starting values: from Granger's fit, or from the optimum of a similar model."""

import numpy as np

from hvcore.support.arrays import Floats
from hvcore.var.likelihood.search.driven import driven_effects
from hvcore.var.likelihood.volatility.lbfgs import VolatilityFit
from hvcore.var.likelihood.volatility.problem import BandedParameters, BandedProblem

FRESH_STARTS = ((1.0, 1.0), (0.6, 0.0), (0.7, 0.7), (0.0, 0.0), (0.4, 0.4), (0.9, 0.0))
"""The shares of Granger's effects that each start keeps: of a series on itself, and on the others. The hidden
series take up the rest. Judgement."""
_HIDDEN_SHARE = 0.6
"""Judgement: a hidden series starts with this share of the variance of one principal component."""
_OWN_SHARE = 0.4
"""Judgement: a series' own shock starts with this share of the usual variance."""
_LEAST_MEMORY = 0.3
"""Judgement: a hidden series starts with at least this effect on itself."""
_MOST_MEMORY = 0.95
"""Judgement: and with at most this."""
_ADDED_REACH = 0.4
"""Judgement: a hidden series that joins a fit starts with effects of this size, against the shocks."""
_SENSOR_SHARE = 0.5
"""Judgement: sensor noise starts with this share of the variance of a series' own shock."""


def fresh_start(problem: BandedProblem, own_share: float, cross_share: float) -> BandedParameters:
    """The hidden series are the first principal components of what some of Granger's effects leave."""
    data, series = problem.data, problem.series
    k = data.sample.n_series
    effects = np.zeros(problem.free.shape)
    shares = np.where(np.eye(k, dtype=bool), own_share, cross_share)
    effects[1, series, series] = shares * data.regression.coefficients * problem.free[1, series, series]

    rows = np.flatnonzero(data.complete.has_history(1))
    errors = data.complete.values[rows] - data.complete.values[rows - 1] @ effects[1, series, series].T
    deviations = np.sqrt(data.usual_variances)
    scores, sizes, axes = np.linalg.svd((errors - errors.mean(axis=0)) / deviations, full_matrices=False)
    for j in range(problem.form.n_hidden):
        memory = np.clip(scores[1:, j] @ scores[:-1, j], _LEAST_MEMORY, _MOST_MEMORY)
        shock_variance = _HIDDEN_SHARE * sizes[j] ** 2 / len(rows) * (1 - memory**2)
        effects[1, series, k + j] = np.sqrt(shock_variance) * axes[j] * deviations
        effects[1, k + j, k + j] = memory

    return _with_level_paths(problem, effects, _OWN_SHARE * data.usual_variances)


def delayed_start(problem: BandedProblem, first: int) -> BandedParameters:
    """One hidden series, which reaches series `first` before the others, explains all that they share."""
    k, driver_lags = problem.series.stop, problem.form.driver_lags
    driven, own_variances = driven_effects(problem.data.complete, driver_lags, first)
    effects = np.zeros(problem.free.shape)
    effects[: driver_lags + 1, : k + 1, : k + 1] = driven
    return _with_level_paths(problem, effects, own_variances)


def extended(fit: VolatilityFit, problem: BandedProblem) -> BandedParameters:
    """Parameters for the same form on other rows."""
    levels = fit.parameters.knots.mean(axis=1, keepdims=True)
    paths = np.broadcast_to(levels, problem.table.shape)
    return _parameters(problem, fit.parameters.effects, fit.parameters.intercepts, paths, 0 * paths)


def _with_level_paths(problem: BandedProblem, effects: Floats, own_variances: Floats) -> BandedParameters:
    series = problem.series
    levels = np.zeros((problem.channels, 1))
    levels[series, 0] = np.log(own_variances + problem.floors[series, 0])
    if problem.form.sensor_noise:
        levels[problem.recorded] = levels[series] + np.log(_SENSOR_SHARE)
    paths = np.broadcast_to(levels, problem.table.shape)
    return _parameters(problem, effects, np.zeros(series.stop), paths, 0 * paths)


def carried_over(fit: VolatilityFit, problem: BandedProblem) -> BandedParameters:
    """Parameters for `problem` that are as near to the fit as its form allows. Both have the same rows."""
    old, before, series = fit.problem, fit.parameters, problem.series
    k = series.stop
    reach = np.linalg.norm(before.effects[1:, series, old.hidden].sum(axis=0), axis=0)
    strongest = np.sort(np.argsort(-reach)[: problem.form.n_hidden])
    kept = np.r_[0:k, k + strongest]

    effects = np.zeros(problem.free.shape)
    lags = min(len(effects), len(before.effects))
    effects[:lags, : len(kept), : len(kept)] = before.effects[:lags, kept[:, None], kept]
    # An effect within the step that is no longer allowed is replaced by what its cause is made of.
    lost = np.where(problem.free[0], 0, effects[0])
    effects[1:] += lost @ effects[1:]

    old_paths = old.paths.interpolate(before.knots)
    paths, log_weights = np.zeros((2, *problem.table.shape))
    paths[: len(kept)] = old_paths[kept]
    if old.form.heavy_tails:
        log_weights[: len(kept)] = before.log_weights[kept]
    if problem.form.sensor_noise:
        is_known = old.form.sensor_noise
        paths[problem.recorded] = old_paths[old.recorded] + (0 if is_known else np.log(_SENSOR_SHARE))

    added = range(len(kept), problem.hidden.stop)
    if added:
        _add_hidden_series(fit, effects, added)
    return _parameters(problem, effects, before.intercepts, paths, log_weights)


def on_sensor_floors(fit: VolatilityFit, problem: BandedProblem) -> BandedParameters:
    """The same, with little sensor noise beyond the floors."""
    start = carried_over(fit, problem)
    start.knots[problem.recorded] = np.log(problem.data.floors)[:, None]
    return start


def _add_hidden_series(fit: VolatilityFit, effects: Floats, added: range) -> None:
    """In the directions in which the fit's shocks most move together, at once and a step apart."""
    posterior, series = fit.point.posterior, fit.problem.series
    standardised = (np.sqrt(posterior.precisions) * posterior.shocks)[series]
    pooled = standardised[:, 1:] + standardised[:, :-1]
    axes = np.linalg.eigh(np.corrcoef(pooled).reshape(series.stop, -1))[1][:, ::-1]
    paths = fit.problem.paths.interpolate(fit.parameters.knots)[series]
    deviations = np.exp(paths.mean(axis=1) / 2)
    for channel, axis in zip(added, axes.T, strict=False):
        effects[1, series, channel] = _ADDED_REACH * np.sqrt(series.stop) * axis * deviations
        effects[1, channel, channel] = _LEAST_MEMORY


def _parameters(
    problem: BandedProblem, effects: Floats, intercepts: Floats, paths: Floats, log_weights: Floats
) -> BandedParameters:
    return BandedParameters(
        effects, intercepts, problem.paths.knots_near(paths), log_weights[problem.weighted]
    )
