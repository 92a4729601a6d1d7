"""A second opinion that selects nothing and runs no system forward: one regression for each step (Jordà
2005).

For step h, the outcome is regressed on the cause's last h + 1 values, on every given series over those steps,
and on the past of all series before them. The sum of the cause's coefficients is the response to holding it.
The cause may have answered to the outcome meanwhile, so its values are instrumented by its surprises.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import stats

from hvcore.regression.ardl.estimator import Estimator
from hvcore.regression.ardl.lag_table import LagTable, make_lag_table, single_lags
from hvcore.regression.ardl.moments import FEWEST_SPARE_ROWS, Moments
from hvcore.regression.ardl.record import SeriesRecord
from hvcore.regression.ardl.resampling import partitions
from hvcore.regression.ardl.system import Layout
from hvcore.regression.design.table import spread_rows
from hvcore.support.arrays import Floats, Ints

_STEPS = (0, 1, 2, 3, 4, 6, 8, 12, 16, 24)
_LAGS = 3
"""Judgement: of each series, before the steps in question."""
_ROWS_PER_COLUMN, _STEPS_PER_SEGMENT = 3, 4
"""Judgement. A step is left out if the rows, or a segment's length, are fewer than these ask."""
_MOST_COLUMNS, _MOST_ROWS = 120, 20_000
"""Both bound the time."""


class Projection(NamedTuple):
    step: int
    estimate: float
    half_width: float
    """Of the 95% interval: the widest of the textbook one and the jackknives'."""


def local_projections(
    layout: Layout, horizon: int, is_input: bool, instruments: Sequence[int] = (), lags: int = 0
) -> Iterator[Projection]:
    """At some of the steps up to the `horizon`, as far as the rows allow. In the record's units. The past
    reaches back at least `lags` steps."""
    layout = replace(layout, record=_shortened(layout.record))
    # In trials, the outcome's past is biased beside their levels. An input needs no such adjustment.
    is_past_needed = layout.record.n_trials == 1 or not (is_input or layout.record.has_trial_trends)
    responding = [series for series in layout.responding if series in layout.firsts and is_past_needed]
    lags = min(max(lags, _LAGS), layout.near)
    if not (steps := _affordable_steps(layout, horizon, len(responding), lags)):
        return
    source = layout.cause
    if instruments or (not is_input and responding):
        surprises = _surprises(layout, responding, lags, instruments)
        layout, source = (
            replace(layout, record=layout.record.with_series(surprises)),
            layout.record.values.shape[1],
        )
    reach = steps[-1] + lags
    terms = [term for s in (layout.cause, *layout.given) for term in single_lags(s, 0, reach)]
    terms += [term for s in responding for term in single_lags(s, 1, reach)]
    table = make_lag_table(layout.record, terms + single_lags(source, 0, steps[-1]))
    moments = Moments.of(table, layout.outcome)
    for step in steps:
        past = table.columns([layout.cause, *responding], step + 1, step + lags)
        others = np.r_[table.level, table.bends, past, table.columns(layout.given, 0, step + lags)]
        path, tools = (table.columns([series], layout.first, step) for series in (layout.cause, source))
        if moments.degrees_of_freedom >= len(path) + len(others) + 2 * FEWEST_SPARE_ROWS:
            estimator = Estimator(np.r_[path, others], np.r_[tools, others])
            yield Projection(step, *_sum_of_first(moments, estimator, len(path)))


def _shortened(record: SeriesRecord) -> SeriesRecord:
    kept = spread_rows(np.arange(len(record.rows)), _MOST_ROWS)
    cycles = tuple(replace(cycle, columns=cycle.columns[kept]) for cycle in record.cycles)
    return replace(record, rows=record.rows[kept], time=record.time[kept], cycles=cycles)


def _affordable_steps(layout: Layout, horizon: int, n_responding: int, lags: int) -> list[int]:
    record, found = layout.record, []
    for step in sorted(
        {step for step in (*_STEPS, horizon) if layout.first <= step <= min(horizon, _STEPS[-1])}
    ):
        in_table = (step + lags + 1) * (2 + n_responding + len(layout.given))
        in_regression = (step + lags + 1) * (1 + len(layout.given)) + lags * n_responding
        has_rows = _ROWS_PER_COLUMN * in_regression <= len(record.rows)
        if has_rows and in_table <= _MOST_COLUMNS and _STEPS_PER_SEGMENT * step <= record.span:
            found.append(step)
    return found


def _surprises(layout: Layout, responding: Sequence[int], lags: int, instruments: Sequence[int]) -> Floats:
    """What the past and the given series leave of the cause. With `instruments`, the part of that which their
    own surprises explain."""
    terms = [term for s in (layout.cause, *responding, *instruments) for term in single_lags(s, 1, lags)]
    terms += [term for s in layout.given for term in single_lags(s, 0, lags)]
    table = make_lag_table(layout.record, terms + [t for s in instruments for t in single_lags(s, 0, 0)])
    moments, every = Moments.of(table, layout.cause), np.arange(table.table.shape[1])
    found = np.full(len(layout.record.values), np.nan)
    found[moments.rows] = Estimator(np.setdiff1d(every, _present(table, instruments))).errors(moments)
    if instruments:
        found[moments.rows] -= Estimator(every).errors(moments)
    return np.nan_to_num(found / max(np.nanstd(found), 1e-12))


def _present(table: LagTable, series: Sequence[int]) -> Ints:
    return table.columns(series, 0, 0)


def _sum_of_first(moments: Moments, estimator: Estimator, count: int) -> tuple[float, float]:
    """The sum of the first coefficients, and the half-width of its interval."""
    total, errors = estimator.solve(moments.gram)[:count].sum(), estimator.errors(moments)
    spare = moments.degrees_of_freedom - len(estimator.columns)
    variance = estimator.inverse(moments.gram)[:count, :count].sum() * (errors @ errors) / spare
    half_widths = [stats.t.isf(0.025, spare) * np.sqrt(max(variance, 0))]
    for partition in partitions(moments, errors, np.random.default_rng(0)):
        grams = partition.grams_without_each(moments, estimator.used)
        changes = estimator.among(estimator.used).solve(grams)[:, :count].sum(axis=1) - total
        deviation = np.sqrt(changes @ changes * (1 - 1 / partition.size))
        half_widths.append(stats.t.isf(0.025, partition.size - 1) * deviation)
    return float(total), float(max(half_widths))
