"""Rows land on the right step of the time grid."""

import numpy as np
import pandas as pd
import pytest

from hvcore.data.timeline.grid import step_numbers
from hvcore.support.errors import InputError

N = 120
KEPT = np.delete(np.arange(N), [3, 40, 41, 42, 43, 44, 45, 46, 90])
FREQUENCIES = ["YS", "YE", "2YS", "QS", "QE", "MS", "ME", "BME", "BMS", "SMS", "W", "28D", "D", "h", "10ms"]
REGULAR = {
    **{freq: pd.date_range("2001-01-01", periods=N, freq=freq) for freq in FREQUENCIES},
    **{f"period {freq}": pd.period_range("2001-01-01", periods=N, freq=freq) for freq in "YQMWDh"},
    "mid-month": pd.date_range("2001-01-01", periods=N, freq="MS") + pd.Timedelta(days=14),
    "days over a clock change": pd.date_range("2021-02-01", periods=N, freq="D", tz="Europe/Berlin"),
    "hours over a clock change": pd.date_range("2021-10-29", periods=N, freq="h", tz="Europe/Berlin"),
    "local months in UTC": pd.date_range("2001", periods=N, freq="MS", tz="Europe/London").tz_convert("UTC"),
    "durations": pd.timedelta_range(0, periods=N, freq="250ms"),
    "stride": pd.Index(1900 + 5 * np.arange(N)),
    "unsigned": pd.Index(np.arange(N, dtype=np.uint8)),
    "rounded decimal years": pd.Index(np.round(1958 + (np.arange(N) + 0.5) / 12, 2)),
    "jitter": pd.Index(10 * np.arange(N) + np.random.default_rng(0).uniform(-1, 1, N)),
}


@pytest.mark.parametrize("name", REGULAR)
def test_regular_times_count_up_and_missing_rows_jump(name):
    index = REGULAR[name]
    assert step_numbers(index).dtype == np.int64
    assert step_numbers(index).tolist() == list(range(N))
    assert step_numbers(index[KEPT]).tolist() == KEPT.tolist()


def test_half_of_the_rows_missing():
    kept = np.flatnonzero(np.random.default_rng(1).random(400) < 0.45)
    index = pd.date_range("2020-01-01", periods=400, freq="h")[kept]
    assert step_numbers(index).tolist() == (kept - kept[0]).tolist()


@pytest.mark.parametrize("week", ["Mon Tue Wed Thu Fri", "Sun Mon Tue Wed Thu", "Mon Tue Wed Thu Fri Sat"])
def test_weekends_and_holidays_are_no_gaps_but_a_missing_month_is(week):
    days = pd.bdate_range("2020-01-01", periods=300, freq="C", weekmask=week)
    assert step_numbers(days.delete([10, 70, 71, 200])).tolist() == list(range(296))
    assert np.diff(step_numbers(days.delete(range(100, 120)))).max() == 21


def test_one_missing_sunday_is_a_gap():
    days = pd.date_range("2024-01-01", periods=10).delete(6)
    assert step_numbers(days).tolist() == [0, 1, 2, 3, 4, 5, 7, 8, 9]


@pytest.mark.parametrize("labels", [[], ["b", "a", "b"], [7]])
def test_an_index_without_times_is_counted(labels):
    assert step_numbers(pd.Index(labels)).tolist() == list(range(len(labels)))


@pytest.mark.parametrize(
    ("index", "message"),
    [
        (pd.to_datetime(["2020-01-01", "2020-01-02", "2020-01-02"]), "2020-01-02 occurs more than once"),
        (pd.Index([3, 2, 1]), "2 comes after 3"),
        (pd.Index([1.0, np.nan, 3.0]), "Row 2 has no time"),
        (pd.Index([1.0, 2.0, np.inf]), "Row 3 has no time"),
        (pd.Index(np.random.default_rng(0).exponential(size=200).cumsum()), "unevenly spaced"),
        (pd.Index([*range(0, 500, 10), 491]), "but 490 is followed by 491"),
    ],
)
def test_times_that_fit_no_grid_are_refused(index, message):
    with pytest.raises(InputError, match=message):
        step_numbers(index)


@pytest.mark.parametrize("zone", ["Europe/London", "Europe/Berlin", "America/New_York", "Australia/Sydney"])
@pytest.mark.parametrize("freq", ["B", "D", "W"])
def test_local_days_held_in_utc_have_no_gaps(zone, freq):
    days = pd.date_range("2021-01-04", periods=300, freq=freq, tz=zone).tz_convert("UTC")
    assert step_numbers(days).tolist() == list(range(300))
