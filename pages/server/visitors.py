"""Find a visitor's workspace again after a reload, and let go of the ones that were abandoned.

The key is a random token in a cookie. It is never in the address, so copying that hands nothing over.
"""

import json
import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from threading import Lock, Thread
from urllib.parse import urlsplit

import streamlit as st

from pages.server import internals, memory
from pages.server.jobs import Queue
from pages.server.processes import Processes
from pages.server.workspace import Workspace

STOP_JOBS_AFTER = 60.0
FORGET_AFTER = 30 * 60.0
"""Both in seconds since the visitor's last tab closed. Their jobs stop early only if others are waiting."""
_STOPPED = (
    "Your run was stopped: this tab was closed for over a minute, and others were waiting. Run it again."
)


@dataclass(eq=False)
class Visitor:
    workspace: Workspace
    last_seen: float
    sessions: set[str] = field(default_factory=set)


class Visitors:
    def __init__(self, queue: Queue) -> None:
        self._queue = queue
        self._known: dict[str, Visitor] = {}
        self._lock = Lock()

    def enter(self, token: str | None, session: str, now: float) -> tuple[str, Workspace]:
        """The workspace for a token. An unknown token is replaced, so nobody can plant one on another."""
        with self._lock:
            if token not in self._known:
                token = secrets.token_urlsafe(32)
                self._known[token] = Visitor(Workspace(self._queue), now)
            assert token is not None
            visitor = self._known[token]
            visitor.sessions.add(session)
            visitor.last_seen = now
            return token, visitor.workspace

    def room_for(self, workspace: Workspace) -> int:
        """The bytes that this visitor may hold, given what the others do."""
        with self._lock:
            others = [known.workspace for known in self._known.values() if known.workspace is not workspace]
        return min(memory.MOST_FOR_ONE, memory.most_for_all() - sum(other.held for other in others))

    def sweep(self, is_open: Callable[[str], bool], now: float) -> None:
        with self._lock:
            for token, visitor in list(self._known.items()):
                if any(map(is_open, visitor.sessions)):
                    visitor.last_seen = now
                away, own = now - visitor.last_seen, [run.job for run in visitor.workspace.runs]
                if away > FORGET_AFTER or (away > STOP_JOBS_AFTER and self._queue.has_waiting(besides=own)):
                    visitor.workspace.abandon(_STOPPED)
                if away > FORGET_AFTER:
                    del self._known[token]


@st.cache_resource(show_spinner=False)
def _visitors() -> Visitors:
    processes = Processes()
    processes.get_ready()
    visitors = Visitors(Queue(run=processes))

    def tidy() -> None:
        while True:
            time.sleep(5)
            visitors.sweep(internals.is_open, time.monotonic())

    Thread(target=tidy, daemon=True, name="hvcore-visitors").start()
    return visitors


def _cookie_name() -> str:
    """Browsers share cookies between ports, and two servers on one machine must not swap theirs."""
    return f"hvcore_{urlsplit(st.context.url or '').port or 0}"


def workspace() -> Workspace:
    """This visitor's workspace."""
    token = st.session_state.get("_token") or st.context.cookies.get(_cookie_name())
    st.session_state["_token"], found = _visitors().enter(token, internals.session_id(), time.monotonic())
    return found


def room() -> int:
    return _visitors().room_for(workspace())


def leave_cookie() -> None:
    """It lasts until the browser closes."""
    workspace()
    cookie = f"{_cookie_name()}={st.session_state['_token']}; path=/; SameSite=Strict"
    secure = "(location.protocol === 'https:' ? '; Secure' : '')"
    st.html(
        f"<script>document.cookie = {json.dumps(cookie)} + {secure}</script>", unsafe_allow_javascript=True
    )
