"""What the loaded series share: from the model where that is supported, and else their common factor."""

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from hvcore.analysis.result import Analysis
from hvcore.data import prepare
from hvcore.data.plan import PER_COLUMN
from hvcore.links.common_factor import MOST_GROUPS, first_component, loadings_of, tied_groups
from hvcore.links.weigh import weigh_links
from hvcore.workspace.dataset import Dataset
from hvcore.workspace.outcome import Outcome, Result, weighing_of


@dataclass(frozen=True, eq=False)
class SharedCourse:
    names: tuple[str, ...]
    """The series that share it."""
    course: pd.Series
    """In standard deviations, row for row with the data."""
    is_from_model: bool
    opposed: tuple[str, ...] = ()
    """Those of the series that fall when a common factor rises."""


_of_results: WeakKeyDictionary[Result, list[SharedCourse]] = WeakKeyDictionary()
_without_columns: WeakKeyDictionary[Dataset, dict[str, list[SharedCourse]]] = WeakKeyDictionary()


def shared_courses(data: Dataset, result: Result) -> list[SharedCourse]:
    if result not in _of_results:
        _of_results[result] = _find(data.frame, result)
    return _of_results[result]


def _find(frame: pd.DataFrame, result: Result) -> list[SharedCourse]:
    if isinstance(result, Outcome) and result.analysis and result.is_supported:
        analysis = result.analysis
        # A driver that acts over several lags has a course that is known only up to a filter.
        has_course = analysis.fit.C_later is None
        if has_course and min(analysis.plausible_n_hidden) > 0 and analysis.shared_drivers:
            return _of_the_model(frame, analysis)
        if max(analysis.plausible_n_hidden) == 0 and not analysis.fit.same_step_order:
            return []
    weighing = weighing_of(result)
    return [_common_factor(frame[list(names)]) for names in (tied_groups(weighing) if weighing else ())]


def _common_factor(group: pd.DataFrame) -> SharedCourse:
    loadings = loadings_of(group)
    course = pd.Series(first_component(group, loadings), group.index)
    return SharedCourse(tuple(group.columns), course, False, opposed=tuple(group.columns[loadings < 0]))


def _of_the_model(frame: pd.DataFrame, analysis: Analysis) -> list[SharedCourse]:
    courses = analysis.fit.z[:, analysis.fit.C_identifiable].T
    found = [
        SharedCourse(names, pd.Series((z - np.nanmean(z)) / np.nanstd(z), frame.index), True)
        for names, z in zip(analysis.shared_drivers, courses, strict=True)
    ]
    return found[:MOST_GROUPS]


def shared_without(data: Dataset, column: str) -> list[SharedCourse]:
    """What the other series share, found with no sight of this one."""
    known = _without_columns.setdefault(data, {})
    if column not in known:
        rest = data.frame.drop(columns=column)
        known[column] = _find(rest, weigh_links(rest, data.controls))
    return known[column]


def is_in_utc(data: Dataset) -> bool:
    """Whether the reader said that it turned the times into UTC."""
    return data.origin is not None and any(" in UTC" in note for note in data.origin.notes)


def comparable_columns(data: Dataset) -> list[str]:
    """Every column of numbers in the file, chosen or not. For a simulation, its hidden series too."""
    further = data.origin.as_read.columns if data.origin else data.recipe.hidden_names if data.recipe else ()
    return list(dict.fromkeys([*data.names, *map(str, further)]))


def column_of(data: Dataset, name: str) -> pd.Series:
    """One of `comparable_columns`, row for row with the data. One that was not chosen is taken as it was
    read, or in differences if all the series are."""
    if name in data.table:
        return data.table[name]
    if data.recipe and data.z is not None:
        return pd.Series(data.z[:, data.recipe.hidden_names.index(name)], data.frame.index, name=name)
    assert data.origin is not None
    rows_only = replace(data.origin.preparation, columns=(name,), **dict.fromkeys(PER_COLUMN, ()))  # type: ignore[arg-type]
    if set(data.names) <= set(data.origin.preparation.difference):
        rows_only = replace(rows_only, difference=(name,))
    return prepare(data.origin.as_read, rows_only).frame[name].reindex(data.frame.index)
