from collections import Counter
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from statsmodels.api import OLS, add_constant
from statsmodels.tsa.arima.model import ARIMA

import hvcore
from hvcore import InputError, System
from hvcore.data.sample import make_sample
from hvcore.studies.design import rmse
from hvcore.support.progress import Monitor
from hvcore.support.threads import Workers
from hvcore.var.likelihood import bias, covariance
from hvcore.var.likelihood.covariance import HASTY
from hvcore.var.likelihood.objective import Objective, Point
from hvcore.var.likelihood.ridges import beyond_the_hessian
from hvcore.var.likelihood.search.bfgs import Effort, stable_start
from hvcore.var.likelihood.search.multistart import Search
from hvcore.var.likelihood.search.starts import Starter
from hvcore.var.likelihood.specification import specify
from hvcore.var.likelihood.summary import summarise
from hvcore.var.selection.candidates import Model

pytestmark = pytest.mark.slow

WORKED = hvcore.worked_example()
MILD = [[0.5, 0, 0.5], [0.1, 0.2, 0.8], [0, 0, 0.7]]
X = hvcore.simulate(WORKED, 1500).x


def assert_recovers(fit, system, tolerance):
    np.testing.assert_allclose(fit.all_effects, system.all_effects, atol=tolerance)
    assert (np.abs(fit.all_effects - system.all_effects) <= fit.all_high - fit.all_low).all()  # 3.9 errors.
    assert fit.converged
    assert not fit.warnings


def test_recovers_the_worked_example_with_its_hidden_series_and_noise():
    sample = hvcore.simulate(WORKED, 5000, seed=1)
    fit = hvcore.fit_likelihood(sample.x)
    assert_recovers(fit, WORKED, 0.05)
    true_C = WORKED.C * np.sqrt(0.208)  # Hidden noise is scaled to variance 1.
    assert fit.C_identifiable.all()
    assert (np.abs(fit.C - true_C) < fit.C_high - fit.C_low).all()
    assert np.corrcoef(fit.z[:, 0], sample.z[:, 0])[0, 1] > 0.97
    np.testing.assert_allclose(np.sort(fit.noise.variances[:2]) ** 0.5, [[0.1, 1]] * 2, rtol=0.2)
    np.testing.assert_allclose(fit.residuals[1:].std(axis=0), np.sqrt(0.208), rtol=0.15)
    np.testing.assert_allclose(fit.draws[:, 1, :2, :2].std(axis=0), (fit.B_high - fit.B) / 1.96, rtol=0.3)


def test_one_gaussian_series_is_statsmodels_exact_autoregression():
    x = 40 * hvcore.simulate([[0.7]], 1000, noise="gaussian").x
    fit, reference = (
        hvcore.fit_likelihood(x, 0, n_components=1),
        ARIMA(x, order=(1, 0, 0)).fit(cov_type="oim"),
    )
    assert fit.B.item() == pytest.approx(reference.arparams[0], abs=1e-3)
    assert fit.log_likelihood == pytest.approx(reference.llf, abs=0.02)
    # The error is the larger of the model's and Newey and West's, here over 8 rows.
    robust = OLS(x[1:], add_constant(x[:-1])).fit(cov_type="HAC", cov_kwds={"maxlags": 7}).bse[1]
    assert (fit.B_high - fit.B).item() / 1.96 == pytest.approx(max(robust, reference.bse[1]), rel=0.02)


def test_a_noise_that_is_no_such_mixture_widens_the_intervals_towards_a_richer_fit(monkeypatch):
    monkeypatch.setattr(bias, "FROM_ROWS", 10**9)
    x = hvcore.simulate(hvcore.worked_example("laplace"), 5000).x
    plain, richer = (hvcore.fit_likelihood(x, n_components=count, n_starts=2) for count in (2, 3))
    lean = plain.B_low + plain.B_high - 2 * plain.B
    assert np.corrcoef(lean.ravel(), (richer.B - plain.B).ravel())[0, 1] > 0.8


def test_intervals_span_a_likelihood_that_falls_later_on_one_side():
    def at(theta, group=None):
        widths = np.array([2.0 if theta[0] > 0 else 1.0, 3.0])
        return Point(theta, -0.5 * np.sum((theta / widths) ** 2), -theta / widths**2, None, None)

    structure = SimpleNamespace(observed=1, free=np.ones((2, 1, 1), dtype=bool))
    extra = beyond_the_hessian(
        SimpleNamespace(structure=structure, at=at), at(np.zeros(2)), np.diag([1.0, 9])
    )
    np.testing.assert_allclose(extra, np.diag([3, 0]), atol=1e-9)


def with_value(solution, value):
    return replace(solution, point=replace(solution.point, value=value))


