"""The user's question, with its answer and picture."""

import streamlit as st

from pages.parts import all_methods, effect_views, event_views, knowledge, link_views, shelf
from pages.ui import actions, loaded, navigation, widgets

VIEWS = {
    actions.LINKS: link_views.show,
    actions.EFFECT: effect_views.show,
    actions.EVENT: event_views.show,
    actions.ALL_METHODS: all_methods.show,
}

workspace = navigation.begin("Answers")
if workspace.drafts.get("awaited") not in (*workspace.jobs, *workspace.errors):
    workspace.drafts.pop("awaited", None)  # Seen, so the page of methods need not lead here again.


def switch() -> None:
    if workspace.settings["compare_view"] == actions.ALL_METHODS:
        workspace.drafts["run_all"] = True


with st.container(horizontal=True):
    data = loaded.require_data(workspace)
    question = widgets.remembered(
        st.segmented_control,
        "Question",
        "compare_view",
        actions.LINKS,
        options=list(actions.QUESTIONS),
        format_func=actions.QUESTIONS.get,
        required=True,
        label_visibility="collapsed",
        on_change=switch,
    )
with st.container():
    if question != actions.EVENT:  # It needs neither the grades nor the model.
        knowledge.follow_roles(workspace)
    if workspace.drafts.pop("run_all", False):
        actions.run_all(workspace)
VIEWS[question](workspace, data)
shelf.show(workspace)
navigation.watch_jobs(workspace)
