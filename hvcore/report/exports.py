"""CSV files that are safe to open in a spreadsheet, and plain JSON."""

import csv
from collections.abc import Sequence
from typing import Any

import pandas as pd

from hvcore.data.timeline.grid import time_label
from hvcore.effects.result import Effect
from hvcore.events.result import EventEffect
from hvcore.events.sizes import Sizes
from hvcore.report import findings, grades
from hvcore.var.algorithm2_covariance.fit import CovarianceFit
from hvcore.workspace.comparison import links_of
from hvcore.workspace.dataset import Dataset
from hvcore.workspace.outcome import Outcome, Result, weighing_of
from hvcore.workspace.record import Record


def _inert(cell: Any) -> Any:
    """A spreadsheet runs text that starts like a formula. An apostrophe in front keeps it text."""
    is_formula = isinstance(cell, str) and (
        cell.lstrip().startswith(tuple("=+-@＝＋－＠")) or cell.startswith(("\t", "\r"))
    )
    return f"'{cell}" if is_formula else cell


def safe_csv(table: pd.DataFrame) -> bytes:
    """Text is quoted, so that no locale's separator can start a new cell inside a name."""
    columns = [
        column.astype(object).map(_inert) if column.dtype.kind == "O" else column
        for _, column in table.items()
    ]
    header = [_inert(str(name)) for name in table.columns]
    text = pd.concat(columns, axis=1).to_csv(index=False, header=header, quoting=csv.QUOTE_NONNUMERIC)
    return text.encode("utf-8-sig")


def series_csv(data: Dataset) -> bytes:
    frame = data.table
    defaults = ["trial", "time"][-frame.index.nlevels :]
    names = [name or default for name, default in zip(frame.index.names, defaults, strict=True)]
    return safe_csv(frame.rename_axis(names).reset_index(allow_duplicates=True))


def links_csv(data: Dataset, result: Result) -> bytes:
    """A row for each of the model's links, with its pair's grade. Without a model, a row for each pair."""
    if not isinstance(result, Outcome):
        return safe_csv(grades.grade_table(result))
    table = links_of(data, result)
    if analysis := result.analysis:
        pairs = analysis.pairs
        listed = pairs.set_index(["from", "to"]).index.isin(table.set_index(["from", "to"]).index)
        table = pd.concat([table.merge(pairs, "left", ["from", "to"]), pairs[~listed]], ignore_index=True)
        if analysis.candidates:
            table[f"candidate {result.candidate + 1}"] = _candidate_cells(
                data, analysis.candidates, result, table
            )
    table.insert(
        table.columns.tolist().index("status") + 1, "verdict", analysis.verdict if analysis else "no verdict"
    )
    return safe_csv(table)


def _candidate_cells(data: Dataset, fit: CovarianceFit, outcome: Outcome, table: pd.DataFrame) -> pd.Series:
    """The chosen one of Algorithm 2's candidates, row for row with `table`. It has only the first lag."""
    to, source = (table[end].map(data.names.index).to_numpy(int) for end in ("to", "from"))
    return pd.Series(fit.candidates[outcome.candidate][to, source], table.index).where(table["lag"] == 1)


def effects_csv(effects: Sequence[Record]) -> bytes:
    """A row for each step of each way's curve, with the way that is the answer, and the roles."""
    tables = []
    for effect in (record.result for record in effects):
        roles = {role: "; ".join(names) for role, names in vars(effect.roles).items()}
        curves = [effect.curves]
        if effect.shock is not None:
            curves.append(effect.shock.assign(way=effect.way, push="shock"))
        table = pd.concat(curves, ignore_index=True).assign(answer=effect.way, **roles, scale=effect.scale)
        tables.append(
            pd.concat(
                [pd.DataFrame({"from": effect.cause, "to": effect.outcome}, table.index), table], axis=1
            )
        )
    return safe_csv(pd.concat(tables))


def events_csv(events: Sequence[Record]) -> bytes:
    """A row for each time of each event's curve."""
    tables = []
    for event in (record.result for record in events):
        curve, (first, stop) = event.curve, event.affected
        curve = curve.rename(columns={"time": "steps since the start"} if event.is_staggered else {})
        curve.insert(0, "outcome", event.outcome)
        names = {"touched": "; ".join(event.treated)}
        tables.append(curve.assign(affected=(curve.index >= first) & (curve.index < stop), **names))
    return safe_csv(pd.concat(tables))


def weights_csv(events: Sequence[Record]) -> bytes:
    """A row for each donor of each event."""
    tables = [record.result.weights.assign(outcome=record.result.outcome) for record in events]
    return safe_csv(pd.concat(tables)[["outcome", "donor", "weight", "share"]])


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return table.astype(object).where(table.notna(), None).to_dict("records")


def effect_json(effect: Effect) -> dict[str, Any]:
    plain = (
        "cause",
        "outcome",
        "sentence",
        "way",
        "total",
        "low",
        "high",
        "horizon",
        "step",
        "delay",
        "half_time",
    )
    further = (
        "scale",
        "push",
        "same_step",
        "spread",
        "percent_push",
        "rows_used",
        "warnings",
        "notes",
        "methods",
    )
    tables = {
        name: getattr(effect, name)
        for name in ("curve", "pulse", "shock", "percent", "ways", "checks", "by_level", "sensitivity")
    }
    found = {name: getattr(effect, name) for name in plain + further} | {"roles": vars(effect.roles)}
    return found | {name: None if table is None else _records(table) for name, table in tables.items()}


def event_json(event: EventEffect) -> dict[str, Any]:
    plain = ("outcome", "treated", "donors", "sentence", "average", "low", "high", *Sizes._fields)
    further = ("detectable", "is_staggered", "step", "remarks", "warnings", "notes", "methods")
    tables = {name: getattr(event, name) for name in ("ways", "weights", "estimators", "by_unit", "placebos")}
    curve = event.curve
    if curve["time"].dtype.kind not in "iuf":
        curve["time"] = curve["time"].map(time_label)
    tables |= {"curve": curve, "checks": event.checks}
    found = {name: getattr(event, name) for name in plain + further}
    return found | {name: _records(table) for name, table in tables.items()}


def analysis_json(data: Dataset, result: Result) -> dict[str, Any]:
    weighing = weighing_of(result)
    assert weighing is not None
    found = {
        "answer": [grades.headline(weighing), *grades.doubts(weighing), *grades.caveats(weighing)],
        "series": list(data.names),
        "controls": list(weighing.controls),
        "inputs": list(weighing.inputs),
        "pairs": _records(grades.grade_table(weighing)),
        "together": _records(weighing.together),
        "notes": [*data.notes, *(findings.notes(result) if isinstance(result, Outcome) else result.notes)],
    }
    return found | _model_json(result) if isinstance(result, Outcome) else found


def _model_json(outcome: Outcome) -> dict[str, Any]:
    analysis = outcome.analysis
    assert analysis is not None
    return {
        "verdict": analysis.verdict,
        "reasons": list(analysis.reasons),
        "summary": findings.sentences(outcome),
        "n_hidden": analysis.n_hidden,
        "lags": analysis.fit.lags,
        "links": _records(analysis.links),
        "shared_drivers": [list(names) for names in analysis.shared_drivers],
        "checks": {
            name: {key: getattr(check, key) for key in ("outcome", "p_value", "meaning", "next_step")}
            for name, check in analysis.checks.by_name().items()
        },
        "candidates": [B.tolist() for B in analysis.candidates.candidates] if analysis.candidates else [],
        "models": _records(analysis.models),
    }
