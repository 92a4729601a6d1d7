"""Whole tasks, as far as they need no browser. Opening a page anew is as a reload."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import hvcore
from hvcore.report import exports
from hvcore.report.lessons.texts import LESSONS
from hvcore.workspace import saved
from hvcore.workspace.dataset import Recipe, simulated
from hvcore.workspace.sharing import encode_recipe
from tests.pages.visiting import (
    QUICK,
    all_text,
    click,
    figures,
    labelled,
    opened,
    ran,
    unfold,
    uploaded,
    words,
)

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("idle_queue")]


def run(workspace, call):
    app = click(ran(opened("estimate").radio(key="call").set_value(call)), "Run")
    workspace.queue.finish(workspace.jobs[call])
    return ran(app)


def finish_the_analysis(workspace):
    """With few models to choose from."""
    job = workspace.jobs["analysis"]
    data, call, options = job.work.args
    job.work = partial(job.work.func, data, call, options | QUICK["analysis"])
    workspace.queue.finish(job)


def test_without_data_both_of_the_papers_estimators_run_and_give_their_heatmaps(workspace):
    assert "Your system (simulated, 2 series" in words(opened("estimate"))
    workspace.set_options("vem", QUICK["vem"])
    for call, method in (
        ("vem", "Rare-shock fit (Algorithm 1)"),
        ("covariance", "Correlation fit (Algorithm 2)"),
    ):
        heatmaps = [one for one in figures(run(workspace, call)) if one["data"][0]["type"] == "heatmap"]
        assert [one["layout"]["title"]["text"] for one in heatmaps] == ["Truth", "Granger", method]


def test_start_leads_to_an_example_whose_grades_stand_though_the_model_is_rejected(workspace):
    click(opened("start"), "Try real data")
    finish_the_analysis(workspace)
    app = opened("compare")
    assert "Rejected" not in all_text(app)
    assert "'Rain' likely drives 'Delay'" in words(app)
    assert "The hidden-series model does not describe this data" in words(app)

    ran(labelled(unfold(app, "Look closer at a link").selectbox, "Link").select("from Delay to Rain"))
    (strength,) = (one.proto.spec for one in app.get("plotly_chart") if "Strength after" in one.proto.spec)
    assert "fails" in strength
    app = unfold(opened("compare"), "Look closer at a link")
    assert "'Delay' predicts 'Rain', but 'Rain' predicts 'Delay' more" in words(app)
    assert "✗ failed" in words(opened("check"))
    assert "Links (CSV)" in [button.proto.label for button in opened("export").get("download_button")]
    assert b'"rejected","likely"' in exports.links_csv(workspace.data, workspace.shown().result)


def test_a_cancelled_run_leaves_the_grades_and_a_refused_one_the_data(workspace):
    workspace.load(simulated(Recipe(hvcore.random_system(8, 2), 200), "wide"))
    app = click(opened("compare"), "Cancel")
    assert any("What stands" in chart.proto.spec for chart in app.get("plotly_chart"))
    assert "This page needs a model" in words(opened("check"))
    refusal = words(run(workspace, "covariance"))
    assert "at most 6 series" in refusal
    assert "8 series, 200 rows" in refusal


def test_old_results_stay_with_their_data(workspace):
    x = hvcore.simulate(hvcore.worked_example(), 300).x
    uploaded("private.csv", pd.DataFrame(x, columns=["salary", "bonus"]).to_csv(index=False).encode())
    run(workspace, "covariance")
    click(opened("build"), "Choose a method myself")
    app = opened("compare")
    assert "Algorithm 2" not in all_text(app)
    shelf = labelled(unfold(app, "All your results").selectbox, "Go back to a result")
    (entry,) = (one for one in shelf.options if "private.csv · Correlation fit (Algorithm 2)" in one)
    charts = ran(shelf.select(entry)).get("plotly_chart")
    assert any("Algorithm 2" in chart.proto.spec and "salary" in chart.proto.spec for chart in charts)


def test_a_change_on_build_is_offered_to_the_other_pages(workspace):
    click(opened("build"), "Choose a method myself")
    app = ran(opened("build").selectbox(key="preset").select("Bell-curve noise"))
    assert "no method can single out the truth" in words(app)
    app = opened("estimate")
    assert "The system on Build was changed" in words(app)
    assert "20,000 rows" in words(click(app, "Use the system from Build"))


def test_without_data_a_method_gets_the_system_that_was_made_stable_on_build(workspace):
    unstable = Recipe(hvcore.System(1.5 * np.eye(3), 3), 100)
    click(opened("build", system=encode_recipe(unstable)), "Scale all effects down")
    assert "Your system (simulated, 3 series" in words(opened("estimate"))


def test_each_lesson_keeps_its_answer_until_it_is_revealed_and_knows_a_right_guess(workspace):
    app = opened("lessons", unfolded=True)
    assert next(iter(LESSONS.values())).mathematics in [text.value for text in app.markdown]
    for name, lesson in LESSONS.items():
        assert lesson.explanation not in words(app)
        app.radio(key=f"guess_{name}").set_value(lesson.choices[lesson.right])
        assert f"Right. **{lesson.choices[lesson.right]}.** {lesson.explanation}" in words(
            click(app, "Reveal")
        )
        if name != list(LESSONS)[-1]:
            click(app, "Next lesson")


def test_a_wild_value_is_named_and_treated_and_the_first_attempt_stays(workspace):
    x = hvcore.simulate(hvcore.System([[0.8, 0], [0.4, 0.3]], 2), 600).x.copy()
    x[400, 0] = 250
    table = pd.DataFrame(x, pd.date_range("2020", periods=600, name="date"), ["价格", "b"])
    app = click(uploaded("prices.csv", table.to_csv().encode("gbk")), "Simplified Chinese: “价格”")
    assert "250 in “价格” at 2021-02-04" in words(app)
    workspace.set_options("analysis", QUICK["analysis"])
    click(app, "What affects what?")
    workspace.queue.finish(workspace.jobs["analysis"])
    app = unfold(opened("compare"), "The answer above does not rest on it")
    assert "A wild value sways the fit" in words(app)
    app = opened("check")
    assert "'价格' in row 401 (2021-02-04)" in words(app)
    assert "not linear" not in all_text(app)

    click(app, "Treat wild values as missing")
    workspace.queue.finish(workspace.jobs["analysis"])
    assert "Treated 1 wild value" in words(opened("upload"))
    app = opened("compare")
    assert "Supported:" in words(app)
    click(app, "Go back to attempt 1")
    assert "The answer above does not rest on it" in words(opened("compare"))
    assert "“Treat wild values as missing” leads back to attempt 2" in words(opened("check"))


def test_a_report_is_not_taken_for_a_workspace_and_the_next_file_opens(workspace):
    app = ran(opened("export").file_uploader[0].upload("report.html", b"<!doctype html>", "text/html"))
    assert "not a Hidden VAR Lab workspace" in words(app)
    ran(app.file_uploader[0].upload("mine.hvlab", saved.save(workspace.saved()), "application/zip"))
    assert ("The workspace is open" in words(app), len(app.error)) == (True, 0)
