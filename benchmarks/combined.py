"""`analyze` on a hidden driver together with a fault: in the worked example, and in sparse random systems."""

from functools import cache
from itertools import product

import numpy as np
import pandas as pd

import hvcore
from benchmarks.cases import TRUTH, real_cases
from benchmarks.common import markdown, repeat
from benchmarks.near_ideal import ROWS, garch, sparse_links, tally
from hvcore.support.arrays import Floats

SYSTEMS = ("the worked example", "random systems")
FAULTS = (
    "sensor noise",
    "rounding",
    "rounding, dithered",
    "averaging",
    "a delay",
    "stormy spells",
    "stormy spells and averaging",
    "real surprises",
)
_BURN_IN, _OWN_LAGS = 200, 30


@cache
def _real_surprises() -> list[list[Floats]]:
    """For each long file without gaps, what its series' own pasts leave of them."""

    def surprises(series: Floats) -> Floats:
        windows = np.lib.stride_tricks.sliding_window_view(series - series.mean(), _OWN_LAGS + 1)
        return windows[:, -1] - windows[:, :-1] @ np.linalg.lstsq(windows[:, :-1], windows[:, -1])[0]

    cases = (case for folder in (TRUTH, TRUTH.parent / "corpus") for case in real_cases(folder))
    frames = [case.frame for case in cases if " without " not in case.name]
    usable = [f for f in frames if len(f) > ROWS + _BURN_IN + _OWN_LAGS and f.notna().all(axis=None)]
    return [[surprises(series) for series in frame.to_numpy(float).T] for frame in usable]


def _real_shocks(rng: np.random.Generator, rows: int, count: int) -> Floats:
    """Each from another file, so that they are independent."""
    files = _real_surprises()
    chosen = (files[i][rng.integers(len(files[i]))] for i in rng.choice(len(files), count, replace=False))
    return np.column_stack([series[rng.integers(len(series) - rows) :][:rows] for series in chosen])


def case(systems: str, fault: str, seed: int) -> tuple[Floats, Floats]:
    """The recorded series, and the true links of one step."""
    rng = np.random.default_rng(seed)
    if systems == "the worked example":
        k, family, A = 2, "spiky", hvcore.worked_example().A
        B, reach, memory = A[:k, :k], A[:k, k], A[k, k]
    else:
        k, family = int(rng.integers(2, 4)), str(rng.choice(["spiky", "mild", "laplace"]))
        B, memory = sparse_links(rng, k), rng.uniform(0.3, 0.95)
        reach = rng.uniform(0.3, 1, k) * rng.choice([-1, 1], k)
    steps = int(rng.integers(2, 4)) if "averaging" in fault else 1
    rows = _BURN_IN + ROWS * steps
    is_real = fault == "real surprises"
    shocks = _real_shocks(rng, rows, k + 1) if is_real else hvcore.Noise(family).draw(rng, rows, k + 1)
    shocks = (shocks - shocks.mean(axis=0)) / shocks.std(axis=0)
    if "stormy spells" in fault:
        shocks = garch(shocks, is_shared=bool(rng.integers(2)))
    delays = rng.permutation(k) + 1 if fault == "a delay" else np.ones(k, dtype=int)
    x, driver = shocks[:, :k].copy(), shocks[:, k].copy()
    for t in range(k, rows):
        driver[t] += memory * driver[t - 1]
        x[t] += B @ x[t - 1] + reach * driver[t - delays]
    x = x[_BURN_IN:].reshape(ROWS, steps, k).mean(axis=1)
    if fault == "sensor noise":
        x += 0.5 * x.std(axis=0) * rng.standard_normal(x.shape)
    if "rounding" in fault:
        unit = rng.uniform(0.25, 1) * x.std(axis=0)
        x = np.round(x / unit) * unit
    if "dithered" in fault:
        frame = pd.DataFrame(x).add_prefix("x")
        x = hvcore.prepare(frame, hvcore.Preparation(dither=tuple(frame))).frame.to_numpy()
    return x, B


def _combined(seed: int, systems: str, fault: str) -> dict[str, float]:
    x, B = case(systems, fault, seed)
    return tally(hvcore.analyze(x, threads=1), B)


def _row(systems: str, fault: str) -> list[str]:
    total = pd.DataFrame(repeat(_combined, systems, fault)).sum().astype(int)
    counts = (str(total[name]) for name in ("supported", "rejected", "invented", "misled", "denied"))
    return [systems, fault, *counts, f"{total['present real']} of {total['present']}"]


def combined_faults() -> str:
    header = ["systems", "fault", "supported", "rejected", "runs with a false *effect*", "a false *likely*"]
    faults = [fault for fault in FAULTS if fault != "real surprises" or TRUTH.is_dir()]
    rows = (_row(*cell) for cell in product(SYSTEMS, faults))
    return markdown([*header, "a false *spurious*", "true links: *effect*"], rows)
