"""The state-space filters, against dense Gaussians, enumeration and finite differences."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.special import logsumexp

from benchmarks.reference import reference_log_likelihood
from hvcore.data.sample import Sample
from hvcore.support.words import default_names
from hvcore.var.likelihood.lanes import relay
from hvcore.var.likelihood.objective import Objective
from hvcore.var.likelihood.specification import specify
from hvcore.var.likelihood.state_space.branches import branches_for
from hvcore.var.likelihood.state_space.objective import StateSpaceObjective, near_exact
from hvcore.var.likelihood.structure import Recording

# Observed series, hidden series, lags, same-step effects, share of missing cells, recording.
MODELS = [
    (2, 1, 1, False, 0, Recording(noisy=True)),
    (2, 1, 2, True, 0.3, Recording(noisy=True)),
    (3, 2, 2, True, 0.2, Recording()),
    (2, 0, 1, False, 0, Recording(2)),
    (2, 1, 1, False, 0.2, Recording(3)),
    (3, 2, 1, False, 0.2, Recording(2, averaged=True)),
]


def random_case(model, components, seed=0, rows=12, starts=(0,)):
    (k, hidden, lags, same_step, missing, recording), rng = model, np.random.default_rng(seed)
    values = np.where(rng.random((rows, k)) < missing, np.nan, rng.standard_normal((rows, k)))
    sample = Sample(values, np.array(starts), default_names(k), np.arange(k), np.ones(k), np.arange(rows))
    specification = replace(specify(sample.names, hidden, lags, same_step, components), recording=recording)
    structure = specification.structure(sample.order, np.full(k + hidden, 1e-4))
    theta = 0.5 * rng.standard_normal(structure.size)
    while structure.system(theta).spectral_radius > 0.8:
        theta[: structure.n_effects] *= 0.8
    return StateSpaceObjective(sample, structure, np.ones(k)), theta


RUN_IN = 120


def responses(objective, theta):
    """Of every recorded cell, and of every row's hidden series, to every shock since long ago."""
    structure, rows = objective.structure, len(objective.sample.values)
    (transition, loading), k, size = (
        structure.system(theta).state_space(),
        structure.observed,
        structure.channels,
    )
    steps = structure.recording.steps
    state, path = np.zeros((len(transition), (RUN_IN + rows * steps) * size)), []
    for t in range(RUN_IN + rows * steps):
        state = transition @ state
        state[:, t * size : (t + 1) * size] = loading
        path.append(state[:size])
    path = np.reshape(path[RUN_IN:], (rows, steps, size, -1))
    cells = path[:, :, :k].mean(axis=1) if structure.recording.averaged else path[:, -1, :k]
    return cells[~np.isnan(objective.sample.values)], path[:, -1, k:]


def law(objective, theta, means, variances):
    values, cells = objective.sample.values, responses(objective, theta)[0]
    sensors = np.broadcast_to(objective.structure.sensor_variances(theta), values.shape)[~np.isnan(values)]
    return values[~np.isnan(values)], cells @ means, (cells * variances) @ cells.T + np.diag(sensors)


def merged(objective, theta):
    noise = objective.structure.mixtures(theta)
    steps = RUN_IN + len(objective.sample.values) * objective.structure.recording.steps
    return np.tile(noise.mean, steps), np.tile(noise.variance, steps)


@pytest.mark.parametrize("model", MODELS)
def test_one_component_is_a_dense_gaussian(model):
    objective, theta = random_case(model, 1)
    means, variances = merged(objective, theta)
    seen, mean, covariance = law(objective, theta, means, variances)
    expected = pytest.approx(stats.multivariate_normal.logpdf(seen, mean, covariance), abs=1e-7)
    assert objective.at(theta).log_likelihood == expected

    scores = objective.normal_scores(theta)
    whitened = np.linalg.solve(np.linalg.cholesky(covariance), seen - mean).clip(-5.199337582, 5.199337582)
    np.testing.assert_allclose(scores[~np.isnan(scores)], whitened, atol=1e-6)
    cells, hidden = responses(objective, theta)
    shocks = means + variances * (np.linalg.solve(covariance, seen - mean) @ cells)
    if objective.structure.recording.steps == 1:
        np.testing.assert_allclose(objective.smoothed(theta)[2], hidden @ shocks, atol=1e-7)


