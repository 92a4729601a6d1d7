import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import hvcore
from hvcore import InputError, Noise, System
from hvcore.var.process.population import residual_coefficients

sizes = st.integers(1, 4).flatmap(lambda k: st.tuples(st.just(k), st.integers(0, k)))
seeds = st.integers(0, 10**6)
MIXTURE = Noise("mixture", weights=(3, 1), deviations=(0.2, 1), means=(0, 2))


def test_population_granger_of_the_worked_example():
    expected = [[0.8896, 0.3451], [0.0834, 0.6522]]
    np.testing.assert_allclose(hvcore.population_granger(hvcore.worked_example()), expected, atol=5e-5)


@given(sizes, seeds)
def test_autocovariances_equal_the_sum_over_past_shocks(size, seed):
    system = hvcore.random_system(*size, ensemble="strong", noise="laplace", seed=seed).rescaled(0.8)
    powers = [np.linalg.matrix_power(system.A, n)[: size[0]] for n in range(150)]
    expected = [sum(a @ b.T for a, b in zip(powers[lag:], powers, strict=False)) for lag in range(4)]
    np.testing.assert_allclose(hvcore.autocovariances(system), expected, rtol=1e-7, atol=1e-9)


def test_simulation_obeys_the_equations_of_a_system_with_lags_and_same_step_effects():
    later, within = [[[0, 0.2], [-0.3, 0]], [[0.1, 0], [0, 0]]], [[0, 0], [0.6, 0]]
    system = System(0.5 * hvcore.worked_example().A, 2, "uniform", later_lags=later, same_step=within)
    sample = hvcore.simulate(system, 300_000)  # Longer than one chunk.
    x, z = sample.x, sample.z
    noise = x[3:] - x[3:] @ system.same_step.T - z[2:-1] @ system.C.T
    for lag, B in enumerate(system.B_lags, 1):
        noise -= x[3 - lag : -lag] @ B.T
    assert np.abs(noise).max() == pytest.approx(np.sqrt(3), abs=1e-3)
    np.testing.assert_allclose(x[1:].T @ x[:-1] / len(x), hvcore.autocovariances(system)[1], atol=0.03)


def test_the_first_row_is_already_stationary():
    system = hvcore.worked_example("gaussian")
    first = np.array([hvcore.simulate(system, 1, seed=seed).x[0] for seed in range(400)])
    np.testing.assert_allclose(first.var(axis=0), np.diag(hvcore.autocovariances(system)[0]), rtol=0.25)


def test_a_seed_fixes_the_sample_and_gaps_only_blank_cells():
    A = hvcore.worked_example().A
    whole, patchy = (hvcore.simulate(A, 5000, n_observed=2, seed=3, missing=share) for share in (0, 0.1))
    kept = ~np.isnan(patchy.x)
    assert kept.mean() == pytest.approx(0.9, abs=0.015)
    np.testing.assert_array_equal(patchy.x[kept], whole.x[kept])
    assert not np.allclose(hvcore.simulate(A, 5000, seed=4).x, whole.x)
    with pytest.raises(ValueError, match="read-only"):
        whole.x[0, 0] = 1


@pytest.mark.parametrize(
    ("noise", "cdf"),
    [
        (Noise("gaussian"), stats.norm.cdf),
        (Noise("spiky"), lambda v: 0.8 * stats.norm.cdf(v / 0.1) + 0.2 * stats.norm.cdf(v)),
        (Noise("mild"), lambda v: 0.8 * stats.norm.cdf(v / 0.25) + 0.2 * stats.norm.cdf(v)),
        (Noise("laplace"), stats.laplace(scale=0.5**0.5).cdf),
        (Noise("uniform"), stats.uniform(-(3**0.5), 12**0.5).cdf),
        (Noise("student", df=8), stats.t(8, scale=0.75**0.5).cdf),
        (MIXTURE, lambda v: 0.75 * stats.norm.cdf(v, -0.5, 0.2) + 0.25 * stats.norm.cdf(v, 1.5)),
    ],
)
def test_noise_has_its_stated_law(noise, cdf):
    draws = noise.draw(np.random.default_rng(0), 50_000, 2)
    assert stats.kstest(draws.ravel(), cdf).statistic < 0.007
    assert draws.var() == pytest.approx(noise.covariance(1).item(), rel=0.04)


