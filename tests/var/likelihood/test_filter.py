"""The likelihood's filter, against statsmodels, enumeration and finite differences."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.linalg import solve_discrete_lyapunov
from scipy.special import logsumexp
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

import hvcore
from hvcore.data.sample import Sample
from hvcore.support.words import default_names
from hvcore.var.likelihood.lanes import relay
from hvcore.var.likelihood.objective import Objective
from hvcore.var.likelihood.search.bfgs import inverse_of, line_search, stable_start
from hvcore.var.likelihood.specification import specify
from hvcore.var.likelihood.state_space.objective import near_exact
from hvcore.var.mixtures import Mixtures

# Observed series, hidden series, lags, same-step effects, share of missing cells.
MODELS = [
    (2, 1, 1, False, 0),
    (3, 2, 1, False, 0),
    (1, 1, 1, False, 0.3),
    (2, 0, 3, True, 0.3),
    (3, 2, 2, True, 0.3),
    (4, 4, 1, False, 0.1),
]


def objective_for(values, hidden, lags=1, same_step=False, components=2, starts=(0,)):
    rows, k = values.shape
    sample = Sample(values, np.array(starts), default_names(k), np.arange(k), np.ones(k), np.arange(rows))
    specification = specify(sample.names, hidden, lags, same_step, components)
    return Objective(sample, specification.structure(sample.order, np.full(k + hidden, 1e-4)), np.ones(k))


def random_case(model, components, seed=0, rows=30, starts=(0,)):
    (k, hidden, lags, same_step, missing), rng = model, np.random.default_rng(seed)
    values = np.where(rng.random((rows, k)) < missing, np.nan, rng.standard_normal((rows, k)))
    objective = objective_for(values, hidden, lags, same_step, components, starts)
    theta = 0.5 * rng.standard_normal(objective.structure.size)
    while objective.structure.system(theta).spectral_radius > 0.9:
        theta[: objective.structure.n_effects] *= 0.8
    return objective, theta


def kalman(objective, theta):
    structure, noise = objective.structure, objective.structure.mixtures(theta)
    transition, loading = structure.system(theta).state_space()
    smoother = KalmanSmoother(structure.observed, len(transition), structure.channels, tolerance=0)
    smoother.bind(np.array(objective.sample.values))
    smoother["design"], smoother["transition"] = np.eye(structure.observed, len(transition)), transition
    smoother["selection"], smoother["state_cov"] = loading, np.diag(noise.variance)
    smoother["state_intercept"] = loading @ noise.mean
    smoother.initialize_stationary()
    return smoother.smooth()


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("rows", [5, 30, 1500])
def test_one_component_is_the_kalman_filter_and_smoother(model, rows):
    objective, theta = random_case(model, 1, rows=rows)
    reference = kalman(objective, theta)
    np.testing.assert_allclose(objective.at(theta).log_densities, reference.llf_obs, atol=1e-8)
    np.testing.assert_allclose(
        objective.smoothed(theta)[2], reference.smoothed_state[model[0] : model[0] + model[1]].T, atol=1e-8
    )
    if not model[4]:
        np.testing.assert_allclose(
            objective.normal_scores(theta),
            reference.standardized_forecasts_error.T.clip(-5.199337582, 5.199337582),
            atol=1e-6,
        )


def enumerated(A, noise, x):
    """Sum the joint Gaussian density of x over every path of components, from a Gaussian stationary start."""
    (rows, k), size = x.shape, len(A)
    # Everything is linear in w_-1 and the noises. The start is split: the filter draws z_-1 from its mixture.
    start = solve_discrete_lyapunov(A, np.diag(noise.variance))
    start[k:, k:] -= np.diag(noise.variance[k:])
    weights = np.zeros((rows * k, (rows + 1) * size))
    for t, s in product(range(rows), range(rows + 1)):
        if s <= t + 1:
            weights[t * k : (t + 1) * k, s * size : (s + 1) * size] = np.linalg.matrix_power(A, t + 1 - s)[:k]
    cells = np.arange(k, (rows + 1) * size - (size - k))
    channels, terms = cells % size, []
    for path in product(range(2), repeat=len(cells)):
        covariance = weights[:, :size] @ start @ weights[:, :size].T
        covariance += (weights[:, cells] * noise.variances[channels, path]) @ weights[:, cells].T
        terms.append(
            np.log(noise.weights[channels, path]).sum()
            + stats.multivariate_normal.logpdf(x.ravel(), cov=covariance)
        )
    return logsumexp(terms)


def both_ways(A, x, narrow):
    size, k = len(A), x.shape[1]
    noise = Mixtures(np.tile([0.8, 0.2], (size, 1)), np.zeros((size, 2)), np.tile([narrow**2, 1], (size, 1)))
    objective = objective_for(x, size - k)
    theta = objective.structure.pack(np.array([0 * A, A]), noise)
    return objective.at(theta).log_likelihood, enumerated(A, noise, x)


def test_the_filter_equals_enumeration_wherever_it_merges_nothing():
    ours, exact = both_ways(np.array([[0.5, 0.7], [0.2, 0.6]]), np.array([[0.4]]), 0.1)
    assert ours == pytest.approx(exact, abs=1e-9)
    # With B = D = E = 0, each row has its own hidden value, and nothing is carried over.
    ours, exact = both_ways(np.array([[0, 0.7], [0, 0.0]]), np.array([[0.4], [-1.5], [0.05], [0.2]]), 0.1)
    assert ours == pytest.approx(exact, abs=1e-9)


@pytest.mark.parametrize(("observed", "rows"), [(1, 4), (2, 3)])
def test_the_filter_is_near_enumeration_on_short_series(observed, rows):
    gaps = []
    for seed in range(6):
        system = hvcore.random_system(observed, 1, seed=seed)
        ours, exact = both_ways(system.A, np.array(hvcore.simulate(system, rows, seed=seed).x), 0.1)
        gaps.append(abs(ours - exact) / (observed * rows))
    assert np.mean(gaps) < 0.02  # Per cell. Taking the noise as Gaussian would lose about 0.6.


@settings(max_examples=12)
@given(st.sampled_from(MODELS), st.integers(1, 3), st.integers(0, 10**6))
def test_the_gradient_matches_finite_differences(model, components, seed):
    objective, theta = random_case(model, components, seed, starts=(0, 11, 12))
    steps = 1e-6 * np.eye(len(theta))
    numeric = [(objective.at(theta + step).value - objective.at(theta - step).value) / 2e-6 for step in steps]
    np.testing.assert_allclose(objective.at(theta).gradient, numeric, rtol=1e-5, atol=1e-5)


def test_chunks_change_nothing(monkeypatch):
    objective, theta = random_case(MODELS[4], 2, rows=60)
    whole = objective.at(theta)
    monkeypatch.setattr(relay, "_TAPE_BUDGET", 5000)
    chunked = random_case(MODELS[4], 2, rows=60)[0]
    assert len(chunked.filter._relay.chunks) > 3
    np.testing.assert_allclose(chunked.at(theta).log_densities, whole.log_densities, atol=1e-8)
    np.testing.assert_allclose(chunked.at(theta, 4).gradient, whole.gradient, atol=1e-8)


def test_a_filter_that_never_forgets_is_handed_on_through_every_lane():
    objective = objective_for(np.random.default_rng(0).standard_normal((400, 1)), 1, components=1)
    noise = Mixtures(np.ones((2, 1)), np.zeros((2, 1)), np.ones((2, 1)))
    theta = objective.structure.pack(np.array([np.zeros((2, 2)), [[0.2, 0.002], [0, 0.999]]]), noise)
    reference = kalman(objective, theta)
    np.testing.assert_allclose(objective.at(theta).log_densities, reference.llf_obs, atol=1e-8)
    np.testing.assert_allclose(objective.smoothed(theta)[2][:, 0], reference.smoothed_state[1], atol=1e-7)


def test_lanes_that_meet_roughly_change_the_objective_by_far_less_than_a_runs_tolerance():
    objective = objective_for(np.random.default_rng(0).standard_normal((800, 1)), 1)
    noise = Mixtures(np.full((2, 2), 0.5), np.zeros((2, 2)), np.array([[0.5, 1.5]] * 2))
    theta = objective.structure.pack(np.array([np.zeros((2, 2)), [[0.2, 0.1], [0, 0.95]]]), noise)
    exact, rough = objective.at(theta), objective.at(theta, settled=1e-4)
    assert 0 < abs(rough.value - exact.value) < 0.005  # A tenth of the tolerance of a run with that setting.
    np.testing.assert_allclose(rough.gradient, exact.gradient, atol=0.05)


def test_trials_add_up_and_do_not_run_into_each_other():
    objective, theta = random_case(MODELS[4], 2, starts=(0, 12))
    parts = [objective_for(values, 2, 2, True) for values in np.split(objective.sample.values, [12])]
    assert objective.at(theta).log_likelihood == pytest.approx(
        sum(part.at(theta).log_likelihood for part in parts)
    )


@pytest.mark.parametrize(("hidden", "components"), [(2, 3), (4, 2), (12, 3)])
def test_branches_share_out_all_the_probability_and_grow_linearly(hidden, components):
    objective, theta = random_case((hidden, hidden, 1, False, 0), components)
    branches, weights = objective.structure.branches, objective.structure.noise(theta)[0]
    assert weights[hidden + np.arange(hidden), branches].prod(axis=1).sum() == pytest.approx(1)
    assert len(branches) <= max(9, hidden * components)


def test_an_unstable_system_has_no_likelihood():
    objective, theta = random_case(MODELS[0], 2)
    theta[:9] = np.diag([0.5, 0.5, 1.01]).ravel()
    assert objective.at(theta) is None


@pytest.mark.parametrize("rows", [3, 30])
def test_the_curvature_is_inverted_whichever_side_is_longer(rows):
    R, diagonal = np.random.default_rng(0).standard_normal((rows, 8)), np.arange(1.0, 9)
    np.testing.assert_allclose(inverse_of(R, diagonal) @ (R.T @ R + np.diag(diagonal)), np.eye(8), atol=1e-12)


@pytest.mark.parametrize("is_near_exact", [False, True])
def test_where_the_numbers_overflow_there_is_no_point_and_no_start(is_near_exact):
    objective, theta = random_case(MODELS[0], 2)
    wild = objective_for(1e200 * objective.sample.values, 1)
    if is_near_exact:
        objective, wild = (near_exact(each, theta) for each in (objective, wild))
    assert (objective.at(np.r_[theta[:-1], 1000]), wild.at(theta)) == (None, None)
    with pytest.raises(FloatingPointError, match="not finite even without any effects"):
        stable_start(wild, theta)


def test_a_line_search_that_finds_no_gain_says_so():
    objective, theta = random_case(MODELS[0], 2)
    point = objective.at(theta)
    assert line_search(objective, point, point.gradient).value > point.value
    assert line_search(objective, replace(point, value=point.value + 1e6), point.gradient) is None
