"""The sentence, the scales and the impulse response. Each claim is held against a known truth."""

import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.signal import lfilter
from statsmodels.tsa.api import VAR
from statsmodels.tsa.stattools import grangercausalitytests

import hvcore
from benchmarks.effects.recipes import ar, delayed

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def effect_of(frame, **options):
    return hvcore.estimate_effect(pd.DataFrame(frame), "x", "y", model=False, **options)


def message(effect, check):
    return " ".join(effect.checks.query("check == @check")["message"])


@pytest.fixture
def e(rng):
    return rng.normal(size=(5, 1500))


def test_a_short_record_ends_where_its_band_stops_telling(e):
    x, y = e[0, :45], 0.5 * e[0, :45] + 0.4 * e[1, :45].cumsum()
    effect = effect_of({"x": x, "y": y}, inputs="x")
    assert effect.horizon < 10
    assert effect.low < 0.5 < effect.high < 1.5
    assert re.search(r"raises 'y' by 0\.[456]\d* within the same step", effect.sentence)
    assert effect.sentence.endswith("the data cannot tell what follows.")
    assert len(effect.curve) == len(effect.pulse) == len(effect.shock) == effect.horizon + 1


def test_the_immediate_effect_the_peak_and_the_total_are_all_given(e):
    effect = effect_of({"x": e[0], "y": lfilter([1, 2, 0, -4], [1], e[0]) + 0.1 * e[1]}, inputs="x")
    assert re.search(
        r"raises 'y' by (1|0\.99)\S* within the same step \(95% interval .*\), by (3|2\.99)\S* after [12] "
        r"steps? \(.*\) and lowers it by (1|0\.9)\S* after \d+ steps",
        effect.sentence,
    )


def test_where_the_same_step_changes_the_answer_that_comes_first_with_both(e):
    frame = {"x": e[0], "y": e[0] + ar(e[1], 0.5)}
    effect = effect_of(frame, horizon=2)
    assert effect.sentence.startswith("The answer depends on whether 'x' can act on 'y' within the same step")
    assert re.search("If it can, holding 'x' 1 higher raises .* If it cannot, doing so", effect.sentence)
    other = effect.ways.set_index("way").loc["same step", "total"]
    assert other == effect_of(frame, horizon=2, same_step=True).total
    assert "depends" not in effect_of(frame, horizon=5, same_step=False).sentence
    assert "depends" not in effect_of({"x": e[0], "y": delayed(e[0]) + e[1]}).sentence


def test_an_elasticity_is_the_slope_of_the_logarithms(e):
    frame = {"x": np.exp(3 + 0.1 * e[0]), "y": np.exp(5 - 0.15 * e[0] + 0.05 * e[1])}
    effect = effect_of(frame, scale="elasticity", lags=0)
    slope = sm.OLS(np.log(frame["y"]), np.c_[np.log(frame["x"]), np.ones(1500), range(1500)]).fit().params[0]
    assert (effect.total, effect.scale, effect.percent_push) == (pytest.approx(slope), "elasticity", "1%")
    assert effect.percent["estimate"][0] == pytest.approx(100 * (1.01**slope - 1))
    assert re.search(r"holding 'x' 1% higher lowers 'y' by 1\.[45]\d*% ", effect.sentence)
    assert effect_of(frame, scale="level", lags=0).percent is None


def test_per_cents_compound_and_are_quoted_for_a_push_of_natural_size(e):
    switch = effect_of({"x": e[0] > 0, "y": np.exp(0.5 * (e[0] > 0) + 0.02 * e[1])}, scale="percent", lags=0)
    assert switch.total == pytest.approx(100 * np.expm1(0.5), abs=0.5)
    frame = {"x": 2e4 * e[0], "y": np.exp(0.2 * e[0] + 0.02 * e[1])}
    for effect in (effect_of(frame, scale=scale, lags=0) for scale in ("percent", "auto")):
        assert (effect.push, effect.percent_push) == (10_000, "10000")
        assert effect.percent["estimate"][0] == pytest.approx(100 * np.expm1(0.1), abs=0.1)
        assert "holding 'x' 10,000 higher" in effect.sentence
        assert "total for 10,000 more" in repr(effect)
        assert effect.plot().data[0].y[0] == pytest.approx(10_000 * effect.total)


@pytest.mark.parametrize(("scale", "remedy"), [("percent", "'y'.*'level'"), ("elasticity", "'x'.*'percent'")])
def test_a_scale_that_needs_the_logarithm_of_zero_is_refused(scale, remedy, e):
    frame = {"x": e[0], "y": e[1] if scale == "percent" else np.exp(e[1])}
    with pytest.raises(hvcore.InputError, match=f"needs the logarithm of {remedy}"):
        effect_of(frame, scale=scale)


def test_no_clear_effect_is_never_said_beside_a_per_cent_that_is_clear():
    led = 0
    for seed in range(4):
        x, noise = np.random.default_rng(seed).normal(size=(2, 400))
        effect = effect_of({"x": x, "y": np.exp(0.5 * x + 3 * noise)}, lags=0)
        low, high = effect.percent[["low", "high"]].iloc[-1]
        assert low * high < 0 or "no clear effect" not in effect.sentence
        led += "so the answer is in per cent" in " ".join(repr(effect).split())
    assert led


def test_only_a_cause_of_zeros_and_ones_is_switched_on(e):
    assert "switching" not in effect_of({"x": 1e-9 * e[0], "y": e[0] + e[1]}, lags=0).sentence
    assert "holding 'x' 5 higher" in effect_of({"x": 5 * (e[0] > 0), "y": e[0] + e[1]}, lags=0).sentence


