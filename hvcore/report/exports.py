"""CSV files that are safe to open in a spreadsheet, plain JSON, and a script that repeats an analysis."""

import csv
from dataclasses import fields
from typing import Any

import pandas as pd

from hvcore.data import Preparation
from hvcore.effects.result import Effect
from hvcore.model.noise import Noise
from hvcore.report import findings, grades
from hvcore.workspace.comparison import links_of
from hvcore.workspace.dataset import Dataset, Origin, Recipe
from hvcore.workspace.outcome import CALLS, Outcome, Result, weighing_of


def _inert(cell: Any) -> Any:
    """A spreadsheet runs text that starts like a formula. An apostrophe in front keeps it text."""
    is_formula = isinstance(cell, str) and (
        cell.lstrip().startswith(tuple("=+-@＝＋－＠")) or cell.startswith(("\t", "\r"))
    )
    return f"'{cell}" if is_formula else cell


def safe_csv(table: pd.DataFrame) -> bytes:
    """Text is quoted, so that no locale's separator can start a new cell inside a name."""
    columns = [column.map(_inert) if column.dtype.kind == "O" else column for _, column in table.items()]
    header = [_inert(str(name)) for name in table.columns]
    text = pd.concat(columns, axis=1).to_csv(index=False, header=header, quoting=csv.QUOTE_NONNUMERIC)
    return text.encode("utf-8-sig")


def series_csv(data: Dataset) -> bytes:
    frame = data.frame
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
    table.insert(
        table.columns.tolist().index("status") + 1, "verdict", analysis.verdict if analysis else "no verdict"
    )
    return safe_csv(table)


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
    further = ("same_step", "spread", "percent_push", "rows_used", "warnings", "notes", "methods")
    tables = {
        name: getattr(effect, name)
        for name in ("curve", "pulse", "percent", "ways", "checks", "by_level", "sensitivity")
    }
    found = {name: getattr(effect, name) for name in plain + further} | {"roles": vars(effect.roles)}
    return found | {name: None if table is None else _records(table) for name, table in tables.items()}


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


def _arguments(options: dict[str, Any]) -> str:
    """Users' text enters a script through `repr` alone, and a keyword only if it is a plain name."""
    return "".join(f", {key}={value!r}" for key, value in options.items() if key.isidentifier())


def _simulate(recipe: Recipe) -> list[str]:
    system = recipe.system
    noise = {
        f.name: value for f in fields(Noise)[1:] if (value := getattr(system.noise, f.name)) != f.default
    }
    extras = {
        name: part.tolist()
        for name in ("later_lags", "same_step")
        if (part := getattr(system, name)).any() or (name == "later_lags" and part.size)
    }
    flaws = {"missing": recipe.missing} | ({"fault": recipe.fault} if recipe.fault else {})
    return [
        f"noise = hvcore.Noise({system.noise.family!r}{_arguments(noise)})",
        f"system = hvcore.System({system.A.tolist()!r}, {system.n_observed}, noise{_arguments(extras)})",
        f"sample = hvcore.simulate(system, {recipe.length}, seed={recipe.seed}, {_arguments(flaws)[2:]})",
        f"x = pd.DataFrame(sample.x, columns={list(recipe.observed_names)!r})",
    ]


def _read(origin: Origin) -> list[str]:
    lines = [f"x = hvcore.data.load_example({origin.example!r}).frame"]
    if origin.file_name is not None:
        lines = [
            "# Run this in the folder that holds the file. Save pasted cells there under this name.",
            f"x = hvcore.read_series({origin.file_name!r}{_arguments(origin.options)}).frame",
        ]
    return lines + [f"x = hvcore.prepare(x, hvcore.{origin.preparation!r}).frame"] * (
        origin.preparation != Preparation()
    )


def script(data: Dataset, result: Result) -> str:
    source = data.recipe or data.origin
    assert source is not None
    lines = ['"""Repeats an analysis from Hidden VAR Lab."""', "", "import hvcore"]
    lines += (
        ["import pandas as pd", "", *_simulate(source)]
        if isinstance(source, Recipe)
        else ["", *_read(source)]
    )
    return "\n".join([*lines, *_run(data, result), ""])


def _run(data: Dataset, result: Result) -> list[str]:
    controls = {} if data.controls is None else {"controls": list(data.controls.columns)}
    show_grades = "print(result.pairs.to_string(index=False))"
    if not isinstance(result, Outcome):
        return [f"result = hvcore.weigh_links(x{_arguments(controls)})", show_grades]
    if result.analysis:
        lines = [f"result = hvcore.analyze(x{_arguments(controls | result.options)})", show_grades]
        lines += ["B = result.fit.B", "print(result.verdict, *result.reasons, result.links, sep='\\n')"]
    else:
        lines = [f"x = x.drop(columns={names!r})" for names in controls.values()]
        lines.append(f"result = hvcore.{CALLS[result.call].__name__}(x{_arguments(result.options)})")
        lines += ["B = result.B", f"print({findings.NO_VERDICT!r}, *result.warnings, sep='\\n')"]
    return [*lines, "print('B[to, from] =', B, sep='\\n')"]
