"""What a teacher, an analyst and a class do, in a real browser."""

import re

import pytest
from playwright.sync_api import expect

import hvcore
from benchmarks.driver import click, open_page, settle
from hvcore.workspace.dataset import Recipe
from hvcore.workspace.sharing import encode_recipe
from tests.browser.screen import come_as_another, download, holds, main, shows

pytestmark = pytest.mark.slow

END_OF_COMPARE = "how this was computed"


def built(recipe):
    return f"build?system={encode_recipe(recipe)}"


def chart(page, title):
    return page.get_by_test_id("stPlotlyChart").filter(has_text=title).first


def test_a_run_survives_a_page_switch_and_a_reload_and_can_be_cancelled(visit, paused):
    page = visit(built(Recipe(hvcore.random_system(10, 3), 5000)))
    click(page, "What affects what?")
    shows(page, "model is running")
    open_page(page, "Choose a method")
    expect(chart(page, "The links so far")).to_be_visible()
    with paused():
        open_page(page, "Build")
        holds(page.get_by_test_id("stSidebar"), "Working")
        open_page(page, "Choose a method")
        page.reload()
        settle(page)
        shows(page, "is running")
        expect(chart(page, "The links so far")).to_be_visible()
        shows(page, "10 series, 5,000 rows")
        click(page, "Cancel")
    shows(page, "The run was cancelled")


NAMES = ("![a](http://127.0.0.1:9/a.png)", "<img src=//127.0.0.1:9/b>", "$x^2$ :smile: a -> **b**", "z")


def test_odd_names_then_save_open_and_the_report_offline(visit, browser, tmp_path):
    system = hvcore.System([[0.5, 0, 0, 0.5], [0.3, 0.2, 0, 0.8], [0, 0.4, 0.1, 0], [0, 0, 0, 0.7]])
    page = visit(built(Recipe(system, 600, names=NAMES)))
    click(page, "What affects what?")
    shows(page, END_OF_COMPARE)
    settle(page)
    before = main(page).inner_text()
    for title in ("Build", "What if", "Answers", "Check the model"):
        open_page(page, title)
        text = main(page).text_content().replace("\u2060", "")
        assert all(name in text for name in (NAMES[:3:2] if title == "What if" else NAMES[:3])), title
        assert main(page).locator("img, .katex").count() == 0
    page.go_back()
    shows(page, END_OF_COMPARE)

    open_page(page, "Save and export")
    download(page, "Save the workspace").save_as(workspace := tmp_path / "workspace.hvlab")
    download(page, "Report (HTML)").save_as(report := tmp_path / "report.html")
    assert '"supported"' in download(page, "Links (CSV)").path().read_text(encoding="utf-8")
    page.get_by_text("SVG", exact=True).click()
    settle(page)
    open_page(page, "What if")
    page.emulate_media(color_scheme="dark")
    page.reload()
    settle(page)
    page.get_by_test_id("stPlotlyChart").hover()
    with page.expect_download() as figure:
        page.locator(".modebar-btn").first.click()
    picture = figure.value.path().read_text()
    assert picture.startswith("<svg")
    assert set(re.findall(r"<text [^>]*fill: (rgb[^;]*)", picture)) == {"rgb(34, 34, 34)"}

    page.emulate_media(color_scheme="light")
    come_as_another(page, "export")
    page.locator("input[type=file]").set_input_files(workspace)
    shows(page, "The workspace is open")
    open_page(page, "Answers")
    expect(main(page)).to_have_text(before, use_inner_text=True)

    with browser.new_context(offline=True) as offline:
        paper, trouble = offline.new_page(), []
        paper.on("request", lambda request: request.url.startswith("http") and trouble.append(request.url))
        paper.on("pageerror", trouble.append)
        paper.goto(report.as_uri())
        expect(paper.locator(".js-plotly-plot")).to_have_count(paper.locator(".plotly-graph-div").count())
        assert all(name in paper.locator("table").first.inner_text() for name in NAMES[:3])
        paper.wait_for_function(
            "() => [...document.querySelectorAll('.js-plotly-plot')]"
            ".every(plot => plot.querySelector('svg').clientWidth <= plot.clientWidth + 1)"
        )
        assert not trouble


def test_a_study_fills_in_over_the_published_points_and_can_be_cancelled(visit):
    page = visit("study")
    click(page, "Figure 2")
    shows(page, re.compile(r"[2-9] of \d+ runs|\d\d of \d+ runs"))
    expect(chart(page, "Granger, as published")).to_be_visible()
    click(page, "Cancel")
    shows(page, "The chart shows the runs that had finished")
