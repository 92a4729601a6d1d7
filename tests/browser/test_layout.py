"""No figure's text is clipped or overlaps other text. Set SCREENSHOTS to a folder to keep every page's
picture."""

import os
from pathlib import Path

import pytest

import hvcore
from benchmarks.driver import open_page, screenshot, settle
from hvcore.studies.teaching import STORY_NAMES
from hvcore.workspace import saved
from hvcore.workspace.dataset import Recipe, simulated
from hvcore.workspace.outcome import run_method
from hvcore.workspace.sharing import recipe_as_plain
from pages.ui.navigation import TITLES

pytestmark = pytest.mark.slow

LONG_NAMES = (*(f"Seasonally adjusted index of region number {i + 1}" for i in range(10)), "Weather")
FAULTS = """() => [...document.querySelectorAll('.js-plotly-plot')].flatMap(plot => {
    const frame = plot.getBoundingClientRect();
    const texts = [...plot.querySelectorAll('svg text')].filter(text => text.textContent.trim()
        && getComputedStyle(text).opacity !== '0' && !text.closest('.hoverlayer'))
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


@pytest.fixture(scope="module", params=[2, 10])
def workspace(request, tmp_path_factory):
    system = hvcore.worked_example() if request.param == 2 else hvcore.random_system(10, 1)
    recipe = Recipe(system, 600, names=STORY_NAMES if request.param == 2 else LONG_NAMES)
    data = simulated(recipe, "A system")
    results = {
        "likelihood": run_method(data, "likelihood", {"n_starts": 2}),
        "grades": hvcore.weigh_links(data.frame),
        "study": hvcore.rmse_study([100, 1000], ["granger", "covariance", "covariance_nearest"], 3, jobs=1),
    }
    path = tmp_path_factory.mktemp("layout") / f"{request.param}-series.hvlab"
    path.write_bytes(saved.save(saved.Saved(data, {"build": recipe_as_plain(recipe)}, results)))
    return path


@pytest.mark.parametrize(
    ("width", "scheme"),
    [(1366, "light"), (390, "dark"), *[(1366, "dark"), (390, "light")] * ("SCREENSHOTS" in os.environ)],
)
def test_every_page_is_readable(visit, workspace, width, scheme):
    page = visit("export", width=width, scheme=scheme)
    page.locator("input[type=file]").set_input_files(workspace)
    page.get_by_text("The workspace is open").wait_for()
    faults = {}
    for title in TITLES.values():
        open_page(page, title)
        if folder := os.environ.get("SCREENSHOTS"):
            screenshot(page, Path(folder, f"{title}-{workspace.stem}-{width}-{scheme}.png"))
        faults[title] = page.evaluate(FAULTS)
        if title == "Compare":  # It opens on the grades. The pages after it show the model.
            page.get_by_test_id("stRadio").get_by_text("Likelihood").dispatch_event("click")
            page.get_by_text("How this was computed").wait_for()
            settle(page)
            faults[title] += page.evaluate(FAULTS)
    assert faults == {title: [] for title in TITLES.values()}
