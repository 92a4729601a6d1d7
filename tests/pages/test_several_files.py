"""Several files on the Upload page."""

import io

import numpy as np
import pandas as pd
import pytest

from hvcore.report.script import script
from hvcore.workspace import intake, saved
from pages.server.desk import Desk
from pages.server.drafts import Request

RNG = np.random.default_rng(0)
DAYS = pd.date_range("2024", periods=30, name="date")
PLACED = DAYS[0] + pd.to_timedelta(RNG.integers(0, 30 * 1440, 200), unit="min")
ORDERS = Request("orders.csv", pd.Series(RNG.random(200), PLACED, name="Amount").to_csv().encode())
SPEND = Request("spend.csv", pd.Series(RNG.random(30), DAYS, name="Spend").to_csv().encode())


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    monkeypatch.setattr(intake, "run_apart", lambda work, progress: work())


def joining(*requests):
    (desk := Desk()).join(list(requests))
    desk.read_waiting(10**9)
    return desk


def test_a_join_waits_for_the_logs_answer_and_can_be_saved_and_repeated(tmp_path, monkeypatch):
    desk = joining(SPEND, ORDERS)
    assert desk.draft.title == "orders.csv"
    desk.waiting = desk.draft.request.answered(desk.draft.reading.doubts[0].answers["totals for each day"])
    desk.read_waiting(10**9)
    data = saved.load(saved.save(saved.Saved(desk.draft.dataset(), {}, {}))).data
    assert (data.title, data.names) == ("spend.csv + orders.csv", ("Spend", "Amount", "Number of rows"))
    monkeypatch.chdir(tmp_path)
    for request in (SPEND, ORDERS):
        (tmp_path / request.name).write_bytes(request.content)
    exec(script(data, None), names := {})
    assert names["x"].to_dict() == data.frame.to_dict()


def test_a_refused_join_keeps_both_files():
    desk = joining(SPEND, Request("old.csv", SPEND.content.replace(b"2024", b"2019")))
    assert "2019-01-30" in desk.join_error
    assert [draft.title for draft in desk.drafts] == ["old.csv", "spend.csv"]


def test_another_file_ends_a_join_that_waits():
    desk = joining(ORDERS, SPEND)
    desk.waiting = Request("other.csv", SPEND.content)
    desk.read_waiting(10**9)
    assert (desk.draft.title, desk.to_join) == ("other.csv", [])


def test_two_sheets_of_one_file():
    with pd.ExcelWriter(file := io.BytesIO()) as book:
        for name in ("rain", "river"):
            pd.Series(RNG.random(30), DAYS, name=name).to_excel(book, sheet_name=name)
    request = Request("book.xlsx", file.getvalue())
    assert list(joining(request, request.other_sheet("river")).draft.reading.frame) == ["rain", "river"]
