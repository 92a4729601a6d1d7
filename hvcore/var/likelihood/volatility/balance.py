"""Balance the fit with changing variances against one that weighs all rows alike.

The first gives most weight to calm rows. Real shocks that are uncorrelated over the whole record seldom are
within those rows, so its links are biased. A Gaussian fit of constant variance has no such bias, but hardly
tells a link from a hidden driver. So the estimate maximises a weighted sum of the two log-likelihoods: a
composite likelihood (Varin, Reid and Firth 2011). The first enters by its quadratic approximation, which acts
on the Gaussian fit as a normal prior.
"""

from dataclasses import replace

import numpy as np

from hvcore.support.arrays import Floats
from hvcore.support.numerical import TINY
from hvcore.var.likelihood.search.bfgs import Effort
from hvcore.var.likelihood.volatility.innovations import standardised_errors
from hvcore.var.likelihood.volatility.lbfgs import VolatilityFit, maximise
from hvcore.var.likelihood.volatility.problem import BandedProblem, EffectsPrior
from hvcore.var.likelihood.volatility.sensors import plain_form

GAUSSIAN_WEIGHT = 4.0
"""Of the Gaussian log-likelihood against the other, at the most. Set on real shocks."""
_MEMORY_LAGS = 4
"""The errors' memory is measured over these. Set on real shocks, where 3 does as well and 8 worse."""
_LARGEST_ERROR = 3.0
"""Judgement: in standard deviations. Larger errors are clipped for that."""
_LEAST_FEEDBACK_VARIANCE = 0.02
"""The links drift furthest along D when the data says little, so D gets a normal prior. This is its variance
for faint feedback. Set on real shocks."""
_FEEDBACK_SHARE = 0.25
"""That variance grows by this share of D's mean square, so that strong feedback is not shrunk. Set on real
shocks, with feedback from none to 1."""
_EFFORT = Effort(steps=30, tolerance=0.005)
"""Judgement: the start is close, and there are no paths to find."""


def balanced_effects(fit: VolatilityFit) -> Floats:
    """Those that maximise the composite likelihood, shaped like the fit's own. Without any memory in its
    errors the fit has no bias to correct, and the Gaussian part would only add noise. So that part's weight
    is shrunk, as by James and Stein."""
    memory = _memory_over_chance(fit)
    if memory <= 1:
        return fit.parameters.effects
    weight = GAUSSIAN_WEIGHT * (1 - 1 / memory)
    prior = _shrinking_feedback(_as_prior(fit, weight), fit.problem)
    return _gaussian_optimum(fit, prior).parameters.effects


def gaussian_part(fit: VolatilityFit) -> float:
    """The composite log-likelihood's maximum is the fit's own, plus `GAUSSIAN_WEIGHT` times this."""
    return _gaussian_optimum(fit, _as_prior(fit, GAUSSIAN_WEIGHT)).log_likelihood


def _memory_over_chance(fit: VolatilityFit) -> float:
    """The Box-Pierce statistic of the standardised errors, over its degrees of freedom."""
    errors = standardised_errors(fit).clip(-_LARGEST_ERROR, _LARGEST_ERROR)
    counts = (~np.isnan(errors)).sum(axis=1)
    centred = np.nan_to_num(errors - np.nanmean(errors, axis=1, keepdims=True))
    covariances = [np.vecdot(centred[:, lag:], centred[:, :-lag]) for lag in range(1, _MEMORY_LAGS + 1)]
    correlations = np.array(covariances) / (np.vecdot(centred, centred) + TINY)
    return float(np.mean(counts * correlations**2))


def _as_prior(fit: VolatilityFit, weight: float) -> EffectsPrior:
    effects = slice(fit.problem.n_effects)
    precision = np.linalg.inv(fit.covariance[effects, effects])
    return EffectsPrior(fit.point.vector[effects], precision / weight)


def _shrinking_feedback(prior: EffectsPrior, problem: BandedProblem) -> EffectsPrior:
    _, targets, sources = np.nonzero(problem.free)
    is_feedback = (targets >= problem.hidden.start) & (sources < problem.hidden.start)
    if not is_feedback.any():
        return prior
    variance = _LEAST_FEEDBACK_VARIANCE + _FEEDBACK_SHARE * np.mean(prior.mean[is_feedback] ** 2)
    precision = prior.precision + np.diag(is_feedback / variance)
    mean = np.linalg.solve(precision, prior.precision @ prior.mean)
    return EffectsPrior(np.asarray(mean, float), precision)


def _gaussian_optimum(fit: VolatilityFit, prior: EffectsPrior) -> VolatilityFit:
    """It starts from the fit, with each shock's variance at its mean. Glitches of the record would sway it,
    and are left out."""
    form = replace(plain_form(fit.form), sensor_floors=fit.form.sensor_floors)
    gaussian = BandedProblem(fit.problem.data.without_spikes, form, prior)
    posterior = fit.point.posterior
    squares = posterior.shocks**2 + posterior.shock_variances
    levels = np.log(squares.mean(axis=1, where=fit.problem.has_equation, keepdims=True))
    knots = np.repeat(levels, gaussian.paths.n_knots, axis=1)
    start = replace(fit.parameters, knots=knots, log_weights=fit.parameters.log_weights[:0])
    return maximise(gaussian, start, _EFFORT)
