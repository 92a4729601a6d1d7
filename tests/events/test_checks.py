"""Each check warns of its own fault. `test_answers.py` shows that a sound case gets no warning."""

import numpy as np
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
    assert "series, 'shop 1' jumped" in message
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
