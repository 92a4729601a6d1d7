"""Single guesses of the reader: each is right, is noted, can be overridden, or is put as a question."""

import gzip
import io
import pickle
import subprocess
import sys
from pathlib import Path
from threading import Event

import numpy as np
import pandas as pd
import pytest
from test_publishers import FILES

from hvcore.data import AmbiguousInput, read_series
from hvcore.errors import Cancelled, InputError

NAN = np.nan


def read(*lines, **options):
    return read_series("\n".join(lines).encode(), **options)


def dated(cells, cut=";", **options):
    """A column of cells beside a column of years."""
    return read(f"year{cut}v", *(f"{2000 + n}{cut}{cell}" for n, cell in enumerate(cells)), **options)


def timed(cells, name="when", **options):
    """A column of times beside a column of values."""
    return read(f"{name};v", *(f"{cell};{n * n % 7}.5" for n, cell in enumerate(cells)), **options)


def said(reading, words):
    return any(words in note for note in reading.notes)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234", "12,5"], [1.234, 12.5]),
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["1.234", "1.234.567"], [1234, 1234567]),
        (["1.234", "0.123"], [1.234, 0.123]),
        (["1.5", "2,5", "3.5"], [1.5, 2.5, 3.5]),
        (["($1,200.50)", "$3.00", "-$4", "$-5"], [-1200.5, 3, -4, -5]),
        (["−1.5", "2.5-", "+3", "１２"], [-1.5, -2.5, 3, 12]),
        (["1.1K", "950", "2M", "1.5B"], [1100, 950, 2e6, 1.5e9]),
        (["£1.5m", "£2bn"], [1.5e6, 2e9]),
        (["1.5 m", "2.5 m"], [1.5, 2.5]),
        (["1,5E-3", "2E+2"], [0.0015, 200]),
        (["5.5", "ca. 6", "inf", "1e999", "7"], [5.5, NAN, NAN, NAN, 7]),
        (["5.5", "-", "7"], [5.5, NAN, 7]),
        (["TRUE", "FALSE", "TRUE"], [1, 0, 1]),
        (["3", "-999", "5", "-9999", "4"], [3, NAN, 5, NAN, 4]),
        (["3", "9.96921e36", "5"], [3, NAN, 5]),
        (["-1500", "-999", "2000"], [-1500, -999, 2000]),
        (["20", "99", "75"], [20, 99, 75]),
        (["3", "-1", "5"], [3, -1, 5]),
    ],
)
def test_numbers(cells, values):
    np.testing.assert_array_equal(dated(cells).frame["v"], values)


def test_an_unreadable_cell_is_named():
    assert said(dated(["5.5", "ca. 6", "7"]), "“ca. 6” in row 3")


def test_another_column_settles_the_decimal_mark():
    frame = read("year;a;b", "2000;1.234;0,5", "2001;2.500;1,5").frame
    assert frame["a"].tolist() == [1234, 2500]


@pytest.mark.parametrize(
    ("cells", "separator", "point", "comma"),
    [(["1,234", "2,500"], ";", 1234, 1.234), (["1.012", "987"], "\t", 1.012, 1012)],
)
def test_an_open_decimal_mark_is_asked(cells, separator, point, comma):
    with pytest.raises(AmbiguousInput, match=cells[0]) as caught:
        dated(cells, separator)
    error = pickle.loads(pickle.dumps(caught.value))
    answers = [dated(cells, separator, **{error.option: choice}).frame.iloc[0, 0] for choice in error.choices]
    assert answers == [point, comma]


def test_a_mark_far_down_a_column_of_whole_numbers_is_not_missed():
    def last(cell, **options):
        return read("v;w", *["987;1"] * 1500, f"{cell};1", **options).frame["v"].iloc[-1]

    assert (last("1,5"), last("1.5"), last("1.012", decimal=",")) == (1.5, 1.5, 1012)


def test_missing_codes_can_be_overridden():
    cells = ["3", "-999", "0", "-", "4"]
    np.testing.assert_array_equal(dated(cells, missing_values=[], dash="zero").frame["v"], [3, -999, 0, 0, 4])
    np.testing.assert_array_equal(dated(cells, missing_values=[0]).frame["v"], [3, -999, NAN, NAN, 4])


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
    reading = timed(["2020-01-03", "2020-01-01", "2020-01-02", "2020-01-02"])
    assert reading.frame["v"].tolist() == [1.5, 4.5, 2.5, 0.5]
    assert said(reading, "same time as another, first at 2020-01-02")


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


@pytest.mark.parametrize(
    "names",
    [
        ["**b**", "![i](x.png)", "<b>x</b>", "$x^2$", "=SUM(A1)", ":red[x]"],
        ["1", "2.50", "007", "1e3", "-4"],
        ["NA", "null", "nan"],
    ],
)
def test_names_stay_as_typed(names):
    rows = [f"2020-01-0{day}," + ",".join([f"{day}.5"] * len(names)) for day in (1, 2, 3)]
    assert list(read("date," + ",".join(names), *rows).frame.columns) == names


