"""What a class is shown: a ready mystery with wrong turns, its handouts, and the real examples."""

import pytest

from hvcore.workspace.dataset import example_dataset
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


def test_start_leads_to_late_flights_that_give_back_the_rain(workspace):
    app = click(opened("start"), "Try real data: Do late flights")
    assert "share follows 'Rain': correlation 0.57" in words(app)
    assert '"name":"Rain"' in app.get("plotly_chart")[0].proto.spec


@pytest.mark.parametrize(("example", "n_pictures"), [("late_flights", 3), ("flights", 2)])
def test_an_answer_has_one_row_of_pictures_and_one_next_step(workspace, example, n_pictures):
    workspace.queue = Idle()
    workspace.load(example_dataset(example))
    page = opened("compare").main
    steps = [one for one in (*page.button, *page.selectbox, *page.multiselect) if one.label != "Cancel"]
    assert (len(page.get("plotly_chart")), len(steps)) == (n_pictures, 1)
