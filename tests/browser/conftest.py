"""Fixtures for tests in a real Chromium. Its helpers (`settle`, `click`, `open_page`) are in
benchmarks.driver."""

import os
from contextlib import ExitStack, contextmanager, suppress
from threading import Event, Thread

import psutil
import pytest
from playwright.sync_api import expect

from benchmarks import driver

expect.set_options(timeout=60_000)
# Optimising scripts, and tidying memory often, cost more than they save.
SHORT_VISITS = (
    "--js-flags=--no-turbofan --no-maglev --single-threaded-gc --min-semi-space-size=64 "
    "--initial-old-space-size=512"
)
# A tab keeps what it has compiled, so a second copy for later would go unused.
NO_CODE_CACHE = "--v8-cache-options=none"
# Without a graphics card, each frame of Streamlit's fades and spinners is painted by the processor.
NO_ANIMATIONS = """{
    const sheet = new CSSStyleSheet();
    sheet.replaceSync(`@media (prefers-reduced-motion: reduce) {
        *, ::before, ::after {
            animation-duration: 0s !important;
            animation-iteration-count: 1 !important;
            transition: none !important;
            caret-color: transparent !important;
        }
        [data-testid=stStatusWidget] { display: none !important; }
    }`);
    document.adoptedStyleSheets = [sheet];
}"""


@pytest.fixture(scope="session")
def browser():
    if driver.find_chromium() is None:
        message = "Chromium is not on PATH: install it to run the browser tests"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(message)
    with driver.chromium(SHORT_VISITS, NO_CODE_CACHE) as running:
        yield running


@pytest.fixture(scope="session")
def server(browser):
    with driver.serve() as running:
        yield running


@pytest.fixture
def paused(server):
    """`with paused():` halts the server's helpers. A run then lasts as long as the test needs, on any
    machine, and costs nothing."""

    def tell_all(order):
        for helper in psutil.Process(server.process.pid).children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                order(helper)

    def keep_halted(is_over):
        """A run that finds all helpers busy starts another."""
        while not is_over.wait(0.1):
            tell_all(psutil.Process.suspend)

    @contextmanager
    def halting():
        tell_all(psutil.Process.suspend)
        (guard := Thread(target=keep_halted, args=[is_over := Event()])).start()
        try:
            yield
        finally:
            is_over.set()
            guard.join()
            tell_all(psutil.Process.resume)

    return halting


@pytest.fixture(scope="session")
def spare_pages():
    """A tab keeps the app's scripts compiled, which is most of the cost of a first visit. Without its cookies
    it is a new visitor."""
    return []


@pytest.fixture
def visit(browser, server, spare_pages):
    """visit(path) is a new visitor's page. At the end, none may show a traceback or have asked another
    host."""
    pages, strays = [], []

    def new_tab():
        page = browser.new_page()
        page.set_default_timeout(90_000)  # Only a failure waits this long, or a very busy machine.
        page.add_init_script(NO_ANIMATIONS)
        page.add_init_script(driver.NOTE_TRAFFIC)
        return page

    def new_visitor(path="", *, at=None, width=1366, height=900, scheme="light", motion="reduce"):
        base, page = (at or server).url, spare_pages.pop() if spare_pages else new_tab()

        def note_stray(asked):
            if asked.url.startswith("http") and not asked.url.startswith(base):
                strays.append(asked.url)

        for event, listener in (("pageerror", strays.append), ("request", note_stray)):
            page.on(event, listener)
            listeners.callback(page.remove_listener, event, listener)
        page.set_viewport_size({"width": width, "height": height})
        page.emulate_media(color_scheme=scheme, reduced_motion=motion)
        pages.append(page)
        page.goto(f"{base}/{path}")
        driver.settle(page)
        return page

    with ExitStack() as listeners:
        yield new_visitor
        crashes = [page.url for page in pages if page.get_by_test_id("stException").count()]
    for page in reversed(pages):
        page.goto(f"{server.url}/_stcore/health")
        page.evaluate("localStorage.clear(); sessionStorage.clear()")  # The theme and the sidebar's state.
        page.context.clear_cookies()
        spare_pages.append(page)
    assert not crashes
    assert not strays