def test_names_that_partly_look_like_numbers_need_no_date_column():
    assert list(read("1,2.5,x", "0.5,3,4", "1.5,1,2", "0.25,7,3").frame.columns) == ["1", "2.5", "x"]


def test_repeated_and_blank_names():
    frame = read("year,a,a,a (2),", "2000,1,2,3,4", "2001,5,6,7,9").frame
    assert list(frame.columns) == ["a", "a (3)", "a (2)", "column 5"]


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1252", "Température °C"),
        ("cp1252", "Größe €"),
        ("mac_roman", "Größe März"),
        ("cp850", "Größe März"),
        ("cp1250", "Przepływ średni"),
        ("cp1251", "Средняя температура воздуха"),
        ("cp932", "平均気温の合計"),
        ("utf-32", "温度"),
    ],
)
def test_encodings(encoding, name):
    assert list(read_series(f"year;{name}\n2000;1\n2001;5\n".encode(encoding)).frame.columns) == [name]


def test_one_column():
    np.testing.assert_array_equal(
        read("my level", "1,5", "", "2,5", "0,5").frame["my level"], [1.5, NAN, 2.5, 0.5]
    )
    with pytest.raises(AmbiguousInput, match="one number or several"):
        read("1,5", "2,5", "7,25")


def test_empty_cells_keep_their_step_when_there_is_no_time():
    lines = ["a,b", "1.5,2", ",", "3.5,1", "0.5,7"]
    assert len(read(*lines).frame) == 4
    assert read(*lines, empty_rows="skip", row_order="newest first").frame["a"].tolist() == [0.5, 3.5, 1.5]


def test_a_total_is_no_observation():
    rows = [f"{n * n % 7}.5,{n % 3}" for n in range(5)]
    assert len(read("note,a,b", *(f"ok,{row}" for row in rows), "Total,20,4").frame) == 5


def test_a_flawed_first_or_last_row_is_kept():
    frame = read("a,b", "oops,1", "1.5,7", "0.5,2", "4.5,3", "3.5,oops").frame
    np.testing.assert_array_equal(frame.T, [[NAN, 1.5, 0.5, 4.5, 3.5], [1, 7, 2, 3, NAN]])


def test_rows_and_columns_can_be_chosen():
    lines = ["year,a,b", "units,kg,m", "2000,1,2", "2001,3,5", "2002,4,1", "2003,9,9"]
    frame = read(
        *lines, name_row=2, first_row=4, last_row=5, time_columns=[], value_columns=["m", "year"]
    ).frame
    assert frame.to_dict("list") == {"m": [5, 1], "year": [2001, 2002]}


def test_mixed_frequencies_can_be_chosen():
    assert read(FILES["ONS"][0], frequency="quarter").frame.iloc[:, 0].tolist() == [5.0, 5.3]


@pytest.mark.parametrize("name", FILES)
def test_the_guesses_given_back_change_nothing(name):
    reading = read(FILES[name][0])
    pd.testing.assert_frame_equal(read(FILES[name][0], **reading.guesses).frame, reading.frame)


def test_twelve_unnamed_columns_are_asked_about():
    rows = [f"{2000 + y} " + " ".join(f"{y}.{m:02}" for m in range(12)) for y in range(3)]
    lines = ["2000 2002", *rows, "-99.99", "An index"]
    with pytest.raises(AmbiguousInput, match="months of one series"):
        read(*lines)
    assert read(*lines, layout="grid").frame.shape == (36, 1)
    assert read(*lines, layout="columns").frame.shape == (3, 12)


def test_stacked_series_with_number_codes():
    rows = [f"{2000 + y},{code},{code + y}.5" for code in (11, 25) for y in range(3)]
    assert list(read("year,station,v", *rows).frame.columns) == ["11", "25"]
    with pytest.raises(AmbiguousInput, match="“plz” may tell") as caught:
        read("year,plz,v", *rows)
    assert (
        read("year,plz,v", *rows, label_columns=next(iter(caught.value.choices))).frame["25"].iloc[2] == 27.5
    )


def test_stacked_series_with_two_values_for_one_time():
    rows = [f"{name},{2000 + y},{y}.5" for name in "ab" for y in range(20)]
    assert read("k,year,v", *rows, "a,2003,3.5").frame.shape == (20, 2)
    with pytest.raises(InputError, match="“a” has two values for 2003"):
        read("k,year,v", *rows, "a,2003,9.5")


@pytest.mark.parametrize(
    ("header", "options"),
    [("trial,t,v", {}), ("Subject_ID,time,v", {}), ("animal,t,v", {"trial_column": "animal"})],
)
def test_trials_are_kept_apart(header, options):
    rows = [f"{trial},{t},{trial * t}.5" for trial in (7, 3) for t in (4, 3, 2, 1, 0)]
    reading = read(header, *rows, **options)
    assert reading.frame.index.tolist() == [(trial, t) for trial in (7, 3) for t in range(5)]
    assert reading.frame["v"].tolist() == [trial * t + 0.5 for trial in (7, 3) for t in range(5)]
    assert said(reading, "marks 2 trials")


