"""The numbers: against statsmodels, simulated truths and published effects. Rates are in the benchmarks."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter
from statsmodels.sandbox.regression.gmm import IV2SLS
from statsmodels.tsa.api import ARDL, VAR

import hvcore
from benchmarks.effects import real, recipes
from benchmarks.effects.recipes import ar, delayed
from hvcore.analysis.model_draws import _without_idle_feedback
from tests.fits import worked_analysis, worked_sample

pytestmark = pytest.mark.slow


def effect_of(frame, **options):
    return hvcore.estimate_effect(pd.DataFrame(frame), "x", "y", **{"model": False} | options)


def holds(effect, truth):
    return effect.low <= truth <= effect.high


@pytest.mark.parametrize(
    ("recipe", "rows", "tolerance"),
    [
        (recipes.carry_over, 6000, 0.15),
        (recipes.promotion, 3000, 0.1),
        (recipes.gamma_response, 3650, 0.1),
        (recipes.dead_time, 6000, 0.15),
        (recipes.instrument, 8000, 0.15),
        (recipes.two_proxies, 6000, 0.15),
        (recipes.people, 60, 0.2),
        (recipes.short_trials, 8, 0.25),
        (recipes.switch, 2000, 0.15),
        (recipes.wandering, 4000, 0.15),
        (recipes.gaps, 6000, 0.15),
        (recipes.rarely_measured, 3650, 0.15),
    ],
)
def test_each_shape_is_recovered(recipe, rows, tolerance, rng):
    case = recipe(rng, rows)
    effect = effect_of(case.frame, **case.options)
    later = slice(len(case.truth) // 4, None)
    curve, truth = effect.curve["estimate"].to_numpy()[later], case.truth[later]
    assert curve == pytest.approx(truth, abs=tolerance * abs(truth[-1]))
    assert "projection" not in set(effect.checks.query("not passed")["check"])


def test_fixed_lags_are_statsmodels_ardl_and_granger_its_var(rng):
    frame = recipes.two_proxies(rng, 5000).frame[["x", "y"]].reset_index(drop=True)
    effect = effect_of(frame, lags=2, same_step=True, horizon=8)
    found = ARDL(frame["y"], 2, frame[["x"]], 2, trend="ct").fit().params
    curve = lfilter(found.filter(like="x.L"), np.r_[1, -found.filter(like="y.L")], np.ones(9))
    assert effect.curve["estimate"].to_numpy() == pytest.approx(curve, abs=2e-3)  # Less Nickell's bias.
    lags = VAR(frame).fit(8, ic="bic").coefs[:, 1]
    granger = effect.curves.query("way == 'granger' and push == 'held'")["estimate"]
    assert granger.to_numpy() == pytest.approx(
        lfilter(np.r_[0, lags[:, 0]], np.r_[1, -lags[:, 1]], np.ones(9))
    )


def test_a_static_regression_is_ols_or_two_stage_least_squares_with_a_text_control(rng):
    (u, z1, z2, e, noise), day = rng.normal(size=(5, 150)), rng.choice(["Mon", "Tue", "Wed"], 150)
    x = z1 + z2 + u + noise + (day == "Mon")
    frame = pd.DataFrame(
        {"x": x, "y": 3 * u + e - 2 * x + 4 * (day == "Mon"), "z1": z1, "z2": z2, "day": day}
    )
    effect = effect_of(frame, instruments=["z1", "z2"], controls="day", lags=0)
    given = np.c_[pd.get_dummies(day).to_numpy(float), np.arange(150)]
    staged, plain = (
        IV2SLS(frame["y"], np.c_[x, given], np.c_[z1, z2, given]).fit(),
        sm.OLS(frame["y"], np.c_[x, given]).fit(),
    )
    assert effect.ways["total"].tolist() == pytest.approx([staged.params.iloc[0], plain.params.iloc[0]])
    assert 0.95 < (effect.high - effect.low) / np.ptp(staged.conf_int().iloc[0]) < 1.6
    assert (effect.way, effect.horizon, effect.same_step) == ("instruments", 0, True)


def test_trials_give_the_mean_of_their_slopes_with_an_interval_that_counts_trials(rng):
    slopes, x = rng.normal(2, 1, (12, 1)), rng.normal(size=(12, 300))
    frame = {
        "x": x.ravel(),
        "y": (slopes * x + 0.1 * rng.normal(size=x.shape)).ravel(),
        "who": np.arange(3600) // 300,
    }
    effect = effect_of(frame, trials="who", lags=0)
    assert (effect.total, effect.spread) == pytest.approx((slopes.mean(), slopes.std(ddof=1)), abs=0.01)
    expected = sm.stats.DescrStatsW(slopes.ravel()).tconfint_mean()
    assert (effect.low, effect.high) == pytest.approx(expected, abs=0.06)


def test_short_trials_do_not_lose_their_memory_to_their_means(rng):
    x, e = rng.normal(size=(2, 600, 30))
    y = lfilter([1], [1, -0.7], x + 2 * e, axis=1) + 5 * rng.normal(size=(600, 1))
    effect = effect_of(
        {"x": x[:, -8:].ravel(), "y": y[:, -8:].ravel()}, trials=np.arange(4800) // 8, inputs="x", horizon=6
    )
    assert effect.total == pytest.approx(np.sum(0.7 ** np.arange(7)), rel=0.15)


def test_a_cause_that_differs_only_between_trials_compares_them(rng):
    treated = np.repeat(np.arange(60) % 2, 20)
    frame = {"x": treated, "y": 2 * treated + np.repeat(rng.normal(size=60), 20) + rng.normal(size=1200)}
    effect = effect_of(frame, trials=np.arange(1200) // 20)
    assert effect.total == pytest.approx(frame["y"][treated == 1].mean() - frame["y"][treated == 0].mean())
    assert effect.high - effect.low > 0.8  # The rows alone would give 0.3.
    assert "each trial's own level" in effect.warnings[0]


def test_a_dose_that_rises_alike_in_each_trial_is_not_taken_for_a_trend_or_a_cycle(rng):
    x = np.tile(np.arange(10), 30)
    effect = effect_of(
        {"x": x, "y": 10 * x + 25 * rng.normal(size=300)}, trials=np.arange(300) // 10, inputs="x"
    )
    assert effect.total == pytest.approx(10, abs=1.5)


def test_a_cause_that_is_nearly_all_trend_keeps_the_trend_allowed_for(rng):
    time, (jolts, e) = np.arange(2000), rng.normal(size=(2, 2000))
    effect = effect_of({"x": time + jolts, "y": 2 * jolts - time + e}, inputs="x", horizon=3)
    assert effect.total == pytest.approx(2, abs=0.15)


def test_the_weekend_can_be_a_cause(rng):
    days = pd.date_range("2020", periods=700)
    x = (days.day_of_week > 4) | (np.arange(700) == 100)
    effect = effect_of(pd.DataFrame({"x": x, "y": 3 * x + rng.normal(size=700)}, days), inputs="x")
    assert (effect.low, effect.high) == pytest.approx((3, 3), abs=0.4)
    assert "the day of the week" in effect.warnings[0]


def test_a_measured_confounder_needs_no_role_and_a_control_blocks_its_route(rng):
    e = rng.normal(size=(4, 4000))
    w = ar(e[0], 0.5)
    x = delayed(w) + e[1]
    m = delayed(x) + e[2]
    frame = {"x": x, "y": 0.5 * delayed(m) + 2 * delayed(w, 2) + e[3], "w": w, "m": m}
    assert effect_of(frame, horizon=5).total == pytest.approx(0.5, abs=0.08)
    blocked = effect_of(frame, controls="m", horizon=5)
    assert blocked.total == pytest.approx(0, abs=0.08)
    assert any("predict the control 'm'" in warning for warning in blocked.warnings)


def test_an_instrument_is_not_fooled_by_a_driver_with_a_memory(rng):
    z, u, e, noise = rng.normal(size=(4, 12000))
    x = ar(z + ar(u, 0.7) + 0.5 * e, 0.3)
    effect = effect_of(
        {"x": x, "y": ar(0.5 * x + ar(u, 0.7) + 0.5 * noise, 0.5), "z": z}, instruments="z", horizon=12
    )
    assert effect.total == pytest.approx(1, abs=0.2)
    assert effect.ways.set_index("way").loc["regression", "low"] > 1.5


def test_an_instrument_uses_the_past_where_the_driver_has_no_memory():
    """The test for a memory is at 10%, so now and then the past goes unused. Those runs' errors count too."""
    errors, uses_the_past = [], []
    for seed in range(5):
        z, u, e, noise = np.random.default_rng(seed).normal(size=(4, 1000))
        x = ar(0.7 * z + u + 0.5 * e, 0.5)
        effect = effect_of(
            {"x": x, "y": ar(0.5 * x + u + 0.5 * noise, 0.6), "z": z}, instruments="z", horizon=20
        )
        errors.append(abs(effect.total - 1.25))
        uses_the_past.append("predetermined" in effect.methods)
    assert sum(uses_the_past) >= 4
    assert np.median(errors) < 0.12


