"""Time and memory of `read_series`, as ratios to `pandas.read_csv` with date parsing on the same file."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from benchmarks.common import ROOT, best_of, markdown
from hvcore.data import read_series

READERS: dict[str, Callable[[Path], object]] = {
    "hvcore": read_series,
    "pandas": lambda path: pd.read_csv(path, parse_dates=["time"], index_col="time"),
}
SIZES = (250_000, 500_000, 1_000_000, 2_000_000)


def peak_bytes(reader: str, path: Path) -> int:
    """The memory that one reading adds to a fresh process at its peak, sampled from outside."""
    command = [sys.executable, "-m", "benchmarks.reading", reader, str(path)]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE) as child:
        assert child.stdout is not None
        process = psutil.Process(child.pid)
        peak = before = int(child.stdout.readline())
        while child.poll() is None:
            peak = max(peak, process.memory_info().rss)
            time.sleep(0.002)
    if child.returncode:
        raise RuntimeError(f"{reader} failed on {path}")
    return peak - before


def reading() -> str:
    values = np.random.default_rng(0).normal(size=(max(SIZES), 4)).round(6)
    times = pd.date_range("2020-01-01", periods=len(values), freq="min", name="time")
    lines = pd.DataFrame(values, times, list("abcd")).to_csv().splitlines(keepends=True)
    table = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "clean.csv"
        for rows in SIZES:
            size = path.write_bytes("".join(lines[: rows + 1]).encode())
            ours, theirs = best_of(7, *(partial(read, path) for read in READERS.values()))
            memory = [peak_bytes(reader, path) for reader in READERS]
            ratios = (f"{ours / theirs:.2f}", f"{memory[0] / memory[1]:.2f}")
            table.append(
                [
                    f"{rows:,}",
                    f"{size / 2**20:.0f}",
                    f"{ours:.2f}",
                    f"{theirs:.2f}",
                    *ratios,
                    memory[0] // rows,
                ]
            )
    return markdown(
        ["rows", "MB", "hvcore, s", "pandas, s", "time ratio", "memory ratio", "peak bytes a row"], table
    )


if __name__ == "__main__":  # The fresh process of `peak_bytes`.
    print(psutil.Process().memory_info().rss, flush=True)
    READERS[sys.argv[1]](Path(sys.argv[2]))
