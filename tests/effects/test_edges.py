"""Tables with hardly enough in them, and ways to an answer that do not apply."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import hvcore
from benchmarks.effects.recipes import ar, delayed
from hvcore import InputError
from hvcore.effects.preparing import limits
from hvcore.effects.preparing.blanks import UnclearBlanks
from hvcore.regression.ardl import record
from hvcore.regression.ardl.responses import shock

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def effect_of(frame, **options):
    return hvcore.estimate_effect(pd.DataFrame(frame), "x", "y", **{"model": False} | options)


def told(effect):
    return " ".join([*effect.notes, *effect.checks["message"]])


def assert_finite_or_too_few(frame, **options):
    try:
        effect = effect_of(frame, **options)
    except InputError as error:
        assert "Too few rows" in str(error)  # noqa: PT017
    else:
        assert -np.inf < effect.low <= effect.total <= effect.high < np.inf


@pytest.mark.parametrize("rows", range(6, 27, 4))
@pytest.mark.parametrize(
    "options",
    [{}, {"inputs": "x", "controls": "a"}, {"proxies": ["a", "b"]}, {"instruments": "a"}],
    ids=lambda options: next(iter(options), "no role"),
)
def test_few_rows_get_an_interval_or_are_called_too_few(rows, options, rng):
    a, b, own, noise = rng.normal(size=(4, rows))
    frame = pd.DataFrame({"x": 20 + a + own, "y": 50 + a + own + noise, "a": a, "b": b + a})
    frame.loc[rows // 2, "x"] = 0  # It may be an outage.
    assert_finite_or_too_few(frame, **options)


@pytest.mark.parametrize(("n_trials", "rows"), [(2, 9), (3, 4), (5, 3), (6, 6), (12, 3), (12, 5), (30, 2)])
@pytest.mark.parametrize("options", [{}, {"inputs": "x"}, {"instruments": "a", "lags": 1}], ids=str)
def test_few_short_trials_get_an_interval_or_are_called_too_few(n_trials, rows, options, rng):
    a, own, noise = rng.normal(size=(3, n_trials * rows))
    frame = {"x": a + own, "y": delayed(a + own) + noise, "a": a}
    assert_finite_or_too_few(frame, trials=np.arange(len(a)) // rows, **options)


def test_a_panel_that_gaps_reduce_to_one_trial_gets_an_interval(rng):
    x, noise = rng.normal(size=(2, 36))
    frame = {"x": x, "y": np.where(np.arange(36) < 18, np.nan, 2 * x + 0.1 * noise)}
    effect = effect_of(frame, trials=np.arange(36) // 18, lags=0)
    assert (effect.low, effect.high) == pytest.approx((2, 2), abs=0.2)


def test_the_causes_feedback_may_need_the_equation_of_a_series_with_too_few_rows(rng):
    other, own, noise = rng.normal(size=(3, 12))
    other[:5] = np.nan
    assert_finite_or_too_few({"x": np.nan_to_num(delayed(other)) + 0.05 * own, "y": noise, "other": other})


def test_a_cause_whose_own_lags_explode_by_alternating_can_still_be_instrumented(rng):
    z, own, noise = rng.normal(size=(3, 1000))
    x = z + own
    y = 2 * x + noise
    x[-1] = -3e4 * x[-2]
    assert_finite_or_too_few({"x": x, "y": y, "z": z}, instruments="z", lags=1, horizon=0)


def test_an_instrument_and_proxies_that_agree_are_said_to(rng):
    z, u, *e = rng.normal(size=(6, 1000))
    x = z + u + e[0]
    frame = {"x": x, "y": 2 * x + u + e[1], "z": z, "v": u + 0.3 * e[2], "w": u + 0.3 * e[3]}
    effect = effect_of(frame, instruments="z", proxies=["v", "w"], lags=0)
    assert (effect.total, "agree with each other" in told(effect)) == (pytest.approx(2, abs=0.15), True)


def test_the_model_is_not_run_on_what_it_cannot_describe(rng, monkeypatch):
    monkeypatch.setattr("hvcore.effects.hidden_model.analyze", None)
    w, own, noise = rng.normal(size=(3, 400))
    growing = {"x": np.exp(own), "y": np.exp(delayed(own) + noise)}
    assert "it has no logarithms" in told(effect_of(growing, model=True, scale="elasticity", horizon=1))
    curved = {"x": w**2 + own, "y": w**2 + noise, "w": w}
    assert "as a straight line" in told(
        effect_of(curved, model=True, controls="w", same_step=True, horizon=1)
    )
    common = np.tile(w[:40], 10)
    shared = told(
        effect_of(
            {"x": common + own, "y": 3 * common + noise},
            model=True,
            trials=np.arange(400) // 40,
            same_step=True,
            horizon=1,
        )
    )
    assert "not used, because the trials share shocks" in shared
    assert "taken to start together" in shared


def test_a_model_that_refuses_the_data_leaves_the_regressions_answer(rng, monkeypatch):
    def refuse(*_, **__):
        raise InputError("No room.")

    monkeypatch.setattr("hvcore.effects.hidden_model.analyze", refuse)
    x, noise = rng.normal(size=(2, 300))
    effect = effect_of({"x": x, "y": delayed(x) + noise}, model=True, horizon=1)
    assert (effect.way, "could not be tried. No room." in told(effect)) == ("regression", True)


def test_a_column_on_every_other_row_is_left_out(rng):
    x, noise, other = rng.normal(size=(3, 200))
    frame = {"x": x, "y": x + noise, "other": np.where(np.arange(200) % 2, np.nan, other)}
    assert "too few of their values follow directly on another" in told(
        effect_of(frame, same_step=True, horizon=1)
    )


def test_long_data_is_fitted_on_stretches_from_all_over(rng, monkeypatch):
    monkeypatch.setattr(record, "MOST_ROWS", 1000)
    x, noise = rng.normal(size=(2, 3000))
    effect = effect_of({"x": x, "y": x * np.linspace(0, 2, 3000) + noise}, lags=0)
    assert (effect.total, "in stretches from all over" in told(effect)) == (pytest.approx(1, abs=0.2), True)


def test_a_long_horizon_gives_the_same_shock(rng, monkeypatch):
    own, noise = rng.normal(size=(2, 300))
    frame = {"x": ar(own, 0.5), "y": ar(own, 0.5) + noise}
    by_matrix = effect_of(frame, inputs="x", horizon=6).shock
    monkeypatch.setattr(shock, "_MOST_STEPS_AS_MATRIX", 0)
    pd.testing.assert_frame_equal(effect_of(frame, inputs="x", horizon=6).shock, by_matrix)


def test_the_picture_of_a_useless_answer_says_so_and_only_one_kind_is_drawn(rng):
    effect = effect_of(dict(zip("xyz", rng.normal(size=(3, 200)), strict=True)), instruments="z", lags=0)
    assert effect.plot().layout.title.text.endswith("the data cannot tell")
    with pytest.raises(InputError, match="not both"):
        effect.plot(pulse=True, shock=True)
    with pytest.raises(InputError, match="saved without its shock"):
        replace(effect, _shock=None).plot(shock=True)


def test_more_categories_than_an_effect_takes_are_refused(rng, monkeypatch):
    monkeypatch.setattr(limits, "MOST_TERMS", 10)
    x, y = rng.normal(size=(2, 300))
    with pytest.raises(InputError, match="counting each category of a text"):
        effect_of({"x": x, "y": y, "day": list("abcdef") * 50}, controls="day")


def test_the_question_about_blanks_passes_between_processes():
    again = pickle.loads(pickle.dumps(asked := UnclearBlanks("spend", "Do they mean 0?")))
    assert (again.column, str(again)) == ("spend", str(asked))


def test_a_model_that_finds_an_effect_within_the_step_is_not_used_where_that_is_ruled_out():
    x = hvcore.simulate(hvcore.System(np.eye(2) / 2, 2, same_step=[[0, 0], [0.6, 0]]), 600).x
    analysis = hvcore.analyze(x, max_hidden=1, max_lags=1)
    effect = hvcore.estimate_effect(x, "x1", "x2", same_step=False, horizon=1, model=analysis)
    assert (effect.way, "it finds an effect within a step" in told(effect)) == ("regression", True)


def test_a_bend_in_a_control_is_found_within_trials_that_have_levels_of_their_own(rng):
    w, own, noise = rng.normal(size=(3, 600))
    felt = 6.0 * (w > 0.3) + np.repeat(5 * rng.normal(size=6), 100)
    effect = effect_of(
        {"x": felt + own, "y": felt + noise, "w": w}, controls="w", trials=np.arange(600) // 100, lags=0
    )
    assert (effect.total, "as a curve" in told(effect)) == (pytest.approx(0, abs=0.2), True)
