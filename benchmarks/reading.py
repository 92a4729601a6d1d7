"""Time and memory of `read_series`, as ratios to `pandas.read_csv` with date parsing on the same file."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from hvcore.data import read_series

READERS: dict[str, Callable[[Path], object]] = {
    "hvcore": read_series,
    "pandas": lambda path: pd.read_csv(path, parse_dates=["time"], index_col="time"),
}
SIZES = (250_000, 500_000, 1_000_000, 2_000_000)


def seconds(reader: str, path: Path) -> float:
    start = time.perf_counter()
    READERS[reader](path)
    return time.perf_counter() - start


def peak_bytes(reader: str, path: Path) -> int:
    """The memory that one reading adds to a fresh process at its peak, sampled from outside."""
    command = [sys.executable, "-m", "benchmarks.reading", reader, str(path)]
    root = Path(__file__).resolve().parents[1]
    with subprocess.Popen(command, cwd=root, stdout=subprocess.PIPE) as child:
        assert child.stdout is not None
        process = psutil.Process(child.pid)
        peak = before = int(child.stdout.readline())
        while child.poll() is None:
            peak = max(peak, process.memory_info().rss)
            time.sleep(0.002)
    if child.returncode:
        raise RuntimeError(f"{reader} failed on {path}")
    return peak - before


def main() -> None:
    values = np.random.default_rng(0).normal(size=(max(SIZES), 4)).round(6)
    times = pd.date_range("2020-01-01", periods=len(values), freq="min", name="time")
    lines = pd.DataFrame(values, times, list("abcd")).to_csv().splitlines(keepends=True)
    print("| rows | MB | hvcore, s | pandas, s | time ratio | memory ratio | peak bytes a row |")
    print("|--:|--:|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "clean.csv"
        for rows in SIZES:
            size = path.write_bytes("".join(lines[: rows + 1]).encode())
            ours, theirs = np.min([[seconds(reader, path) for reader in READERS] for _ in range(7)], axis=0)
            memory = [peak_bytes(reader, path) for reader in READERS]
            print(
                f"| {rows:,} | {size / 2**20:.0f} | {ours:.2f} | {theirs:.2f} | {ours / theirs:.2f} "
                f"| {memory[0] / memory[1]:.2f} | {memory[0] / rows:.0f} |"
            )


if __name__ == "__main__":
    if len(sys.argv) == 3:
        print(psutil.Process().memory_info().rss, flush=True)
        READERS[sys.argv[1]](Path(sys.argv[2]))
    else:
        main()
