"""`join_series`: the series of several files or sheets, on their common times."""

import os
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import tzinfo
from functools import reduce
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from hvcore.data.joining.periods import Periods, step_of
from hvcore.data.joining.placing import on_periods, with_times
from hvcore.data.reading.files.opening import Source, content_of
from hvcore.data.reading.limits import check_shape
from hvcore.data.reading.options import AmbiguousInput, Doubt, Keywords
from hvcore.data.reading.read import Reader, Reading
from hvcore.data.reading.table import unique_names
from hvcore.data.timeline.grid import can_be_times, time_label
from hvcore.data.timeline.steps import UNITS, describe, times_of
from hvcore.support.errors import InputError
from hvcore.support.progress import Monitor
from hvcore.support.words import cited, counted, listing, named

Joinable: TypeAlias = Source | Reading | pd.DataFrame


def join_series(sources: Sequence[Joinable] | Mapping[str, Joinable]) -> Reading:
    """Join several files or sheets on their times, at the longest of their steps.

    Only the range that all of them cover is kept. Rows at a shorter step are added up if they are amounts,
    and averaged otherwise. The notes say what overlaps, and what was done to each series.

    Args:
        sources: Files, results of `read_series`, or DataFrames with the time as their index. A mapping gives
            them the names that the notes use. A file that is a log is read as its totals.
    """
    if isinstance(sources, Mapping):
        by_name = {str(name): source for name, source in sources.items()}
    elif isinstance(sources, list | tuple):
        names = [Path(s).name if isinstance(s, str | os.PathLike) else "" for s in sources]
        names = unique_names([name or f"table {number}" for number, name in enumerate(names, 1)])
        by_name = dict(zip(names, sources, strict=True))
    else:
        raise InputError("join_series takes a list, as in join_series(['sales.csv', 'spending.csv']).")
    return joined({name: _as_reading(name, source) for name, source in by_name.items()})


def read_for_joining(source: Source, options: Keywords) -> Reading:
    """A log is read as its totals, since its rows cannot be joined."""
    reader = Reader(content_of(source), Monitor())
    asked: Sequence[Doubt | AmbiguousInput]
    try:
        asked = (reading := reader.read(options)).doubts
    except AmbiguousInput as error:
        if "totals" in options or "totals" not in next(iter(error.answers.values())):
            raise
        asked = [error]
    answer = next((keywords for question in asked for keywords in question.answers.values()), {})
    is_log = "totals" in answer and "totals" not in options
    return reader.read(answer) if is_log else reading


def _as_reading(name: str, source: Joinable) -> Reading:
    if isinstance(source, Reading):
        return source
    if isinstance(source, pd.DataFrame):
        if texts := [column for column, cells in source.items() if cells.dtype.kind not in "biuf"]:
            raise InputError(f"In {cited(name)}, {named(texts)} is no series. Make the time the index.")
        frame = source.astype(np.float64).rename(columns=str).sort_index()
        is_counted = isinstance(frame.index, pd.RangeIndex) and frame.index.name is None
        return Reading(frame.rename_axis("row") if is_counted else frame, ("",))
    reading = read_for_joining(source, {})
    for doubt in reading.doubts:
        warnings.warn(Doubt(f"In {cited(name)}: {doubt.question}", doubt.answers), stacklevel=4)
    return reading


def joined(readings: Mapping[str, Reading]) -> Reading:
    if len(readings) < 2:
        raise InputError("There is nothing to join. Give at least two files or sheets.")
    zones = (getattr(times_of(reading.frame), "tz", None) for reading in readings.values())
    zone = next(filter(None, zones), None)
    frames = {name: _with_plain_times(name, reading.frame, zone) for name, reading in readings.items()}
    if len({times_of(frame).dtype.kind.replace("i", "f") for frame in frames.values()}) > 1:
        raise _nothing_shared(frames)
    steps = {name: step_of(frame) for name, frame in frames.items()}
    coarsest = max(steps, key=steps.__getitem__)
    periods = Periods(steps[coarsest], times_of(frames[coarsest]))
    notes: list[str] = []
    if periods.times.dtype.kind == "M" and periods.step < UNITS["day"] and zone is None:
        notes.append("Times of day were matched as they were read. Check that they are in one time zone.")
    parts = {}
    for name, frame in frames.items():
        parts[name] = on_periods(name, frame, readings[name], periods, notes)
    shared = reduce(pd.Index.intersection, (times_of(part.dropna(how="all")) for part in parts.values()))
    if len(shared) < 2:
        raise _nothing_shared(frames)
    first, last = shared.min(), shared.max()
    kept = {name: part[(times_of(part) >= first) & (times_of(part) <= last)] for name, part in parts.items()}
    frame = _side_by_side(_with_distinct_names(kept), str(periods.times.name or "time"))
    overlap = (
        f"Joined {named(frames)} at steps of {periods.words()}. They share {counted(len(shared), 'step')}, "
        f"from {time_label(first)} to {time_label(last)}."
    )
    for name, part in parts.items():
        if beyond := len(part) - len(kept[name]):
            notes.append(
                f"{_span(name, frames[name])}. Left out: {counted(beyond, 'step')} outside the overlap."
            )
    notes += [f"In {cited(name)}: {note}" for name, own in readings.items() for note in own.notes[1:]]
    credit = " ".join(dict.fromkeys(own.credit for own in readings.values() if own.credit))
    reading = Reading(frame, (describe(frame), overlap, *notes), credit=credit)
    return replace(reading, texts=_texts(readings, parts, frame))


