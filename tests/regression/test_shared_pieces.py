"""The one solver, F test and lag table that all regressions share, against statsmodels."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.api import OLS
from statsmodels.tsa.tsatools import lagmat

import hvcore
from hvcore.data import columns
from hvcore.regression.design.lagged import lagged_values
from hvcore.regression.f_test import FTest, exclusion_gains
from hvcore.regression.least_squares import Factorisation, Gram


@pytest.fixture
def fit():
    rng = np.random.default_rng(0)
    table = np.c_[np.ones(80), rng.normal(size=(80, 4)) @ rng.normal(size=(4, 4))]
    return OLS(table @ [1, 0.5, 0, 0.1, 0] + rng.normal(size=80), table).fit()


@pytest.mark.parametrize("factorisation", Factorisation)
def test_each_factorisation_gives_statsmodels_fit(factorisation, fit):
    table, target = fit.model.exog, fit.model.endog
    gram = Gram(table.T @ table, factorisation)
    np.testing.assert_allclose(gram.solve(table.T @ target), fit.params, rtol=1e-6)
    np.testing.assert_allclose(gram.inverse, fit.normalized_cov_params, rtol=1e-6)


@pytest.mark.parametrize("is_asymptotic", [False, True])
def test_the_f_test_is_statsmodels_wald_test(is_asymptotic, fit):
    groups = np.array([[1, 2], [2, 4]])
    test = FTest(exclusion_gains(fit.params, fit.normalized_cov_params, groups), 2, fit.scale, fit.df_resid)
    expected = [fit.wald_test(np.eye(5)[group], use_f=not is_asymptotic, scalar=True) for group in groups]
    np.testing.assert_allclose(test.p_value(is_asymptotic), [one.pvalue for one in expected], rtol=1e-8)


def test_the_lag_table_is_statsmodels_within_each_trial():
    trials = np.random.default_rng(0).normal(size=(2, 30, 2))
    series, lags = np.array([0, 1, 0, 1]), np.array([1, 1, 2, 2])
    found = lagged_values(np.vstack(trials), np.arange(60) % 30, np.arange(60), series, lags, np.nan_to_num)
    np.testing.assert_array_equal(found.table, np.vstack([lagmat(trial, 2, "both") for trial in trials]))
    assert found.revisions is None


@pytest.mark.parametrize(
    "ask",
    [hvcore.weigh_links, lambda frame: hvcore.estimate_effect(frame, "x", "y", model=False)],
    ids=["grades", "effect"],
)
def test_each_column_is_converted_once(ask, monkeypatch):
    converted, convert = [], columns.numbers_of
    monkeypatch.setattr(
        columns, "numbers_of", lambda name, cells: converted.append(name) or convert(name, cells)
    )
    ask(pd.DataFrame(np.random.default_rng(0).normal(size=(100, 3)), columns=list("xyz")))
    assert sorted(converted) == ["x", "y", "z"]
