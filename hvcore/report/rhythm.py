"""The mean of what series share over the day, the week or the year, and that in words."""

import calendar
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from scipy import stats
from scipy.signal import find_peaks

from hvcore.data.timeline.steps import UNITS, step_seconds, times_of
from hvcore.support.words import listing
from hvcore.workspace.drivers import SharedCourse

_FEWEST_ROWS_A_TURN = 3.5
"""So that quarters show a year, although they differ in length. Judgement."""
_FEWEST_TURNS = 2
"""Theory: one turn of a cycle cannot be told from a drift."""
_PLAIN_RHYTHM = 0.4
"""In standard deviations: a rhythm is put into words if its peak is so far above its trough. Judgement."""
_TURNS_FOR_WORDS = 5
"""And if it has come round so often. Judgement: fewer turns cannot show that it recurs."""
_PLAIN_WEEKEND = 0.3
"""In standard deviations: a difference between weekends and other days that is put into words. Judgement."""
_LEVEL = 0.01
"""Of the tests that such a difference is no chance. Convention."""
_PLAIN_PEAK = 0.1
"""A second peak is named if it stands out by this share of the rhythm's range. Judgement."""
_WORKING_DAYS, _WEEKEND = "Monday to Friday", "Weekend"


@dataclass(frozen=True)
class Outline:
    """A rhythm that recurs beyond chance, by the labels of its places."""

    peaks: tuple[str, ...]
    """The highest one or two."""
    lowest: str


@dataclass(frozen=True, eq=False)
class Rhythm:
    cycle: str
    """One of "day", "week" and "year"."""
    means: pd.DataFrame
    """A row for each hour, weekday or month, under its label. Weekends may have a column of their own."""
    outlines: dict[str, Outline]
    """For those columns that have one."""
    weekend: float
    """How much higher it is at weekends in the working days' peak hours. 0 unless that is beyond chance."""


_rhythms: WeakKeyDictionary[SharedCourse, Rhythm | None] = WeakKeyDictionary()


def rhythm_of(shared: SharedCourse) -> Rhythm | None:
    """Over the day if the rows are frequent enough. Otherwise over the week or the year, whichever is
    plainer. None without dates, or with too few turns."""
    if shared not in _rhythms:
        _rhythms[shared] = _find_rhythm(shared.course.dropna())
    return _rhythms[shared]


def _find_rhythm(course: pd.Series) -> Rhythm | None:
    times = times_of(course.to_frame())
    if isinstance(times, pd.PeriodIndex):
        times = times.to_timestamp()
    if not isinstance(times, pd.DatetimeIndex) or not (step := step_seconds(course.to_frame())):
        return None
    course = pd.Series(course.to_numpy(), times.tz_localize(None))
    span = (times.max() - times.min()).total_seconds() + step
    cycles = [
        cycle
        for cycle in ("day", "week", "year")
        if step <= UNITS[cycle] / _FEWEST_ROWS_A_TURN and span >= _FEWEST_TURNS * UNITS[cycle]
    ]
    if "day" in cycles:
        return _over_the_day(course, step, has_weeks="week" in cycles)
    found = []
    for cycle in cycles:
        turns = _by_turn(course, cycle, step)
        outlines = {"": outline} if (outline := _outline(_without_drift(turns))) else {}
        found.append(Rhythm(cycle, turns.mean().to_frame(""), outlines, 0.0))
    return max(found, key=lambda one: (bool(one.outlines), np.ptp(one.means.to_numpy())), default=None)


def _over_the_day(course: pd.Series, step: float, has_weeks: bool) -> Rhythm:
    days = _by_turn(course, "day", step)
    is_weekend = days.index.day_of_week >= calendar.SATURDAY
    kinds = np.where(is_weekend, _WEEKEND, _WORKING_DAYS) if has_weeks else np.full(len(days), "")
    outlines = {
        str(kind): outline for kind, own in _without_drift(days).groupby(kinds) if (outline := _outline(own))
    }
    weekend = 0.0
    if _WORKING_DAYS in outlines:
        weekend = _weekend_gap(days[list(outlines[_WORKING_DAYS].peaks)].mean(axis=1))
    return Rhythm("day", days.groupby(kinds).mean().T, outlines, weekend)


