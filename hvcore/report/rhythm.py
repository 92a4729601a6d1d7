"""The mean of what series share over the day, the week or the year, and that in words."""

import calendar
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from scipy.signal import find_peaks
from scipy.stats import ttest_1samp

from hvcore.data.timeline.steps import UNITS, step_seconds, times_of
from hvcore.support.words import listing
from hvcore.workspace.drivers import SharedCourse

_FEWEST_ROWS_A_TURN = 3.5
"""So that quarters show a year, although they differ in length. Judgement."""
_FEWEST_TURNS = 2
"""Theory: one turn of a cycle cannot be told from a drift."""
_PLAIN_RHYTHM = 0.05
"""A rhythm is put into words if it explains this share of the variance, beyond chance. Judgement."""
_TURNS_FOR_WORDS = 5
"""And if it has come round so often. Judgement: over fewer turns, a wandering series can mimic one."""
_PLAIN_WEEKEND = 0.3
"""In standard deviations: a difference between weekends and other days that is put into words. Judgement."""
_WEEKEND_LEVEL = 0.01
"""Of the test that it is no chance. Convention."""
_PLAIN_PEAK = 0.1
"""A second peak is named if it stands out by this share of the rhythm's range. Judgement."""
_WORKING_DAYS, _WEEKEND = "Monday to Friday", "Weekend"


@dataclass(frozen=True, eq=False)
class Rhythm:
    cycle: str
    """One of "day", "week" and "year"."""
    means: pd.DataFrame
    """A row for each hour, weekday or month, under its label. Weekends may have a column of their own."""
    share: float
    """Of the variance that the means explain, less what they would by chance."""
    turns: float
    peaks: tuple[str, ...]
    """The labels of the highest one or two."""
    weekend: float
    """How much higher it is at weekends in the peak hours. 0 unless that is beyond chance."""


_rhythms: WeakKeyDictionary[SharedCourse, Rhythm | None] = WeakKeyDictionary()


def rhythm_of(shared: SharedCourse) -> Rhythm | None:
    """Over the day if the rows are frequent enough. Otherwise over the week or the year, whichever explains
    more. None without dates, or with too few turns."""
    if shared not in _rhythms:
        _rhythms[shared] = _find_rhythm(shared.course.dropna())
    return _rhythms[shared]


def _find_rhythm(course: pd.Series) -> Rhythm | None:
    times = times_of(course.to_frame())
    if isinstance(times, pd.PeriodIndex):
        times = times.to_timestamp()
    if not isinstance(times, pd.DatetimeIndex) or not (step := step_seconds(course.to_frame())):
        return None
    span, values = (times.max() - times.min()).total_seconds() + step, course.to_numpy()
    cycles = {
        "day": (times.hour, [f"{hour}:00" for hour in range(24)]),
        "week": (times.dayofweek, list(calendar.day_name)),
        "year": (times.month - 1, list(calendar.month_name)[1:]),
    }
    found = []
    for cycle, (places, labels) in cycles.items():
        if step > UNITS[cycle] / _FEWEST_ROWS_A_TURN or (turns := span / UNITS[cycle]) < _FEWEST_TURNS:
            continue
        kinds = np.full(len(values), "")
        if cycle == "day" and span >= _FEWEST_TURNS * UNITS["week"]:
            kinds = np.where(times.dayofweek < calendar.SATURDAY, _WORKING_DAYS, _WEEKEND)
        cells = pd.Series(values).groupby([np.asarray(places), kinds])
        means = cells.mean().unstack().rename(index=dict(enumerate(labels)))
        share = cells.transform("mean").var() / values.var() - cells.ngroups / len(values)
        peaks, weekend = _peaks(means.iloc[:, 0]), 0.0
        if means.shape[1] > 1:
            at_peaks = np.isin(places, [labels.index(peak) for peak in peaks])
            weekend = _weekend_gap(pd.Series(values, times)[at_peaks])
        found.append(Rhythm(cycle, means, float(share), turns, tuple(peaks), weekend))
        if cycle == "day":
            break
    return max(found, key=lambda rhythm: rhythm.share, default=None)


def _weekend_gap(course: pd.Series) -> float:
    """Each week counts once, since its hours and days depend on each other."""
    times = pd.DatetimeIndex(course.index).tz_localize(None)
    weekly = course.groupby([times.to_period("W"), times.dayofweek >= calendar.SATURDAY]).mean().unstack()
    gaps = (weekly[True] - weekly[False]).dropna() if weekly.shape[1] > 1 else pd.Series()
    if len(gaps) < _TURNS_FOR_WORDS or not gaps.std():
        return 0.0
    return float(gaps.mean()) if ttest_1samp(gaps, 0).pvalue < _WEEKEND_LEVEL else 0.0


def rhythm_sentence(rhythm: Rhythm | None) -> str:
    """A clue to what it is. Empty without a plain rhythm."""
    if rhythm is None or rhythm.share < _PLAIN_RHYTHM or rhythm.turns < _TURNS_FOR_WORDS:
        return ""
    at = {"day": "around", "week": "on", "year": "in"}[rhythm.cycle]
    shape = f"peaks {at} {listing(rhythm.peaks)}, and is lowest {at} {rhythm.means.iloc[:, 0].idxmin()}"
    sentence = f"It {shape}."
    if abs(rhythm.weekend) >= _PLAIN_WEEKEND:
        way = "higher" if rhythm.weekend > 0 else "lower"
        sentence = f"On working days it {shape}. At weekends it is {way} in the peak hours."
    return f"{sentence} What follows that rhythm?"


def _peaks(means: pd.Series) -> list[str]:
    """The labels of the highest one or two, in their order. The cycle is cut open at its lowest place."""
    start = int(means.argmin())
    values = np.roll(means.to_numpy(), -start)
    places, _ = find_peaks(np.r_[values, values[0]], prominence=_PLAIN_PEAK * (means.max() - means.min()))
    highest = sorted(places, key=lambda place: -values[place])[:2] or [int(np.nanargmax(values))]
    return [str(means.index[place]) for place in sorted((place + start) % len(means) for place in highest)]
