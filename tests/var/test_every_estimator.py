"""What all estimators promise alike."""

from functools import cache
from threading import Event

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hvcore
from hvcore import InputError
from hvcore.data.sample import make_sample

FITS = [hvcore.fit_granger, hvcore.fit_vem, hvcore.fit_covariance, hvcore.fit_likelihood]
X = hvcore.simulate(hvcore.random_system(3, 1, ensemble="strong", feedback=False), 300).x
FRAME = pd.DataFrame(X, columns=["rain", "river", "mud"])


@cache
def plain_fit(fit):
    return fit(X)


@pytest.mark.parametrize("fit", FITS)
@settings(max_examples=3)
@given(
    st.permutations(range(3)),
    st.lists(st.sampled_from([1e6, -3, 1e-6, 1]), min_size=3, max_size=3),
    st.floats(-1e3, 1e3),
)
def test_order_shift_and_units_change_nothing(fit, order, scales, shift):
    scales, plain = np.array(scales), plain_fit(fit)
    moved = fit(((X + shift) * scales)[:, order])
    back = np.argsort(order)
    np.testing.assert_allclose(moved.B[np.ix_(back, back)] * scales / scales[:, None], plain.B, atol=1e-4)
    if hasattr(plain, "C"):
        np.testing.assert_allclose(np.abs(moved.C[back] / scales[:, None]), np.abs(plain.C), atol=1e-3)
    if hasattr(plain, "B_low"):
        width = (moved.B_high - moved.B_low)[np.ix_(back, back)] * np.abs(scales / scales[:, None])
        np.testing.assert_allclose(width, plain.B_high - plain.B_low, rtol=1e-2)


def changed(row, value):
    frame = FRAME.astype({"river": type(value) if isinstance(value, float) else object})
    frame.loc[row, "river"] = value
    return frame


@pytest.mark.parametrize("fit", [*FITS, hvcore.analyze, hvcore.check_model])
@pytest.mark.parametrize(
    ("x", "message"),
    [
        (changed(4, np.inf), "'river' is infinite .* row 5"),
        (changed(6, "flood"), "'river' has the text 'flood' in row 7"),
        (FRAME.assign(river=np.nan), "'river' has only missing values"),
        (FRAME.assign(river=0.1), "'river' is constant"),
        (FRAME.assign(mud=3 * FRAME["rain"] + 1), "'mud' and 'rain' are collinear: one is a multiple"),
        (FRAME.assign(mud=np.arange(300)), "'mud' follows exactly"),
        (FRAME.assign(mud=pd.date_range("2020", periods=300)), "'mud' holds times"),
        (FRAME.set_axis(["a", "b", "a"], axis=1), "Two columns are named 'a'"),
        (FRAME.assign(river=FRAME["river"].where(FRAME.index % 2 == 0)), "'river'"),
        (FRAME.head(6), r"at least \d+ .* there are 6"),
        (FRAME.head(1), "Too few rows"),
        (X.T, "Too few rows|at most"),
        (np.zeros((0, 2)), "no rows"),
        (np.zeros((4, 4, 4)), "3 dimensions"),
        ("data.csv", "table of numbers"),
    ],
)
def test_bad_data_names_the_column_and_the_cause(fit, x, message):
    with pytest.raises(InputError, match=message):
        fit(x)


@pytest.mark.parametrize("fit", FITS[1:])
def test_more_hidden_than_observed_series(fit):
    with pytest.raises(InputError, match="4 hidden series are more than the 3"):
        fit(X, n_hidden=4)


@pytest.mark.parametrize("fit", FITS)
def test_the_stated_number_of_rows_is_enough(fit):
    with pytest.raises(InputError) as refusal:
        fit(X[:5])
    needed = int(str(refusal.value).split("at least ")[1].split()[0])
    assert np.isfinite(fit(X[:needed]).B).all()
    with pytest.raises(InputError, match="Too few rows"):
        fit(X[: needed - 1])


@pytest.mark.parametrize("fit", FITS)
def test_results_are_immutable_and_the_data_is_untouched(fit):
    x = np.array(X)
    result = fit(x)
    np.testing.assert_array_equal(x, X)
    with pytest.raises(ValueError, match="read-only"):
        result.B[0, 0] = 1


@pytest.mark.parametrize("fit", FITS[1:])
def test_progress_rises_to_one_and_shows_b(fit):
    reports = []
    fit(X, progress=reports.append)
    fractions = [report.fraction for report in reports]
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1
    assert any(report.B is not None for report in reports[:-1])


@pytest.mark.parametrize("fit", [*FITS[1:], hvcore.analyze])
def test_cancel_stops_the_work(fit):
    cancel, reports = Event(), []

    def listen(report):
        reports.append(report)
        if len(reports) == 2:
            cancel.set()

    with pytest.raises(hvcore.Cancelled):
        fit(X, progress=listen, cancel=cancel)
    assert len(reports) == 2


def test_frequent_short_gaps_do_not_blow_up_the_grid():
    steps = (26 * np.arange(20_000)[:, None] + np.arange(3)).ravel()
    x = pd.DataFrame(np.random.default_rng(0).normal(size=(len(steps), 2)), steps)
    assert len(make_sample(x).values) == len(x)
    assert hvcore.fit_granger(x).rows_used == 40_000
    assert len(make_sample(x.iloc[:300]).starts) == 1
