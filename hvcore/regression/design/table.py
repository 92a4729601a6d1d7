"""One table of regressors that serves every series: a level, trends, cycles, controls, and the past."""

from dataclasses import dataclass

import numpy as np

from hvcore.data.outliers import outlier_excess
from hvcore.data.preparing.unit_roots import could_be_random_walks
from hvcore.regression.design.cycles import find_cycles
from hvcore.regression.design.lagged import lagged_values
from hvcore.regression.design.levels import level_columns
from hvcore.regression.design.panel import Panel
from hvcore.regression.design.special_series import is_schedule
from hvcore.support.arrays import Bools, Floats, Ints

LONGEST_DELAY = 24
"""Judgement: the most lags, which is a day of hours or two years of months."""
MOST_WEIGHED_ROWS = 50_000
"""Judgement. Longer data is weighed on evenly spread stretches. This many rows settle every link that could
count."""
_STRETCHES = 20
"""Judgement: the number of those stretches."""
ROWS_PER_LAGGED_VALUE = 6
"""Judgement: the rows that each lag of each series needs."""
MOST_LAGGED_VALUES = 400
"""Judgement: in one row. It bounds the time."""
_MOST_FILLED = 30
"""Judgement: the missing cells in an average row's past. It bounds the time of filling them."""
_FEWEST_ROWS = 3
"""Theory: a constant and a slope fit any two."""


@dataclass(frozen=True, eq=False)
class Regressors:
    """One row for each step that is predicted. Series are in the sample's order, without outliers."""

    rows: Ints
    """Their places in the panel."""
    table: Floats
    """Column 0 is the constant. `trend`, `cycles`, `controls` and `past` say where the others are. It is
    stored column by column."""
    trend: Ints
    cycles: dict[str, Ints]
    sure_cycles: tuple[str, ...]
    controls: Ints
    """(lags + 1, controls), from lag 0 on."""
    past: Ints
    """(lags, series)."""
    present: Floats
    """(rows, series), 0 where missing."""
    usable: Bools
    """(rows, series): the value is known, and so is the one before it unless the series is sparse."""
    is_sparse: Bools
    """The series that are seldom measured at two steps running. Their past is their latest values, carried
    forward: nothing could tell what lay between."""
    persistence: Floats
    """Each series' correlation with its own last value."""
    has_unit_root: Bools
    """The series that cannot be told from a random walk. A schedule is none."""
    is_clean: Bools
    """The rows that have no outlier. In a row's past, the local median stands in for one."""
    outliers: Floats
    """For each row of the panel, what was taken off its outliers."""
    scale: Floats
    """A series here is the sample's, less a constant, over this."""
    is_part: bool
    """Whether the data was too long to use whole."""

    @property
    def lags(self) -> int:
        return len(self.past)


def make_regressors(panel: Panel, lags: int | None = None) -> Regressors | None:
    """None if no row has a past. Without `lags`, there are as many as the rows can bear."""
    sample = panel.sample
    k = sample.n_series
    age = sample.ages
    has_value = ~np.isnan(sample.values)
    follows_a_value = (has_value & np.roll(has_value, 1, axis=0)).any(axis=1)
    rows = np.flatnonzero((age > 0) & follows_a_value)
    if len(rows) < _FEWEST_ROWS:
        return None
    is_part = len(rows) > MOST_WEIGHED_ROWS
    rows = spread_rows(rows, MOST_WEIGHED_ROWS)

    outliers = outlier_excess(sample.values)
    values = sample.values - outliers
    scale = np.maximum(np.nanstd(values, axis=0), 1e-12)
    values = (values - np.nanmean(values, axis=0)) / scale
    outliers = outliers / scale

    is_measured = _measured(panel)
    is_sparse = np.array([not is_dense(column, age) for column in is_measured.T])
    predictors = np.hstack([values, panel.controls])
    for series in np.flatnonzero(is_sparse):
        predictors[:, series] = _carried_forward(values[:, series], age)
    lags = lags or longest_lag(predictors, age, rows)
    rows, lagged = _lagged(predictors, k, age, rows, lags)

    cycles = find_cycles(panel, values, rows)
    trend = level_columns(values, panel.trials, rows)
    table, places = _side_by_side([np.ones((len(rows), 1)), trend, *(c.columns for c in cycles), lagged])
    _, trend_places, *cycle_places, lagged_places = places
    present_controls, past_places = np.split(lagged_places, [panel.controls.shape[1]])
    past_places = past_places.reshape(lags, -1)

    last_values = predictors[rows - 1, :k]
    usable = is_measured[rows] & ~np.isnan(last_values)
    changes = np.where(usable, values[rows] - last_values, 0)
    # In a series with variance 1, the mean square of the changes is 2 (1 - correlation).
    persistence = 1 - (changes**2).sum(axis=0) / np.maximum(2 * usable.sum(axis=0), 1)
    n_rows = np.where(is_sparse, usable.sum(axis=0), len(rows))
    are_schedules = np.array([is_schedule(series) for series in values.T])
    return Regressors(
        rows=rows,
        table=table,
        trend=trend_places,
        cycles={cycle.name: columns for cycle, columns in zip(cycles, cycle_places, strict=True)},
        sure_cycles=tuple(cycle.name for cycle in cycles if cycle.is_sure),
        controls=np.vstack([present_controls, past_places[:, k:]]),
        past=past_places[:, :k],
        present=np.nan_to_num(values[rows]),
        usable=usable,
        is_sparse=is_sparse,
        has_unit_root=could_be_random_walks(persistence, n_rows) & ~are_schedules,
        persistence=persistence,
        is_clean=~outliers[rows].any(axis=1),
        outliers=outliers,
        scale=scale,
        is_part=is_part,
    )


