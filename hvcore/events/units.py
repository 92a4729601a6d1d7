"""What the estimators are given: each treated unit's rows, and its donors."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from hvcore.data.timeline.grid import time_label
from hvcore.data.timeline.steps import step_words
from hvcore.support.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Timeline:
    times: pd.Index
    steps: Ints
    """Each row's place on the grid of time, which leaves out weekends if the data does."""
    clock: Floats
    """Steps of real time since the first row, for the calendar's cycles."""
    step: float | None
    """In seconds, if the times have a unit."""

    @property
    def step_name(self) -> str:
        """Such as "day". It is "step" if that is no single unit of time."""
        words = step_words(self.step) if self.step else ""
        return words.removeprefix("one ") if words.startswith("one ") else "step"

    def as_typed(self, row: int) -> str:
        """A row's time, no more exactly than the step calls for. As a start, it means that row."""
        time = self.times[row]
        period = {"year": "Y", "quarter": "Q", "month": "M"}.get(self.step_name)
        if period and isinstance(time, pd.Timestamp):
            return str(time.tz_localize(None).to_period(period))
        return time_label(time)

    def label(self, row: int) -> str:
        """The same, for a sentence."""
        is_counted = self.times.dtype.kind in "iu" and self.times.name in (None, "row", "step")
        return ("step " if is_counted else "") + self.as_typed(row)


@dataclass(frozen=True, eq=False)
class Donors:
    names: tuple[str, ...]
    values: Floats
    """(rows, donors), without gaps. Each is divided by its own exposure, if it has one."""
    controls: Floats
    """(rows, donors, columns): the controls that differ between the units of a long table."""
    lack_exposure: bool = False
    """True if the outcome has an exposure, and they have none."""

    def without(self, names: Collection[str]) -> "Donors":
        kept = [place for place, name in enumerate(self.names) if name not in names]
        names = tuple(self.names[place] for place in kept)
        return replace(self, names=names, values=self.values[:, kept], controls=self.controls[:, kept])


@dataclass(frozen=True, eq=False)
class TreatedUnit:
    name: str
    timeline: Timeline
    values: Floats
    """The outcome in its own units, with NaN for a gap."""
    start: int
    """The first affected row."""
    stop: int
    """The row after the last affected one."""
    exposure: Floats
    """All ones if there is none. Without donors, it is relative to its usual size."""
    controls: Floats
    """(rows, columns), standardised and without gaps."""
    own_controls: Floats
    """(rows, columns): its counterparts of the donors' `controls`. Without donors, these are in
    `controls`."""
    donors: Donors

    @cached_property
    def is_known(self) -> Bools:
        return ~np.isnan(self.values)

    @cached_property
    def before(self) -> Ints:
        """The rows before the event that have a value."""
        return self.known_rows(0, self.start)

    @cached_property
    def affected(self) -> Ints:
        return self.known_rows(self.start, self.stop)

    @cached_property
    def is_count(self) -> bool:
        values = self.values[self.before]
        return bool(values.min() >= 0 and not (values % 1).any())

    @property
    def is_flat(self) -> bool:
        """Whether it never moved before the event."""
        return bool(np.ptp(self.values[self.before]) == 0)

    def known_rows(self, first: int, stop: int) -> Ints:
        return first + np.flatnonzero(self.is_known[first:stop])
