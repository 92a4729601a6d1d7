"""Spellings of time, and columns that only look like it."""

import numpy as np
import pandas as pd
import pytest

from hvcore.data import AmbiguousInput, Doubt
from hvcore.support.errors import InputError
from tests.data.reading.helpers import read, timed
from tests.data.reading.test_publishers import FILES


@pytest.mark.parametrize(
    ("cells", "first", "last"),
    [
        (["Q4 2019", "Q1 2020"], "2019-10-01", "2020-01-01"),
        (["4Q19", "1Q20"], "2019-10-01", "2020-01-01"),
        (["4. Quartal 2019", "1. Quartal 2020"], "2019-10-01", "2020-01-01"),
        (["2019 IV", "2020 I"], "2019-10-01", "2020-01-01"),
        (["2019.3", "2019.4", "2020.1", "2020.2"], "2019-07-01", "2020-04-01"),
        (["2019-S2", "2020-S1"], "2019-07-01", "2020-01-01"),
        (["2020-W53", "2021-W01"], "2020-12-28", "2021-01-04"),
        (["2009/10", "2010/11", "2011/12", "2012/13"], "2009-01-01", "2012-01-01"),
        (["2010/10", "2010/11"], "2010-10-01", "2010-11-01"),
        (["10.2019", "11.2019", "12.2019", "01.2020"], "2019-10-01", "2020-01-01"),
        (["1. März 2020", "2. März 2020"], "2020-03-01", "2020-03-02"),
        (["3 de enero de 2020", "4 de enero de 2020"], "2020-01-03", "2020-01-04"),
        (["March 1st, 2020", "March 2nd, 2020"], "2020-03-01", "2020-03-02"),
        (["31OCT2020:10:00:00", "01NOV2020:10:00:00"], "2020-10-31 10:00", "2020-11-01 10:00"),
        (["2020년 1월", "2020년 2월"], "2020-01-01", "2020-02-01"),
        (["Dec-49", "Jan-50"], "1949-12-01", "1950-01-01"),
        (["01.02.2020", "02.02.2020"], "2020-02-01", "2020-02-02"),
        (["1659-01", "1659-02"], "1659-01-01", "1659-02-01"),
        (["1/13/2020 12:00 AM", "1/13/2020 12:00 PM"], "2020-01-13", "2020-01-13 12:00"),
        (["2021-10-31T02:00+02:00", "2021-10-31T02:00+01:00"], "2021-10-31 00:00", "2021-10-31 01:00"),
        (
            ["2020-01-01 00:00:00,250", "2020-01-01 00:00:00,500"],
            "2020-01-01 00:00:00.25",
            "2020-01-01 00:00:00.5",
        ),
    ],
)
def test_spellings_of_time(cells, first, last):
    frame = timed(cells).frame
    assert list(frame.columns) == ["v"]
    assert frame.index[[0, -1]].tolist() == [pd.Timestamp(first), pd.Timestamp(last)]


def test_spreadsheet_day_numbers():
    assert timed(["43831", "43832.5"], "Date").frame.index[1] == pd.Timestamp("2020-01-02 12:00")


@pytest.mark.parametrize(("per_day", "decimals"), [(24, 10), (24, 5), (96, 8), (144, 6), (1440, 10)])
@pytest.mark.parametrize("name", ["time", "logged"])
def test_day_numbers_are_known_by_steps_that_divide_a_day_as_a_clock_does(per_day, decimals, name):
    frame = timed([f"{43831 + row / per_day:.{decimals}f}" for row in range(60)], name).frame
    expected = pd.date_range("2020-01-01", periods=60, freq=pd.Timedelta(days=1) / per_day)
    assert list(frame.columns) == ["v"]
    assert frame.index.round("min").tolist() == expected.tolist()


@pytest.mark.parametrize("hertz", [10, 25, 30, 50, 60, 100, 256, 1000])
def test_seconds_since_midnight_are_not_day_numbers(hertz):
    assert timed([f"{43831 + row / hertz:.6f}" for row in range(60)], "time").frame.index[0] == 43831


