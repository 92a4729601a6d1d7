"""Every page is about the same data, and what belongs to one file, method or system stays with it."""

import io
import re

import numpy as np
import pandas as pd
import pytest

import hvcore
from hvcore.studies.design import Design
from hvcore.studies.rmse import Study
from hvcore.studies.teaching import STORY_LENGTH, STORY_NAMES, STORY_OPTIONS, flawed, story
from hvcore.support.progress import Progress
from hvcore.workspace import saved
from hvcore.workspace.dataset import Recipe, example_dataset, simulated
from hvcore.workspace.outcome import run_method
from hvcore.workspace.record import Record
from hvcore.workspace.sharing import encode_recipe, recipe_as_plain
from pages.parts import shelf
from pages.server.desk import Desk
from pages.server.drafts import Request
from pages.ui import actions
from tests.pages.visiting import click, labelled, opened, ran, real, uploaded, words

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("idle_queue")]


def chain(seed=0, names=("a", "b", "c"), rows=200):
    system = hvcore.System([[0.5, 0, 0], [0.8, 0.3, 0], [0, 0, 0.4]], 3, "gaussian")
    return pd.DataFrame(hvcore.simulate(system, rows, seed=seed).x, columns=list(names))


def csv(frame):
    return frame.to_csv(index=False).encode()


def take(workspace, name, content):
    workspace.desk.waiting = Request(name, content)
    workspace.desk.read_waiting(10**9)
    workspace.collect()


def test_answers_is_about_the_last_upload_and_upload_about_an_earlier_result(workspace):
    uploaded("first.csv", csv(chain()).replace(b",", b";"))
    assert "'a' likely drives 'b'" in words(opened("compare"))
    first, notes = workspace.shown(), workspace.desk.draft.reading.notes
    workspace.desk.waiting = Request("second.csv", csv(chain(1, "xyz")))  # Upload was left while it read.
    assert "'x' likely drives 'y'" in words(opened("compare"))
    workspace.show(first)
    app = opened("upload")
    assert all(text in words(app) for text in ("first.csv", notes[0], notes[-1]))
    click(app, "How much does")
    assert workspace.data.title == "first.csv"


def test_a_file_that_is_not_usable_is_never_answered_with_another(workspace):
    take(workspace, "first.csv", csv(chain()))
    take(workspace, "scan.pdf", b"%PDF-1.7")
    assert "scan.pdf has not been read" in words(opened("export"))
    workspace.desk.change("log", ["a"])
    assert "first.csv cannot be analysed as it is prepared" in words(opened("compare"))


def test_cancelling_a_remedy_leaves_the_result_and_a_second_file_stays(workspace):
    take(workspace, "walks.csv", csv(pd.DataFrame(flawed("wander", rows=400), columns=["a", "b"])))
    workspace.set_options("analysis", STORY_OPTIONS)
    opened("compare")
    workspace.queue.finish(workspace.jobs["analysis"])
    click(opened("check"), "Take differences")
    assert workspace.desk.draft.preparation.difference == ("a", "b")
    assert "The run was cancelled" in words(click(opened("compare"), "Cancel"))
    assert (workspace.shown().call, workspace.desk.draft.preparation.difference) == ("analysis", ())
    app = click(uploaded("second.csv", csv(chain())), "Back to walks.csv")
    assert (workspace.shown().call, workspace.data.title) == ("analysis", "walks.csv")
    assert labelled(app.button, "Back to second")


def test_each_sheet_is_its_own_data(workspace):
    with pd.ExcelWriter(file := io.BytesIO()) as book:
        for seed, sheet in enumerate(("North", "South")):
            chain(seed, rows=20).to_excel(book, sheet_name=sheet, index=False)
    take(workspace, "book.xlsx", file.getvalue())
    workspace.set_role("inputs", ["a"])
    for sheet, title, inputs in (("South", "book.xlsx (South)", []), ("North", "book.xlsx", ["a"])):
        workspace.desk.waiting = workspace.desk.draft.request.with_option("sheet", sheet)
        opened("export")
        assert (workspace.data.title, workspace.role("inputs")) == (title, inputs)


def test_a_methods_settings_stay_behind(workspace):
    workspace.load(first := real(chain()))
    workspace.settings["call"] = "likelihood"
    app = opened("estimate")
    app.number_input(key="likelihood_lags").set_value(3)
    ran(app.number_input(key="likelihood_n_hidden").set_value(2))
    assert "this data: 2 hidden, lags to 3" in words(app)
    assert ran(app.radio(key="call").set_value("vem")).number_input(key="vem_n_hidden").value == 1
    workspace.load(real(chain(1)))
    assert ran(app.radio(key="call").set_value("likelihood")).number_input(key="likelihood_lags").value == 1
    workspace.load(first)
    assert ran(app).number_input(key="likelihood_lags").value == 3


