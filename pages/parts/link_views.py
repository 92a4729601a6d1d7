"""“What affects what?”: the grades, with the model's word where it has one."""

import streamlit as st

from hvcore.report import findings, grades
from hvcore.var.checks.result import without_p
from hvcore.workspace.dataset import Dataset
from hvcore.workspace.outcome import CALLS, Outcome, weighing_of
from hvcore.workspace.record import Record
from pages.parts import grade_views, knowledge
from pages.parts.model_views import ModelView
from pages.server.workspace import Workspace
from pages.ui import actions, advice, fitting, loaded, navigation, terms, widgets
from pages.ui.text import bullets, escape

_MODEL = "The hidden-series model"
_LINES = {
    "rejected": f"{_MODEL} does not describe this data. The answer above does not rest on it.",
    "ambiguous": f"{_MODEL} cannot single out the links. The answer above does not rest on it.",
}


def show(workspace: Workspace, data: Dataset) -> None:
    if not workspace.answers() and "analysis" not in workspace.errors:
        actions.grade(workspace)
    if not (answers := workspace.answers()):
        st.error(escape(workspace.errors.get("analysis", "")))
        navigation.ways_on(upload="Choose other series", estimate="Choose a method")
        return
    record = loaded.choose(workspace, answers)
    weighing, outcome = weighing_of(record.result), record.result if record.call in CALLS else None
    if weighing:
        terms.answer(escape(grades.headline(weighing)))
    # The grades lead, unless the model has the last word and can be held against the truth.
    if outcome and (weighing is None or (outcome.is_supported and data.truth)):
        _model_first(workspace, data, record)
    elif weighing:
        picture, beside = st.columns([5, 3], gap="medium")
        with picture:
            grade_views.graphs(workspace, weighing)
        with beside:
            knowledge.panel(workspace, data)
            grade_views.next_step(workspace, data, weighing)
        _model_line(workspace, data, record)
        advice.show_history(workspace, data, record.result)
        grade_views.link_by_link(workspace, data, weighing)
    navigation.ways_on(
        **{"check": "Check the model"} if outcome else {},
        estimate="Choose a method myself",
        export="Save or export",
    )


def _run_status(workspace: Workspace, data: Dataset) -> bool:
    is_running = fitting.show_run(workspace, data, "analysis", live=False)
    fitting.say_if_cancelled()
    return is_running


def _model_first(workspace: Workspace, data: Dataset, record: Record) -> None:
    outcome: Outcome = record.result
    widgets.verdict(outcome)
    (model := ModelView(workspace, record)).graphs()
    terms.say(bullets(list(map(without_p, findings.sentences(outcome)))))
    if not _run_status(workspace, data) and outcome.analysis is None:
        advice.offer_verdict(workspace, data, outcome)
    advice.show_history(workspace, data, outcome)
    if outcome.analysis:
        grade_views.link_by_link(workspace, data, outcome.analysis.weighing)
    model.details()


def _model_line(workspace: Workspace, data: Dataset, record: Record) -> None:
    is_running = _run_status(workspace, data)
    if record.call == "grades":
        if not is_running and st.button(
            "Run the hidden-series model",
            help="If it passes its checks, it can confirm a link or rule it out.",
        ):
            actions.analyse(workspace)
        return
    outcome: Outcome = record.result
    assert outcome.analysis is not None

    def inside() -> None:
        if not outcome.is_supported:
            widgets.verdict(outcome)
            if not is_running:
                advice.show_remedies(workspace, advice.problems(data, outcome), "compare")
                advice.offer_zeros(workspace, data, outcome)
        (model := ModelView(workspace, record)).graphs()
        model.details()

    if outcome.is_supported:
        widgets.verdict(outcome)
        terms.say(bullets(findings.sentences(outcome)))
    widgets.fold(_LINES.get(outcome.analysis.verdict, f"{_MODEL}, link by link"), inside, "model")