def test_proxies_remove_a_slow_driver_that_shows_in_them_first():
    for seed in range(4):
        e = np.random.default_rng(seed).normal(size=(5, 3000))
        u = 0.4 * ar(e[0], 0.97)
        x = ar(delayed(u) + e[1], 0.3)
        frame = {"x": x, "y": ar(0.5 * x + delayed(u) + e[2], 0.4), "v": u + e[3], "w": u + e[4]}
        effect = effect_of(frame, proxies=["v", "w"], same_step=True, horizon=10)
        assert effect.total == pytest.approx(0.5 / 0.6, abs=0.2)
        assert effect.high - effect.low < 2


def test_the_proxies_band_does_not_shrink_away_with_rows_and_grows_with_the_placebos(rng):
    u, local, *e = rng.normal(size=(7, 20_000))
    frame = pd.DataFrame({name: u + own for name, own in zip("xyabc", e, strict=True)})
    clean = effect_of(frame, proxies=list("abc"), lags=0)
    local_to_two = frame.assign(x=frame["x"] + 1.5 * local, a=frame["a"] + 1.5 * local)
    flawed = effect_of(local_to_two, proxies=list("abc"), lags=0)
    assert abs(clean.total) < 0.03 < 0.15 < clean.high
    assert not clean.warnings
    assert "'x' on 'a', which the roles rule out" in flawed.warnings[0]
    assert "correlation of about 0.11" in clean.methods
    assert "correlation of about 0.1" not in flawed.methods


