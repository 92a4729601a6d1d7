"""The likelihood with changing variances, against dense algebra, statsmodels and finite differences."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.regression.linear_model import OLS
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tools import add_constant
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

import hvcore
from hvcore.data.sample import make_sample
from hvcore.var.likelihood.search.bfgs import Effort
from hvcore.var.likelihood.volatility.balance import GAUSSIAN_WEIGHT, balanced_effects
from hvcore.var.likelihood.volatility.curvature import information
from hvcore.var.likelihood.volatility.form import ModelForm
from hvcore.var.likelihood.volatility.innovations import prediction_errors, standardised_errors
from hvcore.var.likelihood.volatility.lbfgs import VolatilityFit, maximise
from hvcore.var.likelihood.volatility.objective import (
    DEGREES_OF_FREEDOM,
    evaluate,
    gap_of_the_bound,
    posterior_of,
)
from hvcore.var.likelihood.volatility.problem import DIFFUSE_PRECISION, BandedProblem, Data, EffectsPrior
from hvcore.var.likelihood.volatility.sensors import imitates_a_driver
from hvcore.var.likelihood.volatility.starts import fresh_start
from tests.spells import calm_rows_remember, run

forms = st.builds(
    ModelForm,
    n_hidden=st.integers(0, 2),
    lags=st.integers(1, 2),
    own_lags=st.sampled_from([1, 3]),
    driver_lags=st.sampled_from([1, 3]),
    feedback=st.booleans(),
    same_step_order=st.sampled_from([(), (0, 1), (1, 0)]),
    sensor_noise=st.booleans(),
    variance=st.sampled_from(["own", "shared", "constant"]),
    heavy_tails=st.booleans(),
)


def random_point(form, seed, missing=0.1, trials=(0,) * 35 + (1,) * 25):
    """A problem with gaps and two trials, and a vector of parameters for it."""
    rng = np.random.default_rng(seed)
    x = hvcore.simulate(hvcore.worked_example(), 60, seed=seed, missing=missing).x
    problem = BandedProblem(Data(make_sample(x, trials and np.array(trials)), form.depth), form)
    vector = problem.pack(fresh_start(problem, 0.5, 0.5))
    noise = problem.unpack(0.1 * rng.standard_normal(len(vector)))
    knots = problem.paths.knots_near(rng.normal(0, 0.5, problem.table.shape))
    return problem, vector + problem.pack(replace(noise, knots=knots))


def dense_joint(problem, parameters, variances):
    """The mean and covariance of all cells, row by row. A known cell without an equation is a constant."""
    channels, rows = problem.table.shape
    whitener = problem.fixed_whitener - parameters.effects
    filter_ = sum(np.kron(np.eye(rows, k=-lag), weights) for lag, weights in enumerate(whitener))
    has_equation = problem.has_equation.T.ravel()
    is_unknown = np.zeros(problem.table.shape, dtype=bool)
    is_unknown.ravel()[problem.unknown_cells] = True
    is_unknown = is_unknown.T.ravel()
    filter_[~has_equation] = np.eye(len(filter_))[~has_equation]
    intercepts = np.tile(np.pad(parameters.intercepts, (0, channels - 2)), rows)
    pushes = np.where(has_equation, intercepts, problem.table.T.ravel())
    spreads = np.where(has_equation, variances.T.ravel(), is_unknown / DIFFUSE_PRECISION)
    inverse = np.linalg.inv(filter_)
    return inverse @ pushes, inverse * spreads @ inverse.T, has_equation & ~is_unknown


@given(forms, st.integers(0, 99))
def test_the_banded_likelihood_and_the_filter_match_a_dense_gaussian(form, seed):
    problem, vector = random_point(form, seed)
    parameters = problem.unpack(vector)
    variances = np.random.default_rng(seed).uniform(0.2, 2, problem.table.shape)
    mean, covariance, seen = dense_joint(problem, parameters, variances)
    gaps = (problem.table.T.ravel() - mean)[seen]
    of_seen = covariance[np.ix_(seen, seen)]
    expected = stats.multivariate_normal.logpdf(gaps, cov=of_seen)

    posterior = posterior_of(problem, parameters, variances)
    assert posterior.log_likelihood == pytest.approx(expected, abs=1e-6)
    smoothed = mean + covariance[:, seen] @ np.linalg.solve(of_seen, gaps)
    np.testing.assert_allclose(posterior.table.T.ravel(), smoothed, atol=1e-6)
    errors, error_variances = prediction_errors(problem, parameters, variances)
    assert np.nansum(stats.norm.logpdf(errors, scale=np.sqrt(error_variances))) == pytest.approx(expected)


def test_the_likelihood_matches_statsmodels_with_changing_variances():
    problem, vector = random_point(ModelForm(), 0, missing=0, trials=None)
    parameters = problem.unpack(vector)
    variances = np.random.default_rng(0).uniform(0.2, 2, problem.table.shape)
    A, intercepts = parameters.effects[1], np.r_[parameters.intercepts, 0]
    later = np.roll(variances, -2, axis=1)[:, :-1]
    reference = KalmanFilter(2, 3)
    reference.bind(np.ascontiguousarray(problem.table[:2, 1:].T))
    reference["design"], reference["transition"], reference["selection"] = np.eye(2, 3), A, np.eye(3)
    reference["state_intercept"], reference["state_cov"] = intercepts, np.eye(3)[..., None] * later
    first = np.diag(variances[:, 1]) + np.outer(A[:, 2], A[:, 2]) / DIFFUSE_PRECISION
    reference.initialize_known(A @ problem.table[:, 0] + intercepts, first)
    assert posterior_of(problem, parameters, variances).log_likelihood == pytest.approx(reference.loglike())


@given(forms, st.integers(0, 99), st.booleans())
def test_the_gradient_matches_finite_differences(form, seed, has_prior):
    problem, vector = random_point(form, seed)
    if has_prior:
        problem.prior = EffectsPrior(np.ones(problem.n_effects), 1 + np.eye(problem.n_effects))
    direction = np.random.default_rng(seed).standard_normal(len(vector))
    ahead, behind = (evaluate(problem, vector + step * direction).value for step in (1e-6, -1e-6))
    slope = evaluate(problem, vector).gradient @ direction
    assert slope == pytest.approx((ahead - behind) / 2e-6, rel=1e-4, abs=1e-3)


@pytest.mark.parametrize("missing", [0, 0.05])
def test_the_information_is_near_the_curvature_of_a_true_model(missing):
    x = hvcore.simulate(hvcore.worked_example("gaussian"), 3000, missing=missing).x
    problem = BandedProblem(Data(make_sample(x), 1), ModelForm(variance="constant", heavy_tails=False))
    fit = maximise(problem, fresh_start(problem, 0.5, 0.5), Effort(100, 1e-3))
    steps = 1e-5 * np.eye(problem.n_coefficients, len(fit.point.vector))
    falls = [fit.point.gradient - evaluate(problem, fit.point.vector + step).gradient for step in steps]
    curvature = np.array(falls)[:, : problem.n_coefficients] / 1e-5
    scale = np.sqrt(np.outer(np.diag(curvature), np.diag(curvature)))
    np.testing.assert_allclose(information(problem, fit.point.posterior) / scale, curvature / scale, atol=0.1)


def test_without_hidden_series_the_balance_is_a_weighted_mean_with_least_squares():
    x = run(calm_rows_remember(), np.diag([0.5, 0.5, 0]))[:, :1]
    problem = BandedProblem(Data(make_sample(x), 1), ModelForm(n_hidden=0))
    fit = maximise(problem, fresh_start(problem, 1, 1), Effort(100, 1e-3))
    plain = OLS(x[1:], add_constant(x[:-1])).fit()
    errors = standardised_errors(fit)[0, 1:].clip(-3, 3)
    memory = acorr_ljungbox(errors, [4], boxpierce=True)["bp_stat"][4] / 4
    weights = fit.errors[1, 0, 0] ** -2, GAUSSIAN_WEIGHT * (1 - 1 / memory) * plain.bse[1] ** -2
    expected = np.average([fit.links[1, 0, 0], plain.params[1]], weights=weights)
    assert abs(fit.links[1, 0, 0] - plain.params[1]) > 0.1
    assert balanced_effects(fit)[1, 0, 0] == pytest.approx(expected, abs=0.005)


def test_without_unknown_cells_the_corrected_bound_is_students_likelihood():
    x = hvcore.simulate(hvcore.System([[0.5, 0], [0.3, 0.2]], 2, "student"), 300).x
    problem = BandedProblem(Data(make_sample(x), 1), ModelForm(n_hidden=0, variance="constant"))
    problem.floors[:] = 1e-9
    fit = maximise(problem, fresh_start(problem, 1, 1), Effort(steps=100, tolerance=1e-6))
    scales = np.exp(problem.paths.interpolate(fit.parameters.knots) / 2)
    expected = stats.t.logpdf(fit.point.posterior.shocks, DEGREES_OF_FREEDOM, scale=scales)[:, 1:].sum()
    assert fit.point.value + gap_of_the_bound(problem, fit.point) == pytest.approx(expected, abs=0.1)


def test_the_result_is_in_the_callers_order_and_units():
    system = hvcore.System([[0.6, 0, 0.8], [0.4, 0.2, -0.6], [0, 0, 0.7]], 2, "laplace")
    run = hvcore.simulate(system, 1000, fault="stormy", missing=0.03)
    units = np.array([-1000, 0.01])
    fit, other = (
        hvcore.fit_likelihood(x, volatility=True, driver_lags=2, n_starts=2)
        for x in (run.x, (5 + run.x * units)[:, ::-1])
    )
    np.testing.assert_allclose(other.B[::-1, ::-1], fit.B * units[:, None] / units, rtol=1e-3)
    np.testing.assert_allclose(other.shock_sizes[:, 1::-1], fit.shock_sizes[:, :2] * abs(units), rtol=1e-3)
    assert ((fit.B_low < system.B) & (fit.B_high > system.B)).all()
    assert abs(np.corrcoef(fit.z[:, 0], run.z[:, 0])[0, 1]) > 0.7
    np.testing.assert_allclose(np.nanstd(fit.innovations, axis=0), 1, atol=0.15)
    np.testing.assert_allclose(fit.draws.mean(axis=0), fit.system, atol=1e-9)
    assert fit.C_later.shape == (1, 2, 1)
    assert not fit.free[2].any()


def test_own_lags_leave_the_other_links_at_one_lag_and_zeros_are_tested():
    system = hvcore.System([[0.3, 0], [0.4, 0.2]], 2, later_lags=[np.diag([0.4, -0.3])])
    x = hvcore.simulate(system, 800).x
    fit, wrong = (
        hvcore.fit_likelihood(x, 0, own_lags=2, zeros=[zero]) for zero in (("x2", "x1"), ("x1", "x2"))
    )
    np.testing.assert_allclose(fit.B_lags, system.B_lags, atol=0.05)
    assert fit.free[1:].tolist() == [[[True, False], [True, True]], [[True, False], [False, True]]]
    assert (fit.restriction_test.rejected, wrong.restriction_test.rejected) == (False, True)


def test_short_trials_are_refused_with_a_remedy():
    x = hvcore.simulate(hvcore.worked_example(), 300).x
    with pytest.raises(hvcore.InputError, match="beyond the first 3 of each trial, and there are 75"):
        hvcore.fit_likelihood(x, volatility=True, trials=np.arange(300) // 4)


def test_a_zero_may_lie_at_a_lag_that_only_the_longer_memory_has():
    x = hvcore.simulate(hvcore.System([[0.3, 0], [0.4, 0.2]], 2), 200).x
    fit = hvcore.fit_likelihood(x, 0, own_lags=2, zeros=[("x1", "x1", 2)])
    assert fit.free[2].tolist() == [[False, False], [False, True]]


def test_sensors_without_noise_fit_as_well_as_no_sensors_however_many_the_trials():
    x = hvcore.simulate(hvcore.System([[0.3, 0], [0.4, 0.2]], 2, "gaussian"), 600).x
    data = Data(make_sample(x, np.arange(600) // 60), 4)
    plain = ModelForm(n_hidden=0, variance="constant", heavy_tails=False)
    problems = (BandedProblem(data, replace(plain, sensor_noise=is_noisy)) for is_noisy in (False, True))
    without, with_them = (maximise(one, fresh_start(one, 1, 1), Effort(100, 1e-3)) for one in problems)
    assert with_them.log_likelihood == pytest.approx(without.log_likelihood, abs=3)


@pytest.mark.parametrize(("link", "is_imitation"), [(0.6, False), (2.5, True)])
def test_huge_links_behind_noisy_sensors_are_no_estimate(link, is_imitation):
    problem, vector = random_point(ModelForm(n_hidden=0, sensor_noise=True), 0)
    vector[2] = link
    assert imitates_a_driver(VolatilityFit(problem, evaluate(problem, vector), True)) == is_imitation


@pytest.mark.parametrize("same_step", [True, ["x2", "x1"]])
def test_a_same_step_effect_is_fitted_in_the_order_that_is_found_or_given(same_step):
    system = hvcore.System(np.eye(2) / 2, 2, "gaussian", same_step=[[0, 0.6], [0, 0]])
    x = hvcore.simulate(system, 1000, fault="stormy").x
    fit = hvcore.fit_likelihood(x, 0, volatility=True, same_step=same_step)
    assert (fit.same_step_order, fit.B_same_step[0, 1]) == (("x2", "x1"), pytest.approx(0.6, abs=0.1))


def test_sensor_noise_that_is_asked_for_no_longer_shrinks_the_memory():
    x = hvcore.simulate(hvcore.System([[0.8]], 1), 1000, fault="noisy").x
    fit = hvcore.fit_likelihood(x, 0, volatility=True, sensor_noise=True, n_starts=1)
    assert hvcore.fit_granger(x).B.item() < 0.72 < fit.B.item() < 0.88
