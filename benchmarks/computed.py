"""Tables with a column that someone has computed, a curved link, or a rarely measured series. Tests use them
too."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import ndimage, signal
from scipy.interpolate import CubicSpline

import hvcore
from benchmarks.cases import standing
from benchmarks.common import markdown, repeat
from benchmarks.effects.recipes import ar, delayed
from hvcore.support.arrays import Floats

ROWS, RUNS = 1400, 20
Rng = np.random.Generator


class Recipe(NamedTuple):
    make: Callable[[Rng], pd.DataFrame]
    words: str = ""
    """That the notes must have."""
    link: tuple[str, ...] | None = None
    """The grades that the link from a to b may have, if not any."""


def pair(
    rng: Rng, memory: float = 0.7, delay: int = 1, step: str = "D", curve: Callable = np.positive
) -> pd.DataFrame:
    a = ar(rng.laplace(size=ROWS), memory)
    b = ar(0.5 * curve(delayed(a, delay)) + rng.laplace(size=ROWS), 0.5)
    return pd.DataFrame({"a": a, "b": b}, pd.date_range("2018", periods=ROWS, freq=step))


def _with(
    link: tuple[str, ...] | None = None, words: str = "", memory: float = 0.7, **columns: Callable
) -> Recipe:
    return Recipe(lambda rng: pair(rng, memory).assign(**columns), words, link)


def _every(series: pd.Series, steps: int) -> pd.Series:
    return series.where(np.arange(len(series)) % steps == 0)


def _spline(series: pd.Series) -> Floats:
    return CubicSpline(np.arange(ROWS)[::7], series[::7])(np.arange(ROWS))


def _apart(values: Floats) -> pd.DataFrame:
    return pd.DataFrame(values).add_prefix("x").dropna()


def _counts(rng: Rng) -> pd.DataFrame:
    return _apart(rng.poisson(20 * np.exp(0.08 * rng.normal(size=(400, 3)).cumsum(axis=0))).cumsum(axis=0))


def _outages(rng: Rng, code: float = 0) -> pd.DataFrame:
    values = 50 + np.column_stack([ar(rng.laplace(size=ROWS), 0.7) for _ in range(2)])
    for start in rng.choice(ROWS - 20, 10):
        end = start + rng.integers(1, 12)
        values[start:end, 0] = values[start + 1 : end + 1, 1] = code
    return _apart(values)


def _hourly_totals(rng: Rng, level: float) -> pd.DataFrame:
    frame = pair(rng, step="h") + level
    return frame.groupby(frame.index.date).cumsum()


def _gaps_filled(rng: Rng) -> pd.DataFrame:
    is_lost = ndimage.maximum_filter1d(rng.random(ROWS) < 0.08, 6)
    return pair(rng).assign(b=lambda t: t.b.mask(is_lost).interpolate().round(2))


def _copied(rng: Rng, noise: float) -> pd.DataFrame:
    return pair(rng).assign(c=lambda t: t.a + noise * t.a.std() * rng.normal(size=ROWS))


LIKELY, SOME = ("likely",), ("likely", "doubtful")
RECIPES = {
    "b weekly, interpolated": _with(None, "interpolated", b=lambda t: _every(t.b, 7).interpolate()),
    "… and rounded": _with(None, "interpolated", b=lambda t: _every(t.b, 7).interpolate().round(1)),
    "… by a cubic spline": _with(None, "interpolated", b=lambda t: _spline(t.b)),
    "b with its gaps interpolated": Recipe(_gaps_filled, "interpolated", LIKELY),
    "b as a centred 7-day mean": _with(None, "moving mean", b=lambda t: t.b.rolling(7, center=True).mean()),
    "… 3-day, and rounded": _with(
        None, "moving mean", b=lambda t: t.b.rolling(3, center=True).mean().round(2)
    ),
    "… 31-day": _with(None, "moving mean", b=lambda t: t.b.rolling(31, center=True, min_periods=1).mean()),
    "b as the mean of the next 7 days": _with(
        None, "moving mean", b=lambda t: t.b.rolling(7).mean().shift(-6)
    ),
    "b under a Gaussian window": _with(None, "smooth", b=lambda t: ndimage.gaussian_filter1d(t.b, 2)),
    "b under Savitzky and Golay's filter": _with(b=lambda t: signal.savgol_filter(t.b, 11, 2)),
    "b as its monthly mean": _with(None, "keeps each", 0.9, b=lambda t: t.b.resample("MS").transform("mean")),
    "… its weekly mean": _with(None, "keeps each", b=lambda t: t.b.resample("W").transform("mean")),
    "b weekly, carried forward": _with(None, "keeps each", b=lambda t: _every(t.b, 7).ffill()),
    "a as a trailing 7-day mean": _with(LIKELY, a=lambda t: t.a.rolling(7).mean()),
    "… and rounded to a tenth": _with(LIKELY, a=lambda t: t.a.rolling(7).mean().round(1)),
    "b as a trailing 14-day sum": _with(LIKELY, b=lambda t: t.b.rolling(14).sum().round(1)),
    "independent 30-day means": Recipe(
        lambda rng: _apart(rng.laplace(size=(629, 3))).rolling(30).mean().dropna()
    ),
    "independent running totals": Recipe(_counts),
    "eight series that share a random walk": Recipe(
        lambda rng: _apart(rng.normal(size=(600, 1)).cumsum(axis=0) + rng.normal(size=(600, 8)))
    ),
    "a level that jumps, ten steps later in one": Recipe(
        lambda rng: _apart(
            rng.normal(size=(500, 2)) + 5 * (np.arange(500)[:, None] > rng.integers(100, 400) + np.r_[0, 10])
        )
    ),
    "the worked example, with noisy sensors": Recipe(
        lambda rng: pd.DataFrame(
            hvcore.simulate(hvcore.worked_example(), 2000, seed=int(rng.integers(2**31)), fault="noisy").x,
            columns=["a", "b"],
        )
    ),
    "outages written as 0": Recipe(_outages, "outages"),
    "… as -1": Recipe(lambda rng: _outages(rng, -1), "outages"),
    "a also in rounded Fahrenheit": _with(SOME, "'c'", c=lambda t: (1.8 * t.a + 32).round(1)),
    "… from a second sensor, 5% noise": Recipe(lambda rng: _copied(rng, 0.05), "'c'", SOME),
    "… 15% noise": Recipe(lambda rng: _copied(rng, 0.15), "", SOME),
    "… within a rounded total": _with(SOME, "'c'", c=lambda t: (t.a + t.b).round(1)),
    "… shifted by one, at a delay of 2": Recipe(
        lambda rng: pair(rng, delay=2).assign(c=lambda t: t.a.shift()), "'c'", SOME
    ),
    "hourly totals that reset at midnight": Recipe(
        lambda rng: _hourly_totals(rng, 10), "running total", LIKELY
    ),
    "… of either sign": Recipe(lambda rng: _hourly_totals(rng, 0), "running total", LIKELY),
    "b as a compass bearing": _with(LIKELY, "wraps", b=lambda t: 20 * t.b % 360),
    "… in radians": _with(LIKELY, "wraps", b=lambda t: t.b / 3 % (2 * np.pi) - np.pi),
    "b on every second row": _with(LIKELY, b=lambda t: _every(t.b, 2)),
    "… on every seventh": _with(LIKELY, b=lambda t: _every(t.b, 7)),
    "… on a fifth of the rows, at random": Recipe(
        lambda rng: pair(rng).assign(b=lambda t: t.b.where(rng.random(ROWS) < 0.2)), "", LIKELY
    ),
    "a on every third row": _with(a=lambda t: _every(t.a, 3)),
    "a U": Recipe(lambda rng: pair(rng, curve=lambda a: a**2 / 3), "", LIKELY),
    "… at a delay of 5": Recipe(lambda rng: pair(rng, delay=5, curve=np.abs), "", LIKELY),
    "a threshold": Recipe(lambda rng: pair(rng, curve=lambda a: 3.0 * (a > 2)), "", LIKELY),
    "a saturation": Recipe(lambda rng: pair(rng, curve=lambda a: 2 * np.tanh(a)), "", LIKELY),
}


def faults(name: str, seed: int) -> list[str]:
    """What is wrong with one run. A third column that is made from a or b may have any link into it."""
    recipe = RECIPES[name]
    weighing = hvcore.weigh_links(recipe.make(np.random.default_rng(seed)))
    pairs = weighing.pairs
    found = [f"{a} to {b} stands" for a, b in standing(pairs) - {("a", "b")} if b != "c"]
    if recipe.words not in " ".join(weighing.notes + weighing.warnings):
        found.append("not named")
    if recipe.link and (grade := pairs["grade"].iloc[0]) not in recipe.link:
        found.append(f"a to b is {grade}")
    return found


def _is_right(seed: int, name: str) -> bool:
    return not faults(name, seed)


def computed_columns() -> str:
    rows = []
    for name, recipe in RECIPES.items():
        right = ["no false link"] + (["named"] if recipe.words else [])
        right += [f"a to b {' or '.join(recipe.link)}"] if recipe.link else []
        rows.append([name, "; ".join(right), sum(repeat(_is_right, name, runs=RUNS))])
    return markdown(["the table holds", "right", f"runs of {RUNS}"], rows)
