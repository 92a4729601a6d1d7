"""The distributed-lag arithmetic, against plain loops and statsmodels."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter
from statsmodels.sandbox.regression.gmm import IV2SLS

from hvcore.regression.ardl.averaging import Coefficients
from hvcore.regression.ardl.estimator import Estimator
from hvcore.regression.ardl.identification import one_factor
from hvcore.regression.ardl.identification.anderson_rubin import anderson_rubin
from hvcore.regression.ardl.lag_table import make_lag_table, single_lags, tails
from hvcore.regression.ardl.layout import Layout
from hvcore.regression.ardl.moments import Moments
from hvcore.regression.ardl.panels import nickell
from hvcore.regression.ardl.panels.fixed_effects import count_fixed_effects, without_fixed_effects
from hvcore.regression.ardl.panels.mean_group import fit_trials
from hvcore.regression.ardl.record import make_record
from hvcore.regression.ardl.resampling import partitions
from hvcore.regression.ardl.responses.local_projection import local_projections
from hvcore.regression.ardl.responses.response import Response, blend
from hvcore.regression.ardl.responses.step_response import LagSystem
from hvcore.regression.ardl.selection.penalties import dispersions
from hvcore.regression.ardl.selection.search import chain, penalty, select
from hvcore.regression.ardl.terms import Term, smoothings
from hvcore.regression.ardl.wald import wald
from hvcore.regression.design.controls import checked_data
from hvcore.regression.design.panel import make_panel


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def record_of(values, trials=None):
    panel = make_panel(checked_data(pd.DataFrame(values), trials=trials), take_logs=False)
    return make_record(panel, panel.sample.values)


def moments_of(values, lags=3, trials=None):
    terms = single_lags(0, 1, lags) + [t for s in range(1, values.shape[1]) for t in single_lags(s, 0, lags)]
    return Moments.of(make_lag_table(record_of(values, trials), terms), 0)


@given(st.integers(1, 20), st.floats(0, 1), st.integers(2, 30))
def test_a_tail_is_the_sum_of_its_weights_over_its_own_segment(memory, rho, cut):
    series, age = np.random.default_rng(cut).normal(size=40), np.r_[0:cut, 0 : 40 - cut]
    for order, found in enumerate(smoothings(series, age, memory, 3, rho), 1):
        weights = Term(0, 0, order, memory).weights(3000)
        for t in (0, cut - 1, cut, 39):
            first = t - age[t]
            past = np.r_[series[first : t + 1][::-1], series[first] * rho ** np.arange(1, 3000)][:3000]
            assert found[t] == pytest.approx(weights @ past, abs=1e-8)


@given(st.integers(0, 1000))
def test_the_recursion_matches_a_system_with_every_lag_written_out(seed):
    rng, steps, cause = np.random.default_rng(seed), 25, 2
    terms = (Term(0, 1), Term(1, 3), Term(1, 1, 1, 4), Term(0, 1, 1, 2), Term(2, 0), Term(2, 2, 3, 2))
    own = rng.uniform(-0.3, 0.3, (2, len(terms)))
    system = LagSystem(cause, {s: Coefficients(terms, own[s], None, None, None) for s in (0, 1)})
    path = np.c_[np.zeros((steps + 1, 2)), np.ones(steps + 1)]
    for t in range(steps + 1):
        path[t, :2] = own @ [term.weights(t + 1) @ path[t::-1, term.series] for term in terms]
    assert system.curves(system.estimate[None], steps)[0] == pytest.approx(path[:, 0])


def test_least_squares_in_one_and_two_stages_matches_statsmodels(rng):
    moments = moments_of(rng.normal(size=(200, 3)) @ rng.normal(size=(3, 3)))
    table, target, level = moments.table, moments.table[:, -1], moments.source.level
    columns, instruments = np.r_[0, 3, level], np.r_[0, 7, 8, level]
    plain, staged = (
        sm.OLS(target, table[:, columns]).fit(),
        IV2SLS(target, table[:, columns], table[:, instruments]).fit(),
    )
    assert Estimator(columns).solve(moments.gram) == pytest.approx(plain.params, abs=1e-7)
    assert Estimator(columns, instruments).solve(moments.gram) == pytest.approx(staged.params, abs=1e-7)
    assert Estimator(columns, instruments).inverse(moments.gram) == pytest.approx(
        staged.normalized_cov_params, rel=1e-5
    )
    assert Estimator(columns, instruments, kappa=0).solve(moments.gram) == pytest.approx(
        plain.params, abs=1e-7
    )
    assert wald(moments, Estimator(columns), columns[:2], []).p_value == pytest.approx(
        plain.f_test(np.eye(4)[:2]).pvalue, rel=1e-4
    )


def test_the_jackknife_matches_refitting_without_each_block(rng):
    moments = moments_of(rng.standard_t(3, size=(300, 2)))
    columns, (blocks,) = np.r_[0, 3, moments.source.level], partitions(moments, moments.table[:, -1], rng)
    whole = Estimator(columns).solve(moments.gram)
    changes = Estimator(np.arange(4)).solve(blocks.grams_without_each(moments, columns)) - whole
    for block in (0, blocks.size - 1):
        rest = moments.table[blocks.labels[moments.kept] != block]
        assert changes[block] + whole == pytest.approx(
            np.linalg.lstsq(rest[:, columns], rest[:, -1])[0], abs=1e-7
        )
    inflation = (blocks.size + 2) / blocks.size  # Of Student's t, with 3 degrees of freedom borrowed.
    expected = (changes**2).sum(axis=0) * (1 - 1 / blocks.size) * inflation
    assert blocks.jackknifed(changes).var(axis=0) == pytest.approx(expected, rel=0.1)


def test_the_search_weighs_models_as_fitting_each_would(rng):
    e = rng.normal(size=(400, 2))
    moments = moments_of(np.c_[lfilter([1], [1, -0.5, 0.1], e[:, 0] ** 3), e[:, 1]])
    level, rows = moments.source.level, moments.degrees_of_freedom
    criteria = {}
    for size in range(4):
        columns = np.r_[0:size, level]
        squares = sm.OLS(moments.table[:, -1], moments.table[:, columns]).fit().ssr
        criteria[size] = rows * np.log(squares) + penalty(rows) * len(columns) * rows / (
            rows - len(columns) - 1
        )
    found = select(moments, level, [[chain(range(3))]])
    first, second = (criteria[len(candidate.columns) - 2] for candidate in found[:2])
    assert first == min(criteria.values())
    assert found[1].weight / found[0].weight == pytest.approx(np.exp((first - second) / 2), rel=1e-4)


def test_a_slow_column_costs_more_among_slow_errors(rng):
    record = record_of(rng.normal(size=(3000, 2)))
    moments = Moments.of(make_lag_table(record, [Term(1, 0), Term(1, 0, 1, 32)]), 0)
    white = rng.normal(size=3000)
    assert dispersions(moments, moments.source.level, white)[:2].tolist() == [1, 1]
    single, tail = dispersions(moments, moments.source.level, lfilter([1], [1, -0.9], white))[:2]
    assert single < 2 < 5 < tail


def test_the_leverage_is_the_dense_projections(rng):
    moments = moments_of(rng.normal(size=(120, 2)), 1, trials=np.arange(120) // 30)
    level = moments.source.level
    fixed = np.c_[np.eye(4)[moments.rows // 30], moments.table[:, level]]
    dense = fixed @ np.linalg.pinv(fixed, 1e-9)
    assert nickell.leverage(moments, level)[:20] == pytest.approx([dense.trace(lag) for lag in range(20)])


@pytest.mark.parametrize("spread", [0, 0.4])
def test_trials_are_fitted_one_by_one_and_their_spread_is_net_of_noise(spread, rng):
    x, slopes = rng.normal(size=(300, 40)), rng.normal(1, spread, (300, 1))
    y = slopes * x + 2 * rng.normal(size=x.shape)
    panel = make_panel(
        checked_data(pd.DataFrame({"x": x.ravel(), "y": y.ravel()}), trials=np.arange(12000) // 40)
    )
    (cause,), (outcome,) = (panel.sample.places_of(name) for name in "xy")
    moments = Moments.of(make_lag_table(make_record(panel, panel.sample.values), [Term(cause, 0)]), outcome)
    fits = fit_trials(moments, np.array([0]), moments.table[:, -1])
    assert fits.offsets[0] == pytest.approx(
        np.linalg.lstsq(moments.table[:40, :1], moments.table[:40, -1])[0]
    )
    assert fits.shrunk_offsets.std() * y.std() / x.std() == pytest.approx(
        spread, rel=0.2
    )  # Three standard errors.


def test_two_way_fixed_effects_are_the_dense_projection_in_a_ragged_panel(rng):
    times = np.concatenate([np.arange(start, start + 15) for start in (0, 2, 3, 7, 7)])
    record = replace(record_of(rng.normal(size=(75, 2)), np.arange(75) // 15), periods=times)
    rows, table, weights = np.arange(75), rng.normal(size=(75, 3)), rng.uniform(0.5, 2, 75)
    dummies = np.c_[np.eye(5)[record.trials], np.eye(22)[times]]
    expected = sm.WLS(table[:, 0], dummies[:, 1:], weights).fit().resid
    assert without_fixed_effects(record, rows, table, weights)[:, 0] == pytest.approx(expected, abs=1e-7)
    assert count_fixed_effects(record, rows) == np.linalg.matrix_rank(dummies) - 1


@pytest.mark.parametrize(("strength", "is_bounded"), [(0.3, True), (0.0, False)])
def test_anderson_and_rubins_interval_is_their_test_inverted_on_a_grid(strength, is_bounded, rng):
    z, u, e = rng.normal(size=(3, 200))
    x = strength * z + u
    panel = make_panel(checked_data(pd.DataFrame({"x": x, "y": x + u + e, "z": z})), take_logs=False)
    (x, y, z) = (panel.sample.places_of(name)[0] for name in "xyz")
    moments = Moments.of(make_lag_table(make_record(panel, panel.sample.values), [Term(x, 0), Term(z, 0)]), y)
    table, level = moments.table, moments.source.level
    found = anderson_rubin(moments, Estimator(np.r_[0, level], np.r_[1, level]), 3.9)

    def statistic(effect):
        return sm.OLS(table[:, -1] - effect * table[:, 0], table[:, np.r_[1, level]]).fit().tvalues[0] ** 2

    if is_bounded:
        ends = found.centre + np.array([-1, 1]) * abs(found.axes.item())
        assert [*map(statistic, ends)] == pytest.approx([3.9, 3.9], rel=1e-5)
    else:
        assert (found, statistic(1e6) < 3.9) == (None, True)


def test_a_local_projection_of_an_input_is_the_sum_of_statsmodels_coefficients(rng):
    x, e = rng.normal(size=(2, 150))
    panel = make_panel(
        checked_data(pd.DataFrame({"x": x, "y": lfilter([1], [1, -0.5], x + e)})), take_logs=False
    )
    (cause,), (outcome,) = (panel.sample.places_of(name) for name in "xy")
    record = make_record(panel, panel.sample.values)
    *_, found = local_projections(Layout(record, cause, (outcome,), (), 0, None), 2, is_input=True)
    x, y = (pd.Series(record.values[:, series]) for series in (cause, outcome))
    past = [x.shift(lag) for lag in range(6)] + [y.shift(lag) for lag in (3, 4, 5)]
    design = sm.add_constant(np.column_stack([*past, np.arange(150)]), prepend=False)
    total = sm.OLS(y.to_numpy(), design, missing="drop").fit().t_test([1] * 3 + [0] * 8)
    assert (found.step, found.estimate) == (2, pytest.approx(total.effect.item()))
    assert 1 <= found.half_width / (np.ptp(total.conf_int()) / 2) + 1e-6 < 2


@given(st.floats(0.95, 1.3), st.floats(-0.2, 0.2))
def test_the_growth_is_the_largest_root(first, second):
    terms = (Term(0, 1), Term(0, 2), Term(1, 0, 4, 512))
    system = LagSystem(1, {0: Coefficients(terms, np.array([first, second, 1.0]), None, None, None)})
    if (root := np.abs(np.roots([1, -first, -second])).max()) > 0.9:
        assert system.growth() == pytest.approx(root, rel=1e-3)
    else:
        assert system.growth() < 1


def test_a_filled_gap_reaches_the_tails(rng):
    values = lfilter([1], [1, -0.9], rng.normal(size=(600, 2)), axis=0)
    record = record_of(np.where(rng.random(values.shape) < 0.2, np.nan, values))
    terms = [*single_lags(0, 1, 20), tails(record, 0, 1)[0]]
    table = make_lag_table(record, terms).table
    assert table[:, 20] == pytest.approx(table[:, :20] @ terms[-1].weights(21)[1:], abs=1e-4)


@given(st.lists(st.floats(0.5, 2), min_size=5, max_size=5), st.floats(-2, 2))
def test_one_driver_is_taken_out_exactly_and_leaves_no_placebo(loadings, effect):
    added = np.eye(5)
    added[1, 0] = effect
    covariance = added @ (np.outer(loadings, loadings) + np.diag([1, 2, 0.5, 1, 3])) @ added.T
    assert one_factor.same_step(covariance, 0, 1, [2, 3, 4])[0] == pytest.approx(effect, abs=1e-6)
    assert [
        p.residual_correlation for p in one_factor.placebos(covariance, effect, range(5))
    ] == pytest.approx([0] * 6, abs=1e-6)


def test_the_looseness_is_the_estimates_standard_error(rng):
    covariance = np.outer(*[[1, 1.5, 1, 0.8, 2]] * 2) + np.eye(5)
    samples = rng.multivariate_normal(np.zeros(5), covariance, (400, 500))
    found = [one_factor.same_step(np.cov(sample.T), 0, 1, [2, 3, 4])[0] for sample in samples]
    assert np.std(found) * 500**0.5 == pytest.approx(
        one_factor.same_step(covariance, 0, 1, [2, 3, 4])[1], rel=0.12
    )


def test_a_band_is_as_wide_as_its_widest_kind_and_a_blend_covers_both_models(rng):
    normal = rng.normal(size=(1000, 1))
    first = Response(np.zeros(1), normal[:400], np.array([normal, 3 * normal, normal]))
    assert first.band[:, 0] == pytest.approx(3 * np.quantile(normal, [0.025, 0.975]))
    both = blend(first, Response(np.full(1, 100.0), first.errors, first.linear_errors), 0.3)
    assert both.estimate == pytest.approx(30)
    assert both.band[0] < -1 < 100 < both.band[1]
