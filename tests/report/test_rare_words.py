"""Sentences and pictures that only some data calls for."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import hvcore
from hvcore.links.result import Weighing, tables_of
from hvcore.report import actions, findings, grades
from hvcore.report.attempts import describe_plan
from hvcore.report.figures import answers
from hvcore.report.figures.grades import evidence_figure
from hvcore.report.figures.graph import graph
from hvcore.report.figures.matrices import cell_text
from hvcore.report.promises import what_can_be_recovered
from hvcore.report.records import describe_options, describe_record
from hvcore.report.scenes.mystery import sketch_scene
from hvcore.report.scenes.stories import recovery_words
from hvcore.report.studies import study_notes
from hvcore.report.views.contents import view_of
from hvcore.report.views.plots import plot
from hvcore.studies.design import Design
from hvcore.studies.rmse import Study
from hvcore.workspace.comparison import compare
from hvcore.workspace.dataset import Origin, Plan, Recipe, from_origin, simulated
from hvcore.workspace.effects import ROLES, effect_options, run_effect
from hvcore.workspace.outcome import Outcome, run_method
from hvcore.workspace.record import Record
from tests.fits import worked_analysis

NO_ROLES = {role: [] for role in ROLES}


def weighing(*links, inputs=()):
    """From x0 to x1, x2 and so on. Each link is its grade, whether Granger finds it, and the cause."""
    rows = [
        {"from": "x0", "to": f"x{place}", "grade": grade, "score": 1, "granger": granger, "because": because}
        for place, (grade, granger, because) in enumerate(links, 1)
    ]
    return Weighing(
        tuple(f"x{place}" for place in range(len(links) + 1)), (), (), *tables_of(rows), inputs=inputs
    )


def test_a_link_that_only_a_closer_look_finds_and_doubts_is_not_called_absent():
    assert "a closer look finds none that stands" in grades.headline(weighing(("doubtful", False, "storms")))


def test_doubts_beyond_the_commonest_three_are_counted():
    lines = grades.doubts(weighing(*(("doubtful", True, cause) for cause in "aabbccde")))
    assert lines[3:] == ["The table gives the reasons against 2 more."]


def test_an_inputs_link_rests_on_the_users_word_and_has_no_other_caveat():
    (line,) = grades.caveats(weighing(("likely", True, ""), inputs=("x0",)))
    assert "The links from 'x0' rest on what you said" in line


def test_findings_beyond_the_first_six_are_counted():
    analysis = worked_analysis()
    many = replace(analysis, _links=pd.concat([analysis.links] * 4))
    assert "The table of links has 2 more." in findings.analysis_sentences(many)


def test_too_few_rows_have_no_picture_of_evidence():
    assert (
        evidence_figure(hvcore.weigh_links(np.random.default_rng(0).normal(size=(5, 2))), "x1", "x2") is None
    )


def test_checks_that_did_not_run_have_no_picture():
    checks = worked_analysis().checks
    empty = {
        name: replace(getattr(checks, name), evidence=np.empty((0, 0)))
        for name in ("independence", "gaussianity")
    }
    with pytest.raises(hvcore.InputError, match="nothing to draw"):
        replace(checks, **empty).plot()


@pytest.mark.parametrize("show", [view_of, plot])
def test_a_new_kind_of_result_is_told_where_to_register(show):
    with pytest.raises(TypeError, match=r"Register one in hvcore\.report\.views"):
        show(object())


def test_the_story_claims_no_success_without_a_supported_model():
    data = simulated(Recipe(hvcore.worked_example(), 2000), "")
    analysis = worked_analysis()
    comparison = compare(data, Outcome("analysis", {}, analysis, analysis.granger, analysis.checks))
    assert [recovery_words(1, comparison, is_supported)[0] for is_supported in (True, False)] == [True, False]


def test_a_mysterys_hidden_node_never_has_a_series_name():
    (sketch,) = sketch_scene(["Something", "b"], np.zeros((3, 3), bool))["pictures"]
    assert len({node["name"] for node in sketch["nodes"]}) == 3


def test_a_system_gets_a_graph_for_each_other_lag_that_has_effects():
    system = hvcore.System(
        np.eye(2) / 2, 2, same_step=np.eye(2, k=1) / 2, later_lags=[np.zeros((2, 2)), np.eye(2, k=1)]
    )
    titles = [figure.layout.title.text for figure in answers.system_figures(system, ("a", "b"))]
    assert titles == ["The matrix A", "Effects within the same step", "Effects 3 steps later"]


def test_what_no_method_estimated_has_no_heatmap():
    data = simulated(Recipe(hvcore.System(np.eye(2) / 2, 2, later_lags=np.eye(2) / 5), 200), "")
    outcome = run_method(data, "likelihood", {"n_hidden": 0})
    assert [len(answers.error_heatmaps(compare(data, outcome), lag)) for lag in (0, 1, 2)] == [0, 2, 0]
    assert answers.loading_heatmaps(data, outcome, False) == []


def test_many_hidden_series_are_numbered():
    arrows = np.eye(8, k=4, dtype=bool)
    figure = graph(1.0 * arrows, arrows, list("abcd"), "", "#1f6fab", hidden_names=list("stuv"))
    assert figure.data[-1].text[4:] == ("z1", "z2", "z3", "z4")


@pytest.mark.parametrize(("value", "text"), [(1234.5, "1e3"), (-2.6e12, "−3e12")])
def test_a_huge_cell_is_written_short(value, text):
    assert cell_text(value, tight=True) == text


def test_a_prepared_series_and_a_switch_are_called_what_they_are():
    rng, plan = np.random.default_rng(0), hvcore.Preparation(detrend=["sales"])
    frame = pd.DataFrame({"promo": 1.0 * (rng.random(50) < 0.3), "sales": rng.normal(size=50)})
    data = from_origin("", Origin("", frame, preparation=plan), hvcore.prepare(frame, plan))
    promo, sales = (actions.subject(data, name) for name in frame)
    said = actions.opening(promo, sales, actions.NUDGE, 1, 5, "day")
    assert ("Set 'promo' once to 1 rather than 0" in said, "'sales' less its trend" in said) == (True, True)


def test_a_result_is_listed_with_all_that_tells_it_from_another():
    data = simulated(Recipe(hvcore.worked_example(), 100, seed=4), "")
    options = effect_options("x1", "x2", NO_ROLES, {"same_step": False, "horizon": 1}, None)
    listed = describe_record(Record(data, "effect", options, run_effect(data, options, None)))
    assert listed.endswith("no effect within the step, sample 4, 100 rows")
    assert "spend zero" in describe_options({"blanks": {"spend": "zero"}})
    assert describe_plan(Plan({"feedback": False})) == "No feedback into what is hidden"


def test_an_input_cannot_be_asked_about_as_an_outcome():
    with pytest.raises(hvcore.InputError, match="You said that nothing acts on 'b'"):
        effect_options("a", "b", NO_ROLES | {"inputs": ["b"]}, {}, None)


def test_spells_promise_what_a_bell_curve_alone_does_not():
    system = hvcore.worked_example("gaussian")
    plain, stormy = (
        " ".join(what_can_be_recovered(Recipe(system, 100, fault=fault), hvcore.check_assumptions(system)))
        for fault in (None, "stormy")
    )
    assert ("recovers the true links" in plain, "recovers the true links" in stormy) == (False, True)


def test_a_study_says_what_each_method_was_told():
    design = Design([100], ["likelihood", "analysis"], fault="noisy", missing=0.1)
    notes = " ".join(study_notes(Study(design, ())))
    for words in ("10% of the values are missing", "that the sensors add noise", "whatever its verdict"):
        assert words in notes
