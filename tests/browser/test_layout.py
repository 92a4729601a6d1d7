"""The answer and its picture fit the first screen, no figure's text is clipped or overlaps other text, and
axe-core finds no serious fault. Set SCREENSHOTS to a folder to keep every page's picture."""

import os
import re
from functools import cache
from itertools import product
from pathlib import Path

import pytest
from axe_playwright_python.base import AXE_SCRIPT
from playwright.sync_api import expect

import hvcore
from benchmarks.driver import click, open_page, screenshot, settle
from hvcore.report.lessons.texts import LESSONS
from hvcore.studies.teaching import STORY_NAMES
from hvcore.workspace import saved
from hvcore.workspace.dataset import Origin, Recipe, from_origin, simulated
from hvcore.workspace.outcome import run_method
from hvcore.workspace.sharing import recipe_as_plain
from pages.ui.navigation import TITLES
from tests.browser.screen import says, upload

pytestmark = pytest.mark.slow

LONG_NAMES = (*(f"Seasonally adjusted index of region number {i + 1}" for i in range(10)), "Weather")
FAULTS = """plots => plots.flatMap(plot => {
    const frame = plot.getBoundingClientRect();
    const texts = [...plot.querySelectorAll('text')].filter(text => text.textContent.trim()
        && getComputedStyle(text).opacity !== '0' && !text.closest('.hoverlayer, .quiet'))
        .map(text => ({name: text.textContent, box: text.getBoundingClientRect()}))
        .filter(({box}) => box.width);
    const shared = (a, b, low, high) => Math.min(a[high], b[high]) - Math.max(a[low], b[low]);
    return texts.flatMap(({name, box}, i) => [
        ...(shared(box, frame, 'left', 'right') < box.width - 2
            || shared(box, frame, 'top', 'bottom') < box.height - 3 ? [`clipped: ${name}`] : []),
        ...texts.slice(0, i).filter(other => shared(box, other.box, 'left', 'right') > 1
            && shared(box, other.box, 'top', 'bottom') > 3).map(other => `${name} overlaps ${other.name}`),
    ]);
}).concat(document.querySelector('[data-testid=stMain]').scrollWidth > innerWidth ? ['too wide'] : [])"""
VIOLATIONS = "axe.run('[data-testid=stMain]', {resultTypes: ['violations']}).then(found => found.violations)"

SCREENSHOTS = os.environ.get("SCREENSHOTS")
QUESTIONS = ["How much does", "All methods"] if SCREENSHOTS else ["How much does"]
OTHER_PAGES = [title for title in TITLES.values() if title != "Answers"]
PICTURES = ".js-plotly-plot, figure > svg"
ANSWERS = "[data-testid=stMain] :is(h5, [data-testid=stAlert]), .sentence"


def beyond_the_first_screen(*parts):
    boxes = [(part.text_content()[:40], part.bounding_box(), part.page.viewport_size) for part in parts]
    return [f"cut off: {text}" for text, box, size in boxes if box["y"] + box["height"] > size["height"]]


def serious_faults(page):
    if not page.evaluate("'axe' in window"):
        page.evaluate(AXE_SCRIPT)
    found = page.evaluate(VIOLATIONS)
    return [
        f"{fault['id']}: {node['html'][:200]}"
        for fault in found
        if fault["impact"] in ("serious", "critical")
        for node in fault["nodes"]
    ]


@cache
def workspace_with(n_series):
    system = hvcore.worked_example() if n_series == 2 else hvcore.random_system(10, 1)
    recipe = Recipe(system, 600, names=STORY_NAMES if n_series == 2 else LONG_NAMES)
    data = simulated(recipe, "A system")
    if n_series == 10:  # As if from a file, so that Upload and the remedies have something to show.
        walks = data.frame.cumsum()
        data = from_origin("walks", Origin("walks.csv", walks), hvcore.prepare(walks, hvcore.Preparation()))
    results = {
        "study": hvcore.rmse_study([100, 1000], ["granger", "covariance", "covariance_nearest"], 3, jobs=1),
        "analysis": run_method(data, "analysis", {"max_hidden": 1, "max_lags": 1}),
    }
    return saved.save(saved.Saved(data, {"build": recipe_as_plain(recipe)}, results))


EACH_ONCE = [(10, 1366, "light"), (2, 390, "dark")]
EVERY_COMBINATION = list(product([2, 10], [1366, 768, 390], ["light", "dark"]))


@pytest.mark.parametrize(("n_series", "width", "scheme"), EVERY_COMBINATION if SCREENSHOTS else EACH_ONCE)
def test_every_page_is_readable(visit, n_series, width, scheme):
    page = visit("export", width=width, height=768 if width > 1000 else 667, scheme=scheme)
    upload(page, "workspace.hvlab", workspace_with(n_series))
    page.get_by_text("The workspace is open").wait_for()
    faults = {}
    for title in [*OTHER_PAGES, "Answers", *QUESTIONS]:
        if title in QUESTIONS:
            page.get_by_text(title).click()
            settle(page)
            page.locator(PICTURES).first.wait_for()
        else:
            open_page(page, title)
        faults[title] = page.locator(PICTURES).evaluate_all(FAULTS)
        if width > 1000 and page.locator(PICTURES).count():
            faults[title] += beyond_the_first_screen(
                page.locator(ANSWERS).first, page.locator(PICTURES).first
            )
        elif title == "Start":
            faults[title] += beyond_the_first_screen(page.locator(".pill.false"))
        faults[title] += serious_faults(page)
        if SCREENSHOTS:
            screenshot(page, Path(SCREENSHOTS, f"{title}-{n_series}-series-{width}-{scheme}.png"))
    assert not (found := [f"{title}: {fault}" for title in faults for fault in faults[title]]), "\n".join(
        found
    )


def test_reveal_moves_every_lessons_picture_which_fits_the_first_screen(visit):
    page = visit("lessons?lesson=invents&value=0.5", height=768)
    expect(page.get_by_role("slider")).to_have_attribute("aria-valuetext", "0.5")
    for name, lesson in LESSONS.items():
        expect(page).to_have_url(re.compile(f"lesson={name}"))
        before = "" if name == "failure" else page.locator(".sentence").inner_text()
        click(page, "Reveal the answer")
        expect(page).to_have_url(re.compile(f"value={lesson.shown_at}$"))
        if name == "failure":
            says(page, "The series trend or wander")
            settle(page)
        else:
            expect(page.locator(".sentence")).not_to_have_text(before)
        shown = page.locator(f"{PICTURES}, .player, [data-testid=stAlert]").all()
        assert beyond_the_first_screen(*shown) + page.locator(PICTURES).evaluate_all(FAULTS) == []
        if name != list(LESSONS)[-1]:
            click(page, "Next lesson")
    page.get_by_role("slider").press("Home")
    expect(page).to_have_url(re.compile("value=granger$"))
