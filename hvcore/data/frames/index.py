"""Find a frame's times and trials, in its index or among its columns."""

import re
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from hvcore.data.frames.panel_clock import with_named_clock
from hvcore.data.reading.cells.typed import as_arrow, typed_column
from hvcore.data.reading.layout.labels import trial_columns
from hvcore.data.reading.numbers.sequences import even_share, one_way_share
from hvcore.data.reading.options import AmbiguousInput, Log
from hvcore.data.reading.syntax.vocabulary import names_time, role_of
from hvcore.data.reading.table import Column, Table
from hvcore.data.reading.times.from_columns import TimeAxis, TimeFinder, holds
from hvcore.data.reading.times.from_numbers import calendar_numbers
from hvcore.data.timeline.grid import can_be_times
from hvcore.data.timeline.steps import trial_rows
from hvcore.support.arrays import Ints
from hvcore.support.errors import InputError
from hvcore.support.words import cited

_CONVERT = "Convert the times with pandas.to_datetime and their format, or read the file with read_series."
_STEP_NAMES = re.compile(r"rows?|samples?|frames?|scans?|obs|index|idx|i|n", re.IGNORECASE)


def is_time(index: pd.Index) -> bool:
    """Plain numbers need a name to say so: after x[::-1] or a shuffle, they are the rows' former places."""
    return can_be_times(index) and (index.dtype.kind not in "iuf" or names_time(index.name))


def oldest_first(index: pd.Index, rows: Ints) -> Ints:
    if not is_time(index) or (times := index[rows]).hasnans or times.is_monotonic_increasing:
        return rows
    return rows[times.argsort(kind="stable")]


def with_time_index(
    frame: pd.DataFrame, keep: Collection[str], has_trials: bool, could_index: bool
) -> pd.DataFrame:
    """`could_index` is true of pandas. There, dates that are neither first nor named so are not the time."""
    if frame.empty:
        return frame
    if frame.index.nlevels > 1:
        levels = [_typed(frame.index.get_level_values(place)) for place in range(frame.index.nlevels)]
        return frame.set_axis(_trial_and_time(levels))
    frame = frame.set_axis(_parsed(_typed(frame.index)))
    is_bare = frame.index.name is None and not is_time(frame.index)
    if is_bare or not can_be_times(frame.index):
        frame = _time_from_columns(frame, keep, could_index)
    if is_bare and not has_trials:
        frame = _trials_from_columns(frame, keep)
    return frame


def _column(values: pd.Index | pd.Series) -> Column:
    if (cells := as_arrow(values)) is None:
        cells = as_arrow(values.astype(str))
    return typed_column(cells, "" if values.name is None else str(values.name), values.name is not None)


def _found(columns: Sequence[Column], chosen: bool = False) -> TimeAxis | None:
    try:
        axis = TimeFinder(columns, Log(), chosen).find()
    except AmbiguousInput as error:
        raise InputError(f"{error.question} {_CONVERT}") from None
    if axis is not None and (lacking := pd.isna(axis.times)).any():
        row = int(np.argmax(lacking))
        written = " ".join(column.text[row].as_py() for column in axis.columns)
        raise InputError(f"Row {row + 1:,} has {cited(written)}, which is no valid time here. {_CONVERT}")
    return axis


def _typed(index: pd.Index) -> pd.Index:
    """Without categories, and with a type of its own if it holds Python's dates or numbers."""
    if isinstance(index, pd.CategoricalIndex):
        index = index.astype(index.categories.dtype if not index.hasnans else object)
    if index.inferred_type in ("date", "datetime"):
        return pd.DatetimeIndex(pd.to_datetime(index, utc=any(getattr(t, "tzinfo", None) for t in index[:1])))
    is_numbers = index.inferred_type in ("integer", "floating", "mixed-integer-float")
    return pd.to_numeric(index) if is_numbers and index.dtype == object else index


def _parsed(index: pd.Index) -> pd.Index:
    """Dates, if the index holds them as text or as numbers such as 202401."""
    if can_be_times(index):
        is_plain = index.dtype.kind in "iuf" and not isinstance(index, pd.RangeIndex)
        if not is_plain or index.hasnans or index.min() < 1000:
            return index
        found = calendar_numbers(_column(index), index.to_numpy(dtype=np.float64))
        return index if found is None or np.isnat(found[1]).any() else pd.Index(found[1], name=index.name)
    column = _column(index)
    sample = column.sample(20)
    is_numbers = all(re.fullmatch(r"\d+(\.\d+)?", cell) for cell in sample)
    if sample and (holds(column) or is_numbers) and (axis := _found([column], chosen=True)):
        return pd.Index(axis.times, name=index.name)
    with_year = [cell for cell in sample if re.search(r"(?<!\d)(19|20)\d\d", cell) and re.search(r"\D", cell)]
    is_named = names_time(index.name) and all(re.search(r"\d", cell) for cell in sample)
    if sample and (is_named or len(with_year) == len(sample)):
        raise InputError(
            f"The index seems to hold times, but {cited(sample[0])} is in no known spelling. {_CONVERT} "
            "If the rows are evenly spaced and oldest first, drop the index."
        )
    return index


