"""The whole answer with its placebos and checks, in CPU time."""

import time
from functools import partial

import numpy as np
import pandas as pd

import hvcore
from benchmarks.common import markdown, megabytes
from benchmarks.events.peers import causal_impact
from hvcore.events.question import MOST_DONORS

_REPEATS = 3


def _panel(n_rows: int, n_donors: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    drivers = np.cumsum(rng.normal(size=(n_rows, 2)), axis=0)
    values = drivers @ rng.uniform(0.5, 1, (2, 1 + n_donors)) + rng.normal(size=(n_rows, 1 + n_donors))
    return pd.DataFrame(values).rename(columns=str)


def _answer(frame: pd.DataFrame) -> None:
    hvcore.estimate_event(frame, "0", len(frame) * 4 // 5, proxies=frame.columns[1:])


def _seconds(frame: pd.DataFrame, repeats: int = _REPEATS) -> float:
    times = []
    for _ in range(repeats):
        began = time.process_time()
        _answer(frame)
        times.append(time.process_time() - began)
    return min(times)


def event_speed() -> str:
    small, large = _panel(1000, 50), _panel(10_000, 50)
    ours, rows = _seconds(small), []
    for port, answers in causal_impact([small] * _REPEATS, [800] * _REPEATS).items():
        theirs = min(answer[3] for answer in answers)
        rows.append(
            ["50 donors, 1,000 rows", f"{ours:.2f} s", f"`{port}`", f"{theirs:.2f} s", f"{theirs / ours:.1f}"]
        )
    longer = _seconds(large)
    rows.append(["… the same", f"{ours:.2f} s", "10,000 rows", f"{longer:.2f} s", f"{longer / ours:.1f}"])
    less, more = (megabytes(partial(_answer, frame)) for frame in (small, large))
    rows.append(["… its memory", f"{less:.0f} MB", "10,000 rows", f"{more:.0f} MB", f"{more / less:.1f}"])
    wider = _seconds(_panel(1000, MOST_DONORS), repeats=1)
    rows.append(
        ["… the same", f"{ours:.2f} s", f"{MOST_DONORS:,} donors", f"{wider:.2f} s", f"{wider / ours:.1f}"]
    )
    return markdown(["`estimate_event`", "", "against", "", "ratio"], rows)
