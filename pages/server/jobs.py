"""One bounded queue for all visitors' long work. Nothing here calls Streamlit."""

import logging
import time
from collections import OrderedDict
from collections.abc import Callable, Collection, Hashable
from dataclasses import dataclass, field
from threading import Condition, Event, Thread
from typing import Any

from joblib import cpu_count

from hvcore.support.errors import Cancelled, InputError
from hvcore.support.progress import Clock, Progress

MOST_WAITING = 100
_MOST_WORKERS = 8
"""Each needs about 0.3 GB."""
_SHARED_RESULTS = 32
_FAILED = "This run failed for a reason of its own; your data is intact. Try another seed or other settings."

Work = Callable[..., Any]
"""Called with the keywords `progress`, `cancel` and `threads`."""
Runner = Callable[..., Any]
"""Called with some work and those keywords."""


def _in_this_thread(work: Work, **controls: Any) -> Any:
    return work(**controls)


@dataclass(eq=False)
class Job:
    work: Work | None
    key: Hashable | None
    is_long: bool
    cancel: Event = field(default_factory=Event)
    done: Event = field(default_factory=Event)
    watchers: int = 1
    started: float | None = None
    latest: Progress | None = None
    clock: Clock = field(default_factory=Clock)
    trace: list[float] = field(default_factory=list)
    """The objective at each report."""
    result: Any = None
    error: str | None = None

    def hear(self, report: Progress) -> None:
        self.latest = report
        self.clock.hear(report)
        if report.objective is not None:
            self.trace.append(report.objective)


class Queue:
    """First come, first served, except that studies never take the last free worker.

    The workers are daemon threads, so a running job never holds up the server's exit.
    """

    def __init__(self, workers: int | None = None, run: Runner = _in_this_thread) -> None:
        self._workers, self._run = workers or min(_MOST_WORKERS, max(2, cpu_count() - 1)), run
        self._changed = Condition()
        self._waiting: list[Job] = []
        self._running: list[Job] = []
        self._shared: OrderedDict[Hashable, Job] = OrderedDict()
        for _ in range(self._workers):
            Thread(target=self._serve, daemon=True, name="hvcore-job").start()

    def submit(self, work: Work, key: Hashable | None = None, is_long: bool = False) -> Job:
        """Jobs with the same `key` are computed once. Work on a visitor's own data must have none."""
        with self._changed:
            if (
                key is not None
                and (job := self._shared.get(key))
                and not job.cancel.is_set()
                and not job.error
            ):
                job.watchers += 1
                self._shared.move_to_end(key)
                return job
            if len(self._waiting) >= MOST_WAITING:
                raise InputError(
                    f"The server is busy: {MOST_WAITING} runs are waiting. Try again in a minute."
                )
            job = Job(work, key, is_long)
            self._waiting.append(job)
            if key is not None:
                self._shared[key] = job
                while len(self._shared) > _SHARED_RESULTS:
                    self._shared.popitem(last=False)
            self._changed.notify_all()
            return job

    def release(self, job: Job) -> None:
        """One watcher no longer wants the result. The work stops when none does."""
        with self._changed:
            job.watchers -= 1
            if job.watchers > 0 or job.done.is_set():
                return
            job.cancel.set()
            if job in self._waiting:
                self._waiting.remove(job)
                self._finish(job)

    def place(self, job: Job) -> int:
        """1 for the job that is next, and so on; 0 once it runs."""
        with self._changed:
            return self._waiting.index(job) + 1 if job in self._waiting else 0

    def has_waiting(self, besides: Collection[Job]) -> bool:
        with self._changed:
            return any(job not in besides for job in self._waiting)

    def _next(self) -> Job | None:
        long_allowed = sum(job.is_long for job in self._running) < max(1, self._workers - 1)
        return next((job for job in self._waiting if long_allowed or not job.is_long), None)

    def _finish(self, job: Job) -> None:
        job.work = None  # It holds the data.
        if job.cancel.is_set() and self._shared.get(job.key) is job:
            del self._shared[job.key]
        job.done.set()
        self._changed.notify_all()

    def _serve(self) -> None:
        while True:
            self._run_one()  # A function of its own, so that an idle worker holds no result.

    def _run_one(self) -> None:
        with self._changed:
            job = self._changed.wait_for(self._next)
            assert job is not None
            assert job.work is not None
            self._waiting.remove(job)
            # Alone, a job may use every core. No result depends on how many it gets.
            threads = 1 if self._running or self._waiting else None
            self._running.append(job)
            job.started = time.monotonic()
        try:
            job.result = self._run(job.work, progress=job.hear, cancel=job.cancel, threads=threads)
        except Cancelled:
            pass
        except InputError as error:
            job.error = str(error)
        except Exception:
            logging.getLogger(__name__).exception("A job failed")
            job.error = _FAILED
        with self._changed:
            self._running.remove(job)
            self._finish(job)
