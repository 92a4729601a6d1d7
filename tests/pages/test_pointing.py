"""What a click on the raw cells, or on an answer, makes of the file's reading."""

import pytest

from hvcore.workspace import intake
from pages.server.desk import Desk
from pages.server.drafts import Request

ROWS = [f"2021-03-{n // 4 + 1:02},{6 * (n % 4)}:00,{n // 20},{n * n % 7}.5" for n in range(40)]
FILE = Request("log.csv", "\n".join(["# a note", "when,at,part,v", *ROWS]).encode())


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    monkeypatch.setattr(intake, "run_apart", lambda work, progress: work())


def opened(request=FILE):
    desk = Desk(waiting=request)
    desk.read_waiting(10**9)
    return desk


def click(desk, option, place):
    request, _, excerpt = desk.failure or (desk.draft.request, None, desk.draft.excerpt)
    desk.point(request, excerpt, option, place)
    desk.read_waiting(10**9)
    return (desk.failure[0] if desk.failure else desk.draft).options


def test_columns_join_leave_and_keep_one_role():
    desk = opened()
    assert click(desk, "time_columns", 1) == {"time_columns": ["when"]}
    assert click(desk, "time_columns", 1) == {"time_columns": ["when", "at"]}
    assert click(desk, "trial_column", 2) == {"time_columns": ["when", "at"], "trial_column": ["part"]}
    assert desk.draft.reading.frame.index.nlevels == 2
    assert click(desk, "trial_column", 0) == {"time_columns": ["at"], "trial_column": ["when", "part"]}


def test_a_refused_column_gives_way_to_the_next():
    desk = opened(Request("log.csv", FILE.content.replace(b",0,", b",a,").replace(b",1,", b",b,")))
    assert click(desk, "time_columns", 2) == {"time_columns": ["part"]}
    assert desk.has_failed_change
    assert click(desk, "time_columns", 0) == {"time_columns": ["when"]}
    assert desk.failure is None


def test_a_time_that_does_not_fit_the_chosen_one_takes_its_place():
    rows = (f"2021-03-{n + 10},2021-04-{n + 10},{n * n % 7}.5" for n in range(12))
    desk = opened(Request("log.csv", "\n".join(["sent,begun,v", *rows]).encode()))
    assert click(desk, "time_columns", 1) == {"time_columns": ["begun"]}
    assert click(desk, "time_columns", 0) == {"time_columns": ["sent"]}
    assert desk.failure is None


def test_a_row_overrules_those_that_contradict_it_and_a_second_click_undoes_it():
    desk = opened()
    click(desk, "name_row", 2)
    assert click(desk, "last_row", 10) == {"name_row": 2, "last_row": 10}
    assert click(desk, "first_row", 20) == {"name_row": 2, "first_row": 20}
    assert click(desk, "first_row", 20) == {"name_row": 2}


def test_a_click_before_the_last_one_was_read_adds_to_it():
    desk = opened()
    desk.point(FILE, desk.draft.excerpt, "first_row", 7)
    assert click(desk, "last_row", 30) == {"first_row": 7, "last_row": 30}


def test_a_long_file_shows_its_comments_its_ends_and_the_chosen_rows():
    content = "\n".join(["# a note", "a,b", *(f"{n * n % 7}.5,{n % 5}" for n in range(900))]).encode()
    rows = opened(Request("long.csv", content, {"last_row": 500})).draft.excerpt.rows
    assert (rows[1], rows[2], len(rows) < 200) == ("# a note", ["a", "b"], True)
    assert {500, 902} <= set(rows)


def test_the_ends_of_each_table_in_a_long_report_are_shown():
    tables = [[f"day,{name}", *(f"{n},{n * n % 7}.5" for n in range(300)), ""] for name in "abc"]
    content = "\n".join(line for table in tables for line in table).encode()
    assert {301, 303, 603, 605} <= set(opened(Request("report.csv", content)).draft.excerpt.rows)
