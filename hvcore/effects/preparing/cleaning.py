"""Set aside the values that were never measured, as the grades do: outages, and interpolated rows.

Other computed columns, such as running totals, stay as they came. They are what was asked about.
"""

from collections.abc import Mapping

import numpy as np

from hvcore.effects.checks.finding import Finding
from hvcore.effects.preparing.marked_rows import MarkedRows
from hvcore.effects.question import Question
from hvcore.regression.design.computed.codes import MOST_OUTAGES, outages
from hvcore.regression.design.computed.kinds import FEWEST_SIGNS
from hvcore.regression.design.computed.upsampled import interpolated
from hvcore.support.arrays import Bools, Floats, Ints
from hvcore.support.words import counted, quoted

_RARE = 0.1
"""Judgement. A value that a column has in under this share of its other rows is no coincidence."""
_MANY = 1 / 3
"""Judgement."""


def cleaned(
    series: Mapping[str, Floats], groups: list[Ints], question: Question
) -> tuple[dict[str, Floats], tuple[Finding, ...]]:
    """The columns that changed, and a warning for each change."""
    order, changed, findings = np.concatenate(groups), dict[str, Floats](), []
    if question.outages and (lost := _outages(series, groups, question)):
        changed = {name: np.where(rows, np.nan, series[name]) for name, rows in lost.items()}
        findings.append(_outage_finding(series, lost))
    outcome = changed.get(question.outcome, series[question.outcome])
    if found := interpolated(outcome[order]):
        changed[question.outcome] = found.values[np.argsort(order)]
        findings.append(Finding("computed", False, found.note(question.outcome)))
    return changed, tuple(findings)


def _outages(series: Mapping[str, Floats], groups: list[Ints], question: Question) -> dict[str, Bools]:
    """The rows that each column loses. A code that has a cause or an effect is real: a storm may close a
    shop, and a campaign may stop."""
    suspects, lost, outcome = _suspects(series, groups), dict[str, Bools](), series[question.outcome]
    if question.outcome in suspects:
        rows = suspects.pop(question.outcome)
        if not _follows_the_cause(rows, series[question.cause], suspects.get(question.cause), groups):
            lost[question.outcome], outcome = rows, np.where(rows, np.nan, outcome)

    regression = MarkedRows(outcome, groups)
    for name, values in series.items():
        if name in suspects:
            is_seen = (suspects[name] & ~np.isnan(outcome)).sum() > suspects[name].sum() / 2
            if not is_seen or not regression.has_moved(suspects[name]):
                lost[name] = suspects[name]
        elif name != question.outcome and _has_false_zeros(values, regression):
            lost[name] = values == 0
    return lost


def _suspects(series: Mapping[str, Floats], groups: list[Ints]) -> dict[str, Bools]:
    """The rows of each column that look like outages."""
    found = {name: rows for name, values in series.items() if (rows := _far_out(values, groups)).any()}
    # A logger that fails writes its code everywhere, also in columns where that value looks harmless.
    for source, rows in list(found.items()):
        code = series[source][rows][0]
        for name, values in series.items():
            if _shares_the_code(values, rows, code):
                found[name] = found.get(name, False) | (rows & (values == code))
    return found


def _far_out(values: Floats, groups: list[Ints]) -> Bools:
    """Trials may differ greatly in size, so zeros are also sought with each at its own scale."""
    versions, order = [values], np.concatenate(groups)
    if len(groups) > 1 and (values == 0).any():
        scaled = values.copy()
        for rows in groups:
            scaled[rows] /= np.abs(np.nan_to_num(values[rows])).mean() or 1
        versions.append(scaled)
    is_far = np.zeros(len(values), dtype=bool)
    for version in versions if np.isfinite(values).any() else ():
        if found := outages(version[order]):
            is_far[order] |= np.isnan(found.values) & ~np.isnan(version[order])
    # If many of a column's zeros are outages, so are those that fell where it was near 0 anyway.
    is_zero = values == 0
    return is_far | is_zero if (is_far & is_zero).sum() > _MANY * is_zero.sum() else is_far


def _shares_the_code(values: Floats, rows: Bools, code: float) -> bool:
    there, elsewhere = values[rows & ~np.isnan(values)], values[~rows & ~np.isnan(values)]
    if not len(there) or len(np.unique(elsewhere)) < 2:
        return False
    return bool((there == code).all() and np.mean(elsewhere == code) < _RARE)


def _follows_the_cause(rows: Bools, cause: Floats, its_suspects: Bools | None, groups: list[Ints]) -> bool:
    elsewhere = cause[~rows & ~np.isnan(cause)]
    if len(np.unique(elsewhere)) < 2:
        return True
    measured = cause if its_suspects is None else np.where(its_suspects, np.nan, cause)
    return MarkedRows(measured, groups).has_moved(rows)


def _has_false_zeros(values: Floats, regression: MarkedRows) -> bool:
    """Zeros that look like any other value still give themselves away, if the outcome follows the column
    everywhere else."""
    is_zero = values == 0
    if not 0 < is_zero.mean() <= MOST_OUTAGES or len(np.unique(values[~np.isnan(values)])) < FEWEST_SIGNS:
        return False
    return not regression.has_moved(is_zero) and regression.prefers(np.where(is_zero, np.nan, values), values)


def _outage_finding(series: Mapping[str, Floats], lost: Mapping[str, Bools]) -> Finding:
    codes = dict.fromkeys(f"{series[name][rows][0] + 0.0:g}" for name, rows in lost.items())
    count = int(np.any(list(lost.values()), axis=0).sum())
    return Finding(
        "outages",
        False,
        f"{quoted(name for name in series if name in lost)} {'is' if len(lost) == 1 else 'are'} exactly "
        f"{' or '.join(codes)} in {counted(count, 'row')}, out of line with the rest of the data. Those were "
        "taken as outages, and so as missing. If they are real, turn the search for outages off.",
    )
