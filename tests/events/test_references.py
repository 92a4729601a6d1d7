"""Each standard estimator against another library's."""

import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import hvcore
from hvcore.events.interrupted.poisson import poisson_coefficients
from hvcore.events.interrupted.structural import Future, History, Wander, fit_structural
from hvcore.events.synthetic import estimators
from hvcore.events.synthetic.model import two_way_slopes
from hvcore.events.synthetic.weights import ridge_weights
from tests.events.cases import START, shops

N_BEFORE = 19


@pytest.fixture(scope="module")
def sales():
    return hvcore.data.load_example("tobacco").frame.iloc[:, :14].reset_index(drop=True)


def training_of(sales):
    donors = sales.drop(columns="California").to_numpy()
    outcome = sales["California"].to_numpy()
    return estimators.Training(outcome[:N_BEFORE], donors[:N_BEFORE], donors[N_BEFORE:].mean(axis=0), 12)


def long_form(sales):
    return sales.rename_axis("year").reset_index().melt("year", var_name="state", value_name="packs")


def pysyncon_data(sales):
    """Each state's mean before the event is taken out, which is what our intercept does."""
    from pysyncon import Dataprep

    before = range(N_BEFORE)
    return Dataprep(
        foo=long_form(sales - sales[:N_BEFORE].mean()),
        predictors=[],
        predictors_op="mean",
        special_predictors=[("packs", [year], "mean") for year in before],
        dependent="packs",
        unit_variable="state",
        time_variable="year",
        treatment_identifier="California",
        controls_identifier=list(sales.columns.drop("California")),
        time_predictors_prior=before,
        time_optimize_ssr=before,
    )


def test_synthetic_control_matches_pysyncon(sales):
    from pysyncon import Synth

    training = training_of(sales)
    size = training.centred_outcome.std()
    theirs, _ = Synth.w_optimize(
        np.eye(N_BEFORE),
        training.centred_donors / size,
        training.centred_outcome / size,
        qp_options={"maxiter": 1000, "ftol": 1e-12},
    )
    np.testing.assert_allclose(estimators.synthetic_control(training).weights, theirs, atol=1e-4)


def test_augmented_synthetic_control_matches_pysyncon(sales):
    from pysyncon import AugSynth

    theirs = AugSynth()
    theirs.fit(pysyncon_data(sales), lambda_=200.0, use_covariates=False)
    expected = theirs.weights(round=8)[sales.columns.drop("California")]
    ours = estimators.augmented_synthetic_control(training_of(sales), penalty=200.0)
    assert ours.weights.min() < -0.01  # The ridge had something to do.
    np.testing.assert_allclose(ours.weights, expected, atol=1e-3)


def test_synthetic_difference_in_differences_matches_diff_diff(sales):
    from diff_diff import SyntheticDiD

    long = long_form(sales).assign(treated=lambda table: 1 * (table["state"] == "California"))
    with warnings.catch_warnings(action="ignore"):
        theirs = SyntheticDiD(n_bootstrap=2, seed=0).fit(
            long, "packs", "treated", "state", "year", post_periods=list(range(N_BEFORE, len(sales)))
        )
    training = training_of(sales)
    mix = estimators.synthetic_difference_in_differences(training, time_penalty=1e-12)
    ours = sales["California"][N_BEFORE:].mean() - training.donors_after @ mix.weights - mix.intercept
    # They stop their Frank-Wolfe steps early, and set small weights to zero.
    assert ours == pytest.approx(theirs.att, rel=0.01)


@pytest.mark.parametrize("n_rows", [8, 40])
def test_ridge_matches_statsmodels(n_rows):
    rng = np.random.default_rng(n_rows)
    columns, target = rng.normal(size=(n_rows, 12)), rng.normal(size=n_rows)
    theirs = sm.OLS(target, columns).fit_regularized(alpha=3 / n_rows, L1_wt=0).params
    np.testing.assert_allclose(ridge_weights(columns, target, penalty=3), theirs, atol=1e-9)


