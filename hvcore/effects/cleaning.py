"""Set aside the values that were never measured, as the grades do: outages, and interpolated rows.

Other computed columns, such as running totals, stay as they came. They are what was asked about.
"""

from collections.abc import Mapping

import numpy as np

from hvcore.arrays import Bools, Floats, Ints
from hvcore.design.computed.codes import outages
from hvcore.design.computed.upsampled import interpolated
from hvcore.effects.checks.finding import Finding
from hvcore.effects.marked_rows import MarkedRows
from hvcore.effects.question import Question
from hvcore.words import counted, quoted

_RARE = 0.1
"""Judgement. A value that a column has in under this share of its other rows is no coincidence."""


def cleaned(
    series: Mapping[str, Floats], groups: list[Ints], question: Question
) -> tuple[dict[str, Floats], tuple[Finding, ...]]:
    """The columns that changed, and a warning for each change."""
    order, changed, findings = np.concatenate(groups), dict[str, Floats](), []
    if lost := _outages(series, groups, question):
        changed = {name: np.where(rows, np.nan, series[name]) for name, rows in lost.items()}
        findings.append(_outage_finding(series, lost))
    outcome = changed.get(question.outcome, series[question.outcome])
    if found := interpolated(outcome[order]):
        changed[question.outcome] = found.values[np.argsort(order)]
        findings.append(Finding("computed", False, found.note(question.outcome)))
    return changed, tuple(findings)


def _outages(series: Mapping[str, Floats], groups: list[Ints], question: Question) -> dict[str, Bools]:
    """The rows that each column loses. A code that the outcome answers to is real: a campaign may well
    stop."""
    order, suspects = np.concatenate(groups), dict[str, Bools]()
    for name, values in series.items():
        if np.isfinite(values).any() and (found := outages(values[order])):
            suspects[name] = np.isnan(found.values)[np.argsort(order)] & ~np.isnan(values)
    # A logger that fails writes its code everywhere, also in columns where that value looks harmless.
    for source, rows in list(suspects.items()):
        code = series[source][rows][0]
        for name, values in series.items():
            if name not in suspects and _shares_the_code(values, rows, code):
                suspects[name] = rows & (values == code)

    lost, outcome = dict[str, Bools](), series[question.outcome]
    if question.outcome in suspects:
        rows = suspects.pop(question.outcome)
        # If the cause changes only there, those rows are its effect, as when a closure stops all sales.
        cause = series[question.cause][~rows]
        if len(np.unique(cause[~np.isnan(cause)])) > 1:
            lost[question.outcome], outcome = rows, np.where(rows, np.nan, outcome)
    for name, rows in suspects.items():
        is_seen = (rows & ~np.isnan(outcome)).sum() > rows.sum() / 2
        if not is_seen or not MarkedRows(outcome, groups).move_the_outcome(rows):
            lost[name] = rows
    return lost


def _shares_the_code(values: Floats, rows: Bools, code: float) -> bool:
    there, elsewhere = values[rows & ~np.isnan(values)], values[~rows & ~np.isnan(values)]
    if not len(there) or len(np.unique(elsewhere)) < 2:
        return False
    return bool((there == code).all() and np.mean(elsewhere == code) < _RARE)


def _outage_finding(series: Mapping[str, Floats], lost: Mapping[str, Bools]) -> Finding:
    codes = dict.fromkeys(f"{series[name][rows][0] + 0.0:g}" for name, rows in lost.items())
    count = int(np.any(list(lost.values()), axis=0).sum())
    return Finding(
        "outages",
        False,
        f"{quoted(name for name in series if name in lost)} {'is' if len(lost) == 1 else 'are'} exactly "
        f"{' or '.join(codes)} in {counted(count, 'row')}, far from the values around. Those were taken as "
        "outages, and so as missing.",
    )