def _time_from_columns(frame: pd.DataFrame, keep: Collection[str], could_index: bool) -> pd.DataFrame:
    places: dict[Column, int] = {}
    for place, (name, dtype) in enumerate(frame.dtypes.items()):
        is_number, is_named = dtype.kind in "fiubc", names_time(name)
        if str(name) not in keep and (is_named or (not is_number and (place == 0 or not could_index))):
            places[_column(frame.iloc[:, place])] = place
    axis = _found(list(places)) if places else None
    if axis is None or len(axis.columns) == frame.shape[1]:
        return frame
    used = [places[column] for column in axis.columns]
    first = frame.iloc[:, used[0]]
    if len(used) == 1 and first.dtype.kind in "fiu" and not _runs_like_time(first.to_numpy(np.float64)):
        return frame
    # A column of real dates keeps its zone, which tells the hours of a clock change apart.
    times = pd.Index(first if len(used) == 1 and first.dtype.kind in "mM" else axis.times)
    rest = frame.iloc[:, np.setdiff1d(np.arange(frame.shape[1]), used)]
    return rest.set_axis(times.rename(first.name if len(used) == 1 and names_time(first.name) else "time"))


def _runs_like_time(values: np.ndarray) -> bool:
    """A series may be named "time" or "T" too."""
    is_even = even_share(np.unique(values), 0.3) >= 0.6
    return is_even and (one_way_share(values) >= 0.8 or len(np.unique(values)) == len(values))


def _trials_from_columns(frame: pd.DataFrame, keep: Collection[str]) -> pd.DataFrame:
    names = [name for name in frame.columns if role_of(str(name)) == "trial" and str(name) not in keep]
    if not names or len(names) == frame.shape[1] or frame.columns.has_duplicates:
        return frame
    columns = [_column(frame[name]) for name in names]
    clock = [_column(frame.index.rename("time"))] if is_time(frame.index) else []
    marks = trial_columns(Table(columns + clock, np.arange(len(frame))), Log())
    if not (names := [name for name, column in zip(names, columns, strict=True) if column in marks]):
        return frame
    trials = frame.groupby(names, sort=False, dropna=False).ngroup()
    frame = frame.drop(columns=names)
    if not clock:
        frame = frame.set_axis(pd.Index(trials.groupby(trials.to_numpy()).cumcount(), name="row"))
        frame = with_named_clock(frame, trial_rows(trials.to_numpy()), keep)
    return frame.set_axis(pd.MultiIndex.from_arrays([trials.rename("trial"), frame.index]))


def _trial_and_time(levels: list[pd.Index]) -> pd.Index:
    if any(role_of(str(level.name)) == "year" for level in levels):
        parts = {_column(level): n for n, level in enumerate(levels) if names_time(level.name)}
        axis = _found(list(parts))
        if axis is not None and len(axis.columns) > 1:
            used = [parts[column] for column in axis.columns]
            others = [level for n, level in enumerate(levels) if n not in used]
            levels = [*others, pd.Index(axis.times, name="time")]
    if len(levels) > 2:
        raise InputError("The index has more than two levels. Use the time, or the trial and the time.")
    if len(levels) == 1:
        return levels[0]
    first, second = levels
    if _is_time_first(first, second):
        first, second = second, first
    return pd.MultiIndex.from_arrays([first, _parsed(second)])


def _is_time_first(first: pd.Index, second: pd.Index) -> bool:
    """Panels come as (date, unit) as often as (unit, date). Recordings may be labelled by their date, too."""
    is_step = bool(_STEP_NAMES.fullmatch(str(second.name)))
    if role_of(str(first.name)) == "trial" or is_step or holds_time(second):
        return False
    is_longer = first.nunique() > second.nunique()
    if not holds_time(first):
        return is_longer and can_be_times(first) and pd.to_numeric(second[:20], errors="coerce").hasnans
    could_count = can_be_times(second) and even_share(np.unique(second.to_numpy(np.float64))) >= 0.9
    if is_longer or not could_count or role_of(str(second.name)):
        return True
    if second.name is None:
        return False
    raise InputError(
        f"The index has times and then {cited(second.name)}, and either could be the steps. If the first "
        "level is, pass x.swaplevel(). If the second is, name it 'time'."
    )


def holds_time(level: pd.Index) -> bool:
    return is_time(level) if can_be_times(level) else bool(holds(_column(level[:5000])))
