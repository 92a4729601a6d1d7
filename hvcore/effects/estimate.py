"""`estimate_effect`, from the data and the roles to a curve with its band."""

from collections.abc import Iterable, Iterator, Mapping
from threading import Event
from typing import Any

import numpy as np
import pandas as pd

from hvcore.analysis.analyze import Analysis, analyze
from hvcore.arguments import whole_number
from hvcore.arrays import Floats
from hvcore.effects import timing, wording
from hvcore.effects.checks.check_answer import check_answer
from hvcore.effects.checks.finding import Finding
from hvcore.effects.columns import Columns, choose_columns
from hvcore.effects.hidden_model import by_granger
from hvcore.effects.logarithms import compounding, in_per_cent
from hvcore.effects.question import Question, Roles, ask, names_of
from hvcore.effects.result import Effect
from hvcore.effects.setting import Setting, make_setting
from hvcore.effects.ways import Way, model_way, ranked, regression_ways
from hvcore.errors import InputError
from hvcore.estimators.sample import sample_of
from hvcore.estimators.threads import serial_blas
from hvcore.progress import Monitor, ProgressCallback
from hvcore.transfer.response import Response

Names = str | Iterable[str]


def estimate_effect(
    x: Any,
    cause: str,
    outcome: str,
    *,
    inputs: Names = (),
    controls: Names = (),
    proxies: Names = (),
    instruments: Names = (),
    trials: Any = None,
    same_step: bool | None = None,
    horizon: int | None = None,
    lags: int | None = None,
    model: bool | Analysis = True,
    seed: int = 0,
    progress: ProgressCallback | None = None,
    cancel: Event | None = None,
) -> Effect:
    """The change in `outcome` at steps 0 to `horizon`, when `cause` is held one unit higher from step 0.

    `x` is (rows, series), oldest first, and may have gaps. Columns without a role are free to respond, so
    routes through them count.

    Args:
        inputs: Columns that nothing in the table acts on, and no hidden driver links to the others. The
            cause may be one.
        controls: Columns to allow for but not to explain. They may hold text.
        proxies: Columns that feel the same hidden driver. The cause does not act on them, nor they on the
            outcome.
        instruments: Columns that move the cause, and reach the outcome in no other way.
        trials: The column that marks separate recordings, or a label for each row.
        same_step: Whether the cause can act within step 0. By default it can if it is an input or has
            instruments, or if there are no lags.
        horizon: By default, as long as the response keeps changing.
        lags: The same number for every series, and 0 for a static regression. By default the data chooses.
        model: Whether to try the hidden-series model where no role gives a way past a hidden driver. An
            `Analysis` of the same data is reused.
    """
    given = {"inputs": inputs, "controls": controls, "proxies": proxies, "instruments": instruments}
    roles = Roles(**{role: names_of(names, role) for role, names in given.items()})
    question, seed = (
        ask(cause, outcome, roles, trials, same_step, horizon, lags),
        whole_number(seed, "The seed", 0),
    )
    if not isinstance(model, bool | np.bool_ | Analysis):
        raise InputError(f"model is a {type(model).__name__}. Use True, False, or what analyze returned.")
    monitor = Monitor(progress, cancel)
    monitor.report(0, "Looking for trends and cycles")
    columns = choose_columns(x, question, trials)
    runs_model = (
        not isinstance(model, Analysis) and bool(model) and not question.has_way_past and lags is None
    )
    fitted, modelled = (0.1, 0.9) if runs_model else (0.5, 0.5)
    with serial_blas():
        setting = make_setting(columns, question, compounding(columns, question))
        ways, notes = regression_ways(setting, seed, monitor.part(0.1 * fitted, fitted)), list(columns.notes)
        analysis = _own_analysis(model, columns, question) if isinstance(model, Analysis) else None
        if runs_model:
            analysis = _new_analysis(columns, question, seed, monitor.part(fitted, modelled), notes)
        if analysis:
            way, note = model_way(analysis, setting, ways[-1])
            ways, notes = ways + [way] * bool(way), notes + [note] * bool(note)  # type: ignore[list-item]
        effect = _answer(columns, setting, ranked(ways), notes, seed, monitor.part(modelled, 1))
    monitor.report(1, "Done")
    return effect


