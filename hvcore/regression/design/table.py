"""One table of regressors that serves every series: a level, trends, cycles, controls, and the past."""

from dataclasses import dataclass

import numpy as np

from hvcore.data.outliers import outlier_excess
from hvcore.regression.design.cycles import find_cycles
from hvcore.regression.design.lagged import lagged_values
from hvcore.regression.design.levels import level_columns
from hvcore.regression.design.panel import Panel
from hvcore.regression.design.special_series import is_schedule
from hvcore.support.arrays import Bools, Floats, Ints

LONGEST_DELAY = 24
MOST_WEIGHED_ROWS, _STRETCHES = 50_000, 20
"""Longer data is weighed on evenly spread stretches. This many rows settle every link that could count."""
ROWS_PER_LAGGED_VALUE = 6
MOST_LAGGED_VALUES, _MOST_FILLED = 400, 30
"""In one row. Both bound the time."""
UNIT_ROOT = 30
"""Dickey and Fuller's 1% point for rows times (1 - root), with a trend."""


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
    sample, k = panel.sample, panel.sample.n_series
    age, known = sample.ages, ~np.isnan(sample.values)
    rows = np.flatnonzero((age > 0) & (known & np.roll(known, 1, axis=0)).any(axis=1))
    if len(rows) < 3:
        return None
    is_part, rows = len(rows) > MOST_WEIGHED_ROWS, spread_rows(rows, MOST_WEIGHED_ROWS)

    excess = outlier_excess(sample.values)
    values = sample.values - excess
    scale = np.maximum(np.nanstd(values, axis=0), 1e-12)
    values, excess = (values - np.nanmean(values, axis=0)) / scale, excess / scale
    known = _measured(panel)
    is_sparse = np.array([not is_dense(own, age) for own in known.T])
    both = np.hstack([values, panel.controls])
    for series in np.flatnonzero(is_sparse):
        both[:, series] = _carried(values[:, series], age)
    lags = lags or longest_lag(both, age, rows)
    rows, lagged = _lagged(both, k, age, rows, lags)

    trend, cycles = level_columns(values, panel.trials, rows), find_cycles(panel, values, rows)
    blocks = [np.ones((len(rows), 1)), trend, *(cycle.columns for cycle in cycles), lagged]
    edges = np.cumsum([block.shape[1] for block in blocks])
    places = np.split(np.arange(edges[-1]), edges[:-1])
    now, before = np.split(places[-1], [panel.controls.shape[1]])
    before = before.reshape(lags, -1)
    usable = known[rows] & ~np.isnan(both[rows - 1, :k])
    changes = np.where(usable, values[rows] - both[rows - 1, :k], 0)
    persistence = 1 - (changes**2).sum(axis=0) / np.maximum(2 * usable.sum(axis=0), 1)
    counts = np.where(is_sparse, usable.sum(axis=0), len(rows))
    return Regressors(
        rows=rows,
        table=np.concatenate([block.T for block in blocks], out=np.empty((edges[-1], len(rows)))).T,
        trend=places[1],
        cycles={cycle.name: columns for cycle, columns in zip(cycles, places[2:-1], strict=True)},
        sure_cycles=tuple(cycle.name for cycle in cycles if cycle.is_sure),
        controls=np.vstack([now, before[:, k:]]),
        past=before[:, :k],
        present=np.nan_to_num(values[rows]),
        usable=usable,
        is_sparse=is_sparse,
        has_unit_root=((1 - persistence) * counts < UNIT_ROOT) & ~np.array(list(map(is_schedule, values.T))),
        persistence=persistence,
        is_clean=~excess[rows].any(axis=1),
        outliers=excess,
        scale=scale,
        is_part=is_part,
    )


def is_dense(known: Bools, age: Ints) -> bool:
    """Whether most of a series' values follow directly on another."""
    return bool((known[1:] & known[:-1] & (age[1:] > 0)).sum() >= known.sum() / 2)


def _measured(panel: Panel) -> Bools:
    """(steps, series). A value that is held for many steps counts once."""
    sample, known = panel.sample, ~np.isnan(panel.sample.values)
    for series in sample.places_of(name for name, column in panel.computed.items() if column.kind == "held"):
        known[1:, series] &= np.diff(sample.values[:, series]) != 0
    return known


def _carried(series: Floats, age: Ints) -> Floats:
    """The latest value within the segment. A long gap stays one."""
    steps, known = np.arange(len(series)), ~np.isnan(series)
    since = steps - np.maximum.accumulate(np.where(known, steps, 0))
    usual = np.median(np.diff(steps[known])) if known.sum() > 1 else 0
    return np.where(since <= np.minimum(age, LONGEST_DELAY + usual), series[steps - since], np.nan)


def spread_rows(rows: Ints, most: int) -> Ints:
    """At most so many of the rows, in stretches from all over them."""
    if len(rows) <= most:
        return rows
    starts = np.linspace(0, len(rows) - most // _STRETCHES, _STRETCHES).astype(int)
    return rows[(starts[:, None] + np.arange(most // _STRETCHES)).ravel()]


def longest_lag(values: Floats, age: Ints, rows: Ints) -> int:
    """As far back as the rows can bear, and as half of them reach within their trial."""
    width, absent = values.shape[1], np.isnan(values[rows]).sum(axis=1).mean()
    bounds = (
        LONGEST_DELAY,
        len(rows) * (1 - absent / width) / (ROWS_PER_LAGGED_VALUE * width),
        MOST_LAGGED_VALUES / width,
        _MOST_FILLED / max(absent, 1e-9),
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
