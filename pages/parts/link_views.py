"""“What affects what?”: the grades, with the model's word where it has one."""

import streamlit as st

from hvcore.links.result import Weighing
from hvcore.report import findings, grades
from hvcore.report.figures.shared import shared_figure
from hvcore.report.rhythm import rhythm_of, rhythm_sentence
from hvcore.report.shared import about_course, node_names, shared_sentence
from hvcore.var.checks.result import without_p
from hvcore.workspace.dataset import Dataset
from hvcore.workspace.drivers import SharedCourse, is_in_utc, shared_courses
from hvcore.workspace.outcome import CALLS, Outcome, weighing_of
from hvcore.workspace.record import Record
from pages.parts import grade_views, knowledge, shared_views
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
        if workspace.was_cancelled("analysis") or CALLS.keys() & workspace.jobs:
            actions.grade(workspace)
        else:
            actions.fit(workspace, "analysis")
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
        _grades_first(workspace, data, record, weighing)
    navigation.ways_on(
        **{"check": "Check the model"} if outcome else {},
        estimate="Choose a method myself",
        export="Save or export",
    )


def _grades_first(workspace: Workspace, data: Dataset, record: Record, weighing: Weighing) -> None:
    """After the sentence: the picture, one next step, and the rest in folds."""
    shared = shared_courses(data, record.result)
    with st.container():
        if shared:
            clue = rhythm_sentence(rhythm_of(shared[0]), is_in_utc(data)) if len(shared) == 1 else ""
            terms.say(escape(f"{shared_sentence(shared, weighing)} {clue}"))
        grade_views.pictures(workspace, weighing, shared)
        if roles := knowledge.in_force(workspace, data):
            st.caption(escape(roles))
    with st.container():
        grade_views.next_step(workspace, data, weighing, shared)

    def what_is_known() -> None:
        if shared and not shared[0].is_from_model:
            st.caption(
                "If one of those that move together is set from outside, say so: that gives a direction."
            )
        knowledge.panel(workspace, data)
        if shared or (weighing.pairs["grade"].isin(grades.STANDING)).any():  # Else it was the next step.
            grade_views.offer_roles(workspace, data, weighing, "known")

    widgets.fold("What do you know? Give a column a role", what_is_known)
    if len(weighing.names) > 1:
        widgets.fold(
            "Why the other links do not stand, and how to read this",
            lambda: grade_views.reasons(workspace, weighing, shared),
        )
    with st.container():
        _model_line(workspace, data, record)
        advice.show_history(workspace, data, record.result)
    grade_views.link_by_link(workspace, data, weighing)


def _run_status(workspace: Workspace, data: Dataset) -> bool:
    is_running = fitting.show_run(workspace, data, "analysis", live=False)
    fitting.say_if_cancelled()
    return is_running


def _model_first(workspace: Workspace, data: Dataset, record: Record) -> None:
    outcome: Outcome = record.result
    widgets.verdict(outcome)
    knowledge.say_what_is_ignored(workspace, [record.call])
    (model := ModelView(workspace, record)).graphs()
    terms.say(bullets(list(map(without_p, findings.sentences(outcome)))))
    if shared := shared_courses(data, outcome):
        widgets.fold("What the series share, over time", lambda: _what_is_shared(data, shared))
    if not _run_status(workspace, data) and outcome.analysis is None:
        advice.offer_verdict(workspace, data, outcome)
    advice.show_history(workspace, data, outcome)
    if outcome.analysis:
        grade_views.link_by_link(workspace, data, outcome.analysis.weighing)
    model.details()


def _what_is_shared(data: Dataset, shared: list[SharedCourse]) -> None:
    titles = node_names(len(shared))
    widgets.charts(
        [shared_figure(one, title) for one, title in zip(shared, titles, strict=True)], "shared", 2
    )
    st.caption(escape(f"{about_course(shared[0])} It may be several things."))
    shared_views.hold_against(data, shared)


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
        if outcome.is_supported:
            terms.say(bullets(findings.sentences(outcome)))
        else:
            widgets.verdict(outcome)
            if not is_running:
                advice.show_remedies(workspace, advice.problems(data, outcome), "compare")
                advice.offer_zeros(workspace, data, outcome)
        (model := ModelView(workspace, record)).graphs()
        model.details()

    if outcome.is_supported:
        widgets.verdict(outcome)
    widgets.fold(_LINES.get(outcome.analysis.verdict, f"{_MODEL}, link by link"), inside, "model")
