"""A wide or a long table, brought to one shape: a column for each unit, on shared times."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hvcore.data.columns import LARGEST_SIZE, numbers_of, require_distinct, split_trials
from hvcore.data.frames.convert import as_pandas
from hvcore.data.frames.index import is_time, with_time_index
from hvcore.effects.question import suggestions
from hvcore.events.preparing.dates import (
    affected_rows,
    make_timeline,
    partly_affected,
    place_of_start,
    switched_rows,
)
from hvcore.events.preparing.spellings import with_own_labels
from hvcore.events.question import EventQuestion, require_few_enough, unit_name
from hvcore.events.units import Timeline
from hvcore.regression.design.controls import control_columns
from hvcore.support.arrays import Floats, Ints
from hvcore.support.errors import InputError
from hvcore.support.words import named, quoted

_MOST_CELLS = 20_000_000
"""Judgement: of times by units. It bounds the memory where the units share few of their times."""


@dataclass(frozen=True, eq=False)
class UnitTable:
    timeline: Timeline
    names: list[str]
    values: Floats
    """(rows, units), with NaN for a gap."""
    exposures: Floats
    """(rows, units)."""
    controls: Floats
    """(rows, columns): those that all the units share."""
    own_controls: Floats
    """(rows, units, columns): the others."""
    windows: dict[str, tuple[int, int]]
    """For each treated unit, its first affected row and the row after its last."""
    donors: list[str]
    unused: list[str]
    """The columns of a wide table that have no role."""
    donors_lack_exposure: bool = False


def unit_table(x: Any, question: EventQuestion, trials: Any, notes: list[str]) -> UnitTable:
    given = as_pandas(x)
    is_named = trials is not None and np.ndim(trials) == 0
    given = given.rename(columns=str)
    trials = str(trials) if is_named else trials
    require_distinct(list(given.columns))
    if given.empty:
        raise InputError("The data has no rows or no columns. Give a table with a row for each time.")
    if is_named and trials in question.columns:
        raise InputError(
            f"'{trials}' names the units, so it can have no other role. Remove it from one of them."
        )
    # Not `frame_of`, which takes a table with far more columns than rows to be transposed.
    keep = [*question.columns, *([trials] if is_named else [])]
    frame = with_time_index(given, keep, trials is not None, could_index=isinstance(x, pd.DataFrame))
    for role, names in {
        "the outcome": question.outcomes,
        "a control": question.controls,
        "the exposure": [question.exposure] if question.exposure else [],
    }.items():
        _require_columns(frame, names, role)
    question = with_own_labels(question, given, frame)
    if trials is None and frame.index.nlevels == 1:
        return _from_wide(frame, given, question, notes)
    return _from_long(frame, given, question, trials, notes)


def _require_columns(frame: pd.DataFrame, names: Sequence[str], role: str) -> None:
    for name in names:
        if name not in frame:
            raise InputError(
                f"There is no column '{name}' to use as {role}. {suggestions(name, list(frame))}"
            )


def _from_wide(
    frame: pd.DataFrame, given: pd.DataFrame, question: EventQuestion, notes: list[str]
) -> UnitTable:
    proxies = [name for name in question.proxies if name in frame or name not in given]  # Without the time.
    _require_columns(frame, proxies, "an untouched series")
    frame, (order,) = split_trials(frame, None)
    frame = frame.iloc[order]
    timeline = make_timeline(_as_given(frame.index, given), notes)
    treated, switch = list(question.outcomes), _switch_name(frame, question)
    if isinstance(question.start, dict):
        _require_columns(frame, list(question.start), "a treated series")
        if lacking := [name for name in treated if name not in question.start]:
            raise InputError(
                f"start gives no time for {named(lacking)}. Add one. If the table is long, name the column "
                "of its units as the trials."
            )
    touched = {switch, *(question.start if isinstance(question.start, dict) else ())}
    donors = [name for name in proxies if name not in touched]
    if left_out := [name for name in proxies if name in touched]:
        notes.append(f"Not used for comparison, since the event touched them: {named(left_out)}.")
    if isinstance(question.start, dict) and (others := [n for n in question.start if n not in treated]):
        notes.append(f"The answer is not about {named(others)}. To include them, list them as the outcome.")

    names = [*treated, *donors]
    values = np.column_stack([_numbers(frame, name) for name in names])
    exposures = np.ones_like(values)
    if question.exposure:
        exposures[:, : len(treated)] = _numbers(frame, question.exposure)[:, None]
    switches = dict.fromkeys(treated, _numbers(frame, switch)) if switch else None
    has_role = {*question.columns, *proxies}
    return UnitTable(
        timeline=timeline,
        names=names,
        values=values,
        exposures=exposures,
        controls=control_columns(frame[list(question.controls)]).values,
        own_controls=np.empty((*values.shape, 0)),
        windows=_windows(timeline, question, treated, switches, notes),
        donors=donors,
        unused=[name for name in frame.select_dtypes("number") if name not in has_role],
        donors_lack_exposure=bool(question.exposure),
    )


def _from_long(
    frame: pd.DataFrame, given: pd.DataFrame, question: EventQuestion, trials: Any, notes: list[str]
) -> UnitTable:
    if len(question.outcomes) > 1:
        raise InputError("A long table has one column as the outcome. Ask once for each.")
    rest, groups = split_trials(frame, trials, question.columns)
    if not is_time(rest.index) and not rest.index.has_duplicates:
        rest = _with_shared_clock(rest, groups, question, notes)
    labels = _unit_labels(frame, trials)
    names = [unit_name(labels[rows[0]]) for rows in groups]
    switch = _switch_name(rest, question)
    _require_units(names, question, list(rest))
    times, row_of = _shared_times(rest.index, groups, names)
    if len(times) * len(names) > _MOST_CELLS:
        raise InputError(
            f"The {len(names):,} units have {len(times):,} different times between them, which is too many. "
            "Resample to a longer step, or keep fewer units."
        )
    timeline = make_timeline(_as_given(times, given), notes)
    unit_of = np.empty(len(rest), dtype=np.int64)
    for unit, rows in enumerate(groups):
        unit_of[rows] = unit

    def spread(column: Floats) -> Floats:
        grid = np.full((len(times), len(names), *column.shape[1:]), np.nan)
        grid[row_of, unit_of] = column
        return grid

    switches = dict(zip(names, spread(_numbers(rest, switch)).T, strict=True)) if switch else None
    if isinstance(question.start, dict):
        treated = _starting_within(timeline, question.start, notes)
    else:
        treated = names if switch else [name for name in names if name not in question.proxies]
    if not treated:
        raise InputError("Every unit is named as untouched. Leave out those that the event touched.")
    windows = _windows(timeline, question, treated, switches, notes)
    donors = [name for name in question.proxies or names if name not in windows]
    require_few_enough(len(windows), len(donors))
    if not switch and not isinstance(question.start, dict) and len(treated) > 1:
        which = "every unit but the proxies" if question.proxies else "every unit"
        notes.append(
            f"The start is one time, so {which} counts as touched. If only some were, give each of those "
            "its start, and the others serve for comparison."
        )
    values = spread(_numbers(rest, question.outcomes[0]))
    controls = spread(control_columns(rest[list(question.controls)]).values)
    lowest, highest = np.fmin.reduce(controls, axis=1), np.fmax.reduce(controls, axis=1)
    is_shared = ~(highest > lowest).any(axis=0)
    return UnitTable(
        timeline=timeline,
        names=names,
        values=values,
        exposures=spread(_numbers(rest, question.exposure)) if question.exposure else np.ones_like(values),
        controls=lowest[:, is_shared],
        own_controls=controls[:, :, ~is_shared],
        windows=windows,
        donors=donors,
        unused=[],
    )


def _starting_within(timeline: Timeline, starts: dict[str, Any], notes: list[str]) -> list[str]:
    """A unit that starts after the last row is untouched throughout, unless all are."""
    later = [name for name, start in starts.items() if place_of_start(timeline, start) == len(timeline.times)]
    if not later or len(later) == len(starts):
        return list(starts)
    notes.append(f"Counted as untouched, since they start after the last row: {named(later)}.")
    return [name for name in starts if name not in later]


def _with_shared_clock(
    frame: pd.DataFrame, groups: list[Ints], question: EventQuestion, notes: list[str]
) -> pd.DataFrame:
    """A column that rises by the same even steps in every unit is the time, whatever its name."""
    if len(groups) > 1 and len({len(rows) for rows in groups}) == 1:
        for name in frame.select_dtypes("integer").columns.difference(question.columns, sort=False):
            by_unit = frame[name].to_numpy()[np.array(groups)]
            steps = np.diff(by_unit[0])
            if (by_unit == by_unit[0]).all() and len(set(steps)) == 1 and steps[0] > 0:
                return frame.drop(columns=name).set_axis(pd.Index(frame[name], name="time"))
    notes.append("No column was recognised as the time, so each unit's rows are numbered from 0.")
    return frame


def _unit_labels(frame: pd.DataFrame, trials: Any) -> np.ndarray:
    if trials is not None and np.ndim(trials) > 0:
        return np.asarray(trials)
    return np.asarray(frame[trials] if trials in frame else frame.index.get_level_values(0))


def _require_units(names: list[str], question: EventQuestion, columns: list[str]) -> None:
    known = set(names)
    mapped = [name for times in (question.start, question.end) if isinstance(times, dict) for name in times]
    for name in [*mapped, *question.proxies]:
        if name in known:
            continue
        if name in columns and name in question.proxies:
            raise InputError(
                f"'{name}' is a column. In a long table the untouched series are the other units, so name "
                "some of those as the proxies, or none. A column can be a control."
            )
        raise InputError(f"There is no unit '{name}'. {suggestions(name, names)}")


def _shared_times(index: pd.Index, groups: list[Ints], names: list[str]) -> tuple[pd.Index, Ints]:
    """Every unit's times, oldest first, and the place of each row among them."""
    if not is_time(index) and not index.has_duplicates:
        if len({len(rows) for rows in groups}) > 1:
            raise InputError(
                "The units have different numbers of rows, and no column was recognised as the time. Name it "
                "'time', or make it the index."
            )
        places = np.empty(len(index), dtype=np.int64)
        places[np.concatenate(groups)] = np.tile(np.arange(len(groups[0])), len(groups))
        return pd.RangeIndex(len(groups[0])), places
    places, times = pd.factorize(index, sort=index.dtype.kind != "O" or is_time(index), use_na_sentinel=False)
    for name, rows in zip(names, groups, strict=True):
        if index[rows].has_duplicates:
            twice = index[rows][index[rows].duplicated()][0]
            raise InputError(
                f"The unit '{name}' has more than one row for {twice}. Average them, or drop one."
            )
    return times.rename(index.name), places


