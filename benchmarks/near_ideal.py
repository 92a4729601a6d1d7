"""`analyze` on sparse random systems whose data is ideal but for one thing."""

from functools import cache

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import hvcore
from benchmarks.common import markdown, pooled, repeat
from benchmarks.reference import reference_log_likelihood
from hvcore.analysis.result import Analysis
from hvcore.data.sample import make_sample
from hvcore.support.arrays import Floats
from hvcore.support.progress import Monitor
from hvcore.support.threads import Workers
from hvcore.var.likelihood.state_space.objective import shortfall
from hvcore.var.selection.candidates import Model

ROWS, _BURN_IN = 2000, 300
_TRIAL, _APART = 8, 25
"""Rows, and how many times as many pass from the start of one trial to that of the next."""
SLOW = {
    **{f"every {name} row": (steps, False) for name, steps in (("second", 2), ("third", 3), ("fifth", 5))},
    **{f"means of {steps} rows": (steps, True) for steps in (2, 3, 5)},
}
FAULTS = (
    "the worked example",
    "none",
    "250 trials of 8 rows",
    *SLOW,
    "sensor noise",
    "GARCH noise",
    "one volatility for all",
    "a delayed driver",
    "a weak second driver",
    "a Gaussian driver",
)


def sparse_links(rng: np.random.Generator, k: int) -> Floats:
    """At least one link is absent."""
    while True:
        B = (
            (rng.random((k, k)) < min(0.35, 1.4 / k))
            * rng.uniform(0.2, 0.6, (k, k))
            * rng.choice([-1, 1], (k, k))
        )
        np.fill_diagonal(B, rng.uniform(0.1, 0.9, k))
        if np.abs(np.linalg.eigvals(B)).max() < 0.95 and not B.all():
            return B


def garch(shocks: Floats, is_shared: bool) -> Floats:
    result, variance = np.empty(shocks.shape), np.ones(shocks.shape[1])
    for t, row in enumerate(shocks):
        result[t] = row * np.sqrt(variance)
        squares = result[t] ** 2
        variance = 0.05 + 0.1 * (squares.mean() if is_shared else squares) + 0.85 * variance
    return result


def case(fault: str, seed: int, k: int | None = None) -> tuple[Floats, Floats]:
    """The recorded series, and the true links of one step."""
    if fault == "the worked example":
        return hvcore.simulate(hvcore.worked_example(), ROWS, seed=seed).x, hvcore.worked_example().B
    rng = np.random.default_rng(seed)
    k, family = k or int(rng.integers(2, 4)), str(rng.choice(["spiky", "mild", "laplace"]))
    B, (steps, is_averaged) = sparse_links(rng, k), SLOW.get(fault, (1, False))
    steps = _APART if "trials" in fault else steps
    shocks = hvcore.Noise(family).draw(rng, _BURN_IN + ROWS * steps, k + 2)
    shocks /= shocks.std(axis=0)
    if fault == "a Gaussian driver":
        shocks[:, k] = rng.standard_normal(len(shocks))
    if fault in ("GARCH noise", "one volatility for all"):
        shocks = garch(shocks, fault != "GARCH noise")
    x = shocks[:, :k].copy()
    has_driver = "driver" in fault or rng.random() < 0.75
    for j, strength in enumerate([has_driver, 0.3 * (fault == "a weak second driver")]):
        driver = lfilter([1], [1, -rng.uniform(0.3, 0.95)], shocks[:, k + j])
        delays = rng.permutation(k) + 1 if fault == "a delayed driver" else np.ones(k, dtype=int)
        reach = strength * rng.uniform(0.3, 1, k) * rng.choice([-1, 1], k)
        x += reach * np.column_stack([np.roll(driver, delay) for delay in delays])
    for t in range(1, len(x)):
        x[t] += B @ x[t - 1]
    blocks = x[_BURN_IN:].reshape(ROWS, steps, k)
    x = blocks.mean(axis=1) if is_averaged else blocks[:, -1]
    if "trials" in fault:
        x = blocks.reshape(-1, _TRIAL * _APART, k)[:, :_TRIAL].reshape(ROWS, k)
    if fault == "sensor noise":
        x = x + rng.uniform(0.3, 0.6) * x.std(axis=0) * rng.standard_normal(x.shape)
    return x, B