@pytest.mark.parametrize(
    ("model", "rows"),
    [
        ((2, 1, 1, False, 0, Recording()), 2),
        ((2, 1, 2, True, 0.3, Recording()), 2),
        ((2, 1, 1, False, 0, Recording(noisy=True)), 2),
        ((2, 1, 1, False, 0, Recording(2, averaged=True)), 1),
    ],
)
def test_until_it_merges_the_filter_sums_over_every_path_of_components(model, rows):
    objective, theta = random_case(model, 2, rows=rows)
    structure, noise, (means, variances) = (
        objective.structure,
        objective.structure.mixtures(theta),
        merged(objective, theta),
    )
    k, size, cells = structure.observed, structure.channels, responses(objective, theta)[0]
    # The start is Gaussian. A hidden shock counts with the step after it.
    places = np.arange(RUN_IN * size - (size - k), len(means) - (size - k))
    seen, _, covariance = law(objective, theta, means, variances)
    channels, terms = places % size, []
    for path in product(range(2), repeat=len(places)):
        extra = (cells[:, places] * (noise.variances[channels, path] - variances[places])) @ cells[
            :, places
        ].T
        mean = cells @ means + cells[:, places] @ (noise.means[channels, path] - means[places])
        density = stats.multivariate_normal.logpdf(seen, mean, covariance + extra)
        terms.append(np.log(noise.weights[channels, path]).sum() + density)
    expected = pytest.approx(logsumexp(terms), abs=1e-8)
    assert near_exact(objective, theta, 8).at(theta).log_likelihood == expected
    if structure.recording.is_exact and structure.lags == 1:
        assert (
            reference_log_likelihood(objective.sample.values, structure.effects(theta)[1], noise, 1)
            == expected
        )


def test_with_nothing_to_merge_both_filters_are_exact():
    objective, theta = random_case((3, 0, 1, False, 0, Recording()), 3, rows=40)
    plain = Objective(objective.sample, objective.structure, np.ones(3))
    expected = plain.at(theta).log_densities
    np.testing.assert_allclose(objective.at(theta).log_densities[1:], expected[1:], atol=1e-9)


@settings(max_examples=10)
@given(st.sampled_from(MODELS), st.integers(1, 3), st.integers(0, 10**6))
def test_the_gradient_matches_finite_differences(model, components, seed):
    objective, theta = random_case(model, components, seed, starts=(0, 5, 6))
    objective = near_exact(objective, theta) if seed % 3 else objective
    directions = np.random.default_rng(seed).standard_normal((6, len(theta)))
    numeric = [
        (objective.at(theta + s).value - objective.at(theta - s).value) / 2e-6 for s in 1e-6 * directions
    ]
    np.testing.assert_allclose(directions @ objective.at(theta).gradient, numeric, rtol=1e-5, atol=1e-5)


def test_chunks_change_nothing(monkeypatch):
    objective, theta = random_case(MODELS[1], 2, rows=50, starts=(0, 16, 21))
    whole = near_exact(objective, theta).at(theta)
    monkeypatch.setattr(relay, "_TAPE_BUDGET", 9)
    chunked = near_exact(objective, theta).at(theta, 4)
    np.testing.assert_allclose(chunked.log_densities, whole.log_densities, atol=1e-10)
    np.testing.assert_allclose(chunked.gradient, whole.gradient, atol=1e-10)


@pytest.mark.parametrize(("shocks", "components"), [(3, 1), (6, 2), (10, 2), (24, 3)])
def test_branches_share_out_all_the_probability(shocks, components):
    weights = np.r_[np.random.default_rng(0).dirichlet(np.ones(components)), 1]
    branches = branches_for(shocks, components)
    assert weights[branches].prod(axis=0).sum() == pytest.approx(1)
    assert branches.shape[1] == pytest.approx(min(64, components**shocks), abs=1)
    few = branches_for(shocks, components, size=40)
    assert (weights[few].prod(axis=0).sum(), few.shape[1] <= 4) == (pytest.approx(1), shocks != 6)


def test_a_driver_that_acts_over_several_lags_is_a_dense_gaussian():
    plain, rng = random_case((2, 1, 3, False, 0.2, Recording()), 1)[0], np.random.default_rng(1)
    free = plain.structure.free.copy()
    free[2:, :2, 2:] = True
    structure = replace(plain.structure, free=free)
    objective, theta = (
        StateSpaceObjective(plain.sample, structure, np.ones(2)),
        rng.normal(0, 0.2, structure.size),
    )
    effects, noise, steps = structure.effects(theta), structure.mixtures(theta), RUN_IN + 12
    lagged = sum(np.kron(np.eye(steps, k=-lag), effects[lag]) for lag in (1, 2, 3))
    seen = ~np.isnan(plain.sample.values)
    cells = np.linalg.inv(np.eye(3 * steps) - lagged).reshape(steps, 3, -1)[RUN_IN:, :2][seen]
    mean, covariance = cells @ np.tile(noise.mean, steps), (cells * np.tile(noise.variance, steps)) @ cells.T
    expected = stats.multivariate_normal.logpdf(plain.sample.values[seen], mean, covariance)
    assert objective.at(theta).log_likelihood == pytest.approx(expected, abs=1e-7)
