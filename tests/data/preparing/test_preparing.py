"""Preparations do what they say, and advice finds what is there and nothing else."""

import dataclasses
import json

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from hvcore.data import Preparation, advise, macro_example, prepare
from hvcore.data.preparing.unit_roots import unit_root_test
from hvcore.data.timeline.steps import steps_of
from hvcore.support.errors import InputError

NAN = np.nan
N = 360


def noise(seed, memory=0.5, length=N):
    return lfilter([1], [1, -memory], np.random.default_rng(seed).normal(size=length))


def monthly(**columns):
    frame = pd.DataFrame(columns, dtype=float)
    return frame.set_axis(pd.date_range("1990-01-01", periods=len(frame), freq="MS"))


def trials(**columns):
    length = len(next(iter(columns.values()))) // 2
    return pd.DataFrame(columns, pd.MultiIndex.from_product([["b", "a"], range(length)]), dtype=float)


def test_a_preparation_survives_json_and_repr():
    plan = Preparation(
        ["a", 'it\'s "b"'], pd.Timestamp("2000-01-01"), np.int64(5), log="a", season=np.int64(4)
    )
    assert Preparation(**json.loads(json.dumps(dataclasses.asdict(plan)))) == plan
    assert eval(repr(plan)) == plan
    assert repr(Preparation()) == "Preparation()"


def test_the_default_changes_nothing():
    frame = monthly(a=[1, NAN, 3])
    result = prepare(frame, Preparation())
    pd.testing.assert_frame_equal(result.frame, frame)
    assert result.notes == ()


def test_columns_range_log_and_difference():
    frame = monthly(a=np.exp(np.arange(36) ** 2 / 100), b=np.arange(36), c=np.zeros(36))
    before = frame.copy()
    result = prepare(frame, Preparation(["b", "a"], "1990-11", 1991, log=["a"], difference=["a"]))
    assert result.frame["b"].tolist() == list(range(11, 24))
    np.testing.assert_allclose(result.frame["a"], (2 * np.arange(11, 24) - 1) / 100)
    assert [note.split()[0] for note in result.notes] == ["Kept", "Kept", "Took", "Replaced", "Differencing"]
    pd.testing.assert_frame_equal(frame, before)


def test_differences_cross_no_gap_and_no_trial():
    plan = Preparation(difference=["a"])
    frame = monthly(a=[1, 2, 4, 8, 16, NAN, 64, 128]).drop(pd.Timestamp("1990-03-01"))
    np.testing.assert_array_equal(prepare(frame, plan).frame["a"], [1, NAN, 8, NAN, NAN, 64])
    result = prepare(trials(a=[1, 2, 4, 100, 103, 107]), plan).frame["a"]
    assert result.to_dict() == {("b", 1): 1, ("b", 2): 2, ("a", 1): 3, ("a", 2): 4}


def test_a_trend_is_a_line_in_time_and_in_each_trial():
    plan = Preparation(detrend=["a"])
    frame = monthly(a=3 + 2 * np.arange(20)).iloc[[0, 1, 2, 3, 15, 16, 17, 18]]
    np.testing.assert_allclose(prepare(frame, plan).frame, 0, atol=1e-12)
    np.testing.assert_allclose(prepare(trials(a=[1, 2, 3, 50, 40, 30]), plan).frame, 0, atol=1e-12)


@pytest.mark.parametrize(
    ("freq", "period", "season"),
    [("MS", 12, None), ("QE", 4, "year"), ("D", 7, None), ("B", 5, "week"), ("h", 24, None), ("D", 9, 9)],
)
def test_a_cycle_is_removed_and_the_trend_is_kept(freq, period, season):
    cycle = np.random.default_rng(0).normal(size=period)
    line = 5 + np.arange(10 * period) / 3
    frame = pd.DataFrame({"a": line + np.tile(cycle - cycle.mean(), 10)})
    frame.index = pd.date_range("2001-01-01", periods=len(frame), freq=freq)
    result = prepare(frame, Preparation(deseasonalise=["a"], season=season))
    np.testing.assert_allclose(result.frame["a"], line, atol=1e-6)


def test_the_yearly_cycle_of_daily_data_is_a_smooth_curve():
    days = pd.date_range("2001-01-01", "2003-12-31")
    frame = pd.DataFrame({"a": 10 * np.sin(2 * np.pi * np.arange(1095) / 365) + noise(0, length=1095)}, days)
    (advice,) = [advice for advice in advise(frame) if advice.kind == "seasonal"]
    left = prepare(frame, advice.apply(Preparation())).frame["a"] - noise(0, length=1095)
    assert left.std() < 0.3


@pytest.mark.parametrize(
    ("how", "values"), [("mean", [2, 5, 8.5, 10]), ("last", [3, 6, 9, 10]), ("sum", [6, 15, NAN, NAN])]
)
def test_resampling(how, values):
    frame = monthly(a=[1, 2, 3, 4, 5, 6, NAN, 8, 9, 10])
    result = prepare(frame, Preparation(resample="quarter", resample_by=how)).frame
    np.testing.assert_array_equal(result["a"], values)
    assert result.index.month.tolist() == [1, 4, 7, 10]


