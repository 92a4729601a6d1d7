"""Each lesson's claim, on the numbers that it shows. And the other small experiments."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.api import VAR

import hvcore
from hvcore.data.sample import make_sample
from hvcore.report.findings import hidden_column_sentence
from hvcore.report.lessons.controls import CONTROLS, FAILURE_OPTIONS
from hvcore.studies import teaching
from hvcore.studies.hidden_column import HiddenColumn
from hvcore.var.interventions import granger_draws, response, stacked

pytestmark = pytest.mark.slow


def values(lesson):
    return CONTROLS[lesson][1]


def test_the_false_link_starts_at_nothing_and_grows_with_the_driver():
    links = [
        hvcore.population_granger(teaching.story(strength))[teaching.FALSE_LINK]
        for strength in values("invents")
    ]
    assert links[0] == pytest.approx(0, abs=1e-12)
    assert (np.diff(links) > 0).all()
    np.testing.assert_array_equal(teaching.story(1).A, hvcore.worked_example().A)


def test_a_rival_cancels_the_link_and_then_reverses_it():
    links = np.array([hvcore.population_granger(teaching.masking(-taken))[0, 1] for taken in values("masks")])
    assert links[0] == pytest.approx(teaching.masking(0).B[0, 1])
    assert np.abs(links).min() < 0.03
    assert -0.45 < links[-1] < -0.1


def test_more_data_makes_granger_sure_of_the_wrong_answer():
    _, low, high = teaching.granger_by_length().T
    assert (np.diff(high - low) < 0).all()
    assert 0.33 < low[-1] < high[-1] < 0.36


def test_rare_shocks_draw_rays_and_leave_the_correlation_alone():
    found = [teaching.surprises(spikiness) for spikiness in values("spikes")]
    assert found[0].on_rays < 0.4
    assert found[-1].on_rays > 0.75
    assert np.ptp([each.correlation for each in found]) < 0.08


def test_gaussian_twins_have_the_same_law():
    for carried in values("bell-curve"):
        twin = teaching.twin(carried)
        assert (twin.B.item(), twin.noise.is_gaussian, twin.noise.is_independent) == (carried, True, True)
        np.testing.assert_allclose(
            hvcore.autocovariances(twin, 12), hvcore.autocovariances(teaching.ORIGINAL_TWIN, 12)
        )


@pytest.mark.parametrize("flaw", teaching.FLAWS)
def test_only_the_unbroken_system_is_supported(flaw):
    assert (hvcore.analyze(teaching.flawed(flaw), **FAILURE_OPTIONS).verdict == "supported") == (
        flaw == "none"
    )


def test_a_nudge_is_statsmodels_impulse_response_with_its_band():
    x = hvcore.simulate(
        hvcore.System(0.7 * hvcore.worked_example().A, later_lags=[[0.1, 0], [0, -0.3]]), 2000
    ).x * [1, 20]
    paths, reference = response(granger_draws(make_sample(x), 2), 1, 1, 6, hold=False), VAR(x).fit(2).irf(6)
    np.testing.assert_allclose(paths[0], reference.irfs[:, :, 1], atol=1e-9)
    np.testing.assert_allclose(paths[1:].std(axis=0)[1:4], reference.stderr()[1:4, :, 1], rtol=0.25)


def test_holding_a_series_cuts_it_off_and_reaches_the_long_run_effect():
    system = hvcore.System([[0.5, 0.3, 0.2], [0.1, 0.2, 0.8], [0.4, 0, 0.5]], same_step=[[0, 0], [0.6, 0]])
    path = response(stacked(system.A, system.all_effects), 0, 2, 80, hold=True)
    hidden = 0.4 * 2 / (1 - 0.5)
    assert path[0].tolist() == pytest.approx([2, 1.2, 0])
    assert path[-1].tolist() == pytest.approx([2, (0.7 * 2 + 0.8 * hidden) / (1 - 0.2), hidden])


def test_hiding_the_driver_favours_the_methods_that_model_it():
    sample = hvcore.simulate(hvcore.worked_example(), 2000)
    frame = pd.DataFrame(np.c_[sample.z, sample.x], columns=["driver", "a", "b"])
    result = hvcore.hide_column(frame, "driver")
    np.testing.assert_allclose(
        result.reference, VAR((frame / frame.std()).to_numpy()).fit(1).coefs[0, 1:, 1:], atol=1e-8
    )
    assert result.rmse["likelihood"] < result.rmse["granger"] / 5


def test_it_says_so_when_granger_wins():
    result = HiddenColumn(
        "milk", ("a",), np.zeros((1, 1)), ("granger", "vem"), (np.full((1, 1), 0.1), np.ones((1, 1))), ()
    )
    assert "plain Granger stays closest" in hidden_column_sentence(result)


def test_a_method_that_refuses_the_rest_of_the_columns_says_why():
    frame = pd.DataFrame(np.random.default_rng(0).laplace(size=(12, 3)), columns=list("abc"))
    result = hvcore.hide_column(frame, "a")
    assert ("granger" in result.rmse, len(result.rmse) + len(result.notes)) == (True, 4)
    assert "Too few rows" in result.notes[0]
