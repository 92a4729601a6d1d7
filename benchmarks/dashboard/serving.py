"""The dashboard as its users meet it, on loopback: sliders, a class of thirty, and large files."""

import re
import signal
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil
from playwright.sync_api import Locator, Page

import hvcore
from benchmarks import driver, oversized
from benchmarks.common import markdown, peak_memory, seconds
from benchmarks.dashboard.classroom import hold_class
from hvcore.report.lessons.texts import LESSONS
from pages.ui.navigation import TITLES

# Resolves with the milliseconds from a move of the slider, or a key on an arrow, until the frame after the
# one in which Granger's picture or the sentence has changed.
_REDRAW = """(control, step) => new Promise(resolve => {
    const stage = control.closest('.stage'), start = performance.now();
    const drawn = () => [...stage.querySelectorAll('figure > svg')].slice(0, 2).at(-1).innerHTML
        + stage.querySelector('.sentence').textContent;
    const before = drawn();
    if (control.type === 'range') {
        control.stepUp(step);
        for (const kind of ['input', 'change']) control.dispatchEvent(new Event(kind));
    } else {
        const key = step > 0 ? 'ArrowUp' : 'ArrowDown';
        control.dispatchEvent(new KeyboardEvent('keydown', {key, bubbles: true}));
    }
    const finish = () => setTimeout(() => resolve(performance.now() - start));
    const look = () =>
        requestAnimationFrame(performance.now() - start > 5000 || drawn() !== before ? finish : look);
    look();
})"""
# Resolves with the milliseconds from a click in the navigation until that page's heading shows.
_SWITCH = """title => new Promise(resolve => {
    const heading = () => document.querySelector('[data-testid=stMain] h2')?.textContent;
    const before = heading(), start = performance.now();
    [...document.querySelectorAll('[data-testid=stSidebarNavLink]')]
        .find(link => link.textContent === title).click();
    const look = () => heading() && heading() !== before
        ? resolve(performance.now() - start) : requestAnimationFrame(look);
    look();
})"""


def _redraw(page: Page, control: Locator) -> str:
    times = []
    for step in [1] * 4 + [-1] * 4 + [1] * 3:
        times.append(control.evaluate(_REDRAW, step))
        driver.settle(page)
    return f"{np.median(times):.0f} ms, {max(times):.0f} ms"


def responsiveness() -> str:
    rows, sliders = (
        [],
        {f"the lesson `{name}`": f"lessons?lesson={name}" for name in LESSONS if name != "failure"},
    )
    with driver.serve() as server, driver.chromium() as browser:
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        for name, path in (sliders | {"Start": ""}).items():
            page.goto(f"{server.url}/{path}")
            driver.settle(page)
            rows.append([f"Slider of {name}: median, slowest", _redraw(page, page.get_by_role("slider"))])
        driver.open_page(page, "Build")
        arrow = page.get_by_role("slider", name="from z1 to x1")
        rows.append(
            ["An arrow on Build, until Granger's graph answers: median, slowest", _redraw(page, arrow)]
        )
        driver.open_page(page, "Start")
        driver.click(page, "Recover the truth")
        page.get_by_text("It also reconstructs").wait_for(timeout=120_000)
        switches = []
        for title in [*list(TITLES.values())[1:], "Start"]:
            switches.append(page.evaluate(_SWITCH, title))
            driver.settle(page)
        rows.append(["Slowest page switch, until the new page begins to show", f"{max(switches):.0f} ms"])
        driver.open_page(page, "Study")
        page.get_by_role("button", name="Quick look").click()
        rows.append(
            [
                "The quick study",
                f"{seconds(lambda: page.get_by_text('Lower is better').wait_for(timeout=300_000)):.0f} s",
            ]
        )
        driver.click(page, "Figure 1")
        server.process.send_signal(signal.SIGINT)
        rows.append(
            [
                "Ctrl-C during a study, until the server has ended",
                f"{seconds(lambda: server.process.wait(60)):.1f} s",
            ]
        )
    return markdown(["", ""], rows)


def classroom() -> str:
    with driver.serve() as server, peak_memory(server.process.pid) as peak:
        found: dict[str, Any] = hold_class(server.url)
    return markdown(
        ["thirty visitors, each analysing their own seed", ""],
        [*found.items(), ["Server's peak memory", f"{peak[0]:.2f} GB"]],
    )


