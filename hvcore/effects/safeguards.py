"""The last defences, which do not depend on knowing what went wrong.

An answer is held against the outcome's own range, against its own stability, and against local projections
that keep every control. Where it fails, its band widens, or the steps count as untold.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import special

from hvcore.effects.setting import Setting
from hvcore.effects.strategies import Strategy
from hvcore.regression.ardl.resampling import DRAWS
from hvcore.regression.ardl.responses.local_projection import Projection, local_projections
from hvcore.regression.ardl.responses.response import Response
from hvcore.regression.ardl.responses.shock import CauseDynamics
from hvcore.support.arrays import Floats

Obstacle = Literal["instruments", "unstable", "range", "noise"]
_TOLERATED_GROWTH, _FEWEST_STEADY_STEPS = 1.25, 10
"""Judgement. The fit of a random walk is often a little explosive. It is followed until that has added a
quarter, unless it does so within ten steps."""
_AGREES, _DISAGREES = 0.8, 1.2
"""Judgement, in half-widths of the projection's interval. Between these distances the band grows to hold that
interval, so that no answer hangs on a test that only just passes."""


@dataclass(frozen=True, eq=False)
class Curve:
    estimate: Floats
    band: Floats
    """(2, steps): the ends of the 95% interval."""

    def until(self, horizon: int) -> "Curve":
        return Curve(self.estimate[: horizon + 1], self.band[:, : horizon + 1])

    @property
    def table(self) -> Floats:
        """(3, steps): the estimate, then the band."""
        return np.array([self.estimate, *self.band])


@dataclass(frozen=True, eq=False)
class Course:
    """One way's responses, after the safeguards."""

    held: Curve
    pulse: Curve
    told: int
    """How many steps the data can tell. In later ones, the band is all that the outcome's range allows."""
    obstacle: Obstacle | None = None
    """Why not more."""
    shock: Curve | None = None
    projections: tuple[Projection, ...] = ()
    """In the same units."""
    dissent: tuple[Projection, float] | None = None
    """The projection that most clearly contradicts the answer, and the answer at its step."""

    @property
    def horizon(self) -> int:
        return len(self.held.estimate) - 1

    @property
    def is_told(self) -> bool:
        return self.told > self.horizon

    def until(self, horizon: int) -> "Course":
        return replace(
            self,
            held=self.held.until(horizon),
            pulse=self.pulse.until(horizon),
            shock=self.shock and self.shock.until(horizon),
            dissent=self.dissent if self.dissent and self.dissent[0].step <= horizon else None,
        )


def guarded(
    setting: Setting, way: Strategy, horizon: int, dynamics: CauseDynamics, is_answer: bool
) -> Course:
    """Only the answer gets its `shock`, and the projections."""
    response = way.respond(horizon)
    projections = _projections(setting, way, horizon) if is_answer else ()
    reach = _reach(setting, dynamics, horizon)
    told, obstacle = _steps_told(setting, way, response, reach)
    projections = tuple(projection for projection in projections if projection.step < told)
    dissent = _dissent(response, projections, setting.has_own_trends)
    if projections:
        response = response.with_kind(_disagreement(response, projections))

    def bounded(own: Response, limit: Floats, stays: bool) -> Curve:
        estimate, band = own.estimate.clip(-limit, limit), own.band.clip(-limit, limit)
        if obstacle in ("unstable", "range"):  # Otherwise the estimate is still the best guess.
            estimate[told:] = estimate[told - 1] if told and stays else 0
        band[:, told:] = -limit[told:], limit[told:]
        return Curve(estimate, band)

    shock = None
    if is_answer:
        free = way.shock(horizon) if way.shock else dynamics.shock(response.pulse)
        shock = bounded(free, reach, stays=False)
    held, pulse = bounded(response, reach, stays=True), bounded(response.pulse, 2 * reach, stays=False)
    return Course(held, pulse, told, obstacle, shock, projections, dissent)


