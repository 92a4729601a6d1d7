"""The Upload page, used as an analyst uses it."""

import pytest
from playwright.sync_api import expect

from benchmarks.driver import click, settle
from tests.browser import screen
from tests.browser.screen import main, says
from tests.walks import walks

pytestmark = pytest.mark.slow


def upload(page, name, content):
    screen.upload(page, name, content)
    main(page).locator("h3, [role=alert]").filter(has_text=name).first.wait_for()
    settle(page)


def plotted(page):
    """The names in the chart."""
    chart = page.locator(".js-plotly-plot").first
    chart.wait_for()
    return chart.locator(".annotation-text").all_text_contents()


def test_odd_names_stay_text_in_the_chart_and_in_a_remedys_note(visit):
    names = ["![i](probe.png)", "<img src=probe.png>", "**b** $x^2$", "=1+1", "007", ":red[x] :smile:"]
    page = visit("upload")
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    upload(page, "_n_ $a$.csv", walks(names, 400).to_csv().encode())
    says(page, "Differencing changes the question")
    click(page, "Take differences")
    says(page, "No trend, season, gap or redundant series")
    assert plotted(page) == names
    shown = main(page).get_by_role("listitem").filter(has_text="Replaced").inner_text().replace("\u2060", "")
    assert all(f"“{name}”" in shown for name in names)
    assert not [url for url in requests if "probe" in url]


def test_pasted_cells_with_an_open_date_order_ask_and_then_read(visit):
    page = visit("upload", width=390, scheme="dark")
    page.get_by_role("tab", name="Pasted cells").click()
    page.get_by_label("Copy cells").fill("day\tflow\n01/02/2020\t1,5\n01/03/2020\t2,5\n01/04/2020\t0,5")
    click(page, "Read the cells")
    says(page, "can be read in more than one way")
    click(page, "day, month, year")
    says(page, "1 series with 3 rows, from 2020-02-01 to 2020-04-01, one month apart")
    assert main(page).evaluate("main => main.scrollWidth <= main.clientWidth")


def point(page, tool, heading):
    page.get_by_role("group", name="What to point at").get_by_role("button", name=tool).click()
    page.locator(f"#{heading}").click()


def test_a_refused_file_is_put_right_by_pointing_and_a_wrong_click_loses_nothing(visit):
    rows = [f"2021-03-{day % 16 + 16},{day // 16},{day * day % 7},{day % 5}" for day in range(32)]
    page = visit("upload")
    upload(
        page, "log.csv", "\n".join(["#<b>day,who,rain,flow", "x,y,z,w", *rows, "2021-03-32,1,2,3"]).encode()
    )
    says(page, "which is no valid time")
    point(page, "Last row", "row34")
    says(page, "may tell the rows apart")
    point(page, "Trials", "column1")
    says(page, "last_row=34, trial_column=['y']")
    point(page, "Names", "row1")
    says(page, "2 series with 32 rows in 2 trials")
    expect(page.locator(".annotation-text")).to_have_text(["rain", "flow"])
    expect(page.locator("tr.names td").first).to_have_text("#<b>day")
    point(page, "First row", "row35")
    says(page, "The series above are as they were")
    click(page, "Cancel the change")
    says(page, "last_row=34, trial_column=['column 2'], name_row=1)")

    upload(page, "empty.csv", b"year,a,b\n2001,,3\n2002,,1\n2003,,7\n2004,,2")
    expect(page.get_by_role("button", name="Column 3: series")).to_be_visible()
    expect(page.get_by_role("button", name="Column 2", exact=True)).to_be_visible()
