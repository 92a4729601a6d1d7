"""`estimate_effect`, from the data and the roles to a curve with its band."""

from collections.abc import Iterable, Mapping
from threading import Event
from typing import Any

import numpy as np

from hvcore.analysis.result import Analysis
from hvcore.effects import tables
from hvcore.effects.answer import Answer, make_answer
from hvcore.effects.checks.check_answer import check_answer
from hvcore.effects.checks.context import CheckContext
from hvcore.effects.granger import granger_responses
from hvcore.effects.hidden_model import model_strategy
from hvcore.effects.logarithms import answer_in_per_cent, series_in_logs
from hvcore.effects.preparing.columns import Columns, choose_columns
from hvcore.effects.question import Roles, ask, meanings_of, names_of
from hvcore.effects.result import Effect
from hvcore.effects.same_step import answer_with_same_step
from hvcore.effects.setting import Setting, make_setting
from hvcore.effects.spread import spread_of
from hvcore.effects.strategies import Strategy, fit_regression_strategies, least_squares_among
from hvcore.effects.timing import delay_and_half_time, peak_step
from hvcore.effects.wording.durations import step_name
from hvcore.effects.wording.headline import headline
from hvcore.effects.wording.methods import methods
from hvcore.effects.wording.notes import notes_on_fit
from hvcore.effects.wording.remarks import leading_answer, remarks
from hvcore.support.arguments import whole_number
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
    roles = Roles(
        inputs=names_of(inputs, "inputs"),
        controls=names_of(controls, "controls"),
        proxies=names_of(proxies, "proxies"),
        instruments=names_of(instruments, "instruments"),
    )
    question = ask(
        cause,
        outcome,
        roles,
        trials,
        same_step=same_step,
        horizon=horizon,
        lags=lags,
        scale=scale,
        outages=outages,
    )
    seed = whole_number(seed, "The seed", 0)
    if not isinstance(model, bool | np.bool_ | Analysis):
        raise InputError(f"model is a {type(model).__name__}. Use True, False, or what analyze returned.")

    monitor = Monitor(progress, cancel)
    monitor.report(0, "Looking for trends and cycles")
    columns = choose_columns(x, question, trials, meanings_of(blanks))
    with serial_blas():
        setting = make_setting(columns, question, series_in_logs(columns, question))
        strategies, model_notes, done = _fit_strategies(columns, setting, model, seed, monitor)
        monitor.report(done, "Following the response")
        answer = make_answer(setting, strategies, seed, question.horizon)
        effect = _make_effect(columns, answer, model_notes, seed, monitor.part(done, 1))
    monitor.report(1, "Done")
    return effect


def _fit_strategies(
    columns: Columns, setting: Setting, model: bool | Analysis, seed: int, monitor: Monitor
) -> tuple[list[Strategy], list[str], float]:
    """Fit every strategy that applies. Also return notes on the model, and the share of the work now done."""
    analysis = model if isinstance(model, Analysis) else None
    needs_model = not setting.question.has_identifying_role and setting.layout.lags != 0
    runs_analysis = bool(model) and analysis is None and needs_model
    # Shares of the progress bar. An analysis takes far longer than everything else.
    regressions_done = 0.1 if runs_analysis else 0.5
    model_done = 0.9 if runs_analysis else 0.5

    regressions_monitor = monitor.part(0.1 * regressions_done, regressions_done)
    strategies = fit_regression_strategies(setting, seed, regressions_monitor)
    notes = []
    if analysis or runs_analysis:
        least_squares = least_squares_among(strategies)
        model_monitor = monitor.part(regressions_done, model_done)
        strategy, note = model_strategy(analysis, columns, setting, least_squares, seed, model_monitor)
        if strategy:
            strategies.append(strategy)
        if note:
            notes.append(note)
    return strategies, notes, model_done


def _make_effect(
    columns: Columns, answer: Answer, model_notes: list[str], seed: int, monitor: Monitor
) -> Effect:
    """Compare the answer with its alternatives, check it, and put it into words and tables."""
    setting = answer.setting
    with_same_step = answer_with_same_step(answer, seed, monitor.part(0.2, 0.4, "Allowing the same step"))
    if with_same_step:
        answer = _with_shared_horizon(answer, with_same_step)
    percent = answer_in_per_cent(columns, answer, seed, monitor.part(0.4, 0.6, "Trying logarithms"))
    # Two answers in one sentence must be on one scale.
    leading = answer if with_same_step else leading_answer(answer, percent)

    by_strategy = {strategy.key: answer.responses_by(strategy) for strategy in answer.strategies}
    findings = check_answer(CheckContext(answer, columns, by_strategy, seed, monitor.part(0.6, 1)))

    compared = dict(by_strategy)
    if with_same_step:
        compared["same step"] = with_same_step.until(answer.horizon).responses
    granger, granger_note = granger_responses(answer)
    if granger:
        compared["granger"] = granger

    regression = answer.strategy.regression
    rows_used = regression.main.moments.count if regression else columns.series.n_rows
    notes = [*columns.notes, *model_notes, *notes_on_fit(answer, rows_used)]
    if granger_note:
        notes.append(granger_note)
    delay, half_time = delay_and_half_time(answer.responses.held, answer.responses.pulse)
    spread = spread_of(answer)
    return Effect(
        cause=setting.question.cause,
        outcome=setting.question.outcome,
        roles=setting.question.roles,
        same_step=setting.allows_same_step,
        way=answer.strategy.key,
        sentence=headline(leading, with_same_step),
        delay=delay,
        half_time=half_time,
        spread=spread.std if spread else None,
        percent_push=tables.percent_push(percent) if percent else "",
        step=step_name(setting),
        rows_used=rows_used,
        methods=methods(answer, rows_used),
        notes=tuple(notes),
        scale=setting.units.scale,
        push=setting.units.push,
        _remarks=tuple(remarks(answer, percent, leading)),
        _curves=tables.curves_table(compared, setting.units),
        _checks=tables.checks_table(findings),
        _percent=tables.percent_table(percent) if percent else None,
        _by_level=tables.table_from_check(findings, "shape"),
        _sensitivity=tables.table_from_check(findings, "sensitivity"),
        _shock=tables.shock_table(answer),
        _untold=tuple(key for key, responses in compared.items() if not responses.is_estimable),
        _unfair=("granger",) if granger_note else (),
    )


def _with_shared_horizon(answer: Answer, with_same_step: Answer) -> Answer:
    """If only the answer `with_same_step` shows an effect, end the default horizon where that one's ends."""
    first_lag = answer.setting.layout.first
    shows_effect = peak_step(answer.responses.held, first_lag) is not None
    if shows_effect or answer.setting.question.horizon is not None:
        return answer
    return answer.until(min(answer.horizon, max(with_same_step.horizon, first_lag)))
