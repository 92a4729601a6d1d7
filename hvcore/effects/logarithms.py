"""Which series are fitted in logarithms. Where those fit better, the effect is also given in per cent."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hvcore.effects.answer import Answer, make_answer
from hvcore.effects.preparing.columns import Columns
from hvcore.effects.question import Question
from hvcore.effects.setting import Setting, make_setting
from hvcore.effects.strategies import Strategy, fit_strategy, least_squares_among
from hvcore.regression.design.special_series import is_compounding
from hvcore.support.arrays import Floats
from hvcore.support.errors import InputError
from hvcore.support.numerical import TINY
from hvcore.support.progress import Monitor
from hvcore.support.words import counted

_FEWEST_PAIRS = 20
"""Judgement: with fewer pairs of consecutive values, a series is not tried in logarithms."""
_LEAST_RATIO = 2
"""Judgement: a series that keeps within this factor is not tried in logarithms, which are nearly linear
over such a range."""
_FEWEST_VALUES = 3
"""Theory: on two distinct values, the logarithm is only a change of units."""


def series_in_logs(columns: Columns, question: Question) -> list[str]:
    """Name the series that the main fit takes in logarithms."""
    table = columns.series
    if question.scale == "level":
        return []
    if question.scale == "auto":  # The same series as for the grades, but none unless the outcome is one.
        names = [name for name in table.names if is_compounding(table.in_time(name))]
        return names if question.outcome in names else []
    names = [question.outcome, question.cause] if question.scale == "elasticity" else [question.outcome]
    for name in names:
        if count := int((table[name] <= 0).sum()):
            other_scale = "percent" if name == question.cause else "level"
            raise InputError(
                f"The scale '{question.scale}' needs the logarithm of '{name}', which is 0 or less in "
                f"{counted(count, 'row')}. Use the scale '{other_scale}', or longer steps in which it is "
                "never 0."
            )
    # A proxy feels the driver as the outcome does.
    return names + [name for name in question.roles.proxies if np.nanmin(table[name]) > 0]


def answer_in_per_cent(columns: Columns, answer: Answer, seed: int, monitor: Monitor) -> Answer | None:
    """Give the answer in per cent, if that was asked for or the Box-Cox likelihood prefers logarithms."""
    setting = answer.setting
    question = setting.question
    if question.scale == "level":
        return None
    if question.scale != "auto":
        return answer
    table = columns.series
    logs = setting.in_logs or [name for name in table.names if _gain_from_logs(table.in_time(name)) > 0]
    if answer.strategy.regression is None or question.outcome not in logs:
        return None
    try:
        percent = _refitted_in_logs(columns, answer, logs, seed, monitor)
    except InputError:  # Nobody asked for logarithms, so what is wrong with them must not cost the answer.
        return None
    # In logarithms an instrument may be weak, say, and the per cents would then rest on something else.
    rests_on = answer.strategy.key, answer.strategy.is_identified
    return percent if percent and (percent.strategy.key, percent.strategy.is_identified) == rests_on else None


def _refitted_in_logs(
    columns: Columns, answer: Answer, logs: Sequence[str], seed: int, monitor: Monitor
) -> Answer | None:
    """None if the data's own units fit better."""
    setting = answer.setting
    question = setting.question
    scale = "elasticity" if question.cause in logs else "percent"
    log_setting = make_setting(columns, replace(question, scale=scale), logs)
    level_fit = least_squares_among(answer.strategies)
    log_fit = fit_strategy(level_fit.key, log_setting, seed, monitor.part(0, 0.5))
    if not setting.in_logs:
        level_residuals = _residuals_by_row(setting, level_fit)
        log_residuals = _residuals_by_row(log_setting, log_fit)
        if not _logs_fit_better(columns.series[question.outcome], level_residuals, log_residuals):
            return None
    strategies = [log_fit]
    if answer.strategy.regression is not level_fit.regression:
        strategies.append(fit_strategy(answer.strategy.key, log_setting, seed, monitor.part(0.5, 1)))
    return make_answer(log_setting, strategies, seed, answer.horizon)


def _gain_from_logs(series: Floats) -> float:
    """The log-likelihood that an AR(1) gains in logarithms. 0 if those do not exist or cannot matter."""
    pairs = np.column_stack([series[1:], series[:-1]])[~np.isnan(np.diff(series))]
    if len(pairs) < _FEWEST_PAIRS or len(np.unique(pairs)) < _FEWEST_VALUES:
        return 0.0
    if pairs.min() <= 0 or pairs.max() <= _LEAST_RATIO * pairs.min():
        return 0.0
    variance_ratio = _residual_variance(pairs) / _residual_variance(np.log(pairs))
    log_jacobian = -np.log(pairs[:, 0]).sum()
    return float(len(pairs) / 2 * np.log(variance_ratio) + log_jacobian)


def _residual_variance(pairs: Floats) -> float:
    """The variance that is left when the first column is regressed on the second."""
    correlation = np.corrcoef(pairs[:, 0], pairs[:, 1]).item(1)
    return np.var(pairs[:, 0]) * (1 - correlation**2) + TINY


def _residuals_by_row(setting: Setting, strategy: Strategy) -> Floats:
    """The outcome's residual in each of the caller's rows, in its own units. NaN in rows that were unused."""
    assert strategy.regression is not None
    equation = strategy.regression.main
    sample = setting.panel.sample
    on_grid = np.full(len(sample.values), np.nan)
    on_grid[equation.moments.rows] = equation.errors * setting.scale[setting.layout.outcome]
    return sample.rows(on_grid)


def _logs_fit_better(outcome: Floats, level_residuals: Floats, log_residuals: Floats) -> bool:
    """Whether the Box-Cox log-likelihood gains more in logarithms than BIC's penalty for one parameter."""
    residuals = np.array([level_residuals, log_residuals])
    is_in_both = ~np.isnan(residuals).any(axis=0)
    n_rows = is_in_both.sum()
    level_variance, log_variance = np.mean(residuals[:, is_in_both] ** 2, axis=1) + TINY
    log_jacobian = np.log(np.nanmedian(outcome) / outcome[is_in_both]).sum()
    gain = n_rows / 2 * np.log(level_variance / log_variance) + log_jacobian
    return bool(gain > np.log(n_rows) / 2)
