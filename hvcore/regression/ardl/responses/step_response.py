"""Run a fitted system forward, with the cause held one unit higher from step 0."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from hvcore.regression.ardl.averaging import Coefficients
from hvcore.regression.ardl.lag_table import lag_weights
from hvcore.regression.ardl.resampling import errors_of_a_mean
from hvcore.regression.ardl.responses.response import Response
from hvcore.regression.ardl.terms import Term
from hvcore.regression.recursion import Feedback, run_forward
from hvcore.support.arrays import Floats

NUDGE = 1e-7
"""Numerical: the step of a finite difference."""
_EXACT_DRAWS = 400
"""Judgement: how many draws are run through the system in full. It bounds the time."""
_LARGEST = 1e30
"""Numerical: where an explosive curve is stopped."""
_GROWTH_WINDOW = 25
"""Judgement: the steps, beyond the longest lag, over which growth is measured."""
_RETREAT = 0.9
"""Numerical: the factor by which an explosive trial is moved towards the mean, again and again."""
_MOST_RETREATS = 30
"""Numerical."""
_MOST_GRADIENTS = 100
"""Judgement: over how many trials a gradient is averaged. It bounds the time."""


def step_responses(
    cause: int, equations: Mapping[int, Sequence[Term]], coefficients: Floats, horizon: int
) -> Floats:
    """The response of the first equation's series, (systems, horizon + 1).

    `coefficients` is (systems, terms), with the equations side by side. The responding series' tails are all
    of order 1, so each is one exponentially weighted mean.
    """
    place_of = {series: place for place, series in enumerate(equations)}
    terms = [term for equation in equations.values() for term in equation]
    targets = np.repeat(np.arange(len(equations)), [len(equation) for equation in equations.values()])
    acts_in_time = np.array([term.lag <= horizon for term in terms], dtype=bool)
    is_of_cause = np.array([term.series == cause for term in terms], dtype=bool)

    is_push = acts_in_time & is_of_cause
    held = lag_weights([*compress(terms, is_push)], {cause: 0}, horizon + 1)[:, 0].cumsum(axis=1)
    membership = np.eye(len(equations))[:, targets[is_push]]
    push_coefficients = coefficients.T[is_push]
    pushes = ((membership * values) @ push_coefficients for values in held.T)

    is_feedback = acts_in_time & ~is_of_cause
    feedback_terms = [*compress(terms, is_feedback)]
    feedback = Feedback(
        target=targets[is_feedback],
        source=np.array([place_of[term.series] for term in feedback_terms], dtype=np.int64),
        lag=np.array([term.lag for term in feedback_terms], dtype=np.int64),
        memory=np.array([term.memory for term in feedback_terms], dtype=np.int64),
        coefficients=coefficients.T[is_feedback],
    )
    curves = np.empty((horizon + 1, len(coefficients)))
    for step, state in enumerate(run_forward(feedback, len(equations), pushes, _LARGEST)):
        curves[step] = state[0]
    return curves.T


class TrialCurves(NamedTuple):
    """Each is (trials, steps)."""

    shrunk: Floats
    """They spread as far as the true curves do."""
    noisy: Floats
    """With each trial's noise put back, to first order."""


