"""One visitor's data, settings, results and jobs. Nothing here calls Streamlit."""

from collections.abc import Hashable
from dataclasses import replace
from threading import RLock
from typing import Any

from hvcore.advising.history import attempts, is_same_source
from hvcore.errors import InputError
from hvcore.workspace.dataset import Dataset
from hvcore.workspace.outcome import CALLS
from hvcore.workspace.saved import Saved
from hvcore.workspace.sizes import held_bytes
from pages.server import memory
from pages.server.jobs import Job, Queue, Work

BOUND_TO_DATA = (*CALLS, "grades", "hidden_column")
"""The slots whose jobs and results are dropped with the data that they belong to."""
_OF_RESULTS = ("systems", "problems")
"""The drafts that hold a result."""


class Workspace:
    """Work runs in named slots. A slot has at most one job, and keeps its last result until a new one
    ends."""

    def __init__(self, queue: Queue) -> None:
        self.queue = queue
        self.data: Dataset | None = None
        self.settings: dict[str, Any] = {}
        """Widgets' values, as plain JSON. They are saved with the workspace."""
        self.drafts: dict[str, Any] = {}
        """Anything else that a page must keep over a page switch or a reload. Never saved."""
        self.results: dict[str, Any] = {}
        """By slot, the newest last."""
        self.errors: dict[str, str] = {}
        self.jobs: dict[str, Job] = {}
        self.notice = ""
        """For the next page to show, once."""
        self._lock = RLock()  # Two tabs of one browser share a workspace.

    @property
    def held(self) -> int:
        return held_bytes(self.data, self.results, self.drafts)

    def load(self, data: Dataset | None) -> None:
        """The attempts so far go on with the same file, or system."""
        with self._lock:
            if data and self.data and is_same_source(self.data, data):
                data = replace(data, attempts=attempts(self.data, self.results.get("analysis")))
            for slot in BOUND_TO_DATA:
                self.clear(slot)
            for name in (*_OF_RESULTS, "options", "build_changed"):
                self.drafts.pop(name, None)
            self.data = data

    def shelve_analysis(self) -> None:
        """Before another of the same data, which will take its place."""
        with self._lock:
            if self.data and "analysis" in self.results:
                self.data = replace(self.data, attempts=attempts(self.data, self.results["analysis"]))

    def restore(self, saved: Saved) -> None:
        with self._lock:
            for slot in list(self.jobs):
                self.cancel(slot)
            self.data, self.settings, self.results = saved.data, dict(saved.settings), dict(saved.results)
            self.drafts, self.errors = {}, {}

    def keep(self, data: Dataset, slot: str, result: Any) -> None:
        """A result that was no job. Another tab may have loaded other data meanwhile."""
        with self._lock:
            if self.data is data:
                self.results[slot] = result

    def clear(self, slot: str) -> None:
        with self._lock:
            self.cancel(slot)
            self.results.pop(slot, None)
            self.errors.pop(slot, None)

    def start(self, slot: str, work: Work, key: Hashable | None = None, is_long: bool = False) -> None:
        with self._lock:
            self.cancel(slot)
            self.errors.pop(slot, None)
            try:
                self.jobs[slot] = self.queue.submit(work, key, is_long)
            except InputError as error:
                self.errors[slot] = str(error)

    def cancel(self, slot: str) -> None:
        with self._lock:
            if (job := self.jobs.pop(slot, None)) is not None:
                self.queue.release(job)

    def cancel_all(self) -> None:
        """Stop what still runs. What has ended is kept."""
        with self._lock:
            self.collect()
            for slot in list(self.jobs):
                self.cancel(slot)

    def collect(self) -> None:
        """Move what has ended from the jobs to the results or the errors."""
        with self._lock:
            for slot, job in list(self.jobs.items()):
                if job.done.is_set():
                    self.cancel(slot)
                    if job.error is not None:
                        self.errors[slot] = job.error
                    elif job.result is not None:
                        self.results.pop(slot, None)
                        self.results[slot] = job.result
                        if slot in CALLS:
                            self.settings.pop("candidate", None)  # It was chosen among an earlier fit's.
                            self._make_room(slot)

    def _make_room(self, newest: str) -> None:
        """A fit holds several numbers for each value of the data, so on large data the oldest fits go."""
        for slot in [slot for slot in self.results if slot in CALLS and slot != newest]:
            if self.held > memory.MOST_FOR_ONE:
                del self.results[slot]
                for name in _OF_RESULTS:
                    self.drafts.pop(name, None)
                self.notice = "An earlier fit was dropped to make room for this one. Run it again to see it."
