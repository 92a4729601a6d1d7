"""`estimate_event` where the truth is known."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hvcore
from benchmarks.events.combined import draw
from hvcore.events.intervals import typical_size
from hvcore.events.placebos import to_outcomes_size
from hvcore.events.synthetic.weights import simplex_weights
from tests.events.cases import START, others, shops

PUBLISHED = Path(__file__).resolve().parents[3] / "shared" / "data" / "events"


def with_donors(frame, **keywords):
    return hvcore.estimate_event(frame, "ours", START, proxies=others(frame), **keywords)


@pytest.fixture(scope="module")
def plain():
    return with_donors(shops())


def test_an_effect_of_any_shape_is_found_and_never_moves_the_counterfactual(plain):
    frame = shops(effect=0)
    frame.iloc[45:, 0] += (shape := 20 * 0.7 ** np.arange(15))
    event = with_donors(frame)
    pd.testing.assert_series_equal(event.curve["counterfactual"], plain.curve["counterfactual"])
    assert event.high - event.low == pytest.approx(plain.high - plain.low)
    after = event.curve[45:]
    assert ((after["low"] < shape) & (shape < after["high"])).mean() > 0.9
    assert 0 < event.low < shape.mean() < event.high < shape.mean() + 1.5


def test_the_numbers_of_a_result_agree_with_each_other_and_with_its_sentence(plain):
    curve = plain.curve
    assert list(curve) == ["time", "actual", "counterfactual", "estimate", "low", "high"]
    np.testing.assert_allclose(curve["estimate"], curve["actual"] - curve["counterfactual"])
    after = curve[curve["time"] >= START]
    assert (plain.average, plain.cumulative) == pytest.approx(
        (after["estimate"].mean(), after["estimate"].sum())
    )
    assert plain.percent == pytest.approx(100 * plain.average / after["counterfactual"].mean())
    assert plain.weights["share"].sum() == pytest.approx(1)
    assert plain.placebos["kind"].value_counts().to_dict() == {"date": 10, "donor": 7}
    assert plain.sentence.startswith(f"From 2018-10 to 2019-12, 'ours' was {plain.average:.2g} higher")
    assert plain.warnings == ()
    assert plain.rate_ratio is None


def test_no_effect_is_not_called_one_and_the_detectable_size_is_detected():
    event = with_donors(shops(effect=0))
    assert "no clear change" in event.sentence
    assert with_donors(shops(effect=event.detectable - event.average)).low > 0


def test_an_end_limits_the_average_and_the_curve_goes_on():
    frame = shops(effect=0)
    frame.iloc[45:50, 0] += 8
    event = with_donors(frame, end="2019-02")
    assert (event.affected, len(event.curve)) == ((45, 50), 60)
    assert event.low < 8 < event.high < 10


def test_there_may_be_more_donors_than_rows_in_a_table_without_times():
    frame = shops(n_rows=16, n_donors=125, start=12).reset_index(drop=True)
    event = hvcore.estimate_event(frame, "ours", 12, proxies=others(frame))
    assert (len(event.donors), event.average) == (125, pytest.approx(5, abs=2))


def test_donors_in_other_units_serve_as_well(plain):
    frame = shops()
    frame[others(frame)] *= 10.0 ** np.array([-3, 2, 5, -2, 4, 3, 6])
    event = with_donors(frame, scale="level")
    assert event.low < 5 < event.high
    assert event.high - event.low < 2 * (plain.high - plain.low)


def test_a_season_that_the_donors_lack_is_allowed_for():
    frame = shops()
    frame["ours"] += 6 * (frame.index.month == 12) + 4 * np.cos(np.pi * frame.index.month / 6)
    event = with_donors(frame, end="2019-01")
    assert event.low < 5 < event.high < event.low + 3
    assert "the seasons" in event.methods


def test_a_gap_in_a_donor_follows_the_others_and_a_patchy_donor_is_left_out():
    frame = shops()
    frame.iloc[50:52] += 40
    whole = with_donors(frame)
    frame.iloc[50:52, 2:6] = frame.iloc[:20, 7] = frame.iloc[55, 0] = np.nan
    event = with_donors(frame)
    assert "shop 6" not in event.donors
    assert any("are missing: “shop 6”" in note for note in event.notes)
    assert event.curve["estimate"][50] == pytest.approx(whole.curve["estimate"][50], abs=3)
    assert event.cumulative == pytest.approx(14 * event.average)
    assert event.curve["counterfactual"].notna().all()


@pytest.mark.parametrize("kind", ["total", "mean", "copy", "switch"])
def test_a_column_that_gives_the_outcome_away_is_no_donor(plain, kind):
    frame = shops()
    columns = {
        "total": frame.sum(axis=1).round(2),
        "mean": frame.mean(axis=1),
        "copy": 3 * frame["ours"] + 1,
        "switch": 1.0 * (frame.index >= START),
    }
    event = with_donors(frame.assign(**{"shop x": columns[kind]}))
    assert event.average == plain.average
    assert "“shop x”" in event.notes[0]


@pytest.mark.parametrize("usual", [3, 400])
def test_counts_get_a_rate_ratio_with_an_exposure_and_a_wider_interval_if_overdispersed(usual):
    rng, months = np.random.default_rng(0), pd.date_range("2008", periods=150, freq="MS")
    people = np.where(np.arange(150) < 125, 1000, 3000)
    rates = usual / 1000 * np.exp(0.2 * np.cos(np.pi * months.month / 6)) * np.where(months >= "2018", 0.5, 1)
    widths = []
    for noise in (1, rng.gamma(2, 1 / 2, 150)):
        frame = pd.DataFrame({"cases": rng.poisson(people * rates * noise), "people": people}, months)
        event = hvcore.estimate_event(frame, "cases", "2018", exposure="people")
        assert event.rate_ratio_low < 0.5 < event.rate_ratio_high
        widths.append(event.rate_ratio_high / event.rate_ratio_low)
        assert "rate ratio of" in event.sentence
        assert "open to anything else" in event.sentence
    assert widths[0] < widths[1] / 1.5


def test_a_control_takes_its_part_with_donors_and_without():
    frame = shops()
    frame["sky"] = np.random.default_rng(1).choice(["sun", "rain"], 60, p=[0.3, 0.7])
    frame.iloc[45:, -1] = "sun"
    frame["ours"] += 30 * (frame["sky"] == "sun")
    assert with_donors(frame, controls="sky").average == pytest.approx(5, abs=1)
    alone = hvcore.estimate_event(frame, "ours", START, controls="sky", end=START)
    assert alone.low < 5 < alone.high < 20


@pytest.mark.parametrize("n_donors", [0, 2])
def test_a_control_that_never_moved_before_the_start_is_ignored_with_a_note(n_donors):
    frame = shops(n_donors=n_donors).assign(sale=1.0 * (np.arange(60) >= 50))
    event = with_donors(frame, controls="sale")
    assert event.average == pytest.approx(with_donors(frame).average)
    assert "does not vary by itself before the start" in event.notes[0]


def test_a_typing_error_is_a_gap_but_a_shared_shock_and_the_events_own_spike_are_not():
    frame = shops(n_donors=3)
    frame.iloc[50, 2] = frame.iloc[20, 0] = 5000
    event = with_donors(frame)
    assert event.low < 5 < event.high < 8
    assert "“shop 1” in 2019-03" in event.notes[0]
    frame = shops(n_donors=3)
    frame.iloc[50] += 500
    frame.iloc[55, 0] += 1500
    event = with_donors(frame)
    assert (event.notes, event.curve["estimate"][55]) == ((), pytest.approx(1505, abs=5))


def test_a_spike_that_recurs_or_that_a_control_marks_is_no_typing_error():
    frame = shops(n_rows=200, n_donors=0, effect=0).assign(sale=np.isin(np.arange(200), [20, 190]))
    frame["ours"] += 500 * frame["sale"]
    marked = hvcore.estimate_event(frame, "ours", frame.index[188], end=frame.index[191], controls="sale")
    assert marked.low < 0 < marked.high < 30
    frame.iloc[100, 0] += 500
    assert "missing" not in " ".join(hvcore.estimate_event(frame, "ours", frame.index[188]).notes)


def test_counts_that_were_all_zero_at_first_or_that_climb_from_zero():
    rows = np.arange(60)
    rare = hvcore.estimate_event(pd.DataFrame({"y": 1 * (rows >= 40) + 9 * (rows >= 45)}), "y", 45)
    assert np.isfinite([rare.low, rare.high]).all()
    climbing = hvcore.estimate_event(pd.DataFrame({"y": 2 * rows + rows % 3 % 2 + 9 * (rows >= 45)}), "y", 45)
    assert climbing.average == pytest.approx(9, abs=1)


def test_a_random_walk_is_not_taken_for_a_steady_trend():
    walks = np.cumsum(np.random.default_rng(0).normal(size=(6, 80)), axis=1)
    events = [hvcore.estimate_event(pd.DataFrame({"y": walk}), "y", 64) for walk in walks]
    assert sum(event.low < 0 < event.high for event in events) >= 5
    assert sum("independent errors" in event.methods for event in events) == 0


def test_staggered_units_are_averaged_by_row_and_never_serve_as_donors():
    frame = shops()
    frame.iloc[55:, 3] += 21
    starts = {"ours": START, "shop 2": "2019-08", "shop 3": None}
    long = (
        frame.reset_index().melt("time", var_name="shop", value_name="sales").sample(frac=1, random_state=0)
    )
    event = hvcore.estimate_event(long, "sales", starts, trials="shop")
    assert not {"ours", "shop 2"} & set(event.donors)
    assert event.low < (15 * 5 + 5 * 21) / 20 < event.high < 11
    course = event.curve.set_index("time")
    assert course.loc[[0, 10], "estimate"].tolist() == pytest.approx([13, 5], abs=2)
    assert course.loc[[0, 10], "units"].tolist() == [2, 1]

    wide = hvcore.estimate_event(frame, ["ours", "shop 2"], starts, proxies=event.donors)
    long["on"] = long["time"] >= pd.to_datetime(long["shop"].map(starts))
    switched = hvcore.estimate_event(long, "sales", "on", trials="shop")
    assert [wide.average, switched.average] == pytest.approx([event.average] * 2, rel=1e-4)
    alone = hvcore.estimate_event(frame, "ours", starts, proxies=others(frame))
    assert "shop 2" not in alone.donors


def test_errors_that_the_treated_units_share_do_not_average_out(plain):
    frame = shops()
    twins = {f"twin {n}": frame["ours"] + 0.01 * np.random.default_rng(n).normal(size=60) for n in range(3)}
    event = hvcore.estimate_event(frame.assign(**twins), list(twins), START, proxies=others(frame))
    assert event.high - event.low == pytest.approx(plain.high - plain.low, rel=0.1)


def test_a_long_table_allows_for_each_units_own_control():
    long = shops().reset_index().melt("time", var_name="shop", value_name="sales")
    is_treated = (long["shop"] == "ours") & (long["time"] >= START)
    long["price"] = np.random.default_rng(0).normal(size=len(long)) + 2 * is_treated
    long["sales"] -= 4 * long["price"]
    event = hvcore.estimate_event(long, "sales", {"ours": START}, trials="shop", controls="price")
    assert 3 < event.low < 5 < event.high


def test_one_wild_or_still_donor_does_not_set_the_width():
    errors = np.random.default_rng(0).normal(size=40)
    assert typical_size(np.r_[errors, 1000]) < 1.2
    misfits = np.r_[np.ones(40), 1e-6]
    assert to_outcomes_size(np.r_[errors, 1], misfits, own_misfit=1).max() < 2


@given(st.integers(0, 10_000), st.integers(1, 12), st.integers(2, 12))
def test_simplex_weights_meet_the_conditions_of_a_minimum(seed, n_columns, n_rows):
    rng = np.random.default_rng(seed)
    columns, target = rng.normal(size=(n_rows, n_columns)), rng.normal(size=n_rows)
    weights = simplex_weights(columns, target, 0.1)
    gradient = columns.T @ (columns @ weights - target) + 0.1 * weights
    assert (weights.min() >= 0, weights.sum()) == (True, pytest.approx(1))
    assert gradient @ weights == pytest.approx(gradient.min(), abs=1e-6)


@settings(max_examples=4)
@given(st.integers(0, 10_000), st.floats(-8, 8), st.sampled_from([0, 2, 7]))
def test_the_answer_follows_the_units_and_the_sign(seed, power, n_donors):
    frame = shops(seed, n_donors=n_donors)
    one, other = (with_donors(table, scale="level") for table in (frame, -(10**power) * frame))
    assert [other.average, other.low] == pytest.approx(
        [-(10**power) * one.average, -(10**power) * one.high], rel=1e-3
    )


@pytest.mark.slow
def test_features_combined_at_random_get_answers_that_cover():
    cases = [draw(seed) for seed in range(6)]
    events = [hvcore.estimate_event(case.x, **case.keywords) for case in cases]
    assert sum(event.low <= case.truth <= event.high for case, event in zip(cases, events, strict=True)) >= 5


@pytest.mark.slow
@pytest.mark.skipif(not PUBLISHED.is_dir(), reason="../shared/data/events is not there")
def test_the_published_events_fall_within_their_ranges():
    from benchmarks.events.published import SHARED_EVENTS

    for published in SHARED_EVENTS:
        event = published.estimate()
        assert published.accepted[0] <= getattr(event, published.measure) <= published.accepted[1], (
            published.name
        )
        assert published.measure != "rate_ratio" or event.rate_ratio_high < 1


@pytest.mark.parametrize("has_donors", [False, True])
def test_the_rows_band_is_on_average_no_narrower_than_the_means_interval(has_donors):
    for seed in range(3):
        frame = pd.DataFrame(np.random.default_rng(seed).normal(size=(100, 3)), columns=["y", "a", "b"])
        event = hvcore.estimate_event(frame, "y", 28, proxies=["a", "b"] if has_donors else ())
        band = event.curve.iloc[28:].eval("high - low").mean()
        assert band >= (event.high - event.low) * (1 - 1e-9)
