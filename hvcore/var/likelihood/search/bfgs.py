"""The optimiser: BFGS to a local maximum.

SciPy's BFGS cannot be told that a step left the stable region, nor have its curvature refreshed from the
gradient's parts, which saves most of the steps here.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hvcore.support.arrays import Floats
from hvcore.var.likelihood.lanes.relay import SETTLED
from hvcore.var.likelihood.objective import Objective, Point

_REFRESH_AT = frozenset({0, 1, 2, 4, 7, 12, 20, 40, 80, 160, 320})
"""Far from the optimum the curvature changes quickly, so early steps measure it afresh."""
_FAIR_STEPS, _OPTIMISM = 4, 8.0
"""After so many steps, a run ends if this many more like its last, or its next, would miss its goal."""
_SHARE_OF_TOLERANCE = 2e-3
"""To which the lanes must meet during a run. Where a filter forgets slowly, further digits cost most of a
pass."""


@dataclass(frozen=True)
class Effort:
    """A run ends after `steps`; or when a Newton step promises less than `tolerance`, twice in a row; or when
    `goal`, the least value that is of any interest, is out of reach."""

    steps: int = 500
    tolerance: float = 1e-3
    goal: float = -np.inf
    finalists: int = 1
    """Of several starts, so many are run on even if they promise the same answer."""


@dataclass(frozen=True, eq=False)
class Solution:
    objective: Objective
    point: Point
    converged: bool

    @property
    def value(self) -> float:
        return self.point.value

    @property
    def observed_effects(self) -> Floats:
        return self.objective.observed_effects(self.point.theta)


def line_search(
    objective: Objective, point: Point, direction: Floats, group: int | None = None, settled: float = SETTLED
) -> Point | None:
    """The first step along `direction` that gains enough, or None."""
    slope = float(point.gradient @ direction)
    length = min(1.0, 2 / float(np.abs(direction).max(initial=1e-300)))
    for _ in range(25):
        candidate = objective.at(point.theta + length * direction, group, settled)
        if candidate is None:
            length *= 0.3
        elif candidate.value >= point.value + 1e-4 * length * slope:
            return candidate
        else:
            vertex = 0.5 * slope * length / (point.value + slope * length - candidate.value)
            length *= min(0.5, max(0.1, vertex))
    return None


def stable_start(
    objective: Objective, theta: Floats, group: int | None = None, settled: float = SETTLED
) -> Point:
    """The objective at θ, after shrinking its effects until the system is stable."""
    theta, count = theta.copy(), objective.structure.n_effects
    for attempt in range(60):
        if (point := objective.at(theta, group, settled)) is not None:
            return point
        theta[:count] *= 1 - min(0.5, 0.005 * 1.5**attempt)
    raise FloatingPointError("The likelihood is not finite even without any effects.")


def group_size(objective: Objective) -> int:
    """Rows for each part of the gradient, when its parts are to give a guess at the curvature."""
    rows = objective.rows
    return max(3, min(12, rows // 100), rows // 2000)


def inverse_of(R: Floats, diagonal: Floats) -> Floats:
    """Of R'R + diag(diagonal). By Woodbury's identity if R has fewer rows than columns."""
    if len(R) >= len(diagonal):
        return np.asarray(np.linalg.inv(R.T @ R + np.diag(diagonal)), float)
    scaled = R / diagonal
    return np.diag(1 / diagonal) - scaled.T @ (np.linalg.inv(np.eye(len(R)) + scaled @ R.T) @ scaled)


def updated(inverse: Floats, before: Point, after: Point) -> Floats:
    """BFGS's update of the inverse of minus the Hessian."""
    step, change = after.theta - before.theta, before.gradient - after.gradient
    if (bend := step @ change) <= 1e-12:
        return inverse
    moved = inverse @ change
    other = (step * (bend + change @ moved) / (2 * bend) - moved) / bend
    return inverse + np.array([step, other]).T @ np.array([other, step])


def maximise(
    objective: Objective, theta: Floats, effort: Effort, watch: Callable[[Solution], object] = lambda _: None
) -> Solution:
    steps, tolerance, gain = effort.steps, effort.tolerance, np.inf
    group, settled = group_size(objective), _SHARE_OF_TOLERANCE * tolerance
    point, calm = stable_start(objective, theta, group, settled), 0
    inverse: np.ndarray = np.eye(len(theta))
    for count in range(steps):
        if count in _REFRESH_AT:
            inverse = inverse_of(*objective.curvature_guess(point))
        direction = inverse @ point.gradient
        promise = 0.5 * point.gradient @ direction
        if count >= _FAIR_STEPS and point.value + _OPTIMISM * max(promise, gain) < effort.goal:
            break
        calm = calm + 1 if promise < tolerance else 0
        after = (
            None
            if calm == 2
            else line_search(
                objective, point, direction, group if count + 1 in _REFRESH_AT else None, settled
            )
        )
        if after is None:
            return Solution(objective, point, bool(promise < tolerance))
        inverse, point, gain = updated(inverse, point, after), after, after.value - point.value
        watch(Solution(objective, point, False))
    return Solution(objective, point, False)
