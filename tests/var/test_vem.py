import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import hvcore
from hvcore.data.sample import make_sample
from hvcore.regression.autoregression import regress
from hvcore.studies.design import rmse
from hvcore.var.algorithm1_vem import steps
from hvcore.var.algorithm1_vem.starts import make_problem, random_start
from hvcore.var.mixtures import variance_floors

pytestmark = pytest.mark.slow


def started(hidden, components=2, seed=0, rows=40):
    """A run on three series with one gap, a few rounds in."""
    x = np.array(hvcore.simulate(hvcore.random_system(3, hidden, seed=seed), rows, seed=seed).x)
    x[17, 0] = np.nan
    sample = make_sample(x)
    regression = regress(sample, 1, 5, "EM")
    free = np.ones((3 + hidden,) * 2, dtype=bool)
    problem = make_problem(sample, [1], free, variance_floors(sample, regression, hidden))
    run = steps.Run(problem, *random_start(regression, problem, components, np.random.default_rng(seed)))
    run.iterate()
    run.iterate()
    return run


def equations(run):
    """Each (channel, row) with its noise as known + loading · z, for the flat z of all rows."""
    problem, (rows, hidden) = run.problem, run.z.shape
    for t in np.flatnonzero(problem.active):
        for i, row in enumerate(run.coefficients):
            loading = np.zeros((rows, hidden))
            loading[t - 1] = -row[3:]
            if i >= 3:
                loading[t, i - 3] = 1
            yield (
                i,
                t,
                (problem.present[i, t] if i < 3 else 0) - row[:3] @ problem.regressors[:, t],
                loading.ravel(),
            )


def shares(run):
    return np.concatenate([block.shares for block in run._blocks], axis=2)


def dense_posterior(run):
    q, noise = shares(run), run.noise
    precision = np.diag(np.repeat(1 - run.problem.active, run.z.shape[1]))
    linear = np.zeros(len(precision))
    for i, t, known, loading in equations(run):
        weights = q[i, :, t] / noise.variances[i]
        precision += weights.sum() * np.outer(loading, loading)
        linear += weights @ (noise.means[i] - known) * loading
    covariance = np.linalg.inv(precision)
    return covariance @ linear, covariance


def dense_bound(run, mean, covariance):
    """The bound, term by term from its definition."""
    q, noise = shares(run), run.noise
    opening = np.repeat(run.problem.active == 0, run.z.shape[1])
    total = stats.multivariate_normal(mean, covariance).entropy()
    total += (stats.norm.logpdf(mean) - np.diag(covariance) / 2)[opening].sum()
    i, t, known, loadings = map(np.array, zip(*equations(run), strict=True))
    fits = stats.norm.logpdf((known + loadings @ mean)[:, None], noise.means[i], np.sqrt(noise.variances[i]))
    fits -= np.vecdot(loadings @ covariance, loadings)[:, None] / (2 * noise.variances[i])
    return total + np.vdot(q[i, :, t], np.log(noise.weights[i]) + fits) + stats.entropy(q[i, :, t].T).sum()


@pytest.mark.parametrize("hidden", [1, 2, 3])
def test_smoother_and_bound_agree_with_a_dense_gaussian_and_every_step_raises_the_bound(hidden, monkeypatch):
    monkeypatch.setattr(steps, "_BLOCK", 16)
    run = started(hidden)
    run.update_noise()
    run.update_coefficients()
    bounds = []
    for _ in range(3):
        mean, covariance = dense_posterior(run)
        run.update_z()
        np.testing.assert_allclose(run.z.ravel(), mean, atol=1e-9)
        np.testing.assert_allclose(run.z_variance.ravel(), np.diag(covariance), atol=1e-9)
        bounds.append(dense_bound(run, mean, covariance))
        assert run.update_shares() == pytest.approx(dense_bound(run, mean, covariance), abs=1e-7)
        for step in (lambda: None, run.update_noise, run.update_coefficients):
            step()
            bounds.append(dense_bound(run, mean, covariance))
    assert np.diff(bounds).min() > 0

    best, rng = run.coefficients, np.random.default_rng(0)
    for _ in range(5):
        run.coefficients = best + 1e-4 * rng.standard_normal(best.shape)
        assert dense_bound(run, mean, covariance) < bounds[-1]


@given(st.integers(0, 3), st.integers(1, 4), st.integers(0, 10**6))
def test_the_bound_never_falls(hidden, components, seed):
    run = started(hidden, components, seed, rows=80)
    for _ in range(60):
        run.iterate()
    assert np.diff(run.history).min() > -1e-8


def test_without_hidden_series_or_mixtures_it_is_least_squares():
    x = hvcore.simulate(hvcore.worked_example(), 500).x * [1, 50]
    fit, granger = hvcore.fit_vem(x, 0, n_components=1), hvcore.fit_granger(x)
    np.testing.assert_allclose(fit.B, granger.B, rtol=1e-8)
    residuals = x[1:] - x[:-1] @ granger.B.T
    assert fit.bound_history[-1] == pytest.approx(
        stats.norm.logpdf(residuals, residuals.mean(0), residuals.std(0)).sum()
    )


@pytest.mark.parametrize("length", [3000, 12_000])  # The longer one is screened on a part.
def test_recovers_the_worked_example(length):
    system = hvcore.worked_example()
    sample = hvcore.simulate(system, length)
    fit = hvcore.fit_vem(sample.x)
    assert fit.converged
    assert rmse(fit.B, system.B) < 0.05
    assert fit.C[0, 0] / fit.C[1, 0] == pytest.approx(0.5 / 0.8, abs=0.08)
    assert np.corrcoef(fit.z[:-1, 0], sample.z[:-1, 0])[0, 1] > 0.95
    assert np.diff(fit.bound_history).min() > 0


def test_running_out_of_rounds_is_not_convergence():
    fit = hvcore.fit_vem(hvcore.simulate(hvcore.worked_example(), 500).x, max_iterations=5)
    assert (fit.converged, fit.stop_reason, len(fit.bound_history)) == (False, "iteration limit", 5)
    assert "still improving" in fit.warnings[0]


def test_gaussian_noise_gets_a_warning():
    fit = hvcore.fit_vem(hvcore.simulate(hvcore.worked_example("gaussian"), 500).x)
    assert "bell curve" in fit.warnings[0]


def test_an_unstable_fit_gets_a_warning():
    x = 1.03 ** np.arange(200) + np.random.default_rng(0).laplace(size=200)
    assert "unstable" in " ".join(hvcore.fit_vem(x, 0).warnings)