@pytest.mark.parametrize("wander", [0.2, 2])
def test_the_latest_level_is_that_of_statsmodels_best_exponential_smoothing(wander):
    rng = np.random.default_rng(0)
    gap = 5 + wander * np.cumsum(rng.normal(size=80)) + rng.normal(size=80)
    fits = [
        sm.tsa.SimpleExpSmoothing(
            gap, initialization_method="known", initial_level=gap[: int(1 / rate)].mean()
        ).fit(smoothing_level=rate, optimized=False)
        for rate in estimators._SMOOTHING_RATES
    ]
    best = min(fits, key=lambda fit: fit.resid[1:] @ fit.resid[1:])
    assert estimators.latest_level(gap) == pytest.approx(best.level[-1])


def test_fixed_effects_match_a_regression_with_dummies():
    rng = np.random.default_rng(0)
    series, controls = rng.normal(size=(9, 4)), rng.normal(size=(9, 4, 2))
    dummies = [np.kron(np.eye(9), np.ones((4, 1))), np.kron(np.ones((9, 1)), np.eye(4))[:, 1:]]
    theirs = sm.OLS(series.ravel(), np.hstack([controls.reshape(36, 2), *dummies])).fit().params[:2]
    np.testing.assert_allclose(two_way_slopes(series, controls), theirs, atol=1e-9)


def test_poisson_regression_matches_statsmodels():
    rng = np.random.default_rng(0)
    design, exposure = sm.add_constant(rng.normal(size=(80, 2))), rng.uniform(1, 3, 80)
    counts = rng.poisson(exposure * np.exp(design @ [6, 0.3, -0.2])).astype(float)
    theirs = sm.GLM(counts, design, sm.families.Poisson(), exposure=exposure).fit().params
    np.testing.assert_allclose(poisson_coefficients(counts, design, exposure), theirs, atol=1e-5)


@pytest.mark.parametrize(("roots", "order"), [((0.85, 0), (1, 0, 0)), ((1, 0), (0, 1, 0)), ((0, 0), None)])
def test_the_structural_forecast_matches_statsmodels_kalman_filter_across_gaps(roots, order):
    rng = np.random.default_rng(1)
    design = sm.add_constant(rng.normal(size=46))
    values = design @ [1, 2] + 0.4 * np.cumsum(rng.normal(size=46)) + rng.normal(size=46)
    precision = np.ones(40)
    precision[[7, 8, 30]] = 0
    fit = fit_structural(History(values[:40], design[:40], precision), Wander(roots, 0.3 if order else 0))
    ours = fit.predict(Future(np.arange(1, 7), design[40:], np.ones(6), np.ones(6) / 6))

    variance, is_walk = fit.noise_variance, roots[0] == 1
    model = sm.tsa.UnobservedComponents(
        np.r_[np.where(precision, values[:40], np.nan), [np.nan] * 6],
        irregular=True,
        level=True,
        stochastic_level=is_walk,
        autoregressive=1 if order and not is_walk else None,
        exog=design[:, 1:],
        mle_regression=False,
    )
    known = {"sigma2.irregular": variance, "sigma2.level": 0.3 * variance, "sigma2.ar": 0.3 * variance}
    theirs = model.filter([known.get(name, roots[0]) for name in model.param_names])
    np.testing.assert_allclose(ours.mean, theirs.forecasts[0, 40:], rtol=1e-4)
    np.testing.assert_allclose(ours.variance, theirs.forecasts_error_cov[0, 0, 40:], rtol=1e-4)


def test_a_steady_series_gets_the_forecast_of_least_squares_and_welchs_naive_interval():
    steps = np.arange(60.0)
    frame = pd.DataFrame({"y": 0.5 * steps + np.random.default_rng(0).normal(size=60)}, shops().index)
    event = hvcore.estimate_event(frame, "y", START, scale="level")
    line = sm.OLS(frame["y"][:45].to_numpy(), sm.add_constant(steps[:45])).fit()
    np.testing.assert_allclose(event.curve["counterfactual"], line.predict(sm.add_constant(steps)), atol=1e-6)
    welch = stats.ttest_ind(frame["y"][45:], frame["y"][:45], equal_var=False).confidence_interval()
    assert event.ways.iloc[1][["low", "high"]].tolist() == pytest.approx(list(welch))
