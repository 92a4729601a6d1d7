"""From a file to its grades, in a real browser."""

import pytest
from playwright.sync_api import expect

from benchmarks.cases import TRUTH
from benchmarks.driver import choose, click, open_page, settle, unfold

pytestmark = pytest.mark.slow


def main(page):
    return page.get_by_test_id("stMain")


def on_first_screen(page, text):
    expect(main(page).get_by_text(text).first).to_be_in_viewport(ratio=1)


def test_the_rivers_in_three_clicks(visit):
    if not TRUTH.is_dir():
        pytest.skip("../shared/data/truth is not there")
    page = visit(height=768)
    open_page(page, "Upload")
    page.locator("input[type=file]").set_input_files(TRUTH / "swiss_rivers.csv")
    on_first_screen(page, "Analyse this data")
    click(page, "Analyse this data")
    on_first_screen(page, "'rain' likely drives 'toess', 'sihl' and 'emme'.")
    on_first_screen(page, "links among 'toess', 'sihl' and 'emme' are doubtful: the series move together")
    expect(page.get_by_test_id("stPlotlyChart").filter(has_text="What stands")).to_be_in_viewport(ratio=1)


def test_start_leads_to_an_example_whose_grades_outlive_a_reload(visit):
    page = visit()
    click(page, "Try real data")
    expect(main(page)).to_contain_text("'Rain' likely drives 'Delay'")
    expect(main(page)).to_contain_text("none of its links is a finding")
    unfold(page, "Look closer at a link")
    choose(page, "Link", "from Delay to Rain")
    expect(page.get_by_test_id("stPlotlyChart").filter(has_text="Strength after")).to_contain_text("fails")
    page.reload()
    unfold(page, "Look closer at a link")
    expect(main(page)).to_contain_text("'Delay' predicts 'Rain' only weakly")
    open_page(page, "Check")
    expect(main(page)).to_contain_text("✗ failed")
    page.go_back()
    expect(main(page)).to_contain_text("'Rain' likely drives 'Delay'")
    open_page(page, "Save and export")
    with page.expect_download() as event:
        page.get_by_role("button", name="Links (CSV)").click()
    assert '"rejected","likely"' in event.value.path().read_text(encoding="utf-8")


def test_a_control_is_chosen_on_upload(visit):
    page = visit("upload")
    page.get_by_role("tab", name="An example").click()
    click(page, "Load the flights")
    box = page.get_by_role("combobox", name="allow for but do not explain")
    box.scroll_into_view_if_needed()  # Scrolling closes an open list.
    settle(page)
    box.click()
    page.get_by_role("option", name="Visibility", exact=True).click()
    page.keyboard.press("Escape")
    settle(page)
    click(page, "Analyse this data")
    expect(main(page)).to_contain_text("allow for 'Visibility'")
    expect(main(page)).to_contain_text("2 series")
