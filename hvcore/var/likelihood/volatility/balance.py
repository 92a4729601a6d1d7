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
from hvcore.var.likelihood.search.bfgs import Effort
from hvcore.var.likelihood.volatility.lbfgs import VolatilityFit, maximise
from hvcore.var.likelihood.volatility.objective import evaluate
from hvcore.var.likelihood.volatility.problem import BandedProblem, EffectsPrior
from hvcore.var.likelihood.volatility.sensors import plain_form

GAUSSIAN_WEIGHT = 4.0
"""Of the Gaussian log-likelihood, against the other. Set on real shocks, where 2 to 8 do equally well."""
_FEEDBACK_RIDGE = 50.0
"""The precision of a normal prior on D, along which the links drift furthest when the data says little. Set
on real shocks, where 30 to 100 do equally well, with feedback and without."""
_EFFORT = Effort(steps=30, tolerance=0.005)
"""Judgement: the start is close, and there are no paths to find."""


def balanced(fit: VolatilityFit) -> VolatilityFit:
    """The fit, with the effects that maximise the composite likelihood."""
    problem = fit.problem
    prior = _as_prior(fit)
    _, targets, sources = np.nonzero(problem.free)
    is_feedback = (targets >= problem.hidden.start) & (sources < problem.hidden.start)
    optimum = _gaussian_optimum(fit, _with_ridge(prior, np.where(is_feedback, _FEEDBACK_RIDGE, 0.0)))
    parameters = replace(fit.parameters, effects=optimum.parameters.effects)
    return replace(fit, point=evaluate(problem, problem.pack(parameters)))


def gaussian_part(fit: VolatilityFit) -> float:
    """The composite log-likelihood's maximum is the fit's own, plus `GAUSSIAN_WEIGHT` times this."""
    return _gaussian_optimum(fit, _as_prior(fit)).log_likelihood


def _as_prior(fit: VolatilityFit) -> EffectsPrior:
    effects = slice(fit.problem.n_effects)
    precision = np.linalg.inv(fit.covariance[effects, effects])
    return EffectsPrior(fit.point.vector[effects], precision / GAUSSIAN_WEIGHT)


def _with_ridge(prior: EffectsPrior, ridge: Floats) -> EffectsPrior:
    precision = prior.precision + np.diag(ridge)
    mean = np.linalg.solve(precision, prior.precision @ prior.mean)
    return EffectsPrior(np.asarray(mean, float), precision)


def _gaussian_optimum(fit: VolatilityFit, prior: EffectsPrior) -> VolatilityFit:
    """It starts from the fit, with each shock's variance at its mean."""
    form = replace(plain_form(fit.form), sensor_floors=fit.form.sensor_floors)
    gaussian = BandedProblem(fit.problem.data, form, prior)
    posterior = fit.point.posterior
    squares = posterior.shocks**2 + posterior.shock_variances
    levels = np.log(squares.mean(axis=1, where=fit.problem.has_equation, keepdims=True))
    knots = np.repeat(levels, gaussian.paths.n_knots, axis=1)
    start = replace(fit.parameters, knots=knots, log_weights=fit.parameters.log_weights[:0])
    return maximise(gaussian, start, _EFFORT)
