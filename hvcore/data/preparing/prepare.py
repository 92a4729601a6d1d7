"""`prepare`: apply a preparation, and say in words what was done."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hvcore.data.frames.convert import as_frame
from hvcore.data.frames.index import oldest_first
from hvcore.data.outliers import gross_outliers
from hvcore.data.plan import PER_COLUMN, Preparation
from hvcore.data.preparing.rows import averaged, resampled, within
from hvcore.data.preparing.seasons import cycle_shows, fitted_cycle, positions, possible_cycles
from hvcore.data.preparing.trends import without_line
from hvcore.data.timeline.grid import can_be_times, place_label, time_label
from hvcore.data.timeline.steps import Steps, steps_of, times_of, trial_rows, trials_of
from hvcore.support.arrays import Floats, Frozen
from hvcore.support.display import Displayed
from hvcore.support.errors import InputError
from hvcore.support.words import cited, counted, listing, named

DIFFERENCING = (
    "Differencing changes the question: it asks whether a change in one series is followed by a change in "
    "another, and says nothing about their levels or a long-run tie between them."
)


@dataclass(frozen=True, eq=False)
class Prepared(Frozen, Displayed):
    """Series after a preparation."""

    frame: pd.DataFrame
    """Like `Reading.frame`. The columns keep their names."""
    notes: tuple[str, ...]
    """What was applied, in order. Empty if nothing changed."""


def prepare(frame: Any, preparation: Preparation) -> Prepared:
    """Apply the steps in the order of `Preparation`'s fields, to a copy. Nothing is filled in."""
    if not isinstance(preparation, Preparation):
        raise InputError(f"preparation is a {type(preparation).__name__}. Use a Preparation.")
    notes: list[str] = []
    frame = as_frame(frame, keep=preparation.columns or ())
    frame = _chosen(series_frame(frame, preparation.columns), frame.shape[1], preparation, notes)
    if preparation.start is not None or preparation.end is not None:
        frame = within(frame, preparation.start, preparation.end, notes)
    if preparation.average_repeats:
        frame = averaged(frame, notes)
    if preparation.resample is not None:
        frame = resampled(frame, preparation.resample, preparation.resample_by, notes)

    block = frame.to_numpy(dtype=np.float64).T.copy()
    series = dict(zip(frame.columns, block, strict=True))
    _dither(series, preparation.dither, notes)
    if preparation.log:
        _take_logs(series, preparation.log, times_of(frame), notes)
    _drop_wild(series, preparation.drop_wild, times_of(frame), notes)
    index = frame.index
    if preparation.deseasonalise or preparation.detrend or preparation.difference:
        steps = steps_of(frame)
        # The cycle of a wandering series shows far more precisely in its changes, so it is taken from those.
        late = [name for name in preparation.deseasonalise if name in preparation.difference]
        early = [name for name in preparation.deseasonalise if name not in late]
        _deseasonalise({name: series[name] for name in early}, preparation.season, frame, steps, notes)
        for name in preparation.detrend:
            series[name][:] = without_line(series[name], steps)
        if preparation.detrend:
            each = " in each trial" if index.nlevels > 1 else ""
            notes.append(f"Subtracted a straight line{each} from {named(preparation.detrend)}.")
        if preparation.difference:
            _difference(series, preparation.difference, steps, notes)
            # A jump in the level is a wild value only among the changes.
            again = [name for name in preparation.drop_wild if name in preparation.difference]
            _drop_wild(series, again, times_of(frame), notes)
            _deseasonalise({name: series[name] for name in late}, preparation.season, frame, steps, notes)
            keep = np.concatenate([[False], np.diff(steps.trials) == 0])
            block, index = block[:, keep], index[keep]
            if len(index) < 2:
                raise InputError("Too few rows are left after differencing. Choose a longer time range.")
    block.flags.writeable = False
    return Prepared(pd.DataFrame(block.T, index=index, columns=frame.columns, copy=False), tuple(notes))


def series_frame(frame: pd.DataFrame, columns: Sequence[str] | None = None) -> pd.DataFrame:
    """A frame from `as_frame`, checked: float columns, and each trial's rows together, oldest first."""
    frame = frame.set_axis([str(name) for name in frame.columns], axis=1)
    if frame.columns.has_duplicates:
        raise InputError(
            f"Names repeat: {named(frame.columns[frame.columns.duplicated()])}. Rename the columns."
        )
    if columns is not None:
        _require_columns(frame, columns, "columns")
        frame = frame[list(columns)]
    if frame.shape[1] == 0 or len(frame) < 2:
        raise InputError("There is no series with two rows or more. Choose at least one.")
    if others := [name for name, dtype in frame.dtypes.items() if dtype.kind not in "fiub"]:
        raise InputError(f"{named(others)} must hold real numbers. Leave out columns of text and dates.")
    frame = frame.astype(np.float64)
    if infinite := [name for name in frame if np.isinf(frame[name]).any()]:
        raise InputError(f"There are infinite values in {named(infinite)}. Replace them by NaN.")
    index = frame.index.get_level_values(-1)
    order = np.concatenate([oldest_first(index, rows) for rows in trial_rows(trials_of(frame))])
    frame = frame.iloc[order] if (np.diff(order) < 0).any() else frame
    trials, times = trials_of(frame), times_of(frame)
    if can_be_times(times) and (times.hasnans or ((times[1:] < times[:-1]) & (np.diff(trials) == 0)).any()):
        raise InputError("The times are missing or not in ascending order. Sort the rows, oldest first.")
    return frame


