"""The series with their controls, trials and clock, on one grid of time steps."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from hvcore.data.columns import float_columns, frame_of, split_trials
from hvcore.data.frames.convert import as_frame, as_pandas
from hvcore.data.sample import Sample, sample_of
from hvcore.data.timeline.steps import UNITS, mean_step, step_seconds, times_of
from hvcore.regression.design.computed.kinds import Computed
from hvcore.regression.design.computed.notice import computed_columns
from hvcore.regression.design.special_series import is_compounding
from hvcore.support.arrays import Floats, Ints
from hvcore.support.errors import InputError
from hvcore.support.words import default_names, quoted

MOST_CATEGORIES = 30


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


def make_panel(x: Any, controls: Any = None, trials: Any = None, take_logs: bool = True) -> Panel:
    """With `take_logs`, series that compound are replaced by their logarithms."""
    frame, extra = split_controls(frame_of(x, trials, _names_in(controls)), controls)
    return panel_of(*split_trials(frame, trials), extra, take_logs)


def restored_panel(x: Any, controls: Any, trials: Any, inputs: Collection[str]) -> Panel:
    """As `make_panel`, with computed columns undone first."""
    frame, extra = split_controls(frame_of(x, trials, _names_in(controls)), controls)
    frame, groups = split_trials(frame, trials)
    sample = sample_of(frame, groups)
    if not (computed := computed_columns(sample, float_columns(frame)[1], inputs)):
        return _laid_out(frame, groups, extra, sample, take_logs=True)
    undone = frame.set_axis(sample.names, axis=1)
    for name, column in computed.items():
        undone[name] = column.values
    try:
        return replace(panel_of(undone, groups, extra), computed=computed)
    except InputError:  # What a total adds is in the table already.
        kept = {
            name: replace(column, treatment="It was used as it came.") for name, column in computed.items()
        }
        return replace(panel_of(frame, groups, extra), computed=kept)


def panel_of(frame: pd.DataFrame, groups: list[Ints], extra: pd.DataFrame, take_logs: bool = True) -> Panel:
    """From what `split_trials` gives, and the controls."""
    return _laid_out(frame, groups, extra, sample_of(frame, groups), take_logs)


def _laid_out(
    frame: pd.DataFrame, groups: list[Ints], extra: pd.DataFrame, sample: Sample, take_logs: bool
) -> Panel:
    if logs := _logarithms(frame, np.concatenate(groups)) if take_logs else {}:
        frame = frame.copy()
        for name, values in logs.items():
            frame[name] = values
        sample = sample_of(frame, groups)
    kept, steps = sample.positions >= 0, len(sample.values)

    def on_grid(values: np.ndarray) -> Floats:
        grid = np.full((steps, *values.shape[1:]), np.nan)
        grid[sample.positions[kept]] = values[kept]
        return grid

    begins = np.zeros(steps, dtype=np.int64)
    begins[[sample.positions[rows[kept[rows]][0]] for rows in groups if kept[rows].any()]] = 1
    numbers, times = np.cumsum(begins) - 1, times_of(frame)
    step = step_seconds(frame.iloc[max(groups, key=len), :0])
    clock = np.arange(steps, dtype=float) - np.flatnonzero(begins)[numbers]
    if step is not None:
        clock = on_grid(_elapsed_steps(times, step))
    controls, names = _control_columns(extra)
    return Panel(sample, on_grid(controls), names, numbers, clock, step, times, tuple(map(str, logs)))


def _names_in(controls: Any) -> list[str]:
    if isinstance(controls, str):
        return [controls]
    is_list = isinstance(controls, list | tuple | set | pd.Index)
    return [name for name in controls if isinstance(name, str)] if is_list else []


def scaled_log(values: Floats) -> Floats:
    """A logarithm that keeps the series' units at its median."""
    return np.nanmedian(values) * np.log(values)