def _with_plain_times(name: str, frame: pd.DataFrame, zone: tzinfo | None) -> pd.DataFrame:
    """Dates without a zone, durations or numbers, each once. Times of day go to the clock of `zone`."""
    times = times_of(frame)
    if times.name == "row" or not can_be_times(times) or times.hasnans or len(times.unique()) < 2:
        raise InputError(f"{cited(name)} has no times to join on. Choose its time column.")
    if frame.index.has_duplicates:
        raise InputError(
            f"{cited(name)} has several rows for {time_label(times[frame.index.duplicated()][0])}. If it is "
            "a log, choose a step in totals. Otherwise choose one of its rows in repeats."
        )
    if isinstance(times, pd.PeriodIndex):
        times = times.to_timestamp()
    if getattr(times, "tz", None) and step_of(frame) < UNITS["day"]:
        times = times.tz_convert(zone)
    return with_times(frame, times.tz_localize(None).as_unit("us") if times.dtype.kind == "M" else times)


def _span(name: str, frame: pd.DataFrame) -> str:
    times = times_of(frame)
    return f"{cited(name)} runs from {time_label(times.min())} to {time_label(times.max())}"


def _nothing_shared(frames: Mapping[str, pd.DataFrame]) -> InputError:
    spans = listing((_span(name, frame) for name, frame in frames.items()), most=len(frames))
    return InputError(
        f"There are no shared times to join on: {spans}. Choose files that overlap by two steps or more, "
        "or check how their times were read."
    )


def _with_distinct_names(parts: Mapping[str, pd.DataFrame]) -> list[pd.DataFrame]:
    """A name that several tables have gets its table's name before it."""
    counts = Counter(column for part in parts.values() for column in part)
    return [
        part.rename(columns={column: f"{name} · {column}" for column in part if counts[column] > 1})
        for name, part in parts.items()
    ]


def _side_by_side(parts: Sequence[pd.DataFrame], time_name: str) -> pd.DataFrame:
    """A table without trials holds for each trial of the others."""
    panels = [part for part in parts if part.index.nlevels > 1]
    index = reduce(lambda a, b: a.union(b), (part.index for part in panels or parts)).sort_values()
    if panels and reduce(pd.Index.intersection, (panel.index.unique(0) for panel in panels)).empty:
        trials = " and ".join(f"({named(panel.index.unique(0))})" for panel in panels)
        raise InputError(f"The tables have no trial in common: {trials}. Give the trials the same names.")
    check_shape(len(index), sum(part.shape[1] for part in parts))
    times = index.get_level_values(-1)
    block = np.hstack([part.reindex(index if part.index.nlevels > 1 else times).to_numpy() for part in parts])
    block.flags.writeable = False
    index = index.set_names([panels[0].index.names[0], time_name] if panels else [time_name])
    return pd.DataFrame(block, index, unique_names([name for part in parts for name in part]), copy=False)


def _texts(
    readings: Mapping[str, Reading], parts: Mapping[str, pd.DataFrame], frame: pd.DataFrame
) -> pd.DataFrame:
    """Those of the tables whose rows stayed as they were, since text has no average."""
    texts = pd.DataFrame(index=frame.index)
    for name, reading in readings.items():
        if len(reading.texts) == len(parts[name]):
            own = reading.texts.set_axis(parts[name].index)
            own = own.reindex(frame.index if own.index.nlevels > 1 else times_of(frame)).set_axis(frame.index)
            texts = texts.join(own[[column for column in own if column not in (*texts, *frame)]])
    return texts