@pytest.mark.parametrize(("lead", "starts"), [(0, [0, 1]), (5, [0, 1, 2, 3])])
def test_a_top_that_one_start_alone_reached_brings_more_starts(monkeypatch, lead, starts):
    """The first two starts are made to end far below the real top, one of them `lead` above the other."""
    draw, resume, drawn, low = Starter.draw, Search.resume, [], -1e6

    def spoiled(search, *rest):
        solutions = resume(search, *rest)
        if len(drawn) > 2:
            return solutions
        return [with_value(solutions[0], low + lead), with_value(solutions[1], low)]

    monkeypatch.setattr(Starter, "draw", lambda own, seed, i: drawn.append(i) or draw(own, seed, i))
    monkeypatch.setattr(Search, "resume", spoiled)
    best, *_ = Model(1).search(make_sample(X), Workers(1, Monitor())).run(2, 0, Monitor())
    assert drawn == starts
    assert (best.value > low + lead) == (lead > 0)
    np.testing.assert_allclose(best.observed_effects[1], WORKED.B, atol=0.05)


def test_starts_escape_the_optimum_that_em_prefers():
    system = System([[0.38, 0.49, 0.84], [-0.09, 0.66, -0.26], [0.61, 0.27, 0.7]], 2, "mild")
    for seed in range(3):
        assert rmse(hvcore.fit_likelihood(hvcore.simulate(system, 3000, seed=seed).x).B, system.B) < 0.1


def test_a_far_optimum_that_wins_by_chance_is_a_rival_and_not_the_estimate():
    """The real top needs little confounding. A point far from it is given a lead, which below 3 is chance."""
    x, monitor = hvcore.simulate([[0.5, 0, 0.3], [0.1, 0.2, 0.3], [0, 0, 0.3]], 1000).x, Monitor()
    search = Model(1).search(make_sample(x), workers := Workers(1, monitor))
    near = search.run(2, 0, monitor)[0]
    theta = near.point.theta.copy()
    theta[0] -= 1
    far = replace(near, point=stable_start(near.objective, theta))
    by_chance, by_merit = (
        summarise(search, [with_value(far, near.value + lead), near], None, workers, monitor, HASTY)
        for lead in (2, 4)
    )
    np.testing.assert_allclose(by_chance.B, near.observed_effects[1], atol=0.01)
    np.testing.assert_allclose(by_chance.rivals[0].B_lags[0], far.observed_effects[1])
    assert all(rmse(rival.B_lags[0], far.observed_effects[1]) > 0.1 for rival in by_merit.rivals)


def test_a_persistent_hidden_series_does_not_inflate_the_intervals():
    system = System([[0.22, 0.45, 0.6], [-0.3, 0.2, -0.6], [0, 0, 0.98]])
    fits = [
        hvcore.fit_likelihood(hvcore.simulate(system, 3000, seed=seed).x, n_starts=4) for seed in range(12)
    ]
    stated = np.mean([fit.B_high - fit.B for fit in fits]) / 1.96
    assert 0.6 < stated / rmse(np.array([fit.B for fit in fits]), system.B) < 1.6


def test_the_filters_bias_is_taken_out():
    x, monitor = hvcore.simulate(WORKED, 20_000, seed=7).x, Monitor()
    search = Model(1).search(make_sample(x), Workers(1, monitor))
    (fast,) = search.run(2, 0, monitor)
    near_exact = search.refine([fast], monitor)[0].observed_effects[1]
    assert (
        rmse(hvcore.fit_likelihood(x, n_starts=2).B, near_exact)
        < rmse(fast.observed_effects[1], near_exact) / 2
    )


@pytest.mark.parametrize("last_reach", [0.7, 0])
def test_the_fast_filters_curvature_stands_in_only_where_four_series_see_the_driver(monkeypatch, last_reach):
    A = np.diag([0.5, 0.2, 0.6, 0.3, 0.7])
    A[:4, 4] = 0.6, 0.8, -0.9, last_reach
    x, monitor = hvcore.simulate(System(A, 4), 600).x, Monitor()
    search = Model(1).search(make_sample(x), workers := Workers(1, monitor))
    optimum = search.refine(search.run(2, 0, monitor), monitor)[0]
    quick = covariance.estimate_covariance(optimum, workers, monitor, HASTY)
    monkeypatch.setattr(covariance, "_SERIES_PER_HIDDEN", 5)
    exact = covariance.estimate_covariance(optimum, workers, monitor, HASTY)
    gap = np.abs(quick.observed_errors[1] / exact.observed_errors[1] - 1).max()
    assert 0 < gap < 0.15 if last_reach else gap == 0


def test_any_number_of_threads_gives_the_same_bits():
    one, many = (hvcore.fit_likelihood(X, threads=threads) for threads in (1, 5))
    for name in ("B", "B_low", "C", "z", "log_likelihood"):
        np.testing.assert_array_equal(getattr(one, name), getattr(many, name))


