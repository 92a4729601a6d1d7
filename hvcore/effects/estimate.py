"""`estimate_effect`, from the data and the roles to a curve with its band."""

from collections.abc import Iterable, Iterator, Mapping
from threading import Event
from typing import Any

import numpy as np
import pandas as pd

from hvcore.analysis.result import Analysis
from hvcore.effects.answer import Answer, answer_by
from hvcore.effects.checks.check_answer import check_answer
from hvcore.effects.checks.finding import Finding
from hvcore.effects.checks.of_columns import computed
from hvcore.effects.hidden_model import granger_course, model_way
from hvcore.effects.logarithms import in_per_cent, series_in_logs
from hvcore.effects.preparing.columns import Columns, choose_columns
from hvcore.effects.question import Roles, ask, meanings_of, names_of
from hvcore.effects.result import Effect
from hvcore.effects.safeguards import Course
from hvcore.effects.same_step import answer_with_same_step
from hvcore.effects.setting import make_setting
from hvcore.effects.spread import spread_of
from hvcore.effects.strategies import regression_ways
from hvcore.effects.timing import peak_step, timing_of
from hvcore.effects.units import Units
from hvcore.effects.wording import remarks
from hvcore.effects.wording.headline import headline
from hvcore.effects.wording.methods import methods
from hvcore.support.arguments import whole_number
from hvcore.support.arrays import Floats
from hvcore.support.errors import InputError
from hvcore.support.progress import Monitor, ProgressCallback
from hvcore.support.threads import serial_blas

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
    scale: str = "auto",
    blanks: Mapping[str, str] | None = None,
    outages: bool = True,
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
        horizon: By default, as long as the response keeps changing and its band stays informative.
        lags: The same number for every series, and 0 for a static regression. By default the data chooses.
        scale: "level" gives the data's units; "percent", per cent of the outcome for one unit of the cause;
            and "elasticity", per cent of it for 1% of the cause. "auto" gives the data's units, and per cents
            beside them where logarithms fit better.
        blanks: For some columns, whether a blank means "zero" or "missing". Blanks are missing by default,
            but you are asked if they look like zeros.
        outages: Whether values that look like a logger's code for an outage, such as a run of zeros, count as
            missing.
        model: Whether to try the hidden-series model where no role gives a way past a hidden driver. An
            `Analysis` of the same data is reused.
    """
    given = {"inputs": inputs, "controls": controls, "proxies": proxies, "instruments": instruments}
    roles = Roles(**{role: names_of(names, role) for role, names in given.items()})
    question = ask(cause, outcome, roles, trials, same_step, horizon, lags, scale, outages)
    seed, monitor = whole_number(seed, "The seed", 0), Monitor(progress, cancel)
    if not isinstance(model, bool | np.bool_ | Analysis):
        raise InputError(f"model is a {type(model).__name__}. Use True, False, or what analyze returned.")
    monitor.report(0, "Looking for trends and cycles")
    columns = choose_columns(x, question, trials, meanings_of(blanks))
    analysis = model if isinstance(model, Analysis) else None
    with serial_blas():
        setting = make_setting(columns, question, series_in_logs(columns, question))
        runs_model = bool(model and not analysis and not question.has_way_past and setting.layout.lags != 0)
        fitted, modelled = (0.1, 0.9) if runs_model else (0.5, 0.5)
        ways, notes = regression_ways(setting, seed, monitor.part(0.1 * fitted, fitted)), list(columns.notes)
        if analysis or runs_model:
            way, note = model_way(analysis, columns, setting, ways[-1], seed, monitor.part(fitted, modelled))
            ways += [way] if way else []
            notes += [note] if note else []
        monitor.report(modelled, "Following the response")
        answer = answer_by(setting, ways, seed, question.horizon)
        effect = _effect(columns, answer, notes, seed, monitor.part(modelled, 1))
    monitor.report(1, "Done")
    return effect


def _effect(columns: Columns, answer: Answer, notes: list[str], seed: int, monitor: Monitor) -> Effect:
    setting, question, way = answer.setting, answer.setting.question, answer.way
    at_once = answer_with_same_step(answer, seed, monitor.part(0.2, 0.4, "Allowing the same step"))
    if at_once and question.horizon is None and peak_step(answer.course.held, setting.layout.first) is None:
        # Only the other answer shows an effect, so the table ends where that one stops telling.
        answer = answer.until(min(answer.horizon, max(at_once.horizon, setting.layout.first)))
    percent = in_per_cent(columns, answer, seed, monitor.part(0.4, 0.6, "Trying logarithms"))
    courses = {each.key: answer.course_by(each) for each in answer.ways}
    checked = check_answer(answer, courses, seed, monitor.part(0.6, 1))
    if at_once:
        courses["same step"] = at_once.until(answer.horizon).course
    granger, granger_note = granger_course(answer)
    if granger:
        courses["granger"] = granger

    delay, half_time = timing_of(answer.course.held, answer.course.pulse)
    spread = spread_of(answer)
    rows = way.regression.main.moments.count if way.regression else columns.series.n_rows
    findings = [*columns.findings, *computed(columns, setting), *checked.findings]
    assert answer.course.shock is not None
    return Effect(
        cause=question.cause,
        outcome=question.outcome,
        roles=question.roles,
        same_step=not setting.layout.first,
        way=way.key,
        sentence=headline(answer, at_once, percent),
        delay=delay,
        half_time=half_time,
        spread=spread.size if spread else None,
        percent_push=_percent_push(percent.setting.units) if percent else "",
        step=remarks.step_name(setting),
        rows_used=rows,
        methods=methods(answer, rows),
        notes=(*notes, *remarks.notes(answer, rows), *filter(None, [granger_note])),
        _remarks=tuple(remarks.remarks(answer, percent)),
        _curves=pd.concat(_curve_tables(courses, setting.units), ignore_index=True),
        _checks=pd.DataFrame(findings, columns=Finding._fields).astype({"passed": bool}),
        _percent=_percent_table(percent) if percent else None,
        _by_level=checked.by_level,
        _sensitivity=checked.sensitivity,
        scale=setting.units.scale,
        push=setting.units.push,
        _shock=_table(setting.units.reported(answer.course.shock.table)),
        _untold=tuple(key for key, course in courses.items() if not course.is_told),
        _unfair=("granger",) if granger_note else (),
    )


def _percent_push(units: Units) -> str:
    return "1%" if units.scale == "elasticity" else f"{units.push:g}"


def _percent_table(percent: Answer) -> pd.DataFrame:
    units, curve = percent.setting.units, percent.course.held.table
    if units.scale == "elasticity":  # Compounded over a rise of 1%.
        return _table(100 * np.expm1((curve * np.log(1.01)).clip(max=50)))
    return _table(units.quoted(curve))


def _curve_tables(courses: Mapping[str, Course], units: Units) -> Iterator[pd.DataFrame]:
    for way, course in courses.items():
        for push, curve in (("held", course.held), ("pulse", course.pulse)):
            table = _table(units.reported(curve.table))
            yield pd.concat([pd.DataFrame({"way": way, "push": push}, table.index), table], axis=1)


def _table(curve: Floats) -> pd.DataFrame:
    estimate, low, high = curve + 0.0
    return pd.DataFrame({"step": np.arange(len(estimate)), "estimate": estimate, "low": low, "high": high})
