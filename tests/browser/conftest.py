"""Fixtures for tests in a real Chromium. Its helpers (`settle`, `click`, `open_page`) are in
benchmarks.driver."""

import os

import pytest
from playwright.sync_api import expect

from benchmarks import driver

expect.set_options(timeout=60_000)


@pytest.fixture(scope="session")
def browser():
    if driver.find_chromium() is None:
        message = "Chromium is not on PATH: install it to run the browser tests"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(message)
    with driver.chromium() as running:
        yield running


@pytest.fixture(scope="session")
def server(browser):
    with driver.serve() as running:
        yield running


@pytest.fixture(scope="session")
def spare_contexts():
    """A context keeps the app's scripts compiled, which is most of the cost of a first visit. Without its
    cookies it is a new visitor."""
    return []


@pytest.fixture
def visit(browser, server, spare_contexts):
    """visit(path) is a new visitor's page. At the end, none may show a traceback or have asked another
    host."""
    pages, strays = [], []

    def new_visitor(path="", *, at=None, width=1366, height=900, scheme="light", motion="reduce"):
        base = (at or server).url
        page = (spare_contexts.pop() if spare_contexts else browser.new_context()).new_page()
        page.set_viewport_size({"width": width, "height": height})
        page.emulate_media(color_scheme=scheme, reduced_motion=motion)
        page.on("pageerror", strays.append)
        page.on(
            "request",
            lambda asked: (
                asked.url.startswith("http") and not asked.url.startswith(base) and strays.append(asked.url)
            ),
        )
        pages.append(page)
        page.goto(f"{base}/{path}")
        driver.settle(page)
        return page

    yield new_visitor
    crashes = [page.url for page in pages if page.get_by_test_id("stException").count()]
    for page in reversed(pages):
        page.evaluate("localStorage.clear()")  # The theme and the sidebar's state.
        page.close()
        page.context.clear_cookies()
        spare_contexts.append(page.context)
    assert not crashes
    assert not strays
