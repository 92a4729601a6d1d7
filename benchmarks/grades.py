"""`weigh_links` beside other methods, on real files and simulated faults, and its speed."""

from functools import partial
from itertools import permutations

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from statsmodels.tsa.api import VAR

import hvcore
from benchmarks.cases import FAULTS, TRUTH, Case, counts, real_cases, sparse_case, standing
from benchmarks.common import best_of, markdown, megabytes, repeat, seconds
from benchmarks.peers.environment import in_own_environment
from hvcore.arrays import Bools, Floats

RUNS, MOST_LAGS = 200, 12
_ROLLS = (1 / 3, 0.21, 0.58)
_NOT_INPUTS = {"iller_upper", "swale", "nidd", "rudder"}
"""Rivers, which share their rain with those below, and a rudder that an autopilot moves."""


def granger(x: Floats, most_lags: int = MOST_LAGS) -> Bools:
    """statsmodels' order selection by BIC, its fit, and each pair's test, with Bonferroni's correction."""
    model, k = VAR(x), x.shape[1]
    fit, found = model.fit(max(1, model.select_order(most_lags).bic)), np.zeros((k, k), dtype=bool)
    for i, j in permutations(range(k), 2):
        found[i, j] = fit.test_causality(i, j).pvalue < 0.05 / (k * (k - 1))
    return found


def _partial_r2(x: Floats) -> Bools:
    fit = VAR(x).fit(1)
    squares = fit.tvalues[1:].T ** 2
    return squares / (squares + fit.df_resid) > 0.1


def _filled(case: Case) -> Floats:
    """The peers take no gaps."""
    frame = case.frame.interpolate(limit_direction="both")
    return ((frame - frame.mean()) / frame.std()).to_numpy()


def _scored(case: Case, found: Bools) -> tuple[int, int]:
    return counts(case, {(case.frame.columns[j], case.frame.columns[i]) for i, j in np.argwhere(found)})


def real_links() -> str | None:
    if not TRUTH.is_dir():
        return None
    cases = list(real_cases())
    samples = list(map(_filled, cases))
    found = {"Granger": list(map(granger, samples)), "partial R²": list(map(_partial_r2, samples))}
    found |= in_own_environment("all_links", samples)
    scores = {"ours": [counts(case, standing(hvcore.weigh_links(case.frame).pairs)) for case in cases]}
    scores |= {name: list(map(_scored, cases, links)) for name, links in found.items()}
    table = np.array([[(len(case.absent), len(case.present)) for case in cases], *scores.values()])
    rows = [[f"`{case.name}`", *(f"{a}, {b}" for a, b in table[:, i])] for i, case in enumerate(cases)]
    total = ["**all**", *(f"**{a}, {b}**" for a, b in table.sum(axis=1))]
    return markdown(["impossible links claimed, certain links found", "of", *scores], [*rows, total])


def _with_inputs(case: Case, inputs: list[str]) -> list[int]:
    links = Case(case.name, case.frame, [link for link in case.present if link[0] in inputs], [])
    declared = hvcore.weigh_links(case.frame, inputs=inputs)
    found = [hvcore.weigh_links(case.frame), declared]
    for share in _ROLLS:
        rolled = {name: np.roll(case.frame[name], int(share * len(case.frame))) for name in inputs}
        found.append(hvcore.weigh_links(case.frame.assign(**rolled), inputs=inputs))
    claimed = [counts(links, standing(weighing.pairs))[1] for weighing in found]
    return [len(links.present), *claimed, len(inputs), len(declared.warnings)]


def declared_inputs() -> str | None:
    if not TRUTH.is_dir():
        return None
    jobs = []
    for case in (*real_cases(), *real_cases(TRUTH.with_name("corpus"))):
        inputs = {source for source, _ in case.present} - {to for _, to in case.present} - _NOT_INPUTS
        jobs += (
            [delayed(_with_inputs)(case, sorted(inputs))] if inputs and " without " not in case.name else []
        )
    links, *claimed, named, warned = np.sum(Parallel(-1)(jobs), axis=0)
    titles = ["Found with no role", "Found with the inputs declared"]
    titles += [f"Claimed with the inputs rolled by {share:.0%} of the record" for share in _ROLLS]
    rows = [
        [title, f"{count} of {links}", f"{count / links:.0%}"]
        for title, count in zip(titles, claimed, strict=True)
    ]
    rows.append(["Inputs that get a warning", f"{warned} of {named}", f"{warned / named:.0%}"])
    return markdown(["the inputs' certain links", "", ""], rows)


def _weighed(seed: int, fault: str) -> list[int]:
    case = sparse_case(fault, seed)
    ours = counts(case, standing(hvcore.weigh_links(case.frame).pairs))
    return [len(case.absent), len(case.present), *ours, *_scored(case, granger(_filled(case)))]


def simulated_links() -> str:
    rows = []
    for fault in FAULTS:
        absent, present, *found = np.sum(repeat(_weighed, fault, runs=RUNS), axis=0)
        shares = np.array(found) / [absent, present, absent, present]
        rows.append([fault, f"{absent:,}, {present:,}", *(f"{share:.1%}" for share in shares)])
    header = [
        "fault",
        "absent, present links",
        "absent claimed",
        "present found",
        "Granger: claimed",
        "found",
    ]
    return markdown(header, rows)


def _hourly(series: int, rows: int) -> pd.DataFrame:
    system = hvcore.random_system(series, 1) if series < 10 else hvcore.System(np.eye(series) / 2, series)
    x = hvcore.simulate(system, rows).x
    return pd.DataFrame(x, pd.date_range("2020", periods=rows, freq="h"))


def weighing_speed() -> str:
    weigh = {rows: partial(hvcore.weigh_links, _hourly(6, rows)) for rows in (1000, 10_000, 100_000)}
    x = _hourly(6, 10_000).to_numpy()
    *ours, few, many = best_of(5, *weigh.values(), partial(granger, x, 8), partial(granger, x, 24))
    small, middle, large = (f"{time:.3f} s" for time in ours)
    sizes = [megabytes(work) for work in weigh.values()]
    rows = [
        ["10,000 rows", middle, "statsmodels, choosing among 8 lags", f"{few:.3f} s", f"{few / ours[1]:.1f}"],
        ["", middle, "… among 24, as we do", f"{many:.3f} s", f"{many / ours[1]:.1f}"],
        ["1,000 rows", small, "10,000 rows", middle, f"{ours[1] / ours[0]:.1f}"],
        ["… its memory", f"{sizes[0]:.0f} MB", "", f"{sizes[1]:.0f} MB", f"{sizes[1] / sizes[0]:.1f}"],
        ["10,000 rows", middle, "100,000 rows", large, f"{ours[2] / ours[1]:.1f}"],
        ["… its memory", f"{sizes[1]:.0f} MB", "", f"{sizes[2]:.0f} MB", f"{sizes[2] / sizes[1]:.1f}"],
    ]
    wide = seconds(partial(hvcore.weigh_links, _hourly(100, 2000)))
    rows.append(["100 series of 2,000 rows", f"{wide:.1f} s", "", "", ""])
    return markdown(["`weigh_links`, 6 series", "", "against", "", "ratio"], rows)