def test_trials_within_subjects_without_a_time_column():
    rows = [f"{s},{trial},{n * n % 5}.5" for s in "ab" for trial in (1, 2) for n in range(4)]
    index = read("subject,trial,v", *rows).frame.index
    assert index.tolist() == [(f"{s} · {trial}", n) for s in "ab" for trial in (1, 2) for n in range(4)]


def test_labels_that_take_turns_are_trials_only_if_they_share_times():
    def levels(times):
        return read(
            "t,session,v", *(f"{t},{'ab'[n % 2]},{n * n % 7}.5" for n, t in enumerate(times))
        ).frame.index.nlevels

    assert (levels(range(20)), levels(np.arange(20) // 2)) == (1, 2)


def test_a_time_that_starts_over_marks_trials():
    lines = ["t,v", *(f"{n % 10},{n}.5" for n in range(30))]
    assert read(*lines).frame.loc[(2, 0), "v"] == 10.5
    assert read(*lines, trial_column=[]).frame.index.tolist() == sorted(n % 10 for n in range(30))


def test_months_without_a_year_keep_their_order():
    frame = read("month,v", *(f"{n % 12 + 1},{n * n}.5" for n in range(36))).frame
    assert frame.to_dict("list") == {"v": [n * n + 0.5 for n in range(36)]}


def test_stacked_series_without_times_are_not_run_together():
    frame = read("variable,v", *(f"{name},{n * n}.5" for name in "ab" for n in range(5))).frame
    assert (list(frame.columns), len(frame)) == (["a", "b"], 5)


def test_rows_that_may_be_series_are_asked_about():
    lines = ["name," + ",".join(f"s{n}" for n in range(12)), *(name + ",1.5,2.5" * 6 for name in "pq")]
    with pytest.raises(AmbiguousInput, match="Each row may be a series"):
        read(*lines)
    assert read(*lines, layout="across").frame["q"].tolist() == [1.5, 2.5] * 6


def test_trials_of_stacked_series():
    rows = [f"{run},{t},{name},{t + k}.5" for run in (1, 2) for k, name in enumerate("pq") for t in range(4)]
    frame = read("run,t,channel,v", *rows).frame
    assert frame.shape == (8, 2)
    assert frame.loc[(2, 3), "q"] == 4.5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("# nothing\n# here", "only comments"),
        ("Dear all,\nthe figures follow soon.", "No column of numbers"),
        (
            "We met on 3 days.\nThen 4 of us left, and 2 more came.\nIt was 1 good week.",
            "No column of numbers",
        ),
        ("date,a\n2020-01-01,1.5", "only one row"),
        ('{"a": [1, 2]}', "JSON"),
        ("<!DOCTYPE html><p>404</p>", "web page"),
        ("%PDF-1.7", "PDF"),
        ("date,a\n2020-01-01,999.5\n2020-01-02,1,234.5\n2020-01-03,998.5", "Row 3 has 3 cells"),
        ("date,a\n2020-01-01,1,5\n2020-01-02,2,5", "Row 2 has 3 cells"),
        ("a b c\n10.5 2 3\n1 3\n4 50.5 6", "Row 3 has 2 cells"),
    ],
)
def test_what_is_no_table_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    "options",
    [
        {"separator": "ab"},
        {"encoding": "hex"},
        {"decimal": ";"},
        {"first_row": 0},
        {"first_row": 99},
        {"name_row": 50},
        {"layout": "grid"},
        {"missing_values": ["x"]},
        {"time_columns": ["nope"]},
        {"time_columns": ["year", "v"]},
        {"trial_column": 3},
        {"date_format": "%Q"},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(InputError):
        dated(["1.5", "2.5", "0.5"], **options)


def test_every_kind_of_source(tmp_path):
    data = b"year,v\n2000,1.5\n2001,2.5\n"
    (path := tmp_path / "a.xlsx").write_bytes(data)
    for source in (
        path,
        str(path),
        bytearray(data),
        io.BytesIO(data),
        io.StringIO(data.decode()),
        gzip.compress(data),
    ):
        assert read_series(source).frame["v"].tolist() == [1.5, 2.5]
    for source in (tmp_path, tmp_path / "absent.csv", 5, None):
        with pytest.raises(InputError):
            read_series(source)


def test_the_values_are_read_only():
    frame = dated(["1.5", "2.5"]).frame
    with pytest.raises(ValueError, match="read-only"):
        frame.iloc[0, 0] = 0


def test_progress_and_cancel():
    reports, cancel = [], Event()
    dated(["1.5", "2.5"], progress=reports.append)
    assert [reports[0].fraction, reports[-1].fraction] == [0, 1]
    with pytest.raises(Cancelled):
        dated(["1.5", "2.5"], progress=lambda report: report.fraction > 0 and cancel.set(), cancel=cancel)


def test_importing_loads_no_heavy_library():
    code = "import sys, hvcore.data; print({'statsmodels', 'plotly', 'streamlit'} & set(sys.modules))"
    root = Path(__file__).resolve().parents[2]
    assert subprocess.check_output([sys.executable, "-c", code], cwd=root, text=True).strip() == "set()"
