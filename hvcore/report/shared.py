"""What series share, in plain sentences, and its mean over the day, the week or the year."""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from scipy.signal import find_peaks
from scipy.stats import ttest_1samp

from hvcore.data.timeline.steps import UNITS, step_seconds, times_of
from hvcore.links.common_factor import LEAST_TIE, Resemblance
from hvcore.links.result import Weighing
from hvcore.support.words import counted, listing, quoted
from hvcore.workspace.drivers import SharedCourse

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
_LEAST_FOR_CHANGES = 0.2
"""A smaller correlation of the changes does not back that of the levels. Judgement."""
_STANDARD_ERRORS = 4
"""A correlation of the changes must be so many from zero. Theory: 3.2 for a 1% test of seven shifts, and some
more since differences are correlated."""
_WORKING_DAYS, _WEEKEND = "Monday to Friday", "Weekend"


def node_names(count: int) -> list[str]:
    return ["What they share"] if count == 1 else [f"Shared {number}" for number in range(1, count + 1)]


def shared_sentence(found: Sequence[SharedCourse], weighing: Weighing) -> str:
    """Empty if nothing is shared."""
    if not found:
        return ""
    first, *others = (listing([f"'{name}'" for name in one.names]) for one in found)
    likewise = f" So do {'; and '.join(others)}." * bool(others)
    if found[0].is_from_model:
        return f"{first} share a hidden driver, by the model.{likewise} It may be several things."
    rest = "other" if len(found[0].names) == 2 and not others else "others"
    sentence = (
        f"{first} move together.{likewise} Something hidden may drive them, or one may act at once on the "
        f"{rest}. What they share may be several things."
    )
    pairs = weighing.pairs
    likely = pairs.loc[pairs["grade"] == "likely", ["from", "to"]].to_numpy().tolist()
    if inside := [ends for ends in likely if any(set(ends) <= set(one.names) for one in found)]:
        links = (
            "the link from '{}' to '{}'".format(*inside[0]) if len(inside) == 1 else "the links among them"
        )
        sentence += f" It could also be behind {links}."
    return sentence


def about_course(shared: SharedCourse) -> str:
    if shared.is_from_model:
        return "This is the model's hidden series, in standard deviations. Its sign is a convention."
    return (
        f"This is the common factor (first principal component) of {quoted(shared.names)}, in standard "
        "deviations. It also holds their common trend, and whatever lingers in them."
    )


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
        if step > UNITS[cycle] / 3.5 or (turns := span / UNITS[cycle]) < _FEWEST_TURNS:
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


def _is_backed(found: Resemblance) -> bool:
    """Whether the changes agree with the levels, beyond chance."""
    agreeing = found.of_changes * np.sign(found.correlation)
    return bool(agreeing >= max(_LEAST_FOR_CHANGES, _STANDARD_ERRORS / np.sqrt(found.n_rows)))


def follows(found: Resemblance) -> bool:
    return abs(found.correlation) >= LEAST_TIE and _is_backed(found)


def resemblance_sentence(shared: SharedCourse, column: str, found: Resemblance | None) -> str:
    names = listing([f"'{name}'" for name in shared.names])
    if found is None:
        return f"'{column}' is constant, or has too few rows in common with {names}, to be compared."
    figure = f"correlation {found.correlation:z.2f}"
    if found.lead:
        figure += (
            f" with '{column}' {counted(abs(found.lead), 'row')} {'earlier' if found.lead > 0 else 'later'}"
        )
    if column in shared.names:
        return f"'{column}' is one of the series that this is made from, so their {figure} says nothing new."
    changes = f"{found.of_changes:z.2f}"
    is_backed = _is_backed(found)
    if abs(found.correlation) < LEAST_TIE:
        verb = "is only a little like" if is_backed else "does not look like"
        return f"What {names} share {verb} '{column}': {figure}, and {changes} between their changes."
    if not follows(found):
        return (
            f"What {names} share may match '{column}' only by a trend, a slow cycle or chance: {figure}, but "
            f"just {changes} between their changes."
        )
    verb = "follows" if found.correlation > 0 else "mirrors"
    return f"What {names} share {verb} '{column}': {figure}, and {changes} between their changes."


NOT_PROOF = "A likeness is a hint, and no proof: both could follow a third thing, such as the time of day."
