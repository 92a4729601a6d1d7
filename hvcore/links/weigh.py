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
from hvcore.links.regressions import lags_to_build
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
"""The most series that are weighed, which bounds the time and the memory. Judgement."""
_ROWS_BEYOND_LAGS = 2 * FEWEST_DOF
"""A lag order that the caller fixes must leave this many rows, after one for each lagged value. Judgement."""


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
    inputs = column_names(inputs, "inputs")
    if lags is not None:
        lags = whole_number(lags, "lags", 1)
    with serial_blas():
        panel = restored_panel(checked_data(x, controls, trials), inputs)
        weighing = _weigh(panel, inputs, lags, monitor)
    monitor.report(1, "Done")
    return weighing


def _weigh(panel: Panel, inputs: tuple[str, ...], lags: int | None, monitor: Monitor) -> Weighing:
    _check_series_count(panel)
    if lags is not None:
        _check_lag_order(panel, lags)
    places = input_places(panel, inputs)
    regressors = make_regressors(panel, lags_to_build(lags))
    if regressors is None:
        return _all_unclear(panel)

    regressions_done, curves_done = (0.4, 0.5) if inputs else (0.8, 0.95)
    evidence = gather(panel, regressors, lags, monitor.part(0.2, regressions_done))
    rows = graded_pairs(evidence)
    rows = with_curves(rows, evidence, lags, monitor.part(regressions_done, curves_done))
    computed = tuple(name for name, column in panel.computed.items() if column.kind != "smooth")
    weighing = Weighing(
        panel.sample.names,
        panel.control_names,
        notes_on(evidence, lags),
        *tables_of(rows, _same_step_pairs(rows)),
        warnings=warnings_on(evidence, computed, rows),
        computed=computed,
    )
    if not inputs:
        return weighing
    links = list(input_links(evidence, places, lags, monitor.part(curves_done, 0.95)))
    return with_inputs(weighing, panel, inputs, links)


def _check_series_count(panel: Panel) -> None:
    n_series = panel.sample.n_series
    if n_series > MOST_SERIES:
        raise InputError(
            f"There are {n_series:,} series, and at most {MOST_SERIES} can be weighed. Choose fewer "
            "columns or, if time runs along the columns, transpose the table."
        )


def _check_lag_order(panel: Panel, lags: int) -> None:
    columns_per_lag = panel.sample.n_series + panel.controls.shape[1]
    ages = panel.sample.ages
    most_lags = 1
    for order in range(1, MOST_LAGGED_VALUES // columns_per_lag + 1):
        usable_rows = (ages > order).sum()
        if usable_rows >= (order + 1) * columns_per_lag + _ROWS_BEYOND_LAGS:
            most_lags = order
    if lags > most_lags:
        raise InputError(
            f"This data can bear at most {counted(most_lags, 'lag')}, and {lags:,} were asked "
            "for. Ask for fewer, leave out some series, or use coarser time steps."
        )


def _same_step_pairs(rows: list[Row]) -> list[Row]:
    """Each pair whose residuals are correlated within a step, once, with the most correlated first."""
    by_pair: dict[frozenset[int], Row] = {}
    for row in rows:
        correlation = row["link"].residual_correlation
        pair = frozenset(row["link"].cell)
        if correlation and pair not in by_pair:
            by_pair[pair] = {"first": row["from"], "second": row["to"], "correlation": correlation}
    return sorted(by_pair.values(), key=lambda row: -abs(row["correlation"]))


def _all_unclear(panel: Panel) -> Weighing:
    names = panel.sample.names
    reason = "Hardly any row follows directly on another, so nothing can be told. Add rows, or resample."
    unclear: Row = {
        "grade": "unclear",
        "score": 0,
        "reason": reason,
        "granger": False,
        "challenge": "",
        "because": "",
    }
    pairs = [{"from": source, "to": target} | unclear for source, target in permutations(names, 2)]
    return Weighing(names, panel.control_names, (), *tables_of(pairs))
