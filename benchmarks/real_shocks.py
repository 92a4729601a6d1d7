"""`analyze` on the paper's model with shocks from real series, and on wholly real files."""

from functools import cache
from itertools import combinations

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import hvcore
from benchmarks import held_out
from benchmarks.cases import TRUTH, Case, counts, real_cases
from benchmarks.common import markdown, repeat
from benchmarks.effects.planted import PLANTED, planted_module
from hvcore.support.arrays import Floats, in_deviations

ROWS = 2000
_NOISY = "shared, with sensor noise"
_NOISE_SIZES = (0.1, 0.7)
"""The range of each sensor's standard deviation, relative to its series'."""
CELLS = (
    ("shared", 2, 1, False),
    ("shared", 2, 1, True),
    ("held out", 2, 1, False),
    ("held out", 2, 1, True),
    ("shared", 3, 1, True),
    ("shared", 3, 2, False),
    ("shared", 4, 1, False),
    ("shared", 4, 2, True),
    (_NOISY, 2, 1, False),
)
"""The shocks' source, the numbers of observed and of hidden series, and whether there is feedback."""
_HELD_OUT = {
    ("AER", "GoldSilver"): ["gold", "silver"],
    ("AER", "NYSESW"): ["dat"],
    ("DAAG", "edcT"): ["dT"],
    ("datasets", "sunspot.month"): ["value"],
    ("Ecdat", "CRSPday"): ["ge", "ibm", "mobil"],
    ("evir", "bmw"): ["dat"],
    ("forecast", "taylor"): ["x"],
    ("fpp2", "elecdemand"): ["Demand", "Temperature"],
    ("quantreg", "MelTemp"): ["value"],
    ("texmex", "wavesurge"): ["wave", "surge"],
}
"""Tables of R's packages, which set no constant."""
_LINK_CHANCE = 0.3


@cache
def _pool(source: str) -> dict[str, list[Floats]]:
    script = planted_module("pool")
    if source == "shared":
        return dict(script.shared_pool())
    frames = {item: held_out.r_table(package, item)[names] for (package, item), names in _HELD_OUT.items()}
    return dict(script.pool_of(frames))


def case(seed: int, source: str, observed: int, hidden: int, feedback: bool) -> tuple[Floats, Floats]:
    """The series and their B. With two series this is `planted/links.py`. Larger systems draw their entries
    from the same ranges: each series acts on the next, and perhaps on later ones."""
    rng = np.random.default_rng(seed)
    if source == _NOISY:
        x, B = planted_module("links").draw(rng, _pool("shared"), feedback)
        return x + rng.uniform(*_NOISE_SIZES, observed) * x.std(axis=0) * rng.standard_normal(x.shape), B
    if (observed, hidden) == (2, 1):
        x, B = planted_module("links").draw(rng, _pool(source), feedback)
        return x, B
    k, size = observed, observed + hidden
    w = np.column_stack(planted_module("pool").unrelated(rng, _pool(source), size, ROWS, whiten=True))
    A = np.eye(size)
    while np.abs(np.linalg.eigvals(A)).max() >= 0.97:
        A = np.diag([*rng.uniform(0.1, 0.8, k), *rng.uniform(0.6, 0.9, hidden)])
        exists = np.eye(k, k=-1, dtype=bool) | np.tril(rng.random((k, k)) < _LINK_CHANCE, -1)
        A[:k, :k] += exists * rng.choice([-1, 1], (k, k)) * rng.uniform(0.2, 0.5, (k, k))
        A[:k, k:] = rng.choice([-1, 1], (k, hidden)) * rng.uniform(0.5, 1, (k, hidden))
        A[k:, :k] = feedback * rng.uniform(-0.3, 0.3, (hidden, k))
    for t in range(1, ROWS):
        w[t] += A @ w[t - 1]
    return w[:, :k], A[:k, :k]


def marks(x: Floats, B: Floats) -> dict[str, float]:
    result = hvcore.analyze(x, threads=1)
    fit, pairs = result.fit, result.pairs
    places = {name: place for place, name in enumerate(fit.names)}
    exists = B[pairs["to"].map(places), pairs["from"].map(places)] != 0
    is_supported = result.verdict == "supported"
    return {
        "Granger's RMSE": np.sqrt(np.mean((hvcore.fit_granger(x).B - B) ** 2)),
        "RMSE": np.sqrt(np.mean((fit.B - B) ** 2)),
        "supported": is_supported,
        "coverage": np.mean((fit.B_low <= B) & (fit.B_high >= B)) if is_supported else np.nan,
        "half-width": np.median(fit.B_high - fit.B_low) / 2 if is_supported else np.nan,
        "true links: *effect*": np.mean(pairs["grade"][exists] == "effect"),
        "absent links claimed": np.mean(pairs["grade"][~exists].isin(["effect", "likely"])),
    }


