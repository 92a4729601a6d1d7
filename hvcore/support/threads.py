"""Run independent starts on threads, with answers that do not depend on how many there are."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from copy import copy
from dataclasses import replace
from functools import cache, partial
from threading import Event, Lock, Thread
from typing import Any, TypeVar

from joblib import cpu_count
from threadpoolctl import ThreadpoolController

from hvcore.support.arguments import whole_number
from hvcore.support.errors import Cancelled
from hvcore.support.progress import Monitor, Progress

Item = TypeVar("Item")
Output = TypeVar("Output")

_REPORT_EVERY = 0.1
_lock = Lock()
_limits: list[Any] = []


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def serial_blas() -> Iterator[None]:
    """Hold BLAS to one thread, which fixes the order of its sums and leaves the cores to the starts.

    The setting is process-wide, so the first fit to enter sets it and the last to leave restores it.
    """
    with _lock:
        _limits.append(None if _limits else _controller().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _lock:
            if (limit := _limits.pop()) is not None:
                limit.restore_original_limits()


class Workers:
    """A number of threads, and the check by which their tasks learn that they should stop."""

    def __init__(self, threads: int | None, monitor: Monitor) -> None:
        self.threads = min(cpu_count(), 8) if threads is None else whole_number(threads, "threads", 1)
        self._check_outer, self._abandoned = monitor.check, Event()

    def check(self) -> None:
        self._check_outer()
        if self._abandoned.is_set():
            raise Cancelled

    def until(self, moot: Event) -> "Workers":
        """The same threads, for work that can be called off by itself."""
        own = copy(self)
        own._check_outer, own._abandoned = self.check, moot
        return own

    def side_by_side(
        self,
        tasks: Sequence[Callable[["Workers", Monitor], Output]],
        weights: Sequence[float],
        monitor: Monitor,
    ) -> list[Output]:
        """Like `map`, for tasks that report on themselves and have tasks of their own. Each gets one
        thread."""
        alone, heard = copy(self), dict[int, Progress]()
        alone.threads = 1

        def run(i: int) -> Output:
            return tasks[i](alone, Monitor(partial(heard.__setitem__, i), monitor.cancel))

        def report(_: float) -> None:
            reports = dict(heard)
            done = sum(weights[i] * own.fraction for i, own in reports.items()) / sum(weights)
            if reports:
                monitor.relay(replace(reports[max(reports)], fraction=done))

        return self.map(run, range(len(tasks)), report)

    def map(
        self,
        task: Callable[[Item], Output],
        items: Sequence[Item],
        report: Callable[[float], object],
        is_light: bool = False,
    ) -> list[Output]:
        """Results in the order of `items`. Meanwhile the calling thread reports the share that is done.

        Light tasks spend most of their time in Python, where threads only get in each other's way.
        """
        futures: list[Future[Output]] = [Future() for _ in items]
        queue = deque(zip(items, futures, strict=True))

        def serve() -> None:
            with suppress(IndexError):  # The queue is empty.
                while True:
                    item, future = queue.popleft()
                    try:
                        self.check()
                        future.set_result(task(item))
                    except BaseException as error:
                        future.set_exception(error)

        # Daemon threads, because a busy ThreadPoolExecutor holds up the interpreter's exit.
        count = min(1 if is_light else self.threads, len(items))
        threads = [Thread(target=serve, daemon=True) for _ in range(count)]
        for thread in threads:
            thread.start()
        try:
            while waiting := wait(futures, _REPORT_EVERY).not_done:
                report(1 - len(waiting) / len(futures))
            results = [future.result() for future in futures]
            report(1)
        except BaseException:
            self._abandoned.set()
            raise
        finally:
            for thread in threads:
                thread.join()
        return results
