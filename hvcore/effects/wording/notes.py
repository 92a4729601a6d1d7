"""The notes that say what the fit did with the data."""

from collections.abc import Iterator

import numpy as np

from hvcore.data.frames.index import is_time
from hvcore.effects.answer import Answer
from hvcore.effects.spread import spread_of
from hvcore.support.words import counted, quoted


def notes_on_fit(answer: Answer, rows_used: int) -> Iterator[str]:
    setting = answer.setting
    record = setting.layout.record
    if len(record.rows) < np.count_nonzero(setting.panel.sample.positions >= 0):
        yield f"{counted(rows_used, 'row')} were used, in stretches from all over the data."
    if setting.splines:
        names = quoted(setting.names_of(setting.splines))
        yield f"Allowed for as a curve, since a straight line does not fit: {names}."
    if record.periods is not None:
        yield "The trials share shocks, so each is compared with the others at the same time."
        if not is_time(setting.panel.times):
            yield "The rows have no times, so the trials were taken to start together."
    regression = answer.strategy.regression
    if regression and regression.system.is_mean_group:
        yield (
            "The trials differ, so each was fitted by itself and counts the same (a mean-group estimate). "
            "One regression with fixed effects can give another figure."
        )
    elif regression and record.n_trials > 1 and spread_of(answer) is None:
        yield "The trials are pooled, so those in which the cause varies more count for more."
    if setting.in_logs and setting.units.scale == "level":
        yield (
            f"Fitted in logarithms, as the changes grow with the level: {quoted(setting.in_logs)}. The "
            "effect in units holds for small changes at the median level."
        )
    if setting.n_outliers:
        outliers = counted(setting.n_outliers, "value")
        yield f"Treated as missing: {outliers} far out of line with the rows around."
    if setting.layout.lags != 0 and not setting.uses_outcomes_past:
        yield (
            f"'{setting.question.outcome}' is measured too rarely for its own past to be used, so the "
            "answer assumes that it does not act back on the cause."
        )