@dataclass(frozen=True, eq=False)
class LagSystem:
    """The equations of the outcome, which is first, and of the series through which the cause may reach
    it."""

    cause: int
    equations: Mapping[int, Coefficients]

    def curves(self, coefficients: Floats, horizon: int) -> Floats:
        terms = {series: equation.terms for series, equation in self.equations.items()}
        return step_responses(self.cause, terms, coefficients, horizon)

    @property
    def estimate(self) -> Floats:
        return np.hstack([equation.estimate for equation in self.equations.values()])

    def growth(self) -> float:
        """The factor by which a disturbance grows in each step, in the long run, while the cause is held.
        Over 1, the system is explosive."""
        # The cause's terms do not bear on that, so one immediate push stands for them all.
        terms = {}
        coefficients = []
        for series, equation in self.equations.items():
            is_push = np.array([term.series == self.cause for term in equation.terms], dtype=bool)
            terms[series] = [Term(self.cause, 0), *compress(equation.terms, ~is_push)]
            coefficients += [float(is_push.any()), *equation.estimate[~is_push]]
        window = _GROWTH_WINDOW + max(term.lag for equation in terms.values() for term in equation)
        held = step_responses(self.cause, terms, np.array([coefficients]), 4 * window)[0]
        if np.abs(held).max() >= _LARGEST:
            return np.inf
        late_pulse = np.abs(np.diff(held))[2 * window :]
        before, after = late_pulse.reshape(2, window).max(axis=1)
        return float((after / before) ** (1 / window)) if before > 1e-9 else 0.0

    def gradient(self, horizon: int, systems: Floats | None = None) -> Floats:
        """(terms, steps): of the curve at the estimate, or of the mean curve of these `systems`."""
        systems = self.estimate[None] if systems is None else systems
        size = systems.shape[1]
        nudged = systems[:, None] + NUDGE * np.eye(size + 1, size, -1)
        curves = self.curves(nudged.reshape(-1, size), horizon).reshape(len(systems), size + 1, -1)
        return (curves[:, 1:] - curves[:, :1]).mean(axis=0) / NUDGE

    @cached_property
    def _trials(self) -> Floats | None:
        """(2, trials, terms), as in `Coefficients`, for those that have coefficients of their own."""
        equations = self.equations.values()
        by_trial = [equation.by_trial[0] for equation in equations if equation.by_trial is not None]
        if not by_trial:
            return None
        is_fitted = ~np.isnan(np.hstack(by_trial)).any(axis=1)
        if is_fitted.sum() < 2:
            return None
        blocks = []
        for equation in equations:
            if equation.by_trial is None:
                blocks.append(np.tile(equation.estimate, (2, is_fitted.sum(), 1)))
            else:
                blocks.append(equation.by_trial[:, is_fitted])
        shrunk, fitted = np.dstack(blocks)
        return np.array([self._without_explosions(shrunk), fitted])

    @property
    def is_mean_group(self) -> bool:
        """Whether the trials' coefficients differ, so that the response is the mean of their curves."""
        return self._trials is not None and bool(np.ptp(self._trials[0], axis=0).any())

    def _without_explosions(self, systems: Floats) -> Floats:
        """Each that outgrows a random walk is moved towards the mean until it does not. One such trial would
        be the whole of a mean curve."""
        terms = [term for equation in self.equations.values() for term in equation.terms]
        steps = 2 * (_GROWTH_WINDOW + max(term.lag for term in terms))
        kicked = {
            series: [Term(self.cause, 0) if term.series == self.cause else term for term in equation.terms]
            for series, equation in self.equations.items()
        }
        is_push = np.array([term.series == self.cause for term in terms])
        for _ in range(_MOST_RETREATS):
            held = step_responses(self.cause, kicked, np.where(is_push, 1.0, systems), steps)
            pulses = np.abs(np.diff(held, prepend=0))[:, :steps]
            early, late = pulses.reshape(len(systems), 2, -1).max(axis=2).T
            explodes = (late > early) | (np.abs(held).max(axis=1) >= _LARGEST)
            if not explodes.any():
                break
            retreated = self.estimate + _RETREAT * (systems - self.estimate)
            systems = np.where(explodes[:, None] & ~is_push, retreated, systems)
        return systems

    def by_trial(self, horizon: int) -> TrialCurves | None:
        """Of the trials that have coefficients of their own."""
        if self._trials is None:
            return None
        shrunk, fitted = self._trials
        both = self.curves(np.vstack([shrunk, shrunk + NUDGE * (fitted - shrunk)]), horizon)
        curves, nudged = np.split(both, 2)
        return TrialCurves(curves, curves + (nudged - curves) / NUDGE)

    def response(self, horizon: int, draws: int = _EXACT_DRAWS) -> Response:
        """Only so many `draws` are run in full."""
        estimate = self.estimate
        drawn = np.dstack([equation.draws for equation in self.equations.values()])
        if self._trials is not None and self.is_mean_group:
            return self._mean_over_trials(self._trials[0], drawn - estimate, horizon, draws)
        systems = np.vstack([estimate, drawn[0, :draws], estimate + NUDGE * np.eye(len(estimate))])
        curve, exact, nudged = np.split(self.curves(systems, horizon), [1, 1 + draws])
        return Response(curve[0], exact - curve, (drawn - estimate) @ (nudged - curve) / NUDGE)

    def _mean_over_trials(self, systems: Floats, errors: Floats, horizon: int, draws: int) -> Response:
        """The mean of the trials' curves is not the curve of their mean coefficients, and has errors of its
        own: those of the coefficients, through the mean gradient, and those of a mean over unlike curves."""
        each = self.by_trial(horizon)
        assert each is not None
        stride = math.ceil(len(systems) / _MOST_GRADIENTS)
        linear = errors @ self.gradient(horizon, systems[::stride])
        between = errors_of_a_mean(each.noisy, np.random.default_rng(0))
        return Response(each.shrunk.mean(axis=0), linear[0, :draws], np.insert(linear, 1, between, axis=0))
