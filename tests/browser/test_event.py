"""From a file to what an event changed, in a real browser."""

import pytest
from playwright.sync_api import expect

import hvcore
from benchmarks.driver import centre, choose, click, settle
from tests.browser.screen import upload

pytestmark = pytest.mark.slow


def test_the_tobacco_laws_sentence_and_picture_in_five_clicks(visit):
    page = visit("upload", height=768)
    content = hvcore.data.load_example("tobacco").frame.to_csv().encode()
    upload(page, "sales.csv", content)
    click(page, "What did this event change?")
    choose(page, "What did the event change in", "California")  # Two clicks.
    expect(page.get_by_test_id("stPlotlyChart")).to_contain_text("California")
    x, y = centre(page.locator(".scatterlayer .point").nth(19))
    page.mouse.move(x, y - 40)
    expect(page.locator(".hovertext")).to_contain_text("1989")
    page.mouse.click(x, y - 40)
    expect(page.get_by_text("rests on the past alone")).to_be_visible()
    settle(page)
    page.get_by_text("All the others").click()

    sentence = page.get_by_text("From 1989 to 2000, 'California' was 15 lower on average")
    expect(sentence).to_be_in_viewport(ratio=1)
    expect(page.get_by_test_id("stPlotlyChart").first).to_be_in_viewport(ratio=1)
    expect(page.get_by_text("the 38 other series")).to_be_visible()
