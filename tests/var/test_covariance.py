import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import fsolve

import hvcore
from hvcore.var.algorithm2_covariance.solvents import real_solvents


def exactly(system):
    return hvcore.fit_autocovariances(hvcore.autocovariances(system))


@pytest.mark.parametrize(("observed", "hidden"), [(k, h) for k in range(1, 5) for h in range(k + 1)])
def test_population_covariances_put_the_true_b_among_the_leaders(observed, hidden):
    system = hvcore.random_system(observed, hidden, feedback=False, seed=observed + 10 * hidden)
    fit = exactly(system)
    nearest = fit.nearest_to(system.B)
    np.testing.assert_allclose(fit.candidates[nearest], system.B, atol=1e-6)
    assert nearest < fit.n_tied
    assert fit.n_hidden == hidden
    gamma = hvcore.autocovariances(system)
    np.testing.assert_allclose(fit.U1 @ gamma[1:3] + fit.U2 @ gamma[:2], gamma[2:], atol=1e-8)


@settings(max_examples=10)
@given(st.integers(0, 10**6))
def test_no_solvent_that_a_root_finder_reaches_is_missing(seed):
    rng = np.random.default_rng(seed)
    U1, U2 = rng.standard_normal((2, 2, 2))
    solvents = [solvent.matrix for solvent in real_solvents(U1, U2) if solvent.exact]

    def polynomial(q):
        Q = q.reshape(2, 2)
        return (Q @ Q - U1 @ Q - U2).ravel()

    assert all(np.abs(polynomial(Q)).max() < 1e-7 for Q in solvents)
    for start in 2 * rng.standard_normal((30, 4)):
        root = fsolve(polynomial, start, xtol=1e-12, full_output=True)[0]
        if np.abs(polynomial(root)).max() < 1e-10:
            assert min(np.abs(Q.ravel() - root).max() for Q in solvents) < 1e-6


def test_a_repeated_root_keeps_the_true_b_and_is_flagged():
    system = hvcore.worked_example()
    fit = exactly(system)
    np.testing.assert_allclose(fit.B, system.B, atol=1e-6)
    assert "G2 fails" in fit.warnings[-1]


def test_without_a_real_solvent_the_nearest_is_given_and_flagged():
    (nearest,) = real_solvents(np.array([[1.0]]), np.array([[-0.5]]))  # q² - q + 0.5 is least at q = 0.5.
    assert (nearest.matrix.item(), nearest.residual, nearest.exact) == (
        pytest.approx(0.5),
        pytest.approx(0.25),
        False,
    )
    fit = exactly(hvcore.System([[0.5, 0.6], [-0.6, 0.5]]))
    assert not fit.exact.any()
    assert "No real matrix" in fit.warnings[0]


def test_interchangeable_b_and_e_tie():
    fit = exactly(hvcore.System([[0.3, 2], [0, 0.6]], 1, "gaussian"))
    assert sorted(Q.item() for Q in fit.candidates) == pytest.approx([0.3, 0.6])
    assert fit.n_tied == 2
    assert "equally well" in fit.warnings[0]


def test_a_long_gaussian_sample_ranks_the_truth_first():
    system = hvcore.System([[0.5, 0, 0.5], [0.1, -0.2, 0.8], [0, 0, 0.8]], 2, "gaussian")
    fit = hvcore.fit_covariance(hvcore.simulate(system, 300_000).x)
    np.testing.assert_allclose(fit.B, system.B, atol=0.02)
    assert fit.n_tied == 1


def test_the_limit_on_series_is_stated():
    with pytest.raises(hvcore.InputError, match="at most 6 series, and there are 7"):
        hvcore.fit_covariance(np.random.default_rng(0).standard_normal((100, 7)))
