"""Which series are fitted in logarithms. Where those fit better, the effect is also given in per cent."""

from dataclasses import replace

import numpy as np

from hvcore.effects.answer import Answer, answer_by
from hvcore.effects.preparing.columns import Columns
from hvcore.effects.question import Question
from hvcore.effects.setting import Setting, make_setting
from hvcore.effects.strategies import Strategy, fit_way
from hvcore.regression.design.special_series import is_compounding
from hvcore.support.arrays import Floats
from hvcore.support.errors import InputError
from hvcore.support.progress import Monitor
from hvcore.support.words import counted


def series_in_logs(columns: Columns, question: Question) -> list[str]:
    if question.scale == "level":
        return []
    if question.scale == "auto":  # As for the grades, but none unless the outcome is one.
        names = [name for name in columns.series.names if is_compounding(columns.series.in_time(name))]
        return names if question.outcome in names else []
    names = [question.outcome, question.cause] if question.scale == "elasticity" else [question.outcome]
    for name in names:
        if count := int((columns.series[name] <= 0).sum()):
            other = "percent" if name == question.cause else "level"
            raise InputError(
                f"The scale '{question.scale}' needs the logarithm of '{name}', which is 0 or less in "
                f"{counted(count, 'row')}. Use the scale '{other}', or longer steps in which it is never 0."
            )
    # A proxy feels the driver as the outcome does.
    return names + [name for name in question.roles.proxies if np.nanmin(columns.series[name]) > 0]


def in_per_cent(columns: Columns, answer: Answer, seed: int, monitor: Monitor) -> Answer | None:
    """By the same way, if the user asked for it, or if Box and Cox's likelihood prefers logarithms."""
    setting, question, key = answer.setting, answer.setting.question, answer.way.key
    if question.scale != "auto":
        return None if question.scale == "level" else answer
    logs = setting.in_logs or [
        name for name in columns.series.names if _log_gain(columns.series.in_time(name)) > 0
    ]
    if answer.way.regression is None or question.outcome not in logs:
        return None
    scale = "elasticity" if question.cause in logs else "percent"
    logged = make_setting(columns, replace(question, scale=scale), logs)
    plain = next(way for way in answer.ways if way.key in ("input", "regression"))
    ways = [fit_way(plain.key, logged, seed, monitor.part(0, 0.5))]
    outcome = columns.series[question.outcome]
    if not setting.in_logs and not _fits_better(outcome, (setting, plain), (logged, ways[0])):
        return None
    if answer.way.regression is not plain.regression:
        ways.append(fit_way(key, logged, seed, monitor.part(0.5, 1)))
    return answer_by(logged, ways, seed, answer.horizon)


def _log_gain(series: Floats) -> float:
    """The log-likelihood that an autoregression gains in logarithms. 0 where those do not exist, or the
    series keeps within a factor of 2, over which they are nearly straight."""
    pairs = np.column_stack([series[1:], series[:-1]])[~np.isnan(np.diff(series))]
    if len(pairs) < 20 or not 0 < 2 * pairs.min() < pairs.max() or len(np.unique(pairs)) < 3:
        return 0.0
    level, log = (
        np.var(p[:, 0]) * (1 - np.corrcoef(p[:, 0], p[:, 1]).item(1) ** 2) + 1e-300
        for p in (pairs, np.log(pairs))
    )
    return float(len(pairs) / 2 * np.log(level / log) - np.log(pairs[:, 0]).sum())


def _fits_better(outcome: Floats, *fits: tuple[Setting, Strategy]) -> bool:
    """Whether the second, in logarithms, beats the first by the penalty for one parameter."""
    errors = np.full((2, len(outcome)), np.nan)
    for own, (setting, way) in zip(errors, fits, strict=True):
        assert way.regression is not None
        equation, sample = way.regression.main, setting.panel.sample
        on_grid = np.full(len(sample.values), np.nan)
        on_grid[equation.moments.rows] = equation.errors * setting.scale[setting.layout.outcome]
        own[:] = sample.rows(on_grid)
    known = ~np.isnan(errors).any(axis=0)
    level, log = np.mean(errors[:, known] ** 2, axis=1) + 1e-300
    jacobian = np.log(np.nanmedian(outcome) / outcome[known]).sum()
    return bool(known.sum() / 2 * np.log(level / log) + jacobian > np.log(known.sum()) / 2)
