"""Starting values: short runs of Algorithm 1, and plausible orders for same-step effects."""

from collections.abc import Callable
from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd

from hvcore.data.sample import Sample
from hvcore.regression.autoregression import Autoregression, regress
from hvcore.support.arrays import Floats, Ints
from hvcore.support.errors import InputError
from hvcore.var.algorithm1_vem.starts import make_problem, random_start
from hvcore.var.algorithm1_vem.steps import Run
from hvcore.var.likelihood.objective import Objective
from hvcore.var.likelihood.search.driven import driven_start
from hvcore.var.likelihood.search.neighbours import for_recording
from hvcore.var.mixtures import Mixtures

METHOD = "the likelihood"
ALL_ORDERS_UP_TO = 3
# EM leads most starts to one optimum, which is not always the best. So starts take turns among these
# (rounds of EM, spread of the random T in `_entangle`).
_KINDS = ((15, 0.0), (15, 1.0), (3, 0.0), (8, 0.6))
_LEAST_PAIRS = 10


def sample_for_starts(sample: Sample, lags: int, needed: int) -> Sample:
    """The sample, with its holes bridged by straight lines if they leave too few complete stretches.

    Bridged values only suggest where to start. The likelihood never sees them.
    """
    present = ~np.isnan(sample.values)
    rows = int(present.any(axis=1).sum())
    if sample.has_history(lags).sum() >= max(needed, rows / 4) or present.all() or rows < needed + lags:
        return sample
    follows = present[1:].copy()
    follows[sample.starts[1:] - 1] = False
    pairs = follows.T.astype(float) @ present[:-1]
    if pairs.min() < _LEAST_PAIRS:
        to, source = np.unravel_index(pairs.argmin(), pairs.shape)
        raise InputError(
            f"Missing values leave {pairs.min():.0f} steps at which '{sample.name_of(int(source))}' is "
            f"followed by '{sample.name_of(int(to))}', and at least {_LEAST_PAIRS} are needed. Resample to "
            "a coarser step, or drop the sparse column."
        )
    return replace(sample, values=pd.DataFrame(sample.values).interpolate(limit_direction="both").to_numpy())


def candidate_orders(sample: Sample, regression: Autoregression) -> list[Ints]:
    """Every order of a few series. For more, the one that the residuals suggest, and its reverse."""
    if sample.n_series <= ALL_ORDERS_UP_TO:
        return [sample.order[list(order)] for order in permutations(range(sample.n_series))]
    order = sample.order[_causes_first(regression.residuals)]
    return [order, order[::-1]]


def _causes_first(residuals: Floats) -> list[int]:
    """DirectLiNGAM's greedy order: take the series that looks least like an effect, regress it out,
    repeat."""

    def negentropy(u: Floats) -> Floats:  # Hyvärinen's (1998) approximation, for each column.
        u = u / u.std(axis=0)
        even = (np.logaddexp(u, -u) - np.log(2)).mean(axis=0) - 0.37457
        return 79.047 * even**2 + 7.4129 * (u * np.exp(-0.5 * u**2)).mean(axis=0) ** 2

    def without(values: Floats, i: int) -> Floats:
        rest = np.delete(values, i, axis=1)
        return rest - np.outer(values[:, i], values[:, i] @ rest / (values[:, i] @ values[:, i]))

    left, order = list(range(residuals.shape[1])), []
    while len(left) > 1:
        scores = np.array([np.insert(negentropy(without(residuals, i)), i, 0) for i in range(len(left))])
        scores += negentropy(residuals)[:, None]
        first = int((np.minimum(scores - scores.T, 0) ** 2).sum(axis=1).argmin())
        order.append(left.pop(first))
        residuals = without(residuals, first)
    return order + left