def test_a_run_outlives_a_question_on_build_and_can_be_stopped_from_the_sidebar(workspace):
    workspace.settings["call"] = "vem"
    click(opened("estimate"), "Run")
    job = workspace.jobs["vem"]
    app = click(opened("build"), "What affects what?")
    assert workspace.jobs["vem"] is job
    workspace.load(real(chain()))
    app = opened("export")
    assert (job.cancel.is_set(), "Algorithm 1" in app.sidebar.get("progress")[0].proto.text) == (False, True)
    click(app, "Stop it")
    assert job.cancel.is_set()


def test_a_cancelled_run_stays_cancelled_until_it_is_asked_for(workspace):
    workspace.load(real(chain()))
    app = click(opened("compare"), "Cancel")
    ran(app.button_group(key="compare_view").set_value(actions.ALL_METHODS))
    assert (set(workspace.jobs), "You cancelled: Full analysis" in words(app)) == (
        {"vem", "covariance"},
        True,
    )
    click(app, "Run the remaining methods")
    assert "analysis" in workspace.jobs


@pytest.mark.parametrize("way", ["link", "workspace"])
def test_the_system_on_build_is_offered_back(workspace, way):
    click(opened("build"), "Draw a random system")
    mine, other = workspace.settings["build"]["A"], Recipe(hvcore.System(np.eye(2) / 2, 2), 100)
    if way == "workspace":
        workspace.restore(saved.Saved(None, {"build": recipe_as_plain(other)}, {}))
    app = opened("build", **{"system": encode_recipe(other)} if way == "link" else {})
    assert workspace.settings["build"]["A"] == other.system.A.tolist()
    click(app, "Back to your earlier system")
    assert workspace.settings["build"]["A"] == mine
    assert [system["A"] for system in workspace.earlier_systems] == [other.system.A.tolist()]


def test_a_second_role_is_told_and_the_first_does_not_return(workspace):
    take(workspace, "file.csv", csv(chain()))
    actions.ask_how_much(workspace, "a", "b")
    workspace.set_role("inputs", ["c"])
    app = ran(opened("compare").multiselect(key="role_proxies").select("c"))
    assert "'c' is now a proxy, and so no longer set from outside" in words(app)
    ran(app.multiselect(key="role_controls").select("c"))
    assert "'c' is now allowed for, and so no longer a proxy" in words(app)
    ran(app.multiselect(key="role_controls").unselect("c"))
    assert (workspace.data.names, workspace.role("proxies"), workspace.role("inputs")) == (
        tuple("abc"),
        [],
        [],
    )


def test_a_reopened_workspace_shows_its_trial_role(workspace):
    frame = chain().assign(shop=np.repeat(["north", "south"], 100))
    workspace.desk.waiting = Request("shops.csv", csv(frame), {"trial_column": ["shop"]})
    opened("export")
    content, workspace.desk, workspace.data = saved.save(workspace.saved()), Desk(), None
    workspace.restore(saved.load(content))
    app = opened("compare", unfolded=True)
    assert "The mark of separate recordings: 'shop'" in words(app)
    assert (app.selectbox(key="role_trials").value, app.selectbox(key="role_trials").disabled) == (
        "shop",
        True,
    )


def test_after_a_cancelled_study_each_chart_names_its_own(workspace):
    workspace.results["study"] = hvcore.rmse_study([50], ["granger"], 2, jobs=1)
    app = click(opened("study"), "Quick look")
    design: Design = workspace.drafts["study_design"]
    partial = Study(design, ({"length": 100, "run": 0, "errors": dict.fromkeys(design.methods, 0.1)},))
    workspace.jobs["study"].hear(Progress(0.1, "", partial=partial))
    click(app, "Cancel")
    app = opened("study", unfolded=True)
    assert "“Quick look” was cancelled. Below is your earlier study, “Random systems, weak" in words(app)
    cancelled, earlier = (chart.proto.spec for chart in app.get("plotly_chart"))
    assert ("Quick look (unfinished)" in cancelled, "Random systems, weak effects" in earlier) == (True, True)


