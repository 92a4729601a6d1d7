"""How often the checks and the verdict are right."""

import numpy as np

import hvcore
from benchmarks import near_ideal
from benchmarks.common import markdown, repeat
from hvcore.report.what_if import systems_of
from hvcore.studies import teaching
from hvcore.studies.teaching import flawed
from hvcore.support.arrays import Floats
from hvcore.workspace.comparison import compare
from hvcore.workspace.dataset import Recipe, simulated
from hvcore.workspace.outcome import run_method

LENGTH = 2000
_MILD = [[0.3, 0, 0.5], [0.1, 0.1, 0.8], [0, 0, 0.5]]
_FLAWS = {"random walks": "wander", "nonlinear": "bend", "change of regime": "change"}


def _data(seed: int, case: str, noise: str) -> tuple[Floats, Floats]:
    """A sample, and which links exist at any lag."""
    if case in _FLAWS:
        return flawed(_FLAWS[case], seed), np.array([[1, 0], [case == "nonlinear", 1]])
    if case == "a Gaussian driver":
        return near_ideal.case(case, seed)
    if case == "shared season":
        phase = 2 * np.pi * np.arange(LENGTH)[:, None] / (7, 12, 52, 365)[seed % 4] + [0, 1]
        return hvcore.simulate(np.diag([0.5, 0.3]), LENGTH, 2, seed=seed).x + np.sin(phase), np.eye(2)
    if case.endswith("ensemble"):
        system = hvcore.random_system(ensemble=case.split()[0], noise=noise, seed=seed)
    elif case == "nothing hidden":
        system = hvcore.random_system(2, 0, ensemble="strong", noise=noise, seed=seed)
    else:
        system = {
            "worked example": hvcore.worked_example(noise),
            "persistent": hvcore.System([[0.98, 0, 0.3], [0, 0.95, 0.3], [0, 0, 0.97]], 2, noise),
            "one series, 0.95": hvcore.System([[0.95]], 1, noise),
            "third lag": hvcore.System(_MILD, 2, noise, later_lags=[np.zeros((2, 2)), np.diag([0.5, 0.4])]),
        }[case]
    return hvcore.simulate(system, LENGTH, seed=seed).x, np.abs(system.all_effects).sum(axis=0)


def _check(seed: int, case: str, noise: str) -> list[float | None]:
    found = hvcore.check_model(_data(seed, case, noise)[0], seed)
    return [found.independence.p_value, found.gaussianity.p_value]


def checks() -> str:
    valid = ("worked example", "paper ensemble", "strong ensemble", "persistent", "one series, 0.95")
    cells = [(case, noise) for case in valid for noise in ("gaussian", "spiky")] + [
        ("a Gaussian driver", "mixed"),
        ("third lag", "spiky"),
        ("nonlinear", "spiky"),
    ]
    rows = [
        [
            *cell,
            *(f"{share:.1%}" for share in (np.array(repeat(_check, *cell, runs=200)) < 0.05).mean(axis=0)),
        ]
        for cell in cells
    ]
    return markdown(["system", "noise", "independence rejected", "Gaussianity rejected"], rows)


def _analyse(seed: int, case: str, noise: str) -> list[bool]:
    x, exists = _data(seed, case, noise)
    result = hvcore.analyze(x, threads=1)
    links = result.links.assign(
        real=lambda table: [
            exists[int(to[1]) - 1, int(source[1]) - 1]
            for to, source in zip(table["to"], table["from"], strict=True)
        ]
    )
    invented = (links["status"].isin(["effect", "masked"]) & (links["real"] == 0)).any()
    backwards = links.query("`from` == 'x2' and to == 'x1' and lag == 1")["status"].item()
    verdicts = [result.verdict == verdict for verdict in ("supported", "ambiguous", "rejected")]
    return [*verdicts, result.n_hidden == 0, backwards == "spurious", invented]


def verdicts() -> str:
    cells = [
        (case, "spiky")
        for case in ("worked example", "strong ensemble", "nothing hidden", *_FLAWS, "shared season")
    ]
    cells += [("worked example", "laplace"), ("worked example", "gaussian")]
    rows = [
        [*cell, *(f"{share:.1%}" for share in np.mean(repeat(_analyse, *cell), axis=0))] for cell in cells
    ]
    header = [
        "system",
        "noise",
        "supported",
        "ambiguous",
        "rejected",
        "no hidden series chosen",
        "x2 to x1 spurious",
    ]
    return markdown([*header, "a false link called real"], rows)


def _story(seed: int, strength: float) -> tuple[bool, bool]:
    data = simulated(Recipe(teaching.story(strength), teaching.STORY_LENGTH, seed), "")
    outcome = run_method(data, "analysis", teaching.STORY_OPTIONS, threads=1)
    is_right = outcome.is_supported and not compare(data, outcome).estimate.arrows[1][teaching.FALSE_LINK]
    low, high = systems_of(data, outcome).follow(1, 0, 1, 20, hold=True)[1]["analysis"][:, -1]
    return is_right, is_right and low <= 0 <= high


def opening_story() -> str:
    strengths = [0.0, 0.1, 0.2, 0.3, 0.6, 1.0, 1.2, 1.5]
    found = np.array([np.sum(repeat(_story, strength), axis=0) for strength in strengths])
    rows = [["A right, clear answer", *found[:, 0]], ["… and What if agrees", *found[:, 1]]]
    return markdown(["strength", *map(str, strengths)], rows)
