"""The answer with its picture and what to do next, then the model beside Granger and any known truth."""

import streamlit as st

from hvcore.checks.result import without_p
from hvcore.report import findings
from hvcore.workspace.outcome import CALLS, Outcome, weighing_of
from pages.parts import all_methods, grade_views
from pages.parts.model_views import ModelView
from pages.ui import actions, advice, fitting, loaded, navigation, widgets
from pages.ui.text import bullets, escape

workspace = navigation.begin("Compare")


def switch() -> None:
    if workspace.settings["compare_view"] == actions.ALL_METHODS:
        actions.run_all(workspace)


with st.container(horizontal=True):
    data = loaded.require_data(workspace)
    view = widgets.remembered(
        st.segmented_control,
        "View",
        "compare_view",
        actions.ANSWER,
        options=[actions.ANSWER, actions.ALL_METHODS],
        required=True,
        label_visibility="collapsed",
        on_change=switch,
    )
if workspace.drafts.get("awaited") not in (*workspace.jobs, *workspace.errors):
    workspace.drafts.pop("awaited", None)  # Seen, so Estimate need not lead here again.
if view == actions.ALL_METHODS:
    all_methods.show(workspace, data)
    st.stop()

result = loaded.choose_result(workspace)
weighing, outcome = weighing_of(result), result if isinstance(result, Outcome) else None
if weighing:
    grade_views.headline(weighing)


def model_status() -> None:
    if outcome is None:
        if not fitting.show_run(workspace, data, "analysis", live=False):
            fitting.say_if_cancelled()
            if st.button("Run the model", type="primary"):
                actions.analyse(workspace, **workspace.drafts.get("options", {}))
        st.caption(
            "The Likelihood assumes more than the grades. If it passes its checks, it can confirm a link "
            "or rule it out."
        )
        return
    widgets.verdict(outcome)
    if outcome.is_supported:
        st.markdown(bullets(findings.sentences(outcome)))
    elif not any(call in workspace.jobs for call in CALLS):
        advice.show_remedies(workspace, advice.problems(workspace, data, outcome), "compare")
        advice.offer_zeros(workspace, data, outcome)
        st.caption("The grades do not rest on the model, so they hold whatever its verdict.")
    if "analysis" in workspace.errors:
        st.error(escape(workspace.errors["analysis"]))


# The grades lead, unless the model has the last word and can be held against the truth.
model = None
if outcome and (weighing is None or (outcome.is_supported and data.truth)):
    widgets.verdict(outcome)
    (model := ModelView(data, outcome)).graphs()
    st.markdown(bullets(list(map(without_p, findings.sentences(outcome)))))
    if outcome.analysis is None:
        advice.offer_verdict(workspace, data, outcome)
elif weighing:
    picture, beside = st.columns([5, 3], gap="medium")
    with picture:
        grade_views.graphs(weighing)
    with beside:
        model_status()
advice.show_history(workspace, data, result)
if weighing:
    grade_views.link_by_link(weighing)
if outcome is None:
    navigation.ways_on(export="Save or export")
    st.stop()

if model is None:
    st.subheader("Who acts on whom, in the model", anchor=False)
    (model := ModelView(data, outcome)).graphs()
model.sizes()
model.candidates()
model.rest()
navigation.ways_on(check="Check the model", what_if="Try an intervention", export="Save or export")
