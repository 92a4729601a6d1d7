"""A blank may mean "not measured" or "none". The two give different effects, and only the user knows."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from hvcore.effects.preparing.marked_rows import MarkedRows
from hvcore.effects.question import Question
from hvcore.regression.design.table import is_dense
from hvcore.support.arrays import Floats, Ints
from hvcore.support.errors import InputError
from hvcore.support.words import counted

_FEWEST_BLANKS = 3
"""Judgement: fewer blanks than this are taken as missing, without a question."""
_NOTED_SHARE = 0.1
"""Judgement: blanks that are taken as missing get a note if they fill this share of the rows."""


class UnclearBlanks(InputError):
    """The blanks of `column` may well mean 0. `question` asks that without naming an option."""

    def __init__(self, column: str, question: str) -> None:
        super().__init__(
            f"{question} Say which: blanks={ {column: 'zero'}!r} or blanks={ {column: 'missing'}!r}."
        )
        self.column = column
        self.question = question

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        return UnclearBlanks, (self.column, self.question)


def with_blanks_settled(
    frame: pd.DataFrame, groups: list[Ints], question: Question, meanings: Mapping[str, str]
) -> tuple[pd.DataFrame, list[str]]:
    """Fill in 0 for the blanks that the user says mean it, and return notes on what was done.

    Raises `UnclearBlanks` where the data suggests that the blanks of another column mean 0 too.
    """
    if unknown := [name for name in meanings if name not in frame]:
        raise InputError(f"blanks names '{unknown[0]}', and there is no such column. Name one that exists.")
    frame, zero_notes = _with_zeros(frame, [name for name, meaning in meanings.items() if meaning == "zero"])
    undeclared = dict.fromkeys(name for name, _ in question.named if name not in meanings)
    missing_notes = _examine_undeclared(frame, undeclared, groups, question)
    return frame, zero_notes + missing_notes


def _with_zeros(frame: pd.DataFrame, names: Iterable[str]) -> tuple[pd.DataFrame, list[str]]:
    frame = frame.copy(deep=False)
    notes = []
    for name in names:
        values = _numbers(frame[name])
        if values is None:
            raise InputError(f"'{name}' holds text, so its blanks cannot mean 0. Fill them in the table.")
        is_blank = np.isnan(values)
        frame[name] = np.where(is_blank, 0, values)
        notes.append(f"In '{name}', {counted(int(is_blank.sum()), 'blank')} counted as 0.")
    return frame, notes


def _examine_undeclared(
    frame: pd.DataFrame, names: Iterable[str], groups: list[Ints], question: Question
) -> list[str]:
    """Raise `UnclearBlanks` if a column's blanks look like zeros. Otherwise note those with many blanks."""
    outcome = _numbers(frame[question.outcome])
    if outcome is None:
        return []
    notes = []
    for name in names:
        values = _numbers(frame[name])
        if values is None or not _is_positive_with_blanks(values):
            continue
        is_blank = np.isnan(values)
        # Without its past, a series could not be used at all. So then it costs nothing to ask.
        is_unusable = name != question.outcome and question.lags != 0 and not _is_dense(values, groups)
        if is_unusable or _blanks_look_like_zeros(values, outcome, groups):
            raise UnclearBlanks(
                name,
                f"'{name}' is blank in {is_blank.sum():,} of the {len(values):,} rows, and never 0. Do "
                "those blanks mean 0, or that it was not measured? The answer depends on it.",
            )
        if is_blank.mean() >= _NOTED_SHARE:
            blanks = counted(int(is_blank.sum()), "blank")
            notes.append(f"In '{name}', {blanks} counted as missing, not as 0.")
    return notes


def _numbers(column: pd.Series) -> Floats | None:
    """Convert a column to floats. None unless it holds finite numbers, and nothing else but blanks."""
    if column.dtype.kind not in "fiubO":
        return None
    values = pd.to_numeric(column, errors="coerce").to_numpy(np.float64, na_value=np.nan)
    return values if 0 < np.isfinite(values).sum() == column.count() else None


def _is_dense(values: Floats, groups: list[Ints]) -> bool:
    ages = np.concatenate([np.arange(len(rows)) for rows in groups])
    return is_dense(~np.isnan(values[np.concatenate(groups)]), ages)


def _is_positive_with_blanks(values: Floats) -> bool:
    return bool(np.isnan(values).sum() >= _FEWEST_BLANKS and np.nanmin(values) > 0)


def _blanks_look_like_zeros(values: Floats, outcome: Floats, groups: list[Ints]) -> bool:
    """Whether the outcome moves at a column's blanks, and zeros explain that better than its mean does."""
    is_blank = np.isnan(values) & ~np.isnan(outcome)
    if is_blank.sum() < _FEWEST_BLANKS:
        return False
    if np.nanmin(values) == np.nanmax(values):
        return True  # A column of ones and blanks can mean nothing else.
    regression = MarkedRows(outcome, groups)
    if not regression.has_moved(is_blank):
        return False
    with_zeros = np.where(is_blank, 0, values)
    return regression.residual_squares(with_zeros) < regression.residual_squares(values)
