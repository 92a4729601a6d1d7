"""What was done with the data, and what in it needs a second look."""

from collections.abc import Sequence

import numpy as np

from hvcore.links.evidence import Evidence
from hvcore.links.result import Row
from hvcore.support.words import counted, quoted


def notes_on(evidence: Evidence, lags: int | None) -> tuple[str, ...]:
    """`lags` is the lag order that the caller fixed, if any."""
    panel = evidence.panel
    regressors = evidence.regressors
    spread = ", in stretches from all over the data" if regressors.is_part else ""
    how_chosen = "as you chose" if lags else "chosen by BIC"
    notes = [
        f"The links were weighed on {counted(len(regressors.rows), 'row')}{spread}. A delay of more than "
        f"{counted(lags or regressors.lags, 'step')} would be missed. Granger's claims are its usual test "
        f"at {counted(evidence.granger.lags, 'lag')}, {how_chosen}, with Bonferroni's correction."
    ]
    controls = [quoted([name]) for name in panel.control_names]
    if allowed_for := [*controls, *regressors.sure_cycles]:
        notes.append(f"Allowed for, beside trends: {', '.join(allowed_for)}.")
    if panel.in_logs:
        notes.append(
            f"Weighed in logarithms, as the changes grow with the level: {quoted(panel.in_logs)}. Sizes "
            "hold at the median level."
        )
    sparse = set(map(panel.sample.name_of, np.flatnonzero(regressors.is_sparse))) - set(panel.computed)
    if sparse:
        names = quoted(name for name in panel.sample.names if name in sparse)
        notes.append(f"Measured at only some steps, so that the latest value stands for the past: {names}.")
    if n_outliers := int(np.count_nonzero(regressors.outliers)):
        notes.append(f"The weighing set aside {counted(n_outliers, 'extreme value')}.")
    notes += [column.note(name) for name, column in panel.computed.items() if column.kind == "smooth"]
    return tuple(notes)


def warnings_on(evidence: Evidence, computed: Sequence[str], rows: Sequence[Row]) -> tuple[str, ...]:
    """One warning for each computed column, and one for each pair of collinear series."""
    warnings = [evidence.panel.computed[name].note(name) for name in computed]
    copies = dict.fromkeys(row["because"] for row in rows if row["challenge"] == "copy")
    warnings += [f"{because}, so each hides the other's links. Leave one out." for because in copies]
    return tuple(warnings)
