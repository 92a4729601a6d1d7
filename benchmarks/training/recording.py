"""From a seed to a table as someone might have recorded it, with its true links."""

import numpy as np
import pandas as pd
from scipy import ndimage, signal

from benchmarks.training.signals import World, cycle, unit
from benchmarks.training.systems import autoregression, plant
from hvcore.support.arrays import Bools, Floats

_BURN_IN = 100
_STEPS = {7: "D", 12: "MS", 24: "h", 48: "30min", 96: "15min", 365.25: "D"}


def recorded_system(seed: int) -> tuple[pd.DataFrame, Bools, bool]:
    """And whether it is an autoregression."""
    rng = np.random.default_rng([seed, 21])
    rows, is_plant = int(np.exp(rng.uniform(np.log(130), np.log(7000)))), rng.random() < 0.62
    speed = rng.choice([1, 2, 3, 4, 6, 10] if is_plant else [1, 1, 1, 1, 1, 2, 3, 4])
    day = rng.choice(list(_STEPS), p=[0.15, 0.1, 0.4, 0.1, 0.1, 0.15]) * (
        rng.random() < (0.5 if is_plant else 0.15)
    )
    world = World(rng, rows + _BURN_IN, int(speed), day * (day != 12 or rows < 1500))
    series, links = (plant if is_plant else autoregression)(world)
    if not is_plant and world.day:
        series = series + [world.between(0.5, 3) * cycle(world) for _ in series]
    by_row = series.reshape(len(series), world.rows, world.speed)[:, _BURN_IN:]
    values = by_row.mean(axis=2) if world.chance(0.5) else by_row[:, :, 0]
    noisiness = world.chance(0.8 if is_plant else 0.35) * world.between(
        0.005 if is_plant else 0.1, 0.4 if is_plant else 0.9
    )
    values = np.array([_measured(world, unit(own), noisiness) for own in values])
    if world.chance(0.12):
        walks = world.between(0.01, 0.6) * rng.normal(size=(len(values) + 1, rows)).cumsum(axis=1)
        values += walks[1:] * world.chance(0.5) + np.outer(rng.uniform(0.5, 1.5, len(values)), walks[0])
    if world.chance(0.04):
        starts = rng.integers(rows) + rng.integers(0, 20, (len(values), 1))
        values += world.between(1, 8) * (np.arange(rows) > starts)
    if world.chance(0.14):
        which = rng.integers(len(values))
        values[which] = _computed(world, values[which])
    if world.chance(0.1):
        values[rng.random(values.shape) < world.between(0.005, 0.2)] = np.nan
    is_dated = world.day and world.chance(0.7)
    index = pd.date_range("1900", periods=rows, freq=_STEPS[world.day]) if is_dated else None
    return pd.DataFrame(values.T, index), links, not is_plant


def _measured(world: World, series: Floats, noisiness: float) -> Floats:
    """Sensor noise spares a series that is often exactly at one value, as a rain gauge or a switch is."""
    rng = world.rng
    if np.mean(series == series.min()) < 0.1 or world.chance(0.1):
        series = series + noisiness * world.between(0.5, 1.5) * rng.normal(size=len(series))
    if world.chance(0.25):
        grain = world.between(0.01, 0.4)
        series = np.round(series / grain) * grain
    if world.chance(0.06):
        series = series + (rng.random(len(series)) < 0.002) * rng.normal(0, 15, len(series))
    return series


def _computed(world: World, series: Floats) -> Floats:
    width, steps = round(world.between(2, 12)), np.arange(len(series))
    match world.pick({"sparse": 3, "gaussian": 1, "polynomial": 1, "mean": 0.7, "interpolated": 0.7}):
        case "sparse":
            return np.where(
                steps % width == 0 if world.chance(0.7) else world.rng.random(len(series)) < 1 / width,
                series,
                np.nan,
            )
        case "gaussian":
            series = ndimage.gaussian_filter1d(series, width / 3)
        case "polynomial":
            series = signal.savgol_filter(series, 2 * width + 1, 2)
        case "mean":
            series = ndimage.uniform_filter1d(series, width + 1)
        case "interpolated":
            series = np.interp(steps, steps[::width], series[::width])
    grain = world.between(1e-4, 0.5)
    return np.round(series / grain) * grain
