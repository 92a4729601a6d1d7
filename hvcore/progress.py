"""How slow work reports on itself, and how it is stopped."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from threading import Event
from typing import Any

from hvcore.arrays import Floats
from hvcore.errors import Cancelled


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
                self._progress(replace(report, fraction=self._fraction, message=label or report.message))

        return Monitor(forward, self.cancel)
