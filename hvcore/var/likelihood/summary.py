"""From the optima of a search to a result in the caller's terms."""

from collections.abc import Sequence

import numpy as np
from scipy import stats

from hvcore.data.sample import Sample
from hvcore.regression.autoregression import by_lag, gaussian_warnings
from hvcore.regression.granger import Z_95
from hvcore.support.arrays import Floats
from hvcore.support.progress import Monitor
from hvcore.support.threads import Workers
from hvcore.support.words import quoted
from hvcore.var.hidden import present_hidden
from hvcore.var.likelihood.covariance import (
    FULL,
    LEAST_MARGIN,
    Care,
    Estimate,
    estimate_covariance,
    fits_about_as_well,
)
from hvcore.var.likelihood.result import LikelihoodFit, Optimum, RestrictionTest
from hvcore.var.likelihood.search.bfgs import Solution
from hvcore.var.likelihood.search.multistart import (
    Search,
    data_log_likelihood,
    is_new,
    standardised_effects,
)
from hvcore.var.likelihood.state_space.objective import StateSpaceObjective, shortfall

DRAWS = 200
"""Judgement: the systems that are drawn from a fit's uncertainty."""
_USUAL_BIAS = 0.2
"""The size of Granger's error in a standardised link, under strong confounding."""
_DICKEY_FULLER = 20.7


def edge_of_stability(rows: int) -> float:
    """The radius above which a unit root cannot be ruled out: Dickey and Fuller's 1% point, with a mean."""
    return 1 - _DICKEY_FULLER / (rows + 8)  # The 8 brings in the tabulated values for short samples.