def _side_by_side(blocks: list[Floats]) -> tuple[Floats, list[Ints]]:
    """One table, stored column by column, and the places of each block's columns in it."""
    edges = np.cumsum([block.shape[1] for block in blocks])
    transposed = np.concatenate([block.T for block in blocks], out=np.empty((edges[-1], len(blocks[0]))))
    return transposed.T, np.split(np.arange(edges[-1]), edges[:-1])


def is_dense(known: Bools, age: Ints) -> bool:
    """Whether most of a series' values follow directly on another."""
    return bool((known[1:] & known[:-1] & (age[1:] > 0)).sum() >= known.sum() / 2)


def _measured(panel: Panel) -> Bools:
    """(steps, series). A value that is held for many steps counts once."""
    sample = panel.sample
    is_measured = ~np.isnan(sample.values)
    held = [name for name, column in panel.computed.items() if column.kind == "held"]
    for series in sample.places_of(held):
        is_measured[1:, series] &= np.diff(sample.values[:, series]) != 0
    return is_measured


def _carried_forward(series: Floats, age: Ints) -> Floats:
    """The latest value within the segment. A long gap stays a gap."""
    steps = np.arange(len(series))
    is_known = ~np.isnan(series)
    since_known = steps - np.maximum.accumulate(np.where(is_known, steps, 0))
    usual_interval = np.median(np.diff(steps[is_known])) if is_known.sum() > 1 else 0
    is_recent = since_known <= np.minimum(age, LONGEST_DELAY + usual_interval)
    return np.where(is_recent, series[steps - since_known], np.nan)


def spread_rows(rows: Ints, most: int) -> Ints:
    """At most so many of the rows, in stretches from all over them."""
    if len(rows) <= most:
        return rows
    length = most // _STRETCHES
    starts = np.linspace(0, len(rows) - length, _STRETCHES).astype(int)
    return rows[(starts[:, None] + np.arange(length)).ravel()]


def longest_lag(values: Floats, age: Ints, rows: Ints) -> int:
    """As far back as the rows can bear, and as half of them reach within their trial."""
    width = values.shape[1]
    missing_per_row = np.isnan(values[rows]).sum(axis=1).mean()
    effective_rows = len(rows) * (1 - missing_per_row / width)
    bounds = (
        LONGEST_DELAY,
        effective_rows / (ROWS_PER_LAGGED_VALUE * width),
        MOST_LAGGED_VALUES / width,
        _MOST_FILLED / max(missing_per_row, 1e-9),
        np.median(age[rows]),
    )
    return max(1, int(min(bounds)))


def _lagged(values: Floats, k: int, age: Ints, rows: Ints, lags: int) -> tuple[Ints, Floats]:
    """The rows that are kept, and for each the controls' present and then everything's past, lag by lag.
    `values` has the k series and then the controls."""
    width = values.shape[1]
    every_lag, every_series = np.divmod(np.arange(k, (lags + 1) * width), width)
    lagged = lagged_values(values, age, rows, every_series, every_lag, first_guess=_interpolated)
    return rows[lagged.is_kept], lagged.table


def _interpolated(series: Floats) -> Floats:
    known = np.flatnonzero(~np.isnan(series))
    return np.interp(np.arange(len(series)), known, series[known])
