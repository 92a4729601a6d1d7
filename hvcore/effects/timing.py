"""How long to follow a response, and when it happens."""

import numpy as np

from hvcore.effects.safeguards import Course, Curve
from hvcore.regression.ardl.responses.response import Responder, Response
from hvcore.support.arrays import Bools, Floats

_HORIZONS = [
    round(first * 10**power) for power in (1, 2, 3) for first in (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
]
_SETTLED, _NOTICEABLE = 0.01, 0.02
"""Shares of the response's greatest size."""
_AHEAD, _HALF_LIVES = 4, 6
_SURE = 1.4
"""In half-widths of the band. Of the many steps, some leave a 95% band by chance."""


def settled_horizon(respond: Responder, span: int, longest_lag: int) -> int:
    """The first round number after which the response makes no sure change of any size, as far as four times
    that many steps, and beyond the `longest_lag` on its way. It also lies six half-lives after the onset, by
    when a fading response is nearly complete. At most a third of the `span`, or 10, and within the span."""
    if span <= _HORIZONS[0]:
        return max(span - 1, 1)
    offered = [steps for steps in _HORIZONS if steps <= max(span / 3, _HORIZONS[0])]
    response = respond(0)
    for steps in offered[:-1]:
        ahead = [later for later in offered if steps < later <= max(_AHEAD * steps, 2 * longest_lag)]
        if ahead[-1] >= len(response.estimate):
            response = respond(min(2 * ahead[-1], offered[-1]))
        change = response.at([steps, *ahead]).mapped(lambda curves: curves[..., 1:] - curves[..., :1])
        is_large = np.abs(change.estimate) > _SETTLED * np.abs(response.estimate[: ahead[-1] + 1]).max()
        if not (is_large & is_clear(change.estimate, change.band, _SURE)).any():
            so_far = response.at(slice(steps + 1))
            delay, half_time = timing_of(so_far, so_far.pulse)
            if delay is None or half_time is None or steps >= delay + _HALF_LIVES * (half_time - delay + 0.5):
                return steps
    return offered[-1]


def is_clear(estimate: Floats, band: Floats, margin: float = 1.0) -> Bools:
    """Whether the band, stretched by `margin`, is clear of zero."""
    low, high = estimate + margin * (band - estimate)
    return (low > 0) | (high < 0)


def sure_steps(response: Response | Curve) -> Bools:
    size = np.abs(response.estimate)
    return is_clear(response.estimate, response.band, _SURE) & (size > _NOTICEABLE * size.max())


def shown_steps(curve: Curve, first: int) -> Bools:
    """Those with an effect to speak of. The `first` that is allowed was not picked among many, so it need
    only be clear."""
    is_first = np.arange(len(curve.estimate)) == first
    return sure_steps(curve) | (is_first & is_clear(curve.estimate, curve.band))


def peak_step(curve: Curve, first: int) -> int | None:
    shown = shown_steps(curve, first)
    return int(np.argmax(np.abs(curve.estimate) * shown)) if shown.any() else None


def informative_horizon(course: Course, first: int) -> int:
    """The last step of the `course` that is worth quoting. If an effect shows and the total is not clear,
    that is the last at which the band still says that the effect is there, or says that it has faded."""
    held = course.held.until(course.told - 1) if course.told > first else course.held
    clear, last = is_clear(held.estimate, held.band), len(held.estimate) - 1
    if (peak := peak_step(held, first)) is None or clear[-1]:
        return last
    has_faded = np.abs(held.band).max(axis=0) < abs(held.estimate[peak])
    still_there = np.logical_and.accumulate(clear[peak:])
    return peak + int(np.flatnonzero(still_there | has_faded[peak:])[-1])


def timing_of(response: Response | Curve, pulse: Response | Curve) -> tuple[int | None, int | None]:
    """The delay, and the time to half of the total. The second is None unless the total is clear of zero."""
    onsets = [_onset(response), _onset(pulse)]
    half_time = None
    if is_clear(response.estimate, response.band)[-1]:
        half_time = int(np.argmax(response.estimate / response.estimate[-1] >= 0.5))
    return min((step for step in (*onsets, half_time) if step is not None), default=None), half_time


def _onset(curve: Response | Curve) -> int | None:
    """The first step of the first run of clear steps that holds a sure one."""
    if not (sure := sure_steps(curve)).any():
        return None
    size, end = np.abs(curve.estimate), sure.argmax()
    clear = is_clear(curve.estimate, curve.band) & (size > _NOTICEABLE * size.max())
    is_alike = np.sign(curve.estimate) == np.sign(curve.estimate[end])
    return int(np.flatnonzero(~(clear & is_alike)[:end]).max(initial=-1)) + 1
