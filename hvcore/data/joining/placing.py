"""One table's rows on the common steps: moved onto them, or added up and averaged within them."""

import numpy as np
import pandas as pd

from hvcore.data.joining.periods import Periods, step_of
from hvcore.data.reading.read import Reading
from hvcore.data.reading.totals.adding import ROWS
from hvcore.data.reading.totals.methods import adds_up
from hvcore.data.timeline.grid import JITTER, time_label
from hvcore.data.timeline.steps import UNITS, are_incomplete, are_regular, intervals, times_of
from hvcore.support.arrays import Bools
from hvcore.support.words import cited, counted, named

_WHOLE_SHARE = 0.95
"""Judgement: a sum is whole with this share of its rows, so that a day may lose an hour to the clock."""


def with_times(frame: pd.DataFrame, times: pd.Index) -> pd.DataFrame:
    if frame.index.nlevels == 1:
        return frame.set_axis(times)
    return frame.set_axis(pd.MultiIndex.from_arrays([frame.index.get_level_values(0), times]))


def on_periods(
    name: str, frame: pd.DataFrame, reading: Reading, periods: Periods, notes: list[str]
) -> pd.DataFrame:
    own = Periods(step_of(frame), times_of(frame))
    is_finer = own.step < (1 - JITTER) * periods.step
    if not is_finer and (placed := with_times(frame, periods.nearest(own))).index.is_unique:
        _tell_of_moves(name, own, times_of(placed), notes)
        return placed

    settled = dict(reading._adds_up)
    added = [column for column in frame if settled.get(column, adds_up(column))]
    if own.days > 1 and is_finer:
        frame = _by_day(frame, own, added)
        notes.append(f"A row of {cited(name)} that reaches into two steps was shared out by its days.")
    result = _gathered(frame, added, periods, is_finer)
    done = {"added up": added, "averaged": [column for column in frame if column not in added]}
    told = " and ".join(f"{words} for {named(columns)}" for words, columns in done.items() if columns)
    notes.append(
        f"The rows of {cited(name)} within each step were {told}. To change that, give a column of that "
        "file in sum_columns or mean_columns."
    )
    if partial := int(result[added].isna().to_numpy().sum()):
        notes.append(
            f"In {cited(name)}, {counted(partial, 'sum')} would cover only part of a step, and "
            f"{'is' if partial == 1 else 'are'} missing."
        )
    return result


def _tell_of_moves(name: str, own: Periods, starts: pd.Index, notes: list[str]) -> None:
    if starts.equals(own.times):
        return
    row = int(np.argmax(starts != own.times))
    consequence = "What came first within a step no longer shows."
    if own.days > 1 and not starts.equals(own.starts(own.times, is_finer=False)):
        consequence = "The steps overlap only in part, so an effect within one can pass for a delayed link."
    notes.append(
        f"The times of {cited(name)} were moved onto those steps, as {time_label(own.times[row])} to "
        f"{time_label(starts[row])}. {consequence}"
    )


def _by_day(frame: pd.DataFrame, own: Periods, added: list[str]) -> pd.DataFrame:
    """Whole weeks would give some months four and others five, and so a sawtooth that is not there."""
    rows = np.repeat(np.arange(len(frame)), own.days)
    later = pd.to_timedelta(np.tile(np.arange(own.days), len(frame)), unit="D")
    daily = with_times(frame.iloc[rows], own.starts(own.times, is_finer=False)[rows] + later)
    return daily.assign(**{column: daily[column] / own.days for column in added})


def _gathered(frame: pd.DataFrame, added: list[str], periods: Periods, is_finer: bool) -> pd.DataFrame:
    placed = with_times(frame, periods.starts(times_of(frame), is_finer))
    levels = list(range(frame.index.nlevels))
    groups = placed.groupby(level=levels, sort=False)
    if ROWS in added:  # The averages are of a log's rows, so a busy day counts for more.
        weights = placed.notna().mul(placed[ROWS], axis=0)
        weighted = (placed * weights).groupby(level=levels, sort=False).sum(min_count=1)
        result = weighted / weights.groupby(level=levels, sort=False).sum()
    else:
        result = groups.mean()
    sums = groups[added].sum(min_count=1)
    if are_regular(np.cumsum(intervals(frame))):  # A sum over part of a step would pass for a fall.
        sums = sums.mask(_are_partial(groups[added].count(), groups.size(), step_of(frame), periods))
    result[added] = sums
    return result


def _are_partial(counts: pd.DataFrame, sizes: pd.Series, step: float, periods: Periods) -> Bools:
    """`counts` are of the values in each period, and `sizes` of the rows. Rows that fill the calendar are
    judged by it. Others, such as those of working days, are judged by each other."""
    rows, room = sizes.to_numpy(), periods.lengths(times_of(counts)) / step
    if step < UNITS["week"] and (rows >= _WHOLE_SHARE * room).any():
        return counts.to_numpy() < _WHOLE_SHARE * room[:, None]
    return (counts.to_numpy() < rows[:, None]) | are_incomplete(rows)[:, None]
