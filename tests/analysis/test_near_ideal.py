"""Data that is ideal but for one thing gets the right answer, or none."""

import numpy as np
import pandas as pd
import pytest

import hvcore
from benchmarks import combined
from benchmarks.near_ideal import case
from hvcore import System
from hvcore.var.selection import choice, contenders, fitting, table

pytestmark = pytest.mark.slow

WORKED, PLAIN = hvcore.worked_example(), System([[0.6, 0], [0.5, 0.3]], 2)
SMALL = {"max_hidden": 1, "max_lags": 1}


def analysed(system, fault=None, rows=2000, **options):
    return hvcore.analyze(hvcore.simulate(system, rows, fault=fault).x, **SMALL | options)


def link(result, source, to):
    return result.links.set_index(["from", "to", "lag"]).loc[(source, to, 1)]


@pytest.mark.parametrize(("fault", "words"), [("sampled", "snapshots of"), ("averaged", "averages over")])
def test_a_system_that_acts_faster_than_its_rows_gives_no_finding(fault, words):
    result = analysed(WORKED, fault)
    assert result.verdict != "supported"
    assert words in result.checks.sampling.meaning
    assert not result.pairs["grade"].isin(["effect", "spurious"]).any()


def test_a_faster_system_that_only_ties_must_agree(monkeypatch):
    monkeypatch.setattr(choice, "WINS_BY", np.inf)
    monkeypatch.setattr(table, "neighbours", lambda model: ())
    result = analysed(WORKED, "sampled")
    assert result.verdict == "supported"
    assert result.fit.B[0, 0] < 0.9**3 < link(result, "x1", "x1")["high"]
    assert link(result, "x2", "x1")["status"] != "effect"


def test_a_contender_must_agree(monkeypatch):
    monkeypatch.setattr(contenders, "_CLOSE", 1e4)
    monkeypatch.setattr(table, "neighbours", lambda model: ())
    result = analysed(WORKED, rows=800)
    assert (result.verdict, result.plausible_n_hidden) == ("supported", (0, 1))
    assert link(result, "x2", "x1")["high"] == result.fit.B_high[0, 1] > 0.2 > 4 * abs(result.fit.B[0, 1])
    assert link(result, "x2", "x1")["status"] == "unclear"


def test_sensor_noise_no_longer_shrinks_an_effect():
    x = hvcore.simulate(PLAIN, 2000, fault="noisy").x
    result, found = hvcore.analyze(x, **SMALL), hvcore.fit_likelihood(x, 0)
    assert (result.verdict, result.n_hidden, found.B_high[1, 0] < 0.5) == ("supported", 0, True)
    assert link(result, "x1", "x2")["low"] < 0.5 < link(result, "x1", "x2")["high"] < 0.65
    # The second series hardly lingers and drives nothing, so its sensor's noise looks much like its own.
    assert result.fit.sensor_noise[0] == pytest.approx(x[:, 0].std() / np.sqrt(5), rel=0.1)
    np.testing.assert_allclose(
        hvcore.fit_likelihood(x, 0, sensor_noise=True, n_starts=1).B, result.fit.B, atol=0.01
    )


def test_stormy_spells_are_allowed_for():
    result = analysed(WORKED, "stormy")
    assert (result.verdict, link(result, "x2", "x1")["status"]) == ("supported", "spurious")
    assert "spells" in result.notes[0]


def test_the_calendar_is_allowed_for_as_in_the_grades():
    days = pd.date_range("2015", periods=2000)
    week = np.sin(2 * np.pi * days.day_of_week.to_numpy()[:, None] / 7 + [0, 1])
    frame = pd.DataFrame(hvcore.simulate(PLAIN, 2000).x + week, days, ["x1", "x2"])
    result = hvcore.analyze(frame, **SMALL)
    assert (result.verdict, result.pairs["grade"].tolist()) == ("supported", ["effect", "doubtful"])
    assert "the day of the week" in " ".join(result.notes)
    np.testing.assert_allclose(result.fit.B, PLAIN.B, atol=0.02)
    assert hvcore.check_model(frame, fit=result.fit).innovations is not None


def test_a_shape_that_needs_three_components_is_no_hidden_series():
    noise = hvcore.Noise("mixture", weights=(1, 1, 1), deviations=(0.3, 0.3, 0.3), means=(-1, 0, 1.5))
    result = analysed(System(PLAIN.A, 2, noise), rows=800)
    assert (result.n_hidden, result.fit.n_components) == (0, 3)


def test_a_driver_that_reaches_one_series_later_is_no_link(monkeypatch):
    x, B = case("a delayed driver", 117485806010)  # Two lags imitate it well, with a link that is not there.
    result = hvcore.analyze(x, max_hidden=1, max_lags=2)
    assert (result.verdict, B[0, 1], "effect" in set(result.pairs["grade"])) == ("supported", 0, False)
    assert "at different times" in " ".join(result.notes)
    monkeypatch.setattr(fitting, "fit_delayed", lambda *_: None)
    assert "effect" in set(hvcore.analyze(x, max_hidden=1, max_lags=2).pairs["grade"])


def test_a_driver_with_sensor_noise_is_not_taken_for_the_noise_alone():
    x, B = combined.case("the worked example", "sensor noise", 1)  # Without the driver, x2 moves x1 by 0.75.
    result = hvcore.analyze(x, **SMALL)
    assert 1 in result.plausible_n_hidden
    assert link(result, "x2", "x1")["low"] < B[0, 1] < link(result, "x2", "x1")["high"]
    assert result.pairs.set_index(["from", "to"])["grade"]["x2", "x1"] not in ("effect", "likely")


def test_the_search_finds_a_driver_behind_sensor_noise():
    x, B = combined.case("the worked example", "sensor noise", 125600233039)  # Starts from EM end near 1.3.
    assert hvcore.fit_likelihood(x, 1, sensor_noise=True, n_starts=1).B[0, 1] == pytest.approx(
        B[0, 1], abs=0.25
    )


@pytest.mark.parametrize(
    ("systems", "seed", "limits", "absent"),
    [
        ("the worked example", 2595495232000, {"max_hidden": 2, "max_lags": 1}, ("x2", "x1")),
        ("random systems", 2393236304036, {"max_hidden": 1, "max_lags": 2}, ("x3", "x2")),
    ],
    ids=["it is far off at the start", "the best model is rejected"],
)
def test_a_delayed_driver_is_found_and_lowers_the_grade(systems, seed, limits, absent):
    result = hvcore.analyze(combined.case(systems, "a delay", seed)[0], **limits)
    assert "at different times" in " ".join(result.notes)
    assert result.pairs.set_index(["from", "to"])["grade"][absent] in ("doubtful", "spurious")
