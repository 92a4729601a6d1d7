"""Our estimators beside other packages."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from statsmodels.tsa.api import VAR

import hvcore
from benchmarks.common import markdown, pooled, seeds
from benchmarks.peers.environment import in_own_environment
from benchmarks.speed import fit_varmax
from hvcore.studies.design import rmse
from hvcore.support.arrays import Floats
from hvcore.workspace.comparison import DRAWN_FROM

RUNS, LENGTH = 12, 2000
_CASES = {
    "worked example": hvcore.worked_example(),
    "Gaussian noise": hvcore.worked_example("gaussian"),
    "nothing hidden, Gaussian": hvcore.System([[0.9, 0], [0.1, 0.1]], 2, "gaussian"),
}
Answer = tuple[bool, Floats]
"""Whether x2 is said to act on x1, and B."""


def _likelihood(x: Floats) -> Answer:
    fit = hvcore.fit_likelihood(x)
    return not fit.B_low[0, 1] <= 0 <= fit.B_high[0, 1], fit.B


def _by_size(B: Floats, x: Floats) -> Answer:
    return abs(B[0, 1]) * x[:, 1].std() / x[:, 0].std() >= DRAWN_FROM, B


def _var(x: Floats) -> Answer:
    fit = VAR(x).fit(1)
    return fit.pvalues[2, 0] < 0.05, fit.coefs[0]


def _varmax(x: Floats) -> Answer:
    fit: Any = fit_varmax(x)
    return fit.pvalues[fit.param_names.index("L1.y2.y1")] < 0.05, fit.coefficient_matrices_var[0]


_HERE: dict[str, Callable[[Floats], Answer]] = {
    "Likelihood": _likelihood,
    "Algorithm 1": lambda x: _by_size(hvcore.fit_vem(x).B, x),
    "Algorithm 2, first candidate": lambda x: _by_size(hvcore.fit_covariance(x).B, x),
    "statsmodels VAR(1)": _var,
    "statsmodels VARMAX(2, 1)": _varmax,
}


def peers() -> str:
    samples = np.array(
        [
            hvcore.simulate(system, LENGTH, seed=seed).x
            for case, system in _CASES.items()
            for seed in seeds(case, RUNS)
        ]
    )
    answers: dict[str, list[Any]] = {}
    for name, method in _HERE.items():
        answers[name] = []
        for x in samples:
            start = time.perf_counter()
            answers[name].append([*method(x), time.perf_counter() - start])
    rows = []
    for name, found in (answers | in_own_environment("false_link", list(samples))).items():
        cells = []
        for i, system in enumerate(_CASES.values()):
            links, matrices, _ = zip(*found[i * RUNS : (i + 1) * RUNS], strict=True)
            error = (
                ""
                if matrices[0] is None
                else f", {pooled(np.array([rmse(np.array(B), system.B) for B in matrices])):.3f}"
            )
            cells.append(f"{sum(links)}/{RUNS}{error}")
        rows.append([name, *cells, f"{np.median([run[2] for run in found]):.3f}"])
    return markdown(["false links, RMSE", *_CASES, "seconds"], rows)
