"""The data and the result that a page is about."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from hvcore.report.records import call_name
from hvcore.workspace.dataset import Dataset, simulated
from hvcore.workspace.outcome import CALLS
from hvcore.workspace.record import Record
from hvcore.workspace.sharing import recipe_from_plain
from pages.server.workspace import Workspace
from pages.ui import navigation
from pages.ui.text import bullets, escape
from pages.ui.widgets import bound, friendly_errors

BUILT = "Your system"


def require_data(workspace: Workspace, in_use: Callable[[Dataset], Dataset] = lambda data: data) -> Dataset:
    """The loaded data. Without any, the page ends here by saying how to get some. `in_use` gives the part of
    its file that this page works on."""
    with st.container():
        _offer_built_system(workspace)
        _say_what_upload_waits_for(workspace)
        if workspace.data is None:
            if workspace.unusable:
                st.error(escape(workspace.unusable))
                navigation.ways_on(upload="Change that on Upload")
                st.stop()
            st.info("There is no data yet. Simulate a system, or bring your own file.")
            navigation.ways_on(
                build="Build a system", upload="Upload a file", start="See the one-minute example"
            )
            st.stop()
        data = in_use(workspace.data)
        words = f"**Data:** {navigation.describe_data(data)}"
        if data.notes:
            with st.expander(words, type="compact"):
                st.caption(bullets(data.notes))
        else:
            st.caption(words)
    return workspace.data


def _say_what_upload_waits_for(workspace: Workspace) -> None:
    desk, data = workspace.desk, workspace.data
    if desk.failure and not desk.has_failed_change:
        st.warning(f"{escape(desk.failure[0].title)} has not been read. Upload says why.")
    elif data and desk.draft and desk.draft.source == data.source and desk.draft.is_unsettled_log:
        st.warning("This file looks like a log. Upload asks whether to add up its rows.")


def _offer_built_system(workspace: Workspace) -> None:
    """Changes on Build are not silently left behind. They are taken up at once if that loses nothing."""
    if not workspace.drafts.get("build_changed"):
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        if workspace.data is not None:
            st.warning("The system on Build was changed after this data was loaded.")
        if workspace.data is None or st.button("Use the system from Build"):
            with friendly_errors():
                workspace.load(simulated(recipe_from_plain(workspace.settings["build"]), BUILT))
                st.rerun()


def choose_outcome(workspace: Workspace) -> Record:
    """One of the models of the loaded data. Without any, the page ends here."""
    models = {call: record for call, record in workspace.answers().items() if record.call in CALLS}
    is_running = bool(CALLS.keys() & workspace.jobs)
    if is_running:
        st.info("A run is under way. This page refreshes when it ends.")
    if not models:
        if not is_running:
            st.info("This page needs a model, and none has been fitted.")
        navigation.ways_on(estimate="Choose a method")
        st.stop()
    return choose(workspace, models)


def choose(workspace: Workspace, records: dict[str, Record]) -> Record:
    """The one that was last looked at, with a switch if there are several."""
    key = workspace.own("shown")
    call = wanted if (wanted := workspace.settings.get(key)) in list(records) else list(records)[-1]
    if len(records) > 1:
        bound(
            st.radio,
            "Result",
            "shown",
            call,
            partial(workspace.settings.__setitem__, key),
            options=[call for call in CALLS if call in records],
            format_func=call_name,
            horizontal=True,
            label_visibility="collapsed",
        )
    return records[call]
