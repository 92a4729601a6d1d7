"""The numbers in the stage's scenes, and the edits that come back from it."""

import io

import numpy as np
import pandas as pd
import pytest

import hvcore
from hvcore.report import actions
from hvcore.report.exports import safe_csv
from hvcore.report.figures.errors import study_figure
from hvcore.report.scenes import stories
from hvcore.report.scenes.building import editing_scene
from hvcore.report.studies import study_sentence, study_table
from hvcore.studies.teaching import CHAIN, STORY_NAMES, granger_every
from hvcore.workspace.dataset import Recipe, simulated
from hvcore.workspace.editing import redrawn, resized
from hvcore.workspace.sharing import recipe_as_plain, recipe_from_plain


def false_arrows(picture):
    return {(arrow["from"], arrow["to"]): arrow["value"] for arrow in picture["arrows"] if arrow["false"]}


def test_the_story_plays_its_own_system():
    scene, A = stories.invents(1.0), hvcore.worked_example().A
    assert false_arrows(scene["pictures"][1]) == {(1, 0): 0.345}
    values, shocks = (np.array(scene["play"][name]) for name in ("values", "shocks"))
    np.testing.assert_allclose(values[:, 1:], A @ values[:, :-1] + shocks[:, 1:], atol=0.003)
    poke = scene["play"]["pokes"][1]
    assert (max(poke["truth"][0]), poke["granger"][0][1]) == (0, 0.345)
    assert false_arrows(stories.invents(0.0)["pictures"][1]) == {}


def test_slow_rows_give_what_granger_finds_in_them():
    found = hvcore.fit_granger(hvcore.simulate(CHAIN, 150_000).x[::3]).B
    np.testing.assert_allclose(granger_every(CHAIN, 3), found, atol=0.03)
    assert [list(false_arrows(stories.slow_rows(every)["pictures"][1])) for every in (1, 3)] == [[], [(0, 2)]]


def test_the_real_lesson_says_what_the_grades_say():
    first, last = (stories.real_data(step)["pictures"][1] for step in ("granger", "driver"))
    assert (len(first["arrows"]), len(false_arrows(first))) == (4, 1)
    assert [last["nodes"][arrow["to"]]["name"] for arrow in last["arrows"]] == ["Delay", "Delay"]


def test_hiding_a_series_moves_all_that_belongs_to_it_and_not_its_seat():
    A, names = [[0.7, 0, 0], [0.6, 0.5, 0], [0.4, 0, 0.3]], ["x1", "x2", "x3"]
    later = [[0, 0, 0], [0, 0, 0], [0, 0.2, 0]]
    before = Recipe(hvcore.System(np.eye(3) / 2, 3, hvcore.Noise(scale=(1, 2, 3)), later_lags=later), 100)
    hidden = redrawn(recipe_as_plain(before), names, A, ["x1"])
    recipe = recipe_from_plain(hidden)
    assert (recipe.names, recipe.system.C.ravel().tolist()) == (("x2", "x3", "x1"), [0.6, 0.4])
    assert (recipe.system.later_lags[0, 1, 0], tuple(recipe.system.noise.scale)) == (0.2, (2, 3, 1))
    old, new = (editing_scene(each, names)["pictures"] for each in (before, recipe))
    assert [{node["name"]: node["x"] for node in one[0]["nodes"]} for one in (old, new)] == [
        {"x1": -1, "x2": 1, "x3": 0}
    ] * 2
    assert [bool(why) for why in new[0]["pinned"]] == [True, True, False]
    assert recipe_from_plain(resized(hidden, 3, 1, 1)).names == ("x2", "x3", "x4", "x1")
    for edit, cause in (((names, A, names[:2]), "At most half"), ((["a", "b", "c"], A, []), "elsewhere")):
        with pytest.raises(hvcore.InputError, match=cause):
            redrawn(hidden, *edit)


def test_an_unstable_system_can_still_be_edited():
    scene = editing_scene(Recipe(hvcore.System([[1.2, 0], [0.5, 0.1]], 2), 100), ["x1", "x2"])
    assert (scene["pictures"][0]["A"][0][0], scene["pictures"][1]["arrows"]) == (1.2, [])


def test_an_action_is_told_in_the_sliders_own_units():
    data = simulated(Recipe(hvcore.worked_example(), 500, names=STORY_NAMES), "story")
    lake, sales = (actions.subject(data, name) for name in data.names)
    assert (sales.actions[0], sales.change(actions.BAN, 0), actions.BAN in lake.actions) == (
        actions.BAN,
        -4,
        False,
    )
    for value in sales.values(actions.HOLD):
        assert f"at {value:g} hundred cones" in actions.opening(sales, lake, actions.HOLD, value, 20, "day")
    told = actions.expectation("granger", lake, -2.0, np.array([-2.5, -1.5]))
    assert told == "Granger says: it falls by 2 °C (1.5 °C to 2.5 °C)."


def test_a_study_has_a_conclusion_and_lines_inside_their_bands():
    study = hvcore.rmse_study(
        [100, 3000], ["granger", "covariance"], 5, system=hvcore.worked_example(), jobs=1
    )
    band, line = study_figure(study).data[2:]
    assert (band.y[:2] < line.y).all()
    assert (line.y < band.y[:1:-1]).all()
    assert "With 3,000 rows, Correlation fit (Algorithm 2) has the smallest error" in study_sentence(study)
    table = pd.read_csv(io.BytesIO(safe_csv(study_table(study))))
    assert list(table.select_dtypes("number")) == ["Rows", "RMSE", "Typical run", "Runs"]
    np.testing.assert_allclose(sorted(table["RMSE"]), sorted(study.table["rmse"]))


@pytest.mark.parametrize("lengths", [[3000], [3000, 3001], [10, 3000]])
def test_a_studys_axis_has_several_ticks_around_its_errors(lengths):
    study = hvcore.rmse_study(lengths, ["granger"], 2, system=hvcore.worked_example(), jobs=1)
    ticks = study_figure(study).layout.yaxis.tickvals
    assert len(ticks) >= 3
    assert study.table["rmse"].between(ticks[0], ticks[-1]).all()
