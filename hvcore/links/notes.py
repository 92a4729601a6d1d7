"""What was done with the data, and what in it needs a second look."""

from collections.abc import Sequence

import numpy as np

from hvcore.links.evidence import Evidence
from hvcore.links.result import Row
from hvcore.support.words import counted, quoted


def notes_on(evidence: Evidence, lags: int | None) -> tuple[str, ...]:
    """`lags` are the caller's, if any."""
    panel, regressors = evidence.panel, evidence.regressors
    spread = ", in stretches from all over the data" if regressors.is_part else ""
    notes = [
        f"The links were weighed on {counted(len(regressors.rows), 'row')}{spread}. A delay of more than "
        f"{counted(lags or regressors.lags, 'step')} would be missed. Granger's claims are its usual test "
        f"at {counted(evidence.granger.lags, 'lag')}, {'as you chose' if lags else 'chosen by BIC'}, with "
        "Bonferroni's correction."
    ]
    if allowed := [*(quoted([name]) for name in panel.control_names), *regressors.sure_cycles]:
        notes.append(f"Allowed for, beside trends: {', '.join(allowed)}.")
    if panel.in_logs:
        notes.append(
            f"Weighed in logarithms, as the changes grow with the level: {quoted(panel.in_logs)}. Sizes "
            "hold at the median level."
        )
    sparse = {*map(panel.sample.name_of, np.flatnonzero(regressors.is_sparse))} - {*panel.computed}
    if sparse:
        names = quoted(name for name in panel.sample.names if name in sparse)
        notes.append(f"Measured at only some steps, so that the latest value stands for the past: {names}.")
    if outliers := int(np.count_nonzero(regressors.outliers)):
        notes.append(f"The weighing set aside {counted(outliers, 'extreme value')}.")
    return (
        *notes,
        *(column.note(name) for name, column in panel.computed.items() if column.kind == "smooth"),
    )


def warnings_on(evidence: Evidence, computed: Sequence[str], rows: Sequence[Row]) -> tuple[str, ...]:
    copies = dict.fromkeys(row["because"] for row in rows if row["challenge"] == "copy")
    return (
        *(evidence.panel.computed[name].note(name) for name in computed),
        *(f"{because}, so each hides the other's links. Leave one out." for because in copies),
    )
