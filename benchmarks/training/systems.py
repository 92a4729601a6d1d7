"""Simulated systems with known links. Entry [i, j] of a matrix of links is from series j to series i."""

from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from benchmarks.training.signals import World, cycle, noise, rain, slow, source, unit, weather
from hvcore.support.arrays import Bools, Floats


class Run(NamedTuple):
    series: Floats
    """(series, fine steps)."""
    links: Bools


class Response(NamedTuple):
    kind: str
    time_constant: float
    delay: float


def _any_response(world: World, slowest: float = 30) -> Response:
    kind = world.pick({"instant": 2, "lag": 5, "two lags": 2, "two stores": 2, "resonance": 0.7, "rate": 0.4})
    delay = world.pick({0: 5, world.rng.random(): 2, world.between(1, 4): 2, world.between(3, 15): 0.5})
    return Response(kind, world.between(0.15, slowest), delay)


def _similar(world: World, response: Response, spread: float) -> Response:
    first, second = np.exp(spread * world.rng.normal(size=2))
    return Response(response.kind, response.time_constant * first, (response.delay + 0.2 * spread) * second)


def _responded(world: World, series: Floats, response: Response) -> Floats:
    series, time = np.roll(series, round(response.delay * world.speed)), response.time_constant
    match response.kind:
        case "lag":
            series = world.lagged(series, time)
        case "two lags":
            series = world.lagged(world.lagged(series, time), time * world.between(0.1, 1))
        case "two stores":
            series = world.lagged(series, time / 4) + world.between(0.5, 4) * world.lagged(series, 5 * time)
        case "resonance":
            series = world.resonant(series, 4 + 2 * time, world.between(0.05, 0.6))
        case "rate":
            series = series - world.lagged(series, time + 0.5)
    return unit(series)


def _bent(world: World, series: Floats) -> Floats:
    match world.pick({"no": 7, "threshold": 1, "saturation": 1, "gate": 1.5, "square": 0.3}):
        case "threshold":
            return unit(np.logaddexp(0, 3 * (series - world.rng.normal(0, 0.5))))
        case "saturation":
            return unit(np.tanh(series * world.between(0.5, 3)))
        case "gate":
            return unit(
                (series - series.min() * world.chance(0.5)) * np.exp(world.between(0.2, 0.8) * slow(world))
            )
        case "square":
            return unit((series + world.rng.normal()) ** 2)
    return series


def _shaped(world: World, series: Floats) -> Floats:
    """As amounts, counts and bounded readings are."""
    match world.pick({"no": 10, "growth": 2, "floor": 0.7, "bounds": 0.5, "traffic": 3.0 * bool(world.day)}):
        case "growth":
            return unit(np.exp(world.between(0.2, 0.8) * series.clip(-4, 4)))
        case "floor":
            return unit(np.maximum(series, world.rng.uniform(-1.3, 0.3)))
        case "bounds":
            return unit(series.clip(-world.between(0.6, 2), world.between(0.6, 2)))
        case "traffic":
            rate = np.exp(
                world.between(0.1, 0.6) * series.clip(-5, 4) + world.between(0.2, 1.2) * cycle(world)
            )
            return unit(1.0 * world.rng.poisson(world.between(3, 500) * rate))
    return series


