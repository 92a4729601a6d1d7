"""The systems that Build offers, each with what it shows."""

import numpy as np

from hvcore.studies.teaching import MASKING_NAMES, STORY_NAMES, masking
from hvcore.var.process.ensembles import worked_example
from hvcore.var.process.noise import Noise
from hvcore.var.process.system import System
from hvcore.workspace.dataset import Recipe

_MILDER = [[0.5, 0, 0.5], [0.1, 0.2, 0.8], [0, 0, 0.7]]
_TWO_DRIVERS = [
    [0.4, 0, 0, 0.6, 0],
    [0.3, 0.2, 0, 0.5, 0.6],
    [0, 0, 0.3, 0, -0.7],
    [0, 0, 0, 0.8, 0],
    [0, 0, 0, 0, 0.6],
]
_DELAYED = [[0.3, 0, 0.8, 0], [0, 0.3, 0, 0.8], [0, 0, 0.6, 0], [0, 0, 1.0, 0]]
_WEAK_SECOND = [[0.5, 0, 0.6, 0.2], [0, 0.3, 0.7, -0.2], [0, 0, 0.5, 0], [0, 0, 0, 0.9]]

EMPTY = "An empty graph"
PRESETS = {
    "The paper's worked example": (
        Recipe(worked_example(), 2000),
        "A hidden driver invents a link from x2 to x1.",
    ),
    "Ice cream and the lake": (
        Recipe(worked_example(), 2000, names=STORY_NAMES),
        "The weather makes ice cream seem to warm the lake.",
    ),
    EMPTY: (Recipe(System(0.7 * np.eye(3), 3), 2000), "Three series, and nothing between them yet."),
    "A masked link": (
        Recipe(masking(-0.3), 2000, names=MASKING_NAMES),
        "Adverts raise sales, and a hidden rival covers that up.",
    ),
    "Nothing hidden": (
        Recipe(System([[0.6, 0], [0.4, 0.3]], 2), 2000),
        "With nothing hidden, Granger is right.",
    ),
    "Bell-curve noise": (
        Recipe(System(_MILDER, 2, "gaussian"), 20_000),
        "With such noise, of constant size, no method can single out the truth.",
    ),
    "Real shocks": (
        Recipe(System(_MILDER, 2, "real"), 2000),
        "The shocks are real surprises. How much of the paper's promise survives them?",
    ),
    "Two hidden drivers": (Recipe(System(_TWO_DRIVERS, 3), 5000), "Each driver ties another pair of series."),
    "An effect after two steps": (
        Recipe(System(_MILDER, later_lags=np.array([[0, 0], [0.4, 0]])), 2000),
        "x1 also acts on x2 two steps later, which the matrices below show.",
    ),
    "An effect within the step": (
        Recipe(System(_MILDER, same_step=np.array([[0, 0], [0.6, 0]])), 2000),
        "x1 also acts on x2 at once, which Granger cannot see.",
    ),
    "Recorded too slowly": (
        Recipe(worked_example(), 2000, names=STORY_NAMES, fault="sampled"),
        "Only every third day is recorded, so the analysis gives no links.",
    ),
    "Noisy sensors": (
        Recipe(System([[0.6, 0], [0.5, 0.3]], 2), 2000, fault="noisy"),
        "Errors of measurement shrink Granger's effects.",
    ),
    "A driver that reaches one series later": (
        Recipe(System(_DELAYED, 2, Noise(scale=(1, 1, 1, 0.1))), 2000),
        "The series that feels the driver first seems to cause the other.",
    ),
    "A weak second driver": (Recipe(System(_WEAK_SECOND, 2), 2000), "A faint, slow driver is easy to miss."),
    "Gaps in the data": (Recipe(worked_example(), 3000, missing=0.1), "A tenth of the values are missing."),
}
