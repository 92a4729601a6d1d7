"""Read a file in another process, whose memory and time are capped, so that no file can end this one.

Checks before reading refuse the large files that are known. This is for the rest: a small file can unpack to
any size, and a parser in C or Rust answers that, or damage, by ending its process. There is one helper, so
files take turns and the cap holds for them all together. Only this package's own objects are pickled.
"""

import os
import pickle
import subprocess
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from threading import Event, Lock, Thread, Timer
from typing import Any, TypeVar

import psutil

from hvcore.errors import InputError
from hvcore.progress import ProgressCallback

MOST_MEMORY, MOST_SECONDS = 2 * 2**30, 120.0
"""The largest files within the reader's limits need about 1.2 GB."""
TOO_LARGE = (
    "The file unpacks to more than fits in memory, as when one long text fills very many cells. "
    "Save only the rows and columns that you need."
)
_TOO_SLOW = "Reading the file takes too long. Save only the rows and columns that you need, as CSV."
_CRASHED = "The file is damaged: it made its reader stop. Save it again, or as CSV."
_IDLE_SECONDS, _IDLE_MEMORY = 600.0, 600 * 2**20
"""Starting takes a second or two, so the helper is kept this long, unless it has grown beyond this."""
_START = "import sys; sys.path[:] = sys.argv[1:]; from hvcore.apart import serve; serve()"

Result = TypeVar("Result")


class _Helper:
    def __init__(self) -> None:
        command = [sys.executable, "-c", _START, *sys.path]
        pipe = subprocess.PIPE
        self.process = psutil.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
        self.parent = os.getpid()
        self.stopped_for: str | None = None
        self.peak = 0
        self.retirement = Timer(0, lambda: None)

    def memory(self) -> int:
        with suppress(psutil.Error):
            return int(self.process.memory_info().rss)
        return 0

    def ask(self, work: Callable[..., Any], progress: ProgressCallback | None) -> tuple[str, Any]:
        done, self.peak = Event(), 0
        Thread(target=self._watch, args=(done,), daemon=True).start()
        try:
            self._send((work, progress is not None))
            while (message := self._receive())[0] == "progress" and progress:
                progress(message[1])
        finally:
            done.set()
        return message

    def _send(self, request: object) -> None:
        with suppress(OSError):  # It has ended, which the answer will show.
            pickle.dump(request, self.process.stdin, protocol=5)
            self.process.stdin.flush()

    def _receive(self) -> tuple[str, Any]:
        try:
            return pickle.load(self.process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            # A limit of the system's may strike before the cap does.
            raise InputError(
                self.stopped_for or (TOO_LARGE if self.peak > _IDLE_MEMORY else _CRASHED)
            ) from None

    def _watch(self, done: Event) -> None:
        """From outside, since only Linux enforces a limit that a process sets on itself."""
        deadline = time.monotonic() + MOST_SECONDS
        while not done.wait(0.01):
            self.peak = max(self.peak, self.memory())
            if (is_large := self.peak > MOST_MEMORY) or time.monotonic() > deadline:
                self.stopped_for = TOO_LARGE if is_large else _TOO_SLOW
                with suppress(psutil.Error):
                    self.process.kill()
                return

    def end(self) -> None:
        with suppress(psutil.Error):
            self.process.kill()
        for pipe in (self.process.stdin, self.process.stdout):
            with suppress(OSError):
                pipe.close()
        self.process.wait()


_turn = Lock()
_idle: list[_Helper] = []
_is_helper = False


def _take() -> _Helper:
    if _idle and (helper := _idle.pop()).parent == os.getpid():  # A fork must not share its parent's.
        helper.retirement.cancel()
        if helper.process.poll() is None:
            return helper
        helper.end()
    return _Helper()


def _keep(helper: _Helper) -> None:
    def retire() -> None:
        with _turn:
            if helper in _idle:
                _idle.pop().end()

    helper.retirement = Timer(_IDLE_SECONDS, retire)
    helper.retirement.daemon = True
    helper.retirement.start()
    _idle.append(helper)


def get_ready() -> None:
    """Start the helper now, while the user still looks for their file."""
    if not _idle and _turn.acquire(blocking=False):
        try:
            _keep(_take())
        finally:
            _turn.release()


def run_apart(work: Callable[..., Result], progress: ProgressCallback | None = None) -> Result:
    """`work()`, or `work(progress=...)`. It must be a module's function, or a `partial` of one."""
    if _is_helper:
        return work(progress=progress) if progress else work()
    with _turn:
        helper = _take()
        try:
            kind, answer = helper.ask(work, progress)
        except BaseException:
            helper.end()
            raise
        if helper.memory() > _IDLE_MEMORY:
            helper.end()
        else:
            _keep(helper)
    if kind == "error":
        raise answer
    result: Result = answer
    return result


def serve() -> None:
    """The helper's whole life. It ends when its parent closes the pipe, or ends."""
    global _is_helper
    _is_helper = True
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever a library prints must not mix with the answers.

    def send(kind: str, value: object) -> None:
        pickle.dump((kind, value), answers, protocol=5)
        answers.flush()

    def answer(work: Callable[..., Any], wants_progress: bool) -> tuple[str, object]:
        try:
            return "result", run_apart(work, partial(send, "progress") if wants_progress else None)
        except InputError as error:
            return "error", error.with_traceback(None)
        except MemoryError:
            return "error", InputError(TOO_LARGE)
        except Exception:
            return "error", RuntimeError(traceback.format_exc())

    with suppress(EOFError):
        while True:
            send(*answer(*pickle.load(sys.stdin.buffer)))
