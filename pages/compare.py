"""The user's question, with its answer and picture."""

from contextlib import suppress

import streamlit as st

from hvcore.support.errors import InputError
from hvcore.workspace.dataset import Dataset
from hvcore.workspace.events import with_all_series
from pages.parts import all_methods, effect_views, event_views, knowledge, link_views, shelf
from pages.ui import actions, loaded, navigation, widgets

VIEWS = {
    actions.LINKS: link_views.show,
    actions.EFFECT: effect_views.show,
    actions.EVENT: event_views.show,
    actions.ALL_METHODS: all_methods.show,
}

workspace = navigation.begin("Answers")


def in_use(data: Dataset) -> Dataset:
    """An event draws on all the file's series."""
    with suppress(InputError):
        if workspace.settings.get("compare_view") == actions.EVENT:
            return with_all_series(data)
    return data


with st.container(horizontal=True):
    data = loaded.require_data(workspace, in_use)
    question = widgets.remembered(
        st.segmented_control,
        "Question",
        "compare_view",
        actions.LINKS,
        options=list(actions.QUESTIONS),
        format_func=actions.QUESTIONS.get,
        required=True,
        wrap=True,
        label_visibility="collapsed",
        on_change=lambda: navigation.this_visit().update(has_switched=True),
    )
with st.container():
    if question != actions.EVENT:  # It needs neither the grades nor the model.
        knowledge.follow_roles(workspace)
    if navigation.this_visit().pop("has_switched", False) and question == actions.ALL_METHODS:
        actions.run_all(workspace, is_asked_for=False)
VIEWS[question](workspace, data)
shelf.show(workspace)
navigation.watch_jobs(workspace)
