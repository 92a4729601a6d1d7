"""`weigh_links`, from the data to a grade for each ordered pair of series."""

from collections.abc import Iterable
from itertools import permutations
from threading import Event
from typing import Any

import numpy as np
import pandas as pd

from hvcore.arguments import column_names
from hvcore.design.panel import Panel, make_panel
from hvcore.design.table import Regressors, make_regressors
from hvcore.errors import InputError
from hvcore.estimators.granger import Z_95
from hvcore.estimators.threads import serial_blas
from hvcore.progress import Monitor, ProgressCallback
from hvcore.weighing.evidence import Evidence, gather
from hvcore.weighing.exogenous import input_links
from hvcore.weighing.grading import rule
from hvcore.weighing.inputs import input_places, with_inputs
from hvcore.weighing.measuring import challenge_all, granger_tests
from hvcore.weighing.reasons import Reasons
from hvcore.weighing.result import Weighing
from hvcore.words import counted, quoted

MOST_SERIES = 300
_PAIRS = {"from": str, "to": str, "grade": str, "score": float, "reason": str}
_DETAILS = {"from": str, "to": str, "granger": bool, "challenge": str, "because": str} | dict.fromkeys(
    ("strength", "delay", "size", "low", "high", "robustness"), float
)
_EVIDENCE = {"from": str, "to": str, "challenge": str, "strength": float}
_TOGETHER = {"first": str, "second": str, "correlation": float}


def weigh_links(
    x: Any,
    controls: Any = None,
    trials: Any = None,
    *,
    inputs: str | Iterable[str] = (),
    progress: ProgressCallback | None = None,
    cancel: Event | None = None,
) -> Weighing:
    """Challenge each of Granger's links, and grade every ordered pair of series. No preparation is needed.

    `x` is (rows, series), oldest first, and may have gaps. `controls` are allowed for but not explained:
    names of columns, or a table with the same rows. `trials` is the name of a column, or a label for each
    row. `inputs` names series that nothing acts on, and that no hidden driver links to the others: their
    links need only be beyond chance, and may act within a step. Nothing is random.
    """
    monitor = Monitor(progress, cancel)
    monitor.report(0, "Looking for trends and cycles")
    with serial_blas():
        weighing = _weigh(make_panel(x, controls, trials), column_names(inputs, "inputs"), monitor)
    monitor.report(1, "Done")
    return weighing


def _weigh(panel: Panel, inputs: tuple[str, ...], monitor: Monitor) -> Weighing:
    if (k := panel.sample.n_series) > MOST_SERIES:
        raise InputError(
            f"There are {k:,} series, and at most {MOST_SERIES} can be weighed. Choose fewer columns or, if "
            "time runs along the columns, transpose the table."
        )
    places, regressors = input_places(panel, inputs), make_regressors(panel)
    if regressors is None:
        return _unweighed(panel)
    granger = granger_tests(regressors)
    into = challenge_all(regressors, granger, monitor.part(0.2, 0.5 if inputs else 0.95))
    evidence = gather(regressors, granger, into)
    weighing = _graded(panel, regressors, evidence)
    if not inputs:
        return weighing
    values = panel.sample.values - regressors.excess * regressors.scale
    links = input_links(panel, values, places, evidence.strength, monitor.part(0.5, 0.95))
    return with_inputs(weighing, panel, inputs, list(links))


def _table(rows: list[Any], columns: dict[str, Any]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=list(columns)).astype(columns)


