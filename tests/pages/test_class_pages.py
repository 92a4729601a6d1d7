"""A ready mystery, with wrong turns."""

import pytest

from hvcore.workspace.mystery import true_guess
from tests.pages.visiting import Idle, click, labelled, opened, ran, words

pytestmark = pytest.mark.slow


def test_experiments_run_out_a_reload_keeps_the_game_and_reveal_is_final(workspace):
    workspace.queue = Idle()
    app = click(click(opened("mystery"), "Medium"), "Hold it high")
    assert labelled(app.button, "Hold it high").disabled
    ((case, game),) = workspace.drafts["games"].items()
    click(opened("mystery"), "Easy")  # In another tab.
    click(app, "Nudge it once")
    game.experiment(1, True)
    app = opened("mystery", case=case)
    assert (len(game.experiments), "0 experiments left" in app.selectbox[0].label) == (2, True)
    assert ("Soil" in words(app), workspace.data) == (False, None)

    truth = true_guess(game.mystery.recipe.system)
    game.draw({"A": truth.tolist()})
    click(app, "Reveal")
    game.draw({"A": (~truth).tolist()})
    assert "You score 3 of 3 points." in words(click(app, "Cancel"))
    click(app, "Score Granger and the full analysis")
    assert game.slot in workspace.jobs
    click(ran(app), "Open this system on Build")
    assert workspace.settings["build"]["A"] == game.mystery.recipe.system.A.tolist()


def test_build_offers_exercise_data_and_its_key_apart(workspace):
    labels = [button.proto.label for button in opened("build").get("download_button")]
    assert labels == ["Exercise data (CSV)", "Its answer key (CSV)"]