@pytest.mark.parametrize(("observed", "hidden", "components"), [(1, 1, 2), (3, 0, 3), (4, 2, 2), (12, 1, 2)])
def test_other_sizes(observed, hidden, components):
    system = hvcore.random_system(observed, hidden, seed=2)
    fit = hvcore.fit_likelihood(hvcore.simulate(system, 2000).x, hidden, n_components=components, n_starts=3)
    assert rmse(fit.B, system.B) < 0.03
    assert fit.z.shape == (2000, hidden)


def test_two_lags():
    system = System(MILD, later_lags=[[0, -0.2], [0.4, 0]])
    fit = hvcore.fit_likelihood(hvcore.simulate(system, 3000).x, lags=2)
    assert_recovers(fit, system, 0.05)
    assert "beyond" in fit.notes[-1]


@pytest.mark.parametrize("seed", range(2))
def test_a_second_lag_is_fitted_without_the_fast_filters_drift(seed):
    """In this system a later lag and the hidden series can nearly trade places. How far the fast filter then
    drifts depends on the sample, but the estimate must lie at the near-exact filter's top in any."""
    A = [[-0.93, -0.66, -0.88], [0.6, -0.3, -0.17], [-0.8, 0.85, 1.0]]
    system, monitor = System(A, 2, later_lags=[[-0.83, -0.85], [0.63, 0.04]]), Monitor()
    x = hvcore.simulate(system, 5000, seed=seed).x
    fit = hvcore.fit_likelihood(x, lags=2)
    assert_recovers(fit, system, 0.03)
    search = Model(1, lags=2).search(make_sample(x), Workers(1, monitor))
    fast = search.run(8, 0, monitor)[0]
    near_exact = search.refine([fast], monitor)[0].observed_effects
    assert rmse(fit.all_effects, near_exact) < rmse(fast.observed_effects, near_exact) / 2


def test_missing_steps_count_as_missing_cells_and_nothing_is_filled_in():
    x = np.array(hvcore.simulate(System(MILD), 3000, missing=0.1).x)
    x[[0, -1]], x[100:110] = 0.1, np.nan
    frame = pd.DataFrame(x, pd.date_range("2020", periods=3000, freq="h"))
    blanked, dropped = hvcore.fit_likelihood(frame), hvcore.fit_likelihood(frame.dropna(how="all"))
    assert_recovers(blanked, System(MILD), 0.05)
    np.testing.assert_allclose(dropped.B, blanked.B, atol=1e-6)
    np.testing.assert_allclose(blanked.z[~np.isnan(x).all(axis=1)], dropped.z, atol=1e-4)
    assert f"{np.isnan(x).sum():,} missing values" in blanked.notes[0]


def test_gaps_that_leave_hardly_any_complete_row():
    system = hvcore.random_system(4, 1, seed=1)
    assert (
        rmse(hvcore.fit_likelihood(hvcore.simulate(system, 2000, missing=0.35).x, n_starts=2).B, system.B)
        < 0.04
    )


def test_the_order_of_trials_does_not_matter():
    trials = [hvcore.simulate(System(MILD), 100, seed=seed).x for seed in range(30)]
    labels = np.arange(3000) // 100
    forward, backward = (
        hvcore.fit_likelihood(np.vstack(each), trials=labels) for each in (trials, trials[::-1])
    )
    assert_recovers(forward, System(MILD), 0.05)
    np.testing.assert_allclose(backward.B, forward.B, atol=1e-7)
    np.testing.assert_allclose(backward.z[:100], forward.z[-100:], atol=1e-5)


@pytest.mark.parametrize("order", [("x1", "x2"), ("x2", "x1")])
def test_a_same_step_effect_and_its_direction(order):
    system = System(MILD, same_step=0.6 * np.eye(2, k=-1 if order[0] == "x1" else 1))
    x = hvcore.simulate(system, 2000).x
    found = hvcore.fit_likelihood(x, same_step=True)
    assert_recovers(found, system, 0.06)
    assert found.same_step_order == order
    forced = hvcore.fit_likelihood(x, same_step=order[::-1])
    assert forced.same_step_order == order[::-1]
    assert forced.log_likelihood < found.log_likelihood - 50


def test_the_order_of_a_chain_of_five():
    within = np.zeros((5, 5))
    within[[1, 3, 0, 4], [2, 1, 3, 0]] = 0.7, -0.5, 0.6, 0.5
    system = System(hvcore.random_system(5, 1).A / 2, same_step=within)
    fit = hvcore.fit_likelihood(hvcore.simulate(system, 2000).x, same_step=True, n_starts=3)
    assert fit.same_step_order == ("x3", "x2", "x4", "x1", "x5")


