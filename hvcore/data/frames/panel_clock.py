"""In a long table of several trials, find the column that numbers the steps, such as "day" or "wave".

Down the whole table such a column neither rises nor is unique, so it only shows once the trials are known.
"""

from collections.abc import Collection

import numpy as np
import pandas as pd

from hvcore.data.reading.syntax.vocabulary import names_time, word_set, words_of
from hvcore.support.arrays import Ints

_PANEL_WORDS = word_set("wave visit round")
_LEAST_FILLED_SHARE = 0.25
"""Judgement: a typical trial has a row for at least this share of the steps that it spans. A measurement that
is merely named like a time, such as a reaction time, is far sparser."""
_LARGEST_EXACT_INTEGER = 2**53
"""Numerical: beyond this, a float cannot hold every whole number."""


def with_named_clock(frame: pd.DataFrame, groups: list[Ints], keep: Collection[str]) -> pd.DataFrame:
    """The frame with that column as its index, if its name and its values both say that it is the time. The
    rows may be in any order. `groups` has the rows of each trial, and the columns in `keep` stay columns."""
    if len(groups) < 2 or frame.shape[1] < 2 or frame.columns.has_duplicates:
        return frame
    for name, column in frame.items():
        if str(name) in keep or not _is_named_like_a_clock(str(name)):
            continue
        numbers = whole_numbers(column)
        if numbers is not None and _numbers_the_steps([numbers[rows] for rows in groups]):
            return frame.drop(columns=name).set_axis(pd.Index(numbers, name="time"))
    return frame


def whole_numbers(column: pd.Series | pd.Index) -> Ints | None:
    """None unless every cell holds one."""
    if column.dtype.kind not in "fiu" or column.hasnans:
        return None
    values = column.to_numpy(np.float64)
    if np.abs(values).max() > _LARGEST_EXACT_INTEGER or (values % 1).any():
        return None
    return values.astype(np.int64)


def _is_named_like_a_clock(name: str) -> bool:
    return names_time(name) or not _PANEL_WORDS.isdisjoint(words_of(name))


def _numbers_the_steps(trials: list[Ints]) -> bool:
    trials = [numbers for numbers in trials if len(numbers) > 1]
    if not trials or _wraps_around(trials):
        return False
    intervals_by_trial = [np.diff(np.sort(numbers)) for numbers in trials]
    intervals = np.concatenate(intervals_by_trial)
    if not intervals.all():  # A number repeats within a trial.
        return False
    step = np.gcd.reduce(intervals)
    filled_shares = [step / between.mean() for between in intervals_by_trial]
    return bool(np.median(filled_shares) >= _LEAST_FILLED_SHARE)


def _wraps_around(trials: list[Ints]) -> bool:
    """Whether the rows are in order, and the numbers start again, as the months do from July to June."""
    n_falls = np.array([np.count_nonzero(np.diff(numbers) < 0) for numbers in trials])
    ends_lower = np.array([numbers[-1] < numbers[0] for numbers in trials])
    is_long = np.array([len(numbers) > 2 for numbers in trials])
    return bool((n_falls == ends_lower).all() and (ends_lower & is_long).any())
