"""The log-likelihood, with the unknown cells integrated out, and its gradient.

Student's t is a Gaussian whose precision has a gamma-distributed weight. With a weight for each shock, the
value is, up to a constant, the variational lower bound on the t likelihood.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_softmax

from hvcore.support.arrays import Floats
from hvcore.support.numerical import NEGLIGIBLE
from hvcore.var.likelihood.volatility import kernels
from hvcore.var.likelihood.volatility.problem import BandedParameters, BandedProblem

DEGREES_OF_FREEDOM = 5.0
"""Of Student's t. Set on real shocks, where 3 to 10 do equally well."""
_SHAPE = DEGREES_OF_FREEDOM / 2
_LOG_WEIGHTS = np.arange(-14, 3, 0.7)
"""Numerical: the grid on which Student's t is a finite mixture of Gaussians, to four digits."""
_GAUGE = 100.0
"""Numerical: holds each hidden shock's mean log-variance at 0, to which the likelihood is indifferent."""


@dataclass(frozen=True, eq=False)
class CellPosterior:
    """The unknown cells given all the data, as a Gaussian."""

    whitener: Floats
    precisions: Floats
    """Of the shocks. Zero where a cell has no equation."""
    band: Floats
    """The factors of the unknown cells' precision matrix."""
    table: Floats
    """With each unknown cell at its mean."""
    shocks: Floats
    """Their means."""
    shock_variances: Floats
    log_likelihood: float
    effects_gradient: Floats

    @property
    def seen_share(self) -> Floats:
        """How much of each shock's variance the data resolves, from 0 to 1."""
        return (1 - self.precisions * self.shock_variances).clip(0)


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The objective at one vector of parameters."""

    vector: Floats
    parameters: BandedParameters
    value: float
    gradient: Floats
    posterior: CellPosterior
    above_floor: Floats
    """The share of each shock's variance that is not its floor."""


def posterior_of(problem: BandedProblem, parameters: BandedParameters, variances: Floats) -> CellPosterior:
    """For Gaussian shocks with these variances."""
    unknowns, depth = problem.unknowns, problem.form.depth
    whitener = problem.fixed_whitener - parameters.effects
    precisions = problem.has_equation / variances

    def shocks_of(table: Floats) -> Floats:
        shocks = np.zeros(table.shape)
        shocks[problem.series] -= parameters.intercepts[:, None]
        kernels.apply_filter(whitener, table, shocks, False)
        return shocks

    diffuse = problem.diffuse_precisions()
    band = np.zeros((len(diffuse), problem.bandwidth))
    band[:, 0] = diffuse
    work = np.empty(kernels.LONGEST_RUN)
    kernels.add_shocks(whitener, unknowns, precisions, band, work)
    kernels.factorise(unknowns, band)
    pulls = np.zeros(problem.table.shape)
    kernels.apply_filter(whitener, pulls, -precisions * shocks_of(problem.table), True)
    means = pulls.ravel()[problem.unknown_cells]
    kernels.solve(band, unknowns, means)
    table = problem.table.copy()
    table.ravel()[problem.unknown_cells] = means
    shocks = shocks_of(table)
    weighted = precisions * shocks

    # By Fisher's identity, the gradient is the expected gradient of the complete data's log-likelihood.
    inverse = np.zeros(band.shape)
    kernels.selected_inverse(band, unknowns, depth, inverse)
    shock_variances, gradient = np.zeros(table.shape), np.zeros(whitener.shape)
    kernels.shock_moments(
        whitener, problem.terms, unknowns, precisions, inverse, shock_variances, gradient, work
    )
    for lag in range(depth + 1):
        gradient[lag] += weighted[:, lag:] @ table[:, : table.shape[1] - lag].T

    has_prior = diffuse > 0
    n_recorded = np.count_nonzero(problem.has_equation) + np.count_nonzero(has_prior) - len(band)
    deviance = (
        np.log(variances).sum(where=problem.has_equation)
        - np.log(diffuse[has_prior]).sum()
        + np.log(band[:, 0]).sum()
        + np.vdot(weighted, shocks)
        + diffuse @ means**2
        + n_recorded * np.log(2 * np.pi)
    )
    return CellPosterior(whitener, precisions, band, table, shocks, shock_variances, -deviance / 2, gradient)


