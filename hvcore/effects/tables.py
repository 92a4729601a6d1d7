"""The tables that an `Effect` holds, made from the answer's arrays and findings."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from hvcore.effects.answer import Answer
from hvcore.effects.checks.finding import Finding
from hvcore.effects.responses import GuardedResponses
from hvcore.effects.units import Units, per_cent_change
from hvcore.support.arrays import Floats


def curves_table(by_strategy: Mapping[str, GuardedResponses], units: Units) -> pd.DataFrame:
    """Stack every strategy's held and pulse responses, labelled by the columns `way` and `push`."""
    parts = []
    for key, responses in by_strategy.items():
        for push, curve in (("held", responses.held), ("pulse", responses.pulse)):
            numbers = _curve_table(units.per_unit(curve.table))
            labels = pd.DataFrame({"way": key, "push": push}, index=numbers.index)
            parts.append(pd.concat([labels, numbers], axis=1))
    return pd.concat(parts, ignore_index=True)


def shock_table(answer: Answer) -> pd.DataFrame:
    assert answer.responses.shock is not None
    return _curve_table(answer.setting.units.per_unit(answer.responses.shock.table))


def percent_table(percent: Answer) -> pd.DataFrame:
    """The held response of a fit in logarithms, in per cent of the outcome for the `percent_push`."""
    units = percent.setting.units
    curve = percent.responses.held.table
    if units.scale == "elasticity":  # Compounded over a rise of 1%.
        return _curve_table(per_cent_change(curve * np.log(1.01)))
    return _curve_table(units.per_push(curve))


def percent_push(percent: Answer) -> str:
    units = percent.setting.units
    return "1%" if units.scale == "elasticity" else f"{units.push:g}"


def checks_table(findings: Iterable[Finding]) -> pd.DataFrame:
    rows = [(finding.check, finding.passed, finding.message) for finding in findings]
    return pd.DataFrame(rows, columns=["check", "passed", "message"]).astype({"passed": bool})


def table_from_check(findings: Iterable[Finding], check: str) -> pd.DataFrame | None:
    """The table that the named check attached to its finding, or None if it had no finding."""
    return next((finding.table for finding in findings if finding.check == check), None)


def _curve_table(curve: Floats) -> pd.DataFrame:
    estimate, low, high = curve + 0.0  # Adding 0 turns -0 into 0.
    return pd.DataFrame({"step": np.arange(len(estimate)), "estimate": estimate, "low": low, "high": high})
