"""What the reasons and notes say, on data where the truth is known."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from statsmodels.tsa.tsatools import lagmat

import hvcore
from benchmarks.effects.recipes import ar, delayed
from benchmarks.grades import null_p_values
from hvcore.links.pairs import robustness
from hvcore.report.grades import ABOUT_STRENGTH, caveats, headline


def noises(count, rows):
    return [np.random.default_rng(seed).normal(size=(3, rows)) for seed in range(count)]


def first_pair(x, y, index=None):
    return hvcore.weigh_links(pd.DataFrame({"x": x, "y": y}, index)).pairs.iloc[0]


def test_a_strong_link_in_few_rows_is_seldom_called_none():
    grades = [first_pair(e[0], 0.315 * delayed(e[0]) + e[1])["grade"] for e in noises(60, 90)]
    assert grades.count("none") <= 6


def test_a_cycle_is_named_only_where_there_is_one():
    hours = pd.date_range("2020", periods=3000, freq="h")
    for e in noises(6, 3000):
        frame = pd.DataFrame([ar(own, 0.5) for own in e], columns=hours).T
        assert "the day of the week" not in " ".join(hvcore.weigh_links(frame).notes)
    frame[0] += hours.day_of_week > 4
    assert "the day of the week" in " ".join(hvcore.weigh_links(frame).notes)


def test_a_rhythm_that_a_true_link_passes_on_is_not_blamed_on_the_calendar():
    days = pd.date_range("2020", periods=500)
    x = [e[0] + 4 * (days.day_of_week > 4) for e in noises(4, 500)]
    reasons = [
        first_pair(own, 0.12 * delayed(own) + e[1], days)["reason"]
        for own, e in zip(x, noises(4, 500), strict=True)
    ]
    assert any("cannot tell whether 'x' passes that on" in reason for reason in reasons)
    assert not any("because both follow" in reason for reason in reasons)


def test_even_errors_are_not_called_uneven():
    reasons = [first_pair(e[0], 0.08 * delayed(e[0]) + e[1])["reason"] for e in noises(10, 1000)]
    assert any("within reach of chance" in reason for reason in reasons)
    assert not any("uneven" in reason for reason in reasons)


def test_a_link_that_raises_its_target_at_every_step_is_not_said_to_lower_it():
    sizes = []
    for e in noises(8, 2000):
        x, y = e[0], ar(0.8 * e[0] - 0.6 * delayed(e[0]) + e[1], 0.9)
        weighing = hvcore.weigh_links(pd.DataFrame({"x": x, "y": y}))
        assert "lowers" not in weighing.pairs["reason"][0]
        sizes += weighing.details["size"].dropna().tolist()
    assert sizes == pytest.approx([0.8] * len(sizes), abs=0.09)  # Four standard errors.
    assert np.mean(sizes) == pytest.approx(0.8, abs=0.024)  # Three of the mean's.


def test_a_weak_link_that_never_changes_is_not_said_to_lie_in_one_stretch():
    reasons = [first_pair(e[0], 0.11 * delayed(e[0]) + e[1])["reason"] for e in noises(30, 600)]
    assert any("once the stretch that favours it most is left out" in reason for reason in reasons)
    assert not any("mostly in" in reason for reason in reasons)


def test_a_size_is_the_pulse_that_estimate_effect_gives():
    e = noises(1, 2000)[0]
    frame = pd.DataFrame({"x": ar(e[0], 0.5)}).assign(y=lambda t: ar(0.4 * delayed(t.x, 3) + e[1], 0.6))
    link = hvcore.weigh_links(frame, lags=4).details.iloc[0]
    pulse = hvcore.estimate_effect(frame, "x", "y", lags=4, model=False).pulse.iloc[3]
    assert (link["delay"], link["size"]) == (3, pytest.approx(pulse["estimate"], abs=0.01))
    assert link["high"] - link["low"] == pytest.approx(pulse["high"] - pulse["low"], rel=0.35)


def test_the_drivers_share_is_said_to_be_for_all_lags_together():
    e = noises(1, 4000)[0]
    y = sum(0.1 * delayed(e[0], lag) for lag in range(1, 11)) + e[1]
    weighing = hvcore.weigh_links(pd.DataFrame({"x": e[0], "y": y}))
    left = sm.OLS(y[10:], lagmat(y, 10, "both")).fit().ssr
    whole = sm.OLS(y[10:], np.hstack([lagmat(own, 10, "both") for own in (y, e[0])])).fit().ssr
    assert weighing.details["robustness"][0] == pytest.approx(robustness(np.sqrt(1 - whole / left)), abs=0.02)
    assert "To explain the link away at all its lags" in weighing.pairs["reason"][0]


def test_the_last_bar_is_said_to_be_no_measurement():
    e = noises(1, 1000)[0]
    weighing = hvcore.weigh_links(np.c_[e[0], 0.4 * delayed(e[0]) + e[1]])
    *_, before, last = weighing.evidence.query("to == 'x2'")["strength"]
    assert last == pytest.approx(before * (weighing.pairs["score"][0] % 1))
    assert "The last bar is not measured" in ABOUT_STRENGTH


@pytest.mark.slow
def test_choosing_the_lags_does_not_make_the_test_lax():
    """600 pairs, so 45 rejections are 1.5 times the level."""
    p_values = np.concatenate([null_p_values(seed, "2 series, 100 rows") for seed in range(300)])
    assert 10 <= np.sum(p_values < 0.05) <= 45


def test_a_thousand_rows_are_not_called_too_few_when_a_few_floods_carry_a_link(known):
    pairs = hvcore.weigh_links(hvcore.read_series(known / "danube_discharge.csv").frame).pairs
    assert "unclear" not in set(pairs["grade"])


def test_two_gauges_of_one_rain_only_move_together_until_one_is_an_input():
    for e in noises(4, 1500):
        rain = np.maximum(e[0] - 0.5, 0) ** 2
        frame = pd.DataFrame(
            {"x": rain * np.exp(0.3 * e[1]), "y": rain * np.exp(0.3 * e[2]) + 0.05 * e[1] ** 2}
        )
        weighing = hvcore.weigh_links(frame)
        assert "likely" not in set(weighing.pairs["grade"])
        assert "name it as an input" in caveats(weighing)[-1]
    assert hvcore.weigh_links(frame, inputs="x").pairs["grade"][0] == "likely"


def test_where_the_scorer_alone_decides_the_reason_says_so_and_its_cause_is_a_guess(monkeypatch):
    e = noises(1, 1000)[0]
    x, y = e[0], 0.5 * e[0] + 0.4 * delayed(e[0]) + e[1]
    monkeypatch.setattr("hvcore.links.challenges.confounding.CUT", 2.5)
    assert "Only a classifier, trained on simulations, doubts" in (reason := first_pair(x, y)["reason"])
    assert "One possible reason is" in reason
    assert "classifier" not in first_pair(e[0], 0.08 * delayed(e[0]) + e[1])["reason"]


@pytest.mark.parametrize("rows", [5, 8, 30, 60])
def test_a_closer_look_is_not_claimed_where_it_could_not_be_taken(rows):
    for e in noises(5, rows):
        weighing = hvcore.weigh_links(pd.DataFrame(e.T), inputs="0")
        assert "unclear" not in set(weighing.pairs["grade"]) or "closer look" not in headline(weighing)
