"""Data whose links are known: sparse random systems with one fault each, and real files. Tests use it too."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import hvcore
from benchmarks.common import ROOT
from hvcore.support.arrays import Floats

TRUTH = ROOT.parent / "shared" / "data" / "truth"
FAULTS = (
    "none",
    "a hidden driver",
    "sensor noise",
    "every third row",
    "means of three rows",
    "random walks",
    "a shared wandering level",
    "shared seasons",
    "0.1% wild values",
    "15% of cells missing",
    "a delayed driver",
)
_BURN_IN = 200


@dataclass(frozen=True, eq=False)
class Case:
    name: str
    frame: pd.DataFrame
    present: list[tuple[str, str]]
    """As (from, to)."""
    absent: list[tuple[str, str]]


def real_cases(folder: Path = TRUTH) -> Iterator[Case]:
    """Each file, and again without its common driver if it names one."""
    for name, known in json.loads((folder / "truth.json").read_text(encoding="utf-8")).items():
        frame = hvcore.read_series(folder / f"{name}.csv").frame
        present, absent = ([(a, b) for a, b in known[kind]] for kind in ("present", "absent"))
        yield Case(name, frame, present, absent)
        if hidden := known.get("hide"):
            kept = ([link for link in links if hidden not in link] for links in (present, absent))
            yield Case(f"{name} without {hidden}", frame.drop(columns=hidden), *kept)


def sparse_case(fault: str, seed: int, rows: int = 2000) -> Case:
    """Three to five series. Each link exists with chance 0.3, and has a size from 0.2 to 0.6 of either sign.
    The noise is Gaussian, Laplace or spiky. A link is absent if it is not direct."""
    rng = np.random.default_rng(seed)
    k, family = int(rng.integers(3, 6)), str(rng.choice(["gaussian", "laplace", "spiky"]))
    B = np.eye(k)
    while np.abs(np.linalg.eigvals(B)).max() >= 0.95:
        B = (rng.random((k, k)) < 0.3) * rng.uniform(0.2, 0.6, (k, k)) * rng.choice([-1, 1], (k, k))
        np.fill_diagonal(B, rng.uniform(0.1, 0.8, k))
    steps = _BURN_IN + rows * (3 if fault in ("every third row", "means of three rows") else 1)
    noise = hvcore.simulate(hvcore.System(np.zeros((k + 1, k + 1)), k + 1, family), steps, seed=seed).x
    x = noise[:, :k] / noise.std()
    if "driver" in fault:
        driver = lfilter([1], [1, -rng.uniform(0.3, 0.95)], noise[:, k] / noise.std())
        delays = rng.integers(1, 4, k) if "delayed" in fault else np.ones(k, dtype=int)
        reach = rng.uniform(0.3, 1, k) * rng.choice([-1, 1], k)
        x += reach * np.column_stack([np.roll(driver, delay) for delay in delays])
    for t in range(1, steps):
        x[t] += B @ x[t - 1]
    names = [f"x{i + 1}" for i in range(k)]
    links = {(names[j], names[i]): B[i, j] != 0 for j, i in permutations(range(k), 2)}
    frame = pd.DataFrame(_recorded(x[_BURN_IN:], fault, rng), columns=names)
    return Case(fault, frame, [a for a in links if links[a]], [a for a in links if not links[a]])


def _recorded(x: Floats, fault: str, rng: np.random.Generator) -> Floats:
    (rows, k), spread = x.shape, x.std(axis=0)
    match fault:
        case "sensor noise":
            return x + 0.6 * spread * rng.normal(size=x.shape)
        case "every third row":
            return x[::3]
        case "means of three rows":
            return x.reshape(-1, 3, k).mean(axis=1)
        case "random walks":
            return x.cumsum(axis=0)
        case "a shared wandering level":
            walks = 0.3 * rng.normal(size=(rows, k + 1)).cumsum(axis=0)
            return x + walks[:, :k] + walks[:, k:] * rng.uniform(0.5, 1.5, k)
        case "shared seasons":  # Without dates, so the cycle has to be found.
            turns = 2 * np.pi * np.arange(rows)[:, None] / rng.choice([7, 12, 24, 52.18, 365.25])
            first, second = (np.sin(h * turns + rng.uniform(0, 2 * np.pi, k)) for h in (1, 2))
            return x + spread * (rng.uniform(1, 3, k) * first + second / 2)
        case "0.1% wild values":
            sizes = spread * rng.uniform(10, 50, x.shape) * rng.choice([-1, 1], x.shape)
            return x + sizes * (rng.random(x.shape) < 0.001)
        case "15% of cells missing":
            return np.where(rng.random(x.shape) < 0.15, np.nan, x)
    return x


def counts(case: Case, claims: set[tuple[str, str]]) -> tuple[int, int]:
    """The absent links that were claimed, and the present ones."""
    return len(claims.intersection(case.absent)), len(claims.intersection(case.present))


def standing(pairs: pd.DataFrame) -> set[tuple[str, str]]:
    found = pairs[pairs["grade"].isin(["likely", "effect"])]
    return set(zip(found["from"], found["to"], strict=True))
