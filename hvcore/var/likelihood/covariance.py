"""How far the estimate may be from the truth, and whether another optimum fits about as well."""

from dataclasses import dataclass

import numpy as np

from hvcore.support.arrays import Floats
from hvcore.support.progress import Monitor
from hvcore.support.threads import Workers
from hvcore.var.likelihood.bias import copies_needed, mean_gradient
from hvcore.var.likelihood.objective import Objective, Point
from hvcore.var.likelihood.ridges import beyond_the_hessian
from hvcore.var.likelihood.search.bfgs import Solution, group_size, line_search, stable_start
from hvcore.var.likelihood.state_space.objective import StateSpaceObjective

_SETTLED = 0.05
"""At an optimum, a Newton step with the measured Hessian promises less than this."""
_NEAR = 0.5
"""The gain from a step of one standard error."""
_NEWTON_STEPS = 4
LEAST_MARGIN = 3.0
_SERIES_PER_HIDDEN = 4
"""Set on simulations: the fast filter's standard errors are then seldom more than a tenth larger."""
_SEEN_SHARE = 0.05
"""Judgement: a series sees the hidden ones if their shocks make this share of its surprises' variance."""


@dataclass(frozen=True)
class Care:
    hessians: int = 3
    """The most times that it is measured."""
    corrects: bool = True
    """For the filter's bias, and for ridges."""


FULL, HASTY = Care(), Care(1, corrects=False)


@dataclass(frozen=True, eq=False)
class Estimate:
    """An optimum, with the covariance of its θ."""

    solution: Solution
    theta: Floats
    """The estimate: the optimum, less the filter's bias where that was measured."""
    covariance: Floats
    inflation: float
    """How many times larger the effects' variances are than they would be if the model were exact."""
    first_half_pull: Floats
    """How far the first half of the rows pulls θ. The second half pulls as far the other way."""

    @property
    def errors(self) -> Floats:
        """Standard errors, shaped like the effects, in the sample's order and units."""
        return self.solution.objective.structure.effects(np.sqrt(np.diag(self.covariance)))

    @property
    def observed_errors(self) -> Floats:
        return np.abs(self.solution.objective.observed_effects(np.sqrt(np.diag(self.covariance))))


def long_run_outer(parts: Floats, span: int) -> Floats:
    """The covariance of the sum of serially dependent rows: Newey and West's estimate, by moving sums."""
    padded = np.vstack(
        [np.zeros((span, parts.shape[1])), parts - parts.mean(axis=0), np.zeros((span - 1, parts.shape[1]))]
    )
    running = np.cumsum(padded, axis=0)
    sums = running[span:] - running[:-span]
    return sums.T @ sums / span


