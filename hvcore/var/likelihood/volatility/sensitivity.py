"""How far the links could move: between stretches of the record, and between plausible models.

Real shocks are never exactly what a model assumes, so its own standard errors are too small, and with enough
rows some test rejects it. What matters is the harm, which is measured here by fitting again.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats
from scipy.linalg import hadamard

from hvcore.regression.granger import Z_95
from hvcore.support.arrays import Floats
from hvcore.support.numerical import TINY
from hvcore.support.progress import Monitor
from hvcore.var.likelihood.search.bfgs import Effort
from hvcore.var.likelihood.volatility.lbfgs import VolatilityFit
from hvcore.var.likelihood.volatility.search import VolatilitySearch
from hvcore.var.likelihood.volatility.variants import Variant

_BLOCKS = 8
"""The record is cut into this many stretches. Judgement: a power of two, few enough to span slow drift."""
T_95 = float(stats.t.isf(0.025, _BLOCKS - 1))
"""Theory: the 95% point for an error that is estimated from so many stretches."""
_HALF_SAMPLE = Effort(steps=25, tolerance=0.05)
"""Judgement: each half-sample starts from the whole's optimum, and is seldom far from it."""
STRETCHES = "other stretches of the record"
CALM_ROWS = "more weight on the calm rows"
OTHER_OPTIMA = "other answers that fit about as well"

Optima = Mapping[Variant, Sequence[VolatilityFit]]
"""Each variant's optima, best first."""


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """In the sample's order and units. The moves and the reach are shaped like the fit's links."""

    errors: Floats
    """The standard errors of all the effects, hidden series' too, from the half-samples."""
    moves: dict[str, Floats]
    """How far each link moves with each thing that was tried. For `STRETCHES`, that is its 95% range."""
    reach: Floats
    """Of the 95% intervals."""
    C_reach: Floats
    """The same for the hidden series' effects at lag 1, (K_X, K_Z)."""
    halves: Floats
    """The links of the first and of the second half of the rows."""


def measure_sensitivity(
    fit: VolatilityFit,
    balanced_effects: Floats,
    leader_optima: Sequence[VolatilityFit],
    optima: Optima,
    search: VolatilitySearch,
    monitor: Monitor,
) -> Sensitivity:
    """The variants' `optima` are compared with the first of `leader_optima`. That is the form of `fit`, on
    the rows of the `search`, which may be fewer. The reach is measured from the `balanced_effects`."""
    series = fit.problem.series
    halves = _half_samples(fit, search, monitor)
    spread = np.sqrt(np.mean((halves - fit.parameters.effects) ** 2, axis=0))
    errors = np.maximum(spread, fit.errors)
    first_and_second = halves[-2:, :, series, series]
    drift = np.abs(first_and_second - fit.links).max(axis=0)
    sampling = np.maximum(T_95 * errors[:, series, series], drift + fit.errors[:, series, series])

    leader = leader_optima[0]
    moves = {STRETCHES: sampling, CALM_ROWS: np.abs(balanced_effects[:, series, series] - fit.links)}
    reach = sampling + moves[CALM_ROWS]
    C_shift = np.zeros((series.stop, fit.form.n_hidden))
    for label, other in _plausible(leader_optima, optima, search):
        if other.form.n_hidden == fit.form.n_hidden:
            C_shift = np.maximum(C_shift, np.abs(_pattern(other) - _pattern(leader)))
        shift = np.abs(_like(other.links, fit) - leader.links)
        moves[label] = np.maximum(shift, moves.get(label, 0))
        # A model that fits better may be the true one, and may pin the links down less.
        own_sampling = sampling
        if other.log_likelihood > leader.log_likelihood + search.bic_penalty:
            own_sampling = np.maximum(sampling, Z_95 * _like(other.errors[:, series, series], fit))
        reach = np.maximum(reach, shift + own_sampling)
    is_free = fit.problem.free[:, series, series]
    moves = {label: move * is_free for label, move in moves.items()}
    C_sizes = np.linalg.norm(fit.parameters.effects[1, series, fit.problem.hidden], axis=0)
    C_reach = T_95 * errors[1, series, fit.problem.hidden] + C_sizes * C_shift
    return Sensitivity(errors, moves, reach * is_free, C_reach, first_and_second)


def _pattern(fit: VolatilityFit) -> Floats:
    """C, without the signs and scales that no fit can fix."""
    C = fit.parameters.effects[1, fit.problem.series, fit.problem.hidden]
    return np.abs(C) / (np.linalg.norm(C, axis=0) + TINY)


def _half_samples(fit: VolatilityFit, search: VolatilitySearch, monitor: Monitor) -> Floats:
    """The effects in balanced half-samples of the stretches (McCarthy 1969). A half-sample's distance from
    the whole has the variance of the whole's own error. The last two are the first and the second half."""
    signs = hadamard(_BLOCKS)
    first_half = signs[_BLOCKS // 2]
    designs = [*np.delete(signs, [0, _BLOCKS // 2], axis=0), first_half, -first_half]
    # Each stretch has the same number of recorded rows, however the gaps fall.
    recorded = np.cumsum(~np.isnan(fit.problem.data.sample.values).all(axis=1))
    blocks = (recorded - 1).clip(0) * _BLOCKS // recorded[-1]
    plans = [(fit.problem.on_rows(design[blocks] > 0), fit.parameters) for design in designs]
    return np.array(search.run(plans, _HALF_SAMPLE, monitor, keep=lambda half: half.parameters.effects))


def _plausible(
    leader_optima: Sequence[VolatilityFit], optima: Optima, search: VolatilitySearch
) -> list[tuple[str, VolatilityFit]]:
    """Every larger model and every other weighting of the rows, however it fits: a flaw that they would
    reveal can be too faint for the likelihood to show. Rivals and other optima count only if they fit about
    as well."""

    def about_as_good(fits: Sequence[VolatilityFit], best: VolatilityFit) -> list[VolatilityFit]:
        return [fit for fit in fits if fit.log_likelihood > best.log_likelihood - search.penalty]

    leader = leader_optima[0]
    found = [(OTHER_OPTIMA, fit) for fit in about_as_good(leader_optima[1:], leader)]
    for variant, fits in optima.items():
        if variant.kind != "smaller":
            best = leader if variant.kind == "rival" else fits[0]
            found += [(variant.label, fit) for fit in about_as_good(fits, best)]
    return found


def _like(links: Floats, fit: VolatilityFit) -> Floats:
    """At the lags that the fit has."""
    return links[: len(fit.links)]