def summarise(
    search: Search,
    solutions: Sequence[Solution],
    unrestricted: Solution | None,
    workers: Workers,
    monitor: Monitor,
    care: Care = FULL,
    shift: Floats | None = None,
) -> LikelihoodFit:
    """`solutions` are the search's optima, best first; `unrestricted` is the best without the fixed zeros.
    The intervals also allow for a `shift` of the best one's observed effects."""
    highest, solutions = solutions[0], _break_ties(search, solutions)
    best = estimate_covariance(solutions[0], workers, monitor.part(0, 0.7), care)
    objective, theta = best.solution.objective, best.solution.point.theta
    sample, structure, k = objective.sample, objective.structure, objective.structure.observed
    estimate, reach = objective.observed_effects(best.theta), Z_95 * best.observed_errors
    low, high = estimate - reach, estimate + reach
    if shift is not None and solutions[0] is highest:
        low, high = low + shift.clip(max=0), high + shift.clip(min=0)
    free = sample.reordered(structure.free[:, :k, :k])

    estimates, others, seen = [best], [], [best.solution]
    lost = shortfall(objective, best.solution.point)
    for other in solutions[1:]:
        effects = other.observed_effects
        if not (is_new(other, seen) and _differs(effects, estimate, best.observed_errors, sample)):
            continue
        seen.append(other)
        others.append(
            Optimum(
                effects[1:],
                effects[0],
                data_log_likelihood(other) + lost,
                fits_about_as_well(other, best.solution),
            )
        )
        if others[-1].is_rival:
            estimates.append(estimate_covariance(other, workers, monitor.part(0.7, 1), care))
            reach = Z_95 * estimates[-1].observed_errors
            low, high = np.minimum(low, effects - reach), np.maximum(high, effects + reach)

    effects, noise = structure.effects(best.theta), structure.mixtures(theta)
    clean, earlier_z, z = objective.smoothed(theta)
    hidden = present_hidden(sample, effects[1], z, noise)
    C_reach = Z_95 * np.abs(sample.columns((best.errors[1, :k, k:][:, hidden.order] * hidden.scale).T).T)
    C_reach[:, ((np.abs(hidden.C) > C_reach).sum(axis=0) < 2) | (len(estimates) > 1)] = np.nan
    radius = structure.system(best.theta).spectral_radius
    rows = int((sample.positions >= 0).sum())
    pinned = (noise.variances[:k] < 1.5 * structure.floors[:k, None]) & (noise.weights[:k] > 0.05)
    at_floor = tuple(sorted(sample.name_of(i) for i in np.flatnonzero(pinned.any(axis=1))))
    if at_floor:
        # Its precision then comes from the floor, and repeated values can pin the estimate itself.
        plain, reach = _least_squares(search)
        low, high = (
            np.where(free, np.minimum(low, plain - reach), low),
            np.where(free, np.maximum(high, plain + reach), high),
        )
    test = None if unrestricted is None else _test_restrictions(best, unrestricted)

    warnings: list[str] = []
    if structure.hidden or search.specification.same_step:
        warnings += gaussian_warnings(search.sample, search.regression, structure.components)
    if len(estimates) > 1:
        warnings.append(
            "Another answer fits about as well and gives different links. The intervals were widened to "
            "cover it."
        )
    if at_floor:
        warnings.append(
            f"Part of the noise of {quoted(at_floor)} is as narrow as is allowed, as with rounded or "
            "repeated values. The intervals were widened to cover Granger's, which do not lean on those."
        )
    warnings += warnings_about(best.solution.converged, radius, rows, test)
    specification = search.specification
    is_extended = specification.lags > 1 or specification.same_step
    pull = 2 * objective.observed_effects(best.first_half_pull)
    return LikelihoodFit(
        names=sample.names,
        B_lags=estimate[1:],
        B_lags_low=low[1:],
        B_lags_high=high[1:],
        rows_used=rows,
        notes=notes_on(search.sample, specification.recording.noisy, is_extended),
        B_same_step=estimate[0],
        B_same_step_low=low[0],
        B_same_step_high=high[0],
        same_step_order=tuple(sample.names[i] for i in sample.order)
        if search.specification.same_step
        else (),
        free=free,
        C=hidden.C,
        C_low=hidden.C - C_reach,
        C_high=hidden.C + C_reach,
        D=hidden.D,
        E=hidden.E,
        z=hidden.z,
        noise=hidden.noise,
        residuals=sample.rows(sample.columns(_residuals(sample, clean, effects, earlier_z) - noise.mean[:k])),
        innovations=sample.rows(sample.columns(objective.normal_scores(theta) / np.abs(sample.scale))),
        halves=np.array([estimate + pull, estimate - pull]),
        draws=np.concatenate([draw_systems(estimated, DRAWS // len(estimates)) for estimated in estimates]),
        spectral_radius=radius,
        log_likelihood=data_log_likelihood(best.solution) + lost,
        n_parameters=structure.n_parameters,
        converged=best.solution.converged,
        other_optima=tuple(others),
        at_floor=at_floor,
        restriction_test=test,
        warnings=tuple(warnings),
        _fingerprint=sample.fingerprint,
        _is_near_exact=isinstance(objective, StateSpaceObjective),
        sensor_noise=np.abs(sample.columns(np.sqrt(structure.sensor_variances(theta))))
        if structure.recording.noisy
        else None,
    )


def _least_squares(search: Search) -> tuple[Floats, Floats]:
    """Granger's effects from lag 0 on, and the reach of their 95% intervals."""
    effects, errors = (
        by_lag(part) for part in (search.regression.coefficients, search.regression.standard_errors)
    )
    effects, errors = np.concatenate([0 * effects[:1], effects]), np.concatenate([errors[:1], errors])
    return search.sample.effects(effects), Z_95 * search.sample.spreads(errors)


def _break_ties(search: Search, solutions: Sequence[Solution]) -> Sequence[Solution]:
    """Of different answers that fit equally well, lead with the one that needs less confounding.

    Short samples have far-off optima that win by chance. The others stay rivals, so the intervals cover them.
    """
    if search.specification.lags > 1 or search.specification.same_step:
        return solutions
    naive = search.sample.reordered(search.regression.coefficients)

    def merit(solution: Solution) -> float:
        distance = np.linalg.norm(standardised_effects(solution)[1] - naive) / _USUAL_BIAS
        return solution.value - min(LEAST_MARGIN, 0.5 * float(distance) ** 2)

    leader = max(
        [solutions[0], *(other for other in solutions[1:] if is_new(other, solutions[:1]))], key=merit
    )
    return [leader, *(other for other in solutions if other is not leader)]


def _differs(effects: Floats, estimate: Floats, errors: Floats, sample: Sample) -> bool:
    """Whether an effect lies outside the estimate's interval.

    A same-step effect that the best order leaves out has no interval, and borrows that of its reverse: when
    both are near zero, the two orders tell the same story.
    """
    units = sample.spreads(np.ones(errors.shape[1:]))
    errors = errors.copy()
    errors[0] = np.where(errors[0] > 0, errors[0], (errors[0] / units).T * units)
    return bool((np.abs(effects - estimate) > Z_95 * errors).any())


def _residuals(sample: Sample, values: Floats, effects: Floats, earlier_z: Floats) -> Floats:
    k, lags = sample.n_series, len(effects) - 1
    residuals = values - earlier_z @ effects[1, :k, k:].T
    for lag in range(lags + 1):
        residuals -= np.roll(values, lag, axis=0) @ effects[lag, :k, :k].T
    residuals[~sample.has_history(lags)] = np.nan
    return residuals


def draw_systems(estimated: Estimate, count: int) -> Floats:
    objective, used = estimated.solution.objective, estimated.solution.objective.structure.n_effects
    sample, structure = objective.sample, objective.structure
    variances, axes = np.linalg.eigh(estimated.covariance[:used, :used])
    root = (axes * np.sqrt(variances.clip(0))) @ axes.T
    offsets = np.random.default_rng(0).standard_normal((count // 2, used)) @ root
    effects = structure.effects(estimated.theta[:used] + np.vstack([offsets, -offsets]))
    scale = np.r_[sample.scale, np.ones(structure.hidden)]
    back = np.r_[np.argsort(sample.order), structure.observed : structure.channels]
    return (effects * scale[:, None] / scale)[..., back[:, None], back]


def _test_restrictions(restricted: Estimate, unrestricted: Solution) -> RestrictionTest:
    """The statistic is divided by the sandwich's inflation, which allows for noise that is no such
    mixture."""
    freedom = max(1, unrestricted.objective.structure.size - restricted.solution.objective.structure.size)
    statistic = max(0.0, 2 * (unrestricted.value - restricted.solution.value)) / max(
        1.0, restricted.inflation
    )
    return RestrictionTest(statistic, freedom, float(stats.chi2.sf(statistic, freedom)))


def warnings_about(converged: bool, radius: float, rows: int, test: RestrictionTest | None) -> list[str]:
    warnings = []
    if not converged:
        warnings.append(
            "The search did not settle on a top, so the estimate and its intervals are not final."
        )
    if radius > edge_of_stability(rows):
        warnings.append(
            f"The fit is at the edge of stability (radius {radius:.3f}), as when series trend or wander. Its "
            "intervals cannot be trusted there."
        )
    if test is not None and test.rejected:
        warnings.append(f"The data objects to the effects that were fixed at zero (p = {test.p_value:.2g}).")
    return warnings


def notes_on(sample: Sample, is_noisy: bool, is_extended: bool) -> tuple[str, ...]:
    """A model `is_extended` if it has several lags or same-step effects."""
    notes = []
    if holes := int(np.isnan(sample.values).sum()):
        notes.append(f"The fit carried on through {holes:,} missing values. None was filled in.")
    if len(sample.starts) > 1:
        notes.append(
            f"{len(sample.starts):,} separate trials or stretches share one system, and were never joined."
        )
    if is_noisy:
        notes.append(
            "The model allows for sensor noise, so its links are between the series without that noise. "
            "This goes beyond the paper's theorems, and rests on evidence from simulations."
        )
    if is_extended:
        notes.append(
            "The paper's theorems cover one lag and no same-step effects. This model goes beyond them, and "
            "rests on evidence from simulations."
        )
    return tuple(notes)