def test_one_proxy_says_that_it_removes_a_part_and_its_band_reaches_further(rng):
    u, *e = rng.normal(size=(4, 3000))
    effect = effect_of({name: u + own for name, own in zip("xyw", e, strict=True)}, proxies="w", lags=0)
    assert effect.total == pytest.approx(1 / 3, abs=0.05)
    assert holds(effect, 0)
    assert "which is doubtful" in effect.sentence
    assert "only a part" in effect.warnings[0]


def test_a_faint_tail_that_the_criterion_drops_is_inside_the_band(rng):
    x, e = rng.normal(size=(2, 600))
    effect = effect_of({"x": x, "y": x + e}, inputs="x", horizon=20)
    assert effect.high - effect.low > 2.5 * np.ptp(effect.curve.loc[0, ["low", "high"]])


def test_errors_that_wander_are_not_read_as_carry_over():
    totals = []
    for seed in range(7):
        x, e = np.random.default_rng(seed).normal(size=(2, 300))
        effect = effect_of({"x": x, "y": x + ar(e, 0.97)}, inputs="x", horizon=30)
        totals.append(effect.total)
        assert holds(effect, 1)
    assert np.median(np.abs(np.array(totals) - 1)) < 0.4


def test_in_a_single_year_the_trend_stands_for_the_seasons(rng):
    (x, e), season = rng.normal(size=(2, 365)), 3 * np.sin(np.arange(365) * 2 * np.pi / 365)
    frame = pd.DataFrame({"x": x + season, "y": e + season}, pd.date_range("2021", periods=365))
    assert effect_of(frame, lags=0).total == pytest.approx(0, abs=0.2)


@pytest.mark.parametrize(("feedback", "kept"), [(0.01, 0), (0.5, 0.5)])
def test_the_models_feedback_is_shrunk_only_if_its_route_is_noise(feedback, kept, rng):
    """The hidden series' scale is in doubt, which makes D alone look like noise."""
    scales = np.r_[1, np.exp(rng.normal(size=200))]
    systems = np.zeros((201, 2, 2, 2))
    systems[:, 1, 0, 1], systems[:, 1, 1, 0] = (
        1 / scales,
        scales * (feedback + np.r_[0, rng.normal(0, 0.02, 200)]),
    )
    assert _without_idle_feedback(systems, 1, 2000)[0, 1, 1, 0] == pytest.approx(kept, abs=1e-3)


def test_a_glitch_is_set_aside_and_a_real_shock_is_not(rng):
    x, e = rng.normal(size=(2, 600))
    x[300] = 60
    y = ar(delayed(x) + e, 0.7)
    assert not effect_of({"x": x, "y": y}).notes
    y[100] = 9999
    effect = effect_of({"x": x, "y": y}, horizon=20)
    assert effect.total == pytest.approx(1 / 0.3, rel=0.1)
    assert "1 value far out" in effect.notes[0]


