"""What a teacher, an analyst and a class do, in a real browser."""

import re

import pytest
from playwright.sync_api import expect

import hvcore
from benchmarks.driver import choose, click, open_page, settle, unfold
from hvcore.workspace.dataset import Recipe
from hvcore.workspace.sharing import encode_recipe
from tests.browser.screen import holds, main, shows

pytestmark = pytest.mark.slow

END_OF_COMPARE = "how this was computed"


def built(recipe):
    return f"build?system={encode_recipe(recipe)}"


def chart(page, title):
    return page.get_by_test_id("stPlotlyChart").filter(has_text=title).first


def download(page, label, folder):
    with page.expect_download() as event:
        page.get_by_role("button", name=label).click()
    event.value.save_as(path := folder / event.value.suggested_filename)
    return path


def run(page, method):
    open_page(page, "Choose a method")
    page.get_by_test_id("stRadio").get_by_text(f"({method})").click()
    settle(page)
    page.get_by_role("button", name="Run", exact=True).click()


def test_a_run_survives_a_page_switch_and_a_reload_and_can_be_cancelled(visit):
    page = visit(built(Recipe(hvcore.random_system(8, 2), 100_000)))
    click(page, "What affects what?")
    shows(page, "model is running")
    open_page(page, "Build")
    holds(page.get_by_test_id("stSidebar"), "Working")
    open_page(page, "Choose a method")
    page.reload()
    shows(page, "is running")
    expect(chart(page, "The links so far")).to_be_visible()
    shows(page, "8 series, 100,000 rows")
    click(page, "Cancel")
    shows(page, "The run was cancelled")
    open_page(page, "Answers")
    expect(chart(page, "What stands")).to_be_visible()
    open_page(page, "Check the model")
    shows(page, "This page needs a model")
    run(page, "Algorithm 2")
    shows(page, "at most 6 series")
    shows(page, "8 series, 100,000 rows")


def test_visitors_cannot_see_each_other_and_old_results_stay_with_their_data(visit):
    mine = visit("upload")
    rows = "".join(f"{a},{b}\n" for a, b in hvcore.simulate(hvcore.worked_example(), 300).x)
    mine.locator("input[type=file]").set_input_files(
        {"name": "private.csv", "mimeType": "text/csv", "buffer": f"salary,bonus\n{rows}".encode()}
    )
    shows(mine, "2 series with 300 rows")
    run(mine, "Algorithm 2")
    shows(mine, END_OF_COMPARE)
    assert mine.url.endswith("/compare")
    other = visit("compare")
    shows(other, "There is no data yet")
    open_page(other, "Upload")
    assert not re.search("private|salary", other.locator("body").inner_text())
    open_page(mine, "Build")
    click(mine, "Choose a method myself")
    open_page(mine, "Answers")
    shows(mine, END_OF_COMPARE)  # The model's arrival moves the page, which would close an open list.
    settle(mine)
    expect(main(mine)).not_to_contain_text("Algorithm 2")
    unfold(mine, "All your results")
    choose(mine, "Go back to a result", "private.csv · Correlation fit (Algorithm 2)")
    holds(chart(mine, "Algorithm 2"), "salary")


NAMES = ("![a](http://127.0.0.1:9/a.png)", "<img src=//127.0.0.1:9/b>", "$x^2$ :smile: a -> **b**", "z")


def test_odd_names_then_save_open_and_the_report_offline(visit, browser, tmp_path):
    system = hvcore.System([[0.5, 0, 0, 0.5], [0.3, 0.2, 0, 0.8], [0, 0.4, 0.1, 0], [0, 0, 0, 0.7]])
    page = visit(built(Recipe(system, 600, names=NAMES)))
    click(page, "What affects what?")
    shows(page, END_OF_COMPARE)
    settle(page)
    before = main(page).inner_text()
    for title in ("Answers", "Check the model", "Build", "What if"):
        open_page(page, title)
        text = main(page).text_content().replace("\u2060", "")
        assert all(name in text for name in (NAMES[:3:2] if title == "What if" else NAMES[:3])), title
        assert main(page).locator("img, .katex").count() == 0

    open_page(page, "Save and export")
    workspace, report = (download(page, label, tmp_path) for label in ("Save the workspace", "Report (HTML)"))
    page.get_by_text("SVG", exact=True).click()
    settle(page)
    open_page(page, "What if")
    page.emulate_media(color_scheme="dark")
    page.reload()
    page.get_by_test_id("stPlotlyChart").hover()
    with page.expect_download() as figure:
        page.locator(".modebar-btn").first.click()
    picture = figure.value.path().read_text()
    assert picture.startswith("<svg")
    assert set(re.findall(r"<text [^>]*fill: (rgb[^;]*)", picture)) == {"rgb(34, 34, 34)"}

    other = visit("export")
    other.locator("input[type=file]").set_input_files(report)
    shows(other, "not a Hidden VAR Lab workspace")
    other.locator("input[type=file]").first.set_input_files(workspace)
    shows(other, "The workspace is open")
    open_page(other, "Answers")
    expect(main(other)).to_have_text(before, use_inner_text=True)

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
