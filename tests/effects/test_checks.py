"""Each check speaks where its fault is, and what it says is true."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import hvcore
from benchmarks.effects.recipes import ar, delayed
from hvcore.effects.checks.finding import Finding
from hvcore.studies import teaching


def effect_of(frame, **options):
    return hvcore.estimate_effect(pd.DataFrame(frame), "x", "y", model=False, **options)


def failed(effect):
    return effect.checks.query("not passed")["check"].tolist()


@pytest.fixture
def e(rng):
    return rng.normal(size=(5, 1500))


def test_sound_data_gets_no_warning(e):
    effect = effect_of({"x": e[0], "y": ar(e[0] + e[1], 0.5), "w": e[2]}, inputs=["x", "w"])
    assert effect.checks["check"].tolist() == ["order", "halves", "sensitivity"]
    assert not effect.warnings


def test_a_check_can_name_the_callers_row_behind_a_residual(e, monkeypatch):
    def largest_residual(context):
        fit = context.outcome_regression()
        slope = np.linalg.lstsq(fit.design, fit.target)[0][fit.is_of_cause].sum()
        yield Finding("own", slope > 0, str(fit.rows[np.abs(fit.residuals).argmax()]))

    monkeypatch.setattr("hvcore.effects.checks.check_answer.CHECKS", [largest_residual])
    frame = pd.DataFrame({"x": e[0], "y": e[0] + e[1].clip(-2, 2)}, pd.date_range("2020", periods=1500))
    frame = frame.drop(frame.index[100:110])[::-1]
    frame.iloc[700, 1] = frame.iloc[700, 0] + 3.5
    assert effect_of(frame, inputs="x").checks["message"].tolist() == ["700"]


def test_a_response_before_its_cause(e):
    effect = effect_of({"x": delayed(e[0]) + e[1], "y": e[0] + e[2]}, inputs="x")
    assert failed(effect) == ["order"]
    assert "'y' moves before 'x' does, which an outside input would not allow" in effect.warnings[0]


@pytest.mark.parametrize("role", ["inputs", "instruments"])
def test_an_outside_series_that_the_outcome_foretells(role, e):
    z = delayed(e[0]) + e[1]
    effect = effect_of({"x": z + e[2], "y": e[0], "z": z}, **{role: "z"})
    assert any("'z' is named as an" in w and "the past of 'y'" in w for w in effect.warnings)


def test_a_weak_instrument_is_named_and_gives_way_to_proxies(e, rng):
    u, v, w = rng.normal(size=(3, 1500))
    frame = {"x": u + e[0], "y": u + e[1], "z": e[2], "v": u + v, "w": u + w}
    alone = effect_of(frame, instruments="z", lags=0)
    assert "too weakly" in alone.warnings[0]
    assert "so weak an instrument" in alone.sentence
    assert alone.high - alone.low > 10
    both = effect_of(frame, instruments="z", proxies=["v", "w"], lags=0)
    assert both.ways["way"].tolist() == ["proxies", "instruments", "regression"]


def test_instruments_that_disagree(e):
    frame = {"x": e[0] + e[1] + e[2], "y": e[0] + e[3], "a": e[0], "b": e[1]}
    assert "give different answers" in effect_of(frame, instruments=["a", "b"], lags=0).warnings[0]


def test_proxies_that_feel_nothing(e):
    effect = effect_of({"x": e[0], "y": e[0] + e[1], "v": e[2], "w": e[3]}, proxies=["v", "w"], lags=0)
    assert "share too little" in effect.warnings[0]
    assert effect.total == pytest.approx(1, abs=0.1)


def test_a_false_input_disagrees_with_a_true_instrument(e):
    effect = effect_of(
        {"x": e[0] + e[1], "y": 2 * e[1] + e[2], "z": e[0]}, inputs="x", instruments="z", lags=0
    )
    assert failed(effect) == ["agreement"]


def test_halves_that_disagree(e):
    effect = effect_of({"x": e[0], "y": np.repeat([1, 3], 750) * e[0] + 0.1 * e[1]}, lags=0)
    assert failed(effect) == ["halves"]
    assert "is 1.0" in effect.warnings[0] or "is 0.99" in effect.warnings[0]


def test_an_effect_within_the_step_that_was_not_allowed(e):
    effect = effect_of({"x": e[0], "y": e[0] + e[1]})
    assert (failed(effect), effect.curve.loc[0].tolist()) == (["same step"], [0, 0, 0, 0])
    assert "was assumed not to act" in effect_of({"x": e[0], "y": e[0] + e[1]}, horizon=0).sentence


def test_a_single_switch_and_a_static_fit_of_random_walks(e):
    assert "changes only once" in effect_of({"x": np.arange(1500) > 900, "y": e[0]}, inputs="x").warnings[0]
    assert any(
        "wander" in w
        for w in effect_of({"x": e[0, :300].cumsum(), "y": e[1, :300].cumsum()}, lags=0).warnings
    )


def test_a_response_that_saturates_gets_a_total_for_each_level(e, rng):
    x = rng.uniform(0, 10, 1500)
    effect = effect_of({"x": x, "y": ar(np.minimum(x, 5) + 0.3 * e[0], 0.5)}, inputs="x", horizon=10)
    assert "The response saturates" in effect.warnings[0]
    assert effect.by_level["total"].iloc[[0, -1]].tolist() == pytest.approx([2, 0], abs=0.25)
    assert effect.by_level.loc[0, "from"] == pytest.approx(x.min())


def test_a_u_is_not_passed_off_as_no_effect(e):
    effect = effect_of({"x": -e[0], "y": delayed(e[0]) ** 2 + e[1]}, inputs="x", horizon=5)
    assert "is curved" in effect.warnings[0]
    assert effect.by_level["high"].iloc[0] < 0 < effect.by_level["low"].iloc[-1]


def test_a_driver_with_the_stated_shares_removes_the_effect_exactly(e):
    x, y, line = e[0], 0.3 * e[0] + e[1], sm.add_constant(np.arange(1500))
    effect = effect_of({"x": x, "y": y}, lags=0)
    left = [
        sm.OLS(a, given).fit().resid
        for a, given in ((x, line), (y, np.c_[line, x]), (e[2], np.c_[line, x, y]))
    ]
    for of_cause, of_outcome in effect.sensitivity.dropna().to_numpy():
        weights = np.sqrt([of_cause, (1 - of_cause) * of_outcome, (1 - of_cause) * (1 - of_outcome)])
        driver = weights @ [part / part.std() for part in left]
        assert sm.OLS(y, np.c_[x, driver, line]).fit().params[0] == pytest.approx(0, abs=0.01)
    assert effect.sensitivity["outcome_share"].isna().tolist() == [True] * 3 + [False] * 6


def test_neighbours_with_a_driver_of_their_own_get_a_warning_and_a_wider_band():
    found = [
        hvcore.estimate_effect(
            teaching.at_once(teaching.rivers(storms), 4), "A", "B", proxies=["C", "D"], horizon=2
        )
        for storms in (0, 1.5)
    ]
    assert ["still move together" in " ".join(effect.warnings) for effect in found] == [False, True]
    assert found[1].high - found[1].low > 2 * (found[0].high - found[0].low)
