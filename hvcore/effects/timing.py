"""How long to follow a response, and when it happens.

A step is *clear* if its 95% band excludes zero. Among many steps some are clear by chance, so a step that is
picked by looking at the curve must be *sure*: clear by a wider margin, and not negligibly small.
"""

import numpy as np

from hvcore.effects.responses import Curve, GuardedResponses
from hvcore.regression.ardl.responses.response import Responder, Response
from hvcore.support.arrays import Bools

_ROUND_HORIZONS = [
    round(leading * 10**power) for power in (1, 2, 3) for leading in (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
]
"""Convention: the default horizon is one of 10, 12, 15, 20, ..., 8,000."""
_SPANS_PER_HORIZON = 3
"""Judgement: the record must be this many times as long as any default horizon but the shortest."""
_SETTLED_SHARE = 0.01
"""Judgement: a later change of less than this share of the response's peak counts as none."""
_NOTICEABLE_SHARE = 0.02
"""Judgement: a step with less than this share of the response's peak is negligible."""
_HORIZONS_AHEAD = 4
"""Judgement: later changes are sought up to this multiple of a candidate horizon."""
_LONGEST_LAGS_AHEAD = 2
"""Judgement: later changes are also sought up to this multiple of the fit's longest lag."""
_HALF_LIVES = 6
"""Judgement: the horizon lies this many half-lives after the onset, when a geometric response is 98% done."""
_SURE_MARGIN = 1.4
"""Judgement: a sure step's band still excludes zero when it is stretched by this factor."""


def clear_steps(curve: Response | Curve, margin: float = 1.0) -> Bools:
    """Mark the steps at which the band, stretched by `margin`, excludes zero."""
    low, high = curve.estimate + margin * (curve.band - curve.estimate)
    return (low > 0) | (high < 0)


def sure_steps(curve: Response | Curve) -> Bools:
    return clear_steps(curve, _SURE_MARGIN) & _noticeable_steps(curve)


def _noticeable_steps(curve: Response | Curve) -> Bools:
    size = np.abs(curve.estimate)
    return size > _NOTICEABLE_SHARE * size.max()


def steps_with_effect(curve: Curve, first_lag: int) -> Bools:
    """Mark the steps with an effect worth reporting.

    They must be sure, except for the cause's `first_lag`. That was not picked among many, so clear is enough.
    """
    is_first = np.arange(len(curve.estimate)) == first_lag
    return sure_steps(curve) | (is_first & clear_steps(curve))


def peak_step(curve: Curve, first_lag: int) -> int | None:
    """The step with the largest effect worth reporting, or None if no step has one."""
    has_effect = steps_with_effect(curve, first_lag)
    if not has_effect.any():
        return None
    return int(np.argmax(np.abs(curve.estimate) * has_effect))


def delay_and_half_time(held: Response | Curve, pulse: Response | Curve) -> tuple[int | None, int | None]:
    """The first step at which an effect shows, and the first at which half of the total has come.

    The delay is None if no effect shows. The half time is None unless the total is clear.
    """
    half_time = None
    if clear_steps(held)[-1]:
        half_time = int(np.argmax(held.estimate / held.estimate[-1] >= 0.5))
    candidates = [_onset(held), _onset(pulse), half_time]
    delay = min((step for step in candidates if step is not None), default=None)
    return delay, half_time


def _onset(curve: Response | Curve) -> int | None:
    """The start of the run of clear steps, all of one sign, that leads up to the first sure step."""
    is_sure = sure_steps(curve)
    if not is_sure.any():
        return None
    first_sure = is_sure.argmax()
    has_same_sign = np.sign(curve.estimate) == np.sign(curve.estimate[first_sure])
    is_in_run = clear_steps(curve) & _noticeable_steps(curve) & has_same_sign
    last_before_run = int(np.flatnonzero(~is_in_run[:first_sure]).max(initial=-1))
    return last_before_run + 1


def settled_horizon(respond: Responder, span: int, longest_lag: int) -> int:
    """The first round horizon by which the response has settled, or else the longest that the record allows.

    `span` is the length of a typical unbroken stretch of the record, and `longest_lag` that of the fit.
    """
    shortest = _ROUND_HORIZONS[0]
    if span <= shortest:
        return max(span - 1, 1)
    longest = max(span / _SPANS_PER_HORIZON, shortest)
    candidates = [horizon for horizon in _ROUND_HORIZONS if horizon <= longest]
    response = respond(0)
    for horizon in candidates[:-1]:
        furthest = max(_HORIZONS_AHEAD * horizon, _LONGEST_LAGS_AHEAD * longest_lag)
        later_steps = [step for step in candidates if horizon < step <= furthest]
        if later_steps[-1] >= len(response.estimate):
            # Twice as far as is needed now, so that the next candidates can use it too.
            response = respond(min(2 * later_steps[-1], candidates[-1]))
        if not _changes_later(response, horizon, later_steps) and _has_enough_half_lives(response, horizon):
            return horizon
    return candidates[-1]


def _changes_later(response: Response, horizon: int, later_steps: list[int]) -> bool:
    """Whether the response surely and materially changes between the `horizon` and any of the later steps."""
    change = response.at([horizon, *later_steps]).mapped(lambda curves: curves[..., 1:] - curves[..., :1])
    peak = np.abs(response.estimate[: later_steps[-1] + 1]).max()
    is_material = np.abs(change.estimate) > _SETTLED_SHARE * peak
    return bool((is_material & clear_steps(change, _SURE_MARGIN)).any())


def _has_enough_half_lives(response: Response, horizon: int) -> bool:
    so_far = response.at(slice(horizon + 1))
    delay, half_time = delay_and_half_time(so_far, so_far.pulse)
    if delay is None or half_time is None:
        return True
    half_life = half_time - delay + 0.5  # Counted to the middle of the step.
    return horizon >= delay + _HALF_LIVES * half_life


def informative_horizon(responses: GuardedResponses, first_lag: int) -> int:
    """The last step that is worth quoting.

    If an effect shows but the total is not clear, this is the last step at which the band still says either
    that the effect is there or that it has faded.
    """
    held = responses.held
    if responses.n_estimable > first_lag:
        held = held.until(responses.n_estimable - 1)
    is_clear = clear_steps(held)
    peak = peak_step(held, first_lag)
    if peak is None or is_clear[-1]:
        return len(held.estimate) - 1
    is_still_there = np.logical_and.accumulate(is_clear[peak:])
    has_faded = np.abs(held.band[:, peak:]).max(axis=0) < abs(held.estimate[peak])
    return peak + int(np.flatnonzero(is_still_there | has_faded)[-1])
