"""Computed columns, curved links and rarely measured series. The benchmark has the rates."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

import hvcore
from benchmarks.computed import RECIPES, faults, pair
from benchmarks.effects.recipes import ar, delayed
from benchmarks.false_alarms import campaign_sales
from hvcore.analysis.pairs import join_levels
from hvcore.regression.design.computed.notice import first_finding
from hvcore.regression.design.computed.smoothed import smoothed
from hvcore.regression.design.controls import checked_data
from hvcore.regression.design.panel import restored_panel


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.slow
def test_nearly_every_run_of_every_recipe_is_right():
    """In the benchmark about 1% of all runs are wrong, and at most 10% of one recipe's."""
    runs = [(name, seed) for name in RECIPES for seed in range(5)]
    wrong = {run: found for run in runs if (found := faults(*run))}
    assert len(wrong) <= 0.03 * len(runs), wrong
    assert max(Counter(name for name, _ in wrong).values(), default=0) <= 1, wrong


@pytest.mark.parametrize("width", [3, 7, 30])
def test_a_moving_mean_is_undone(rng, width):
    series = pd.Series(ar(rng.normal(size=2000), 0.5))
    found = smoothed(series.rolling(width).mean().to_numpy())
    assert found.width == width
    assert np.polyfit(series[width:], found.values[width:], 1)[0] == pytest.approx(1, abs=0.05)
    assert series.corr(pd.Series(found.values)) > 0.95


def test_a_mean_that_is_dated_by_its_first_day_does_not_lead_its_cause():
    assert not any(faults("b as the mean of the next 7 days", seed) for seed in range(8))


def test_measured_series_are_not_called_computed(rng):
    steps, noise = np.arange(3000), rng.normal(size=(3, 3000))
    rain = np.maximum(ar(noise[0], 0.8) - 2, 0)
    measured = {
        "coarse, in other units": (np.round(ar(ar(noise[1], 0.8), 0.95) / 4) * 5 / 9).round(1)
        + (steps % 97 == 0) / 10,
        "rain": rain.round(1),
        "river": (1 + ar(rain, 0.95)).round(2),
        "sun": np.maximum(np.sin(steps * np.pi / 12), 0) * rng.uniform(300, 900, 3000),
        "weekend": 1.0 * (steps // 24 % 7 > 4),
        "random walk": (0.3 + noise[2]).cumsum(),
        "two spikes": rng.normal(size=3000) + 80 * np.isin(steps, [900, 930]),
        "shop that closes": rng.poisson(20 * (steps % 24 > 8) * (1 + np.sin(steps * np.pi / 12) / 2)),
        "row": steps,
    }
    assert not restored_panel(checked_data(pd.DataFrame(measured))).computed


def test_a_total_beside_its_parts_is_no_error(rng):
    frame = pair(rng).assign(a=lambda t: t.a + 20, c=lambda t: t.a.cumsum())
    assert "'c' looks like a running total. It was used as it came." in hvcore.weigh_links(frame).warnings


def test_totals_start_afresh_with_each_trial(rng):
    frame, trials = pair(rng).reset_index(drop=True) + 20, np.arange(1400) // 200
    pairs = hvcore.weigh_links(frame.groupby(trials).cumsum(), trials=trials).pairs
    assert list(pairs["grade"] == "likely") == [True, False]


def test_a_stepped_test_signal_stands_if_it_is_strong_or_declared(rng):
    steps, noise = np.repeat(rng.normal(size=100), 10), rng.normal(size=1000)
    for size, inputs, grade in ((3, (), "likely"), (0.3, (), "doubtful"), (0.3, "x", "likely")):
        frame = pd.DataFrame({"x": steps, "y": ar(size * delayed(steps) + noise, 0.3)})
        assert hvcore.weigh_links(frame, inputs=inputs).pairs["grade"][0] == grade


def test_the_model_does_not_overrule_the_grades_of_a_computed_column(rng):
    weighing = hvcore.weigh_links(pair(rng).assign(b=lambda t: t.b.rolling(7, center=True).mean()))
    link = {"from": "b", "to": "a", "lag": 1, "estimate": 0.5, "low": 0.4, "high": 0.6, "status": "effect"}
    assert join_levels(weighing, pd.DataFrame([link]), 0).pairs["grade"][1] == "doubtful"


def test_an_effect_warns_of_a_computed_column(rng):
    frame = pair(rng).assign(b=lambda t: t.b.rolling(7, center=True).mean())
    assert (
        "'b' looks like a moving mean of 7"
        in hvcore.estimate_effect(frame, "b", "a", model=False).warnings[0]
    )


def test_sales_under_regular_campaigns_are_no_moving_mean():
    found = [first_finding(campaign_sales(np.random.default_rng(seed))) for seed in range(60)]
    assert found == [None] * 60


def test_a_series_that_merely_tends_to_turn_back_is_no_moving_mean():
    """As an interest rate does, when a policy is partly taken back some twenty months later."""
    for seed in range(10):
        e = np.random.default_rng(seed).normal(size=400)
        assert first_finding((e - 0.5 * delayed(e, 20)).cumsum()) is None


def test_zeros_within_a_smooth_series_are_outages_and_a_count_of_zero_is_none():
    rng = np.random.default_rng(0)
    temperature = 8 + 12 * np.sin(np.arange(730) / 58) + 0.3 * rng.normal(size=730)
    temperature[90:93] = 0
    assert np.flatnonzero(np.isnan(first_finding(temperature).values)).tolist() == [90, 91, 92]
    assert first_finding(rng.poisson(5, 730).astype(float)) is None
