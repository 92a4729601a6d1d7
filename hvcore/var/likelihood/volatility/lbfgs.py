"""The optimiser: L-BFGS over the coefficients, the paths and the weights together.

SciPy's L-BFGS takes no preconditioner, without which it needs many times the steps.
"""

from collections import deque
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hvcore.support.arrays import Floats
from hvcore.support.numerical import TINY
from hvcore.var.likelihood.search.bfgs import Effort
from hvcore.var.likelihood.volatility.curvature import Preconditioner, information, knots_factor
from hvcore.var.likelihood.volatility.form import ModelForm
from hvcore.var.likelihood.volatility.objective import Evaluation, evaluate, gap_of_the_bound
from hvcore.var.likelihood.volatility.problem import BandedParameters, BandedProblem

_MEMORY = 6
"""The past steps from which the curvature is learnt. Convention."""
_REFRESH_AT = frozenset({0, 3, 8, 20, 50, 120})
"""Judgement: far from the optimum the curvature changes quickly, so early steps measure it afresh."""
_LONGEST_EFFECT_STEP = 0.5
"""Judgement: one step moves no standardised effect further than this."""
_LONGEST_LOG_STEP = 1.5
"""Judgement: nor any log-variance further than this."""
_ARMIJO = 1e-4
"""Convention: a step must gain this share of what its slope promises."""
_BACKTRACKING = 0.35
"""Convention: otherwise it is shortened by this factor."""
_MOST_BACKTRACKS = 20
"""Numerical."""

History = deque[tuple[Floats, Floats, float]]
"""Past steps, each with the gradient's fall over it and the product of the two."""


@dataclass(frozen=True, eq=False)
class VolatilityFit:
    """A local maximum."""

    problem: BandedProblem
    point: Evaluation
    converged: bool

    @property
    def form(self) -> ModelForm:
        return self.problem.form

    @property
    def parameters(self) -> BandedParameters:
        return self.point.parameters

    @cached_property
    def log_likelihood(self) -> float:
        """Of the standardised data, with the paths and the weights integrated out."""
        problem, point = self.problem, self.point
        of_paths = problem.paths.occam_factor(knots_factor(problem, point))
        return point.value + gap_of_the_bound(problem, point) + of_paths - problem.given_log_density()

    @cached_property
    def covariance(self) -> Floats:
        """Of the coefficients, if the model were exact and the variances known."""
        return np.asarray(np.linalg.inv(information(self.problem, self.point.posterior)), float)

    @property
    def links(self) -> Floats:
        """The standardised effects among the series, (depth + 1, K_X, K_X)."""
        series = self.problem.series
        return self.parameters.effects[:, series, series]

    @property
    def errors(self) -> Floats:
        """The effects' standard errors, from that covariance."""
        errors = np.zeros(self.problem.free.shape)
        errors[self.problem.free] = np.sqrt(np.abs(np.diag(self.covariance)[: self.problem.n_effects]))
        return errors


@np.errstate(all="ignore")
def maximise(problem: BandedProblem, start: BandedParameters, effort: Effort) -> VolatilityFit:
    point = evaluate(problem, problem.pack(start))
    history: History = deque(maxlen=_MEMORY)
    was_flat = False
    for count in range(effort.steps):
        if count in _REFRESH_AT:
            preconditioner = Preconditioner(problem, point)
        direction = _direction(point.gradient, history, preconditioner)
        is_flat = bool(0.5 * point.gradient @ direction < effort.tolerance)
        after = None if is_flat and was_flat else _line_search(problem, point, direction)
        if after is None:
            return VolatilityFit(problem, point, converged=is_flat)
        step, fall = after.vector - point.vector, point.gradient - after.gradient
        if (bend := float(step @ fall)) > 0:
            history.append((step, fall, bend))
        point, was_flat = after, is_flat
    return VolatilityFit(problem, point, converged=False)


def _direction(gradient: Floats, history: History, preconditioner: Preconditioner) -> Floats:
    """The two-loop recursion (Nocedal and Wright, Algorithm 7.4)."""
    direction = gradient.copy()
    shares = []
    for step, fall, bend in reversed(history):
        shares.append(step @ direction / bend)
        direction -= shares[-1] * fall
    direction = preconditioner(direction)
    for (step, fall, bend), share in zip(history, reversed(shares), strict=True):
        direction += (share - fall @ direction / bend) * step
    return direction


def _line_search(problem: BandedProblem, point: Evaluation, direction: Floats) -> Evaluation | None:
    slope = point.gradient @ direction
    sizes = np.abs(direction)
    length = min(
        1.0,
        _LONGEST_EFFECT_STEP / sizes[: problem.n_effects].max(initial=TINY),
        _LONGEST_LOG_STEP / sizes.max(initial=TINY),
    )
    for _ in range(_MOST_BACKTRACKS):
        candidate = evaluate(problem, point.vector + length * direction)
        if np.isfinite(candidate.value) and candidate.value >= point.value + _ARMIJO * length * abs(slope):
            return candidate
        length *= _BACKTRACKING
    return None