@pytest.mark.parametrize("same_step", [True, False])
def test_the_shock_is_statsmodels_orthogonalised_impulse_response(same_step, rng):
    shocks = rng.normal(size=(6000, 3)) @ [[1, 0.5, 0.3], [0, 1, 0.2], [0, 0, 1]]
    values = np.zeros_like(shocks)
    for t in range(2, len(values)):
        values[t] = (
            [[0.5, -0.2, 0.1], [0.3, 0.4, 0.3], [0.3, 0, 0.2]] @ values[t - 1]
            + 0.1 * values[t - 2]
            + shocks[t]
        )
    frame = pd.DataFrame(values * [10, 1, 1], columns=["x", "y", "m"])
    order = ["x", "y", "m"] if same_step else ["y", "m", "x"]
    responses = VAR(frame[order]).fit(2, trend="ct").irf(12).orth_irfs[:, :, order.index("x")]
    expected = responses[:, order.index("y")] / responses[0, order.index("x")]
    shock = effect_of(frame, lags=2, same_step=same_step, horizon=12).shock
    assert shock["estimate"].to_numpy() == pytest.approx(expected, abs=2e-4)  # Less Nickell's bias.


def test_the_shocks_band_holds_the_doubt_about_the_causes_own_path(e):
    x = ar(e[0, :200], 0.8)
    effect = effect_of({"x": x, "y": 2 * x + 0.01 * e[1, :200]}, inputs="x", horizon=6)
    shock, truth = effect.shock, 2 * 0.8 ** np.arange(7)
    assert ((shock["low"] <= truth + 0.01) & (truth - 0.01 <= shock["high"])).all()
    assert 0.2 < shock["high"][3] - shock["low"][3] < 1.2
    assert effect.plot(shock=True).data[1].y == pytest.approx(shock["estimate"])


def test_granger_is_not_shown_beside_an_effect_that_it_cannot_see(e):
    effect = effect_of({"x": e[0], "y": e[0] + e[1]}, inputs="x")
    assert "Granger" not in repr(effect) + str([trace.name for trace in effect.plot().data])
    assert "Granger's total is not shown" in effect.notes[0]


@pytest.mark.parametrize("kind", ["the cause is mostly its own past", "the driver is slow"])
def test_a_driver_that_made_the_whole_effect_is_as_large_as_the_sensitivity_says(kind, e):
    if kind == "the driver is slow":
        driver = 0.15 * ar(e[0], 0.9)
        frame, options = {"x": driver + e[1], "y": driver + e[2]}, {"lags": 3, "horizon": 3}
    else:
        driver = e[0]
        frame, options = {"x": ar(driver + 0.3 * e[1], 0.98), "y": driver + 0.3 * e[2]}, {"horizon": 0}
    told = message(effect_of(frame, same_step=True, **options), "sensitivity")
    least = float(re.search(r"as little as ([\d.]+)% of all its variance", told)[1])
    assert "movements" not in told
    assert least / 100 <= 1.1 * driver.var() / frame["x"].var()


def test_no_sign_of_an_order_is_said_only_where_statsmodels_finds_none():
    found = 0
    for seed in range(12):
        own, noise = np.random.default_rng(seed).normal(size=(2, 36))
        frame = pd.DataFrame({"x": 0.7 * delayed(noise) + own, "y": noise})
        if grangercausalitytests(frame, [1])[1][0]["ssr_ftest"][1] < 0.001:
            found += 1
            assert "'y' moves before 'x' does" in message(effect_of(frame, inputs="x"), "order")
    assert found > 3


def test_the_methods_name_the_penalties_and_fullers_correction(e):
    assert "slow terms" not in effect_of({"x": e[0], "y": e[0] + e[1]}, inputs="x").methods
    wandering = effect_of({"x": e[0], "y": e[0] + e[1].cumsum()}, inputs="x")
    assert "The penalty was multiplied by 4.0 for slow terms" in wandering.methods
    frame = {name: e[0] + own for name, own in zip("xyvw", e[1:], strict=True)}
    assert "Fuller's (1977) correction" in effect_of(frame, proxies=["v", "w"], lags=0).methods


def test_two_answers_are_on_one_scale():
    x, noise = np.random.default_rng(0).normal(size=(2, 150))
    y = np.exp(lfilter([1], [1, -0.3], 0.8 * x + 0.25 * np.roll(x, 1) + 0.6 * noise))
    effect = effect_of({"x": x, "y": y}, horizon=3)
    assert effect.low < 0 < effect.percent["low"].iloc[-1]  # By itself, the answer would be in per cent.
    assert effect.sentence.startswith("The answer depends")
    assert "%" not in effect.sentence.replace("95%", "")


def test_per_cents_are_not_given_by_an_instrument_that_is_weak_in_logarithms(rng):
    x = 10 ** rng.permutation(np.linspace(-6, 0, 100))
    frame = {
        "x": x,
        "y": x * np.exp(0.3 * rng.normal(size=100)),
        "z": (x > 0.8) + 0.05 * rng.normal(size=100),
    }
    effect = effect_of(frame, instruments="z", lags=0)
    assert "clearly follows" in message(effect, "instruments")
    assert effect.percent is None


def test_an_answer_outlives_logarithms_that_nobody_asked_for_and_that_are_collinear(e):
    x = np.exp(0.5 * e[0])
    effect = effect_of({"x": x, "y": x * np.exp(0.3 * e[1]), "square": x**2}, inputs=["x", "square"], lags=0)
    assert effect.percent is None
    assert effect.low < 1 < effect.high