def _grouped(values: Floats) -> Floats:
    """Sums over runs of rows, of which there are at most about 4,000."""
    return np.add.reduceat(values, np.arange(0, len(values), max(1, len(values) // 2000)))


def _window(rows: int) -> int:
    """In groups of `_grouped`: the usual 0.75 rows^(1/3)."""
    return max(1, round(0.75 * rows ** (1 / 3) / max(1, rows // 2000)))


def _for_curvature(objective: Objective, point: Point) -> tuple[Objective, Point]:
    """The fast filter's, where so many series see each hidden one that merging its branches loses little."""
    structure = objective.structure
    is_plain = structure.lags == 1 and structure.recording.is_exact
    is_complete = not np.isnan(objective.sample.values).any()
    if not (isinstance(objective, StateSpaceObjective) and is_plain and is_complete):
        return objective, point
    k = structure.observed
    shares = (structure.effects(point.theta)[1, :k, k:] ** 2).sum(axis=1) / objective.usual_variance
    if np.count_nonzero(shares > _SEEN_SHARE) < _SERIES_PER_HIDDEN * structure.hidden:
        return objective, point
    fast = Objective(objective.sample, structure, objective.usual_variance, objective.check)
    return fast, stable_start(fast, point.theta, group_size(fast))


def _inverse_hessian(
    objective: Objective, point: Point, workers: Workers, monitor: Monitor
) -> tuple[Floats, Floats]:
    """The inverse of minus the Hessian, and the score of each run of rows, from one small step in each
    parameter.

    The gradient's own parts will not do for scores. They credit a row with its bearing on later rows, so with
    a persistent hidden series they are large and cancel only over long stretches.
    """
    theta = point.theta
    rows, diagonal = objective.curvature_guess(point)
    unit = 1 / np.sqrt((rows**2).sum(axis=0) + diagonal)

    def column(i: int) -> tuple[Floats, Floats]:
        for step in (1e-3, -1e-3, 1e-6, -1e-6):  # At the edge of stability only one side may exist.
            moved = objective.at(theta + step * unit[i] * (np.arange(len(theta)) == i))
            if moved is not None:
                scores = _grouped(moved.log_densities - point.log_densities) / (step * unit[i])
                return (point.gradient - moved.gradient) * unit / step, scores
        return np.zeros(len(theta)), 0 * _grouped(point.log_densities)

    columns = workers.map(
        column,
        range(len(theta)),
        lambda done: monitor.report(done, "Measuring the uncertainty"),
        objective.is_light,
    )
    hessian, scores = map(np.array, zip(*columns, strict=True))
    curvatures, axes = np.linalg.eigh((hessian + hessian.T) / 2)
    # A direction that curves the wrong way is as good as flat.
    return (axes / np.abs(curvatures).clip(1e-7)) @ axes.T * np.outer(unit, unit), scores.T


def estimate_covariance(optimum: Solution, workers: Workers, monitor: Monitor, care: Care = FULL) -> Estimate:
    """Measure the Hessian at an optimum, and turn it into a covariance that survives a wrong noise model.

    The sandwich H⁻¹ J H⁻¹ stays valid when the noise is not the fitted mixture, but is itself noisy in short
    samples. So each variance is the larger of the sandwich's and the model's, H⁻¹.
    """
    objective, final, span = optimum.objective, optimum.point, _window(optimum.objective.rows)
    for _ in range(care.hessians):
        point = stable_start(objective, final.theta, group_size(objective))
        inverse, scores = _inverse_hessian(*_for_curvature(objective, point), workers, monitor.part(0, 0.7))
        settled, final = bool(0.5 * point.gradient @ inverse @ point.gradient < _SETTLED), point
        # BFGS can stop early on a long ridge. Newton's steps then finish the job, and if they go far, the
        # Hessian is measured again, as often as `care` allows.
        for _ in range(1 if settled else _NEWTON_STEPS):
            final = line_search(objective, final, inverse @ final.gradient) or final
        is_near = final.value - point.value < _NEAR
        settled |= bool(is_near and 0.5 * final.gradient @ inverse @ final.gradient < _SETTLED)
        if settled:
            break

    influence = scores @ inverse
    cells = np.count_nonzero(~np.isnan(objective.sample.values))
    sandwich = long_run_outer(influence, span) * cells / max(cells - len(inverse), 0.5 * cells)
    ratios = np.diag(sandwich) / np.diag(inverse)
    stretch = np.sqrt(np.maximum(ratios, 1))
    structure = objective.structure
    among_observed = structure.effects(ratios)[:, : structure.observed, : structure.observed]
    inflation = float(among_observed[among_observed > 0].mean()) if among_observed.any() else 1.0
    optimum, estimate = Solution(objective, final, settled), final.theta
    if care.corrects and settled and (copies := copies_needed(optimum)):
        estimate = estimate - inverse @ mean_gradient(optimum, copies, workers, monitor.part(0.7, 1))
        stretch *= np.sqrt(1 + 1 / copies)  # The simulation has its own chance error.
        if objective.structure.system(estimate).spectral_radius >= 1:
            estimate = final.theta
    if care.corrects:
        inverse = inverse + beyond_the_hessian(objective, final, inverse)
    return Estimate(
        optimum,
        estimate,
        inverse * np.outer(stretch, stretch),
        inflation,
        (influence - influence.mean(axis=0))[: len(influence) // 2].sum(axis=0),
    )


def fits_about_as_well(other: Solution, best: Solution) -> bool:
    """Whether the best optimum's lead is within chance: Vuong's test at 5%, allowing for serial
    dependence."""
    lead = best.value - other.value
    if lead < LEAST_MARGIN:
        return True
    gaps = best.point.log_densities - other.point.log_densities
    return bool(lead < 1.645 * np.sqrt(long_run_outer(_grouped(gaps)[:, None], _window(len(gaps))).item()))
