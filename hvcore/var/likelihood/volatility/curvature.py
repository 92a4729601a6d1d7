"""Cheap approximations of minus the Hessian, in separate blocks for coefficients, knots and weights."""

import numpy as np
from scipy.linalg import cho_solve_banded

from hvcore.support.arrays import Floats
from hvcore.var.likelihood.volatility import kernels
from hvcore.var.likelihood.volatility.objective import DEGREES_OF_FREEDOM, CellPosterior, Evaluation
from hvcore.var.likelihood.volatility.problem import BandedProblem

_MOST_CELLS = 10_000_000
"""Numerical: the information is scaled up from the first rows if all would need a larger table than this."""
_FEWEST_ROWS = 5000
"""Numerical: but from no fewer rows than this."""


def information(problem: BandedProblem, posterior: CellPosterior) -> Floats:
    """Of the coefficients, for known variances: the Gauss-Newton matrix of the smoothed shocks, less what the
    unknown cells absorb. This is the average information of Gilmour, Thompson and Cullis (1995)."""
    all_rows = problem.table.shape[1]
    rows = min(all_rows, max(_FEWEST_ROWS, _MOST_CELLS // problem.n_coefficients))
    n_unknowns = problem.unknowns.window_stops[rows - 1]
    band = posterior.band[:n_unknowns]
    lags, targets, sources = np.nonzero(problem.free)
    targets = np.r_[targets, np.arange(problem.series.stop)]

    regressors = np.ones((problem.n_coefficients, rows))
    for regressor, lag, source in zip(regressors, lags, sources, strict=False):
        regressor[:lag] = 0
        regressor[lag:] = posterior.table[source, : rows - lag]
    weighted = regressors * posterior.precisions[targets, :rows]

    complete = np.zeros((len(regressors), len(regressors)))
    for channel in range(problem.channels):
        own = np.flatnonzero(targets == channel)
        complete[np.ix_(own, own)] = weighted[own] @ regressors[own].T

    pulls = np.empty((n_unknowns, len(regressors)))
    weights = posterior.whitener[:, targets].transpose(0, 2, 1).copy()
    kernels.project(weights, problem.unknowns, weighted.T.copy(), pulls)
    kernels.solve_lower(band, problem.unknowns, pulls)
    pulls /= np.sqrt(band[:, :1])
    total = (complete - pulls.T @ pulls) * all_rows / rows + np.diag(problem.ridge)
    if problem.prior is not None:
        total[: problem.n_effects, : problem.n_effects] += problem.prior.precision
    return total


def knots_factor(problem: BandedProblem, point: Evaluation) -> Floats:
    """The banded Cholesky factor of the knots' posterior precision."""
    by_row = 0.5 * (point.posterior.seen_share * point.above_floor) ** 2 * problem.has_equation
    by_row[problem.weighted] *= DEGREES_OF_FREEDOM / (DEGREES_OF_FREEDOM + 3)  # t says less of its scale.
    return problem.paths.curvature_factor(by_row)


class Preconditioner:
    """Turns a gradient into roughly Newton's step."""

    def __init__(self, problem: BandedProblem, point: Evaluation) -> None:
        posterior = point.posterior
        self._covariance = np.linalg.inv(information(problem, posterior))
        self._knots_factor = knots_factor(problem, point)
        of_prior = DEGREES_OF_FREEDOM / 2 * np.exp(point.parameters.log_weights)
        of_data = 0.5 * posterior.precisions * posterior.shocks**2 * posterior.seen_share
        self._weights_curvature = (of_prior + of_data[problem.weighted]).ravel()

    def __call__(self, gradient: Floats) -> Floats:
        first_knot = len(self._covariance)
        first_weight = first_knot + self._knots_factor.shape[1]
        of_knots = gradient[first_knot:first_weight]
        return np.concatenate(
            [
                self._covariance @ gradient[:first_knot],
                cho_solve_banded((self._knots_factor, True), of_knots, check_finite=False),
                gradient[first_weight:] / self._weights_curvature,
            ]
        )
