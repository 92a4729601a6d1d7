"""The effect according to the paper's model: a vector autoregression with hidden series."""

from dataclasses import replace

import numpy as np
import pandas as pd

from hvcore.analysis.analyze import analyze
from hvcore.analysis.model_draws import model_draws
from hvcore.analysis.result import Analysis
from hvcore.data.columns import series_table
from hvcore.data.sample import sample_of
from hvcore.effects.preparing.columns import Columns
from hvcore.effects.question import Question
from hvcore.effects.setting import Setting
from hvcore.effects.strategies import Strategy
from hvcore.effects.timing import sure_steps
from hvcore.effects.var_strategy import var_strategy
from hvcore.regression.ardl.responses.response import Response
from hvcore.regression.ardl.system import ArdlFit
from hvcore.regression.design.controls import CheckedData, control_columns
from hvcore.support.errors import InputError
from hvcore.support.progress import Monitor

_MOST_LAGS = 4
"""Judgement: the model is tried with at most this many lags."""
_LATE_JUMP = 2
"""Judgement: a pulse response that is this many times as large as shortly before marks a delay."""
_JUMP_WINDOW = 4
"""Judgement: a jump is measured against the steps from this many to two before it."""
_HETEROGENEITY_RATIO = 1.5
"""Judgement: trials differ if the standard error by trial is this many times the classical one."""
_NOT_USED = "The hidden-series model is not used, because"


def model_strategy(
    analysis: Analysis | None,
    columns: Columns,
    setting: Setting,
    least_squares: Strategy,
    seed: int,
    monitor: Monitor,
) -> tuple[Strategy | None, str]:
    """Return the model's strategy, or None if it does not apply, and a note for the user, which may be empty.

    If no `analysis` is given, one is run.
    """
    question = setting.question
    if analysis:
        _require_same_data(analysis, columns, question)
    if reason := _why_unsuitable(setting, least_squares):
        return None, f"{_NOT_USED} {reason}."
    try:
        analysis = analysis or _run_analysis(columns, question, seed, monitor)
    except InputError as error:
        return None, f"The hidden-series model could not be tried. {error}"
    if analysis.verdict != "supported":
        return None, f"{_NOT_USED} its verdict on this data is '{analysis.verdict}'."

    fit = analysis.fit
    if fit.sensitivity is not None and not _settles_the_link(analysis, question):
        return None, f"{_NOT_USED} it leaves the link from the cause to the outcome open."
    if not fit.n_hidden and fit.sensor_noise is None and not fit.same_step_order:
        note = "The hidden-series model needs no hidden driver here, so its answer is the regression's."
        return replace(least_squares, key="model", details=analysis, is_identified=True), note
    systems = model_draws(fit, analysis)
    if not question.same_step:
        band_at_step_0 = var_strategy("model", systems, fit.names, setting).respond(0).band
        excludes_zero = np.prod(band_at_step_0) > 0
        if excludes_zero:
            return None, f"{_NOT_USED} it finds an effect within a step. To use it, allow the same step."
        # The axes are (draw, lag, to, from), so this removes all that the cause does within a step.
        systems[:, 0, :, fit.names.index(question.cause)] = 0
    return replace(var_strategy("model", systems, fit.names, setting), details=analysis), ""


def _settles_the_link(analysis: Analysis, question: Question) -> bool:
    """A model that tolerates flaws can be supported for the sake of other links than this one."""
    pairs = analysis.pairs.set_index(["from", "to"])
    return pairs.loc[(question.cause, question.outcome), "grade"] in ("effect", "spurious")


def _why_unsuitable(setting: Setting, least_squares: Strategy) -> str:
    """Name a feature of the data that the model lacks and that its checks might miss. Empty if none."""
    assert least_squares.regression is not None
    if setting.units.scale != "level":
        return "it has no logarithms"
    if setting.splines:
        return "it takes each control as a straight line"
    if setting.layout.record.shares_shocks:
        return "the trials share shocks"
    held = least_squares.respond(1 + max(_MOST_LAGS, least_squares.longest_lag))
    if _has_long_delay(held.pulse):
        return "a delay lies beyond its lags"
    if _differs_between_trials(held, least_squares.regression):
        return "the effect differs between the trials"
    return ""


def _has_long_delay(pulse: Response) -> bool:
    """Whether the pulse response jumps up at a step that the model's lags cannot reach."""
    size = np.abs(pulse.estimate)
    is_sure = sure_steps(pulse)
    for step in range(_MOST_LAGS + 1, len(size)):
        shortly_before = size[step - _JUMP_WINDOW : step - 1].max()
        if is_sure[step] and size[step] > _LATE_JUMP * shortly_before:
            return True
    return False


def _differs_between_trials(held: Response, regression: ArdlFit) -> bool:
    if not regression.partitions[-1].is_by_trial:
        return False
    assert held.linear_errors is not None
    # There is one for each kind of draw. The classical kind is first, and the last partition's last but one.
    standard_errors = held.linear_errors.std(axis=1).sum(axis=1)
    classical = standard_errors[0]
    by_trial = standard_errors[-2]
    return bool(by_trial > _HETEROGENEITY_RATIO * classical)


def _run_analysis(columns: Columns, question: Question, seed: int, monitor: Monitor) -> Analysis:
    """Analyse the question's columns. The model treats the inputs as controls."""
    table = columns.series
    inputs = [name for name in table.names if name in question.roles.inputs]
    controls = pd.concat([table.to_frame()[inputs], columns.control_frame], axis=1)
    return analyze(
        CheckedData(table.without(inputs), control_columns(controls)),
        seed,
        max_lags=min(question.lags or _MOST_LAGS, _MOST_LAGS),
        progress=monitor.relay,
        cancel=monitor.cancel,
    )


def _require_same_data(analysis: Analysis, columns: Columns, question: Question) -> None:
    names = list(analysis.fit.names)
    has_columns = {question.cause, question.outcome} <= set(names) <= set(columns.everything)
    if has_columns:
        sample = sample_of(series_table(columns.everything[names], columns.series.groups))
        if analysis.fit.belongs_to(sample):
            return
    raise InputError(
        "The analysis in `model` is of other data, or lacks the cause or the outcome. Analyse this "
        "table, or pass True."
    )
