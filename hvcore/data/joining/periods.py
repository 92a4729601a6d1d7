"""The steps of the coarsest table, and the one that any other time falls into."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hvcore.data.reading.syntax.vocabulary import words_of
from hvcore.data.timeline.grid import JITTER
from hvcore.data.timeline.steps import UNITS, intervals, mean_step, step_words, times_of
from hvcore.support.arrays import Floats

_DAY = UNITS["day"]
_LAST_DAYS = 25
"""Convention: a month's last trading day is this one or later."""
_BEGINNINGS = {"start", "starting", "beginning", "from", "season"}
"""Words in the name of a time column by which a date is its step's first."""
_USUAL = 0.4
"""Judgement: this quantile of the intervals is the step, whatever the gaps."""


def step_of(frame: pd.DataFrame) -> float:
    """In seconds, or in the times' own numbers. From a day up, it is a whole number of days or months."""
    lengths = intervals(frame)
    step = float(np.quantile(lengths, _USUAL, method="lower")) if len(lengths) else 0.0
    if times_of(frame).dtype.kind != "M" or step < (1 - JITTER) * _DAY:
        return step
    return mean_step(round(step / _DAY) * _DAY)


@dataclass(frozen=True, eq=False)
class Periods:
    step: float
    times: pd.Index
    """Those of the coarsest table, which say where a step begins."""

    @property
    def _months(self) -> int:
        months = self.step / UNITS["month"]
        return round(months) if self.times.dtype.kind == "M" and abs(months - round(months)) < 1e-9 else 0

    @property
    def days(self) -> int:
        """In a step. It is 0 below a day, and for months."""
        return int(self.step / _DAY) if self.times.dtype.kind == "M" and not self._months else 0

    @property
    def _is_dated_by_its_end(self) -> bool:
        if self._months:
            return bool(np.median(self.times.day) >= _LAST_DAYS)
        words = words_of(str(self.times.name))
        return words[:2] == ["w", "e"] or not {"end", "ending", "ended"}.isdisjoint(words)

    @property
    def _is_named_by_its_last_month(self) -> bool:
        """As statistics offices do, for whom "March 2020" is the first quarter."""
        is_said_to_begin = not _BEGINNINGS.isdisjoint(words_of(str(self.times.name)))
        return self._months in (3, 6, 12) and self.times[0].month % self._months == 0 and not is_said_to_begin

    def words(self) -> str:
        if self.times.dtype.kind not in "mM":
            return f"{self.step:.6g}"
        if self.times.dtype.kind == "M" and self.step == UNITS["week"]:
            return f"one week, from {self.starts(self.times[:1], is_finer=False)[0].day_name()}"
        return step_words(self.step)

    def starts(self, times: pd.Index, is_finer: bool) -> pd.Index:
        """Where each time's step begins. Below a day, clocks drift, so a table with the same step goes to
        the nearest."""
        if self._months:
            return self._first_days(times)
        origin, length = self.times[0], self.step
        if times.dtype.kind in "mM":
            length = pd.Timedelta(seconds=self.step)
        if times.dtype.kind == "M" and self.step >= _DAY:
            origin, times, is_finer = origin.normalize(), times.normalize(), True
            if self._is_dated_by_its_end:
                origin -= length - pd.Timedelta(days=1)
        numbers = np.floor(np.asarray((times - origin) / length) + (1e-9 if is_finer else 0.5))
        return pd.Index(origin + numbers.astype(np.int64) * length)

    def nearest(self, other: "Periods") -> pd.Index:
        """For each row of a table with about the same step, where the step that it overlaps most begins."""
        if other.days <= 1:
            return self.starts(other.times, is_finer=False)
        middles = other.starts(other.times, is_finer=False) + pd.Timedelta(days=other.days // 2)
        return self.starts(middles, is_finer=True)

    def lengths(self, starts: pd.Index) -> Floats:
        """Of the steps that begin then, in the units of `step`."""
        if not self._months:
            return np.full(len(starts), self.step)
        return (starts + pd.DateOffset(months=self._months) - starts).total_seconds().to_numpy()

    def _first_days(self, times: pd.Index) -> pd.Index:
        """A quarter or a year follows the calendar, unless it is dated by its own first or last day."""
        own, months = (t.to_numpy().astype("datetime64[M]").astype(np.int64) for t in (self.times[:1], times))
        if self._is_dated_by_its_end:
            origin = own[0] + 1
        elif self.times[0].day == 1 and not self._is_named_by_its_last_month:
            origin = own[0]
        else:
            origin = 0
        firsts = origin + (months - origin) // self._months * self._months
        return pd.DatetimeIndex(firsts.astype("datetime64[M]").astype("datetime64[us]"))
