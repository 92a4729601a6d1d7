"""Why Algorithm 1's error in long samples is not the paper's: the systems, and not the search."""

import numpy as np

import hvcore
from benchmarks.common import markdown, pooled, repeat
from hvcore.data.sample import make_sample
from hvcore.regression.autoregression import regress
from hvcore.studies.design import rmse
from hvcore.studies.presets import PRESETS
from hvcore.support.arrays import Floats
from hvcore.var.algorithm1_vem.starts import make_problem
from hvcore.var.algorithm1_vem.steps import Run
from hvcore.var.mixtures import Mixtures, variance_floors

LENGTH, BOUNDS, _ROUNDS = 5000, (0.5, 0.45, 0.4), 1000
_WEIGHTS, _VARIANCES = np.array([0.8, 0.2]), np.array([0.01, 1.0])
"""Of spiky noise."""


def _from_the_truth(system: hvcore.System, x: Floats) -> Floats:
    """Algorithm 1's B, when it starts at the true effects and the true noise."""
    sample = make_sample(x)
    order, scale = np.r_[sample.order, 2], np.r_[sample.scale, np.sqrt(_WEIGHTS @ _VARIANCES)]
    floors = variance_floors(sample, regress(sample, 1, 10, "Algorithm 1"), 1)
    noise = Mixtures(np.tile(_WEIGHTS, (3, 1)), np.zeros((3, 2)), _VARIANCES / scale[:, None] ** 2)
    effects = system.A[np.ix_(order, order)] * scale / scale[:, None]
    run = Run(make_problem(sample, [1], np.ones((3, 3), dtype=bool), floors), effects, noise)
    for _ in range(_ROUNDS):
        run.iterate()
    return sample.effects(run.coefficients[:2, :2])


def _errors(seed: int) -> list[list[float]]:
    def errors(system: hvcore.System) -> list[float]:
        x = hvcore.simulate(system, LENGTH, seed=seed).x
        return [
            rmse(B, system.B)
            for B in (hvcore.fit_granger(x).B, hvcore.fit_vem(x).B, _from_the_truth(system, x))
        ]

    A = hvcore.random_system(seed=seed).A
    return [errors(hvcore.System(A * bound / BOUNDS[0], 2)) for bound in BOUNDS]


def algorithm1_gap() -> str:
    def row(name: str, granger: float, ours: float, *others: float) -> list[str]:
        return [name, f"{granger:.4f}", f"{ours:.4f}", f"{ours / granger:.2f}", *(f"{e:.4f}" for e in others)]

    found, published = np.array(repeat(_errors)), PRESETS["figure1"].published
    rows = [row(f"within ±{bound}", *map(pooled, found[:, i].T)) for i, bound in enumerate(BOUNDS)]
    rows.append([*row("as published", published["granger"][-1], published["vem"][-1]), ""])
    return markdown(
        ["entries of A", "Granger", "Algorithm 1", "their ratio", "Algorithm 1 from the truth"], rows
    )
