"""Read a file in another process, whose memory and time are capped, so that no file can end this one.

Checks before reading refuse the large files that are known. This is for the rest: a small file can unpack to
any size, and a parser in C or Rust answers that, or damage, by ending its process. There is one helper, so
files take turns and the cap holds for them all together.
"""

import time
from collections.abc import Callable
from threading import Lock
from typing import Any, TypeVar

from hvcore.support import processes
from hvcore.support.errors import InputError
from hvcore.support.progress import ProgressCallback

MOST_MEMORY, MOST_SECONDS = 2 * 2**30, 120.0
"""The largest files within the reader's limits need about 1.2 GB."""
TOO_LARGE = (
    "The file unpacks to more than fits in memory, as when one long text fills very many cells. "
    "Save only the rows and columns that you need."
)
_TOO_SLOW = "Reading the file takes too long. Save only the rows and columns that you need, as CSV."
_CRASHED = "The file is damaged: it made its reader stop. Save it again, or as CSV."

Result = TypeVar("Result")
_pool, _turn = processes.Pool(), Lock()


class _Guard:
    """From outside, since only Linux enforces a limit that a process sets on itself."""

    def __init__(self, helper: processes.Helper) -> None:
        self._helper, self._deadline, self._peak = helper, time.monotonic() + MOST_SECONDS, 0
        self._stopped_for: str | None = None

    def watch(self) -> None:
        self._peak = max(self._peak, self._helper.memory())
        if (is_large := self._peak > MOST_MEMORY) or time.monotonic() > self._deadline:
            self._stopped_for = TOO_LARGE if is_large else _TOO_SLOW
            self._helper.kill()

    @property
    def cause(self) -> str:
        """Of the helper's end. A limit of the system's may strike before the cap does."""
        return self._stopped_for or (TOO_LARGE if self._peak > processes.IDLE_MEMORY else _CRASHED)


def get_ready() -> None:
    """Start the helper now, while the user still looks for their file."""
    if _turn.acquire(blocking=False):
        try:
            with _pool.lend():
                pass
        finally:
            _turn.release()


def run_apart(work: Callable[..., Result], progress: ProgressCallback | None = None) -> Result:
    """`work()`, or `work(progress=...)`. It must be a module's function, or a `partial` of one."""
    if processes.is_helper:
        return work(progress=progress) if progress else work()
    with _turn, _pool.lend() as helper:
        guard = _Guard(helper)
        try:
            answer: tuple[Result, Any] = helper.ask(work, progress, watch=guard.watch)
        except processes.Crashed:
            raise InputError(guard.cause) from None
    if (error := answer[1]) is not None:
        raise InputError(TOO_LARGE) if isinstance(error, MemoryError) else error
    return answer[0]
