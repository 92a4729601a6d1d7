"""`weigh_links` beside other methods, on real files and simulated faults, and its speed."""

from functools import partial
from itertools import chain, permutations
from unittest import mock

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.signal import lfilter
from statsmodels.tsa.api import VAR

import hvcore
from benchmarks.cases import FAULTS, TRUTH, Case, counts, real_cases, sparse_case, standing
from benchmarks.common import best_of, markdown, megabytes, repeat, seconds
from benchmarks.effects.recipes import ar
from benchmarks.held_out import held_out_cases
from benchmarks.peers.environment import in_own_environment
from hvcore.links.challenges import confounding
from hvcore.links.evidence import gather
from hvcore.regression.design.controls import checked_data
from hvcore.regression.design.panel import make_panel
from hvcore.regression.design.table import make_regressors
from hvcore.support.arrays import Bools, Floats
from hvcore.support.progress import Monitor

RUNS, MOST_LAGS = 200, 12
_CUTS = (0.25, 0.3, 0.35, 0.4, 0.5)
NULLS = {
    "2 series, 100 rows": (100, 2, 0.5, "gaussian"),
    "2 series, 1,000 rows": (1000, 2, 0.5, "gaussian"),
    "5 series, 300 rows": (300, 5, 0.7, "gaussian"),
    "3 slow series, 500 rows": (500, 3, 0.95, "gaussian"),
    "3 random walks, 500 rows": (500, 3, 1, "gaussian"),
    "3 series with heavy tails, 500 rows": (500, 3, 0.5, "heavy"),
    "3 series with shared stormy spells, 500 rows": (500, 3, 0.5, "stormy"),
}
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


def _real_sets() -> dict[str, list[Case]]:
    return {
        "held out": list(held_out_cases()),
        "`corpus`": list(real_cases(TRUTH.with_name("corpus"))),
        "`truth`": list(real_cases()),
    }


def _by_method(case: Case) -> list[tuple[int, int]]:
    x = _filled(case)
    simple = granger(x, min(MOST_LAGS, len(x) // (4 * x.shape[1]))), _partial_r2(x)
    ours = counts(case, standing(hvcore.weigh_links(case.frame).pairs))
    return [(len(case.absent), len(case.present)), ours, *(_scored(case, found) for found in simple)]


def real_links() -> str | None:
    if not TRUTH.is_dir():
        return None
    rows = []
    for name, cases in _real_sets().items():
        table = np.array(Parallel(-1)(map(delayed(_by_method), cases)))
        rows.append([f"**{name}**", *(f"**{a}, {b}**" for a, b in table.sum(axis=0))])
        if name == "held out":
            rows += [
                [case.name, *(f"{a}, {b}" for a, b in own)] for case, own in zip(cases, table, strict=True)
            ]
    return markdown(
        ["impossible links claimed, certain links found", "of", "ours", "Granger", "partial R²"], rows
    )


def peer_links() -> str | None:
    if not TRUTH.is_dir():
        return None
    cases = list(real_cases())
    found = in_own_environment("all_links", list(map(_filled, cases)))
    totals = [np.sum(list(map(_scored, cases, links)), axis=0) for links in found.values()]
    return markdown(["", *found], [["`truth`", *(f"{a}, {b}" for a, b in totals)]])


def _labelled(case: Case, cut: float = confounding.CUT) -> pd.DataFrame:
    with mock.patch.object(confounding, "CUT", cut):
        pairs = hvcore.weigh_links(case.frame).pairs.set_index(["from", "to"]).loc[case.present + case.absent]
    return pairs.assign(cut=cut, is_real=pairs.index.isin(case.present), file=case.name.split(" without ")[0])


def how_often_right() -> str | None:
    if not TRUTH.is_dir():
        return None
    held_out, *others = _real_sets().values()
    tables = [
        pd.concat(Parallel(-1)(map(delayed(_labelled), cases))) for cases in (held_out, [*chain(*others)])
    ]
    rows = [
        [
            grade,
            *(
                "{} of {}".format(*own.loc[own["grade"] == grade, "is_real"].agg(["sum", "size"]))
                for own in tables
            ),
        ]
        for grade in ("likely", "doubtful", "none", "unclear")
    ]
    return markdown(["labelled pairs that are certain links", "held out", "`truth` and `corpus`"], rows)


def cut_by_other_files() -> str | None:
    """The scorer's cut is the lowest, from `_CUTS`, at which the other files claim at most 2.5% falsely."""
    if not TRUTH.is_dir():
        return None
    cases = [*real_cases(), *real_cases(TRUTH.with_name("corpus"))]
    found = Parallel(-1)(delayed(_labelled)(case, cut) for cut in _CUTS for case in cases)
    table = pd.concat(found).query("grade == 'likely'")
    files, absent = (
        {case.name.split(" without ")[0] for case in cases},
        sum(len(case.absent) for case in cases),
    )

    def claimed(cut: float, among: set[str]) -> list[int]:
        is_real = table.loc[(table["cut"] == cut) & table["file"].isin(among), "is_real"]
        return [int((~is_real).sum()), int(is_real.sum())]

    left_out = []
    for name in files:
        room = 0.025 * sum(len(case.absent) for case in cases if not case.name.startswith(name))
        left_out.append(
            claimed(
                next((cut for cut in _CUTS if claimed(cut, files - {name})[0] <= room), max(_CUTS)), {name}
            )
        )
    rows = [[cut, *claimed(cut, files)] for cut in _CUTS] + [
        ["from the other files", *np.sum(left_out, axis=0)]
    ]
    return markdown(
        ["cut", f"claimed, of {absent}", f"found, of {sum(len(case.present) for case in cases)}"], rows
    )


def null_p_values(seed: int, kind: str) -> Floats:
    """Of every pair among series without a link, with the lags chosen as in use."""
    rows, series, memory, family = NULLS[kind]
    rng = np.random.default_rng(seed)
    noise = rng.standard_t(3, (rows, series)) if family == "heavy" else rng.normal(size=(rows, series))
    if family == "stormy":
        noise *= np.exp(0.2 * ar(rng.normal(size=rows), 0.95))[:, None]
    panel = make_panel(checked_data(lfilter([1], [1, -memory], noise, axis=0)))
    regressors = make_regressors(panel)
    assert regressors is not None
    return gather(panel, regressors, None, Monitor()).p_value[~np.eye(series, dtype=bool)]


def null_rates() -> str:
    rows = []
    for kind, (_, series, *_) in NULLS.items():
        p_values = np.concatenate(repeat(null_p_values, kind, runs=4000 // (series * (series - 1))))
        rows.append([kind, f"{np.mean(p_values < 0.05):.1%}", f"{np.mean(p_values < 0.005):.2%}"])
    return markdown(["no link, 4,000 pairs a row", "rejected at 5%", "at 0.5%"], rows)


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
