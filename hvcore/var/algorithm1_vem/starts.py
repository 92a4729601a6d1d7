"""Set up EM for a sample: the problem, and random places to start from."""

import numpy as np

from hvcore.data.sample import Sample
from hvcore.regression.autoregression import Autoregression
from hvcore.support.arrays import Bools, Floats, Ints
from hvcore.var.algorithm1_vem.steps import EMProblem
from hvcore.var.mixtures import Mixtures

SCREENING_ROWS = 10_000
"""Starts are compared on at most this many rows; only the best sees the rest."""


def stretch_rows(sample: Sample, lags: int) -> tuple[Ints, Bools]:
    """The rows that have equations or directly precede one that has, and which of them have equations."""
    active = sample.has_history(lags)
    rows = np.flatnonzero(active | np.r_[active[1:], False])
    return rows, active[rows]


def make_problem(
    sample: Sample, lags: list[int], free: Bools, floors: Floats, limit: int | None = None
) -> EMProblem:
    """The regressors are the observed series at each of `lags`, which starts with 1 and may include 0."""
    rows, active = (part[:limit] for part in stretch_rows(sample, max(lags)))
    regressors = np.vstack([np.where(active, sample.values[np.maximum(rows - lag, 0)].T, 0) for lag in lags])
    return EMProblem(sample.values[rows].T, regressors, active.astype(float), free, floors)


def random_start(
    regression: Autoregression, problem: EMProblem, components: int, rng: np.random.Generator
) -> tuple[Floats, Mixtures]:
    """B starts at Granger's and the hidden blocks at random; each mixture runs from narrow to wide."""
    (k, known), channels = regression.coefficients.shape, len(problem.free)
    hidden, count = channels - k, len(problem.regressors)
    variance = regression.residuals.var(axis=0)
    coefficients = np.zeros(problem.free.shape)
    coefficients[:k, :known] = regression.coefficients
    if hidden:
        reach = np.sqrt(variance[:, None] / hidden)
        coefficients[:k, count:] = (
            reach * rng.uniform(0.2, 0.8, (k, hidden)) * rng.choice([-1, 1], (k, hidden))
        )
        coefficients[k:, :k] = rng.normal(0, 0.2 / np.sqrt(k), (hidden, k))
        coefficients[k:, count:] = np.diag(rng.uniform(-0.9, 0.9, hidden))

    # Most starts expect rare large shocks; the others expect flat or skewed noise.
    heavy_tailed = rng.random() < 0.75
    weights = np.geomspace(1, 0.35 if heavy_tailed else 1, components)
    weights /= weights.sum()
    ratios = np.geomspace(1, 20 if heavy_tailed else 1.5, components)
    offsets = np.linspace(-1, 1, components) * (0 if heavy_tailed else 1.5)
    unit = Mixtures(weights[None], (offsets - weights @ offsets)[None], ratios[None])
    total = np.r_[variance * (0.7 if hidden else 1), np.ones(hidden)][:, None] / unit.variance
    variances = np.maximum(total * unit.variances, 2 * problem.floors[:, None])
    return coefficients, Mixtures(np.tile(weights, (channels, 1)), np.sqrt(total) * unit.means, variances)
