"""Safeguards on a fitted response, which do not depend on knowing what went wrong.

A response is compared with the outcome's range, with the stability of its own fit, and with local projections
that keep every control. Where it fails, its band is widened, or its later steps count as not estimable.
"""

from dataclasses import replace

import numpy as np
from scipy import special

from hvcore.effects.responses import Contradiction, Curve, GuardedResponses, Obstacle
from hvcore.effects.setting import Setting
from hvcore.effects.strategies import Strategy
from hvcore.regression.ardl.resampling import DRAWS
from hvcore.regression.ardl.responses.local_projection import Projection, local_projections
from hvcore.regression.ardl.responses.response import Response
from hvcore.regression.ardl.responses.shock import CauseDynamics
from hvcore.support.arrays import Floats
from hvcore.support.numerical import TINY

_TOLERATED_GROWTH = 1.25
"""Judgement: an explosive fit is followed until a disturbance has grown by this factor. The fit of a random
walk is often a little explosive."""
_FEWEST_STEADY_STEPS = 10
"""Judgement: a fit that reaches the tolerated growth in fewer steps is not followed beyond step 0."""
_AGREES = 0.8
"""Judgement: within this many half-widths of a local projection, the answer keeps its own band."""
_DISAGREES = 1.2
"""Judgement: beyond this many half-widths, the answer's band holds the projection's whole interval. It grows
gradually between the two distances, so that no answer hangs on a test that only just passes."""
_LEAST_INNOVATION_STD = 1e-6
"""Numerical: keeps the range bound finite for a cause that its own past predicts exactly."""


def apply_safeguards(
    setting: Setting, strategy: Strategy, horizon: int, dynamics: CauseDynamics, *, is_answer: bool
) -> GuardedResponses:
    """Follow a strategy to the `horizon`, and limit its responses to what the data supports.

    The impulse response and the local projections are computed only for the strategy that `is_answer`.
    """
    response = strategy.respond(horizon)
    projections = _local_projections(setting, strategy, horizon) if is_answer else ()
    bound = _range_bound(setting, dynamics, horizon)
    n_estimable, obstacle = _estimable_steps(strategy, response, bound)

    projections = tuple(projection for projection in projections if projection.step < n_estimable)
    contradiction = _worst_contradiction(response, projections, is_bias_expected=setting.has_own_trends)
    if projections:
        response = response.with_kind(_draws_spanning_projections(response, projections))

    def clipped(unclipped: Response, limit: Floats, *, is_lasting: bool) -> Curve:
        estimate = unclipped.estimate.clip(-limit, limit)
        if obstacle in ("unstable", "range"):  # Otherwise the estimate is still the best guess.
            estimate[n_estimable:] = estimate[n_estimable - 1] if n_estimable and is_lasting else 0
        band = unclipped.band.clip(-limit, limit)
        band[0, n_estimable:] = -limit[n_estimable:]
        band[1, n_estimable:] = limit[n_estimable:]
        return Curve(estimate, band)

    shock = None
    if is_answer:
        impulse_response = strategy.shock(horizon) if strategy.shock else dynamics.shock(response.pulse)
        shock = clipped(impulse_response, bound, is_lasting=False)
    return GuardedResponses(
        held=clipped(response, bound, is_lasting=True),
        # A pulse response is the difference of two steps of the held one, so its bound is twice as large.
        pulse=clipped(response.pulse, 2 * bound, is_lasting=False),
        n_estimable=n_estimable,
        obstacle=obstacle,
        shock=shock,
        projections=projections,
        contradiction=contradiction,
    )


def _range_bound(setting: Setting, dynamics: CauseDynamics, horizon: int) -> Floats:
    """The largest effect at each step that the outcome's range leaves room for.

    Every innovation in the cause is passed on, so the squares of the responses to one cannot add up to more
    than the outcome's variance. A sum of h + 1 such responses is then at most sqrt(h + 1) standard
    deviations. The range stands for that deviation, which leaves a wide margin.
    """
    outcome = setting.layout.record.values[:, setting.layout.outcome]
    outcome_range = np.nanmax(outcome) - np.nanmin(outcome)
    innovation_std = max(dynamics.innovation_std, _LEAST_INNOVATION_STD)
    return outcome_range / innovation_std * abs(setting.unit_factor) * np.sqrt(1 + np.arange(horizon + 1))


