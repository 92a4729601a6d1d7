"""The time of `analyze`, in units of one VARMAX fit, and how evenly its progress bar moves."""

import os
import subprocess
import sys
import time
import tracemalloc
from functools import partial
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import psutil
from joblib.externals.loky import ProcessPoolExecutor

import hvcore
from benchmarks.cases import TRUTH, real_cases
from benchmarks.common import markdown, peak_memory, seconds, seeds
from benchmarks.speed import fit_varmax
from hvcore.analysis.warm_up import warm_up
from hvcore.support.arrays import Floats

ROWS, _SLOWEST = 2000, 6


def _simulated(observed: int, hidden: int, seed: int, noise: str = "spiky", rows: int = ROWS) -> Floats:
    system = hvcore.random_system(observed, hidden, ensemble="strong", noise=noise, seed=seed)
    return hvcore.simulate(system, rows, seed=seed).x


def _timed(x: Any) -> tuple[float, float, str]:
    """Seconds; the bar's largest distance from the share of them that had passed; and the verdict."""
    reports, start = [(0.0, 0.0)], time.perf_counter()
    result = hvcore.analyze(
        x, progress=lambda now: reports.append((time.perf_counter() - start, now.fraction))
    )
    times, fractions = np.transpose(reports)
    shares = times[1:] / times[-1]
    return times[-1], np.abs([shares - fractions[1:], shares - fractions[:-1]]).max(), result.verdict


def _alone(x: Floats) -> tuple[tuple[float, float, str], float]:
    warm_up()
    with peak_memory(psutil.Process().pid) as peak:
        return _timed(x), peak[0]


def _added_memory(x: Floats) -> float:
    """The peak of what NumPy and Python allocate, in MB. The kernels allocate nothing."""
    tracemalloc.start()
    hvcore.analyze(x)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 2**20


def _first_and_second_process() -> list[float]:
    """The seconds of one small analysis in a new process: with nothing compiled, and then again."""
    script = "import hvcore; hvcore.analyze(hvcore.simulate(hvcore.worked_example(), 2000).x)"
    with TemporaryDirectory() as cache:
        times = []
        for _ in range(2):
            start = time.perf_counter()
            subprocess.run(
                [sys.executable, "-c", script], env=os.environ | {"NUMBA_CACHE_DIR": cache}, check=True
            )
            times.append(time.perf_counter() - start)
    return times


def analysis_speed() -> str:
    warm_up()
    small = seeds(("analysis_speed", 3), 5)
    samples = [_simulated(3, 1, seed) for seed in small]
    units, runs = zip(*((seconds(partial(fit_varmax, x)), _timed(x)) for x in samples), strict=True)
    unit = float(np.mean(units))
    rows = [[f"The unit: mean of 5, from {min(units):.1f} to {max(units):.1f} s", f"{unit:.1f}", "1", "", ""]]

    def add(name: str, *runs: tuple[float, float, str]) -> None:
        times, gaps, verdicts = zip(*runs, strict=True)
        said = ", ".join(f"{verdicts.count(v)} {v}" if len(runs) > 1 else v for v in dict.fromkeys(verdicts))
        rows.append(
            [name, f"{np.mean(times):.1f}", f"{np.mean(times) / unit:.2f}", f"{np.mean(gaps):.0%}", said]
        )

    add("3 + 1 series: mean of the same 5", *runs)
    longer = [_timed(_simulated(3, 1, seed, rows=10 * ROWS)) for seed in small]
    ratios = [long[0] / short[0] for long, short in zip(longer, runs, strict=True)]
    add(f"… with ten times the rows: {min(ratios):.1f} to {max(ratios):.1f} times as long", *longer)
    for noise in ("spiky", "real"):
        short, long = (_added_memory(_simulated(3, 1, small[0], noise, n)) for n in (ROWS, 10 * ROWS))
        growth = f"{short:.0f} MB, and {long:.0f} MB with ten times the rows"
        rows.append([f"… the memory that one with {noise} noise adds: {growth}", "", "", "", ""])
    add(
        "5 + 1 series: mean of 3",
        *(_timed(_simulated(5, 1, seed)) for seed in seeds(("analysis_speed", 5), 3)),
    )
    real_shocks = [_timed(_simulated(3, 1, seed, "real")) for seed in small]
    add("3 + 1 series, real shocks: mean of 5", *real_shocks)
    add("… with ten times the rows", *(_timed(_simulated(3, 1, seed, "real", 10 * ROWS)) for seed in small))
    add(
        "5 + 1 series, real shocks: mean of 3",
        *(_timed(_simulated(5, 1, seed, "real")) for seed in small[:3]),
    )
    for observed, hidden, noise in (
        (10, 1, "gaussian"),
        (10, 1, "spiky"),
        (10, 2, "spiky"),
        (20, 2, "spiky"),
        (20, 2, "real"),
    ):
        x = _simulated(observed, hidden, seeds(("analysis_speed", (observed, hidden, noise)))[0], noise)
        with ProcessPoolExecutor(1) as fresh:
            run, peak = fresh.submit(_alone, x).result()
        add(f"{observed} + {hidden} series, {noise} noise, in {peak:.2f} GB", run)
    for name, own in zip(("first", "second"), _first_and_second_process(), strict=True):
        rows.append(
            [
                f"The worked example, in the {name} process after installing",
                f"{own:.1f}",
                f"{own / unit:.2f}",
                "",
                "",
            ]
        )
    if TRUTH.is_dir():
        cases = (case for folder in (TRUTH, TRUTH.parent / "corpus") for case in real_cases(folder))
        real = {case.name: _timed(case.frame) for case in cases if " without " not in case.name}
        for name in sorted(real, key=real.__getitem__, reverse=True)[:_SLOWEST]:
            add(f"`{name}`", real[name])
        median = float(np.median([run[0] for run in real.values()]))
        rows.append(
            [f"The median of {len(real)} real files", f"{median:.1f}", f"{median / unit:.2f}", "", ""]
        )
    return markdown(["`analyze`", "seconds", "units", "bar off by at most", "verdict"], rows)
