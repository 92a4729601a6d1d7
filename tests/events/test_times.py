"""A start means the row that its spelling says, or is refused."""

import pandas as pd
import pytest

import hvcore
from tests.events.cases import START, others, shops

FRAME = shops(n_donors=2)
MONDAYS = pd.date_range("2019-04-29", periods=60, freq="W-MON")
HOURS = pd.date_range("2021-11-06", periods=60, freq="h", tz="America/New_York")
YEARS = pd.date_range("1965", periods=60, freq="YS")


def first_row(frame, start):
    return hvcore.estimate_event(frame, "ours", start, proxies=others(frame)).affected[0]


@pytest.mark.parametrize(
    ("name", "labels"),
    [
        ("time", HOURS.astype(str)),
        ("week", MONDAYS.strftime("%G%V").astype(int)),
        ("year", [f"{year}-{(year + 1) % 100:02}" for year in YEARS.year]),
        ("month", FRAME.index.strftime("%b-%y")),
    ],
)
def test_the_tables_own_label_means_its_row(name, labels):
    frame = FRAME.set_axis(pd.Index(labels, name=name)).reset_index()
    assert first_row(frame, frame[name][45]) == 45


@pytest.mark.parametrize(
    ("times", "start"),
    [
        (MONDAYS, "2020-W11"),
        (YEARS, "2010-11"),
        (pd.Index(YEARS.year, name="year"), "2010-01-01"),
        (FRAME.index, "2018M10"),
        (FRAME.index, "10/2018"),
        (HOURS, "2021-11-08 01:00 UTC"),
    ],
)
def test_other_spellings(times, start):
    assert first_row(FRAME.set_axis(times), start) == 45


@pytest.mark.parametrize(
    ("times", "start", "message"),
    [
        (MONDAYS, "202011", "may be a week or a month. Write 2020-W11"),
        (HOURS.tz_convert(None), "2021-11-07T20:00-05:00", "the rows have none"),
        (HOURS, "2021-11-07 20:00 CST", "can mean several"),
        (pd.Index(range(2020, 1960, -1)), 1975, "labels do not rise"),
    ],
)
def test_a_start_that_could_mean_two_rows_is_refused(times, start, message):
    with pytest.raises(hvcore.InputError, match=message):
        first_row(FRAME.set_axis(times), start)


def test_in_a_long_table_neither_proxies_nor_units_that_start_outside_are_averaged_in():
    long = shops().reset_index().melt("time", var_name="unit")
    named = hvcore.estimate_event(long, "value", START, trials="unit", proxies=others(shops()))
    starts = {"ours": START, "shop 0": "2010", "shop 1": "2030"}
    mapped = hvcore.estimate_event(long, "value", starts, trials="unit")
    assert named.treated == mapped.treated == ("ours",)
    assert ("shop 0" in mapped.donors, "shop 1" in mapped.donors) == (False, True)
