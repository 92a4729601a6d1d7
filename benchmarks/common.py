"""What the benchmarks share."""

import time
import tracemalloc
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from threading import Event, Thread
from typing import Any

import numpy as np
import psutil
from joblib import Parallel, delayed

from hvcore.support.arrays import Floats

ROOT = Path(__file__).resolve().parent.parent
RUNS = 40
_GENERATIONS = defaultdict(
    lambda: 2,
    figure1=3,
    _story=4,
    null_p_values=3,
    _weighed=3,
    ablation=3,
    _check=3,
    _options=4,
    _likelihood=4,
    _analyse=4,
    _near_ideal=7,
    _combined=3,
    analysis_speed=7,
    _effect=3,
    _is_right=3,
    _planted_links=6,
)
"""Raise a benchmark's after studying its runs to improve the code: they are then no fair test of it."""


def markdown(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def seeds(cell: str | tuple[str, object], runs: int = RUNS) -> range:
    """Seeds follow from the cell's name, so that nobody picks them, and no two cells share any."""
    first = (
        zlib.crc32(repr((_GENERATIONS[cell[0] if isinstance(cell, tuple) else cell], cell)).encode()) * 1000
    )
    return range(first, first + runs)


def repeat(run: Callable[..., Any], *arguments: Any, runs: int = RUNS) -> list[Any]:
    """run(seed, *arguments) for each of the cell's seeds, on all cores."""
    return list(
        Parallel(-1)(delayed(run)(seed, *arguments) for seed in seeds((run.__name__, arguments), runs))
    )


def pooled(errors: Floats) -> float:
    """The RMSE over all runs, from each run's own."""
    return float(np.sqrt(np.mean(np.square(errors))))


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def best_of(count: int, *works: Callable[[], object]) -> list[float]:
    """Each one's least time. They take turns, so that a busy machine slows them alike."""
    return np.min([[seconds(work) for work in works] for _ in range(count)], axis=0).tolist()


def megabytes(work: Callable[[], object]) -> float:
    """The peak that Python allocates."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


@contextmanager
def peak_memory(pid: int) -> Iterator[list[float]]:
    """Yields a list whose one entry is the peak resident size so far, with any children, in GB."""
    peak, stop, process = [0.0], Event(), psutil.Process(pid)

    def sample() -> None:
        while not stop.wait(0.02):
            try:
                peak[0] = max(peak[0], sum(p.memory_info().rss for p in (process, *process.children())) / 1e9)
            except psutil.NoSuchProcess:
                continue

    Thread(target=sample, daemon=True).start()
    try:
        yield peak
    finally:
        stop.set()