def test_starts_button_asks_about_the_ban_whatever_was_asked_before_and_explains_both_figures(workspace):
    data = simulated(Recipe(story(1), STORY_LENGTH, names=STORY_NAMES), "Ice cream and the lake")
    workspace.results["start"] = run_method(data, "analysis", STORY_OPTIONS)
    workspace.drafts["story"] = (1.0, 0)
    assert "Granger gets 0.32; from endless days, as in the picture, it would get 0.35" in words(
        opened("start")
    )
    assert words(opened("check")).count("✓ passed") == 7
    app = opened("what_if")
    assert ("Ban 'Ice cream sales'" in words(app), "In truth: no change" in words(app)) == (True, True)
    app = ran(labelled(app.selectbox, "Act on").select(STORY_NAMES[0]))
    assert "Raise 'Lake" in words(ran(app.radio(key="action").set_value("Nudge it once")))
    assert "Ban 'Ice cream sales'" in words(click(opened("start"), "What if ice cream were banned?"))


def test_results_are_told_apart_and_keep_their_places(workspace):
    frame = chain()
    for data in (real(frame), real(frame * 2)):
        for options in ({}, {"n_hidden": 0}):
            workspace.show(Record(data, "covariance", options, run_method(data, "covariance", options)))
    entries = shelf.entries(workspace, workspace.records)
    expected = [[title, f"{more}200 rows"] for title in ("file", "file no. 2") for more in ("0 hidden, ", "")]
    assert sorted(text.split(" · ")[::2] for text in entries) == expected
    assert sum("strongest link 0.5" in text and "from a to b" in text for text in entries) >= 2
    workspace.show(workspace.records[0])
    assert list(shelf.entries(workspace, workspace.records)) == list(entries)


def test_ones_own_model_is_among_all_methods_and_says_that_it_ignores_inputs(workspace):
    workspace.load(data := real(chain()))
    workspace.set_role("inputs", ["a"])
    options = {"n_hidden": 0, "n_starts": 1}
    workspace.show(Record(data, "likelihood", options, run_method(data, "likelihood", options)))
    for view in (actions.LINKS, actions.ALL_METHODS):
        workspace.settings["compare_view"] = view
        app = opened("compare")
        assert "Specified model (likelihood) cannot use what you said of 'a'" in words(app)
        assert any("Specified model" in chart.proto.spec for chart in app.get("plotly_chart"))


def test_a_driven_series_is_not_offered_as_set_from_outside(workspace):
    frame = chain()
    workspace.load(real(frame.assign(d=frame["c"] + chain(1)["c"])))
    actions.grade(workspace)
    for cause, outcome, is_offered in (("a", "b", True), ("b", "c", False), ("c", "d", False)):
        actions.ask_how_much(workspace, cause, outcome)
        assert any("set from outside" in button.label for button in opened("compare").button) == is_offered


def test_what_if_refuses_a_constant_column(workspace):
    workspace.load(real(chain().assign(c=1.0)))
    for cause, outcome in ("ca", "ac"):
        actions.ask_how_much(workspace, cause, outcome)
        assert "'c' never changes" in words(opened("what_if"))


def test_the_header_counts_the_series_that_the_question_uses(workspace):
    data = example_dataset("tobacco")
    take(workspace, "sales.csv", data.origin.as_read.to_csv().encode())
    assert "3 of 39 series" in words(opened("export"))
    workspace.settings["compare_view"] = actions.EVENT
    workspace.settings[workspace.own("event_start")] = "1989"
    assert "Data:** sales.csv (39 series" in words(opened("compare"))
    (entry,) = shelf.entries(workspace, workspace.records)
    assert re.match(r"sales.csv · The event of 1989 in Alabama: \S+ \(\S+ to \S+\)", entry)


def test_no_advice_is_given_while_the_question_about_a_log_is_open(workspace):
    days = pd.date_range("2024", periods=30, name="date").repeat(np.arange(30) % 5 + 2)
    log = pd.DataFrame({"Amount": np.random.default_rng(0).gamma(2, 9, len(days)).round(2)}, days)
    app = uploaded("orders.csv", log.to_csv().encode())
    assert workspace.desk.draft.is_unsettled_log
    assert not [button for button in app.button if "Average" in button.label and "remedy" in button.key]
    assert "Upload asks whether to add up its rows" in words(opened("export"))


def test_a_role_goes_to_the_file_that_its_tab_showed(workspace):
    take(workspace, "first.csv", csv(chain()))
    app = click(opened("compare"), "How much does")
    take(workspace, "second.csv", csv(chain(1)))  # In another tab.
    second = workspace.data
    click(app, "I know that 'a' is set from outside")
    assert (workspace.data.title, workspace.role("inputs")) == ("first.csv", ["a"])
    workspace.load(second)
    assert workspace.role("inputs") == []
