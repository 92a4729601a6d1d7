import numpy as np
import pandas as pd
import pytest
from statsmodels.api import OLS, add_constant
from statsmodels.tsa.api import VAR

import hvcore


def assert_agrees_with_statsmodels(x, lags):
    ours, theirs = hvcore.fit_granger(x, lags), VAR(x).fit(lags)

    def by_lag(table):
        return table[1:].reshape(lags, -1, x.shape[1]).transpose(0, 2, 1)

    np.testing.assert_allclose(ours.B_lags, theirs.coefs, atol=1e-8)
    np.testing.assert_allclose(ours.p_values_lags, by_lag(theirs.pvalues), atol=1e-8)
    np.testing.assert_allclose(
        ours.B_lags_high - ours.B_lags, 1.959963984540054 * by_lag(theirs.stderr), atol=1e-8
    )
    return ours


@pytest.mark.parametrize("lags", [1, 2, 5])
def test_agrees_with_statsmodels(lags):
    x = hvcore.simulate(hvcore.random_system(3, 1, ensemble="strong"), 400).x
    assert_agrees_with_statsmodels(x * [1, 30, 0.1] + [5, -200, 0], lags)


def test_luetkepohls_var_2(known):
    levels = pd.read_csv(known / "luetkepohl_e1.csv", index_col=0).loc[:"1978Q4"]
    fit = assert_agrees_with_statsmodels(np.diff(np.log(levels), axis=0), 2)
    first = [[-0.320, 0.146, 0.961], [0.044, -0.153, 0.289], [-0.002, 0.225, -0.264]]
    second = [[-0.161, 0.115, 0.934], [0.050, 0.019, -0.010], [0.034, 0.355, -0.022]]
    np.testing.assert_allclose(fit.B_lags, [first, second], atol=5.1e-4)


def test_rows_are_never_joined_across_a_cell_a_missing_month_or_a_trial():
    x = np.array(hvcore.simulate(hvcore.worked_example(), 120).x)
    x[20, 1] = np.nan
    frame = pd.DataFrame(x, pd.date_range("2000-01-01", periods=120, freq="MS"), ["a", "b"])
    frame = frame.assign(trial=np.arange(120) // 80).drop(frame.index[50])
    rows = np.setdiff1d(np.arange(1, 120), [20, 21, 50, 51, 80])
    expected = [OLS(x[rows, i], add_constant(x[rows - 1])).fit().params[1:] for i in range(2)]
    fit = hvcore.fit_granger(frame, trials="trial")
    np.testing.assert_allclose(fit.B, expected, atol=1e-10)
    assert fit.rows_used == 114
    assert "114 of 119 rows" in fit.notes[0]
    indexed = frame.set_index(["trial", frame.index])
    np.testing.assert_allclose(hvcore.fit_granger(indexed).B, expected, atol=1e-10)
