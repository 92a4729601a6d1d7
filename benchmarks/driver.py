"""Run the dashboard on loopback and drive it in Chromium. The browser tests use this too."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from playwright.sync_api import Browser, Locator, Page, sync_playwright
from playwright.sync_api import TimeoutError as PlaywrightTimeout

from benchmarks.common import ROOT

_QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]

NOTE_TRAFFIC = """{
    window.traffic = {sent: 0, heard: 0, settled: 0};
    const send = WebSocket.prototype.send, hear = () => { traffic.heard = performance.now(); };
    WebSocket.prototype.send = function (message) {
        traffic.sent = performance.now();
        this.addEventListener('message', hear);
        return send.call(this, message);
    };
}"""
"""An init script. Without it, a page whose request a busy server has yet to take up looks settled."""
_SETTLE = """async () => {
    const traffic = window.traffic ?? {sent: 0, heard: Infinity, settled: 0};
    const sleep = milliseconds => new Promise(resolve => setTimeout(resolve, milliseconds));
    const until = async (isDone, patience) => {
        const end = performance.now() + patience;
        while (!isDone() && performance.now() < end) await sleep(15);
        return isDone();
    };
    const one = selector => document.querySelector(selector);
    const isIdle = () => one('[data-testid=stApp]')?.dataset.testScriptState === 'notRunning'
        && one('[data-testid=stMain] h2')
        && !one('[data-testid=stSkeleton], [data-stale=true]')
        && ![...document.querySelectorAll('[data-testid=stPlotlyChart]:not(:has(.main-svg))')]
            .some(chart => chart.checkVisibility());
    const finish = async () => {
        const sent = traffic.sent;
        await until(() => traffic.heard > sent, 5000);  // Streamlit drops those of a fragment that is gone.
        if (!await until(isIdle, 90000)) throw new Error('The page did not settle.');
    };

    await until(() => traffic.sent > traffic.settled, 300);  // Not every step asks the server.
    await finish();
    await sleep(60);  // One run may bring on another.
    await finish();
    traffic.settled = performance.now();
}"""
_MOST_OPENINGS = 25


@dataclass(frozen=True)
class Server:
    url: str
    process: subprocess.Popen[bytes]


def find_chromium() -> str | None:
    names = (
        "chromium-headless-shell",
        "chromium",
        "chromium-browser",
        "google-chrome",
    )  # Lightest first.
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium(*flags: str) -> Iterator[Browser]:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=[*_QUIET, *flags])
        yield browser
        browser.close()


@contextmanager
def serve(command: Sequence[str] = (sys.executable, "-m", "hvcore"), folder: Path = ROOT) -> Iterator[Server]:
    """A cold server on a free port."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    process = subprocess.Popen([*command, "--port", str(port), "--headless"], cwd=folder, env=environment)
    server = Server(f"http://127.0.0.1:{port}", process)
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        for _ in range(3000):
            if process.poll() is not None:
                raise RuntimeError("The server ended before it answered.")
            try:
                direct.open(f"{server.url}/_stcore/health", timeout=1).close()
                break
            except OSError:
                time.sleep(0.1)
        yield server
    finally:
        process.terminate()  # It then ends its helpers, and saves what coverage.py has measured.
        with suppress(subprocess.TimeoutExpired):
            process.wait(30)
        process.kill()
        process.wait()


def settle(page: Page) -> None:
    """Wait until the script has ended and the page is drawn."""
    page.evaluate(_SETTLE)


def open_page(page: Page, title: str) -> None:
    """Switch pages through the navigation, as a user does."""
    link = page.get_by_test_id("stSidebarNavLink").filter(has=page.get_by_text(title, exact=True))
    link.dispatch_event("click")  # On a phone the sidebar is folded away.
    settle(page)


def click(page: Page, label: str) -> None:
    page.get_by_role("button", name=label).first.click()
    settle(page)


def choose(page: Page, label: str, option: str | re.Pattern[str]) -> None:
    """Any scroll closes an open list, even the late one of a fold that is still opening. A user would open it
    again."""
    box = page.get_by_role("combobox", name=label).first
    box.scroll_into_view_if_needed()
    for _ in range(_MOST_OPENINGS):
        if box.get_attribute("aria-expanded") != "true":
            box.click()
        with suppress(PlaywrightTimeout):
            page.get_by_role("option", name=option).click(timeout=2000)
            break
    else:
        raise LookupError(f"{label!r} offers {page.get_by_role('option').all_inner_texts()}, not {option!r}.")
    settle(page)


def centre(element: Locator, across: float = 0.5) -> tuple[float, float]:
    box = element.bounding_box()
    assert box is not None
    return box["x"] + across * box["width"], box["y"] + box["height"] / 2


def drag(page: Page, start: tuple[float, float], end: tuple[float, float]) -> None:
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()


def unfold(page: Page, label: str) -> None:
    page.locator("summary").filter(has_text=label).click()
    settle(page)


def screenshot(page: Page, path: Path) -> None:
    """The whole page. Streamlit scrolls inside the window, so the window has to grow."""
    size = page.viewport_size
    assert size is not None
    height = page.get_by_test_id("stMainBlockContainer").evaluate("element => element.scrollHeight")
    page.set_viewport_size({"width": size["width"], "height": max(size["height"], height)})
    settle(page)
    page.screenshot(path=path)
    page.set_viewport_size(size)
