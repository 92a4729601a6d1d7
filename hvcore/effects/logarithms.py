"""When logarithms describe the data better than its own units, the effect is also given in per cent."""

from dataclasses import dataclass

import numpy as np

from hvcore.arrays import Floats
from hvcore.design.special_series import is_compounding
from hvcore.effects.columns import Columns
from hvcore.effects.question import Question
from hvcore.effects.setting import Setting, make_setting
from hvcore.effects.ways import Way, fit_way
from hvcore.progress import Monitor
from hvcore.transfer.response import Response

_LARGEST = 0.5
"""A change in the logarithm."""


@dataclass(frozen=True, eq=False)
class Percent:
    curve: Floats
    """(3, steps): the estimate and its band."""
    push: str
    """How much higher the cause is held: "1%", or "1" or a smaller power of ten in its units."""


def compounding(columns: Columns, question: Question) -> list[str]:
    """The series that must be fitted in logarithms: as for the grades, but none unless the outcome is one."""
    names = [name for name in columns.series if is_compounding(columns.in_time(name))]
    return names if question.outcome in names else []


def in_per_cent(
    columns: Columns, setting: Setting, ways: list[Way], response: Response, seed: int, monitor: Monitor
) -> Percent | None:
    """By the first of the `ways`, whose `response` is given, if Box and Cox's likelihood prefers
    logarithms."""
    question, first = setting.question, ways[0]
    if first.regression is None:
        return None
    if not setting.in_logs:
        logs = [name for name in columns.series if _log_gain(columns.in_time(name)) > 0]
        if question.outcome not in logs:
            return None
        plain = next(way for way in ways if way.key in ("input", "regression"))
        logged = make_setting(columns, question, logs)
        refitted = fit_way(plain.key, logged, seed, monitor.part(0, 0.5))
        if not _fits_better(
            columns.series[question.outcome].to_numpy(), (setting, plain), (logged, refitted)
        ):
            return None
        if first.regression is not plain.regression:
            refitted = fit_way(first.key, logged, seed, monitor.part(0.5, 1))
        setting, response = logged, refitted.respond(len(response.estimate) - 1)
    medians = columns.series.median()
    moved = np.array([response.estimate, *response.band]) / medians[question.outcome]
    if question.cause in setting.in_logs:
        push, words = medians[question.cause] * np.log(1.01), "1%"
    else:
        # Compounded over a push far beyond the cause's own movements, a rate says nothing.
        power = 0 if setting.is_switch else np.floor(np.log10(_LARGEST / (np.abs(moved[0]).max() + 1e-9)))
        push = 10 ** min(0, power)
        words = f"{push:g}"
    return Percent(100 * np.expm1((moved * push).clip(max=50)), words)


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


def _fits_better(outcome: Floats, *fits: tuple[Setting, Way]) -> bool:
    """Whether the second, in logarithms, beats the first by the price of one parameter."""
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
