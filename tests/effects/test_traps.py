"""Data just beside what the engine was built for. Each safeguard has a case that goes wrong without it."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hvcore
from benchmarks.effects.combined import draw_case
from benchmarks.effects.recipes import ar, delayed
from hvcore.effects.preparing.blanks import UnclearBlanks

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error::RuntimeWarning")]


def effect_of(frame, **options):
    return hvcore.estimate_effect(pd.DataFrame(frame), "x", "y", model=False, **options)


def holds(effect, truth):
    return effect.low <= truth <= effect.high


def failed(effect):
    return effect.checks.query("not passed")["check"].tolist()


def generators(count):
    return map(np.random.default_rng, range(count))


def panel(**columns):
    """From arrays of (trials, rows)."""
    count, rows = columns["x"].shape
    labels = {
        "who": np.repeat(range(count), rows),
        "day": np.tile(pd.date_range("2020", periods=rows), count),
    }
    return {name: values.ravel() for name, values in columns.items()} | labels


@pytest.mark.parametrize("controls", [list("abcd"), []], ids=["as controls", "without a role"])
def test_the_cause_does_not_take_the_credit_of_a_confounders_lag(controls):
    covered = 0
    for rng in generators(6):
        w = rng.normal(size=(4, 400))
        common, (own, noise) = w.sum(axis=0) / 2, rng.normal(size=(2, 400))
        frame = {
            "x": common + 0.4 * own,
            "y": 0.25 * delayed(common, 2) + noise,
            **dict(zip("abcd", w, strict=True)),
        }
        covered += holds(effect_of(frame, controls=controls, same_step=False, horizon=2), 0)
    assert covered >= 5


@pytest.mark.parametrize(
    ("curve", "lag"),
    [(np.square, 0), (lambda w: 3 * np.maximum(w - 0.5, 0), 1), (lambda w: 6.0 * (w > 0.3), 0)],
)
def test_a_control_may_act_along_a_curve(curve, lag, rng):
    w, own, noise = rng.normal(size=(3, 1500))
    frame = {"x": curve(w) + own, "y": delayed(curve(w) + 0.5 * (curve(w) + own), lag) + noise, "w": w}
    effect = effect_of(frame, controls="w", same_step=True, horizon=1)
    assert effect.total == pytest.approx(0.5, abs=0.1)
    assert "as a curve" in effect.notes[0]
    assert "regression spline in 'w'" in effect.methods


def test_a_control_may_bend_late_and_differently_at_two_lags(rng):
    w, own, noise = rng.normal(size=(3, 1500))
    felt = delayed(w**2, 7) + 2 * delayed(np.tanh(3 * w))
    effect = effect_of({"x": felt + own, "y": felt + noise, "w": w}, controls="w", same_step=True, horizon=0)
    assert effect.total == pytest.approx(0, abs=0.1)


def test_a_straight_control_stays_straight(rng):
    w, own, noise = rng.standard_t(3, size=(3, 500))
    assert "spline" not in effect_of({"x": w + own, "y": w + noise, "w": w}, controls="w", lags=0).methods


def test_the_band_of_unlike_trials_is_that_of_their_mean_curve():
    memories, covered, told = np.linspace(0.1, 0.95, 1000), 0, 0
    for rng in generators(8):
        x, e = rng.normal(size=(2, 30, 120))
        y = np.array([ar(row, rng.uniform(0.1, 0.95)) for row in x + 0.5 * e])
        effect = effect_of(panel(x=x[:, 40:], y=y[:, 40:]), inputs="x", trials="who", horizon=25)
        covered += holds(effect, np.mean((1 - memories**26) / (1 - memories)))
        assert 1 < effect.spread < 8
        assert "a mean-group estimate" in " ".join(effect.notes)
        told += "The total differs between the 30 trials" in repr(effect)
    assert min(covered, told) >= 6


def test_trials_that_are_alike_neither_explode_nor_are_said_to_differ():
    for rng in generators(4):
        x, e = rng.normal(size=(2, 80, 30))
        effect = effect_of(panel(x=x, y=ar(0.5 * x + e, 0.7)), inputs="x", trials="who", horizon=100)
        assert effect.total == pytest.approx(0.5 / 0.3, rel=0.2)
        assert "differs" not in repr(effect)
        assert "granger" not in set(effect.ways["way"])


def test_a_trial_that_outgrows_a_random_walk_does_not_rule_the_mean(rng):
    x, e = rng.normal(size=(2, 40, 25))
    y = np.array([ar(row, memory) for row, memory in zip(x + 0.5 * e, np.linspace(0, 0.98, 40), strict=True)])
    assert 1 < effect_of(panel(x=x, y=y), inputs="x", trials="who", horizon=400).total < 25


def test_shocks_that_trials_share_are_taken_out_though_they_start_at_different_times(rng):
    common, (own, noise) = ar(rng.normal(size=60), 0.8), rng.normal(size=(2, 20, 60))
    frame = pd.DataFrame(panel(x=common + own, y=3 * common + (common + own) + noise))
    ragged = frame[frame.groupby("who").cumcount() >= frame["who"]]
    effect = effect_of(ragged, trials="who", same_step=True, horizon=0)
    assert effect.total == pytest.approx(1, abs=0.12)
    assert "fixed effects for the trials and for the times" in effect.methods


def test_a_shared_shock_is_found_though_the_cause_takes_it_all_up_and_waves_line_the_trials_up(rng):
    common, (own, noise) = rng.normal(size=40), rng.normal(size=(2, 50, 40))
    x = common + 0.13 * own
    frame = pd.DataFrame(panel(x=x, y=0.5 * x + 2 * common + noise)).drop(columns="day")
    frame["k"] = frame.groupby("who").cumcount()
    effect = effect_of(frame[frame["k"] >= frame["who"] % 10], trials="who", lags=0)
    assert (holds(effect, 0.5), effect.high < 1.5) == (True, True)
    assert effect.notes[0] == "'k' was taken as the time."


def test_feedback_in_many_short_trials_is_no_effect(rng):
    (x, y), levels = np.zeros((2, 1000, 28)), rng.normal(size=1000)
    for t in range(1, 28):
        x[:, t] = 0.5 * x[:, t - 1] + 0.4 * y[:, t - 1] + rng.normal(size=1000)
        y[:, t] = 0.5 * y[:, t - 1] + levels + rng.normal(size=1000)
    effect = effect_of(panel(x=x[:, 20:], y=y[:, 20:]), trials="who", same_step=False, horizon=3)
    assert effect.total == pytest.approx(0, abs=0.12)
    assert "forward orthogonal deviations" in effect.methods
    assert [warning[:20] for warning in effect.warnings] == ["'y' moves before 'x'"]  # And no false trend.


@pytest.mark.parametrize("steps", [2, 6])
def test_short_trials_of_a_true_input_get_no_warning(steps, rng):
    x, noise = np.abs(rng.normal(size=(2, 300, 20)))
    x = x.cumsum(axis=1) if steps == 2 else x
    frame = panel(x=x[:, -steps:], y=ar(x + noise, 0.6)[:, -steps:])
    assert not effect_of(frame, trials="who", inputs="x", lags=0 if steps == 2 else None).warnings


def test_trials_that_drift_apart_widen_the_band(rng):
    drift, (own, noise) = 0.15 * rng.normal(size=(40, 1)) * np.arange(25), rng.normal(size=(2, 40, 25))
    effect = effect_of(panel(x=drift + own, y=drift + noise), trials="who", lags=0)
    assert (effect.total > 0.3, holds(effect, 0)) == (True, True)
    assert "a trend for each trial" in effect.warnings[0]


def test_a_cause_that_all_trials_share_is_judged_by_the_times_and_not_the_trials(rng):
    (x, common), noise = rng.normal(size=(2, 15)), rng.normal(size=(100, 15))
    effect = effect_of(panel(x=x + 0 * noise, y=3 * common + noise), trials="who", lags=0)
    assert effect.high - effect.low > 2  # The trials alone would give 0.1.
    assert any("could not be told from 'x'" in warning for warning in effect.warnings)


@pytest.mark.parametrize("code", [0, -999])
@pytest.mark.parametrize("spoiled", ["x", "y", "w", "xyw"])
def test_outages_are_missing_values(spoiled, code, rng):
    w, own, noise = ar(rng.normal(size=(3, 300)), 0.5)
    frame = pd.DataFrame({"x": 20 + w + own, "y": 50 + 2 * own + 5 * w + noise, "w": 30 + w})
    frame.loc[[50, 51, 52, 200, 201, 202], list(spoiled)] = code
    effect = effect_of(frame, inputs="x", controls="w", horizon=0)
    assert effect.total == pytest.approx(2, abs=0.2)
    assert f"exactly {code} in 6 rows" in effect.warnings[0]


def test_an_outage_counts_in_a_column_where_it_looks_harmless(rng):
    own, noise = rng.normal(size=(2, 300))
    frame = pd.DataFrame({"x": 30 + own, "y": 1.5 + noise - own})
    frame.iloc[100:108] = 0
    assert effect_of(frame, inputs="x", horizon=0).total == pytest.approx(-1, abs=0.2)


def test_zeros_that_the_outcome_answers_to_are_real(rng):
    own, noise = rng.normal(size=(2, 300))
    is_off = np.arange(300) % 50 < 5
    paused = effect_of(
        {"x": (100 + own) * ~is_off, "y": 0.1 * (100 + own) * ~is_off + noise}, inputs="x", horizon=0
    )
    closed = effect_of({"x": 1 * is_off, "y": (100 + noise) * ~is_off}, inputs="x", horizon=0)
    assert (paused.low, paused.high) == pytest.approx((0.1, 0.1), abs=0.02)  # Without the zeros, 0.12.
    assert closed.total == pytest.approx(-100, abs=1)


def test_zeros_that_follow_the_cause_are_real_and_any_can_be_kept(rng):
    storm, sales = rng.random(700) < 0.1, 100 + 5 * rng.normal(size=700)
    frame = {"x": storm, "y": sales * ~(storm & (rng.random(700) < 0.7))}
    assert effect_of(frame, inputs="x", horizon=0).total == pytest.approx(-70, abs=15)
    lost = frame | {"y": sales * (np.arange(700) % 97 > 2)}
    assert ["outages" in failed(effect_of(lost, inputs="x", outages=own)) for own in (True, False)] == [
        True,
        False,
    ]


def test_zeros_that_look_like_other_values_give_themselves_away(rng):
    x, noise = 3 + rng.normal(size=500), rng.normal(size=500)
    frame = {"x": x * (rng.random(500) > 0.05), "y": 2 * x + noise}
    frame["x"][:3] = -0.1, 0.1, 0.2
    frame["y"][:3] = 0
    assert effect_of(frame, inputs="x", horizon=0).total == pytest.approx(2, abs=0.12)


def test_an_outcomes_interpolated_rows_are_missing(rng):
    x, noise = rng.normal(size=(2, 2100))
    y = pd.Series(2 * x + 0.3 * noise).where(np.arange(2100) % 7 == 0).interpolate()
    effect = effect_of({"x": x, "y": y}, inputs="x", horizon=0)
    assert (effect.total, failed(effect)[0]) == (pytest.approx(2, abs=0.15), "computed")


@pytest.fixture
def campaigns(rng):
    x = np.repeat(rng.permutation(40) < 10, 5) * rng.uniform(400, 600, 200)
    return pd.DataFrame({"x": np.where(x > 0, x, np.nan), "y": 3000 + ar(x + 60 * rng.normal(size=200), 0.5)})


def test_blanks_that_look_like_zeros_get_a_question_and_then_the_answer(campaigns):
    with pytest.raises(UnclearBlanks, match=r"blank in 150 of the 200 rows.*blanks=\{'x': 'zero'\}"):
        effect_of(campaigns, inputs="x")
    with pytest.raises(UnclearBlanks):
        effect_of(campaigns.assign(x=campaigns["x"] * 0 + 1), inputs="x")
    effect = effect_of(campaigns, inputs="x", blanks={"x": "zero"})
    assert (effect.total, effect.notes[0]) == (pytest.approx(2, abs=0.15), "In 'x', 150 blanks counted as 0.")
    assert abs(effect_of(campaigns, inputs="x", blanks={"x": "missing"}).total) < 100


def test_blanks_at_random_get_only_a_note(rng):
    x, noise = rng.normal(size=(2, 400))
    effect = effect_of({"x": np.where(rng.random(400) < 0.2, np.nan, 10 + x), "y": x + noise}, inputs="x")
    assert "counted as missing, not as 0" in effect.notes[0]


@pytest.mark.parametrize("lags", [0, None])
@pytest.mark.parametrize("instrument", ["noise", "one row"])
def test_a_useless_instrument_rules_nothing_out(instrument, lags, rng):
    u, own, noise, z = rng.normal(size=(4, 300))
    frame = {"x": u + own, "y": u + own - 3 * u + noise, "z": z if instrument == "noise" else np.eye(300)[9]}
    effect = effect_of(frame, instruments="z", lags=lags)
    assert effect.low < -3 < 3 < effect.high
    assert effect.sentence.startswith("The data cannot tell how much 'x' moves 'y'")
    assert "cannot tell" in repr(effect).split("Instruments")[1]


def test_many_weak_instruments_do_not_make_a_confounder_an_effect():
    for rng in generators(6):
        (u, own, noise), z = rng.normal(size=(3, 300)), rng.normal(size=(300, 20))
        frame = (
            pd.DataFrame(z).add_prefix("z").assign(x=0.07 * z.sum(axis=1) + u + 0.3 * own, y=u + 0.3 * noise)
        )
        assert holds(effect_of(frame, instruments=list(frame)[:20], lags=0), 0)


def test_an_explosive_fit_is_no_finding(rng):
    """A regulator keeps an unstable outcome in check, so holding it still would let that explode."""
    x, y = np.zeros((2, 300))
    for t, (own, noise) in enumerate(rng.normal(size=(299, 2)), 1):
        y[t] = 1.5 * y[t - 1] - x[t - 1] + noise
        x[t] = y[t] + 0.5 * own
    effect = effect_of({"x": x, "y": y}, same_step=False, horizon=30)
    assert effect.sentence == "The data cannot tell how much 'x' moves 'y', because the fit is unstable."
    assert (effect.total, failed(effect)[0], effect.low < 0 < effect.high) == (0, "stability", True)
    assert np.abs(effect.curve[["low", "high"]]).max().max() < 20 * np.ptp(y)


def test_a_fit_that_goes_wrong_for_an_unknown_reason_is_caught_by_the_projections(rng, monkeypatch):
    x, noise = rng.normal(size=(2, 1000))
    frame = {"x": x, "y": x + delayed(x, 3) + noise}
    assert "projection" not in failed(effect_of(frame, inputs="x", horizon=4))
    too_few_lags = effect_of(frame, inputs="x", lags=1, horizon=4)
    assert (too_few_lags.total, holds(too_few_lags, 2)) == (pytest.approx(1, abs=0.15), True)
    assert "A plainer method, a local projection, gives" in too_few_lags.warnings[0]


def test_no_effect_is_given_beyond_what_the_outcomes_range_allows(rng):
    x, noise = rng.normal(size=(2, 60))
    effect = effect_of({"x": x, "y": (x + 0.01 * noise).cumsum()}, inputs="x", lags=1, horizon=1000)
    assert effect.high < np.sqrt(1001) * np.ptp(x.cumsum()) / x.std() * 1.2 < 1000  # The true sum is 1001.


@settings(max_examples=12)
@given(st.integers(0, 2**32))
def test_no_mix_of_features_gives_an_absurd_or_non_finite_answer(seed):
    case = draw_case(np.random.default_rng(seed))
    try:
        effect = effect_of(case.frame, **case.options)
    except hvcore.InputError as error:
        assert "Too few rows" in str(error)  # noqa: PT017
        return
    for table in (effect.curves, effect.shock):
        assert np.isfinite(table[["estimate", "low", "high"]]).all(axis=None)
        assert table.eval("low <= estimate <= high").all()
    truth = case.truth[effect.horizon]
    assert abs(effect.total - truth) < 100 * max(abs(truth), case.frame["y"].std() / case.frame["x"].std())
