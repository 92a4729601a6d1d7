"""Do the queue's work in other processes. In threads it would fight the pages for Python's lock, and a crash
would end the server."""

from contextlib import suppress
from functools import partial
from threading import Event, Lock, Thread
from typing import Any

from hvcore.analysis.warm_up import warm_up
from hvcore.support.errors import InputError
from hvcore.support.processes import Crashed, Pool
from hvcore.support.progress import COMPILING, Progress, ProgressCallback
from pages.server.jobs import Work

_ENDED = (
    "This run's process ended, most likely for lack of memory. Your data is intact. Try fewer rows or series."
)


class Processes:
    """A `Runner`. Work must be a module's function, or a `partial` of one."""

    def __init__(self) -> None:
        self._pool, self._warming = Pool(is_polite=True), Lock()

    def get_ready(self) -> None:
        """Start one now, while the first visitor still reads."""

        def start() -> None:
            with self._warming, suppress(Crashed), self._pool.lend() as helper:
                helper.ask(warm_up)

        Thread(target=start, daemon=True).start()

    def __call__(self, work: Work, progress: ProgressCallback, cancel: Event, threads: int | None) -> Any:
        if self._warming.locked():
            progress(Progress(0, COMPILING))
        with self._warming:  # A second process would do the same loading, or compiling, again.
            pass
        try:
            with self._pool.lend() as helper:
                result, error = helper.ask(partial(work, threads=threads), progress, cancel)
        except Crashed:
            raise InputError(_ENDED) from None
        if error is not None:
            raise InputError(_ENDED) if isinstance(error, MemoryError) else error
        return result
