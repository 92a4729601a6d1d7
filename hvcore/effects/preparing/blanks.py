"""A blank may mean "not measured" or "none". The two give different effects, and only the user knows."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from hvcore.effects.preparing.marked_rows import MarkedRows
from hvcore.effects.question import Question
from hvcore.regression.design.table import is_dense
from hvcore.support.arrays import Bools, Floats, Ints
from hvcore.support.errors import InputError
from hvcore.support.words import counted

_FEWEST_BLANKS, _NOTED_SHARE = 3, 0.1
"""Judgement: how many blanks are looked into, and what share of the rows gets a note in any case."""


class UnclearBlanks(InputError):
    """The blanks of `column` may well mean 0. `question` asks that without naming an option."""

    def __init__(self, column: str, question: str) -> None:
        super().__init__(
            f"{question} Say which: blanks={ {column: 'zero'}!r} or blanks={ {column: 'missing'}!r}."
        )
        self.column, self.question = column, question

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        return UnclearBlanks, (self.column, self.question)


def with_blanks_settled(
    frame: pd.DataFrame, groups: list[Ints], question: Question, meanings: Mapping[str, str]
) -> tuple[pd.DataFrame, list[str]]:
    """With 0 for the blanks that the user says mean it, and notes. Raises `UnclearBlanks` where the data
    suggests that others do."""
    if unknown := [name for name in meanings if name not in frame]:
        raise InputError(f"blanks names '{unknown[0]}', and there is no such column. Name one that exists.")
    frame, notes = frame.copy(deep=False), []
    for name in (name for name, meaning in meanings.items() if meaning == "zero"):
        if (values := _numbers(frame[name])) is None:
            raise InputError(f"'{name}' holds text, so its blanks cannot mean 0. Fill them in the table.")
        frame[name] = np.where(np.isnan(values), 0, values)
        notes.append(f"In '{name}', {counted(int(np.isnan(values).sum()), 'blank')} counted as 0.")
    if (outcome := _numbers(frame[question.outcome])) is None:
        return frame, notes
    for name in dict.fromkeys(name for name, _ in question.named if name not in meanings):
        if (values := _numbers(frame[name])) is None or not _has_no_zero_of_its_own(values):
            continue
        is_blank = np.isnan(values)
        # Without its past, a series could not be used at all. So then it costs nothing to ask.
        is_unusable = name != question.outcome and question.lags != 0 and not _is_dense(values, groups)
        if is_unusable or _look_like_zeros(
            values, is_blank & ~np.isnan(outcome), MarkedRows(outcome, groups)
        ):
            raise UnclearBlanks(
                name,
                f"'{name}' is blank in {is_blank.sum():,} of the {len(values):,} rows, and never 0. Do "
                "those blanks mean 0, or that it was not measured? The answer depends on it.",
            )
        if is_blank.mean() >= _NOTED_SHARE:
            notes.append(
                f"In '{name}', {counted(int(is_blank.sum()), 'blank')} counted as missing, not as 0."
            )
    return frame, notes


def _numbers(column: pd.Series) -> Floats | None:
    """None unless it holds finite numbers, and nothing else but blanks."""
    if column.dtype.kind not in "fiubO":
        return None
    values = pd.to_numeric(column, errors="coerce").to_numpy(np.float64, na_value=np.nan)
    return values if 0 < np.isfinite(values).sum() == column.count() else None


def _is_dense(values: Floats, groups: list[Ints]) -> bool:
    ages = np.concatenate([np.arange(len(rows)) for rows in groups])
    return is_dense(~np.isnan(values[np.concatenate(groups)]), ages)


def _has_no_zero_of_its_own(values: Floats) -> bool:
    return bool(np.isnan(values).sum() >= _FEWEST_BLANKS and np.nanmin(values) > 0)


def _look_like_zeros(values: Floats, is_blank: Bools, rows: MarkedRows) -> bool:
    """A column of ones and blanks can mean nothing else. In any other, the outcome must move where the blanks
    are, and zeros must explain that better than the column's mean does."""
    if is_blank.sum() < _FEWEST_BLANKS:
        return False
    if np.nanmin(values) == np.nanmax(values):
        return True
    return rows.has_moved(is_blank) and rows.misfit(np.where(is_blank, 0, values)) < rows.misfit(values)
