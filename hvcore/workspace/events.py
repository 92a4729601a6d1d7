"""`estimate_event` on prepared data, whose columns are named for what they now hold."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hvcore.data import Preparation
from hvcore.data.plan import PER_COLUMN
from hvcore.events.estimate import estimate_event
from hvcore.events.preparing.dates import make_timeline
from hvcore.events.question import unit_name
from hvcore.events.result import EventEffect, with_warning
from hvcore.events.units import Timeline
from hvcore.support.progress import ProgressCallback
from hvcore.support.words import listing
from hvcore.workspace.dataset import Dataset, first_preparation, prepared_again, with_texts
from hvcore.workspace.effects import labels_of


def relabelled(options: dict[str, Any], labels: dict[str, str], is_long: bool) -> dict[str, Any]:
    """The keywords with each column under its label. A long table's units are no columns, and keep their
    names."""

    def renamed(value: Any) -> Any:
        if isinstance(value, dict):
            return value if is_long else {renamed(name): time for name, time in value.items()}
        return list(map(renamed, value)) if isinstance(value, list) else labels.get(value, value)

    columns = {"outcome", "start", "end", "controls", "exposure", *(() if is_long else ["proxies"])}
    return {key: renamed(value) if key in columns else value for key, value in options.items()}


def with_all_series(data: Dataset) -> Dataset:
    """A wide file starts with a few series chosen, which suits the other questions. An event needs all its
    donors, unless the user has made a choice, or has changed the chosen series."""
    if data.origin is None:
        return data
    done = data.origin.preparation
    is_first_choice = (
        done.columns is not None and done.columns == first_preparation(data.origin.as_read).columns
    )
    if not is_first_choice or any(getattr(done, step) for step in PER_COLUMN):
        return data
    return prepared_again(data, replace(done, columns=None), data.control_names)


def _preparation(data: Dataset) -> Preparation:
    return data.origin.preparation if data.origin else Preparation()


def event_arguments(data: Dataset, options: dict[str, Any]) -> tuple[dict[str, str], dict[str, Any]]:
    """The columns to rename, and the keywords."""
    labels = labels_of(_preparation(data), data.table)
    keywords = relabelled(options, labels, is_long=data.frame.index.nlevels > 1)
    return {name: label for name, label in labels.items() if label != name}, keywords


def text_controls(data: Dataset, options: dict[str, Any]) -> list[str]:
    return [name for name in options.get("controls", ()) if data.origin and name in data.origin.text_names]


def run_event(
    data: Dataset, options: dict[str, Any], progress: ProgressCallback | None = None
) -> EventEffect:
    whole = with_all_series(data)
    renamed, keywords = event_arguments(whole, options)
    texts = [name for name in text_controls(whole, options) if name not in whole.control_names]
    table = with_texts(whole.table, whole.origin.texts if whole.origin else None, texts, _preparation(whole))
    event = estimate_event(table.rename(columns=renamed), **keywords, progress=progress)
    if whole is not data:
        note = f"For an event, all {whole.table.shape[1]:,} series of the file are at hand."
        event = replace(event, notes=(*event.notes, note))
    return with_preparation_checked(event, _preparation(data), options["outcome"])


def with_preparation_checked(
    event: EventEffect, preparation: Preparation, outcome: str | list[str]
) -> EventEffect:
    """Some steps of a preparation learn from the rows after the start, and so take some of the effect
    away."""
    steps = {"detrend": "its trend", "deseasonalise": "its seasons", "drop_wild": "its wild values"}
    names = {outcome} if isinstance(outcome, str) else set(outcome)
    removed = [words for step, words in steps.items() if names & set(getattr(preparation, step))]
    if not removed:
        return event
    message = (
        f"The outcome had {listing(removed)} removed, going by the time after the start too. That can hide "
        "much of the effect. Undo that preparation: an event allows for trends and seasons by itself."
    )
    return with_warning(event, "preparation", message)


def units_of(data: Dataset) -> list[str]:
    """Those of a long table, and none for a wide one."""
    index = data.frame.index
    return list(map(unit_name, index.get_level_values(0).unique())) if index.nlevels > 1 else []


def switch_columns(data: Dataset) -> list[str]:
    """The series that hold only 0 and 1, and so may mark an event."""
    values = data.frame.to_numpy()
    is_switch = (np.isnan(values) | (values == 0) | (values == 1)).all(axis=0) & (values == 1).any(axis=0)
    return [name for name, is_one in zip(data.names, is_switch, strict=True) if is_one]


def all_the_others(frame: pd.DataFrame, taken: Sequence[str]) -> list[str]:
    """The series that have no role yet. The first of those `taken` is the outcome.

    A stacked file gives names like "Ohio · sales". The outcome's other measures were touched too, and other
    units' are of another kind, so only the same measure counts then.
    """
    others = [name for name in map(str, frame.columns) if name not in taken]
    _, is_stacked, measure = taken[0].rpartition(" · ")
    alike = [name for name in others if name.endswith(f" · {measure}")]
    return alike if is_stacked and alike else others


def series_of(data: Dataset, outcome: str, unit: str | None) -> tuple[pd.Series, Timeline]:
    """The outcome over time: in a long table, that of one `unit`, or else the mean of all."""
    series = data.frame[outcome]
    if series.index.nlevels > 1:
        is_chosen = [unit in (None, unit_name(label)) for label in series.index.levels[0]]
        series = series[np.array(is_chosen)[series.index.codes[0]]].groupby(level=-1).mean()
    return series, make_timeline(series.index, [])
