"""From the caller's table to the columns that the question can use."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hvcore.data.columns import float_columns, frame_of, split_trials
from hvcore.effects.checks.finding import Finding
from hvcore.effects.preparing.blanks import with_blanks_settled
from hvcore.effects.preparing.cleaning import cleaned
from hvcore.effects.preparing.limits import require_room_for_roles
from hvcore.effects.preparing.shared_clock import with_shared_clock
from hvcore.effects.question import Question
from hvcore.regression.ardl.moments import orthonormal
from hvcore.support.arrays import Bools, Floats, Ints
from hvcore.support.errors import InputError
from hvcore.support.words import listing, quoted

MOST_FREE = 12
_LEAST_OVERLAP = 0.2
"""Judgement: the share of the cause's and the outcome's rows that a free column must have too."""


@dataclass(frozen=True, eq=False)
class Columns:
    series: pd.DataFrame
    """As floats."""
    controls: pd.DataFrame
    groups: list[Ints]
    """The rows of each trial, oldest first."""
    free: tuple[str, ...]
    """The series without a role."""
    notes: tuple[str, ...]
    everything: pd.DataFrame
    """As it came."""
    findings: tuple[Finding, ...] = ()
    """What had to be cleaned."""

    @property
    def labels(self) -> Ints | None:
        """Each row's trial, if there are several."""
        labels = np.empty(len(self.series), dtype=np.int64)
        for number, rows in enumerate(self.groups):
            labels[rows] = number
        return labels if len(self.groups) > 1 else None

    def in_time(self, name: str) -> Floats:
        return self.series[name].to_numpy()[np.concatenate(self.groups)]


def choose_columns(x: Any, question: Question, trials: Any, blanks: Mapping[str, str]) -> Columns:
    """A column with a role must be sound. One without is left out, with a note, if it is not."""
    named = [name for name, _ in question.named]
    require_room_for_roles(question)
    frame = frame_of(x, trials, named)
    if (
        frame.index.nlevels > 1
        and np.ndim(trials) == 0
        and trials == frame.index.names[0]
        and trials not in frame
    ):
        trials = None
    frame, groups = split_trials(frame, trials)
    frame = frame.set_axis([str(name) for name in frame.columns], axis=1)
    question.require_columns(list(frame.columns))
    if frame.columns.has_duplicates:
        raise InputError(
            f"Two columns are named '{frame.columns[frame.columns.duplicated()][0]}'. Rename or drop one."
        )
    if len(frame) < 3:
        raise InputError(f"Too few rows: there are only {len(frame)}. Add rows.")
    if nested := [name for name in named if _holds_lists(frame[name])]:
        raise InputError(f"Column '{nested[0]}' holds lists or records. Give it one plain value in each row.")
    timed, clock_notes = with_shared_clock(frame, groups, named)
    settled, blank_notes = with_blanks_settled(timed, groups, question, blanks)
    _require_movement(settled, question)
    controls = list(question.roles.controls)
    names, values = float_columns(settled[[name for name in dict.fromkeys(named) if name not in controls]])
    series = dict(zip(names, values, strict=True))
    _require_shared_rows(settled, question)
    free, notes = _free(settled.drop(columns=named), series, question, groups)
    series |= free
    numeric = [name for name in controls if settled[name].dtype.kind in "fiu"]
    numbers = {name: settled[name].to_numpy(float, na_value=np.nan) for name in numeric}
    changed, findings = cleaned(series | numbers, groups, question)
    table = pd.DataFrame(
        {name: changed.get(name, series[name]) for name in frame if name in series}, timed.index
    )
    given = settled[controls].copy()
    for name in changed.keys() & numbers.keys():
        given[name] = changed[name]
    return Columns(table, given, groups, tuple(free), (*clock_notes, *blank_notes, *notes), frame, findings)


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
        if (has_value := frame[name].notna().to_numpy()).any() and not (has_value & has_outcome).any():
            raise InputError(
                f"'{name}' and '{question.outcome}' never have a value in the same row. If they are stamped "
                "at different hours, resample to a step that holds both, such as a day."
            )


def _free(
    frame: pd.DataFrame, named: dict[str, Floats], question: Question, groups: list[Ints]
) -> tuple[dict[str, Floats], tuple[str, ...]]:
    """The columns without a role that can respond, and notes on the others."""
    order, kept = np.concatenate(groups), dict[str, Floats]()
    outcome, is_used = question.outcome, ~np.isnan(named[question.cause] + named[question.outcome])
    reasons = {str(name): _flaw(frame[[name]], groups, is_used) for name in frame}
    usable = {name: float_columns(frame[[name]])[1][0] for name, flaw in reasons.items() if not flaw}
    for name in sorted(usable, key=lambda name: -_foretells(usable[name][order], named[outcome][order])):
        if len(kept) == MOST_FREE:
            reasons[name] = f"only the {MOST_FREE} that best predict the outcome can respond"
        elif _is_determined(usable[name], [*named.values(), *kept.values()]):
            reasons[name] = "they follow exactly from other columns"
        else:
            kept[name] = usable[name]
    return kept, tuple(
        f"Left out, because {why}: {listing(quoted([name]) for name in reasons if reasons[name] == why)}."
        for why in dict.fromkeys(filter(None, reasons.values()))
    )


def _flaw(column: pd.DataFrame, groups: list[Ints], is_used: Bools) -> str:
    """`is_used` marks the rows that have both the cause and the outcome."""
    if _holds_lists(column.iloc[:, 0]):
        return "their cells hold lists or records"
    try:
        values = float_columns(column)[1][0]
    except InputError:
        is_text = column.dtypes.iloc[0].kind == "O" and column.nunique().iloc[0] > 1
        return "text counts only if it is named as a control" if is_text else "they hold no changing numbers"
    if np.mean(~np.isnan(values[is_used])) < _LEAST_OVERLAP:
        return "they seldom have a value in the same row as the cause and the outcome"
    changes, known = np.concatenate([np.diff(values[rows]) for rows in groups]), np.sum(~np.isnan(values))
    if np.sum(~np.isnan(changes)) < max(known / 2, len(values) / 4):
        return "too few of their values follow directly on another"
    is_counter = np.nanstd(changes) <= 1e-9 * np.nanstd(values)
    return "they only count the rows, or label the trials" if is_counter else ""


def _is_determined(values: Floats, others: list[Floats]) -> bool:
    table = np.column_stack([*others, values])
    table = table[~np.isnan(table).any(axis=1)]
    if len(table) < table.shape[1] + 2:
        return False
    table = (table - table.mean(axis=0)) / (np.array([np.nanstd(one) for one in (*others, values)]))
    basis = orthonormal(table[:, :-1])
    return bool(np.var(table[:, -1] - basis @ (basis.T @ table[:, -1])) < 1e-9)


def _foretells(source: Floats, target: Floats) -> float:
    """The partial correlation of the target with the source's last value, given its own."""
    rows = np.column_stack([target[1:], source[:-1], target[:-1]])
    rows = rows[~np.isnan(rows).any(axis=1)]
    if len(rows) < 5 or not rows.std(axis=0).all():
        return 0.0
    inverse = np.linalg.pinv(np.corrcoef(rows.T))
    return float(abs(inverse[0, 1]) / np.sqrt(inverse[0, 0] * inverse[1, 1]))
