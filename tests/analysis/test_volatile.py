"""Shocks with calm and stormy spells: what identifies the links, and which flaws are tolerated."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

import hvcore
from hvcore.analysis import routing
from hvcore.analysis.analyze import with_joined_levels
from hvcore.analysis.statuses import link_table, may_deny
from hvcore.data.sample import make_sample
from hvcore.report.figures.checks import check_figure
from hvcore.studies.design import rmse
from hvcore.studies.teaching import flawed, story, surprises_by_spell
from hvcore.support.progress import Monitor
from hvcore.support.threads import Workers
from hvcore.var.checks.harm import check_sensitivity
from hvcore.var.checks.of_series import strength_of_spells
from hvcore.var.likelihood.volatility import balance
from hvcore.var.likelihood.volatility.fit import search_of
from hvcore.var.likelihood.volatility.form import ModelForm
from hvcore.var.likelihood.volatility.problem import Data
from hvcore.var.likelihood.volatility.sensitivity import CALM_ROWS, STRETCHES
from hvcore.var.likelihood.volatility.variants import Limits
from hvcore.var.selection import volatile
from hvcore.workspace import saved
from hvcore.workspace.dataset import Recipe, simulated
from hvcore.workspace.outcome import run_method
from hvcore.workspace.record import Record
from tests.spells import A, calm_rows_remember, run, stormy_shocks

pytestmark = pytest.mark.slow

SMALL = {"max_hidden": 1, "max_lags": 1}


def covers(fit, B=A[:2, :2]):
    return bool(((fit.B_low <= B) & (fit.B_high >= B)).all())


@pytest.fixture(scope="module")
def gaussian():
    return hvcore.analyze(run(stormy_shocks()), **SMALL)


def test_gaussian_shocks_with_spells_of_their_own_identify_the_links(gaussian):
    assert (gaussian.verdict, gaussian.fit.n_components, gaussian.fit.identified_by) == (
        "supported",
        1,
        ("spells",),
    )
    assert gaussian.pairs["grade"].tolist() == ["effect", "spurious"]
    assert covers(gaussian.fit)
    assert not gaussian.fit.D.any()
    assert gaussian.shared_drivers == (("x1", "x2"),)


def test_mild_spells_identify_the_links_too_given_enough_rows():
    x = hvcore.simulate(hvcore.worked_example("gaussian"), 6000, fault="stormy").x
    result = hvcore.analyze(x, **SMALL)
    assert (result.verdict, result.pairs["grade"][1]) == ("supported", "spurious")
    assert "mild spells, bell-curve noise" in result.notes[0]


def test_spells_that_all_shocks_share_identify_nothing():
    x = run(stormy_shocks(is_shared=True))
    fit = hvcore.fit_likelihood(x, volatility=True, n_starts=1)
    assert fit.identified_by == ()
    assert hvcore.check_model(x, fit=fit).gaussianity.faults == ("gaussian",)


def test_real_shocks_are_supported_and_saved_whole():
    data = simulated(Recipe(hvcore.System(A, 2, "real"), 2000), "real")
    outcome = run_method(data, "analysis", SMALL)
    result = outcome.analysis
    assert (result.verdict, result.pairs["grade"].tolist()) == ("supported", ["effect", "spurious"])
    figure = check_figure("sensitivity", result.checks.sensitivity, data.names, result.fit)
    assert "Other stretches of the record" in figure.data[0].y

    workspace = saved.Saved(data, {}, {}, (Record(data, "analysis", SMALL, outcome),))
    again = saved.load(saved.save(workspace)).records[0].result.analysis
    np.testing.assert_equal(dict(again.fit.sensitivity), dict(result.fit.sensitivity))
    assert again.checks.sensitivity.meaning == result.checks.sensitivity.meaning


@pytest.mark.parametrize(("echo", "verdict"), [(0.11, "supported"), (0.6, "rejected")])
def test_a_faint_pattern_is_tolerated_and_said_and_a_strong_one_rejects(echo, verdict):
    shocks = lfilter([1, *np.zeros(9), echo], [1], stormy_shocks(3500), axis=0)
    result = hvcore.analyze(run(shocks), **SMALL)
    assert (result.verdict, result.checks.innovations.p_value < 0.01) == (verdict, True)
    assert "follow a pattern in time" in result.checks.innovations.meaning
    assert verdict == "rejected" or covers(result.fit)


def test_a_memory_of_the_calm_rows_alone_biases_the_links_less_and_the_intervals_allow_for_it(monkeypatch):
    x = run(calm_rows_remember())
    fit = hvcore.fit_likelihood(x, volatility=True, n_starts=1)
    monkeypatch.setattr(balance, "_LEAST_FEEDBACK_VARIANCE", np.inf)
    without_ridge = hvcore.fit_likelihood(x, volatility=True, n_starts=1)
    monkeypatch.setattr(balance, "GAUSSIAN_WEIGHT", 1e-9)
    unbalanced = hvcore.fit_likelihood(x, volatility=True, n_starts=1)
    assert rmse(fit.B, A[:2, :2]) < 0.75 * rmse(unbalanced.B, A[:2, :2])
    assert np.abs(fit.D).max() < 0.8 * np.abs(without_ridge.D).max()
    moved = np.abs(fit.B - unbalanced.B)
    assert (fit.B_high - fit.B >= moved + unbalanced.sensitivity[STRETCHES][1] - 1e-6).all()


def test_errors_without_a_memory_leave_the_estimate_nearly_as_it_is(monkeypatch):
    samples = [run(shocks) for shocks in np.split(stormy_shocks(2400), 4)]

    def mean_shift():
        fits = [hvcore.fit_likelihood(x, 1, volatility=True, feedback=False, n_starts=1) for x in samples]
        return np.mean([fit.sensitivity[CALM_ROWS].max() for fit in fits])

    as_it_is = mean_shift()
    monkeypatch.setattr(balance, "_memory_over_chance", lambda fit: np.inf)
    assert as_it_is < mean_shift() / 2


def test_strong_feedback_is_not_shrunk(monkeypatch):
    monkeypatch.setattr(balance, "_memory_over_chance", lambda fit: np.inf)
    fed = np.array([[0.5, 0, 0.8], [0.4, 0.2, -0.6], [-0.6, 0.5, 0.7]])
    x = run(stormy_shocks(), fed)
    fit = hvcore.fit_likelihood(x, volatility=True, n_starts=1)
    monkeypatch.setattr(balance, "_FEEDBACK_SHARE", 0)
    shrunk = hvcore.fit_likelihood(x, volatility=True, n_starts=1)
    assert covers(fit, fed[:2, :2])
    assert rmse(fit.B, fed[:2, :2]) < 0.75 * rmse(shrunk.B, fed[:2, :2])


def test_a_few_huge_glitches_sway_neither_the_gaussian_part_nor_the_variance_floors(monkeypatch):
    clean = run(stormy_shocks())
    x = clean.copy()
    x[[300, 900, 1500], [0, 1, 0]] += 80 * x.std()
    samples = map(make_sample, (x, clean))
    floors, clean_floors = (np.sort(Data(each, 1).shock_floors * each.scale**2) for each in samples)
    assert floors == pytest.approx(clean_floors, rel=0.05)

    # With nearly all the weight, the Gaussian part alone gives the estimate.
    monkeypatch.setattr(balance, "_memory_over_chance", lambda fit: np.inf)
    monkeypatch.setattr(balance, "GAUSSIAN_WEIGHT", 1e6)
    fit = hvcore.fit_likelihood(x, n_hidden=0, volatility=True)
    swayed, unswayed = (hvcore.fit_granger(each).B for each in (x, clean))
    assert rmse(fit.B, unswayed) < rmse(swayed, unswayed) / 10


def test_a_hidden_series_need_not_win_by_the_gaussian_part_too(monkeypatch):
    monkeypatch.setattr(volatile, "gaussian_part", lambda fit: -1e6 * fit.problem.n_parameters)
    assert hvcore.analyze(run(stormy_shocks(1000)), **SMALL).fit.n_hidden == 1


def test_an_interval_that_a_rival_stretched_to_zero_denies_nothing(gaussian):
    fit, granger = replace(gaussian.fit, sensitivity=None), gaussian.granger
    assert granger.B[0, 1] > 0.1
    statuses = []
    for estimate in (-0.02, -0.15):
        bounds = {"B_lags": estimate, "B_lags_low": estimate - 0.02, "B_lags_high": 0.001}
        moved = replace(fit, **{name: np.full((1, 2, 2), bound) for name, bound in bounds.items()})
        links = link_table(moved, granger, np.ones(2), trusted=True).set_index(["from", "to"])
        statuses.append(links["status"]["x2", "x1"])
    assert statuses == ["spurious", "unclear"]


def test_a_lag_that_only_the_calm_rows_need_is_not_chosen():
    x = run(calm_rows_remember(lag=2), np.diag([0.5, 0, 0]))[:, :1]
    limits = Limits(max_hidden=0, max_lags=2)
    search = search_of(make_sample(x), limits, Workers(1, Monitor()), n_starts=1)
    choice = volatile.choose_form(ModelForm(n_hidden=0), limits, search, Monitor())
    by_own_criterion = min(choice.tried.values(), key=lambda fit: volatile.criterion(fit, search))
    assert (choice.around.leader.form.depth, by_own_criterion.form.depth) == (1, 2)


def test_the_intervals_cover_a_link_that_changes():
    shocks, later = stormy_shocks(), A.copy()
    later[1, 0] = 0.1
    fit = hvcore.analyze(np.vstack([run(shocks[:1000]), run(shocks[1000:], later)]), **SMALL).fit
    first, second = fit.halves[:, 1, 1, 0]
    assert (first, second) == pytest.approx((0.4, 0.1), abs=0.06)
    assert fit.B_low[1, 0] < second < first < fit.B_high[1, 0]


def test_a_shock_that_two_series_share_is_no_effect_within_the_step():
    shocks = stormy_shocks()
    shocks[:, :2] = 0.3 * shocks[:, :2] + shocks[:, 2:]
    shocks[:, 0] -= 0.25 * stormy_shocks()[:, 0]  # The first series then shows the shock nearly as it is.
    result = hvcore.analyze(run(shocks, np.diag([0.6, 0.3, 0])), **SMALL)
    assert "effect" not in set(result.pairs["grade"])


def test_a_curve_is_rejected_though_hidden_series_could_imitate_it():
    result = hvcore.analyze(flawed("bend", rows=800), **SMALL)
    assert (result.verdict, result.checks.innovations.faults) == ("rejected", ("nonlinear",))
    assert result.fit.sensitivity is not None


def test_coarse_rounding_gives_no_finding():
    result = hvcore.analyze(2 * np.round(run(stormy_shocks(1000)) / 2), **SMALL)
    assert (result.verdict, result.checks.optima.faults) == ("ambiguous", ("rounded",))


def test_intervals_that_pin_nothing_down_are_no_support_and_deny_nothing(gaussian):
    fit = gaussian.fit
    vague = replace(fit, B_lags_low=fit.B_lags - 1, B_lags_high=fit.B_lags + 1)
    assert check_sensitivity(vague).faults == ("fragile",)
    delayed = hvcore.fit_likelihood(run(stormy_shocks()), volatility=True, driver_lags=2, n_starts=1)
    at_once = replace(fit, same_step_order=fit.names)
    assert [may_deny(one)[1].any() for one in (fit, vague, delayed, at_once)] == [True, False, False, False]


@pytest.mark.parametrize(
    ("estimate", "granger", "grade"),
    [(0.1, 0.15, "likely"), (0.1, 0.3, "doubtful"), (0.05, 0.15, "doubtful")],
)
def test_an_interval_that_holds_zero_lowers_a_likely_link_only_if_it_is_near_zero_or_leaves_out_granger(
    gaussian, estimate, granger, grade
):
    weighing = hvcore.weigh_links(run(stormy_shocks()))
    interval = {"estimate": estimate, "low": estimate - 0.15, "high": estimate + 0.15}
    links = gaussian.links.assign(**interval, granger=granger, status="unclear")
    result = with_joined_levels(replace(gaussian, weighing=weighing, _links=links))
    assert result.pairs["grade"][0] == grade


def test_an_effect_uses_the_model_only_where_that_settles_its_link(gaussian):
    x = run(stormy_shocks())
    effect = hvcore.estimate_effect(x, "x2", "x1", model=gaussian, horizon=3)
    assert effect.way == "model"
    assert (effect.curve["low"] * effect.curve["high"] <= 0).all()
    undecided = replace(gaussian, weighing=hvcore.weigh_links(x))
    effect = hvcore.estimate_effect(x, "x2", "x1", model=undecided, horizon=3)
    assert "leaves the link from the cause to the outcome open" in " ".join(effect.notes)


@pytest.mark.parametrize("fault", [None, "stormy"])
def test_feedback_is_chosen_where_it_exists_and_a_false_denial_of_it_is_rejected(fault):
    fed = A.copy()
    fed[2, 0] = -0.3
    x = hvcore.simulate(fed, 1000, fault=fault).x
    found, denied = (hvcore.analyze(x, **SMALL, feedback=feedback) for feedback in (True, False))
    assert (found.verdict, found.models["feedback"][0], found.fit.restriction_test) == (
        "supported",
        True,
        None,
    )
    assert (denied.verdict, denied.fit.D.any(), denied.models["feedback"].any()) == ("rejected", False, False)
    assert denied.fit.restriction_test.p_value < 0.01


def test_a_long_record_is_compared_on_a_stretch_and_fitted_whole():
    reports = []
    result = hvcore.analyze(run(stormy_shocks(4000)), **SMALL, progress=reports.append)
    assert (result.fit.rows_used, result.verdict, covers(result.fit)) == (4000, "supported", True)
    assert "chosen on 2,500 rows" in " ".join(result.notes)
    steps = np.diff([0, *(report.fraction for report in reports)])
    assert 0 <= steps.min() <= steps.max() < 0.25


def test_the_lessons_stormy_cloud_stretches_along_the_drivers_direction():
    calm, stormy = surprises_by_spell(5)
    direction = np.linalg.eigh(np.cov(stormy.T) - np.cov(calm.T))[1][:, -1]
    C = hvcore.worked_example().C[:, 0]
    assert abs(direction @ C) / np.linalg.norm(C) > 0.99


@pytest.mark.parametrize("driver", [0, 0.8])
def test_a_noisy_record_of_the_cause_is_not_taken_for_a_hidden_series(driver):
    system = A * [1, 1, driver / 0.8]
    x = run(stormy_shocks(), system)
    x[:, 0] += 0.6 * x[:, 0].std() * np.random.default_rng(1).standard_normal(len(x))
    result = hvcore.analyze(x, **SMALL)
    assert result.fit.sensor_noise[0] == pytest.approx(x[:, 0].std() * 0.6 / np.hypot(1, 0.6), rel=0.25)
    assert (covers(result.fit), result.fit.n_hidden) == (True, bool(driver))
    assert result.pairs["grade"][0] != "spurious"


def test_the_intervals_allow_for_glitches_that_are_too_many_to_stand_out():
    x = run(stormy_shocks())
    rng = np.random.default_rng(1)
    x += 5 * x.std(axis=0) * rng.choice([-1, 0, 1], x.shape, p=[0.005, 0.99, 0.005])
    fit = hvcore.analyze(x, **SMALL).fit
    assert covers(fit)
    assert fit.sensitivity["isolated spikes taken for errors of the record"].max() > 0.2


def test_an_on_off_input_does_not_cost_the_verdict():
    is_on = np.cumsum(np.random.default_rng(1).random(2000) < 0.02) % 2
    result = hvcore.analyze(np.column_stack([run(stormy_shocks()), is_on]), inputs=["x3"], **SMALL)
    assert (result.verdict, result.pairs["grade"][0]) == ("supported", "effect")


def test_a_copy_whose_only_noise_is_spikes_does_not_stop_the_fit():
    x = run(stormy_shocks(600))
    x[:, 1] = np.r_[0, x[:-1, 0]]
    x[20:590:41, 0] += 20 * x[:, 0].std()
    assert hvcore.fit_likelihood(x, volatility=True, n_starts=1).sensitivity


def test_two_hidden_series_behind_two_get_a_second_opinion(monkeypatch):
    finish = routing.finish

    def stretched(*arguments):
        finding = finish(*arguments)
        return replace(finding, fit=replace(finding.fit, C=np.ones((2, 2))))

    monkeypatch.setattr(routing, "finish", stretched)
    fit = hvcore.analyze(hvcore.simulate(A, 500).x, **SMALL).fit
    assert (fit.n_hidden, fit.sensitivity is not None) == (1, True)


def test_faint_spells_that_a_spiky_driver_makes_are_left_to_the_mixture():
    samples = (hvcore.simulate(story(0.2), 5000, seed=seed).x for seed in range(40))
    x = next(x for x in samples if strength_of_spells(make_sample(x)))
    result = hvcore.analyze(x, **SMALL)
    assert (result.fit.sensitivity, result.pairs["grade"][1]) == (None, "spurious")
