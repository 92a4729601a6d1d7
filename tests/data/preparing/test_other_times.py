"""Preparations of periods, durations and zoned times, and those that are refused."""

import numpy as np
import pandas as pd
import pytest

from hvcore import InputError, Preparation, prepare
from hvcore.data import advise


def counting(index):
    return pd.DataFrame({"a": np.arange(len(index), dtype=float)}, index)


def values(index, **steps):
    return prepare(counting(index), Preparation(**steps)).frame["a"].tolist()


MONTHS = pd.period_range("2020-01", periods=12, freq="M")
SECONDS = pd.to_timedelta(range(12), "s")
HOURS = pd.date_range("2020-01-01", periods=12, freq="h", tz="Europe/Berlin")
LABELS = pd.Index(list("abcdefghijkl"))


@pytest.mark.parametrize(
    ("index", "start", "end"),
    [(MONTHS, "2020-04", "2020-06"), (SECONDS, 3, "5s"), (HOURS, "2020-01-01T02:00Z", "2020-01-01 05:00")],
)
def test_a_range_keeps_both_its_ends(index, start, end):
    assert values(index, start=start, end=end) == [3, 4, 5]


@pytest.mark.parametrize(("index", "step"), [(MONTHS, "quarter"), (SECONDS, "3 seconds")])
def test_three_rows_become_their_mean(index, step):
    assert values(index, resample=step) == [1, 4, 7, 10]


def test_the_hour_that_a_clock_repeats_stays_two_hours():
    index = pd.date_range("2020-10-25 01:00", periods=8, freq="30min", tz="Europe/Berlin")
    assert values(index, resample="hour") == [0.5, 2.5, 4.5, 6.5]


def test_a_last_week_that_lacks_a_day_has_no_sum():
    sums = values(pd.date_range("2024-01-01", periods=34), resample="week", resample_by="sum")
    np.testing.assert_array_equal(sums, [21, 70, 119, 168, np.nan])


@pytest.mark.parametrize(
    ("index", "season", "length"),
    [
        (pd.period_range("2000Q1", periods=24, freq="Q"), "year", 4),
        (pd.Index(2000 + np.arange(24) / 4, name="year"), "year", 4),
        (pd.to_timedelta(range(96), "h"), "day", 24),
        (pd.date_range("2020", periods=576, freq="10min"), "day", 144),
    ],
)
def test_a_cycle_is_taken_out(index, season, length):
    frame = pd.DataFrame({"a": 5 + np.cos(2 * np.pi * np.arange(len(index)) / length)}, index)
    np.testing.assert_allclose(
        prepare(frame, Preparation(deseasonalise="a", season=season)).frame, 5, atol=1e-3
    )


@pytest.mark.parametrize(
    ("frame", "steps", "message"),
    [
        (counting(LABELS), {"start": "b"}, "labels and no times"),
        (counting(LABELS), {"resample": 2}, "cannot be resampled"),
        (counting(range(12)), {"resample": "week"}, "times are plain numbers"),
        (counting(MONTHS), {"resample": "year"}, "leaves one row"),
        (counting(MONTHS), {"deseasonalise": "a", "season": "week"}, "one week cannot be estimated"),
        (counting(MONTHS[:2]), {"difference": "a"}, "Too few rows are left"),
        (counting(MONTHS).assign(b=np.inf), {}, "infinite values in “b”"),
        (counting(MONTHS).assign(b=1j), {}, "“b” must hold real numbers"),
        (counting(MONTHS)[["a", "a"]], {}, "Names repeat"),
        (counting(MONTHS), {"average_repeats": "yes"}, "True or False"),
        (counting(MONTHS), {"resample_by": "median"}, "'mean', 'sum' or 'last'"),
        (counting(MONTHS), {"season": "month"}, "count of steps"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_its_cause(frame, steps, message):
    with pytest.raises(InputError, match=message):
        prepare(frame, Preparation(**steps))


def test_steps_must_come_as_a_preparation():
    with pytest.raises(InputError, match="preparation is a dict"):
        prepare(counting(MONTHS), {"log": ["a"]})


@pytest.mark.parametrize(
    ("index", "remedy", "shape"),
    [
        (pd.period_range("2000", periods=120, freq="M"), "Keep only the longest complete stretch", (109, 2)),
        (
            pd.Index([f"sample {n:b}".replace("0", "o").replace("1", "i") for n in range(120)]),
            "Leave out “b”",
            (120, 1),
        ),
    ],
    ids=["periods", "labels"],
)
def test_the_remedy_for_a_gap_suits_the_index(index, remedy, shape):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(120, 2)), index, ["a", "b"])
    frame.iloc[10, 1] = np.nan
    (advice,) = advise(frame)
    assert advice.remedy.startswith(remedy)
    assert prepare(frame, advice.apply(Preparation())).frame.shape == shape
