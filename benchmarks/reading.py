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


def _orders(rows: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    seconds = np.sort(rng.integers(0, 3 * 365 * 86_400, rows))
    columns = {
        "Order": np.char.add("#AB-", np.arange(rows).astype(str)),
        "Placed": pd.Timestamp("2021") + pd.to_timedelta(seconds, unit="s"),
        "Channel": rng.choice(["web", "shop", "phone"], rows),
        "Amount": rng.lognormal(3, 1, rows).round(2),
        "Pieces": rng.integers(1, 5, rows),
        "Price": rng.lognormal(2, 1, rows).round(2),
    }
    return pd.DataFrame(columns)


def _pandas_totals(path: Path, pattern: str) -> pd.DataFrame:
    table = pd.read_csv(path, parse_dates=["Placed"], date_format=pattern)
    days = table.groupby(table["Placed"].dt.floor("D"))
    return days.agg(Amount=("Amount", "sum"), Price=("Price", "mean"), rows=("Amount", "size"))


def log_totals() -> str:
    orders, table = _orders(1_000_000), []
    stamps = orders["Placed"].astype(str)
    american = stamps.str[5:7] + "/" + stamps.str[8:10] + "/" + stamps.str[:4] + stamps.str[10:16]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "orders.csv"
        for written, pattern in (
            (stamps, "ISO8601"),
            (stamps + " +0100", "%Y-%m-%d %H:%M:%S %z"),
            (american, "%m/%d/%Y %H:%M"),
        ):
            orders.assign(Placed=written).to_csv(path, index=False)
            calls = partial(read_series, path, totals="day"), partial(_pandas_totals, path, pattern)
            expected = calls[1]()
            np.testing.assert_allclose(calls[0]().frame[["Amount", "Price", "Number of rows"]], expected)
            ours, theirs = best_of(3, *calls)
            table.append([f"`{written[0]}`", f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.2f}"])
    return markdown(["times written as", "hvcore, s", "pandas, s", "time ratio"], table)


if __name__ == "__main__":  # The fresh process of `peak_bytes`.
    print(psutil.Process().memory_info().rss, flush=True)
    READERS[sys.argv[1]](Path(sys.argv[2]))
