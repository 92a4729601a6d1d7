"""How surprising each value was to the fitted model, on a scale where the model expects a bell curve."""

import numpy as np
from scipy.special import logsumexp, ndtr, ndtri, softmax

from hvcore.arrays import Floats
from hvcore.estimators.likelihood.objective import Objective


def normal_scores(objective: Objective, theta: Floats) -> Floats:
    """Φ⁻¹ of each cell's predictive distribution function, given the past and the row's earlier cells.

    If the model is right, these are independent and standard normal, across rows and series alike
    (Rosenblatt's transform). One row for each row of the sample; NaN where a cell is missing.
    """
    coefficients, noise, start = objective.model(theta)
    k, branches = objective.structure.observed, objective.structure.branches
    weights, means, variances = noise[:, :k, :-1]
    prior = np.log(noise[0, k + np.arange(branches.shape[1]), branches]).sum(axis=1)
    scores = []
    for innovation, spread in objective.filter.predictions(coefficients, noise, start):
        deviation = np.sqrt(spread[..., None] + variances)
        standard = (innovation[..., None] - means) / deviation
        log_density = np.nan_to_num(logsumexp(np.log(weights / deviation) - 0.5 * standard**2, axis=-1))
        shares = softmax(prior[:, None] + np.cumsum(log_density, axis=2) - log_density, axis=1)
        below = (shares * np.vecdot(ndtr(standard), weights)).sum(axis=1)
        scores.append(ndtri(below.clip(1e-7, 1 - 1e-7)))
    return np.concatenate(scores)[objective.filter.real]