def tally(result: Analysis, B: Floats) -> dict[str, float]:
    pairs, links = result.pairs, result.links.query("lag == 1")
    exists, truth = (
        B[[int(n[1]) - 1 for n in t["to"]], [int(n[1]) - 1 for n in t["from"]]] for t in (pairs, links)
    )
    real, spurious, exists = pairs["grade"] == "effect", pairs["grade"] == "spurious", exists != 0
    is_supported = result.verdict == "supported"
    return {
        "supported": is_supported,
        "rejected": result.verdict == "rejected",
        "invented": (real & ~exists).any(),
        "misled": ((pairs["grade"] == "likely") & ~exists).any(),
        "denied": (spurious & exists).any(),
        "absent": (~exists).sum(),
        "absent real": (real & ~exists).sum(),
        "absent spurious": (spurious & ~exists).sum(),
        "present": exists.sum(),
        "present real": (real & exists).sum(),
        "intervals": is_supported * len(links),
        "covered": is_supported * ((links["low"] <= truth) & (truth <= links["high"])).sum(),
        "error": np.sqrt(np.mean((result.fit.B - B) ** 2)),
    }


def _near_ideal(seed: int, fault: str) -> dict[str, float]:
    x, B = case(fault, seed)
    result = hvcore.analyze(x, trials=np.arange(ROWS) // _TRIAL if "trials" in fault else None, threads=1)
    others = [note for note in result.notes if "is also plausible" in note]
    return tally(result, B) | {
        "spare hidden": max(result.plausible_n_hidden) > result.n_hidden,
        "spare noise": any("sensor noise" in note for note in others),
        "any other": bool(others),
    }


@cache
def _runs(fault: str) -> pd.DataFrame:
    return pd.DataFrame(repeat(_near_ideal, fault))


def chance_contenders() -> str:
    rows = [
        [fault, *_runs(fault)[["spare hidden", "spare noise", "any other"]].sum()] for fault in FAULTS[:3]
    ]
    return markdown(["fault", "one more hidden series", "sensor noise", "any other model"], rows)


def _row(fault: str) -> list[str]:
    runs = _runs(fault)
    total, has_sizes = runs.sum().astype(int), fault not in SLOW
    return [
        fault,
        *(str(total[name]) for name in ("supported", "rejected", "invented", "denied")),
        f"{total['absent real']}, {total['absent spurious']} of {total['absent']}",
        f"{total['present real']} of {total['present']}",
        f"{total['covered'] / total['intervals']:.2f}" if has_sizes and total["intervals"] else "",
        f"{pooled(runs['error'].to_numpy()):.4f} ({runs['error'].median():.4f})" if has_sizes else "",
    ]


def near_ideal() -> str:
    header = ["fault", "supported", "rejected", "runs with a false *effect*", "with a false *spurious*"]
    header += ["absent links: *effect*, *spurious*", "true links: *effect*", "coverage", "RMSE (median run)"]
    return markdown(header, map(_row, FAULTS))


def _shortfalls(seed: int, observed: int, hidden: int) -> list[float]:
    """Of the score that compares models, and of the fast filter, at the same parameters."""
    system = hvcore.random_system(observed, hidden, ensemble="strong", seed=seed)
    x = hvcore.simulate(hvcore.worked_example() if observed + hidden == 3 else system, ROWS, seed=seed).x
    sample, monitor = make_sample(x), Monitor()
    search = Model(hidden).search(sample, Workers(1, monitor))
    fast = search.run(6, 0, monitor)[0]
    best = search.refine([fast], monitor)[0]
    structure, theta = best.objective.structure, best.point.theta
    memory = 3 if structure.channels == 3 else 2
    exact = reference_log_likelihood(
        sample.values, structure.effects(theta)[1], structure.mixtures(theta), memory
    )
    ours, rough = best.point.log_likelihood + shortfall(best.objective, best.point), fast.objective.at(theta)
    assert rough is not None
    return [(exact - ours) / ROWS, (exact - rough.log_likelihood) / ROWS]


def filter_error() -> str:
    rows = []
    for observed, hidden in ((2, 1), (3, 1), (2, 2), (3, 2)):
        gaps = np.abs(repeat(_shortfalls, observed, hidden, runs=4))
        rows.append([f"{observed} + {hidden}", *(f"{own.mean():.4f}, {own.max():.4f}" for own in gaps.T)])
    return markdown(["observed + hidden", "near-exact filter: mean, worst", "fast filter"], rows)
