"""Which rows are the table, and how its series and trials are laid out."""

import numpy as np
import pytest

from hvcore.data import AmbiguousInput, Doubt
from tests.data.reading.helpers import NAN, read, said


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
    with pytest.warns(Doubt, match="same time as another, first at 2003"):
        assert read("k,year,v", *rows, "a,2003,9.5").frame.loc["2003", "a"].tolist() == [3.5, 9.5]
    assert read("k,year,v", *rows, "a,2003,9.5", repeats="mean").frame.iloc[3].tolist() == [6.5, 3.5]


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


@pytest.mark.filterwarnings("ignore::hvcore.data.Doubt")
def test_a_time_that_starts_over_marks_trials():
    lines = ["t,v", *(f"{n % 10},{n}.5" for n in range(30))]
    assert read(*lines).frame.loc[(2, 0), "v"] == 10.5
    assert read(*lines, trial_column=[]).frame.index.tolist() == sorted(n % 10 for n in range(30))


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


@pytest.mark.parametrize("stories", [12, 30])
def test_a_table_does_not_take_its_neighbours_dates(stories):
    left = [f"2024-03-{n + 1:02},{n * n % 7}.5" for n in range(20)] + [","] * 10
    right = [f"Story {'ab'[n % 2]},2021-{n % 12 + 1:02}-{n % 28 + 1:02},{n * n}" for n in range(stories)]
    right += [",,"] * (30 - stories)
    lines = ["Date,Visits,Article,Published,Readers", *map(",".join, zip(left, right, strict=True))]
    frame = read(*lines).frame
    assert (list(frame), len(frame), frame.index.name) == (["Visits"], 20, "Date")
    other = read(*lines, time_columns="Published").frame
    assert (list(other), len(other)) == (["Readers"], stories)


def test_months_after_a_point_across_the_columns():
    months = [f"{1990 + n // 12}.{n % 12 + 1:02}".rstrip("0") for n in range(24)]
    frame = read(f"Area,{','.join(months)}", f"North,{','.join(f'{n * n % 7}.5' for n in range(24))}").frame
    assert frame.index.strftime("%Y-%m").tolist() == [f"{1990 + n // 12}-{n % 12 + 1:02}" for n in range(24)]
