"""Processes that do work for this one, so that a crash ends only them, and Python's lock holds up nobody.

Only this package's own objects are pickled.

Neither loky nor Pebble can replace this pool. A job here streams its progress back and hears a request to
cancel, so that it can stop without losing its warm process. The pool also caps the memory of one job's whole
process tree while it runs, and lowers its priority. Both libraries only return a future: loky cannot stop a
running job, and Pebble does so by killing the worker, whose `spawn` imports the caller's main script again.
"""

import atexit
import gc
import os
import pickle
import subprocess
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from queue import SimpleQueue
from threading import Event, Lock, Thread, Timer
from typing import Any
from weakref import WeakSet

import psutil

from hvcore.support.errors import Cancelled, InputError
from hvcore.support.progress import ProgressCallback

IDLE_MEMORY, _IDLE_SECONDS = 600 * 2**20, 600.0
"""Starting takes a few seconds, so a helper is kept this long, unless it has grown beyond this."""
_START = "import sys; sys.path[:] = sys.argv[1:]; from hvcore.support.processes import serve; serve()"
_CANCEL = "cancel"
_SECONDS_BETWEEN_SEARCHES = 0.2
"""Finding a process's descendants reads the system's whole list of processes."""
is_helper = False
_started: WeakSet["Helper"] = WeakSet()


class Crashed(Exception):
    """The helper ended before it answered."""


class Helper:
    """The process that is started, with all its descendants. In a virtual environment on Windows the first is
    only a launcher, and its child does the work."""

    def __init__(self, is_polite: bool) -> None:
        command = [sys.executable, "-c", _START, *sys.path]
        pipe = subprocess.PIPE
        # Windows takes the priority at the start, and so passes it on to a launcher's child.
        flags = getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0) if is_polite else 0
        self.process = psutil.Popen(
            command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, creationflags=flags
        )
        self.parent = os.getpid()
        self._descendants: set[psutil.Process] = set()
        self._next_search = 0.0
        _started.add(self)
        if is_polite and not flags:
            with suppress(psutil.Error):
                self.process.nice(self.process.nice() + 5)

    def _search(self) -> None:
        """Those that were found before stay, since an orphan cannot be found again."""
        self._next_search = time.monotonic() + _SECONDS_BETWEEN_SEARCHES
        with suppress(psutil.Error):
            found = {*self._descendants, *self.process.children(recursive=True)}
            self._descendants = {process for process in found if process.is_running()}

    def memory(self) -> int:
        if time.monotonic() >= self._next_search:
            self._search()
        total = 0
        for process in (self.process, *self._descendants):
            with suppress(psutil.Error):
                total += process.memory_info().rss
        return total

    def ask(
        self,
        work: Callable[..., Any],
        progress: ProgressCallback | None = None,
        cancel: Event | None = None,
        watch: Callable[[], object] = lambda: None,
    ) -> tuple[Any, BaseException | None]:
        """The result of `work`, or what it raised. It must be a module's function, or a `partial` of one, and
        is given `progress` and `cancel` if they are. `watch` is called often meanwhile."""
        done = Event()

        def attend() -> None:
            is_told = False
            while not done.wait(0.01):
                watch()
                if cancel is not None and cancel.is_set() and not is_told:
                    is_told = True
                    self._send(_CANCEL)

        self._send((work, progress is not None, cancel is not None))
        (attendant := Thread(target=attend, daemon=True)).start()
        try:
            while (message := self._receive())[0] == "progress" and progress:
                progress(message[1])
        finally:
            done.set()
            attendant.join()
        return (None, message[1]) if message[0] == "error" else (message[1], None)

    def _send(self, request: object) -> None:
        with suppress(OSError):  # It has ended, which the answer will show.
            pickle.dump(request, self.process.stdin, protocol=5)
            self.process.stdin.flush()

    def _receive(self) -> tuple[str, Any]:
        try:
            return pickle.load(self.process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            raise Crashed from None

    def kill(self) -> None:
        self._search()
        for process in (*self._descendants, self.process):
            with suppress(psutil.Error):
                process.kill()

    def end(self) -> None:
        self.kill()
        for pipe in (self.process.stdin, self.process.stdout):
            with suppress(OSError):
                pipe.close()
        self.process.wait()


@atexit.register
def _kill_all() -> None:
    """A helper that is busy in compiled code may hold Python's lock, and so never hear its pipe close."""
    for helper in list(_started):
        if helper.parent == os.getpid():
            helper.kill()


class Pool:
    """Helpers are started as they are needed. Polite ones give way to other processes."""

    def __init__(self, is_polite: bool = False) -> None:
        self._is_polite, self._lock = is_polite, Lock()
        self._idle: dict[Helper, Timer] = {}

    @contextmanager
    def lend(self) -> Iterator[Helper]:
        """If the borrower fails, the helper may be in the middle of an answer, and is ended."""
        helper = self._take()
        try:
            yield helper
        except BaseException:
            helper.end()
            raise
        if helper.memory() > IDLE_MEMORY:
            helper.end()
            return
        retirement = Timer(_IDLE_SECONDS, self._retire, [helper])
        retirement.daemon = True
        with self._lock:
            self._idle[helper] = retirement
        retirement.start()

    def _take(self) -> Helper:
        with self._lock:
            while self._idle:
                helper, retirement = self._idle.popitem()
                retirement.cancel()
                if helper.parent != os.getpid():  # A fork must not share its parent's.
                    continue
                if helper.process.poll() is None:
                    return helper
                helper.end()
        return Helper(self._is_polite)

    def _retire(self, helper: Helper) -> None:
        with self._lock:
            if self._idle.pop(helper, None):
                helper.end()


def serve() -> None:
    """A helper's whole life. It ends when its parent closes the pipe, or ends."""
    global is_helper
    is_helper = True
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever a library prints must not mix with the answers.
    requests: SimpleQueue[Callable[[], Any]] = SimpleQueue()

    def send(kind: str, value: object) -> None:
        pickle.dump((kind, value), answers, protocol=5)
        answers.flush()

    def hear(cancel: Event) -> Event:
        if (request := pickle.load(sys.stdin.buffer)) == _CANCEL:
            cancel.set()
            return cancel
        (work, *wanted), cancel = request, Event()
        controls = zip(wanted, {"progress": partial(send, "progress"), "cancel": cancel}.items(), strict=True)
        requests.put(partial(work, **dict(control for is_wanted, control in controls if is_wanted)))
        return cancel

    def listen() -> None:
        try:
            # The first request brings the libraries along. Their objects stay for good, and looking
            # through them for garbage would take a quarter of the start.
            gc.disable()
            cancel = hear(Event())
            gc.enable()
            while True:
                cancel = hear(cancel)
        finally:
            os._exit(0)

    Thread(target=listen, daemon=True).start()
    while True:
        send(*_answer(requests.get()))


def _answer(work: Callable[[], Any]) -> tuple[str, object]:
    try:
        return "result", work()
    except (InputError, Cancelled) as error:
        return "error", error.with_traceback(None)
    except MemoryError:
        return "error", MemoryError()
    except Exception:
        return "error", RuntimeError(traceback.format_exc())