def _logarithms(frame: pd.DataFrame, in_time: Ints) -> dict[Any, Floats]:
    columns = zip(frame.columns, float_columns(frame)[1], strict=True)
    return {name: scaled_log(values) for name, values in columns if is_compounding(values[in_time])}


def _elapsed_steps(times: pd.Index, step: float) -> Floats:
    """Only differences of times are used, so a clock that is shifted changes nothing."""
    if isinstance(times, pd.PeriodIndex):
        times = times.to_timestamp()
    since = times - times.min()
    seconds = since.total_seconds() if since.dtype.kind == "m" else since * UNITS["year"]
    steps = seconds.to_numpy(dtype=float) / mean_step(step)
    return np.rint(steps) if step > 0.9 * UNITS["day"] else steps


def split_controls(frame: pd.DataFrame, controls: Any) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`controls` names columns of the frame, or is a table with the same rows."""
    if controls is None:
        return frame, frame.iloc[:, :0]
    if isinstance(controls, str) or not isinstance(controls, Iterable):
        controls = [controls]
    is_numbers = np.ndim(controls) > 0 and np.asarray(controls).dtype.kind in "fiub"
    if np.ndim(controls) > 1 or isinstance(controls, pd.Series) or (is_numbers and _is_long(controls, frame)):
        return frame, _aligned(controls, frame)
    wanted, present = list(dict.fromkeys(map(str, controls))), [str(name) for name in frame.columns]
    if unknown := [name for name in wanted if name not in present]:
        raise InputError(
            f"There is no column {quoted(unknown[:5], 'or')} to use as a control. Name columns of the data, "
            "or give a table with the same rows."
        )
    chosen = np.isin(present, wanted)
    if chosen.all():
        raise InputError("Every column is a control, so no series is left to explain. Name fewer controls.")
    return frame.loc[:, ~chosen], frame.loc[:, chosen]


def _is_long(values: Any, frame: pd.DataFrame) -> bool:
    return len(values) > frame.shape[1]


def _aligned(controls: Any, frame: pd.DataFrame) -> pd.DataFrame:
    table = as_pandas(controls)
    table = as_frame(table, keep=list(map(str, table.select_dtypes(["number", "bool"]))), has_trials=True)
    if list(table.columns) == list(default_names(table.shape[1])) and not hasattr(controls, "columns"):
        table = table.set_axis([f"control {i + 1}" for i in range(table.shape[1])], axis=1)
    has_times = not isinstance(table.index, pd.RangeIndex) and not isinstance(frame.index, pd.RangeIndex)
    if has_times and not table.index.equals(frame.index):
        if table.index.has_duplicates or not frame.index.isin(table.index).any():
            raise InputError("The controls' times do not match the data's. Give both the same index.")
        return table.reindex(frame.index)
    if len(table) != len(frame):
        raise InputError(f"The controls have {len(table):,} rows and the data {len(frame):,}. Give as many.")
    return table


def _control_columns(table: pd.DataFrame) -> tuple[Floats, tuple[str, ...]]:
    columns, names = [np.empty((len(table), 0))], []
    for name, column in table.items():
        count = column.nunique()
        if count < 2:
            raise InputError(f"The control '{name}' never changes, so it can explain nothing. Drop it.")
        is_text = column.dtype.kind == "O" and pd.to_numeric(column, errors="coerce").count() < column.count()
        if is_text or isinstance(column.dtype, pd.CategoricalDtype):
            if count > MOST_CATEGORIES:
                raise InputError(
                    f"The control '{name}' has {count:,} different texts. Use numbers, or at most "
                    f"{MOST_CATEGORIES} categories."
                )
            codes = pd.factorize(column)[0][:, None]
            columns.append(np.where(codes < 0, np.nan, codes == np.arange(1, count)))
        else:
            columns.append(float_columns(column.to_frame(name))[1].T)
        names += [str(name)] * columns[-1].shape[1]
    values = np.hstack(columns)
    if values.size:
        values = (values - np.nanmean(values, axis=0)) / np.nanstd(values, axis=0)
    return values, tuple(names)
