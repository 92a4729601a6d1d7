"""Find outages: rows in which a logger wrote a code, such as 0 or -999, in place of a measurement.

A value that looks like a code is kept if it has a cause or an effect. A storm may close a shop, and a
campaign may stop.
"""

from collections.abc import Mapping

import numpy as np

from hvcore.effects.preparing.marked_rows import MarkedRows
from hvcore.effects.question import Question
from hvcore.regression.design.computed.codes import MOST_OUTAGES, outages
from hvcore.regression.design.computed.kinds import FEWEST_SIGNS
from hvcore.support.arrays import Bools, Floats, Ints

_RARE_SHARE = 0.1
"""Judgement: a code is no coincidence in a column that has it in under this share of its other rows."""
_MANY_ZEROS = 1 / 3
"""Judgement: if more than this share of a column's zeros are outages, then all of them are."""
_LEAST_OBSERVED_SHARE = 0.5
"""Judgement: the outcome can show suspect values to be real only if it is known in over this share of their
rows."""


def find_outages(series: Mapping[str, Floats], groups: list[Ints], question: Question) -> dict[str, Bools]:
    """Mark the rows that are outages, for each column that has any."""
    suspects = _suspect_rows(series, groups)
    found: dict[str, Bools] = {}
    outcome = series[question.outcome]
    if question.outcome in suspects:
        rows = suspects.pop(question.outcome)
        if not _follows_the_cause(rows, series[question.cause], suspects.get(question.cause), groups):
            found[question.outcome] = rows
            outcome = np.where(rows, np.nan, outcome)

    regression = MarkedRows(outcome, groups)
    for name, values in series.items():
        if name in suspects:
            rows = suspects[name]
            is_outcome_known = (rows & ~np.isnan(outcome)).sum() > _LEAST_OBSERVED_SHARE * rows.sum()
            has_an_effect = is_outcome_known and regression.has_moved(rows)
            if not has_an_effect:
                found[name] = rows
        elif name != question.outcome and _has_false_zeros(values, regression):
            found[name] = values == 0
    return found


def _suspect_rows(series: Mapping[str, Floats], groups: list[Ints]) -> dict[str, Bools]:
    """Mark the rows that look like outages, for each column that has any."""
    suspects = {}
    for name, values in series.items():
        rows = _outlying_codes(values, groups)
        if rows.any():
            suspects[name] = rows
    # A logger that fails writes its code everywhere, also in columns where that value looks harmless.
    for source, rows in list(suspects.items()):
        code = series[source][rows][0]
        for name, values in series.items():
            if _shares_the_code(values, rows, code):
                suspects[name] = suspects.get(name, False) | (rows & (values == code))
    return suspects


def _outlying_codes(values: Floats, groups: list[Ints]) -> Bools:
    """Mark the values that look like a code, and lie far from the rest of their column."""
    is_code = np.zeros(len(values), dtype=bool)
    if not np.isfinite(values).any():
        return is_code
    is_zero = values == 0
    versions = [values]
    if len(groups) > 1 and is_zero.any():
        # Trials may differ greatly in size, so zeros are also sought with each at its own scale.
        versions.append(_scaled_by_trial(values, groups))
    order = np.concatenate(groups)
    for version in versions:
        if found := outages(version[order]):
            is_code[order] |= np.isnan(found.values) & ~np.isnan(version[order])
    # If many of a column's zeros are outages, so are those that fell where it was near 0 anyway.
    if (is_code & is_zero).sum() > _MANY_ZEROS * is_zero.sum():
        is_code |= is_zero
    return is_code


def _scaled_by_trial(values: Floats, groups: list[Ints]) -> Floats:
    scaled = values.copy()
    for rows in groups:
        scaled[rows] /= np.abs(np.nan_to_num(values[rows])).mean() or 1
    return scaled


def _shares_the_code(values: Floats, rows: Bools, code: float) -> bool:
    """Whether a column has the `code` in all of these rows, and seldom elsewhere."""
    is_known = ~np.isnan(values)
    there = values[rows & is_known]
    elsewhere = values[~rows & is_known]
    if not len(there) or len(np.unique(elsewhere)) < 2:
        return False
    return bool((there == code).all() and np.mean(elsewhere == code) < _RARE_SHARE)


def _follows_the_cause(rows: Bools, cause: Floats, cause_suspects: Bools | None, groups: list[Ints]) -> bool:
    """Whether the cause moves in the outcome's suspect `rows`. Its own suspect values do not count."""
    elsewhere = cause[~rows & ~np.isnan(cause)]
    if len(np.unique(elsewhere)) < 2:  # The cause only ever changes in those rows.
        return True
    measured = cause if cause_suspects is None else np.where(cause_suspects, np.nan, cause)
    return MarkedRows(measured, groups).has_moved(rows)


def _has_false_zeros(values: Floats, regression: MarkedRows) -> bool:
    """Whether the outcome follows a column everywhere but at its zeros, though those look like any value."""
    is_zero = values == 0
    if not 0 < is_zero.mean() <= MOST_OUTAGES or len(np.unique(values[~np.isnan(values)])) < FEWEST_SIGNS:
        return False
    without_zeros = np.where(is_zero, np.nan, values)
    return not regression.has_moved(is_zero) and regression.prefers(without_zeros, values)
