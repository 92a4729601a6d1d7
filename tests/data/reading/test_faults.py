"""Ordinary files that are easy to read wrongly, each with its right reading."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from hvcore.data import AmbiguousInput, read_series
from hvcore.data.timeline.grid import step_numbers
from hvcore.support.errors import InputError
from tests.data.reading.helpers import NAN, dated, read, said, timed

FAULTS = Path(__file__).resolve().parents[4] / "shared" / "data" / "faults"
NEAR_15 = [14.2, 15.9, 13.1, 16.4, 15.3, 14.8, 17.0, 12.6, 15.1, 13.9]


@pytest.mark.skipif(not FAULTS.is_dir(), reason="the files are not beside the checkout")
@pytest.mark.parametrize(
    ("name", "shape", "missing", "step"),
    [
        ("sentinel_some_columns.csv", (40, 3), 12, "one month"),
        ("sentinel_7999.csv", (30, 2), 4, "one hour"),
        ("mostly_MM.txt", (36, 2), 24, "10 minutes"),
        ("less_than_one.csv", (24, 2), 0, "one month"),
        ("less_than_one_mostly.csv", (24, 2), 0, "one month"),
        ("year_doy_hhmm.csv", (24, 2), 0, "15 minutes"),
        ("logger_event_row.csv", (40, 2), 0, "5 minutes"),
        ("station_line.dat", (24, 4), 0, "15 minutes"),
        ("iso_interval.csv", (12, 2), 0, "one hour"),
        ("compact_colon_time.csv", (12, 2), 0, "one hour"),
        ("id_panel.csv", (72, 2), 0, "one day"),
    ],
)
def test_the_shared_files(name, shape, missing, step):
    reading = read_series(FAULTS / name)
    assert (reading.frame.shape, reading.frame.isna().sum().sum()) == (shape, missing)
    assert f"{step} apart" in reading.notes[0]
    assert "time step" not in reading.notes[0]


EXPECTED = json.loads((FAULTS / "expected.json").read_text(encoding="utf-8")) if FAULTS.is_dir() else {}
REFUSALS = {"month_per_line.dly": "fixed-width text", "record_types.csv": "several types of record"}


@pytest.mark.filterwarnings("ignore::hvcore.data.Doubt")
@pytest.mark.parametrize("name", EXPECTED)
def test_the_expected_readings(name):
    right = EXPECTED[name]["right"]
    if name in REFUSALS:
        with pytest.raises(InputError, match=REFUSALS[name]):
            read_series(FAULTS / name)
        return
    reading = read_series(FAULTS / name)
    frame, times = reading.frame, reading.frame.index.get_level_values(-1)
    assert not reading.doubts or right["or"] == "a question"
    assert str(len(frame)) == str(right["rows"]).partition(",")[0]
    assert list(frame) == right.get("names", list(frame))
    assert {*right.get("names include", ()), *right.get("names contain", ())} <= set(frame)
    assert frame.index.is_unique
    assert frame.index.nlevels == 1 + ("trials" in right)
    assert "start" not in right or times[0] == pd.Timestamp(right["start"])
    if "uneven" in right.get("step", ""):
        assert "uneven" in reading.notes[0]
    elif "step" in right:
        assert set(times[1:] - times[:-1]) == {pd.Timedelta(right["step"])}
    if "Busy in minutes" in right:
        assert frame["Busy"].tolist() == right["Busy in minutes"]


@pytest.mark.parametrize(
    "code", [-7999, -6999, 6999, 7999, 9998, -9998, 8888, -1111, -127, 6553.5, 2147483647]
)
def test_a_loggers_code(code):
    assert dated([*NEAR_15, code, 15.5]).frame["v"].isna().tolist() == [False] * 10 + [True, False]


def test_two_codes_at_one_end():
    assert dated([*NEAR_15, -7999, -6999, 15.5]).frame["v"].isna().sum() == 2


def test_prices_that_look_like_codes_stay():
    prices = [499, 1999, 749, 1999, 1299, 2999, 350]
    assert dated(prices).frame["v"].tolist() == prices


def test_an_unknown_code_stays_with_a_note():
    reading = dated([*NEAR_15, 500, 500, 15.5])
    assert reading.frame["v"].max() == 500
    assert said(reading, "500 occurs 2 times in “v”")


@pytest.mark.parametrize("title", ["# Missing values are written as -99.99.", "# Nothing is declared."])
def test_a_files_code_holds_in_a_column_with_a_wide_range(title):
    wide = [-99.99, 45.5, -99.99, -38.2, 3.5, -99.99, -61.0, 80.25, 7.5, 12.0]
    calm = [*NEAR_15[:5], -99.99, *NEAR_15[6:]]
    frame = read(
        title,
        "year,calm,wide",
        *(f"{2000 + n},{a},{b}" for n, (a, b) in enumerate(zip(calm, wide, strict=True))),
    ).frame
    assert frame.isna().sum().tolist() == [1, 3]


def test_a_pressure_of_999_is_real_where_999_marks_a_missing_wind():
    rows = zip([*NEAR_15[:9], 999], [997, 998, 999, 1001, 998, 999, 1003, 1000, 1001, 996], strict=True)
    frame = read("year,wind,pressure", *(f"{2000 + n},{a},{b}" for n, (a, b) in enumerate(rows))).frame
    assert frame.isna().sum().tolist() == [1, 0]


@pytest.mark.parametrize("mark", ["MM", "Bad", "OFF"])
@pytest.mark.parametrize("beside", [True, False])
def test_a_series_that_is_mostly_the_files_own_mark(mark, beside):
    cells = [1.5, mark, mark, 1.3, mark, mark, mark, 1.2, mark, mark, 1.75]
    lines = (f"2021-03-{n + 1:02},{cell}" + f",{n * n}" * beside for n, cell in enumerate(cells))
    assert read("date,wave" + ",wind" * beside, *lines).frame["wave"].dropna().tolist() == [
        1.5,
        1.3,
        1.2,
        1.75,
    ]


def test_value_columns_brings_back_a_column_that_is_mostly_text():
    cells = [1.5, "calm", "iced", "broken", "away", "lost", 2.5]
    lines = ["date,wave,wind", *(f"2021-03-0{n + 1},{cell},{n * n}" for n, cell in enumerate(cells))]
    assert list(read(*lines).frame) == ["wind"]
    assert read(*lines, value_columns=["wave"]).frame["wave"].dropna().tolist() == [1.5, 2.5]


@pytest.mark.parametrize(
    ("cells", "values", "note"),
    [
        (["<1", "<1", "<1", "7"], [0.5, 0.5, 0.5, 7], "below a positive bound"),
        (["0,31", "< 0,05", "≤0,1", "0,2"], [0.31, 0.025, 0.05, 0.2], "below a positive bound"),
        (["12", ">2400", "870", ">=2400"], [12, 2400, 870, 2400], "above a bound"),
        (["0", "T", "1.5", "Trace"], [0, 0, 1.5, 0], "A trace"),
        (["-3", "T", "1.5", "0"], [-3, NAN, 1.5, 0], "could not be read"),
    ],
)
def test_values_beyond_what_can_be_measured(cells, values, note):
    reading = dated(cells)
    np.testing.assert_array_equal(reading.frame["v"], values)
    assert said(reading, note)


QUARTERS = pd.date_range("2021-03-01 22:00", periods=16, freq="15min")


@pytest.mark.parametrize(
    ("names", "write"),
    [
        ("Year,DOY,PST", lambda t: f"{t:%Y,%j},{100 * t.hour + t.minute}"),
        ("date,clock", lambda t: f"{t:%Y-%m-%d,%H%M%S}"),
        ("date,CET", lambda t: f"{t:%Y-%m-%d},{t.hour + t.minute / 60}"),
        ("date,since midnight", lambda t: f"{t:%Y-%m-%d},{60 * t.hour + t.minute}"),
        *(
            ("time", lambda t, pattern=pattern: t.strftime(pattern))
            for pattern in (
                "%Y%m%d:%H%M",
                "%Y%m%dT%H%M%SZ",
                "%Y%m%d_%H%M",
                "%Y-%m-%d %Hh%M",
                "%Y-%m-%d_%H-%M-%S",
            )
        ),
        ("period", lambda t: f"{t.isoformat()}/{(t + QUARTERS.freq).isoformat()}"),
        ("period", lambda t: f"{t:%Y-%m-%dT%H:%M}Z/PT15M"),
        ("period", lambda t: f"{t:%Y-%m-%d %H:%M} - {t + QUARTERS.freq:%H:%M}"),
    ],
)
def test_spellings_of_the_time_of_day(names, write):
    frame = read(f"{names},a", *(f"{write(t)},{n * n % 7}.5" for n, t in enumerate(QUARTERS))).frame
    assert (frame.index.tolist(), list(frame)) == (QUARTERS.tolist(), ["a"])


def test_the_numbers_of_shops_beside_a_date_are_no_time_of_day():
    lines = (f"2021-03-0{day},{shop},{day * shop % 17}.5" for day in (1, 2, 3) for shop in range(101, 108))
    assert read("date,store,sales", *lines).frame.shape == (3, 7)


@pytest.mark.parametrize(
    "cells",
    [
        [f"{year}{quarter}" for year in (2019, 2020, 2021) for quarter in (1, 2, 3, 4)],
        [f"{t:%G%V}" for t in pd.date_range("2020-11-02", periods=20, freq="7D")],
        [f"{t:%Y%j}" for t in pd.date_range("2020-12-20", periods=20)],
        [t.toordinal() + 366 for t in pd.bdate_range("2020-12-01", periods=30)],
    ],
    ids=["quarters", "weeks", "days", "MATLAB's working days"],
)
def test_numbered_periods_have_no_false_gaps(cells):
    assert step_numbers(timed(cells, "period").frame.index).tolist() == list(range(len(cells)))


def test_an_unknown_spelling_names_the_remedy():
    cells = [f"day {day} of month 3 in 2021" for day in range(1, 9)]
    with pytest.raises(AmbiguousInput, match="date_format"):
        timed(cells, "date")
    assert timed(cells, "date", date_format="day %d of month %m in %Y").frame.index[-1].day == 8


def test_a_loggers_events_are_no_time_steps():
    lines = [f"{t},{n * n % 7}.5," for n, t in enumerate(QUARTERS)]
    lines[3:3] = ["2021-03-01 22:31:07,,Button down", "2021-03-01 22:31:09,,Button up"]
    assert read("time,temp,event", *lines).frame.index.tolist() == QUARTERS.tolist()


@pytest.mark.parametrize("station", ["12.50 40.25 310 m version 1", "12.50 40.25 310"])
@pytest.mark.parametrize("pattern", ["%Y %j %m %d %H %M", "%Y %m %d %H %M"])
def test_station_lines_above_unnamed_columns(station, pattern):
    times = QUARTERS - pd.Timedelta(hours=12)
    lines = (f" {t.strftime(pattern)} {n * n % 7}.5 {n * n % 5}.25" for n, t in enumerate(times))
    frame = read(" Valley", f" {station}", *lines).frame
    assert (frame.index.tolist(), frame.shape) == (times.tolist(), (16, 2))


def panel(name, **options):
    lines = (
        f"{7000 + who},2021-03-0{day},{who * day % 7}.5,{day**who}"
        for who in (1, 2, 3)
        for day in range(1, 6)
    )
    return read(f"{name},date,steps,sleep", *lines, **options)


@pytest.mark.parametrize("name", ["Id", "user_id", "patientID"])
def test_individuals_are_trials(name):
    assert panel(name, label_columns=[name]).frame.shape == (5, 6)
    frame = panel(name, label_columns=None).frame
    assert (list(frame), frame.index.levshape) == (["steps", "sleep"], (3, 5))


def test_stations_stay_series_and_the_notes_name_the_alternative():
    reading = panel("station_id")
    assert reading.frame.shape == (5, 6)
    assert said(reading, "give it in trial_column")
