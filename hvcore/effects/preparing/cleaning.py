"""Set aside the values that were never measured, as the grades do: outages, and interpolated rows.

Other computed columns, such as running totals, stay as they came. They are what was asked about.
"""

from collections.abc import Mapping

import numpy as np

from hvcore.effects.checks.finding import Finding
from hvcore.effects.preparing.outages import find_outages
from hvcore.effects.question import Question
from hvcore.regression.design.computed.upsampled import interpolated
from hvcore.support.arrays import Bools, Floats, Ints
from hvcore.support.words import counted, quoted


def cleaned(
    series: Mapping[str, Floats], groups: list[Ints], question: Question
) -> tuple[dict[str, Floats], tuple[Finding, ...]]:
    """Return the new values of the columns that changed, and a warning for each kind of change."""
    changed: dict[str, Floats] = {}
    findings = []
    outages = find_outages(series, groups, question) if question.outages else {}
    if outages:
        changed = {name: np.where(rows, np.nan, series[name]) for name, rows in outages.items()}
        findings.append(Finding("outages", passed=False, message=_outages_message(series, outages)))

    order = np.concatenate(groups)
    outcome = changed.get(question.outcome, series[question.outcome])
    if found := interpolated(outcome[order]):
        changed[question.outcome] = found.values[np.argsort(order)]
        findings.append(Finding("computed", passed=False, message=found.note(question.outcome)))
    return changed, tuple(findings)


def _outages_message(series: Mapping[str, Floats], outages: Mapping[str, Bools]) -> str:
    names = quoted(name for name in series if name in outages)
    verb = "is" if len(outages) == 1 else "are"
    # Adding 0 turns -0 into 0.
    codes = dict.fromkeys(f"{series[name][rows][0] + 0.0:g}" for name, rows in outages.items())
    n_rows = int(np.any(list(outages.values()), axis=0).sum())
    return (
        f"{names} {verb} exactly {' or '.join(codes)} in {counted(n_rows, 'row')}, out of line with the rest "
        "of the data. Those were taken as outages, and so as missing. If they are real, turn the search for "
        "outages off."
    )