def test_correlated_gaussian_noise():
    draws = Noise("gaussian", scale=(1, 2), correlation=0.5).draw(np.random.default_rng(0), 100_000, 2)
    np.testing.assert_allclose(np.cov(draws.T), [[1, 1], [1, 4]], atol=0.05)


@given(sizes, seeds)
def test_the_generalized_residual_is_uncorrelated_with_the_earlier_past(size, seed):
    system = hvcore.random_system(*size, seed=seed)
    (U1, U2), gamma = residual_coefficients(system), hvcore.autocovariances(system, 5)
    np.testing.assert_allclose(gamma[2:] - U1 @ gamma[1:-1] - U2 @ gamma[:-2], 0, atol=1e-8)


def test_the_generalized_residual_by_hand():
    assert hvcore.generalized_residual([[1], [2], [7], [3]], [[2]], [[1]]).tolist() == [[2], [-13]]


@pytest.mark.parametrize(
    ("system", "failing", "theorems"),
    [
        (hvcore.worked_example(), {"G2"}, [True, True, False]),
        (hvcore.random_system(3, 2, feedback=False), set(), [True, True, True]),
        (hvcore.random_system(2, 0), set(), [True, True, True]),
        (hvcore.random_system(), {"A3"}, [True, True, False]),
        (hvcore.random_system(noise="gaussian", feedback=False), {"A1"}, [False, False, True]),
        (
            hvcore.random_system(noise=Noise("gaussian", correlation=0.3), feedback=False),
            {"A1", "A2"},
            [False, False, True],
        ),
        (System(np.diag([0.5, 0.2, 0.8])), {"G1"}, [False, False, False]),
        (System([[0.5]], later_lags=[[0.2]]), set(), [False, False, False]),
    ],
)
def test_assumptions_and_what_they_promise(system, failing, theorems):
    found = hvcore.check_assumptions(system)
    assert {name for name in ("A1", "A2", "A3", "G1", "G2") if not getattr(found, name).holds} == failing
    assert [theorem.holds for theorem in found.theorems] == theorems


def test_theorem_2_covers_only_drivers_of_two_series():
    A = np.diag([0.1, 0.2, 0.6, 0.7])
    A[:2, 2:] = [[0.5, 0.4], [0, 0.3]]
    assert hvcore.check_assumptions(System(A, 2)).identifiable_columns == (1,)


@given(st.integers(1, 12), st.integers(1, 3), seeds)
def test_random_systems_are_stable_and_can_be_rescaled(observed, lags, seed):
    system = hvcore.random_system(observed, 1, lags=lags, seed=seed)
    assert system.is_stable
    assert system.rescaled(0.5).spectral_radius == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: hvcore.simulate([[0.5, 0.1]], 10), "must be square"),
        (lambda: hvcore.simulate([[0.5], [1, 2]], 10), "same count"),
        (lambda: hvcore.simulate([[1.2]], 10), "unstable.*1.2.*Rescale"),
        (lambda: hvcore.simulate([[1, 1], [0, 1]], 10), "unstable"),
        (lambda: hvcore.simulate([[0.1, np.nan], [0, 0]], 10), "nan at row 1, column 2"),
        (lambda: hvcore.simulate(np.eye(3) / 2, 10, n_observed=1), "2 hidden series are more than the 1"),
        (lambda: hvcore.simulate([[0.5]], 10**7 + 1), "10,000,000"),
        (lambda: hvcore.simulate([[0.5]], 10, seed=-1), "seed is -1"),
        (lambda: hvcore.simulate([[0.5]], 10, noise="pink"), "no noise called 'pink'"),
        (lambda: System(np.eye(2) / 2, 2, same_step=[[0, 1], [1, 0]]), "form a loop"),
        (lambda: System(np.eye(3) / 2, 2, Noise("gaussian", correlation=-0.9)), "above -0.50"),
        (lambda: Noise("student", df=2), "no variance"),
        (lambda: Noise("spiky", correlation=0.5), "Only Gaussian"),
        (lambda: Noise("mixture", weights=(1, 1), deviations=(1,)), "each component"),
    ],
)
def test_bad_input_names_the_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_g2_fails_where_lemma_2_has_no_solution():
    """Both hidden series act alike, but fade differently."""
    A = [[0.5, 0, 0.4, 0.4], [0, 0.2, 0.3, 0.3], [0, 0, 0.8, 0], [0, 0, 0, 0.1]]
    assert not hvcore.check_assumptions(System(A, 2)).G2.holds
