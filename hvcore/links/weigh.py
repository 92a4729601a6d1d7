"""`weigh_links`, from the data to a grade for each ordered pair of series."""

from collections.abc import Iterable
from itertools import permutations
from threading import Event
from typing import Any

from hvcore.links.curves import with_curves
from hvcore.links.evidence import gather
from hvcore.links.exogenous import input_links
from hvcore.links.granger import FEWEST_DOF
from hvcore.links.inputs import input_places, with_inputs
from hvcore.links.notes import notes_on, warnings_on
from hvcore.links.pairs import graded_pairs
from hvcore.links.result import Row, Weighing, tables_of
from hvcore.regression.design.controls import checked_data
from hvcore.regression.design.panel import Panel, restored_panel
from hvcore.regression.design.table import MOST_LAGGED_VALUES, make_regressors
from hvcore.support.arguments import column_names, whole_number
from hvcore.support.errors import InputError
from hvcore.support.progress import Monitor, ProgressCallback
from hvcore.support.threads import serial_blas
from hvcore.support.words import counted

MOST_SERIES = 300


def weigh_links(
    x: Any,
    controls: Any = None,
    trials: Any = None,
    *,
    inputs: str | Iterable[str] = (),
    lags: int | None = None,
    progress: ProgressCallback | None = None,
    cancel: Event | None = None,
) -> Weighing:
    """Challenge each of Granger's links, and grade every ordered pair of series. No preparation is needed.

    `x` is (rows, series), oldest first, and may have gaps. `controls` are allowed for but not explained:
    names of columns, or a table with the same rows. `trials` is the name of a column, or a label for each
    row. `inputs` names series that nothing acts on, and that no hidden driver links to the others: their
    links need only be beyond chance, and may act within a step. `lags` fixes how many steps every test looks
    back. Nothing is random.
    """
    monitor = Monitor(progress, cancel)
    monitor.report(0, "Looking for trends and cycles")
    inputs, lags = column_names(inputs, "inputs"), None if lags is None else whole_number(lags, "lags", 1)
    with serial_blas():
        weighing = _weigh(restored_panel(checked_data(x, controls, trials), inputs), inputs, lags, monitor)
    monitor.report(1, "Done")
    return weighing


def _weigh(panel: Panel, inputs: tuple[str, ...], lags: int | None, monitor: Monitor) -> Weighing:
    _require_room(panel, lags)
    # The regressors have one lag more than is tested, for a series with a unit root.
    places, regressors = input_places(panel, inputs), make_regressors(panel, lags and lags + 1)
    if regressors is None:
        return _unweighed(panel)
    evidence = gather(panel, regressors, lags, monitor.part(0.2, 0.4 if inputs else 0.8))
    rows = with_curves(
        graded_pairs(evidence), evidence, lags, monitor.part(0.4, 0.5) if inputs else monitor.part(0.8, 0.95)
    )
    computed = tuple(name for name, column in panel.computed.items() if column.kind != "smooth")
    weighing = Weighing(
        panel.sample.names,
        panel.control_names,
        notes_on(evidence, lags),
        *tables_of(rows, _together(rows)),
        warnings=warnings_on(evidence, computed, rows),
        computed=computed,
    )
    if not inputs:
        return weighing
    return with_inputs(
        weighing, panel, inputs, list(input_links(evidence, places, lags, monitor.part(0.5, 0.95)))
    )


def _require_room(panel: Panel, lags: int | None) -> None:
    sample = panel.sample
    if sample.n_series > MOST_SERIES:
        raise InputError(
            f"There are {sample.n_series:,} series, and at most {MOST_SERIES} can be weighed. Choose fewer "
            "columns or, if time runs along the columns, transpose the table."
        )
    if lags is None:
        return
    width, ages = sample.n_series + panel.controls.shape[1], sample.ages
    room = [
        n
        for n in range(1, MOST_LAGGED_VALUES // width + 1)
        if (ages > n).sum() >= (n + 1) * width + 2 * FEWEST_DOF
    ]
    if lags > max(room, default=1):
        raise InputError(
            f"This data can bear at most {counted(max(room, default=1), 'lag')}, and {lags:,} were asked "
            "for. Ask for fewer, leave out some series, or use coarser time steps."
        )


def _together(rows: list[Row]) -> list[Row]:
    """Each pair once, the closest first."""
    found = dict[frozenset[int], Row]()
    for row in rows:
        if correlation := row["link"].residual_correlation:
            found.setdefault(
                frozenset(row["link"].at),
                {"first": row["from"], "second": row["to"], "correlation": correlation},
            )
    return sorted(found.values(), key=lambda row: -abs(row["correlation"]))


def _unweighed(panel: Panel) -> Weighing:
    reason = "Hardly any row follows directly on another, so nothing can be told. Add rows, or resample."
    names = panel.sample.names
    pairs = [
        {"from": source, "to": to, "grade": "unclear", "score": 0, "reason": reason, "granger": False}
        | {"challenge": "", "because": ""}
        for source, to in permutations(names, 2)
    ]
    return Weighing(names, panel.control_names, (), *tables_of(pairs))