def test_day_and_month_are_asked_when_both_orders_fit():
    cells = [f"01/{n:02}/2020" for n in range(1, 13)]
    with pytest.raises(AmbiguousInput) as caught:
        timed(cells)
    assert (caught.value.option, list(caught.value.choices)) == ("date_order", ["dmy", "mdy"])
    assert timed(cells, date_order="dmy").frame.index[-1] == pd.Timestamp("2020-12-01")
    assert timed(cells, date_order="mdy").frame.index[-1] == pd.Timestamp("2020-01-12")


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["13/01/2020", "01/14/2020", "15/01/2020", "16/01/2020"], "Row 3 has “01/14/2020”"),
        (["2021-02-27", "2021-02-30", "2021-03-01"], "Row 3 has “2021-02-30”"),
        (["Jan 1", "Jan 2", "Jan 3", "Jan 4"], "no year"),
        (["day 3 of 2020", "day 4 of 2020"], "no known spelling"),
    ],
)
def test_times_that_cannot_be_trusted_are_refused(cells, message):
    with pytest.raises(InputError, match=message):
        timed(cells, "date")


def test_a_date_format_reads_any_spelling():
    frame = timed(["day 3 of 2020", "day 4 of 2020"], "date", date_format="day %j of %Y").frame
    assert frame.index[0] == pd.Timestamp("2020-01-03")


def test_rows_are_sorted_and_repeats_are_kept():
    with pytest.warns(Doubt, match="same time as another, first at 2020-01-02"):
        reading = timed(["2020-01-03", "2020-01-01", "2020-01-02", "2020-01-02"])
    assert reading.frame["v"].tolist() == [1.5, 4.5, 2.5, 0.5]


@pytest.mark.parametrize("name", ["", "t", "Time (s)", "No.", "#", "Unnamed: 0", "Messung"])
def test_a_counter_is_never_a_series(name):
    frame = read(f"{name},v", *(f"{n + 1},{n * n % 7}.5" for n in range(12))).frame
    assert list(frame.columns) == ["v"]
    assert frame.index.tolist() == list(range(1, 13))


@pytest.mark.parametrize("name", ["T", "time", "reaction time", "min", "n", "year", "run", "day", "x", "M"])
def test_a_series_with_a_misleading_name_stays(name):
    values = np.round(np.random.default_rng(0).normal(20, 3, (40, 2)), 2)
    frame = read(f"{name},v", *(f"{a},{b}" for a, b in values)).frame
    assert list(frame.columns) == [name, "v"]
    np.testing.assert_array_equal(frame, values)


def test_prices_that_pass_for_years_stay_a_series():
    prices = 1900 + np.random.default_rng(0).integers(-20, 21, (50, 3)).cumsum(axis=0)
    np.testing.assert_array_equal(read("a,b,c", *(",".join(map(str, row)) for row in prices)).frame, prices)


def test_mixed_frequencies_can_be_chosen():
    assert read(FILES["ONS"][0], frequency="quarter").frame.iloc[:, 0].tolist() == [5.0, 5.3]


def test_months_without_a_year_keep_their_order():
    frame = read("month,v", *(f"{n % 12 + 1},{n * n}.5" for n in range(36))).frame
    assert frame.to_dict("list") == {"v": [n * n + 0.5 for n in range(36)]}


@pytest.mark.parametrize(
    ("header", "rows", "first", "last"),
    [
        ("year;month", ["98;11", "98;12", "99;1", "99;2"], "1998-11-01", "1999-02-01"),
        ("year;quarter", ["2019;3", "2019;4", "2020;1", "2020;2"], "2019-07-01", "2020-04-01"),
        ("year;week", ["2019;51", "2019;52", "2020;1", "2020;2"], "2019-12-16", "2020-01-06"),
        (
            "date;time",
            [f"2020-03-14;{clock}" for clock in (905, 917, 1002, 1140)],
            "2020-03-14 09:05",
            "2020-03-14 11:40",
        ),
    ],
)
def test_times_in_parts(header, rows, first, last):
    frame = read(f"{header};v", *(f"{row};{n * n % 7}.5" for n, row in enumerate(rows))).frame
    assert (list(frame), frame.index[0], frame.index[-1]) == (["v"], pd.Timestamp(first), pd.Timestamp(last))
