"""How slow work reports on itself, and how it is stopped."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from threading import Event
from typing import Any

from hvcore.support.arrays import Floats
from hvcore.support.errors import Cancelled

COMPILING = "Preparing the fast routines. The first time after installing, this takes about half a minute."


@dataclass(frozen=True, eq=False)
class Progress:
    """One report from running work."""

    fraction: float
    """Share of the work that is done, from 0 to 1. It never falls."""
    message: str
    """What is going on, in plain words."""
    objective: float | None = None
    """The bound or log-likelihood of the best fit so far, in the data's units."""
    B: Floats | None = None
    """The lag-1 matrix of the best fit so far, in the data's units."""
    partial: Any = None
    """The result so far, from work that has one (a study)."""


ProgressCallback = Callable[[Progress], object]


class Clock:
    """Says roughly how long is left, at the pace so far."""

    def __init__(self, now: Callable[[], float] = time.monotonic) -> None:
        self._now, self._fraction = now, 0.0
        self._first: tuple[float, float] | None = None

    def hear(self, report: Progress) -> None:
        self._fraction = report.fraction
        if self._first is None or report.message == COMPILING:
            self._first = self._now(), report.fraction

    @property
    def left(self) -> str:
        """Empty until there is a pace to go by."""
        if self._first is None:
            return ""
        taken, done = self._now() - self._first[0], self._fraction - self._first[1]
        if taken < 1 or done < 0.1:
            return ""
        seconds = taken * (1 - self._fraction) / done
        if seconds < 7.5:
            return "a few seconds left"
        if seconds < 90:
            return f"about {round(seconds / (step := 5 if seconds < 30 else 10)) * step} seconds left"
        return f"about {round(seconds / 60)} minutes left"

    def caption(self, report: Progress) -> str:
        return f"{report.message} ({left})" if (left := self.left) else report.message


class Monitor:
    """Joins a caller's `progress` callback and `cancel` event. Reports come from the calling thread."""

    def __init__(self, progress: ProgressCallback | None = None, cancel: Event | None = None) -> None:
        self._progress = progress
        self.cancel = cancel
        self._fraction = 0.0

    def check(self) -> None:
        """Raise `Cancelled` if the caller asked to stop. Any thread may call this."""
        if self.cancel is not None and self.cancel.is_set():
            raise Cancelled

    def report(self, fraction: float, message: str, **details: Any) -> None:
        self.check()
        self._fraction = min(1.0, max(self._fraction, fraction))
        if self._progress is not None:
            self._progress(Progress(self._fraction, message, **details))
            self.check()

    def relay(self, report: Progress) -> None:
        """A `progress` callback that passes another call's reports on."""
        self.report(report.fraction, report.message, objective=report.objective, B=report.B)

    def part(self, start: float, end: float, label: str = "") -> "Monitor":
        """A monitor for a step that fills this one's range from `start` to `end`."""

        def forward(report: Progress) -> None:
            self._fraction = max(self._fraction, start + (end - start) * report.fraction)
            if self._progress is not None:
                message = report.message if report.message == COMPILING else label or report.message
                self._progress(replace(report, fraction=self._fraction, message=message))

        return Monitor(forward, self.cancel)
