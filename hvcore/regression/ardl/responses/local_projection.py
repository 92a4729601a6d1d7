"""Local projections (Jordà 2005): a second opinion that selects no terms and runs no system forward.

For step h, the outcome is regressed on the cause's last h + 1 values, on every given series over those steps,
and on the past of all series before them. The sum of the cause's coefficients is the response to holding it.
The cause may have responded to the outcome meanwhile, so its values are instrumented by its innovations.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import stats

from hvcore.regression.ardl.estimator import Estimator
from hvcore.regression.ardl.lag_table import make_lag_table, single_lags
from hvcore.regression.ardl.layout import Layout
from hvcore.regression.ardl.moments import FEWEST_SPARE_ROWS, Moments
from hvcore.regression.ardl.record import SeriesRecord
from hvcore.regression.ardl.resampling import partitions
from hvcore.regression.ardl.terms import Term
from hvcore.regression.design.table import spread_rows
from hvcore.support.arrays import Floats

_STEPS = (0, 1, 2, 3, 4, 6, 8, 12, 16, 24)
"""Judgement: the steps that get a projection. So does the horizon, unless it lies beyond them."""
_FEWEST_LAGS = 3
"""Judgement: the lags of each series that are controlled for, before the steps in question."""
_ROWS_PER_COLUMN = 3
"""Judgement: a step is left out if its regression has fewer rows for each lag in it."""
_FEWEST_DEGREES_OF_FREEDOM = 2 * FEWEST_SPARE_ROWS
"""Judgement: a step is also left out if its regression leaves fewer."""
_SPANS_PER_STEP = 4
"""Judgement: a segment must be this many times as long as the step."""
_MOST_COLUMNS = 120
"""Judgement: the lags in the table that all steps share. It bounds the time."""
_MOST_ROWS = 20_000
"""Judgement: of a longer record, evenly spread stretches are used. It bounds the time."""
_TAIL_PROBABILITY = 0.025
"""Convention: on each side of a 95% interval."""


class Projection(NamedTuple):
    step: int
    estimate: float
    half_width: float
    """Of the 95% interval: the widest of the textbook one and the jackknives'."""


def local_projections(
    layout: Layout, horizon: int, is_input: bool, instruments: Sequence[int] = (), lags: int = 0
) -> Iterator[Projection]:
    """The step response in the record's units, at some of the steps up to the `horizon`, as far as the rows
    allow. The past that is controlled for reaches back at least `lags` steps, if the layout has so many."""
    layout = replace(layout, record=_shortened(layout.record))
    responding = _responding_controls(layout, is_input)
    lags = min(max(lags, _FEWEST_LAGS), layout.near)
    steps = _affordable_steps(layout, horizon, len(responding), lags)
    if not steps:
        return

    instrument = layout.cause
    may_have_feedback = not is_input and bool(responding)
    if instruments or may_have_feedback:
        innovations = _cause_innovations(layout, responding, lags, instruments)
        instrument = layout.record.values.shape[1]
        layout = replace(layout, record=layout.record.with_series(innovations))

    longest_lag = steps[-1] + lags
    terms = _lags_of([layout.cause, *layout.given], 0, longest_lag)
    terms += _lags_of(responding, 1, longest_lag)
    terms += single_lags(instrument, 0, steps[-1])
    table = make_lag_table(layout.record, terms)
    moments = Moments.of(table, layout.outcome)

    for step in steps:
        past = table.columns([layout.cause, *responding], step + 1, step + lags)
        controls = np.r_[table.level, table.bends, past, table.columns(layout.given, 0, step + lags)]
        of_cause = table.columns([layout.cause], layout.first, step)
        of_instrument = table.columns([instrument], layout.first, step)
        if moments.degrees_of_freedom - len(of_cause) - len(controls) >= _FEWEST_DEGREES_OF_FREEDOM:
            estimator = Estimator(np.r_[of_cause, controls], instruments=np.r_[of_instrument, controls])
            estimate, half_width = _sum_of_coefficients(moments, estimator, count=len(of_cause))
            yield Projection(step, estimate, half_width)