class Starter:
    """Draws starting points for one objective."""

    def __init__(self, objective: Objective, complete: Sample, check: Callable[[], None]) -> None:
        """`complete` is from `sample_for_starts`, in the objective's order."""
        self.objective, self._complete, self._check = objective, complete, check
        structure = self._structure = objective.structure
        k, lags = structure.observed, list(range(1, structure.lags + 1))
        self._lags = [*lags, 0] if structure.free[0].any() else lags
        free = np.hstack([*structure.free[self._lags, :, :k], structure.free[1, :, k:]])
        self._problem = make_problem(complete, self._lags, free, structure.floors)
        self._regression = regress(complete, structure.lags, k * structure.lags + 2, METHOD)

    def draw(self, seed: int, index: int) -> Floats:
        rng, (rounds, shift) = np.random.default_rng([seed, index]), _KINDS[index % len(_KINDS)]
        structure, regression = self._structure, self._regression
        # EM knows no sensor noise, and would lead all the starts to what imitates it.
        if structure.recording.noisy and structure.hidden == 1 and index % 3 == 0:
            return driven_start(structure, self._complete, index // 3 % structure.observed)
        if 0 in self._lags and (not structure.hidden or rng.random() < 0.5):
            regression = _with_same_step(regression)  # The other starts leave the correlation to Z.
        coefficients, noise = random_start(regression, self._problem, structure.components, rng)
        spread = shift / np.sqrt(structure.observed * self.objective.usual_variance)
        _entangle(coefficients, spread * rng.standard_normal((structure.hidden, structure.observed)))
        run = Run(self._problem, coefficients, noise)
        for _ in range(rounds):
            self._check()
            run.iterate()

        k, known = structure.observed, structure.observed * len(self._lags)
        effects = np.zeros(structure.free.shape)
        effects[self._lags, :, :k] = (
            run.coefficients[:, :known].reshape(structure.channels, -1, k).swapaxes(0, 1)
        )
        effects[1, :, k:] = run.coefficients[:, known:]
        # Mean-field EM shrinks the narrow components to the floor, where the likelihood is too flat to climb.
        noise = run.noise
        lifted = np.maximum(noise.variances, np.maximum(0.03 * noise.variance, 2 * structure.floors)[:, None])
        return _standard_form(
            self.objective,
            effects,
            Mixtures(0.96 * noise.weights + 0.04 / structure.components, noise.means, lifted),
        )


def _entangle(coefficients: Floats, T: Floats) -> None:
    """Rewrite the system, in place, for the hidden series Z + T X. It predicts as before, but with B - C T.

    That is the direction in which Granger is wrong, and in which rival optima lie.
    """
    hidden, k = T.shape
    on_hidden = slice(coefficients.shape[1] - hidden, None)
    coefficients[:, :k] -= coefficients[:, on_hidden] @ T
    coefficients[k:] += T @ coefficients[:k]


def _with_same_step(regression: Autoregression) -> Autoregression:
    """Explain all correlation among the residuals by effects of earlier series on later ones."""
    root = np.linalg.cholesky(np.cov(regression.residuals.T) + 1e-12 * np.eye(len(regression.coefficients)))
    unmix = np.linalg.inv(root / np.diag(root))
    coefficients = np.hstack([unmix @ regression.coefficients, np.eye(len(unmix)) - unmix])
    return replace(regression, coefficients=coefficients, residuals=regression.residuals @ unmix.T)


def _standard_form(objective: Objective, effects: Floats, noise: Mixtures) -> Floats:
    """θ for the same system, with each hidden noise at variance 1 and the narrowest component first."""
    k = objective.structure.observed
    scale = np.r_[np.ones(k), np.sqrt(noise.variance[k:])]
    means = (noise.means - noise.mean[:, None]) / scale[
        :, None
    ]  # The data has mean 0, so the noise starts there.
    order = np.argsort(noise.variances, axis=1, kind="stable")
    parts = (noise.weights, means, noise.variances / scale[:, None] ** 2)
    noise = Mixtures(*(np.take_along_axis(part, order, axis=1) for part in parts))
    return for_recording(objective, effects * scale / scale[:, None], noise)
