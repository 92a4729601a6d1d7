"""What each part of the weighing is worth: switch it off, and count again."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any
from unittest import mock

import numpy as np
from joblib import Parallel, delayed

import hvcore
from benchmarks.cases import FAULTS, TRUTH, Case, counts, real_cases, sparse_case, standing
from benchmarks.common import markdown, seeds
from benchmarks.computed import RECIPES, faults


def _nothing(*_: Any) -> None:
    return None


SWITCHES: dict[str, tuple[str, Any]] = {
    "nothing": ("", None),
    "undoing computed columns": ("regression.design.panel.computed_columns", lambda *_: {}),
    "logarithms": ("regression.design.panel.is_compounding", lambda _: False),
    "outliers": ("regression.design.table.outlier_excess", np.zeros_like),
    "trends": ("regression.design.table.level_columns", lambda values, _, rows: values[rows, :0]),
    "jumps": ("regression.design.levels._jumps", lambda _: []),
    "cycles": ("regression.design.table.find_cycles", lambda *_: []),
    "the extra lag for a unit root": ("data.preparing.unit_roots.UNIT_ROOT", 0),
    "weights for heteroskedasticity": ("links.regressions.volatility_weights", np.ones_like),
    "Huber's weights": ("links.robust._HUBER", np.inf),
    "`faint`": (
        "links.challenges.significance.FAINT links.challenges.collinearity.FAINT links.grading.FAINT",
        0,
    ),
    "`stretch`": ("links.grading.stability", _nothing),
    "`computed`": ("links.grading.look_ahead", _nothing),
    "`copy`": ("links.grading.collinearity", _nothing),
    "`stand-in`": ("links.grading.stand_in", _nothing),
    "the scorer": (
        "links.grading.confounding",
        lambda link, _: None if link.is_significant else link.objection("driver", ""),
    ),
    "curves": ("links.weigh.with_curves", lambda rows, *_: rows),
}
"""For each part: the names to patch, with spaces between them, and what replaces them."""


def _counted(cases: Sequence[Case]) -> str:
    false, found = np.sum([counts(case, standing(hvcore.weigh_links(case.frame).pairs)) for case in cases], 0)
    return f"{false}, {found}"


def _without(name: str, real: Sequence[Case], simulated: Sequence[Case]) -> list[Any]:
    targets, replacement = SWITCHES[name]
    with ExitStack() as patches:
        for target in targets.split():
            patches.enter_context(mock.patch(f"hvcore.{target}", replacement))
        wrong = sum(
            bool(faults(recipe, seed)) for recipe in RECIPES for seed in seeds(("ablation", recipe), 2)
        )
        return [name, _counted(real), _counted(simulated), wrong]


def ablation() -> str | None:
    if not TRUTH.is_dir():
        return None
    real = [*real_cases(), *real_cases(TRUTH.with_name("corpus"))]
    simulated = [
        sparse_case(fault, seed, 1000) for fault in FAULTS for seed in seeds(("ablation", fault), 15)
    ]
    totals = [
        f"{sum(len(c.absent) for c in own):,}, {sum(len(c.present) for c in own)}"
        for own in (real, simulated)
    ]
    rows = Parallel(-1)(delayed(_without)(name, real, simulated) for name in SWITCHES)
    header = ["switched off", "real: false, found", "simulated: false, found", "recipes gone wrong"]
    return markdown(header, [["*of*", *totals, 2 * len(RECIPES)], *rows])
