"""From a file to its grades, in a real browser."""

import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from benchmarks.cases import TRUTH
from benchmarks.driver import add_to, choose, click, open_page, settle, unfold

pytestmark = pytest.mark.slow

MIDDLE = """line => {
    const {x, y} = line.getPointAtLength(line.getTotalLength() / 3).matrixTransform(line.getScreenCTM());
    return [x, y];
}"""


def main(page):
    return page.get_by_test_id("stMain")


def on_first_screen(page, text):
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
    page = uploaded(visit, "truth/swiss_rivers.csv")
    click(page, "What affects what?")
    on_first_screen(page, "'rain' likely drives 'toess', 'sihl' and 'emme'.")
    on_first_screen(
        page, "the series move together within a step, as they would under a shared hidden driver"
    )
    expect(stands := page.get_by_test_id("stPlotlyChart").filter(has_text="What stands")).to_be_in_viewport(
        ratio=1
    )
    stop_the_model(page)
    stands.scroll_into_view_if_needed()
    settle(page)
    arrow = stands.locator(".trace").filter(has=page.locator(".point")).nth(1).locator(".js-line")
    page.mouse.move(*(middle := arrow.evaluate(MIDDLE)))
    expect(stands.locator(".hovertext")).to_contain_text("from rain")
    to = stands.locator(".hovertext").text_content().split("to ")[1].split(":")[0]
    page.mouse.click(*middle)
    expect(main(page)).to_contain_text(f"holding 'rain' 1 higher raises '{to}'")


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
    expect(main(page)).to_contain_text("If it is set from outside: it falls by 3.")
    open_page(page, "Save and export")
    with page.expect_download() as event:
        page.get_by_role("button", name="Script (Python)").click()
    assert "cause='gas_rate', outcome='co2', inputs=['gas_rate']" in event.value.path().read_text(
        encoding="utf-8"
    )


def test_proxies_remove_a_false_effect_among_the_french_rivers(visit):
    page = uploaded(visit, "corpus/french_rivers.csv", lines=1462)  # Four years.
    click(page, "What affects what?")
    expect(page.get_by_role("button", name="Name proxies or an instrument").first).to_be_visible()
    stop_the_model(page)
    click(page, "Name proxies or an instrument")
    click(page, "It cannot")
    sentence = main(page).locator("h5").first
    expect(sentence).to_contain_text("holding 'aube' 10,000 higher raises 'meuse'")
    add_to(page, "Feel the same hidden driver", "seine", "aisne", "loing")
    expect(sentence).to_contain_text("'loing' feel the same hidden driver")
    expect(sentence).to_contain_text("has no clear effect on 'meuse'")


def test_start_leads_to_an_example_whose_grades_outlive_a_reload(visit):
    page = visit()
    click(page, "Try real data")
    expect(main(page)).to_contain_text("'Rain' likely drives 'Delay'")
    expect(main(page)).to_contain_text("The hidden-series model does not describe this data")
    expect(main(page)).not_to_contain_text("Rejected")
    unfold(page, "Look closer at a link")
    choose(page, "Link", "from Delay to Rain")
    expect(page.get_by_test_id("stPlotlyChart").filter(has_text="Strength after")).to_contain_text("fails")
    page.reload()
    unfold(page, "Look closer at a link")
    expect(main(page)).to_contain_text("'Delay' predicts 'Rain', but 'Rain' predicts 'Delay' more")
    open_page(page, "Check the model")
    expect(main(page)).to_contain_text("✗ failed")
    page.go_back()
    expect(main(page)).to_contain_text("'Rain' likely drives 'Delay'")
    open_page(page, "Save and export")
    with page.expect_download() as event:
        page.get_by_role("button", name="Links (CSV)").click()
    assert '"rejected","likely"' in event.value.path().read_text(encoding="utf-8")


def test_blanks_and_the_same_step_are_asked_about_and_the_answers_outlive_a_reload(visit, tmp_path):
    rng = np.random.default_rng(0)
    spend = np.repeat(rng.permutation(40) < 12, 4) * rng.uniform(4e3, 6e3, 160)
    table = {"spend": np.where(spend > 0, spend, np.nan), "sales": 2e4 + spend + 600 * rng.normal(size=160)}
    pd.DataFrame(table, pd.date_range("2021", periods=160, freq="W", name="week")).to_csv(tmp_path / "a.csv")
    page = visit("upload")
    page.locator("input[type=file]").set_input_files(tmp_path / "a.csv")
    click(page, "How much does")
    choose(page, "How much does", "spend")
    click(page, "They mean 0")
    click(page, "It can act within the same step")
    unfold(page, "Settings")
    choose(page, "Give the effect in", "Per cent of the outcome")
    page.get_by_text("A surprise that runs its course").click()
    expect(main(page)).to_contain_text("higher than expected")
    page.reload()
    expect(main(page)).to_contain_text(re.compile(r"holding 'spend' 1,000 higher raises 'sales' by 4\.\d+%"))
    open_page(page, "What if")
    expect(main(page)).to_contain_text(re.compile(r"raises 'sales' by [\d,]+ within the same week"))
