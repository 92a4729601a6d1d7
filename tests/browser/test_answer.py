"""From a file to its grades, in a real browser."""

import re

import pytest
from playwright.sync_api import expect

from benchmarks.cases import TRUTH
from benchmarks.driver import choose, click, open_page, settle
from tests.browser.screen import download, holds, main, says, shows, upload

pytestmark = pytest.mark.slow

MIDDLE = """line => {
    const {x, y} = line.getPointAtLength(line.getTotalLength() / 3).matrixTransform(line.getScreenCTM());
    return [x, y];
}"""


def on_first_screen(page, text):
    shows(page, text)
    expect(main(page).get_by_text(text).first).to_be_in_viewport(ratio=1)


def uploaded(visit, name, lines=None):
    if not (path := TRUTH.parent / name).exists():
        pytest.skip("../shared/data is not there")
    page = visit("upload", height=768)
    content = b"".join(path.read_bytes().splitlines(keepends=True)[:lines])
    upload(page, path.name, content)
    settle(page)
    on_first_screen(page, "What affects what?")
    return page


def test_the_rivers_grades_in_one_click_and_an_arrows_size_in_another(visit, paused):
    page = uploaded(visit, "truth/swiss_rivers.csv", lines=1462)  # Four years.
    course, stands = (
        page.get_by_test_id("stPlotlyChart").filter(has_text=title)
        for title in ("Its mean over the", "What stands")
    )
    with paused():
        click(page, "What affects what?")
        on_first_screen(page, "'rain' likely drives 'toess', 'sihl' and 'emme'.")
        on_first_screen(page, "'toess', 'sihl' and 'emme' move together")
        expect(course).to_be_in_viewport(ratio=1)
        expect(stands).to_be_in_viewport(ratio=1)
        click(page, "Cancel")
    expect(page.get_by_test_id("stSidebar")).not_to_contain_text("Working")
    holds(stands, re.compile(r"toess.*sihl.*emme.*rain.*What they share \(hidden\)"))
    choose(page, "Could it be something that you have recorded", "rain")
    says(page, "share follows 'rain': correlation 0.")
    stands.scroll_into_view_if_needed()
    settle(page)
    arrow = stands.locator(".trace").filter(has=page.locator(".point")).nth(1).locator(".js-line")
    page.mouse.move(*(middle := arrow.evaluate(MIDDLE)))
    holds(stands.locator(".hovertext"), "from rain")
    to = stands.locator(".hovertext").text_content().split("to ")[1].split(":")[0]
    page.mouse.click(*middle)
    says(page, f"holding 'rain' 1 higher raises '{to}'")


def test_the_gas_furnaces_effect_in_two_clicks_then_what_if_and_the_files(visit):
    page = uploaded(visit, "truth/gas_furnace.csv")
    click(page, "How much does")
    click(page, "I know that 'gas_rate' is set from outside")
    on_first_screen(
        page, answer := "If 'gas_rate' is an outside input, holding it 1 higher lowers 'co2' by 3"
    )
    expect(page.get_by_test_id("stPlotlyChart").filter(has_text="Granger")).to_be_in_viewport(ratio=1)
    page.reload()
    settle(page)
    on_first_screen(page, answer)
    open_page(page, "What if")
    says(page, "If it is set from outside: it falls by 3.")
    open_page(page, "Save and export")
    script = download(page, "Script (Python)").path().read_text(encoding="utf-8")
    assert "cause='gas_rate', outcome='co2', inputs=['gas_rate']" in script
