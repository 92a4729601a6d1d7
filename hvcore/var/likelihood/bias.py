"""Measure the filter's own bias, by simulating from the fit.

The filter merges Gaussians, so its gradient at the true parameters is not quite zero on average. On the
worked example that moves B by about 0.005: nothing beside chance in short samples, but more than an
interval's width in very long ones.
"""

from dataclasses import replace

import numpy as np

from hvcore.support.arrays import Floats
from hvcore.support.progress import Monitor
from hvcore.support.threads import Workers
from hvcore.var.likelihood.filter.passes import Filter
from hvcore.var.likelihood.search.bfgs import Solution
from hvcore.var.likelihood.state_space.objective import StateSpaceObjective
from hvcore.var.mixtures import Mixtures
from hvcore.var.process.simulation import recurse

FROM_ROWS = 1000
_MOST_COPIES, _MOST_ROWS, _RUN_IN = 20, 2_000_000, 5000


def copies_needed(optimum: Solution) -> int:
    """How many samples to simulate. None while the bias cannot matter, or the filter is exact."""
    sample, structure = optimum.objective.sample, optimum.objective.structure
    is_exact = structure.components == 1 or not (structure.hidden or np.isnan(sample.values).any())
    if (
        is_exact
        or isinstance(optimum.objective, StateSpaceObjective)
        or len(sample.values) < FROM_ROWS
        or structure.system(optimum.point.theta).spectral_radius > 0.999
    ):
        return 0
    return int(np.clip(_MOST_ROWS // len(sample.values), 1, _MOST_COPIES))


def mean_gradient(optimum: Solution, copies: int, workers: Workers, monitor: Monitor) -> Floats:
    """The log-likelihood's gradient at the fit, averaged over samples from the fit with the data's own
    gaps."""
    objective, theta = optimum.objective, optimum.point.theta
    sample, structure = objective.sample, objective.structure
    noise, model, k = structure.mixtures(theta), objective.model(theta), structure.observed
    transition, loading = structure.system(theta).state_space()
    # The order of the components and a hidden series' sign are arbitrary, and must not change the draws.
    order = np.argsort(noise.variances, axis=1)
    signs = np.r_[np.ones(k), np.copysign(1, structure.effects(theta)[1, 0, k:])]
    parts = noise.weights, signs[:, None] * noise.means, noise.variances
    mixtures, loading = Mixtures(*(np.take_along_axis(part, order, 1) for part in parts)), loading * signs

    def gradient(copy: int) -> Floats:
        states = mixtures.draw(np.random.default_rng([copy, 2]), _RUN_IN + len(sample.values)) @ loading.T
        recurse(transition, np.zeros(len(transition)), states)
        values = np.where(np.isnan(sample.values), np.nan, states[_RUN_IN:, :k])
        del states
        sweep = Filter(replace(sample, values=values), structure, workers.check).sweep(*model)
        return structure.chain(model[1], sweep.dcoefficients, sweep.dnoise)[0]

    return np.mean(
        workers.map(gradient, range(copies), lambda done: monitor.report(done, "Measuring the bias")), axis=0
    )