def _as_given(times: pd.Index, given: pd.DataFrame) -> pd.Index:
    """Years that the caller gave as numbers stay numbers, although they were understood as dates."""
    if not isinstance(times, pd.DatetimeIndex) or not times.is_year_start.all():
        return times
    levels = [given.index.get_level_values(place) for place in range(given.index.nlevels)]
    for labels in [*levels, *(given[name] for name in given.select_dtypes("number"))]:
        if labels.dtype.kind in "iuf" and set(labels.unique()) == set(times.year):
            return pd.Index(times.year.astype(np.int64), name="year")
    return times


def _switch_name(frame: pd.DataFrame, question: EventQuestion) -> str | None:
    if not isinstance(question.start, str) or question.start not in frame:
        if (
            isinstance(question.start, str)
            and not any(map(str.isdigit, question.start))
            and is_time(frame.index)
        ):
            raise InputError(
                f"The start, '{question.start}', is neither a time nor an on/off column. Give a time such as "
                f"'2020-03', or a column. {suggestions(question.start, list(frame))}"
            )
        return None
    if question.start in question.outcomes or question.start in question.controls:
        raise InputError(
            f"'{question.start}' marks the event, so it can have no other role. Remove it there."
        )
    if question.end is not None:
        raise InputError(f"'{question.start}' marks the event, and so its end too. Leave the end out.")
    return question.start