def _graded(panel: Panel, regressors: Regressors, evidence: Evidence) -> Weighing:
    sample, reasons = panel.sample, Reasons(panel, regressors, evidence)
    units, places = sample.scale * regressors.scale, np.argsort(sample.order).tolist()
    pairs, paths, together = [], [], []
    for source, to in permutations(places, 2):
        ends, at = {"from": sample.name_of(source), "to": sample.name_of(to)}, (to, source)
        ruling, strength, target = rule(evidence, *at), evidence.strength[at], evidence.into[to]
        bar = ruling.alternative.bar if ruling.alternative else 1
        pair = ends | {
            "grade": ruling.grade,
            "score": (ruling.grade == "likely") + strength**2 / (strength + bar + 1e-300),
            "granger": evidence.granger.claimed[at],
            "challenge": ruling.challenge,
            "because": reasons.because(*at, ruling),
            "strength": strength,
        }
        if target and ruling.grade == "likely":
            fit, ratio = target.fit, units[to] / units[source]
            size, reach = fit.size[source] * ratio, Z_95 * fit.size_error[source] * abs(ratio)
            sizes, delay, needed = [size, size - reach, size + reach], fit.delay[source], robustness(strength)
            pair |= dict(zip(("size", "low", "high"), sizes, strict=True))
            pair |= {
                "delay": delay,
                "robustness": needed,
                "reason": reasons.likely(*at, delay, sizes, needed),
            }
        else:
            pair["reason"] = reasons.without_link(*at, ruling)
        pairs.append(pair)

        path = evidence.path(*at)
        if target:
            path["stretch"] = strength * min(1, max(0, target.fit.slope_elsewhere[source]))
            explained = 1 if ruling.challenge == "stand-in" else min(1, bar / (strength + 1e-300))
            path["driver"] = path["stretch"] * (1 - explained**2) ** 0.5
        if not panel.control_names:
            path.pop("controls", None)
        paths += [(*ends.values(), *step) for step in path.items()]
        if evidence.move_together(*at) and sample.order[source] < sample.order[to]:
            together.append((*ends.values(), evidence.together[at] * np.sign(units[to] * units[source])))
    return Weighing(
        sample.names,
        panel.control_names,
        _notes(panel, regressors, evidence),
        _table(pairs, _PAIRS),
        _table(pairs, _DETAILS),
        _table(paths, _EVIDENCE),
        _table(sorted(together, key=lambda row: -abs(row[2])), _TOGETHER),
    )


def robustness(strength: float) -> float:
    """Cinelli and Hazlett's robustness value, for a partial correlation."""
    return 2 * strength / (strength + (4 - 3 * strength**2) ** 0.5)


def _unweighed(panel: Panel) -> Weighing:
    reason = "Hardly any row follows directly on another, so nothing can be told. Add rows, or resample."
    names = panel.sample.names
    pairs = [
        {"from": source, "to": to, "grade": "unclear", "score": 0, "reason": reason, "granger": False}
        | {"challenge": "", "because": ""}
        for source, to in permutations(names, 2)
    ]
    tables = _table(pairs, _PAIRS), _table(pairs, _DETAILS), _table([], _EVIDENCE), _table([], _TOGETHER)
    return Weighing(names, panel.control_names, (), *tables)


def _notes(panel: Panel, regressors: Regressors, evidence: Evidence) -> tuple[str, ...]:
    spread = ", in stretches from all over the data" if regressors.is_part else ""
    notes = [
        f"The links were weighed on {counted(len(regressors.rows), 'row')}{spread}. A delay of more than "
        f"{counted(regressors.lags, 'step')} would be missed. Granger's claims are its usual test at "
        f"{counted(evidence.granger.lags, 'lag')}, chosen by BIC, with Bonferroni's correction."
    ]
    if allowed := [*(quoted([name]) for name in panel.control_names), *regressors.sure_cycles]:
        notes.append(f"Allowed for, beside trends: {', '.join(allowed)}.")
    if panel.in_logs:
        notes.append(
            f"Weighed in logarithms, as the changes grow with the level: {quoted(panel.in_logs)}. Sizes "
            "hold at the median level."
        )
    if wild := int(np.count_nonzero(regressors.excess)):
        notes.append(f"The weighing set aside {counted(wild, 'extreme value')}.")
    return tuple(notes)
