"""Thirty visitors on one loopback server.

Thirty browsers would starve the server of the machine's cores, and measure themselves. These visitors speak
Streamlit's own protocol instead, and poll as a browser does.
"""

import asyncio
import re
import time
from collections.abc import Sequence
from typing import Any
from urllib.parse import urlencode

import numpy as np
from joblib import Parallel, delayed
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.asyncio.client import ClientConnection, connect
from websockets.typing import Subprotocol

import hvcore
from hvcore.report.findings import sentences, verdict_sentence
from hvcore.report.grades import headline
from hvcore.workspace.dataset import Recipe, simulated
from hvcore.workspace.outcome import run_method
from hvcore.workspace.sharing import encode_recipe

VISITORS, LENGTH, TIME_LIMIT = 30, 2000, 480
_ARRIVE_WITHIN = 15.0


class Visitor:
    def __init__(self, socket: ClientConnection) -> None:
        self._socket = socket
        self._page, self._query = "", ""
        self.elements: list[Any] = []
        self.polls: dict[str, float] = {}
        self.crashed = False

    async def request(
        self, *, page: str = "", query: str | None = None, press: str = "", fragment: str = ""
    ) -> float:
        """Ask for a run, and return the seconds until it has ended."""
        message, start = BackMsg(), time.perf_counter()
        state = message.rerun_script
        state.page_name, state.page_script_hash = page, "" if page else self._page
        state.query_string = self._query = self._query if query is None else query
        state.fragment_id, state.is_auto_rerun = fragment, bool(fragment)
        if press:
            button = next(e.button for e in self.elements if e.button.label == press)
            state.widget_states.widgets.add(id=button.id, trigger_value=True)
        if not fragment:
            self.elements, self.polls = [], {}
        await self._socket.send(message.SerializeToString())
        while True:
            reply = ForwardMsg.FromString(await self._socket.recv(decode=False))
            kind = reply.WhichOneof("type")
            if reply.script_finished == ForwardMsg.FINISHED_EARLY_FOR_RERUN:
                self.elements, self.polls = [], {}  # A whole new page follows.
            elif kind == "navigation":
                self._page = reply.navigation.page_script_hash
            elif kind == "auto_rerun":
                self.polls[reply.auto_rerun.fragment_id] = reply.auto_rerun.interval
            elif kind == "delta":
                self.elements.append(reply.delta.new_element)
                self.crashed |= reply.delta.new_element.HasField("exception")
            elif kind == "script_finished":
                return time.perf_counter() - start

    @property
    def text(self) -> str:
        """What the page says, without Markdown's escapes."""
        return re.sub(
            r"\\(.)", r"\1", " ".join(e.markdown.body + e.alert.body + e.progress.text for e in self.elements)
        )


def _connect(url: str) -> connect:
    return connect(
        f"ws{url.removeprefix('http')}/_stcore/stream",
        subprotocols=[Subprotocol("streamlit")],
        max_size=None,
        proxy=None,
        open_timeout=60,
        ping_interval=None,
    )


def _recipe(seed: int) -> Recipe:
    return Recipe(hvcore.worked_example(), LENGTH, seed)


async def _student(url: str, seed: int, together: asyncio.Barrier) -> tuple[str, bool, bool, float]:
    await asyncio.sleep(_ARRIVE_WITHIN * seed / VISITORS)
    async with _connect(url) as socket:
        visitor = Visitor(socket)
        await visitor.request(page="build", query=urlencode({"system": encode_recipe(_recipe(seed))}))
        await together.wait()
        pressed = await visitor.request(press="What affects what?")
        if "Granger finds" not in visitor.text:
            raise RuntimeError("The page that follows the press has no grades.")
        queued, due = "in the queue" in visitor.text, dict[str, float]()
        while visitor.polls:
            due = {name: due.get(name, time.monotonic() + every) for name, every in visitor.polls.items()}
            fragment = min(due, key=due.__getitem__)
            await asyncio.sleep(due.pop(fragment) - time.monotonic())
            await visitor.request(fragment=fragment)
        return visitor.text, visitor.crashed, queued, pressed


async def _class(url: str) -> tuple[list[Any], list[float], float]:
    together, waits = asyncio.Barrier(VISITORS + 1), []
    async with asyncio.timeout(TIME_LIMIT), _connect(url) as socket:
        onlooker = Visitor(socket)
        await onlooker.request(page="build")
        students = asyncio.gather(*(_student(url, seed, together) for seed in range(VISITORS)))
        await together.wait()
        start = time.perf_counter()
        while not students.done():
            for page in ("", "lessons", "build", "study"):
                waits.append(await onlooker.request(page=page or "start", query=""))
                await asyncio.sleep(1)
        return await students, waits, time.perf_counter() - start


def _expected(seed: int) -> list[str]:
    outcome = run_method(simulated(_recipe(seed), ""), "analysis", {}, threads=1)
    assert outcome.analysis is not None
    told = [verdict_sentence(outcome), *sentences(outcome)] if outcome.is_supported else []
    return [headline(outcome.analysis.weighing), *told]


def _spread(seconds: Sequence[float]) -> str:
    return f"{np.median(seconds):.2f} s, {max(seconds):.2f} s"


def hold_class(url: str) -> dict[str, str]:
    results, waits, took = asyncio.run(_class(url))
    texts, crashed, queued, pressed = zip(*results, strict=True)
    expected = Parallel(-1)(delayed(_expected)(seed) for seed in range(VISITORS))
    right = sum(all(sentence in text for sentence in own) for own, text in zip(expected, texts, strict=True))
    return {
        "Got the result that `analyze` gives for their seed": f"{right} of {VISITORS}",
        "Saw an error": str(sum(crashed)),
        "Were shown their place in the queue": str(sum(queued)),
        "From the press to the grades: median, slowest": _spread(pressed),
        f"Another visitor's {len(waits)} page loads meanwhile: median, slowest": _spread(waits),
        "Until the last result": f"{took:.0f} s",
    }
