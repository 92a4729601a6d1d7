"""How surprising each value was to the fitted model, on a scale where the model expects a bell curve."""

import numpy as np
from scipy.special import ndtr, ndtri, softmax

from hvcore.support.arrays import Floats


@np.errstate(invalid="ignore")
def mixture_scores(log_priors: Floats, weights: Floats, errors: Floats, variances: Floats) -> Floats:
    """Φ⁻¹ of each cell's predictive distribution function, given the past and the row's earlier cells.

    `errors` and `variances` are (rows, branches, cells, components), with NaN errors for a missing cell.
    `log_priors` are the branches', and `weights` the components'. If the model is right, the scores are
    independent and standard normal, across rows and series alike (Rosenblatt's transform).
    """
    deviation = np.sqrt(variances)
    standard = errors / deviation
    log_density = np.nan_to_num(np.logaddexp.reduce(np.log(weights / deviation) - 0.5 * standard**2, axis=-1))
    shares = softmax(log_priors[..., None] + np.cumsum(log_density, axis=2) - log_density, axis=1)
    below = (shares * np.vecdot(ndtr(standard), weights)).sum(axis=1)
    return ndtri(below.clip(1e-7, 1 - 1e-7))
