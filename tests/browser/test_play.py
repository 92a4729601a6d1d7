"""Drawing, sliding, poking and revealing, in a real browser."""

import re

import pytest
from playwright.sync_api import expect

import hvcore
from benchmarks.driver import centre, click, drag, settle
from hvcore.studies.teaching import story
from hvcore.workspace.sharing import decode_recipe
from tests.browser.screen import holds, main, says

pytestmark = pytest.mark.slow


def picture(page, title):
    return page.get_by_role("figure").filter(has_text=title)


def series(page, name):
    return page.get_by_role("button", name=re.compile(f"(Hide|Show) {name}"))


def built(page):
    settle(page)
    return decode_recipe(page.url.partition("system=")[2])


def test_the_story_moves_while_it_is_dragged_and_one_click_removes_the_false_arrow(visit):
    page = visit(motion="no-preference")
    holds(picture(page, "What Granger reports"), "false: 0.35")
    expect(page.locator(".moving circle").first).to_be_attached()
    slider = page.get_by_role("slider")
    page.mouse.move(*centre(slider, 0.66))
    page.mouse.down()
    page.mouse.move(*centre(slider, 0.34))
    weaker = hvcore.population_granger(story(0.5))[0, 1]
    holds(picture(page, "What Granger reports"), f"false: {weaker:.2f}")
    page.mouse.up()
    for _ in range(5):
        slider.press("ArrowRight")
    click(page, "Poke Ice cream sales")
    says(page, "moves nothing else. Granger (dashed) expects it to move 'Lake temperature'")
    page.emulate_media(reduced_motion="reduce")  # The rest needs no motion, and each frame costs.
    click(page, "Recover the truth")
    says(page, "The false arrow is gone")
    expect(slider).to_have_attribute("aria-valuetext", "1.0")
    expect(picture(page, "full analysis recovers").get_by_role("img")).to_have_accessible_name(
        re.compile(r"recovers: from Lake temperature to Ice cream sales, 0\.\d\d$")
    )
    says(page, "Hot weather: correlation 0.9")
    assert not re.search(r"[Α-ω]|matrix", main(page).inner_text())


def test_a_confounder_is_drawn_from_an_empty_graph_and_undone_by_every_method(visit):
    page = visit("build")
    click(page, "Clear the graph")
    says(page, "Three series, and nothing between them yet")
    expect(series(page, "x3")).to_be_visible()
    for name in ("x2", "x3"):
        drag(page, centre(series(page, "x1").locator("circle")), centre(series(page, name).locator("circle")))
    x, y = centre(page.get_by_role("slider", name="from x1 to x3"))
    drag(page, (x, y), (x, y - 30))
    settle(page)
    series(page, "x1").locator("circle").click()
    holds(picture(page, "What Granger reports"), "false")
    expect(page.get_by_role("textbox", name="from x1 (hidden) to x3")).to_have_value("0.8")
    recipe = built(page)
    assert (recipe.hidden_names, recipe.system.C.ravel().tolist()) == (("x1",), [0.6, 0.8])
    click(page, "What affects what?")
    says(page, "Granger finds 2 links, and none of them stands")
    says(page, "'x2' and 'x3' share a hidden driver")
    page.get_by_text("All methods side by side").click()
    says(page, "Full analysis comes closest to the truth")
    settle(page)
    for title in ("Truth", "Granger", "Full analysis", "Algorithm 1", "Algorithm 2", "Typical error (RMSE)"):
        expect(page.locator(".gtitle").filter(has_text=title)).to_be_in_viewport()


def test_the_graph_is_edited_by_keyboard_and_keeps_step_with_the_matrix(visit):
    page = visit("build")
    series(page, "x2").press("a")
    series(page, "x1").press("a")
    for key in ("ArrowDown", "ArrowDown"):
        page.keyboard.press(key)
    says(page, "Granger gets every arrow right")
    expect(page.get_by_role("textbox", name="from x2 to x1")).to_have_value("0.5")
    expect(page.get_by_role("slider", name="from x2 to x1")).to_be_focused()
    page.keyboard.press("Delete")
    series(page, "x1").press("Enter")
    says(page, "At most half of the series can be hidden")
    series(page, "z1").press("Enter")
    expect(page.get_by_label("Hidden series", exact=True).first).to_have_value("0")
    assert built(page).system.B[0, 1] == 0
    page.go_back()
    expect(series(page, "z1")).to_have_accessible_name("Show z1")
    page.go_forward()
    expect(series(page, "z1")).to_have_accessible_name("Hide z1")
    settle(page)

    page.get_by_role("textbox", name="from x1 to x1").click()
    page.keyboard.type("1.5\n.5\n-.01\n")
    page.get_by_role("textbox", name="from x2 to x2").fill("a")
    page.keyboard.press("Enter")
    says(page, "“a” is no number")
    expect(page.get_by_role("slider", name="from x1 to z1")).to_have_attribute("aria-valuenow", "-0.01")
    assert built(page).system.A[:, 0].tolist() == [1.5, 0.5, -0.01]
    expect(page.get_by_role("slider", name="x1 on itself")).to_have_attribute("aria-valuenow", "1.5")
    page.reload()
    click(page, "Scale all effects down")
    says(page, "at most 95% of its size")
