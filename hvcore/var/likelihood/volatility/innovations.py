"""Each value's surprise: its error of prediction from the past, and from the row's earlier cells."""

import numpy as np

from hvcore.support.arrays import Bools, Floats, Ints
from hvcore.support.compiled import kernel
from hvcore.var.likelihood.volatility.lbfgs import VolatilityFit
from hvcore.var.likelihood.volatility.objective import DEGREES_OF_FREEDOM
from hvcore.var.likelihood.volatility.problem import DIFFUSE_PRECISION, BandedParameters, BandedProblem


def expected_variances(fit: VolatilityFit) -> Floats:
    """Given the paths alone, since a weight is known only once its shock is."""
    problem = fit.problem
    excess = np.exp(problem.paths.interpolate(fit.parameters.knots))
    excess[problem.weighted] *= DEGREES_OF_FREEDOM / (DEGREES_OF_FREEDOM - 2)
    return problem.floors + excess


def standardised_errors(fit: VolatilityFit) -> Floats:
    """(series, rows), and NaN where nothing was predicted."""
    errors, variances = prediction_errors(fit.problem, fit.parameters, expected_variances(fit))
    return (errors / np.sqrt(variances))[fit.problem.recorded]


def prediction_errors(
    problem: BandedProblem, parameters: BandedParameters, variances: Floats
) -> tuple[Floats, Floats]:
    """The errors and their variances, for Gaussian shocks with these `variances`. Both are (channels, rows),
    and NaN where a cell is unknown or has no equation."""
    # The order within a row must put causes first. Sensors come last already.
    order = np.arange(problem.channels)
    if problem.form.same_step_order:
        order[problem.series] = np.argsort(problem.data.sample.order)[list(problem.form.same_step_order)]
    slots = np.full(problem.table.shape, -1)
    slots.ravel()[problem.unknown_cells] = np.arange(len(problem.unknown_cells)) % problem.bandwidth
    intercepts = np.zeros(problem.channels)
    intercepts[problem.series] = parameters.intercepts
    errors, error_variances = np.full((2, *problem.table.shape), np.nan)
    state = np.zeros((3, problem.bandwidth))
    covariance = np.zeros((problem.bandwidth, problem.bandwidth))
    _kalman_filter(
        problem.fixed_whitener - parameters.effects,
        intercepts,
        np.where(problem.has_equation, variances, 1 / DIFFUSE_PRECISION),
        problem.has_equation,
        problem.table,
        order,
        slots,
        state,
        covariance,
        errors,
        error_variances,
    )
    return errors, error_variances


@kernel
def _kalman_filter(
    whitener: Floats,
    intercepts: Floats,
    variances: Floats,
    has_equation: Bools,
    table: Floats,
    order: Ints,
    slots: Ints,
    state: Floats,
    covariance: Floats,
    errors: Floats,
    error_variances: Floats,
) -> None:
    """One cell at a time. The state holds the unknown cells of the last few rows, each in its slot, which a
    later cell takes over. An unknown cell joins the state, and a recorded one updates it."""
    means, loadings, gains = state[0], state[1], state[2]
    size = len(means)
    for t in range(table.shape[1]):
        for i in order:
            prediction = 0.0
            loadings[:] = 0
            if has_equation[i, t]:
                prediction = intercepts[i]
                for lag in range(min(len(whitener), t + 1)):
                    for j in range(len(table)):
                        effect = -whitener[lag, i, j]
                        if effect == 0 or (lag == 0 and j == i):
                            continue
                        if slots[j, t - lag] < 0:
                            prediction += effect * table[j, t - lag]
                        else:
                            loadings[slots[j, t - lag]] = effect
            variance = variances[i, t]
            for a in range(size):
                gains[a] = 0
                for b in range(size):
                    gains[a] += covariance[a, b] * loadings[b]
                prediction += loadings[a] * means[a]
                variance += loadings[a] * gains[a]

            slot = slots[i, t]
            if slot >= 0:
                for a in range(size):
                    covariance[slot, a] = covariance[a, slot] = gains[a]
                means[slot], covariance[slot, slot] = prediction, variance
            elif has_equation[i, t]:
                errors[i, t], error_variances[i, t] = table[i, t] - prediction, variance
                for a in range(size):
                    means[a] += gains[a] * errors[i, t] / variance
                    for b in range(size):
                        covariance[a, b] -= gains[a] * gains[b] / variance
