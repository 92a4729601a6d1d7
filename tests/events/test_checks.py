"""Each check warns of its own fault. `test_answers.py` shows that a sound case gets no warning."""

import numpy as np
import pandas as pd
import pytest

import hvcore
from tests.events.cases import START, others, shops


def warning(frame, check, start=START):
    checks = hvcore.estimate_event(frame, "ours", start, proxies=others(frame)).checks
    return " ".join(checks.query("check == @check and not passed")["message"])


def test_unrelated_donors_fit_poorly():
    frame = shops()
    frame[others(frame)] = np.random.default_rng(0).normal(100, 20, (60, 7))
    frame["ours"] = np.random.default_rng(1).normal(100, 20, 60)
    assert "follow 'ours' poorly" in warning(frame, "fit")


@pytest.mark.parametrize(("n_donors", "effect"), [(7, 5), (0, -40)])
def test_a_gap_that_opens_before_the_date(n_donors, effect):
    message = warning(shops(n_donors=n_donors, start=42, effect=effect), "early gap")
    assert f"{'higher' if effect > 0 else 'lower'} than expected" in message


def test_an_outcome_beyond_the_donors():
    assert "'ours' lay beyond the range" in warning(shops().assign(ours=lambda x: x["ours"] + 50), "range")


def test_an_answer_that_hangs_on_one_donor():
    frame = shops(effect=0)
    own = np.r_[3 * np.random.default_rng(0).normal(size=45), np.full(15, 9)]
    frame["shop 3"] += own
    frame["ours"] += own
    assert "hangs on 'shop 3': without it" in warning(frame, "one donor")
    assert "hangs on 'shop 0' alone" in warning(shops(n_donors=1), "one donor")


@pytest.mark.parametrize("n_donors", [2, 7])
def test_a_donor_that_jumps_at_the_date(n_donors):
    frame = shops(n_donors=n_donors)
    frame.iloc[45:, 2] += 25
    message = warning(frame, "donor jump")
    assert "series, 'shop 1' jumped at the start too" in message
    without = hvcore.estimate_event(frame, "ours", START, proxies=others(frame.drop(columns="shop 1")))
    assert float(message.split()[-2]) == pytest.approx(without.average, rel=0.05)


def test_a_short_past_and_a_long_future():
    assert "little time before" in warning(shops(), "history", "2015-07")
    assert "longer than the time before" in warning(shops(), "history", "2016-07")


def test_an_outcome_that_had_never_moved_gets_the_donors_uncertainty():
    frame = shops().assign(ours=np.r_[np.zeros(45), np.ones(15)])
    event = hvcore.estimate_event(frame, "ours", START, proxies=others(frame))
    assert "never moved" in " ".join(event.warnings)
    assert event.high - event.low > 0.3


def test_a_past_that_predicted_badly_widens_the_interval():
    values = np.random.default_rng(0).normal(size=60) + 30 * np.maximum(np.arange(60) - 33, 0) ** 0.5
    assert "predicted 'ours' poorly" in warning(shops(n_donors=0).assign(ours=values), "fit")


def test_an_effect_points_here_only_if_its_cause_switches_once():
    frame = shops()[["ours"]]
    for switch, is_event in ((np.arange(60) >= 45, True), (np.arange(60) // 5 % 2, False)):
        effect = hvcore.estimate_effect(frame.assign(law=1.0 * switch), "law", "ours", lags=1, model=False)
        assert ("estimate_event" in " ".join(effect.warnings)) == is_event


def test_a_subtotal_that_contains_the_outcome():
    frame = shops(n_donors=3)
    assert "follows exactly" in warning(frame.assign(shops=frame["ours"] + frame["shop 0"]), "computed")


def test_a_total_with_a_gap_in_one_part_and_one_with_unlisted_parts():
    frame = shops()
    frame["Total"] = frame.sum(axis=1)
    frame.iloc[3, 1] = np.nan
    event = hvcore.estimate_event(frame, "ours", START, proxies=frame.columns[1:])
    assert ("Total" in event.donors, event.low < 5 < event.high) == (False, True)
    frame = shops(n_donors=2).assign(**{"shop total": shops(n_donors=3).sum(axis=1)})
    assert "'shop total' is a total" in warning(frame, "computed")


def test_a_control_that_contains_the_outcome():
    frame = shops(n_donors=0).assign(twice=lambda x: 2 * x["ours"])
    assert "follows exactly" in hvcore.estimate_event(frame, "ours", START, controls="twice").warnings[0]


def test_several_donors_that_jump_at_once_and_one_that_closes_later():
    frame = shops()
    frame.iloc[45:, 3:6] /= 2
    assert warning(frame, "donor jump").count("jumped at the start") == 3
    frame = shops()
    frame.iloc[50:, 4] = 0
    assert "'shop 3' jumped in 2019-03" in warning(frame, "donor jump")


@pytest.mark.parametrize("n_donors", [2, 4])
def test_a_shock_that_all_series_share_is_no_jump(n_donors):
    frame = shops(n_donors=n_donors)
    frame.iloc[45:] *= 0.7
    assert not warning(frame, "donor jump")


def test_an_exposure_that_the_donors_lack():
    frame = shops().assign(people=np.r_[np.ones(45), np.full(15, 0.7)])
    event = hvcore.estimate_event(frame, "ours", START, proxies=others(frame), exposure="people")
    assert "The exposure changes by -30%" in " ".join(event.warnings)


def test_a_yearly_dip_that_is_too_young_to_be_learnt_is_no_effect():
    days = pd.date_range("2020-07", "2022-01-10")
    is_holiday = (days.month == 12) & (days.day >= 20)
    riders = pd.DataFrame(
        {"riders": np.random.default_rng(0).normal(100, 5, len(days)) - 40 * is_holiday}, days
    )
    event = hvcore.estimate_event(riders, "riders", "2021-12-18")
    assert event.low < 0 < event.high
    assert "too few to learn its seasons" in " ".join(event.warnings)


def test_last_years_peak_is_no_glitch_nor_is_a_donors_spike_that_the_outcome_shares():
    months = pd.date_range("2022", periods=24, freq="MS")
    sales = np.random.default_rng(0).normal(1000, 30, 24) * np.where(months.month == 12, 2.5, 1)
    assert not hvcore.estimate_event(pd.DataFrame({"sales": sales}, months), "sales", "2023-11").notes
    frame = shops(n_donors=9)
    frame.iloc[50, :2] += 300
    assert not hvcore.estimate_event(frame, "ours", START, proxies=others(frame)).notes


def test_a_count_is_never_expected_to_be_negative():
    frame = shops(effect=0)
    frame = (frame - frame.min()).mul(np.linspace(1, 0.01, 60), axis=0) + np.r_[0, np.full(7, 5)]
    frame.iloc[45:, 1:] = 0
    assert (
        hvcore.estimate_event(frame, "ours", START, proxies=others(frame)).curve["counterfactual"].min() == 0
    )


def test_five_rows_suffice_to_shrink_larger_donors():
    frame = shops(n_rows=10, effect=0).add(5 * np.arange(10), axis=0)
    frame[others(frame)] *= 30
    assert abs(hvcore.estimate_event(frame, "ours", "2015-06", proxies=others(frame)).average) < 10


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_donors_that_hardly_ever_moved_can_jump_without_an_overflow():
    frame = shops(n_donors=0).assign(a=1.0 * (np.arange(60) >= 50), b=1.0 * (np.arange(60) >= 55))
    frame.loc[frame.index[0], ["a", "b"]] = 1, 2
    assert np.isfinite(hvcore.estimate_event(frame, "ours", START, proxies=["a", "b"]).high)
