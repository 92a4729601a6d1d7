"""Simulated data in which the effect of `x` on `y` is known, one recipe for each shape. Tests use it too.

A recipe is a function from the cause to the outcome, with its noise fixed. The truth is measured by running
it twice, once with the cause held higher, so it shares no arithmetic with the estimators.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from scipy.signal import lfilter

from hvcore.support.arrays import Floats

Generator = np.random.Generator
_BURN_IN = 300


@dataclass(frozen=True, eq=False)
class EffectCase:
    frame: pd.DataFrame
    truth: Floats
    """At steps 0 to the horizon."""
    roles: dict[str, Any] = field(default_factory=dict)

    @property
    def options(self) -> dict[str, Any]:
        return self.roles | {"horizon": len(self.truth) - 1}


def ar(series: Floats, root: float) -> Floats:
    return np.asarray(lfilter([1], [1, -root], series), float)


def delayed(series: Floats, steps: int = 1) -> Floats:
    return np.r_[np.zeros(steps), series[: len(series) - steps]]


def _noise(rng: Generator, rows: int, count: int) -> Floats:
    """Gaussian, or with heavier tails."""
    shape = count, rows + _BURN_IN
    return rng.normal(size=shape) if rng.random() < 0.5 else rng.laplace(scale=0.5**0.5, size=shape)


def _case(
    x: Floats, outcome: Callable[[Floats], Floats], horizon: int, roles: dict[str, Any], **others: Floats
) -> EffectCase:
    start, y = _BURN_IN, outcome(x)
    truth = (outcome(x + (np.arange(len(x)) >= start)) - y)[start : start + horizon + 1]
    frame = pd.DataFrame({"x": x, "y": y, **others}).iloc[start:]
    return EffectCase(frame.set_axis(pd.date_range("2015", periods=len(frame), name="day")), truth, roles)


_INPUT = {"inputs": ["x"]}


def carry_over(rng: Generator, rows: int = 1000) -> EffectCase:
    """Advertising builds awareness, which fades and sells. No role is given."""
    e, (own, fading, memory) = _noise(rng, rows, 3), rng.uniform([0, 0.6, 0.2], [0.7, 0.9, 0.6])
    x, direct = ar(e[0], own), rng.uniform(0, 0.3)

    def awareness(x: Floats) -> Floats:
        return ar(0.6 * delayed(x) + e[1], fading)

    def sales(x: Floats) -> Floats:
        return ar(delayed(0.5 * awareness(x) + direct * x) + e[2], memory)

    return _case(x, sales, 30, {}, m=awareness(x))


def promotion(rng: Generator, rows: int = 730) -> EffectCase:
    """On or off, more often at weekends, when sales are higher anyway."""
    e, memory = _noise(rng, rows, 1)[0], rng.uniform(0.1, 0.6)
    weekend = 1.0 * (np.arange(len(e)) % 7 > 4)
    x = (rng.random(len(e)) < 0.1 + 0.3 * weekend).astype(float)
    return _case(x, lambda x: 20 + ar(2 * x + 3 * weekend + e, memory), 14, _INPUT)


def gamma_response(rng: Generator, rows: int = 3650, noise: float = 0.1) -> EffectCase:
    """Rain fills a well over months."""
    e, (shape, mean, root) = _noise(rng, rows, 2), rng.uniform([1, 30, 0.8], [3, 100, 0.97])
    rain = rng.exponential(4, len(e[0])) * (ar(e[0], 0.4) > 0.3)
    kernel = np.diff(stats.gamma.cdf(np.arange(1000), shape, scale=mean / shape))
    drift = noise * np.sqrt(1 - root**2) * ar(e[1], root)
    return _case(rain, lambda x: np.convolve(x, kernel)[: len(x)] + drift, 300, _INPUT)


def dead_time(rng: Generator, rows: int = 2000) -> EffectCase:
    e, (own, memory) = _noise(rng, rows, 3), rng.uniform([0, 0.3], [0.8, 0.8])
    sensor = rng.uniform(0, 1) * e[2]
    return _case(ar(e[0], own), lambda x: ar(0.6 * delayed(x, 35) + e[1], memory) + sensor, 60, _INPUT)


def _confounded(rng: Generator, rows: int) -> tuple[Floats, Floats, Floats, Callable[[Floats], Floats]]:
    """Noise, a driver, what reaches the series of it (at once or a step later), and the outcome."""
    e, (root, memory, late) = _noise(rng, rows, 6), rng.uniform([0, 0.2, 0], [0.9, 0.6, 0.4])
    driver = 1.3 * np.sqrt(1 - root**2) * ar(e[0], root)
    felt, sign = delayed(driver, int(rng.random() < 0.5)), rng.choice([-1, 1])
    return e, driver, felt, lambda x: ar(0.7 * x + late * delayed(x) + sign * felt + e[1], memory)


def instrument(rng: Generator, rows: int = 2000) -> EffectCase:
    (e, _, felt, outcome), (own, weather) = _confounded(rng, rows), rng.uniform(0, 0.6, 2)
    z = ar(e[3], weather)
    return _case(ar(0.8 * z + felt + e[2], own), outcome, 15, {"instruments": ["z"]}, z=z)


def two_proxies(rng: Generator, rows: int = 2000) -> EffectCase:
    (e, driver, felt, outcome), (own, noise) = _confounded(rng, rows), rng.uniform([0, 0.5], [0.6, 1])
    roles = {"proxies": ["v", "w"], "same_step": True}
    v, w = driver + noise * e[3], -0.8 * driver + noise * e[4]
    return _case(ar(felt + e[2], own), outcome, 15, roles, v=v, w=w)


def _people(rng: Generator, count: int, rows: int) -> EffectCase:
    """The truth is the mean in the population, and not among those who were drawn."""

    def person(e: Floats, size: float, memory: float) -> EffectCase:
        level = 3 * rng.normal(size=2)
        return _case(level[0] + ar(e[0], 0.4), lambda x: level[1] + ar(size * x + e[1], memory), 10, {})

    frames = [
        person(_noise(rng, rows, 2), rng.normal(0.6, 0.25), rng.uniform(0.2, 0.6)).frame for _ in range(count)
    ]
    truth = 0.6 * np.cumsum(np.linspace(0.2, 0.6, 401)[:, None] ** np.arange(11), axis=1).mean(axis=0)
    frame = pd.concat([one.assign(person=f"p{i}") for i, one in enumerate(frames)])
    return EffectCase(frame, truth, _INPUT | {"trials": "person"})


def people(rng: Generator, rows: int = 60) -> EffectCase:
    return _people(rng, 40, rows)


def short_trials(rng: Generator, rows: int = 8) -> EffectCase:
    return _people(rng, 200, rows)


def switch(rng: Generator, rows: int = 400) -> EffectCase:
    """A law comes into force once, on top of a trend."""
    e, memory = _noise(rng, rows, 1)[0], rng.uniform(0, 0.7)
    time = np.arange(len(e))
    x = (time >= _BURN_IN + rows * rng.uniform(0.3, 0.7)).astype(float)
    return _case(x, lambda x: 0.005 * time + ar(-2 * x + e, memory), 15, _INPUT)


def wandering(rng: Generator, rows: int = 1000) -> EffectCase:
    """Two random walks, with no tie between their levels beyond the effect."""
    e, memory = _noise(rng, rows, 2), rng.uniform(0, 0.6)
    return _case(e[0].cumsum(), lambda x: ar(0.8 * delayed(x), memory) + e[1].cumsum(), 20, {})


def gaps(rng: Generator, rows: int = 1500) -> EffectCase:
    """Carry-over, with 15% of the cells missing."""
    case = carry_over(rng, rows)
    return EffectCase(case.frame.mask(rng.random(case.frame.shape) < 0.15), case.truth, case.roles)


def rarely_measured(rng: Generator, rows: int = 3650) -> EffectCase:
    """The well is read once in two weeks."""
    case = gamma_response(rng, rows)
    return EffectCase(case.frame.assign(y=case.frame["y"].iloc[::14]), case.truth, case.roles)


def no_effect(rng: Generator, rows: int = 1000) -> EffectCase:
    e, (own, memory) = _noise(rng, rows, 3), rng.uniform(0, 0.98, 2)
    return _case(ar(e[0], own), lambda x: ar(e[1], memory) + own * e[2], 20, _INPUT)


def faint_tail(rng: Generator, rows: int = 600) -> EffectCase:
    """Much of the effect comes in parts that are each too small to see."""
    e, (own, root) = _noise(rng, rows, 2), rng.uniform([0, 0.7], [0.6, 0.92])
    return _case(
        ar(e[0], own), lambda x: 0.4 * x + 0.4 * (1 - root) * ar(delayed(x), root) + e[1], 24, _INPUT
    )


def almost_exact(rng: Generator, rows: int = 150) -> EffectCase:
    """A leading indicator that leaves the outcome little noise of its own. Both wander."""
    e = _noise(rng, rows, 2)
    x, drift = (0.3 * (shocks - 0.5 * delayed(shocks)).cumsum() for shocks in e)
    return _case(x, lambda x: ar(4.8 * delayed(x, 3), 0.7) + drift, 20, _INPUT)


RECIPES: dict[str, Callable[[Generator], EffectCase]] = {
    "carry-over through a third column": carry_over,
    "a same-day promotion": promotion,
    "a slow gamma response": gamma_response,
    "a dead time of 35 steps": dead_time,
    "an instrument": instrument,
    "two noisy proxies": two_proxies,
    "40 people whose effects differ": people,
    "200 people, 8 rows each": short_trials,
    "a cause that switches once": switch,
    "series that wander": wandering,
    "carry-over, 15% of cells missing": gaps,
    "a slow response, read every 14th step": rarely_measured,
    "a faint, long tail": faint_tail,
    "almost no noise, in 150 rows": almost_exact,
    "no effect": no_effect,
}
