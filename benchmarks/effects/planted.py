"""The cases of `../shared/planted`: effects planted between real series, and traps for their estimate."""

import sys
from collections import Counter
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from benchmarks.cases import TRUTH
from benchmarks.common import markdown, repeat, seeds

PLANTED = TRUTH.parents[1] / "planted"
_CASES, _RUNS = 400, 20


def planted_module(name: str) -> Any:
    """Those scripts import each other by their bare names."""
    if str(PLANTED) not in sys.path:
        sys.path.append(str(PLANTED))
    return import_module(name)


def _marks(own_seeds: range) -> pd.DataFrame:
    script, pool = planted_module("effects"), planted_module("pool").shared_pool()
    cases = [script.draw(np.random.default_rng(seed), pool) for seed in own_seeds]
    methods = {"`estimate_effect`": script.ours, "A distributed lag with Newey-West errors": script.textbook}
    return pd.concat([script.score(cases, method).assign(method=name) for name, method in methods.items()])


def planted_effects() -> str | None:
    if not PLANTED.is_dir():
        return None
    every = seeds("planted_effects", _CASES)
    marks = pd.concat(Parallel(-1)(delayed(_marks)(every[first::4]) for first in range(4)))
    rows = [
        [
            method,
            step,
            f"{own['covers'].mean():.1%}",
            *(f"{own[c].median():.3f}" for c in ("error", "half-width")),
        ]
        for (method, step), own in marks.groupby(["method", "step"], sort=False)
    ]
    return markdown([f"{_CASES} cases", "step", "covers", "error", "half-width"], rows)


def _trap(seed: int, name: str) -> str:
    script = planted_module("traps")
    return str(script.run(getattr(script, name), np.random.default_rng(seed)))


def traps() -> str | None:
    if not PLANTED.is_dir():
        return None
    ends, rows = ("covers", "refused", "misses", "absurd"), []
    for trap in planted_module("traps").TRAPS:
        found = Counter(repeat(_trap, trap.__name__, runs=_RUNS))
        rows.append([trap.__name__.replace("_", " "), *(found[end] for end in ends)])
    return markdown([f"runs of {_RUNS}", *ends], rows)
