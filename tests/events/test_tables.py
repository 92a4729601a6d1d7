"""One table in many forms gives one answer, and what is wrong with a table is named."""

import numpy as np
import pandas as pd
import pytest

import hvcore
from hvcore import InputError
from hvcore.events import question
from hvcore.events.preparing import layouts
from hvcore.report.figures.event import gap_figure
from tests.events.cases import START, others, shops

WIDE = shops(n_rows=24, n_donors=3, start=18)
FIRST = WIDE.index[18]
LONG = WIDE.melt(var_name="shop", value_name="sales", ignore_index=False).reset_index()
SWITCHED = WIDE.assign(on=1 * (WIDE.index >= FIRST))
STARTS = {"ours": FIRST}


def wide(frame=WIDE, start=FIRST, outcome="ours", **keywords):
    return hvcore.estimate_event(frame, outcome, start, **{"proxies": others(WIDE)} | keywords)


def long(frame=LONG, start=STARTS, outcome="sales", **keywords):
    return hvcore.estimate_event(frame, outcome, start, **{"trials": "shop"} | keywords)


@pytest.fixture(scope="module")
def expected():
    return wide().average


HOURS = pd.to_timedelta(range(24), "h")
LETTERS = pd.Index(list("abcdefghijklmnopqrstuvwx"))
UNEVEN = pd.Timestamp("2020") + pd.to_timedelta(np.random.default_rng(0).exponential(size=24).cumsum(), "D")
FORMS = {
    "periods": lambda: wide(WIDE.to_period("M"), "2016-07"),
    "durations": lambda: wide(WIDE.set_axis(HOURS), HOURS[18]),
    "labels": lambda: wide(WIDE.set_axis(LETTERS), "s"),
    "years": lambda: wide(WIDE.set_axis(pd.Index(range(1990, 2014), name="year")), 2008),
    "uneven times": lambda: wide(WIDE.set_axis(UNEVEN), UNEVEN[18]),
    "a start with an offset": lambda: wide(start="2016-07-01T00:00:00+02:00"),
    "long, with a label for each row": lambda: long(LONG.drop(columns="shop"), trials=LONG["shop"].tolist()),
    "long, without times": lambda: long(LONG.drop(columns="time"), {"ours": 18}),
    "long, with the donors named": lambda: long(start=FIRST, proxies=others(WIDE)),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_answer_and_can_be_drawn(expected, form):
    event = FORMS[form]()
    assert (event.average, event.affected) == (pytest.approx(expected, abs=0.05), (18, 24))
    assert len(gap_figure(event).data[-1].x) == 24


def test_one_start_for_a_long_table_says_that_every_unit_counts_as_touched():
    event = long(start=FIRST)
    assert (len(event.treated), "so every unit counts as touched" in " ".join(event.notes)) == (4, True)


def test_a_single_affected_row_is_drawn_with_its_interval():
    event = wide(start=WIDE.index[-1])
    point = gap_figure(event).data[-1]
    assert point.y[0] + point.error_y.array[0] == pytest.approx(event.high)


def test_gaps_in_a_control_are_interpolated():
    frame = shops().assign(heat=np.sin(np.arange(60.0) / 2))
    frame["ours"] += 3 * frame["heat"]
    frame.iloc[[10, 50], -1] = np.nan
    event = hvcore.estimate_event(frame, "ours", START, proxies=others(frame), controls="heat")
    assert (event.low < 5 < event.high < 7, "Gaps in the controls were interpolated." in event.notes) == (
        True,
        True,
    )


def test_donors_that_end_at_the_start_are_not_used():
    event = wide(WIDE.assign(**{name: WIDE[name].iloc[:18] for name in others(WIDE)}))
    assert (event.donors, "Not used for comparison" in " ".join(event.notes)) == ((), True)


REFUSALS = {
    "no rows or no columns": lambda: wide(WIDE[:0]),
    "No outcome is named": lambda: wide(outcome=[]),
    "exposure is one column": lambda: wide(exposure=["shop 0", "shop 1"], proxies=()),
    "no value above zero": lambda: wide(WIDE.assign(people=0), exposure="people"),
    "needs values of zero or more": lambda: wide(WIDE - 100, proxies=(), scale="percent"),
    "Rescale it to more usual units": lambda: wide(WIDE * 1e-200),
    "A row has no time": lambda: wide(WIDE.set_axis(WIDE.index.where(np.arange(24) != 3))),
    "not the label of one row": lambda: wide(WIDE.set_axis(LETTERS), "z"),
    "the rows have no dates": lambda: wide(WIDE.reset_index(drop=True)),
    "start gives no time for “shop 0”": lambda: wide(start=STARTS, outcome=["ours", "shop 0"], proxies=()),
    "'shop 0' has an end but no start": lambda: long(end={"shop 0": FIRST}),
    "may hold only 0 and 1": lambda: wide(SWITCHED.assign(on=2 * SWITCHED["on"]), "on"),
    "is never 1": lambda: wide(SWITCHED.assign(on=0), "on"),
    "marks the event, so it can have no other role": lambda: wide(SWITCHED, "on", controls="on"),
    "and so its end too": lambda: wide(SWITCHED, "on", end=FIRST),
    "names the units, so it can have no other role": lambda: long(controls="shop"),
    "one column as the outcome": lambda: long(LONG.assign(more=1.0), outcome=["sales", "more"]),
    "Every unit is named as untouched": lambda: long(start=FIRST, proxies=list(WIDE)),
    "'more' is a column": lambda: long(LONG.assign(more=LONG["sales"] ** 2), proxies="more"),
    "different numbers of rows": lambda: long(LONG.drop(columns="time")[:-1], {"ours": 18}),
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_a_refusal_names_its_cause(cause):
    with pytest.raises(InputError, match=cause):
        REFUSALS[cause]()


@pytest.mark.parametrize(
    ("module", "limit", "cause"),
    [(layouts, "_MOST_CELLS", "24 different times"), (question, "MOST_TREATED", "touches 4 units")],
)
def test_a_table_beyond_a_limit_is_refused(monkeypatch, module, limit, cause):
    monkeypatch.setattr(module, limit, 3)
    with pytest.raises(InputError, match=cause):
        long(start=FIRST)


def test_years_that_were_given_as_numbers_stay_numbers():
    event = wide(WIDE.assign(year=range(1990, 2014)).reset_index(drop=True), 2008)
    assert event.curve["time"].tolist() == list(range(1990, 2014))
