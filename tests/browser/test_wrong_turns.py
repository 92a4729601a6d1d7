"""Cancel, errors, page switches, reloads, a slow connection and other visitors lose nothing."""

import re

import pandas as pd
import pytest
from playwright.sync_api import expect

import hvcore
from benchmarks import oversized
from benchmarks.driver import choose, click, open_page, settle
from hvcore.workspace.dataset import Recipe
from hvcore.workspace.sharing import encode_recipe
from tests.browser.screen import holds, main, says, upload

pytestmark = pytest.mark.slow

# The page hears the server late, as on a busy machine, while its own timers go on asking. A request does
# harm only while the server switches pages, so after `hurry()` the present timers ask all the time.
LAGGING = """
const listen = WebSocket.prototype.addEventListener, {setInterval: start, clearInterval: stop} = window;
WebSocket.prototype.addEventListener = function (kind, hear, ...rest) {
    const late = event => setTimeout(() => hear(event), 300);
    return listen.call(this, kind, kind === 'message' ? late : hear, ...rest);
};
const timers = new Map();
window.setInterval = (work, wait, ...rest) => {
    const id = start(work, wait, ...rest);
    if ([500, 1000].includes(wait)) timers.set(id, work);
    return id;
};
window.clearInterval = id => { timers.delete(id); stop(id); };
window.hurry = () => [...timers.keys()].forEach(id => start(() => timers.get(id)?.(), 5));
"""
LATE_TIMERS_END = 1200
"""Milliseconds, and four times the lag."""
# Presses the button as soon as it is there, while the rest of the page is still being made.
HASTY = """label => new MutationObserver((_, observer) => {
    const button = [...document.querySelectorAll('button')].find(one => one.textContent.includes(label));
    if (button) observer.disconnect(), button.click();
}).observe(document.body, {childList: true, subtree: true})"""


def on_estimate(visit, seed):
    """Visitors share the results for one simulation, so each test needs its own seed."""
    page = visit(f"build?system={encode_recipe(Recipe(hvcore.worked_example(), 700, seed))}")
    click(page, "Choose a method myself")
    return page


def let_it_lag(page):
    with page.add_init_script(LAGGING):
        page.reload()
    settle(page)


def run(page):
    page.get_by_role("button", name="Run", exact=True).click()
    says(page, "is running")


def choose_method(page, method):
    page.get_by_test_id("stRadio").get_by_text(f"({method})").click()
    settle(page)


def test_settings_outlive_cancel_an_error_a_page_switch_and_a_reload(visit, paused):
    page = on_estimate(visit, seed=13)
    choose_method(page, "Algorithm 1")
    page.get_by_text("Settings", exact=True).click()
    page.get_by_label("Starts", exact=True).fill("60")
    page.keyboard.press("Enter")
    settle(page)

    def is_unchanged():
        expect(page.get_by_role("radio", name="Algorithm 1")).to_be_checked()
        for label, value in (
            ("Hidden series", "1"),
            ("Bell curves that make up each noise", "2"),
            ("Starts", "60"),
        ):
            expect(page.get_by_label(label, exact=True)).to_have_value(value)

    for _ in range(2):
        with paused():
            run(page)
            says(page, "(Algorithm 1) is running")
            click(page, "Cancel")
        says(page, "The run was cancelled")
        is_unchanged()
    open_page(page, "Build")
    expect(page.get_by_label("Rows", exact=True)).to_have_value("700")
    choose(page, "Noise", "Student t")
    page.get_by_label("Degrees of freedom", exact=True).fill("1")
    page.keyboard.press("Enter")
    says(page, "no variance")
    page.reload()
    open_page(page, "Choose a method")
    is_unchanged()
    page.go_back()
    expect(page.get_by_label("Degrees of freedom", exact=True)).to_have_value("1.00")
    expect(page.get_by_label("Seed", exact=True)).to_have_value("13")


def test_compare_is_never_left_blank_by_a_late_timer(visit, paused):
    page = on_estimate(visit, seed=14)
    choose_method(page, "Algorithm 2")
    let_it_lag(page)
    with paused():
        run(page)
        page.evaluate("hurry()")
    page.wait_for_url("**/compare")
    page.wait_for_timeout(LATE_TIMERS_END)
    heatmaps = page.locator(".js-plotly-plot:has(.hm) .gtitle")
    expect(heatmaps).to_have_text(["Truth", "Granger", "Correlation fit (Algorithm 2)"], timeout=15_000)
    assert page.url.endswith("/compare")


def test_a_page_switch_during_a_run_is_not_undone_by_a_late_timer(visit, paused):
    page = on_estimate(visit, seed=15)
    let_it_lag(page)
    with paused():
        run(page)
        settle(page)
        page.evaluate("hurry()")
        open_page(page, "Build")
        page.wait_for_timeout(LATE_TIMERS_END)
        expect(main(page)).to_contain_text(["Clear the graph"], timeout=15_000)
        page.evaluate("hurry()")
        page.get_by_role("button", name="Choose a method myself").click()
        page.wait_for_timeout(LATE_TIMERS_END)
        expect(main(page)).to_contain_text(["It grades every link"], timeout=15_000)
        click(page, "Cancel")


def test_a_click_before_the_upload_has_been_drawn_is_taken(visit):
    page, rows = visit("upload"), pd.DataFrame(hvcore.simulate(hvcore.worked_example(), 20_000).x)
    page.evaluate(HASTY, "Choose a method myself")
    upload(page, "quick.csv", rows.to_csv(header=["a", "b"], index=False).encode())
    holds(page.get_by_test_id("stSidebar"), "2 series, 20,000 rows")


def test_visitors_cannot_see_each_other_and_a_result_outlives_anothers_huge_file(visit):
    mine = visit("upload")
    rows = "".join(f"{a},{b}\n" for a, b in hvcore.simulate(hvcore.worked_example(), 300).x)
    upload(mine, "private.csv", f"salary,bonus\n{rows}".encode())
    says(mine, "2 series with 300 rows")
    open_page(mine, "Choose a method")
    choose_method(mine, "Algorithm 2")
    mine.get_by_role("button", name="Run", exact=True).click()
    says(mine, "how this was computed")
    assert mine.url.endswith("/compare")

    other = visit("compare")
    says(other, "There is no data yet")
    open_page(other, "Upload")
    assert not re.search("private|salary", other.locator("body").inner_text())
    upload(other, "huge.xlsx", oversized.workbook())
    says(other, "more than fits in memory")

    mine.reload()
    settle(mine)
    holds(mine.get_by_test_id("stPlotlyChart").filter(has_text="Algorithm 2").first, "salary")
