from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import hvcore
from benchmarks.near_ideal import case
from hvcore import System
from hvcore.analysis import choosing
from hvcore.data.sample import make_sample
from hvcore.studies.teaching import flawed
from hvcore.var.checks.dependence import features, sign_flip_test
from hvcore.var.checks.of_series import check_independence
from hvcore.var.likelihood.result import Optimum

pytestmark = pytest.mark.slow

PERSISTENT = [[0.98, 0, 0.3], [0, 0.95, 0.3], [0, 0, 0.97]]
THIRD_LAG = System(
    [[0.3, 0, 0.5], [0.1, 0.1, 0.8], [0, 0, 0.5]], later_lags=[np.zeros((2, 2)), np.diag([0.5, 0.4])]
)


@pytest.mark.parametrize("noise", ["gaussian", "spiky"])
def test_a_persistent_system_is_no_alarm(noise):
    found = hvcore.check_model(hvcore.simulate(PERSISTENT, 1000, noise=noise).x)
    assert (found.independence.passed, found.gaussianity.passed) == (True, noise == "spiky")


def test_a_gaussian_driver_does_not_pass_for_a_curve():
    x = case("a Gaussian driver", 12)[0]
    assert check_independence(make_sample(x), 1, np.random.default_rng(0)).faults == ("nonlinear",)
    assert hvcore.check_model(x).independence.passed


def test_the_order_given_to_trials_is_no_trend():
    x = hvcore.simulate(hvcore.worked_example(), 2000).x
    sample = make_sample(x, np.arange(2000) // 8)
    energies = np.add.reduceat((sample.values**2).sum(axis=1), sample.starts)
    assert stats.spearmanr(np.arange(250), energies).pvalue > 0.01


def test_a_third_lag_is_caught_unless_the_model_has_it():
    x = hvcore.simulate(THIRD_LAG, 2000).x
    found = hvcore.check_model(x).independence
    assert found.outcome == "rejected"
    assert "more lags" in found.next_step
    assert hvcore.check_model(x, lags=3).independence.passed


def test_a_nonlinearity_is_caught():
    assert hvcore.check_model(flawed("bend")).independence.outcome == "rejected"


def test_the_kernel_test_sees_dependence_without_correlation():
    rng = np.random.default_rng(0)
    a, b = rng.standard_normal((2, 2000, 1))
    assert sign_flip_test(features(a * b), features(b), rng)[0] < 0.001
    assert sign_flip_test(features(a), features(b), rng)[0] > 0.01


def test_one_gaussian_series_is_enough_for_doubt_and_is_named():
    rng = np.random.default_rng(0)
    found = hvcore.check_model(np.c_[rng.laplace(size=2000), rng.standard_normal(2000)]).gaussianity
    assert found.outcome == "ambiguous"
    assert "'x2'" in found.meaning
    assert "'x1'" not in found.meaning


def checked(x, hidden):
    return hvcore.check_model(x, fit=hvcore.fit_likelihood(x, hidden, n_starts=3))


def test_a_long_sample_from_the_model_passes_despite_the_approximate_filter():
    found = checked(hvcore.simulate(hvcore.worked_example(), 40_000).x, 1)
    assert [check.outcome for check in found.by_name().values()] == ["passed"] * 6


def test_a_change_is_seen_though_hidden_series_take_it_up(monkeypatch):
    monkeypatch.setattr(choosing, "needs_feedback", lambda *_: True)
    result = hvcore.analyze(flawed("change", 3240040468011), max_hidden=2, max_lags=1)
    np.testing.assert_allclose(*result.fit.halves, atol=0.05)
    assert result.checks.drift.outcome == "rejected"


def test_a_change_in_a_series_own_memory_is_not_called_a_link():
    x = np.vstack([hvcore.simulate(System([[own]], 1), 300).x for own in (0.8, -0.3)])
    assert "how much 'x1' carries over" in checked(x, 0).drift.meaning


def test_each_check_of_the_fit_catches_its_own_fault():
    assert (
        "several series at once"
        in checked(hvcore.simulate(hvcore.worked_example(), 2000).x, 0).innovations.meaning
    )
    assert checked(flawed("change"), 0).drift.outcome == "rejected"
    assert checked(flawed("wander"), 0).stability.outcome == "ambiguous"
    seasonal = hvcore.simulate(np.eye(2) / 3, 2000, 2).x + 0.1 * np.sin(np.arange(2000) / 9)[:, None]
    assert "pattern in time" in checked(seasonal, 0).innovations.meaning


def test_a_fit_of_other_data_is_refused():
    x = flawed("none")
    with pytest.raises(hvcore.InputError, match="does not belong"):
        hvcore.check_model(x[:500], fit=hvcore.fit_likelihood(x[:300], 0))


def test_a_fit_is_checked_only_against_its_own_data():
    x, other = (hvcore.simulate(hvcore.random_system(2, 0), 300, seed=seed).x for seed in (0, 1))
    fit, one_changed = hvcore.fit_likelihood(x, n_hidden=0), x.copy()
    one_changed[100, 1] += x[:, 1].std() / 2
    for wrong, trials in (
        (other, None),
        (x[::-1], None),
        (x[:, ::-1], None),
        (one_changed, None),
        (x, np.arange(300) // 150),
    ):
        with pytest.raises(hvcore.InputError, match="does not belong"):
            hvcore.check_model(wrong, fit=fit, trials=trials)
    assert hvcore.check_model(x.astype(np.float32), fit=fit).innovations is not None


def test_bursts_that_pass_from_one_series_to_another_are_no_spells():
    x = np.random.default_rng(0).laplace(size=(2000, 2))
    x[2:, 1] *= 0.5 + np.tanh(np.abs(x[:-2, 0]))
    assert checked(x, 0).innovations.meaning.startswith("The model's errors come in bursts (")


def test_a_bend_that_no_correlation_shows_is_caught():
    x = np.random.default_rng(0).laplace(size=(2000, 2))
    x[1:, 1] += 0.5 * np.cos(1.5 * x[:-1, 0])
    assert (
        "errors depend on the last values in a way that is not linear (" in checked(x, 0).innovations.meaning
    )


def test_a_rival_an_unsettled_search_and_a_floor_each_give_doubt():
    x = hvcore.simulate(hvcore.random_system(2, 0), 300).x
    fit = hvcore.fit_likelihood(x, 0)
    rival = Optimum(fit.B_lags + 1, fit.B_same_step, fit.log_likelihood - 1, True)
    changes = ({}, {"other_optima": (rival,)}, {"converged": False}, {"at_floor": ("x1",)})
    outcomes = [hvcore.check_model(x, fit=replace(fit, **change)).optima.outcome for change in changes]
    assert outcomes == ["passed", "ambiguous", "ambiguous", "ambiguous"]


def test_the_gaussianity_check_claims_nothing_of_the_hidden_series():
    check = hvcore.check_model(
        hvcore.simulate(hvcore.worked_example(), 2000, fault="gaussian_driver").x
    ).gaussianity
    assert check.passed
    assert "does not show that a hidden driver's" in check.meaning
