"""From a file to its grades, in a real browser."""

import re

import pytest
from playwright.sync_api import expect

from benchmarks.cases import TRUTH
from benchmarks.driver import choose, click, open_page, settle, unfold
from tests.browser.screen import holds, main, says, shows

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
    file = {"name": path.name, "mimeType": "text/csv", "buffer": content}
    page.locator("input[type=file]").set_input_files(file)
    on_first_screen(page, "What affects what?")
    return page


def stop_the_model(page):
    """On a long file it would keep a core busy long after the test. On a fast machine it may have ended."""
    settle(page)
    page.get_by_role("button", name="Cancel").evaluate_all("buttons => buttons[0]?.click()")
    expect(page.get_by_test_id("stSidebar")).not_to_contain_text("Working")
    settle(page)


def test_the_rivers_grades_in_one_click_and_an_arrows_size_in_another(visit):
    page = uploaded(visit, "truth/swiss_rivers.csv", lines=1462)  # Four years.
    click(page, "What affects what?")
    on_first_screen(page, "'rain' likely drives 'toess', 'sihl' and 'emme'.")
    on_first_screen(page, "'toess', 'sihl' and 'emme' move together")
    course = page.get_by_test_id("stPlotlyChart").filter(has_text="Its mean over the")
    expect(course).to_be_in_viewport(ratio=1)
    expect(stands := page.get_by_test_id("stPlotlyChart").filter(has_text="What stands")).to_be_in_viewport(
        ratio=1
    )
    stop_the_model(page)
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
    on_first_screen(page, answer)
    open_page(page, "What if")
    says(page, "If it is set from outside: it falls by 3.")
    open_page(page, "Save and export")
    with page.expect_download() as event:
        page.get_by_role("button", name="Script (Python)").click()
    assert "cause='gas_rate', outcome='co2', inputs=['gas_rate']" in event.value.path().read_text(
        encoding="utf-8"
    )


def test_start_leads_to_an_example_whose_grades_outlive_a_reload(visit):
    page = visit()
    click(page, "Try real data")
    says(page, "'Rain' likely drives 'Delay'")
    says(page, "The hidden-series model does not describe this data")
    expect(main(page)).not_to_contain_text("Rejected")
    unfold(page, "Look closer at a link")
    choose(page, "Link", "from Delay to Rain")
    holds(page.get_by_test_id("stPlotlyChart").filter(has_text="Strength after"), "fails")
    page.reload()
    unfold(page, "Look closer at a link")
    says(page, "'Delay' predicts 'Rain', but 'Rain' predicts 'Delay' more")
    open_page(page, "Check the model")
    says(page, "✗ failed")
    page.go_back()
    says(page, "'Rain' likely drives 'Delay'")
    open_page(page, "Save and export")
    with page.expect_download() as event:
        page.get_by_role("button", name="Links (CSV)").click()
    assert '"rejected","likely"' in event.value.path().read_text(encoding="utf-8")