def _windows(
    timeline: Timeline,
    question: EventQuestion,
    units: list[str],
    switches: dict[str, Floats] | None,
    notes: list[str],
) -> dict[str, tuple[int, int]]:
    started = question.start if isinstance(question.start, dict) else units
    if isinstance(question.end, dict) and (
        strangers := [name for name in question.end if name not in started]
    ):
        raise InputError(f"{quoted(strangers[:1])} has an end but no start. Give it one, or remove its end.")
    windows = {}
    for name in units:
        whose = f" of '{name}'" if len(units) > 1 else ""
        if switches is None:
            start = question.start[name] if isinstance(question.start, dict) else question.start
            if isinstance(question.start, dict) and len(units) > 1 and place_of_start(timeline, start) == 0:
                windows[name] = (0, len(timeline.times))  # It is touched throughout, and will be left out.
                continue
            end = question.end.get(name) if isinstance(question.end, dict) else question.end
            windows[name] = affected_rows(timeline, start, end, whose)
            if note := partly_affected(timeline, start, windows[name][0], whose):
                notes.append(note)
        elif rows := switched_rows(switches[name], question.start, whose):
            windows[name] = rows
    if not windows:
        raise InputError(f"'{question.start}' is never 1, so it marks no event. Give the start as a time.")
    return windows


def _numbers(frame: pd.DataFrame, name: str) -> Floats:
    values = numbers_of(name, frame[name])
    size = np.nanmax(np.abs(values), initial=0)
    if 0 < size < 1 / LARGEST_SIZE:
        raise InputError(f"Column '{name}' has values of size {size:.3g}. Rescale it to more usual units.")
    if size > LARGEST_SIZE:
        raise InputError(
            f"Column '{name}' has an infinite or absurdly large value. Replace it, or leave it empty."
        )
    return values