def _estimable_steps(strategy: Strategy, response: Response, bound: Floats) -> tuple[int, Obstacle | None]:
    """Count the steps that can be estimated, and name the obstacle that ends them, if there is one."""
    limits: list[tuple[int, Obstacle | None]] = [(len(bound), None)]
    if not strategy.is_bounded:
        limits.append((0, "instruments"))
    if strategy.growth > 1:
        steady_steps = int(np.log(_TOLERATED_GROWTH) / np.log(strategy.growth))
        last_step = steady_steps if steady_steps >= _FEWEST_STEADY_STEPS else 0
        limits.append((last_step + 1, "unstable"))
    is_within_bound = np.abs(response.estimate) <= bound
    if not is_within_bound.all():
        limits.append((int(is_within_bound.argmin()), "range"))
    # Only the last steps count: a band may be uninformative at one step, and narrow again later.
    is_informative = (response.band[0] > -bound) | (response.band[1] < bound)
    last_informative = int(np.flatnonzero(is_informative).max(initial=-1))
    limits.append((last_informative + 1, "noise"))
    return min(limits, key=lambda limit: limit[0])


def _local_projections(setting: Setting, strategy: Strategy, horizon: int) -> tuple[Projection, ...]:
    """Fit local projections on the caller's scale, or none where they would be no fair second opinion."""
    layout = setting.layout
    if strategy.regression is None or strategy.key == "proxies":
        return ()  # The model and the proxies rest on assumptions that no projection shares.
    if not strategy.is_bounded:
        return ()
    is_static = layout.lags == 0
    if not is_static and not setting.uses_outcomes_past:
        return ()  # Without the outcome's past, the trend would take up part of a slow response.
    if setting.has_own_trends:
        layout = replace(layout, record=replace(layout.record, has_trial_trends=True))
    elif is_static:
        return ()  # A static fit is its own projection.
    elif layout.record.n_trials > layout.record.span:
        return ()  # In many short trials, the fixed effects would bias a projection.

    instruments: tuple[int, ...] = ()
    if strategy.key == "instruments":
        instruments = setting.places(setting.question.roles.instruments)
    control_terms = [term for term in strategy.regression.main.terms if term.series in layout.given]
    control_lags = max((term.lag for term in control_terms), default=0)
    last_step = 0 if is_static else horizon
    is_input = strategy.key == "input"
    standardised = local_projections(layout, last_step, is_input, instruments, control_lags)
    return tuple(
        Projection(step, estimate * setting.unit_factor, half_width * abs(setting.unit_factor))
        for step, estimate, half_width in standardised
    )


def _draws_spanning_projections(response: Response, projections: tuple[Projection, ...]) -> Floats:
    """Draws of an error that spans each projection's interval, in so far as that excludes the answer.

    They are interpolated between the projections' steps, and stay constant after the last one.
    """
    steps, estimates, half_widths = np.array(projections).T
    gaps = estimates - response.estimate[steps.astype(int)]
    weights = np.interp(np.abs(gaps) / (half_widths + TINY), [_AGREES, _DISAGREES], [0, 1])
    all_steps = np.arange(len(response.estimate))
    centre = np.interp(all_steps, steps, weights * gaps, left=0)
    half_width = np.interp(all_steps, steps, weights * half_widths, left=0)
    # Evenly spaced normal quantiles, scaled so that the middle 95% run from -1 to 1.
    quantiles = special.ndtri((np.arange(DRAWS) + 0.5) / DRAWS) / special.ndtri(0.975)
    return centre + np.outer(np.random.default_rng(0).permutation(quantiles), half_width)


def _worst_contradiction(
    response: Response, projections: tuple[Projection, ...], *, is_bias_expected: bool
) -> Contradiction | None:
    """Find the projection whose interval most clearly fails to overlap the answer's.

    If `is_bias_expected`, the answer's estimate need only lie well outside the projection's interval.
    """

    def relative_gap(projection: Projection) -> float:
        estimate = response.estimate[projection.step]
        gap = abs(projection.estimate - estimate)
        if is_bias_expected:
            return gap / (_DISAGREES * projection.half_width + TINY)
        low, high = response.band[:, projection.step]
        nearer_end = high if projection.estimate > estimate else low
        return gap / (projection.half_width + abs(nearer_end - estimate) + TINY)

    worst = max(projections, key=relative_gap, default=None)
    if worst and relative_gap(worst) > 1:
        return Contradiction(worst, float(response.estimate[worst.step]))
    return None
