"""The series with their controls, trials and clock, on one grid of time steps."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from hvcore.data.columns import SeriesTable
from hvcore.data.sample import Sample, sample_of
from hvcore.data.timeline.steps import UNITS, mean_step, step_seconds, times_of
from hvcore.regression.design.computed.kinds import Computed
from hvcore.regression.design.computed.notice import computed_columns
from hvcore.regression.design.controls import CheckedData
from hvcore.regression.design.special_series import is_compounding
from hvcore.support.arrays import Floats, Ints
from hvcore.support.errors import InputError


@dataclass(frozen=True, eq=False)
class Panel:
    """Each array has one row for each row of `sample.values`."""

    sample: Sample
    controls: Floats
    """Standardised, NaN where missing. A control that holds text has a column for each category but one."""
    control_columns: tuple[str, ...]
    """The name of the control that each of those comes from."""
    trials: Ints
    """Counted from 0."""
    clock: Floats
    """Steps since the earliest time. Weekends and long gaps count, though the grid leaves them out."""
    step: float | None
    """In seconds, if the times have a unit."""
    times: pd.Index
    """The caller's, for each of the caller's rows."""
    in_logs: tuple[str, ...]
    """The series that `sample` holds as logarithms, scaled to keep their units at their median."""
    computed: Mapping[str, Computed] = field(default_factory=dict)
    """The series that someone seems to have computed. `sample` holds them with that undone."""

    @property
    def control_names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.control_columns))

    def time_at(self, row: int) -> Any:
        return self.times[int(np.argmax(self.sample.positions == row))]


def make_panel(data: CheckedData, take_logs: bool = True) -> Panel:
    """With `take_logs`, series that compound are replaced by their logarithms."""
    return _laid_out(data, sample_of(data.series), take_logs)


def restored_panel(data: CheckedData, inputs: Collection[str] = ()) -> Panel:
    """As `make_panel`, with computed columns undone first."""
    sample = sample_of(data.series)
    computed = computed_columns(sample, data.series.values, inputs)
    if not computed:
        return _laid_out(data, sample, take_logs=True)
    try:
        undone = data.series.with_columns({name: column.values for name, column in computed.items()})
        return replace(make_panel(replace(data, series=undone)), computed=computed)
    except InputError:  # What a running total adds up may be a column of the table already.
        untreated = "It was used as it came."
        kept = {name: replace(column, treatment=untreated) for name, column in computed.items()}
        return replace(_laid_out(data, sample, take_logs=True), computed=kept)


def _laid_out(data: CheckedData, sample: Sample, take_logs: bool) -> Panel:
    table = data.series
    logs = _logarithms(table) if take_logs else {}
    if logs:
        sample = sample_of(table.with_columns(logs))
    is_on_grid = sample.positions >= 0
    n_steps = len(sample.values)

    def on_grid(values: np.ndarray) -> Floats:
        grid = np.full((n_steps, *values.shape[1:]), np.nan)
        grid[sample.positions[is_on_grid]] = values[is_on_grid]
        return grid

    used_rows = [rows[is_on_grid[rows]] for rows in table.groups]
    first_steps = np.sort([sample.positions[rows[0]] for rows in used_rows if len(rows)])
    trials = np.searchsorted(first_steps, np.arange(n_steps), side="right") - 1

    timeline = pd.DataFrame(index=table.index)
    times = times_of(timeline)
    step = step_seconds(timeline.iloc[max(table.groups, key=len)])
    if step is None:
        clock = np.arange(n_steps, dtype=float) - first_steps[trials]
    else:
        clock = on_grid(_elapsed_steps(times, step))
    controls = on_grid(data.controls.values)
    return Panel(sample, controls, data.controls.names, trials, clock, step, times, tuple(logs))


def scaled_log(values: Floats) -> Floats:
    """A logarithm that keeps the series' units at its median."""
    return np.nanmedian(values) * np.log(values)


def _logarithms(table: SeriesTable) -> dict[str, Floats]:
    return {name: scaled_log(table[name]) for name in table.names if is_compounding(table.in_time(name))}


def _elapsed_steps(times: pd.Index, step: float) -> Floats:
    """Only differences of times are used, so a clock that is shifted changes nothing."""
    if isinstance(times, pd.PeriodIndex):
        times = times.to_timestamp()
    since = times - times.min()
    seconds = since.total_seconds() if since.dtype.kind == "m" else since * UNITS["year"]
    steps = seconds.to_numpy(dtype=float) / mean_step(step)
    # Months differ in length, as do days when the clocks change.
    return np.rint(steps) if step > 0.9 * UNITS["day"] else steps
