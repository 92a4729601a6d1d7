"""The effect according to the paper's model, and according to practical Granger."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from hvcore.analysis.analyze import analyze
from hvcore.analysis.model_draws import model_draws
from hvcore.analysis.result import Analysis
from hvcore.data.columns import series_table
from hvcore.data.sample import sample_of
from hvcore.effects.answer import Answer
from hvcore.effects.preparing.columns import Columns
from hvcore.effects.question import Question
from hvcore.effects.safeguards import Course
from hvcore.effects.setting import Setting
from hvcore.effects.strategies import Strategy
from hvcore.effects.timing import shown_steps, sure_steps
from hvcore.links.granger import granger_tests
from hvcore.regression.ardl.responses.response import Response
from hvcore.regression.design.table import make_regressors
from hvcore.support.arrays import Floats
from hvcore.support.errors import InputError
from hvcore.support.progress import Monitor
from hvcore.var.interventions import granger_draws, growth_while_held, response

_MOST_LAGS = 4
_MOSTLY = 0.5
_UNLIKE = 1.5
"""Trials differ if their own scatter makes the error this many times what the rows suggest."""


def granger_course(answer: Answer) -> tuple[Course | None, str]:
    """Practical Granger's, on all series at the order that the grades use, or None if it has no sound total.
    Then a note, if it would be no fair comparison."""
    setting, panel, held = answer.setting, answer.setting.panel, answer.course.held
    unshown = "Granger's total is not shown, because"
    if not answer.horizon or (regressors := make_regressors(panel)) is None:
        return None, ""
    if setting.layout.record.n_trials > 1:
        return None, f"{unshown} its regression has no level for each trial."
    try:
        systems = granger_draws(panel.sample, granger_tests(regressors).lags)
    except InputError:
        return None, ""
    course = answer.course_by(_way_of("granger", systems, panel.sample.names, setting))
    if not course.is_told:
        return None, f"{unshown} its fit is unstable."
    if shown_steps(held, 0)[0] and abs(held.estimate[0]) > _MOSTLY * np.abs(held.estimate).max():
        return (
            course,
            f"{unshown} most of this effect comes within a step, where its regression cannot see it.",
        )
    return course, ""


def model_way(
    analysis: Analysis | None,
    columns: Columns,
    setting: Setting,
    plain: Strategy,
    seed: int,
    monitor: Monitor,
) -> tuple[Strategy | None, str]:
    """The model's way if it applies, and a note. Without an `analysis`, one is run. `plain` is the least
    squares."""
    question, unused = setting.question, "The hidden-series model is not used, because"
    if analysis:
        _require_same_data(analysis, columns, question)
    if obstacle := _obstacle(setting, plain):
        return None, f"{unused} {obstacle}."
    try:
        analysis = analysis or _analysed(columns, question, seed, monitor)
    except InputError as error:
        return None, f"The hidden-series model could not be tried. {error}"
    if analysis.verdict != "supported":
        return None, f"{unused} its verdict on this data is '{analysis.verdict}'."
    fit = analysis.fit
    if not fit.n_hidden and fit.sensor_noise is None and not fit.same_step_order:
        note = "The hidden-series model needs no hidden driver here, so its answer is the regression's."
        return replace(plain, key="model", details=analysis, is_sound=True), note
    systems = model_draws(fit, analysis)
    if not question.same_step:
        if np.prod(_way_of("model", systems, fit.names, setting).respond(0).band) > 0:
            return None, f"{unused} it finds an effect within a step. To use it, allow the same step."
        systems[:, 0, :, fit.names.index(question.cause)] = 0
    return replace(_way_of("model", systems, fit.names, setting), details=analysis), ""


def _obstacle(setting: Setting, plain: Strategy) -> str:
    """What the model has no place for, and its checks might not see."""
    assert plain.regression is not None
    if setting.units.scale != "level":
        return "it has no logarithms"
    if setting.curves:
        return "it takes each control as a straight line"
    if setting.layout.record.shares_shocks:
        return "the trials share shocks"
    held = plain.respond(1 + max(_MOST_LAGS, plain.longest_lag))
    size, is_sure = np.abs((pulse := held.pulse).estimate), sure_steps(pulse)
    if any(
        is_sure[at] and size[at] > 2 * size[at - 4 : at - 1].max() for at in range(_MOST_LAGS + 1, len(size))
    ):
        return "a delay lies beyond its lags"
    assert held.linear_errors is not None
    textbook, *_, by_partition, _ = held.linear_errors.std(axis=1).sum(axis=1)
    is_unlike = plain.regression.partitions[-1].is_by_trial and by_partition > _UNLIKE * textbook
    return "the effect differs between the trials" if is_unlike else ""


def _analysed(columns: Columns, question: Question, seed: int, monitor: Monitor) -> Analysis:
    """The other inputs are controls to the model."""
    return analyze(
        pd.concat([columns.series.to_frame(), columns.control_frame], axis=1),
        seed,
        max_lags=min(question.lags or _MOST_LAGS, _MOST_LAGS),
        trials=columns.labels,
        controls=question.roles.controls + question.roles.inputs or None,
        progress=monitor.relay,
        cancel=monitor.cancel,
    )


def _require_same_data(analysis: Analysis, columns: Columns, question: Question) -> None:
    names = list(analysis.fit.names)
    has_columns = {question.cause, question.outcome} <= set(names) <= set(columns.everything)
    if not has_columns or not analysis.fit.belongs_to(
        sample_of(series_table(columns.everything[names], columns.series.groups))
    ):
        raise InputError(
            "The analysis in `model` is of other data, or lacks the cause or the outcome. Analyse this "
            "table, or pass True."
        )


def _way_of(key: str, systems: Floats, names: tuple[str, ...], setting: Setting) -> Strategy:
    """`systems` has the estimate, and then draws."""
    cause, outcome = names.index(setting.question.cause), names.index(setting.question.outcome)

    def respond(horizon: int, hold: bool) -> Response:
        curves = response(systems, cause, 1.0, horizon, hold)[..., outcome] * setting.units.factor
        return Response(curves[0], curves[1:] - curves[0])

    growth = growth_while_held(systems[0], cause)
    return Strategy(key, partial(respond, hold=True), growth=growth, shock=partial(respond, hold=False))
