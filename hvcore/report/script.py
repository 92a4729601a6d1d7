"""A script that repeats an analysis, the effects and the events."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any

from hvcore.data import Preparation
from hvcore.report import findings
from hvcore.var.process.noise import Noise
from hvcore.workspace.dataset import Dataset, Origin, Recipe
from hvcore.workspace.effects import effect_arguments
from hvcore.workspace.events import event_arguments, text_controls, with_all_series
from hvcore.workspace.outcome import CALLS, Outcome, Result
from hvcore.workspace.record import Record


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


def _read(origin: Origin, texts: list[str]) -> list[str]:
    lines = [f"reading = hvcore.data.load_example({origin.example!r})"]
    if origin.parts:
        lines = ["# Run this in the folder that holds the files.", "reading = hvcore.join_series({"]
        lines += [
            f"    {t!r}: hvcore.read_series({name!r}{_arguments(own)})," for t, name, own in origin.parts
        ]
        lines.append("})")
    elif origin.file_name is not None:
        lines = [
            "# Run this in the folder that holds the file. Save pasted cells there under this name.",
            f"reading = hvcore.read_series({origin.file_name!r}{_arguments(origin.options)})",
        ]
    is_prepared = origin.preparation != Preparation()
    lines.append(
        f"x = hvcore.prepare(reading.frame, hvcore.{origin.preparation!r}).frame"
        if is_prepared
        else "x = reading.frame"
    )
    return lines + ([f"x = x.join(reading.texts[{texts!r}])"] if texts else [])


def script(
    data: Dataset, result: Result | None, effects: Sequence[Record] = (), events: Sequence[Record] = ()
) -> str:
    lines = ['"""Repeats an analysis from Hidden VAR Lab."""', "", "import hvcore"]
    if data.recipe:
        lines += ["import pandas as pd", "", *_simulate(data.recipe)]
    elif data.origin:
        lines += [
            "",
            *_read(data.origin, [name for name in data.control_names if name in data.origin.text_names]),
        ]
    lines += [] if result is None else _run(data, result)
    for number, record in enumerate(effects, 1):
        lines += ["", *_effect(data, record.options, f"effect_{number}")]
    for number, record in enumerate(events, 1):
        lines += ["", *_event(data, record.options, f"event_{number}")]
    return "\n".join([*lines, ""])


def _controls(data: Dataset) -> dict[str, Any]:
    return {"controls": list(data.control_names)} if data.control_names else {}


def _run(data: Dataset, result: Result) -> list[str]:
    controls, show_grades = _controls(data), "print(result.pairs.to_string(index=False))"
    if not isinstance(result, Outcome):
        inputs = {"inputs": list(result.inputs)} if result.inputs else {}
        return [f"result = hvcore.weigh_links(x{_arguments(controls | inputs)})", show_grades]
    if result.analysis:
        lines = [f"result = hvcore.analyze(x{_arguments(controls | result.options)})", show_grades]
        lines += [
            "B = result.fit.B",
            "print(result.verdict, *result.reasons, result.links.to_string(), sep='\\n')",
        ]
        if result.analysis.candidates:
            lines.append(f"candidate = result.candidates.candidates[{int(result.candidate)}]")
            lines.append(
                f"print('Candidate {int(result.candidate) + 1}, [to, from] =', candidate, sep='\\n')"
            )
    else:
        series = f"x.drop(columns={controls['controls']!r})" if controls else "x"
        lines = [f"result = hvcore.{CALLS[result.call].__name__}({series}{_arguments(result.options)})"]
        lines.append(
            f"B = result.candidates[{int(result.candidate)}]" if result.candidate else "B = result.B"
        )
        lines.append(f"print({findings.NO_VERDICT!r}, *result.warnings, sep='\\n')")
    return [*lines, "print('B[to, from] =', *B.round(6).tolist(), sep='\\n')"]


def _effect(data: Dataset, options: dict[str, Any], name: str) -> list[str]:
    renamed, keywords = effect_arguments(data, options)
    table = f"x.rename(columns={renamed!r})" if renamed else "x"
    model = (
        f"hvcore.analyze(x{_arguments(_controls(data) | options['model'])})"
        if "model" in options
        else "False"
    )
    return [
        f"{name} = hvcore.estimate_effect({table}{_arguments(keywords)}, model={model})",
        f"print({name})",
    ]


def _event(data: Dataset, options: dict[str, Any], name: str) -> list[str]:
    whole, table = with_all_series(data), "x"
    renamed, keywords = event_arguments(whole, options)
    texts = text_controls(whole, options)
    if whole.origin and (whole is not data or texts):
        table = f"hvcore.prepare(reading.frame, hvcore.{whole.origin.preparation!r}).frame"
    if texts:
        table += f".join(reading.texts[{texts!r}])"
    if renamed:
        table += f".rename(columns={renamed!r})"
    return [
        f"table = {table}",
        f"{name} = hvcore.estimate_event(table{_arguments(keywords)})",
        f"print({name})",
    ]