def test_fixed_zeros_are_exact_and_the_data_objects_only_to_false_ones():
    true = hvcore.fit_likelihood(X, zeros=[("x2", "x1")], feedback=False)
    assert (true.B[0, 1], true.B_low[0, 1], true.B_high[0, 1], true.D.any()) == (0, 0, 0, False)
    assert true.restriction_test.degrees_of_freedom == 3
    assert not true.restriction_test.rejected
    false = hvcore.fit_likelihood(X, zeros=[("x1", "x1", 1)])
    assert false.restriction_test.p_value < 1e-6
    assert "objects" in false.warnings[-1]


def test_explosive_data_gets_a_stable_fit_and_a_warning():
    x = (
        np.cumsum(hvcore.Noise().draw(np.random.default_rng(0), 300, 2), axis=0)
        + 1.02 ** np.arange(300)[:, None]
    )
    fit = hvcore.fit_likelihood(x, n_starts=2)
    assert np.abs(np.linalg.eigvals(np.block([[fit.B, fit.C], [fit.D, fit.E]]))).max() < 1
    assert any("edge of stability" in warning for warning in fit.warnings)


def test_no_variance_collapses_onto_rounded_values():
    fit = hvcore.fit_likelihood(X.round(), n_components=3, n_starts=3)
    assert fit.noise.variances[:2].min() >= 0.999 / (2 * np.pi)
    assert fit.at_floor == ("x1", "x2")


def test_a_driver_of_one_series_has_no_identifiable_column():
    x = hvcore.simulate([[0.2, 0, 0.8], [0, 0.5, 0], [0, 0, 0.8]], 2000).x
    fit = hvcore.fit_likelihood(x)
    assert not fit.C_identifiable.any()
    assert np.isnan(fit.C_low).all()


def test_a_rival_is_reported_and_the_intervals_cover_it():
    # With Gaussian noise, x1 -> x2 and x2 -> x1 within the step fit equally well.
    system = System([[0.5, 0], [0, 0.2]], 2, "gaussian", same_step=[[0, 0], [0.6, 0]])
    fit = hvcore.fit_likelihood(hvcore.simulate(system, 1000).x, 0, same_step=True, n_components=1)
    (rival,) = fit.rivals
    assert rival.log_likelihood == pytest.approx(fit.log_likelihood, abs=0.1)
    for effects in (fit.B_same_step, rival.B_same_step):
        assert ((fit.B_same_step_low <= effects) & (effects <= fit.B_same_step_high)).all()
    assert ((fit.B_same_step_low <= 0) & (fit.B_same_step_high >= 0)).all()
    assert any("Another answer" in warning for warning in fit.warnings)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lags": 0}, "lags is 0"),
        ({"same_step": ["x1"]}, "every series once"),
        ({"zeros": [("x1", "x9")]}, "no series 'x9'"),
        ({"zeros": ("x1", "x2")}, r"list of \(from, to\)"),
        ({"zeros": [("x1", "x2", 2)]}, "from 1 to 1"),
        ({"trials": "run"}, "no column 'run'"),
        ({"trials": [1, 2]}, "2 trial labels for 1,500 rows"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        hvcore.fit_likelihood(X, **options)


def test_repeated_values_do_not_pin_the_intervals():
    system = System([[0.97, 0], [0.1, 0.9]], 2)
    x = hvcore.simulate(system, 3000, fault="rounded").x
    fit, granger = hvcore.fit_likelihood(x, 0), hvcore.fit_granger(x)
    assert fit.at_floor
    assert (fit.B_low <= granger.B_low + 1e-4).all()
    assert (fit.B_high >= granger.B_high - 1e-4).all()
    assert fit.B_low[1, 0] < 0.1 < fit.B_high[1, 0]


def test_other_orders_get_few_steps_when_the_model_is_far_from_its_goal(monkeypatch):
    x = hvcore.simulate(hvcore.random_system(5, 2, ensemble="strong"), 500).x
    sample, passes, at = make_sample(x), [], Objective.at
    search = Search(sample, specify(sample.names, 1, 1, True, 2), Workers(1, Monitor()))
    monkeypatch.setattr(Objective, "at", lambda own, *rest: passes.append(own) or at(own, *rest))
    search.run(1, 0, Monitor(), effort=Effort(50, 0.05, goal=1e9))
    assert max(Counter(passes).values()) < 20


def test_a_series_that_stands_still_at_first_does_not_mislead_the_starts():
    system = System([[0.6, 0], [0.4, 0.3]], 2)
    x = hvcore.simulate(system, 12_000).x.copy()
    x[:5000, 0] = 0
    search = Model(0).search(make_sample(x), Workers(1, monitor := Monitor()))
    assert search.run(1, 0, monitor)[0].observed_effects[1, 0, 0] == pytest.approx(0.6, abs=0.05)
