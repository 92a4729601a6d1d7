"""The column that numbers each unit's steps in a long table, such as "day", whatever the rows' order."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hvcore.data.reading.numbers.parsing import plain_numbers
from hvcore.data.reading.numbers.sequences import as_ints, whole_between
from hvcore.data.reading.syntax.vocabulary import names_time, word_set, words_of
from hvcore.data.reading.table import Column, distinct
from hvcore.data.reading.times.from_columns import TimeAxis
from hvcore.support.arrays import Ints

_PANEL_WORDS = word_set("wave visit round")
_LEAST_FILLED_SHARE = 0.25
"""Judgement: a typical trial has a row for at least this share of the steps that it spans. A measurement that
is merely named like a time, such as a reaction time, is far sparser."""
_FEWEST_STEPS = 3
"""Judgement: a unit has at least so many rows on average."""
_UNIT_COLUMNS = 4
"""Judgement: unless they are known, the units are sought in so many of the first columns."""


def panel_steps(columns: Sequence[Column], marks: Sequence[Column]) -> TimeAxis | None:
    """`marks` are the trials' columns, if any are known."""
    for clock in (column for column in columns if is_named_like_a_clock(column.name)):
        values = plain_numbers(clock)
        if not whole_between(values, -1e9, 1e9) or np.isnan(values).any():
            continue
        others = [[column] for column in columns[:_UNIT_COLUMNS] if not is_named_like_a_clock(column.name)]
        for units in [marks] if marks else others:
            rows = pd.Series(values).groupby([distinct(column.text)[0] for column in units]).indices
            is_panel = 1 < len(rows) <= len(values) / _FEWEST_STEPS and len(set(values)) < len(values)
            if is_panel and numbers_the_steps([as_ints(values[own]) for own in rows.values()]):
                return TimeAxis(values, [clock])
    return None


def is_named_like_a_clock(name: str) -> bool:
    return names_time(name) or not _PANEL_WORDS.isdisjoint(words_of(name))


def numbers_the_steps(trials: list[Ints]) -> bool:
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