def _reach(setting: Setting, dynamics: CauseDynamics, horizon: int) -> Floats:
    """The largest effect at each step that the outcome's range leaves room for.

    Every surprise in the cause is passed on, so the squares of the responses to one cannot add up to more
    than the outcome's variance. A sum of h + 1 such responses is then at most sqrt(h + 1) standard
    deviations. The range stands for that deviation, which leaves a wide margin.
    """
    outcome = setting.layout.record.values[:, setting.layout.outcome]
    ratio = (np.nanmax(outcome) - np.nanmin(outcome)) / max(dynamics.innovation_std, 1e-6)
    return ratio * abs(setting.unit) * np.sqrt(1 + np.arange(horizon + 1))


def _steps_told(
    setting: Setting, way: Strategy, response: Response, reach: Floats
) -> tuple[int, Obstacle | None]:
    limits: list[tuple[int, Obstacle | None]] = [(len(reach), None)]
    if not way.is_bounded:
        limits.append((0, "instruments"))
    if way.growth > 1:
        steady = int(np.log(_TOLERATED_GROWTH) / np.log(way.growth))
        limits.append((1 + steady if steady >= _FEWEST_STEADY_STEPS else 1, "unstable"))
    if (is_beyond := ~(np.abs(response.estimate) <= reach)).any():
        limits.append((int(is_beyond.argmax()), "range"))
    # Only the last steps count: a band may be empty of meaning at one step, and narrow again later.
    is_useful = (response.band[0] > -reach) | (response.band[1] < reach)
    limits.append((int(np.flatnonzero(is_useful).max(initial=-1)) + 1, "noise"))
    return min(limits, key=lambda limit: limit[0])


def _projections(setting: Setting, way: Strategy, horizon: int) -> tuple[Projection, ...]:
    """Proxies and the model rest on assumptions that no projection shares. In many short trials, the fixed
    effects would bias it. A static fit is its own projection, unless that adds a trend for each trial."""
    layout = setting.layout
    if way.regression is None or way.key == "proxies" or not way.is_bounded:
        return ()
    if layout.lags != 0 and layout.outcome not in layout.first_lags:
        return ()  # Without the outcome's past, the trend would take up part of a slow response.
    if setting.has_own_trends:
        layout = replace(layout, record=replace(layout.record, has_trial_trends=True))
    elif layout.lags == 0 or layout.record.n_trials > layout.record.span:
        return ()
    instruments = setting.places(setting.question.roles.instruments) if way.key == "instruments" else ()
    lags = max((term.lag for term in way.regression.main.terms if term.series in layout.given), default=0)
    steps = 0 if layout.lags == 0 else horizon
    found = local_projections(layout, steps, way.key == "input", instruments, lags)
    return tuple(
        Projection(step, size * setting.unit, half * abs(setting.unit)) for step, size, half in found
    )


def _disagreement(response: Response, projections: tuple[Projection, ...]) -> Floats:
    """Draws of an error that spans each projection's interval, in so far as that excludes the answer. They
    are interpolated between the steps that were tried, and kept after the last."""
    steps, estimates, half_widths = np.array(projections).T
    gaps = estimates - response.estimate[steps.astype(int)]
    shares = np.interp(np.abs(gaps) / (half_widths + 1e-300), [_AGREES, _DISAGREES], [0, 1])
    every = np.arange(len(response.estimate))
    centre, half_width = (np.interp(every, steps, shares * own, left=0) for own in (gaps, half_widths))
    normal = special.ndtri((np.arange(DRAWS) + 0.5) / DRAWS) / special.ndtri(0.975)
    return centre + np.outer(np.random.default_rng(0).permutation(normal), half_width)


def _dissent(
    response: Response, projections: tuple[Projection, ...], is_expected: bool
) -> tuple[Projection, float] | None:
    """The two intervals must not meet. Where a fault `is_expected`, the answer need only lie well outside the
    projection's."""

    def excess(projection: Projection) -> float:
        estimate = response.estimate[projection.step]
        if is_expected:
            return abs(projection.estimate - estimate) / (_DISAGREES * projection.half_width + 1e-300)
        end = response.band[int(projection.estimate > estimate), projection.step]
        return abs(projection.estimate - estimate) / (projection.half_width + abs(end - estimate) + 1e-300)

    worst = max(projections, key=excess, default=None)
    return (worst, float(response.estimate[worst.step])) if worst and excess(worst) > 1 else None
