"""The data and the result that a page is about."""

from typing import TypeVar

import streamlit as st

from hvcore.weighing.result import Weighing
from hvcore.workspace.dataset import Dataset, simulated
from hvcore.workspace.outcome import CALLS, Outcome, Result
from hvcore.workspace.sharing import recipe_from_plain
from pages.server.workspace import Workspace
from pages.ui import navigation
from pages.ui.text import bullets
from pages.ui.widgets import call_name, friendly_errors, remembered, set_values

Shown = TypeVar("Shown", bound=Result)
BUILT = "Your system"


def require_data(workspace: Workspace) -> Dataset:
    """The loaded data. Without any, the page ends here by saying how to get some."""
    with st.container():
        _offer_built_system(workspace)
        if workspace.data is None:
            st.info("There is no data yet. Simulate a system, or bring your own file.")
            navigation.ways_on(
                build="Build a system", upload="Upload a file", start="See the one-minute example"
            )
            st.stop()
        if workspace.data.notes:
            with st.expander(f"**Data:** {navigation.describe_data(workspace)}", type="compact"):
                st.caption(bullets(workspace.data.notes))
        else:
            st.caption(f"**Data:** {navigation.describe_data(workspace)}")
    return workspace.data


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


def choose_outcome(workspace: Workspace) -> Outcome:
    """One of the methods' results for the loaded data. Without any, the page ends here."""
    return _choose(workspace, {slot: result for slot, result in workspace.results.items() if slot in CALLS})


def choose_result(workspace: Workspace) -> Result:
    """The same, but the grades stand in for a full analysis that has not ended."""
    results: dict[str, Result] = {}
    for slot, result in workspace.results.items():
        if slot in CALLS or (slot == "grades" and "analysis" not in workspace.results):
            results["analysis" if slot == "grades" else slot] = result
    return _choose(workspace, results, told=isinstance(results.get("analysis"), Weighing))


def _choose(workspace: Workspace, results: dict[str, Shown], told: bool = False) -> Shown:
    """By default the newest. With `told`, the page itself shows that the analysis is running."""
    is_running = any(slot in workspace.jobs for slot in CALLS)
    if is_running and not (told and "analysis" in workspace.jobs):
        st.info("A run is under way. This page refreshes when it ends.")
    if not results:
        if not is_running:
            graded = "grades" in workspace.results
            st.info(
                "This page needs a model, and none has been fitted."
                if graded
                else "Nothing has been estimated for this data yet."
            )
        navigation.ways_on(estimate="Go to Estimate")
        st.stop()
    newest = list(results)[-1]
    if workspace.drafts.get("all_methods") and "analysis" in results:
        newest = "analysis"  # The others were run to be compared, and only this has a verdict.
    if len(results) == 1:
        return results[newest]
    if workspace.drafts.get("newest") != id(results[newest]):
        workspace.drafts["newest"] = id(results[newest])
        set_values(shown=newest)
    options = [slot for slot in CALLS if slot in results]
    return results[
        remembered(
            st.radio,
            "Result",
            "shown",
            newest,
            options=options,
            format_func=call_name,
            horizontal=True,
            label_visibility="collapsed",
        )
    ]
