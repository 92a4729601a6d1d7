"""What drives a simulated system. Times are in rows of the record, each of which has `speed` fine steps."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.signal import butter, lfilter, sosfilt

from hvcore.support.arrays import Floats


@dataclass(frozen=True)
class World:
    rng: np.random.Generator
    rows: int
    speed: int
    day: float
    """The length of the cycle that it has, or 0."""

    @property
    def steps(self) -> int:
        return self.rows * self.speed

    @property
    def time(self) -> Floats:
        return np.arange(self.steps) / self.speed

    def chance(self, probability: float) -> bool:
        return bool(self.rng.random() < probability)

    def between(self, low: float, high: float) -> float:
        """Evenly in the logarithm."""
        return float(np.exp(self.rng.uniform(np.log(low), np.log(high))))

    def pick(self, weights: dict[Any, float]) -> Any:
        shares = np.array(list(weights.values()), float)
        return list(weights)[self.rng.choice(len(shares), p=shares / shares.sum())]

    def lagged(self, series: Floats, time_constant: float) -> Floats:
        memory = np.exp(-1 / (time_constant * self.speed))
        return lfilter([1 - memory], [1, -memory], series)

    def resonant(self, series: Floats, period: float, damping: float) -> Floats:
        angle = 2 * np.pi / (period * self.speed)
        radius = np.exp(-damping * angle)
        return lfilter([1], [1, -2 * radius * np.cos(angle), radius**2], series)


def unit(series: Floats) -> Floats:
    return (series - series.mean()) / (series.std() + 1e-12)


def noise(world: World, family: str | None = None) -> Floats:
    rng, size = world.rng, world.steps
    match family or world.pick(
        {"gaussian": 4, "laplace": 2, "heavy": 1, "spiky": 1, "skewed": 1, "uniform": 0.3}
    ):
        case "laplace":
            return unit(rng.laplace(size=size))
        case "heavy":
            return unit(rng.standard_t(3.5, size))
        case "spiky":
            return unit(rng.normal(size=size) * np.where(rng.random(size) < 0.8, 0.1, 1))
        case "skewed":
            return unit(rng.gamma(world.between(0.2, 3), size=size))
        case "uniform":
            return unit(rng.random(size))
    return rng.normal(size=size)


def slow(world: World, shortest: float = 5, longest: float = 200) -> Floats:
    return unit(world.lagged(world.rng.normal(size=world.steps), world.between(shortest, longest)))


def cycle(world: World) -> Floats:
    """With harmonics, and at times a size that drifts."""
    turns, rng = 2 * np.pi * world.time / world.day, world.rng
    fading = world.between(0.1, 0.8)
    shape = sum(fading**h * np.sin((h + 1) * turns + rng.uniform(0, 7)) for h in range(4))
    return unit(shape * (1 + world.chance(0.5) * 0.3 * slow(world, world.day, 30 * world.day)))


def weather(world: World) -> Floats:
    series = noise(world)
    if world.chance(0.3):
        series = series * np.exp(world.between(0.2, 0.8) * slow(world, 2, 100))
    series = unit(world.lagged(series, world.between(0.2, 60)))
    if world.chance(0.3):
        series = unit(world.lagged(series, world.between(0.3, 5)))
    return unit(series + world.chance(0.4) * world.between(0.2, 2) * slow(world))


def rain(world: World, fronts: Floats | None = None) -> Floats:
    fronts = slow(world, 0.2, 6) if fronts is None else fronts
    wet = np.maximum(fronts - world.rng.uniform(0.2, 2), 0)
    return unit(wet * np.exp(world.between(0.2, 1) * slow(world, 0.1, 2)))


def schedule(world: World) -> Floats:
    rng, hold = world.rng, world.between(1, max(2, world.rows / 25))
    spells = (
        np.cumsum(rng.random(world.rows) < 1 / hold)
        if world.chance(0.7)
        else np.arange(world.rows) // round(hold)
    )
    count = spells[-1] + 1
    levels = rng.random(count) < world.pick({0.5: 3, 0.15: 1}) if world.chance(0.65) else rng.random(count)
    return unit(np.repeat(1.0 * levels[spells], world.speed))


def sun(world: World) -> Floats:
    height = np.maximum(np.sin(2 * np.pi * world.time / world.day) + 0.3 * slow(world, 300, 3000), 0)
    return unit(height / (1 + np.exp(world.between(0.5, 3) * slow(world, 1, 40) - 1)))


def oscillation(world: World) -> Floats:
    if world.chance(0.5):
        return unit(world.resonant(noise(world), world.between(4, 60), world.between(0.03, 0.5)))
    return unit(sosfilt(butter(4, world.between(0.05, 0.8) / world.speed, output="sos"), noise(world)))


def tides(world: World) -> Floats:
    """Many lines close together."""
    rng, period = world.rng, world.between(8, 40)
    frequencies = rng.choice([1, 2], 30) * (1 + 0.05 * rng.normal(size=30)) / period
    sizes = np.exp(1.5 * rng.normal(size=30))
    return unit(sizes @ np.sin(2 * np.pi * np.outer(frequencies, world.time) + rng.uniform(0, 7, (30, 1))))


def beats(world: World) -> Floats:
    phase = np.cumsum(1 + 0.1 * slow(world, 20, 200)) / (world.between(15, 150) * world.speed)
    pulses = np.diff(np.floor(phase), prepend=0)
    return unit(world.resonant(world.lagged(pulses, 1), world.between(5, 20), world.between(0.3, 0.9)))


def source(world: World, is_hidden: bool) -> Floats:
    kinds = {weather: 9, rain: 4, oscillation: 1.5, tides: 0.7, beats: 0.2 + 0.6 * is_hidden}
    kind = world.pick(kinds | {schedule: 0.3 if is_hidden else 3, sun: 3.0 * (world.day >= 24)})
    series = kind(world)
    if kind is weather and world.day and world.chance(0.7):
        series = unit(series + world.between(0.3, 3) * cycle(world))
    return series
