"""Fixtures for tests in a real Chromium. Its helpers (`settle`, `click`, `open_page`) are in
benchmarks.dashboard."""

import os

import pytest
from playwright.sync_api import expect

from benchmarks import dashboard

expect.set_options(timeout=60_000)


@pytest.fixture(scope="session")
def browser():
    if dashboard.find_chromium() is None:
        message = "Chromium is not on PATH: install it to run the browser tests"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(message)
    with dashboard.chromium() as running:
        yield running


@pytest.fixture(scope="session")
def server(browser):
    with dashboard.serve() as running:
        yield running


@pytest.fixture
def visit(browser, server):
    """visit(path) is a new visitor's page. At the end, none may show a traceback or have asked another
    host."""
    pages, strays = [], []

    def new_visitor(path="", *, at=None, width=1366, height=900, scheme="light"):
        base = (at or server).url
        context = browser.new_context(viewport={"width": width, "height": height}, color_scheme=scheme)

        def refuse(route):
            strays.append(route.request.url)
            route.abort()

        context.route(lambda url: url.startswith("http") and not url.startswith(base), refuse)
        page = context.new_page()
        pages.append(page)
        page.goto(f"{base}/{path}")
        dashboard.settle(page)
        return page

    yield new_visitor
    crashes = [
        page.url for page in pages if not page.is_closed() and page.get_by_test_id("stException").count()
    ]
    for page in pages:
        page.context.close()
    assert not crashes
    assert not strays