def _by_turn(course: pd.Series, cycle: str, step: float) -> pd.DataFrame:
    """A row for each day, week or year, and a column for each of its places."""
    times = pd.DatetimeIndex(course.index)
    if cycle == "day":
        period, places, labels = "D", times.hour, [f"{hour}:00" for hour in range(24)]
    elif cycle == "week":
        period, places, labels = "W", times.day_of_week, list(calendar.day_name)
    elif step > 2 * UNITS["month"]:
        period, places, labels = "Y", times.quarter - 1, ["Q1", "Q2", "Q3", "Q4"]
    else:
        period, places, labels = "Y", times.month - 1, list(calendar.month_name)[1:]
    table = course.groupby([times.to_period(period).start_time, np.asarray(places)]).mean().unstack()
    return table.rename(columns=dict(enumerate(labels)))


def _without_drift(turns: pd.DataFrame) -> pd.DataFrame:
    """Less each turn's level, and the slope from the turn before to the one after. A trend would make every
    turn end higher than it began."""
    levels = (turns - turns.mean()).mean(axis=1).to_numpy()
    within_turn = (np.arange(turns.shape[1]) + 0.5) / turns.shape[1] - 0.5
    slopes = np.gradient(levels) if len(levels) > 1 else np.zeros(1)
    return turns - levels[:, None] - np.outer(slopes, within_turn)


def _outline(turns: pd.DataFrame) -> Outline | None:
    """Each turn counts once, since its rows depend on each other."""
    turns = turns.dropna(axis=1, how="all")
    means = turns.mean()

    def stands_out(high: str, low: str) -> bool:
        """The level allows for having picked them among so many places."""
        return _is_beyond_chance(turns[high] - turns[low], _LEVEL / turns.shape[1])

    highest, lowest = str(means.idxmax()), str(means.idxmin())
    if means[highest] - means[lowest] < _PLAIN_RHYTHM or not stands_out(highest, lowest):
        return None
    # The cycle is cut open at its lowest place, so that no peak lies at an end.
    opened = means.iloc[np.roll(np.arange(len(means)), -int(means.argmin()))]
    places, _ = find_peaks(np.r_[opened, opened.min()], prominence=_PLAIN_PEAK * np.ptp(means))
    peaks = {highest}
    for other in opened.iloc[places].drop(highest, errors="ignore").nlargest(1).index:
        first, last = sorted(opened.index.get_indexer([highest, other]))
        if stands_out(other, str(opened.iloc[first : last + 1].idxmin())):
            peaks.add(other)
    return Outline(tuple(label for label in means.index if label in peaks), lowest)


def _is_beyond_chance(differences: pd.Series, level: float) -> bool:
    differences = differences.dropna()
    if len(differences) < _TURNS_FOR_WORDS:
        return False
    error = differences.sem() * stats.t.isf(level / 2, len(differences) - 1)
    return bool(abs(differences.mean()) > error)


def _weekend_gap(daily: pd.Series) -> float:
    """Each week counts once."""
    days = pd.DatetimeIndex(daily.index)
    weekly = daily.groupby([days.to_period("W"), days.day_of_week >= calendar.SATURDAY]).mean().unstack()
    gaps = weekly[True] - weekly[False] if weekly.shape[1] > 1 else pd.Series()
    return float(gaps.mean()) if _is_beyond_chance(gaps, _LEVEL) else 0.0


def rhythm_sentence(rhythm: Rhythm | None, is_in_utc: bool = False) -> str:
    """A clue to what it is. Empty without a plain rhythm."""
    if rhythm is None or not rhythm.outlines:
        return ""
    kind, outline = min(rhythm.outlines.items())
    at = {"day": "around", "week": "on", "year": "in"}[rhythm.cycle]
    shape = f"peaks {at} {listing(outline.peaks)}, and is lowest {at} {outline.lowest}"
    if is_in_utc and rhythm.cycle == "day":
        shape += " (in UTC, not local time)"
    if kind == _WEEKEND:
        sentence = f"At weekends it {shape}."
    elif abs(rhythm.weekend) >= _PLAIN_WEEKEND:
        way = "higher" if rhythm.weekend > 0 else "lower"
        sentence = f"On working days it {shape}. At weekends it is {way} in the peak hours."
    else:
        sentence = f"It {shape}."
    return f"{sentence} What follows that rhythm?"