def test_weeks_begin_on_monday_and_trials_are_resampled_apart():
    days = pd.DataFrame({"a": np.arange(10.0)}, pd.date_range("2024-01-05", periods=10, tz="Asia/Tokyo"))
    assert prepare(days, Preparation(resample="week")).frame["a"].tolist() == [1, 6]
    result = prepare(trials(a=[1, 3, 5, 7, 10, 20, 30, 40]), Preparation(resample=2)).frame["a"]
    assert result.to_dict() == {("b", 0): 2, ("b", 2): 6, ("a", 0): 15, ("a", 2): 35}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"log": ["a"]}, "“a” is 0 at 1990-01-01"),
        ({"columns": ["z"]}, "names “z”"),
        ({"columns": []}, "at least one"),
        ({"difference": ["z"]}, "names “z”"),
        ({"start": "2030"}, "leaves 0 rows"),
        ({"start": "01/02/1990"}, "year first"),
        ({"resample": "day"}, "never made up"),
        ({"resample": "fortnight"}, "Use second"),
        ({"deseasonalise": ["a"]}, "fits these times twice"),
        ({"deseasonalise": ["a"], "season": 12}, "at least 24 rows"),
        ({"season": 1}, "at least 2"),
        ({"end": NAN}, "finite"),
    ],
)
def test_bad_preparations_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        prepare(monthly(a=np.arange(14)), Preparation(**options))


@pytest.mark.filterwarnings("ignore:adfuller currently returns:FutureWarning")
@pytest.mark.parametrize("trend", [False, True])
def test_the_unit_root_test_agrees_with_statsmodels(trend):
    from statsmodels.tsa.stattools import adfuller

    values = noise(3, 0.97)
    expected = adfuller(values, maxlag=3, autolag=None, regression="ct" if trend else "c")[1]
    assert unit_root_test(values, steps_of(monthly(a=values)), trend, lags=3).p_value == pytest.approx(
        expected
    )


TIME = np.arange(N)
FAULTS = [
    ("constant", np.ones(N)),
    ("binary", noise(5) > 0),
    ("collinear", 2 * noise(1) - noise(2) + 7),
    ("noiseless", np.sin(TIME / 3)),
    ("noiseless", np.interp(TIME, TIME[::10], noise(5)[::10])),
    ("noiseless", np.concatenate([[0], noise(1)[:-1]])),
    ("sparse", np.where(TIME < 100, noise(5), NAN)),
    ("seasonal", noise(5) + 2 * (TIME % 12 == 11)),
    ("trend", noise(5) + TIME / 50),
    ("unit root", noise(5, 1.0)),
    ("unit root", np.exp(noise(5, 1.0) / 50 + TIME / 100)),
    ("gaps", np.where(TIME == 30, NAN, noise(5))),
]


@pytest.mark.parametrize("scale", [1, 1e200])
@pytest.mark.parametrize(("kind", "values"), FAULTS, ids=[kind for kind, _ in FAULTS])
def test_each_fault_is_found_by_name_and_its_remedy_cures_it(kind, values, scale):
    frame = monthly(a=noise(1), b=noise(2), odd=values) * scale
    (advice,) = advise(frame)
    assert (advice.kind, advice.columns) == (kind, ("odd",))
    assert "“odd”" in advice.message
    assert advise(prepare(frame, advice.apply(Preparation())).frame) == ()


def test_repeated_and_uneven_times_are_cured():
    seconds = np.random.default_rng(0).uniform(0.01, 60, N).cumsum()
    for kind, index in (
        ("uneven times", pd.Timestamp("2020-01-01") + pd.to_timedelta(seconds, "s")),
        ("uneven times", pd.Index(seconds)),
        ("repeated times", pd.Index(TIME // 2)),
    ):
        frame = pd.DataFrame({"a": noise(1)}, index)
        (advice,) = advise(frame)
        assert advice.kind == kind
        assert advise(prepare(frame, advice.apply(Preparation())).frame) == ()


def test_sound_series_seldom_draw_advice_and_random_walks_mostly_do():
    days = pd.bdate_range("2020-01-01", periods=N + 2).delete([50, 200])
    assert advise(pd.DataFrame({"a": noise(1), "b": noise(2)}, days)) == ()
    sound = advise(monthly(**{f"s{seed}": noise(seed, 0.85) for seed in range(100)}))
    assert sum(len(advice.columns) for advice in sound) <= 2
    walks = {a.kind: len(a.columns) for a in advise(monthly(**{f"s{n}": noise(n, 1.0) for n in range(100)}))}
    assert walks["unit root"] >= 90
    assert walks.get("seasonal", 0) <= 1


def test_cutting_resampled_data_at_a_gap_keeps_its_last_step_whole():
    frame = monthly(a=np.where(TIME // 3 == 100, NAN, noise(1)))
    plan = Preparation(resample="quarter")
    before = prepare(frame, plan).frame
    (advice,) = advise(before)
    pd.testing.assert_frame_equal(prepare(frame, advice.apply(plan)).frame, before.iloc[:100])


def test_leaving_a_series_out_drops_its_other_steps():
    frame = monthly(a=noise(1), b=TIME)
    plan = Preparation(difference=["b"])
    (advice,) = advise(prepare(frame, plan).frame)
    assert advice.apply(plan) == Preparation(columns=["a"])


def test_the_macro_example_is_ready_once_prepared():
    example = macro_example()
    assert example.frame.shape == (203, 12)
    assert example.frame.loc["1959-01-01", "GDP"] == 2710.349
    assert "Federal Reserve" in example.credit
    assert advise(prepare(example.frame, example.suggested).frame) == ()
