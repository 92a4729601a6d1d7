"""From the caller's table to the columns that the question can use."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hvcore.data.columns import SeriesTable, checked_column, frame_of, require_distinct, split_trials
from hvcore.effects.checks.finding import Finding
from hvcore.effects.preparing.blanks import with_blanks_settled
from hvcore.effects.preparing.cleaning import cleaned
from hvcore.effects.preparing.limits import require_room_for_roles
from hvcore.effects.preparing.shared_clock import with_shared_clock
from hvcore.effects.question import Question
from hvcore.regression.ardl.moments import orthonormal
from hvcore.regression.design.controls import CheckedData, control_columns
from hvcore.support.arrays import Bools, Floats, Ints
from hvcore.support.errors import InputError
from hvcore.support.words import listing, quoted

MOST_FREE = 12
"""Judgement: how many columns without a role get an equation. It bounds the time."""
_LEAST_OVERLAP = 0.2
"""Judgement: the share of the cause's and the outcome's rows that a free column must have too."""
_FEWEST_ROWS = 3
"""Theory: a constant and a slope fit any two."""
_FEWEST_ROWS_TO_RANK = 5
"""Judgement: for the partial correlation by which free columns are ranked."""
_NEGLIGIBLE = 1e-9
"""Numerical: a relative variation below this is rounding error."""


@dataclass(frozen=True, eq=False)
class Columns:
    data: CheckedData
    """The series and the controls, cleaned."""
    control_frame: pd.DataFrame
    """The same controls, before their texts became dummies."""
    free: tuple[str, ...]
    """The series without a role."""
    notes: tuple[str, ...]
    everything: pd.DataFrame
    """The table as it came."""
    findings: tuple[Finding, ...]
    """What had to be cleaned."""

    @property
    def series(self) -> SeriesTable:
        return self.data.series


def choose_columns(x: Any, question: Question, trials: Any, blanks: Mapping[str, str]) -> Columns:
    """A column with a role must be sound. One without is left out, with a note, if it is not."""
    require_room_for_roles(question)
    named = [name for name, _ in question.named]
    controls = list(question.roles.controls)
    original, groups = _named_frame(x, question, trials)
    frame, clock_notes = with_shared_clock(original, groups, named)
    frame, blank_notes = with_blanks_settled(frame, groups, question, blanks)

    _require_movement(frame, question)
    series = {name: checked_column(name, frame[name]) for name in named if name not in controls}
    _require_shared_rows(frame, question)
    free, free_notes = _free_columns(frame.drop(columns=named), series, question, groups)
    series |= free
    names = tuple(name for name in frame if name in series)
    table = SeriesTable(names, np.array([series[name] for name in names]), frame.index, groups)

    numeric = [name for name in controls if frame[name].dtype.kind in "fiu"]
    numeric_controls = {name: frame[name].to_numpy(float, na_value=np.nan) for name in numeric}
    changed, findings = cleaned(series | numeric_controls, groups, question)
    control_frame = frame[controls].copy()
    for name in changed.keys() & numeric:
        control_frame[name] = changed[name]
    data = CheckedData(table.with_columns(changed), control_columns(control_frame))
    notes = (*clock_notes, *blank_notes, *free_notes)
    return Columns(data, control_frame, tuple(free), notes, original, findings)


def _named_frame(x: Any, question: Question, trials: Any) -> tuple[pd.DataFrame, list[Ints]]:
    """The table, with every column that the question names, and the rows of each trial."""
    named = [name for name, _ in question.named]
    frame = frame_of(x, trials, named)
    frame, groups = split_trials(frame, trials, named)
    names = [str(name) for name in frame.columns]
    question.require_columns(names)
    require_distinct(names)
    frame = frame.set_axis(names, axis=1)
    if len(frame) < _FEWEST_ROWS:
        raise InputError(f"Too few rows: there are only {len(frame)}. Add rows.")
    for name in named:
        if _holds_lists(frame[name]):
            raise InputError(f"Column '{name}' holds lists or records. Give it one plain value in each row.")
    return frame, groups


def _holds_lists(column: pd.Series) -> bool:
    return column.dtype == object and any(map(pd.api.types.is_list_like, column))


def _require_movement(frame: pd.DataFrame, question: Question) -> None:
    if frame[question.cause].nunique() == 1:
        raise InputError(
            f"The cause '{question.cause}' is constant, so the data cannot show what changing it does. Use a "
            "stretch of time in which it changes."
        )
    counts = frame[question.outcome].value_counts()
    if len(counts) == 2 and counts.iloc[1] == 1:
        raise InputError(
            f"The outcome '{question.outcome}' has the same value in all rows but one, so the data cannot "
            "show what moves it. Use a stretch of time in which it changes more often."
        )


def _require_shared_rows(frame: pd.DataFrame, question: Question) -> None:
    has_outcome = frame[question.outcome].notna().to_numpy()
    for name, _ in question.named:
        has_value = frame[name].notna().to_numpy()
        if has_value.any() and not (has_value & has_outcome).any():
            raise InputError(
                f"'{name}' and '{question.outcome}' never have a value in the same row. If they are stamped "
                "at different hours, resample to a step that holds both, such as a day."
            )


class _Unusable(Exception):
    """Why a column without a role is left out. The words follow "Left out, because"."""


def _free_columns(
    frame: pd.DataFrame, named: dict[str, Floats], question: Question, groups: list[Ints]
) -> tuple[dict[str, Floats], list[str]]:
    """The columns without a role that can respond, and notes on the others."""
    is_used = ~np.isnan(named[question.cause] + named[question.outcome])
    usable: dict[str, Floats] = {}
    left_out: dict[str, str] = {}
    for name in frame.columns:
        try:
            usable[name] = _free_column(name, frame[name], groups, is_used)
        except _Unusable as reason:
            left_out[name] = str(reason)

    in_time = np.concatenate(groups)
    outcome = named[question.outcome][in_time]
    kept: dict[str, Floats] = {}
    for name in sorted(usable, key=lambda name: -_lagged_partial_correlation(usable[name][in_time], outcome)):
        if len(kept) == MOST_FREE:
            left_out[name] = f"only the {MOST_FREE} that best predict the outcome can respond"
        elif _is_determined(usable[name], [*named.values(), *kept.values()]):
            left_out[name] = "they follow exactly from other columns"
        else:
            kept[name] = usable[name]

    by_reason: dict[str, list[str]] = {}
    for name in frame.columns:
        if name in left_out:
            by_reason.setdefault(left_out[name], []).append(quoted([name]))
    return kept, [f"Left out, because {why}: {listing(names)}." for why, names in by_reason.items()]


def _free_column(name: str, column: pd.Series, groups: list[Ints], is_used: Bools) -> Floats:
    """`is_used` marks the rows that have both the cause and the outcome."""
    if _holds_lists(column):
        raise _Unusable("their cells hold lists or records")
    try:
        values = checked_column(name, column)
    except InputError:
        if column.dtype.kind == "O" and column.nunique() > 1:
            raise _Unusable("text counts only if it is named as a control") from None
        raise _Unusable("they hold no changing numbers") from None
    if np.mean(~np.isnan(values[is_used])) < _LEAST_OVERLAP:
        raise _Unusable("they seldom have a value in the same row as the cause and the outcome")
    changes = np.concatenate([np.diff(values[rows]) for rows in groups])
    n_known = np.sum(~np.isnan(values))
    if np.sum(~np.isnan(changes)) < max(n_known / 2, len(values) / 4):
        raise _Unusable("too few of their values follow directly on another")
    if np.nanstd(changes) <= _NEGLIGIBLE * np.nanstd(values):
        raise _Unusable("they only count the rows, or label the trials")
    return values


def _is_determined(values: Floats, others: list[Floats]) -> bool:
    """Whether the column is an exact linear combination of the others."""
    table = np.column_stack([*others, values])
    table = table[~np.isnan(table).any(axis=1)]
    if len(table) < table.shape[1] + 2:
        return False
    deviations = np.array([np.nanstd(column) for column in (*others, values)])
    table = (table - table.mean(axis=0)) / deviations
    basis = orthonormal(table[:, :-1])
    residuals = table[:, -1] - basis @ (basis.T @ table[:, -1])
    return bool(np.var(residuals) < _NEGLIGIBLE)


def _lagged_partial_correlation(source: Floats, target: Floats) -> float:
    """Of the target with the source's last value, given its own last value. Without its sign."""
    rows = np.column_stack([target[1:], source[:-1], target[:-1]])
    rows = rows[~np.isnan(rows).any(axis=1)]
    if len(rows) < _FEWEST_ROWS_TO_RANK or not rows.std(axis=0).all():
        return 0.0
    precision = np.linalg.pinv(np.corrcoef(rows.T))
    return float(abs(precision[0, 1]) / np.sqrt(precision[0, 0] * precision[1, 1]))