@np.errstate(all="ignore")
def evaluate(problem: BandedProblem, vector: Floats) -> Evaluation:
    """The value is NaN or infinite where the numbers overflow."""
    problem.data.check()
    parameters = problem.unpack(vector)
    weights = np.exp(parameters.log_weights)
    excess = np.exp(problem.paths.interpolate(parameters.knots))
    excess[problem.weighted] /= weights
    variances = problem.floors + excess
    above_floor = excess / variances
    posterior = posterior_of(problem, parameters, variances)
    value = posterior.log_likelihood

    mean_squares = posterior.shocks**2 + posterior.shock_variances
    path_gradient = 0.5 * (posterior.precisions * mean_squares - problem.has_equation) * above_floor
    knots_gradient = problem.paths.to_knots(path_gradient)
    value += problem.paths.log_prior(parameters.knots, knots_gradient)
    if problem.prior is None:
        levels = parameters.knots[problem.hidden].mean(axis=1, keepdims=True)
        value -= 0.5 * _GAUGE * np.vdot(levels, levels)
        knots_gradient[problem.hidden] -= _GAUGE * levels / problem.paths.n_knots

    value += _weights_log_prior(parameters.log_weights, weights)
    weights_gradient = _SHAPE * (1 - weights) - path_gradient[problem.weighted]

    series = problem.series
    intercepts_gradient = np.vecdot(posterior.precisions[series], posterior.shocks[series])
    gradient = problem.pack(
        BandedParameters(posterior.effects_gradient, intercepts_gradient, knots_gradient, weights_gradient)
    )
    coefficients = vector[: problem.n_coefficients]
    value -= 0.5 * problem.ridge @ coefficients**2
    gradient[: problem.n_coefficients] -= problem.ridge * coefficients
    if problem.prior is not None:
        offsets = vector[: problem.n_effects] - problem.prior.mean
        pulls = problem.prior.precision @ offsets
        value -= 0.5 * offsets @ pulls
        gradient[: problem.n_effects] -= pulls
    return Evaluation(vector, parameters, float(value), gradient, posterior, above_floor)


def _weights_log_prior(log_weights: Floats, weights: Floats) -> float:
    return _SHAPE * float(log_weights.sum() - weights.sum() + weights.size)


def gap_of_the_bound(problem: BandedProblem, point: Evaluation) -> float:
    """What turns the value into the t likelihood itself, to first order.

    The bound loses up to a tenth of a unit on each shock that the data does not pin down, so it would always
    favour fewer hidden series. Here each weight in turn is integrated out instead, against what all the other
    shocks say of its own: the cavity distribution of expectation propagation (Minka 2001).
    """
    posterior, log_weights = point.posterior, point.parameters.log_weights
    cells = problem.has_equation.copy()
    cells[problem.weighted.stop :] = False
    seen_share = posterior.seen_share[cells].clip(NEGLIGIBLE)
    cavity_means = posterior.shocks[cells] / seen_share
    cavity_variances = posterior.shock_variances[cells] / seen_share
    floors = np.broadcast_to(problem.floors, cells.shape)[cells]
    scales = np.exp(problem.paths.interpolate(point.parameters.knots)[cells])

    def log_density(variances: Floats) -> Floats:
        total = cavity_variances + variances
        return -0.5 * (np.log(total) + cavity_means**2 / total)

    log_shares = log_softmax(_SHAPE * (_LOG_WEIGHTS - np.exp(_LOG_WEIGHTS)))
    mixture = np.full(len(scales), -np.inf)
    for log_share, log_weight in zip(log_shares, _LOG_WEIGHTS, strict=True):
        mixture = np.logaddexp(mixture, log_share + log_density(floors + scales / np.exp(log_weight)))
    gains = mixture - log_density(1 / posterior.precisions[cells])
    return float(gains.sum()) - _weights_log_prior(log_weights, np.exp(log_weights))
