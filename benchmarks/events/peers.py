"""Other tools' answers to the cases of `../shared/planted/events.py`: an estimate, and the ends of its
interval."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.peers.environment import in_own_environment

_PORTS = Path(__file__).with_name("ports")


def _long_form(case: Any) -> pd.DataFrame:
    long = case.frame.rename_axis("time").reset_index().melt("time", var_name="unit", value_name="y")
    return long.assign(treated=1 * (long["unit"] == case.outcome))


def synthetic_did(case: Any) -> tuple[float, float, float]:
    from diff_diff import SyntheticDiD

    after = list(range(case.start, len(case.frame)))
    with warnings.catch_warnings(action="ignore"):
        found = SyntheticDiD(n_bootstrap=50, seed=0).fit(
            _long_form(case), "y", "treated", "unit", "time", post_periods=after
        )
    return found.att, *found.conf_int


def synthetic_control(case: Any) -> tuple[float, float, float]:
    """With every row before the start as a predictor, and so without an interval."""
    from pysyncon import Synth

    donors, outcome = case.frame.drop(columns=case.outcome) / case.unit, case.frame[case.outcome] / case.unit
    before = slice(0, case.start)
    # Taking out the donors' mean changes no weight, and keeps their optimiser from failing.
    centre = donors.mean(axis=1)
    weights, _ = Synth.w_optimize(
        np.eye(case.start) / case.start,
        donors.sub(centre, axis=0)[before].to_numpy(),
        (outcome - centre)[before].to_numpy(),
    )
    return case.unit * (outcome - donors @ weights)[case.start :].mean(), np.nan, np.nan


def causal_impact(frames: Sequence[pd.DataFrame], starts: Sequence[int]) -> dict[str, list[Any]]:
    """By each port, with its CPU time as a fourth number. Each frame's first column is the outcome."""
    samples = [
        np.column_stack([frame, np.arange(len(frame)) >= start])
        for frame, start in zip(frames, starts, strict=True)
    ]
    return in_own_environment("events", samples, _PORTS)
