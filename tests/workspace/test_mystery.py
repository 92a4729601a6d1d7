"""A mystery's link, its experiments and its score."""

import numpy as np
import pytest

import hvcore
from hvcore.studies.experiments import SIZE, STEPS_AFTER, STEPS_BEFORE, run_experiment
from hvcore.var.interventions import response, stacked
from hvcore.var.process.population import autocovariances
from hvcore.workspace import mystery
from hvcore.workspace.dataset import Recipe
from hvcore.workspace.sharing import decode_recipe, encode_recipe

# Version 1 of the link, which must keep opening.
LINK = (
    "1.5j5TIEiZOcP7tzxM10bx76h7PQFEgG3eH4FafRzHaDSMSs9VupF3vAuvddRpP2184nyHHoi2Xr-kj65i6Z5ILkT-JdF0BzwitI"
    "VVHCP6EM4aXJhA24ILFfBfegwOY24-NmXnNnVzKHeE_Eh4vHwyfUEQd-RmQ0-sjN88HB8NOn-tWlS3-4Rm-8TGFCpk5XU1LilzRI"
    "x_jgLuoPi0scIIBMzVRbnL8ruLM0QzgPtkg938YLBaDNoNJ7YOYOPJ5FKaDD20-bLue2Va6Mi-ihFO8qVdA1Dofuy7E8k-AbZg9v"
    "V3Oo_Zy3gsXc9BW7oKGg"
)


def test_a_link_gives_the_mystery_back_and_cannot_be_opened_on_build():
    made = mystery.unseal(LINK)
    assert (made.n_experiments, made.recipe.seed) == (2, 7)
    assert made.recipe.system.A.tolist() == hvcore.worked_example().A.tolist()
    again = mystery.unseal(sealed := mystery.seal(made))
    assert encode_recipe(again.recipe) == encode_recipe(made.recipe)
    with pytest.raises(hvcore.InputError):
        decode_recipe(sealed)


@pytest.mark.parametrize("text", ["", "1.", LINK[:-6], LINK[:40] + LINK[44:], "1.é", "1." + "A" * 20_000])
def test_a_damaged_link_says_only_that(text):
    with pytest.raises(hvcore.InputError, match="damaged or cut short"):
        mystery.unseal(text)


def test_one_series_makes_no_mystery():
    with pytest.raises(hvcore.InputError, match="two observed series"):
        mystery.make_mystery(Recipe(hvcore.System([[0.5, 1], [0, 0.5]]), 100), 1)


@pytest.mark.parametrize("hold", [True, False])
def test_an_experiment_shows_the_true_response_within_its_intervals(hold):
    later, within = np.array([[0, 0], [0.3, 0]]), np.array([[0, 0.4], [0, 0]])
    system = hvcore.System([[0.3, 0, 0.5], [0.2, 0.2, 0.8], [0, 0, 0.7]], later_lags=later, same_step=within)
    deviations = np.sqrt(np.diag(autocovariances(system, 0)[0]))
    for series in (0, 1):
        found = run_experiment(system, series, hold, seed=0)
        true = response(
            stacked(system.A, system.all_effects), series, SIZE * deviations[series], STEPS_AFTER, hold
        )
        expected = np.vstack([np.zeros((STEPS_BEFORE, 2)), true[:, :2] / deviations])
        assert (np.abs(found.means - expected) <= 2 * found.margins + 1e-9).all()


def guess_of(*arrows):
    guess = mystery.empty_guess(3)
    for source, to in arrows:
        guess[to, source] = True
    return guess


def test_a_false_arrow_costs_what_a_right_one_wins():
    system = mystery.LEVELS["Medium"][0]
    cards = [
        mystery.score(guess_of(*arrows), system)
        for arrows in ([], [(1, 2), (3, 0), (3, 1)], [(1, 2), (1, 0), (2, 1)])
    ]
    assert [(card.points, card.possible, card.missed) for card in cards] == [(0, 3, 3), (3, 3, 0), (-1, 3, 2)]


def test_an_effect_through_a_hidden_series_counts_for_neither():
    system = hvcore.System([[0.5, 0, 0, 0], [0, 0.5, 0, 0.7], [0, 0, 0.5, 0], [0.7, 0, 0, 0.2]], 3)
    card = mystery.score(guess_of((0, 1), (3, 1), (0, 2)), system)
    assert (card.right, card.false, card.missed) == (0, 1, 0)


@pytest.mark.parametrize("level", mystery.LEVELS)
def test_a_ready_mystery_is_dealt_anew_and_keeps_its_difficulty(level):
    truths = [mystery.true_guess(mystery.ready_mystery(level, seed).recipe.system) for seed in range(6)]
    assert len({truth.tobytes() for truth in truths}) > 2
    assert {int(truth.sum()) for truth in truths} == {{"Easy": 2, "Medium": 3, "Hard": 5}[level]}


@pytest.mark.parametrize("sent", [None, "a", [[1]], [[1, 2], [3]]])
def test_anything_else_from_the_browser_is_no_guess(sent):
    assert mystery.as_guess(sent, 2) is None


def test_a_newer_link_too_many_experiments_and_an_unstable_system_are_refused():
    with pytest.raises(hvcore.InputError, match="newer Hidden VAR Lab"):
        mystery.unseal(f"2{LINK[1:]}")
    with pytest.raises(hvcore.InputError, match="damaged"):
        mystery.unseal(mystery.seal(mystery.Mystery(mystery.unseal(LINK).recipe, 999)))
    with pytest.raises(hvcore.InputError, match="needs a stable system"):
        mystery.make_mystery(Recipe(hvcore.System(2 * np.eye(2), 2), 100), 1)
