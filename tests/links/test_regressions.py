"""The weighing's numbers, against statsmodels and closed forms."""

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, signal, stats
from statsmodels.tsa.api import VAR

import hvcore
from hvcore.links.granger import granger_tests
from hvcore.links.pairs import robustness
from hvcore.links.robust import fit_robustly
from hvcore.regression.design.controls import checked_data
from hvcore.regression.design.gaps import fill_gaps
from hvcore.regression.design.panel import make_panel
from hvcore.regression.design.table import make_regressors
from hvcore.regression.least_squares import Squares, squares_by_target

SEEDS = st.integers(0, 10**6)


@given(SEEDS)
def test_each_targets_tests_are_statsmodels(seed):
    rng = np.random.default_rng(seed)
    table = sm.add_constant(rng.normal(size=(120, 6)).cumsum(axis=1))
    targets = table @ rng.normal(size=(7, 3)) / 5 + rng.normal(size=(120, 3))
    usable, groups = rng.random((120, 3)) < [1, 0.9, 0.3], np.array([[1, 4], [6, 2]])
    for y, rows, squares in zip(targets.T, usable.T, squares_by_target(table, targets, usable), strict=True):
        full = sm.OLS(y[rows], table[rows]).fit()
        tests = [full.f_test(np.eye(7)[group]).pvalue for group in groups]
        np.testing.assert_allclose(squares.coefficients, full.params, atol=1e-7)
        np.testing.assert_allclose(squares.p_values(squares.gains(groups), 2), tests, rtol=1e-5)
        assert squares.nested_rss[2] == pytest.approx(sm.OLS(y[rows], table[rows, :3]).fit().ssr)


def test_grangers_order_and_claims_are_statsmodels_on_the_values_as_they_came():
    system = hvcore.System(
        [[0.3, 0, 0], [0, 0.2, 0], [0, 0.3, 0.1]], 3, "gaussian", later_lags=np.eye(3, k=-2) / 3
    )
    x = hvcore.simulate(system, 1500).x.copy()
    x[700, 0] = 15
    recording = make_panel(checked_data(x))
    design = make_regressors(recording)
    found = granger_tests(design)
    assert design.outliers.any()
    assert found.lags == VAR(x).select_order(design.lags).bic == 2
    fit = VAR(x[design.lags - 2 :]).fit(2)
    for to, source in [(2, 0), (2, 1), (0, 1), (1, 2)]:
        test = fit.test_causality(to, source)
        share = 2 * (test.test_statistic - 1) / (2 * test.test_statistic + fit.df_resid)
        assert recording.sample.reordered(found.partial_correlation)[to, source] ** 2 == pytest.approx(
            max(share, 0)
        )
        assert recording.sample.reordered(found.claimed)[to, source] == (test.pvalue < 0.05 / 6)


def test_the_robust_fit_is_hubers():
    rng = np.random.default_rng(0)
    table = sm.add_constant(rng.normal(size=(4000, 2)))
    y = table @ [0, 0.3, -0.1] + rng.standard_t(3, 4000)
    ours = fit_robustly(table.copy(), y, np.ones(4000), Squares.of(table, y), np.array([[1], [2]]), 0)
    model = sm.RLM(y, table, sm.robust.norms.HuberT(2))
    model._estimate_scale = lambda errors, *_: np.abs(errors).mean()  # 0.14 cannot take it as an argument.
    theirs = model.fit()
    np.testing.assert_allclose(ours.residuals, theirs.resid, atol=2e-3)
    np.testing.assert_allclose(stats.norm.isf(ours.p_value / 2), np.abs(theirs.tvalues[1:]), rtol=0.05)


def test_sizes_are_in_the_datas_units_and_their_intervals_cover():
    covered = []
    for seed in range(60):
        x = hvcore.simulate(hvcore.System([[0.6, 0], [-0.4, 0.3]], 2, "laplace"), 600, seed=seed).x
        link = hvcore.weigh_links(x * [-10, 1000]).details.iloc[0]
        covered.append(link["delay"] == 1 and link["low"] < 40 < link["high"] < link["low"] + 20)
    assert np.mean(covered) >= 0.85


@given(st.floats(0.01, 0.99))
def test_a_driver_as_strong_as_the_robustness_value_removes_the_link(strength):
    share = robustness(strength)
    bias = np.sqrt(share * share / (1 - share))
    assert bias == pytest.approx(strength / np.sqrt(1 - strength**2))


def test_gaps_are_filled_with_their_conditional_expectation():
    rng, covariance = np.random.default_rng(0), linalg.toeplitz(0.8 ** np.arange(5))
    series = signal.lfilter([0.6], [1, -0.8], rng.normal(size=20_000))
    past = series.reshape(-1, 5)
    missing = rng.random(past.shape) < 0.25
    filled = np.where(missing, 0, past)
    fill_gaps(filled, missing)
    np.testing.assert_array_equal(filled[~missing], past[~missing])
    expected = [
        covariance[np.ix_(gap, ~gap)] @ np.linalg.solve(covariance[np.ix_(~gap, ~gap)], row[~gap])
        for row, gap in zip(past, missing, strict=True)
    ]
    assert np.sqrt(np.mean((filled[missing] - np.concatenate(expected)) ** 2)) < 0.03
