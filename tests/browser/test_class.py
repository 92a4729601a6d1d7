"""What a class does: a mystery, and the lessons at home."""

import re

import pytest
from playwright.sync_api import expect

import hvcore
from benchmarks.driver import centre, click, drag, settle, unfold
from hvcore.report.lessons.texts import LESSONS
from hvcore.workspace.dataset import Recipe
from hvcore.workspace.sharing import encode_recipe
from tests.browser.screen import come_as_another, download, holds, main, says

pytestmark = pytest.mark.slow


def test_a_mystery_goes_from_a_teachers_link_to_a_students_score(visit):
    system = hvcore.System([[0.5, 0, 0.6125], [0.4375, 0.1, 0.8125], [0, 0, 0.8]])
    teacher = visit(
        f"build?system={encode_recipe(Recipe(system, 1000, names=('Lake', 'Cones', 'Heatwave')))}"
    )
    unfold(teacher, "Make a mystery of it")
    link = teacher.get_by_test_id("stCode").inner_text().strip()
    assert link.startswith(teacher.url.partition("build")[0] + "mystery?case=")

    student, heard = teacher, []
    student.once("websocket", lambda socket: socket.on("framereceived", lambda frame: heard.append(frame)))
    come_as_another(student, link)
    click(student, "Hold it high")
    says(student, "1 experiment left")
    says(student, "Lake is held high")

    def node(name):
        return student.get_by_role("button", name=re.compile(f"(arrow|it) at {name}"))

    drag(student, *(centre(node(name).locator("circle")) for name in ("Lake", "Cones")))
    for name in ("Something", "Lake", "Something", "Cones", "Cones", "Lake"):
        node(name).press("Enter")
    student.get_by_role("button", name="Remove the arrow from Cones to Lake").click()
    settle(student)
    assert any(b"Cones" in frame for frame in heard)
    assert not [frame for frame in heard if re.search(rb"Heatwave|0\.(437|438|612|812)5?\b", frame)]
    click(student, "Reveal")
    says(
        student,
        "You score 3 of 3 points. From the series alone, the methods score: Granger 0 and Full analysis 3",
    )
    says(student, "Hidden: Heatwave")


def test_one_button_gives_lessons_that_work_offline_and_by_keyboard(visit, browser, tmp_path):
    page = visit("lessons")
    download(page, "Save all lessons as one file").save_as(path := tmp_path / "lessons.html")
    assert path.stat().st_size < 5_000_000
    expect(main(page).get_by_test_id("stDownloadButton")).to_be_visible()

    with browser.new_context(offline=True, reduced_motion="reduce") as offline:
        home, asked, errors = offline.new_page(), [], []
        home.on("request", lambda request: asked.append(request.url))
        home.on("pageerror", errors.append)
        home.goto(path.as_uri())
        home.get_by_role("slider").press("Home")
        holds(home.locator(".sentence"), "Granger sees no false link")
        home.get_by_role("button", name="Recover the truth").press("Enter")
        holds(home.get_by_role("status"), "The false arrow is gone")
        home.keyboard.press("Tab")
        for lesson in LESSONS.values():
            home.keyboard.press("Enter")  # On the link to the next lesson.
            holds(home.locator("h1:focus"), lesson.title)
            before = home.locator(".sentence").inner_text()
            for key in ("Tab", "Space", *["ArrowDown"] * lesson.right, "Tab", "Enter", "Tab"):
                home.keyboard.press(key)
            assert home.get_by_role("status").inner_text().startswith("Right. ")
            assert home.locator(".sentence").inner_text() != before
            assert home.locator("math").count() == lesson.mathematics.count("$") // 2
        assert (asked, errors) == ([path.as_uri()], [])
