"""Measure how far the likelihood stays high along the effects' least certain directions.

The Hessian takes the likelihood for a parabola. Where a hidden series and an observed one can nearly trade
places, it is a bent ridge instead, which falls away much later on one side.
"""

import numpy as np

from hvcore.support.arrays import Floats
from hvcore.var.likelihood.objective import Objective, Point
from hvcore.var.likelihood.search.bfgs import line_search, updated

_AXES, _STEPS = 4, 8
_REACH, _FARTHEST = 2.0, 3.0
"""In standard errors, where the profile is measured; and the most by which that may stretch an axis."""
_SETTLED = 0.05


def _profile(objective: Objective, theta: Floats, inverse: Floats) -> float:
    """The highest value that is found from θ, along the directions that `inverse` spans."""
    point = objective.at(theta)
    for _ in range(_STEPS):
        if point is None:
            return -np.inf
        direction = inverse @ point.gradient
        if 0.5 * point.gradient @ direction < _SETTLED or not (
            after := line_search(objective, point, direction)
        ):
            break
        inverse, point = updated(inverse, point, after), after
    return point.value if point else -np.inf


def beyond_the_hessian(objective: Objective, top: Point, inverse: Floats) -> Floats:
    """What to add to the `inverse` Hessian, so that on each of those axes it spans the profile likelihood."""
    k, extra = objective.structure.observed, np.zeros(inverse.shape)
    _, to, source = np.nonzero(objective.structure.free)
    own = np.flatnonzero((to < k) & (source < k))
    variances, axes = np.linalg.eigh(inverse[np.ix_(own, own)])
    for path in (inverse[:, own] @ axes / np.sqrt(variances)).T[-_AXES:]:
        along = np.outer(path, path)
        best = max(_profile(objective, top.theta + end * path, inverse - along) for end in (-_REACH, _REACH))
        fall = max(top.value - best, 0.5 * (_REACH / _FARTHEST) ** 2)
        extra += along * max(0.0, 0.5 * _REACH**2 / fall - 1)
    return extra