def million_rows() -> str:
    system = hvcore.System([[0.5, 0, 0, 0.5], [0.2, 0.3, 0, 0.7], [0, 0.3, 0.4, -0.4], [0, 0, 0, 0.8]])
    times = pd.date_range("2020-01-01", periods=10**6, freq="min", name="time")
    frame = pd.DataFrame(hvcore.simulate(system, len(times)).x.round(6), times, ["a", "b", "c"])
    with (
        tempfile.TemporaryDirectory() as folder,
        driver.serve() as server,
        driver.chromium() as browser,
        peak_memory(server.process.pid) as peak,
    ):
        frame.to_csv(path := Path(folder, "million.csv"))
        page = browser.new_page()
        page.set_default_timeout(900_000)
        page.goto(f"{server.url}/upload")
        start = time.perf_counter()
        page.locator("input[type=file]").set_input_files(path)
        page.get_by_role("button", name="What affects what?").click()
        read = time.perf_counter() - start
        page.get_by_text("What stands").wait_for()
        graded = time.perf_counter() - start
        page.get_by_text(re.compile("The hidden-series model(,| does| cannot)")).wait_for()
        total, verdict = (
            time.perf_counter() - start,
            "Supported" if page.get_by_text("Supported:").count() else "Not supported",
        )
    rows = [
        ["Uploaded, read and drawn", f"{read:.0f} s"],
        ["Grades on the page", f"{graded:.0f} s"],
        ["The model on the page", f"{total:.0f} s"],
        ["Verdict", verdict],
        ["Server's peak memory", f"{peak[0]:.2f} GB"],
    ]
    return markdown(["a CSV file of a million rows and 3 series", ""], rows)


def repeated_uploads() -> str:
    """Each file is uploaded and graded, and its model is left to the next upload to stop."""
    rows = []
    for kind in ("the same file", "twenty files"):
        with driver.serve() as server, driver.chromium() as browser:
            page, sizes = browser.new_page(), []
            page.goto(f"{server.url}/upload")
            for number in range(20):
                seed = number * (kind == "twenty files")
                table = pd.DataFrame(
                    np.random.default_rng(seed).normal(size=(160_000, 4)).round(6), columns=list("abcd")
                )
                content = table.to_csv(index=False).encode()
                page.locator("input[type=file]").set_input_files(
                    {"name": f"{seed}.csv", "mimeType": "text/csv", "buffer": content}
                )
                page.get_by_role("heading", name=f"{seed}.csv", exact=True).wait_for()
                driver.settle(page)
                driver.click(page, "What affects what?")
                page.get_by_text("What stands").wait_for()
                driver.open_page(page, "Upload")
                sizes.append(psutil.Process(server.process.pid).memory_info().rss / 2**20)
        rows.append([kind, *(f"{size:.0f} MB" for size in (sizes[0], sizes[4], sizes[-1]))])
    return markdown(["the server, after uploads of 6 MB", "first", "fifth", "twentieth"], rows)


def oversized_files() -> str:
    capped = ["bash", "-c", f'ulimit -v {4 * 2**20} && exec "$@"', "-", sys.executable, "-m", "hvcore"]
    rows = []
    with (
        tempfile.TemporaryDirectory() as folder,
        driver.serve(capped) as server,
        driver.chromium() as browser,
        peak_memory(server.process.pid) as peak,
    ):
        bystander, page = browser.new_page(), browser.new_page()
        bystander.goto(server.url)
        driver.click(bystander, "Recover the truth")
        bystander.get_by_text("The false arrow is gone").wait_for(timeout=120_000)
        for make in (*oversized.DATA_FILES, *oversized.WORKSPACES):
            size = (path := Path(folder, make.__name__)).write_bytes(make())
            page.goto(f"{server.url}/{'export' if make in oversized.WORKSPACES else 'upload'}")
            driver.settle(page)
            refusal = page.get_by_test_id("stAlertContentError").filter(
                has_text=re.compile(f"{path.name} |^This work")
            )
            page.locator("input[type=file]").set_input_files(path)
            taken = seconds(refusal.wait_for)
            cause = re.split(r"[.,] ", refusal.inner_text().split("could not be read. ")[-1])[0]
            rows.append([f"`{make.__name__}`", f"{size / 1000:,.0f} kB", f"{taken:.1f} s", cause])
        bystander.reload()
        is_kept = bystander.get_by_text("The false arrow is gone")
        driver.settle(bystander)
        rows.append(["A second visitor's result is still there", "", "", "yes" if is_kept.count() else "no"])
    rows.append(["Peak memory of the server and its helper", "", "", f"{peak[0]:.2f} GB"])
    return markdown(["file", "size", "refused after", "cause given"], rows)