def _require_columns(frame: pd.DataFrame, names: Sequence[str], option: str) -> None:
    if unknown := [name for name in names if name not in frame.columns]:
        raise InputError(
            f"{option} names {named(unknown)}, but the series are {named(frame.columns)}. Use those."
        )


def _chosen(frame: pd.DataFrame, total: int, preparation: Preparation, notes: list[str]) -> pd.DataFrame:
    for option in PER_COLUMN:
        _require_columns(frame, getattr(preparation, option), option)
    if frame.shape[1] < total:
        notes.append(f"Kept {frame.shape[1]:,} of {total:,} series: {named(frame.columns)}.")
    return frame


def _dither(series: dict[str, Floats], names: Sequence[str], notes: list[str]) -> None:
    """What rounding took is then like any sensor's noise, and no two values are the same."""
    rng = np.random.default_rng(0)
    for name in names:
        if not (step := rounding_step(series[name])):
            raise InputError(
                f"{cited(name)} is not rounded to even steps, so it cannot be spread over them. Leave it as "
                "it is."
            )
        series[name] += step * rng.uniform(-0.5, 0.5, len(series[name]))
        notes.append(f"Spread the values of {cited(name)} at random over their rounding step of {step:.3g}.")


def rounding_step(values: Floats) -> float:
    """The gap between most neighbouring values, or 0. A switch has none."""
    gaps = np.diff(np.unique(values[~np.isnan(values)]))
    return (
        float(step)
        if len(gaps) > 2 and np.mean(np.isclose(gaps, step := np.median(gaps), 0.05, 0)) > 0.5
        else 0.0
    )


def _take_logs(series: dict[str, Floats], names: Sequence[str], times: pd.Index, notes: list[str]) -> None:
    for name in names:
        values = series[name]
        if (values <= 0).any():
            row = int(np.argmax(values <= 0))
            raise InputError(
                f"{cited(name)} is {values[row]:g} at {time_label(times[row])}, and only positive "
                "numbers have a logarithm. "
                "Do not take its logarithm, or choose a time range in which it is positive."
            )
        np.log(values, out=values)
    notes.append(f"Took the natural logarithm of {named(names)}.")


def _drop_wild(series: dict[str, Floats], names: Sequence[str], times: pd.Index, notes: list[str]) -> None:
    for name in names:
        if rows := sorted(wild.row for wild in gross_outliers(series[name][:, None])):
            places = listing(f"{series[name][row]:.6g} at {place_label(times, row)}" for row in rows)
            notes.append(f"Treated {counted(len(rows), 'wild value')} of {cited(name)} as missing: {places}.")
            series[name][rows] = np.nan


def _deseasonalise(
    series: dict[str, Floats], season: str | int | None, frame: pd.DataFrame, steps: Steps, notes: list[str]
) -> None:
    if not series:
        return
    cycles: Sequence[str | int] = [season] if season else possible_cycles(frame)
    if not cycles:
        raise InputError(
            "No yearly, weekly or daily cycle fits these times twice. Give the length of the cycle in steps."
        )
    places = {cycle: positions(frame, cycle) for cycle in cycles}
    done = defaultdict(list)
    for name, values in series.items():
        seen = np.isfinite(values)
        showing = [
            cycle for cycle in cycles if len(cycles) > 1 and cycle_shows(values, steps, *places[cycle])
        ]
        for cycle in (showing or cycles[:1]) if seen.any() else []:
            where, is_whole = places[cycle]
            # A trend would make every December look higher than its January, so it is held aside. The line
            # and the cycle lean on each other a little, which a few rounds settle.
            for _ in range(5):
                values[seen] -= fitted_cycle(without_line(values, steps)[seen], where[seen], is_whole)[0]
            done[cycle].append(name)
    for cycle, names in done.items():
        length = f"{cycle} steps" if isinstance(cycle, int) else f"one {cycle}"
        notes.append(f"Subtracted the average cycle over {length} from {named(names)}.")


def _difference(series: dict[str, Floats], names: Sequence[str], steps: Steps, notes: list[str]) -> None:
    lost = 0
    for name in names:
        values = series[name]
        changes = np.where(steps.follows, np.diff(values), np.nan)
        lost += int((np.isnan(changes) & ~np.isnan(values[1:]) & (np.diff(steps.trials) == 0)).sum())
        values[0], values[1:] = np.nan, changes
    first = "The first row of each trial" if steps.trials.any() else "The first row"
    after_gaps = f", and {counted(lost, 'value')} after a gap became missing" if lost else ""
    notes.append(
        f"Replaced {named(names)} by the change from one step to the next. {first} was dropped{after_gaps}."
    )
    notes.append(DIFFERENCING)