def test_per_cent_is_given_only_where_logarithms_fit(rng):
    x, e, price = rng.random(800) < 0.3, rng.normal(size=800), np.exp(0.4 * rng.normal(size=800))
    sales = effect_of({"x": x, "y": 50 * np.exp(0.3 * x + ar(0.2 * e, 0.3))}, inputs="x", horizon=2)
    assert (sales.percent["estimate"].iloc[0], sales.percent_push) == (pytest.approx(35, abs=4), "1")
    demand = effect_of({"x": price, "y": price**-1.5 * np.exp(0.2 * e)}, lags=0)
    assert (demand.percent["estimate"].iloc[0], demand.percent_push) == (pytest.approx(-1.48, abs=0.05), "1%")
    assert "1% more of 'x' changes 'y' by -1.4" in " ".join(repr(demand).split())
    assert effect_of({"x": price, "y": 2 + 5 * price + 0.3 * e}, lags=0).percent is None


def test_series_that_compound_are_fitted_in_logarithms_and_reported_at_the_median(rng):
    x = np.exp(0.01 * np.arange(500) + 0.1 * rng.normal(size=500))
    y = x**0.5 * np.exp(0.004 * np.arange(500) + 0.02 * rng.normal(size=500))
    effect = effect_of({"x": x, "y": y}, lags=0)
    assert effect.total == pytest.approx(0.5 * np.median(y) / np.median(x), rel=0.06)


@pytest.fixture(scope="module")
def in_plain_units():
    frame = recipes.carry_over(np.random.default_rng(1), 200).frame
    return frame, effect_of(frame, horizon=5)


@settings(max_examples=5)
@given(
    st.floats(-1e3, 1e3).filter(lambda f: abs(f) > 1e-3), st.floats(-1e3, 1e3).filter(lambda f: abs(f) > 1e-3)
)
def test_units_and_the_order_of_columns_change_nothing(in_plain_units, cause_unit, outcome_unit):
    frame, plain = in_plain_units
    other = frame.assign(x=frame["x"] * cause_unit + 7, y=frame["y"] * outcome_unit).iloc[::-1, ::-1]
    scaled = effect_of(other, horizon=5)
    expected = np.sort(np.array([plain.low, plain.total, plain.high]) * outcome_unit / cause_unit)
    assert [scaled.low, scaled.total, scaled.high] == pytest.approx(expected, rel=1e-4)


def test_without_a_role_the_worked_example_gets_the_models_answer():
    x, analysis = worked_sample(), worked_analysis()
    effect = hvcore.estimate_effect(x, "x2", "x1", horizon=20, model=analysis)
    ways = effect.ways.set_index("way")
    assert list(ways.index) == ["model", "regression", "granger"]
    assert holds(effect, 0)
    assert abs(effect.total) < 0.3 < 2 < ways.loc["granger", "low"]
    assert hvcore.estimate_effect(x, "x2", "x1", horizon=20).curve.equals(effect.curve)
    with pytest.raises(hvcore.InputError, match="of other data"):
        hvcore.estimate_effect(x[::-1], "x2", "x1", model=analysis)


def test_the_model_is_not_run_beside_a_dead_time_a_role_or_unlike_trials(rng, monkeypatch):
    x, e = rng.laplace(size=(2, 1000))
    frame = {"x": x, "y": ar(0.4 * delayed(x, 12) + e, 0.5)}
    effect = effect_of(frame, model=True)
    assert (effect.way, effect.delay, holds(effect, 0.8)) == ("regression", 12, True)
    assert "beyond its lags" in effect.notes[0]
    monkeypatch.setattr("hvcore.effects.hidden_model.analyze", None)
    assert effect_of(frame, model=True, inputs="x").way == "input"
    people = recipes.people(rng, 200).frame
    assert (
        "differs between the trials"
        in effect_of(people, model=True, trials="person", same_step=True).notes[0]
    )


@pytest.mark.skipif(not real.DATA.is_dir(), reason="../shared/data is not there")
def test_the_published_effects_are_reproduced():
    for name, _, (low, high), ours in real.published():
        assert low <= ours["estimate"] <= high, name
        assert ours["low"] * ours["high"] > 0, name
    gas = hvcore.estimate_effect(real.read("truth/gas_furnace"), "gas_rate", "co2", inputs="gas_rate")
    assert (gas.delay, gas.half_time, gas.warnings) == (3, 5, ())


@pytest.mark.parametrize(
    ("noise", "way", "note"),
    [("spiky", "model", "needs no hidden driver"), ("gaussian", "regression", "verdict on this data is")],
)
def test_a_model_that_adds_nothing_leaves_the_regressions_answer(noise, way, note):
    x = hvcore.simulate(hvcore.System([[0.6, 0], [0.4, 0.3]], 2, noise), 600).x
    analysis = hvcore.analyze(x, max_hidden=1, max_lags=1)
    effect = hvcore.estimate_effect(x, "x1", "x2", horizon=3, model=analysis)
    assert (effect.way, note in " ".join(effect.notes)) == (way, True)
    assert effect.total == pytest.approx(effect.ways.set_index("way").loc["regression", "total"])
