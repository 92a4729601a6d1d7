"""Spellings, layouts and damage that few files have. Each is read rightly, or refused with its cause."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from hvcore import InputError, read_series
from hvcore.data.reading.files.damage import refusing_damage
from tests.data.reading.helpers import read, said, timed

pytestmark = pytest.mark.filterwarnings("error::hvcore.data.Doubt")

LONG = np.random.default_rng(0).integers(0, 999, (2600, 2)) / 4


def stamps(reading):
    return [str(time).removesuffix(" 00:00:00") for time in reading.frame.index]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["2023-364", "2023-365", "2024-001"], ["2023-12-30", "2023-12-31", "2024-01-01"]),
        (["20240130 08:00", "20240131 08:00"], ["2024-01-30 08:00:00", "2024-01-31 08:00:00"]),
        (["202311 (p)", "202312 (p)", "202401 (p)"], ["2023-11-01", "2023-12-01", "2024-01-01"]),
        (
            ["13/01/20", "15/01/20", "28/02/20", "20/07/20"],
            ["2020-01-13", "2020-01-15", "2020-02-28", "2020-07-20"],
        ),
        (
            ["2024-01-31 14:00:00 +0100", "2024-01-31 14:00:00Z", "2024-01-31 16:00:00 +0100"],
            ["2024-01-31 13:00:00", "2024-01-31 14:00:00", "2024-01-31 15:00:00"],
        ),
        (
            ["2024-01-31 14:00:00 +0000", "2024-01-31 15:00 +0000", "2024-01-31 16:00:00 +0000"],
            ["2024-01-31 14:00:00", "2024-01-31 15:00:00", "2024-01-31 16:00:00"],
        ),
    ],
)
def test_a_spelling_of_time(cells, expected):
    assert stamps(timed(cells)) == expected


@pytest.mark.parametrize("start", ["2024-03-30", "2024-10-26"])
@pytest.mark.parametrize("step", ["h", "6h"])
@pytest.mark.parametrize(("winter", "summer"), [("Z", "+01:00"), (" GMT", " GMT+01:00"), (" UTC", " UTC+1")])
def test_a_name_of_utc_beside_another_offset_is_one_of_zero(start, step, winter, summer):
    times = pd.date_range(start, periods=60, freq=step, tz="Europe/London")
    reading = timed([f"{time:%Y-%m-%d %H:%M:%S}{summer if time.dst() else winter}" for time in times])
    assert reading.frame.index.tolist() == times.tz_convert(None).tolist()


def test_decimal_years_are_the_time():
    assert timed(["1990.04", "1990.12", "1990.21", "1990.29"], "year").frame.index[1] == 1990.12


def test_within_one_date_the_time_beside_it_counts_alone():
    reading = read("date,time,v", *(f"2024-03-01,{5000 + 250 * n},{n * n % 7}.5" for n in range(12)))
    assert (reading.frame.index[:2].tolist(), list(reading.frame)) == ([5000, 5250], ["v"])


def test_lap_times_are_a_series_and_no_clock():
    laps = ["0:01:32", "0:01:29", "0:01:35", "0:01:30", "0:01:33", "0:01:28", "0:01:34"]
    assert timed(laps, "x").frame["v"].tolist() == [n * n % 7 + 0.5 for n in range(7)]


def test_numbers_that_only_look_like_a_year_and_a_count_stay_numbers():
    assert timed([f"2024{n}" for n in (1, 2, 3)], "time").frame.index.tolist() == [20241, 20242, 20243]


def test_of_months_and_quarters_in_one_column_either_can_be_kept():
    rows = [
        f"{year},{part},{n * n % 7}.5"
        for year in (2020, 2021)
        for n, part in enumerate(
            [*pd.date_range("2020", periods=12, freq="MS").strftime("%b"), "Q1", "Q2", "Q3", "Q4"]
        )
    ]
    months, quarters = (read("year,period,v", *rows, **options) for options in ({}, {"frequency": "quarter"}))
    assert (len(months.frame), months.guesses["frequency"], len(quarters.frame)) == (24, "month", 8)


@pytest.mark.parametrize("line", ["| {} |", "{}"])
def test_a_markdown_tables_rule_is_no_row(line):
    rows = ["year | a | b", "--- | --: | :---", "2000 | 1.5 | 4", "2001 | 7 | 2", "2002 | 3 | 9"]
    reading = read(*map(line.format, rows))
    assert reading.frame.to_dict("list") == {"a": [1.5, 7, 3], "b": [4, 2, 9]}


@pytest.mark.parametrize(
    ("line", "odd"),
    [("{} {}", None), ('{}, "{}"', None), ("{},{}", "{},{},"), ("{},{}", '{},"{}\n"')],
    ids=["spaces", "a space before a quote", "a further cell", "a line break in a cell"],
)
def test_a_long_file_that_the_fast_path_cannot_take(line, odd):
    lines = [(odd if odd and place == 1300 else line).format(*row) for place, row in enumerate(LONG)]
    np.testing.assert_array_equal(read(line.format("a", "b"), *lines).frame, LONG)


def test_a_recording_that_is_cut_off_in_its_last_line():
    rows = [f"{2000 + n} {10.0 ** (n % 4):g} {n * n % 7} {n % 5}" for n in range(12)]
    last = read("year a b c", *rows, "2012 17").frame.iloc[-1]
    np.testing.assert_array_equal(last, [17, np.nan, np.nan])


def test_a_blank_row_beside_another_of_its_time_is_left_out_even_if_repeats_are_kept():
    rows = [f"2024-01-{day:02},{day * day % 7}.5,ok" for day in range(1, 11)]
    reading = read("date,v,state", *rows[:5], "2024-01-05,,soon", *rows[5:], repeats="keep")
    assert (len(reading.frame), said(reading, "1 row with no values and the time of another")) == (10, True)


def test_thermometers_that_are_named_like_trimesters_are_series():
    rows = [f"{2000 + n},{n % 3}.5,{n % 4}.5,{n % 5}.5,{n * n % 7}.5" for n in range(9)]
    assert list(read("year,T1,T2,T3,T4", *rows).frame) == ["T1", "T2", "T3", "T4"]


@pytest.mark.parametrize(
    "heads",
    [range(1, 13), ["DJF", "JFM", "FMA", "MAM", "AMJ", "MJJ", "JJA", "JAS", "ASO", "SON", "OND", "NDJ"]],
    ids=["numbers", "seasons"],
)
def test_a_grid_of_years_by_months(heads):
    values = np.random.default_rng(0).integers(0, 99, (3, 12)) + 0.5
    rows = [",".join(map(str, [2000 + place, *row])) for place, row in enumerate(values)]
    frame = read(",".join(map(str, ["year", *heads])), *rows).frame
    assert (frame.iloc[:, 0].tolist(), frame.index[13]) == (values.ravel().tolist(), pd.Timestamp("2001-02"))


@pytest.mark.parametrize("first", ["2024-03-{:02}", "{}"], ids=["days", "a count"])
def test_columns_that_are_named_like_months_are_no_grid_without_years(first):
    values = np.random.default_rng(0).integers(0, 99, (9, 6)) + 0.5
    rows = [",".join([first.format(place + 2), *map(str, row)]) for place, row in enumerate(values)]
    np.testing.assert_array_equal(read("time,Jan,Feb,Mar,Apr,May,Jun", *rows).frame, values)


def test_rows_without_names_under_years_are_named_by_their_lines():
    frame = read("2001,2002,2003,2004,2005", "1.5,4,2,8,3", "7,2.5,6,1,9", layout="across").frame
    assert frame.to_dict("list") == {"row 2": [1.5, 4, 2, 8, 3], "row 3": [7, 2.5, 6, 1, 9]}


def test_columns_that_are_named_by_years_stay_series_beside_a_chosen_time():
    rows = [f"{day},{day % 3}.5,{day % 4}.5,{day * day % 7}.5" for day in range(1, 9)]
    assert list(read("day,2021,2022,2023", *rows, time_columns="day").frame) == ["2021", "2022", "2023"]


def test_a_point_before_three_digits_is_decimal_among_small_numbers():
    assert read("year\tv", "2000\t1.250", "2001\t7", "2002\t3.125").frame["v"].tolist() == [1.25, 7, 3.125]


def test_korean_with_many_syllables_is_not_asked_about():
    names = ["서울특별시 강수량", "부산광역시 평균기온"]
    text = pd.DataFrame(LONG[:5], columns=names).to_csv(index=False)
    assert list(read_series(text.encode("cp949")).frame) == names


def of_json(content):
    return read_series(json.dumps(content).encode())


RECORDS = [{"year": 2000 + n, "v": n * n % 7 + 0.5} for n in range(6)]


@pytest.mark.parametrize(
    "content",
    [
        [{"data": RECORDS}],
        [{"station": "north", "data": RECORDS}, {"station": "south", "data": RECORDS[:3]}],
        {"range": [0, 9], "result": {"rows": RECORDS}},
        [[2000 + n, n * n % 7 + 0.5] for n in range(6)],
    ],
    ids=["in a list of one", "in the larger of two records", "beside a short list", "without names"],
)
def test_a_table_within_json(content):
    assert of_json(content).frame.iloc[:, -1].tolist() == [record["v"] for record in RECORDS]


def test_json_cells_of_mixed_kinds():
    records = [record | {"tags": ["a"] if record["year"] % 2 else "none"} for record in RECORDS]
    records[2]["v"] = "n/a"
    reading = of_json(records)
    np.testing.assert_array_equal(reading.frame["v"], [0.5, 1.5, np.nan, 2.5, 2.5, 4.5])
    assert said(reading, "“tags”")


def saved_by(save, *arguments, **keywords):
    save(file := io.BytesIO(), *arguments, **keywords)
    return file.getvalue()


def closed_file():
    (file := io.BytesIO(b"a\n1\n2")).close()
    return file


YEARS = ["year,v", "2000,1.5", "2001,4", "2002,2"]
REFUSALS = {
    "MATLAB file has no array of numbers": lambda: read_series(saved_by(savemat, {"note": "text", "n": 3})),
    "cannot be read.*mode 'rb'": lambda: read_series(closed_file()),
    "decimal is 3. Use text": lambda: read(*YEARS, decimal=3),
    "Row 2 is empty, or not above the values": lambda: read(
        "a,b", "", "1,2", "3,4", "4,7", name_row=2, first_row=3
    ),
    "chosen": lambda: read_series(pd.DataFrame(LONG[:5], columns=["a", "b"]).to_parquet(), first_row=9),
    "No row has a valid time": lambda: read(
        "when,v", "Total,1.5", "Total,4", time_columns="when", date_format="%Y"
    ),
    "This file has 'month' or 'year'": lambda: timed(
        ["2020-01", "2020-02", "2020-03", "2020"], frequency="day"
    ),
    "ends in its year": lambda: timed(["01/02/2020", "02/02/2020"], date_order="ymd"),
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_a_refusal_names_its_cause(cause):
    with pytest.raises(InputError, match=cause):
        REFUSALS[cause]()


def test_an_interruption_is_not_called_damage():
    with pytest.raises(KeyboardInterrupt), refusing_damage("workbook"):
        raise KeyboardInterrupt