def _new_analysis(
    columns: Columns, question: Question, seed: int, monitor: Monitor, notes: list[str]
) -> Analysis | None:
    """The other inputs are controls to the model."""
    table, given = (
        pd.concat([columns.series, columns.controls], axis=1),
        question.roles.controls + question.roles.inputs,
    )
    try:
        return analyze(
            table,
            seed,
            trials=columns.labels,
            controls=given or None,
            progress=monitor.relay,
            cancel=monitor.cancel,
        )
    except InputError as error:
        notes.append(f"The hidden-series model could not be tried. {error}")
        return None


def _own_analysis(analysis: Analysis, columns: Columns, question: Question) -> Analysis:
    names = list(analysis.fit.names)
    has_columns = {question.cause, question.outcome} <= set(names) <= set(columns.everything)
    if not has_columns or not analysis.fit.belongs_to(sample_of(columns.everything[names], columns.groups)):
        raise InputError(
            "The analysis in `model` is of other data, or lacks the cause or the outcome. Analyse this table, or pass True."
        )
    return analysis


def _answer(
    columns: Columns, setting: Setting, ways: list[Way], notes: list[str], seed: int, monitor: Monitor
) -> Effect:
    question, way = setting.question, ways[0]
    monitor.report(0, "Following the response")
    horizon = _horizon(setting, way)
    if horizon and (granger := by_granger(setting.panel, question.cause, question.outcome)):
        ways = [*ways, Way("granger", granger, is_sound=False)]
    responses = {each.key: each.respond(horizon) for each in ways}
    response, regression = responses[way.key], way.regression
    percent = in_per_cent(columns, setting, ways, response, seed, monitor.part(0.2, 0.6, "Trying logarithms"))

    delay, half_time = timing.timing_of(response)
    checked = check_answer(setting, ways, responses, seed, monitor.part(0.6, 1))

    each = regression.system.by_trial(horizon) if regression else None
    totals = None if each is None else each[:, -1] * setting.unit
    remarks = [wording.per_cent(setting, percent)] if percent else []
    remarks += [] if totals is None else [wording.spread(len(totals), totals)]
    rows = regression.main.moments.count if regression else len(columns.series)
    return Effect(
        cause=question.cause,
        outcome=question.outcome,
        roles=question.roles,
        same_step=not setting.layout.first,
        way=way.key,
        sentence=wording.answer(setting, way, response, delay, half_time),
        delay=delay,
        half_time=half_time,
        spread=None if totals is None else float(totals.std(ddof=1)),
        percent_push=percent.push if percent else "",
        step=wording.step_name(setting),
        rows_used=rows,
        methods=wording.methods(setting, way, rows, horizon),
        notes=(*notes, *wording.notes(setting, rows)),
        _remarks=tuple(remarks),
        _curves=pd.concat(_curve_tables(responses), ignore_index=True),
        _checks=pd.DataFrame(checked.findings, columns=Finding._fields).astype({"passed": bool}),
        _percent=_table(percent.curve) if percent else None,
        _by_level=checked.by_level,
        _sensitivity=checked.sensitivity,
    )


def _horizon(setting: Setting, way: Way) -> int:
    layout = setting.layout
    if setting.question.horizon is not None or layout.lags == 0:
        return setting.question.horizon or 0
    delays = (
        [max((t.lag for t in e.terms), default=0) for e in way.regression.equations.values()]
        if way.regression
        else [0]
    )
    return timing.settled_horizon(way.respond, layout.record.span, max(delays))


def _curve_tables(responses: Mapping[str, Response]) -> Iterator[pd.DataFrame]:
    for way, held in responses.items():
        for push, response in (("held", held), ("pulse", timing.pulse_of(held))):
            table = _table(np.array([response.estimate, *response.band]))
            yield pd.concat([pd.DataFrame({"way": way, "push": push}, table.index), table], axis=1)


def _table(curve: Floats) -> pd.DataFrame:
    estimate, low, high = curve + 0.0
    return pd.DataFrame({"step": np.arange(len(estimate)), "estimate": estimate, "low": low, "high": high})