def _planted_links(seed: int, source: str, observed: int, hidden: int, feedback: bool) -> dict[str, float]:
    return marks(*case(seed, source, observed, hidden, feedback))


def real_shocks() -> str | None:
    if not PLANTED.is_dir():
        return None
    rows = []
    for cell in CELLS:
        means = pd.DataFrame(repeat(_planted_links, *cell)).astype(float).mean()
        source, observed, hidden, feedback = cell
        figures = [f"{value:.3f}" if "RMSE" in str(name) else f"{value:.2f}" for name, value in means.items()]
        rows.append([source, f"{observed} + {hidden}", "yes" if feedback else "no", *figures])
    return markdown(["shocks", "observed + hidden", "feedback", *means.index], rows)


def _tally(case: Case) -> dict[str, int]:
    result = hvcore.analyze(case.frame, threads=1)

    def graded(*grades: str) -> tuple[int, int]:
        chosen = result.pairs[result.pairs["grade"].isin(grades)]
        return counts(case, set(zip(chosen["from"], chosen["to"], strict=True)))

    return {
        "files": 1,
        "supported": result.verdict == "supported",
        "impossible links": len(case.absent),
        "… called *effect*": graded("effect")[0],
        "… called *spurious*": graded("spurious")[0],
        "certain links": len(case.present),
        "… *effect*": graded("effect")[1],
        "… *likely*": graded("likely")[1],
        "… *spurious*": graded("spurious")[1],
    }


def real_effects() -> str | None:
    if not TRUTH.is_dir():
        return None
    sets = {
        "`truth`": real_cases(),
        "`corpus`": real_cases(TRUTH.with_name("corpus")),
        "held out": held_out.held_out_cases(),
    }
    totals = {name: pd.DataFrame(Parallel(-1)(map(delayed(_tally), own))).sum() for name, own in sets.items()}
    return markdown(["", *totals["held out"].index], [[name, *total] for name, total in totals.items()])


def _false_links(frame: pd.DataFrame) -> pd.DataFrame:
    """One row for each direction between two siblings, in standard deviations."""
    result = hvcore.analyze(frame, threads=1)
    deviations, between = frame.std().to_numpy(), ~np.eye(2, dtype=bool)
    fit = result.fit
    return pd.DataFrame(
        {
            "granger": np.abs(in_deviations(hvcore.fit_granger(frame).B, deviations))[between],
            "ours": np.abs(in_deviations(fit.B, deviations))[between],
            "covers": ((fit.B_low <= 0) & (fit.B_high >= 0))[between],
            "supported": result.verdict == "supported",
            "effect": result.pairs["grade"].to_numpy() == "effect",
        }
    )


def _sibling_pairs(cases: list[Case]) -> list[pd.DataFrame]:
    """Up to three from each file, on its first rows. Neither series of a pair acts on the other."""
    frames = []
    for case in cases:
        pairs = [[a, b] for a, b in combinations(case.frame, 2) if {(a, b), (b, a)} <= {*case.absent}]
        frames += [case.frame[pair].iloc[:ROWS] for pair in pairs[:3]]
    return frames


def sibling_links() -> str | None:
    if not TRUTH.is_dir():
        return None
    shared = [case for folder in (TRUTH, TRUTH.with_name("corpus")) for case in real_cases(folder)]
    sets = {
        "`truth` and `corpus`": [case for case in shared if " without " not in case.name],
        "held out": list(held_out.held_out_cases()),
    }
    rows = []
    for name, cases in sets.items():
        links = pd.concat(Parallel(-1)(map(delayed(_false_links), _sibling_pairs(cases))))
        supported = links[links["supported"]]
        sizes = (f"{links[method].median():.3f}" for method in ("granger", "ours"))
        covers = f"{supported['covers'].sum()} of {len(supported)}"
        rows.append([name, len(links), *sizes, covers, links["effect"].sum()])
    header = ["siblings", "false links", "Granger's median size", "ours", "supported, and covering 0"]
    return markdown([*header, "called *effect*"], rows)
