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
from playwright.sync_api import Page

import hvcore
from benchmarks import driver, oversized
from benchmarks.common import markdown, peak_memory, seconds
from benchmarks.dashboard.classroom import hold_class
from pages.ui.navigation import TITLES

# Resolves with the milliseconds from a key press on the slider until the last chart has drawn new data.
_SLIDE = """key => new Promise(resolve => {
    const drawn = () => JSON.stringify([...document.querySelectorAll('.js-plotly-plot')].at(-1)?.data);
    const before = drawn(), start = performance.now();
    const slider = document.querySelector('[data-testid=stSlider] :is(input, [role=slider])');
    slider.focus();
    for (const type of ['keydown', 'keyup'])
        slider.dispatchEvent(new KeyboardEvent(type, {key, bubbles: true}));
    const look = () => performance.now() - start > 5000 || (drawn() && drawn() !== before)
        ? requestAnimationFrame(() => resolve(performance.now() - start)) : requestAnimationFrame(look);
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


def _slide(page: Page) -> float:
    times = []
    for key in ["ArrowRight"] * 4 + ["ArrowLeft"] * 4 + ["ArrowRight"] * 3:
        times.append(page.evaluate(_SLIDE, key))
        driver.settle(page)
    return float(np.median(times))


def responsiveness() -> str:
    rows = []
    with driver.serve() as server, driver.chromium() as browser:
        page = browser.new_page(viewport={"width": 1366, "height": 900})
        for lesson in ("invents", "masks", "more-data", "spikes", "bell-curve", None):
            page.goto(f"{server.url}/lessons?lesson={lesson}" if lesson else server.url)
            driver.settle(page)
            rows.append(
                [
                    f"Slider of the lesson `{lesson}`" if lesson else "Slider on Start",
                    f"{_slide(page):.0f} ms",
                ]
            )
        driver.click(page, "Recover the truth")
        page.get_by_text("It also reconstructs").wait_for(timeout=120_000)
        switches = []
        for title in [*list(TITLES.values())[1:], "Start"]:
            switches.append(page.evaluate(_SWITCH, title))
            driver.settle(page)
            if title == "What if":
                rows.append(["Slider on What if", f"{_slide(page):.0f} ms"])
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
    return markdown(["median, unless it says otherwise", ""], rows)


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
        page.get_by_role("button", name="Analyse this data").click()
        read = time.perf_counter() - start
        page.get_by_text("The hidden-series model").wait_for()
        graded = time.perf_counter() - start
        page.get_by_text("How this was computed").wait_for()
        total, verdict = (
            time.perf_counter() - start,
            page.get_by_test_id("stAlert").first.inner_text().split(":")[0],
        )
    rows = [
        ["Uploaded, read and drawn", f"{read:.0f} s"],
        ["Grades on Compare", f"{graded:.0f} s"],
        ["The model on Compare", f"{total:.0f} s"],
        ["Verdict", verdict],
        ["Server's peak memory", f"{peak[0]:.2f} GB"],
    ]
    return markdown(["a CSV file of a million rows and 3 series", ""], rows)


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