def _shortened(record: SeriesRecord) -> SeriesRecord:
    kept = spread_rows(np.arange(len(record.rows)), _MOST_ROWS)
    cycles = tuple(replace(cycle, columns=cycle.columns[kept]) for cycle in record.cycles)
    return replace(record, rows=record.rows[kept], time=record.time[kept], cycles=cycles)


def _responding_controls(layout: Layout, is_input: bool) -> list[int]:
    """The responding series whose past is controlled for. Beside the trials' fixed effects that past brings
    Nickell's bias. So it is left out for an input, which does not need it, and beside the trials' trends."""
    record = layout.record
    if record.n_trials > 1 and (is_input or record.has_trial_trends):
        return []
    return [series for series in layout.responding if series in layout.first_lags]


def _lags_of(series: Sequence[int], first: int, last: int) -> list[Term]:
    return [term for one in series for term in single_lags(one, first, last)]


def _affordable_steps(layout: Layout, horizon: int, n_responding: int, lags: int) -> list[int]:
    record = layout.record
    last_step = min(horizon, _STEPS[-1])
    wanted = sorted(step for step in {*_STEPS, horizon} if layout.first <= step <= last_step)
    affordable = []
    for step in wanted:
        lags_per_series = step + lags + 1
        in_table = lags_per_series * (2 + n_responding + len(layout.given))  # 2: the cause, its instrument.
        in_regression = lags_per_series * (1 + len(layout.given)) + lags * n_responding
        has_rows = _ROWS_PER_COLUMN * in_regression <= len(record.rows)
        if has_rows and in_table <= _MOST_COLUMNS and _SPANS_PER_STEP * step <= record.span:
            affordable.append(step)
    return affordable


def _cause_innovations(
    layout: Layout, responding: Sequence[int], lags: int, instruments: Sequence[int]
) -> Floats:
    """The cause's residuals on the past and the given series. With `instruments`, only the part of those that
    the instruments' present explains. They are standardised, and 0 where unknown."""
    terms = _lags_of([layout.cause, *responding, *instruments], 1, lags)
    terms += _lags_of(layout.given, 0, lags)
    terms += _lags_of(instruments, 0, 0)
    table = make_lag_table(layout.record, terms)
    moments = Moments.of(table, layout.cause)
    all_columns = np.arange(table.table.shape[1])
    instruments_now = table.columns(instruments, first=0, last=0)

    innovations = np.full(len(layout.record.values), np.nan)
    innovations[moments.rows] = Estimator(np.setdiff1d(all_columns, instruments_now)).errors(moments)
    if instruments:
        innovations[moments.rows] -= Estimator(all_columns).errors(moments)
    return np.nan_to_num(innovations / max(np.nanstd(innovations), 1e-12))


def _sum_of_coefficients(moments: Moments, estimator: Estimator, count: int) -> tuple[float, float]:
    """The sum of the first `count` coefficients, and the half-width of its interval."""
    total = estimator.solve(moments.gram)[:count].sum()
    residuals = estimator.errors(moments)
    degrees_of_freedom = moments.degrees_of_freedom - len(estimator.columns)
    unscaled_variance = estimator.inverse(moments.gram)[:count, :count].sum()
    variance = unscaled_variance * (residuals @ residuals) / degrees_of_freedom
    half_widths = [stats.t.isf(_TAIL_PROBABILITY, degrees_of_freedom) * np.sqrt(max(variance, 0))]
    for partition in partitions(moments, residuals, np.random.default_rng(0)):
        grams = partition.grams_without_each(moments, estimator.used)
        changes = estimator.among(estimator.used).solve(grams)[:, :count].sum(axis=1) - total
        standard_error = np.sqrt(changes @ changes * (1 - 1 / partition.size))
        half_widths.append(stats.t.isf(_TAIL_PROBABILITY, partition.size - 1) * standard_error)
    return float(total), float(max(half_widths))