def plant(world: World) -> Run:
    """Sources, and series that respond to them and to each other through delays, lags and bends. Hidden
    drivers reach their series in much the same way, as rain does rivers, and each series has its own share of
    them."""
    rng, k = world.rng, world.pick({2: 3, 3: 3, 4: 3, 5: 2, 6: 1})
    drivers = [source(world, True) for _ in range(world.pick({0: 3, 1: 5, 2: 2}))]
    usual, spread = [_any_response(world) for _ in drivers], world.between(0.1, 1)
    density = 0 if drivers and world.chance(0.3) else rng.uniform(0.3, 0.9)
    n_sources = 0 if not density else world.pick({0: 1.0 * bool(drivers), 1: 3, 2: 1.5, 3: 0.5})
    series, links, patchiness = (
        list[Floats](),
        np.zeros((k, k), bool),
        world.chance(0.75) * world.between(0.15, 0.8),
    )
    for i in range(k):
        if i < min(n_sources, k - 1):
            own = source(world, False)
            if drivers and world.chance(0.4):  # One kind of weather among others.
                own = unit(
                    _responded(world, drivers[0], _any_response(world)) * world.between(0.3, 2)
                    + weather(world)
                )
                own = rain(world, own) if world.chance(0.3) else own
            series.append(own)
            continue
        links[i, :i] = rng.random(i) < np.where(np.arange(i) < n_sources, density, 0.6 * density)
        # What flows on from a series that is itself a response mostly does so quickly.
        parts = [
            _responded(world, _bent(world, series[j]), _any_response(world, 30 if j < n_sources else 4))
            for j in np.flatnonzero(links[i])
        ]
        for driver, response in zip(drivers, usual, strict=True):
            if world.chance(0.85 if density else 1):
                local = (driver - np.median(driver)) * np.exp(patchiness * slow(world, 0.2, 3))
                response = _similar(world, response, spread) if world.chance(0.75) else _any_response(world)
                parts.append(_responded(world, _bent(world, local), response))
        total = sum(world.between(0.3, 1) * world.pick({1: 3, -1: 1}) * part for part in parts)
        total += world.between(0.02 if links[i].any() else 0.08, 1.5) * weather(world)
        if world.day and world.chance(0.4):
            total += world.between(0.2, 2) * cycle(world)
        series.append(_shaped(world, unit(total)))
    return Run(np.array(series), links)


def autoregression(world: World) -> Run:
    """A sparse vector autoregression, which may have feedback, longer lags, and hidden series."""
    rng, k = world.rng, world.pick({2: 4, 3: 3, 4: 2, 5: 2, 8: 0.5})
    size = k + world.pick({0: 4, 1: 5, 2: 1})
    family, density = (
        world.pick({None: 1, "gaussian": 2, "laplace": 2, "spiky": 2}),
        rng.uniform(0, 1.6 / k + 0.1),
    )
    longest, weakest = world.pick({1: 3, 3: 1, 8: 0.4}), world.pick({0.05: 1, 0.2: 3})
    is_confounded = size > k and world.chance(0.4)  # Strongly, by a slow driver, as in the worked example.
    while True:
        sizes = rng.uniform(weakest, 0.8, (size, size)) * rng.choice([-1, 1], (size, size))
        sizes[:, :k] *= rng.random((size, k)) < density
        sizes[:, k:] *= 1.3 * (rng.random((size, size - k)) < 0.9)
        sizes[k:] = 0
        np.fill_diagonal(sizes, rng.uniform(0, 0.95, size) * (rng.random(size) < 0.88))
        if is_confounded:
            sizes[k, k], sizes[:k, k] = (
                rng.uniform(0.7, 0.95),
                rng.uniform(0.4, 1.1, k) * rng.choice([-1, 1], k),
            )
        delays = np.where(rng.random(sizes.shape) < 0.5, 1, rng.integers(1, longest + 1, sizes.shape))
        delays[:, k:] = delays[:, k:] if world.chance(0.3) else 1
        np.fill_diagonal(delays, 1)
        matrices = np.array([sizes * (delays == lag) for lag in range(1, longest + 1)])
        companion = np.vstack([np.hstack(list(matrices)), np.eye(size * (longest - 1), size * longest)])
        if np.abs(np.linalg.eigvals(companion)).max() < 0.97:
            break
    shocks = np.array([noise(world, family) * world.between(0.6, 1.6) for _ in range(size)])
    if world.chance(0.12):
        shocks[:k] += np.outer(rng.normal(size=k), noise(world, family))
    if world.chance(0.12):
        shocks[: world.pick({1: 1, size: 2})] *= np.exp(world.between(0.2, 1.5) * slow(world))
    # Run in the frequency domain, which needs no loop over the steps.
    turns = np.exp(-2j * np.pi * np.outer(np.fft.rfftfreq(world.steps), np.arange(1, longest + 1)))
    spectrum = np.linalg.solve(
        np.eye(size) - np.tensordot(turns, matrices, 1), np.fft.rfft(shocks).T[..., None]
    )
    series = np.fft.irfft(spectrum[..., 0].T, world.steps)[:k]
    if world.chance(0.07):
        series = lfilter([1], [1, -1], series - series.mean(axis=1, keepdims=True))
    return Run(np.array([unit(own) for own in series]), (sizes[:k, :k] != 0) & ~np.eye(k, dtype=bool))
