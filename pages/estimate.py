"""Run a method on the loaded data, and watch it work."""

import streamlit as st

from hvcore.report.drawing.methods import WHEN_TO_USE
from hvcore.report.records import call_name, describe_options
from hvcore.workspace.dataset import simulated
from hvcore.workspace.outcome import CALLS
from pages.parts import knowledge, method_options
from pages.parts.builder import Builder
from pages.ui import actions, fitting, loaded, navigation, widgets
from pages.ui.text import escape

workspace = navigation.begin("Choose a method")
visit = navigation.this_visit()
if workspace.data is None and workspace.desk.draft is None and workspace.desk.failure is None:
    with widgets.friendly_errors():
        builder = Builder(workspace)
        workspace.load(simulated(builder.recipe(), loaded.BUILT))
        visit["stand_in"] = builder.preset or "your own"
        st.rerun()
data = loaded.require_data(workspace)
with st.container():
    if "stand_in" in visit and data.title == loaded.BUILT:
        st.caption(
            f"You had no data yet, so this is simulated from the system on Build ({visit['stand_in']}). "
            "Change it there, or upload a file."
        )

running = [call for call in CALLS if call in workspace.jobs]
if chosen := [call for call in running if call != "analysis"]:  # The full analysis also starts by itself.
    visit.setdefault("awaited", chosen[0])
with st.container():
    for call in running:
        fitting.show_run(workspace, data, call)
if (awaited := visit.get("awaited")) in running:
    st.stop()
visit.pop("awaited", None)
is_ready = awaited in workspace.current() and awaited not in workspace.errors
if awaited and is_ready and not workspace.was_cancelled(awaited):
    workspace.settings.update({"compare_view": actions.LINKS, workspace.own("shown"): awaited})
    navigation.go("compare")
with st.container():
    fitting.say_if_cancelled()

call = widgets.remembered(
    st.radio,
    "Method",
    "call",
    "analysis",
    options=list(CALLS),
    format_func=call_name,
    captions=[WHEN_TO_USE[call] for call in CALLS],
)
with st.expander("Settings"):
    method_options.show(workspace, data, call)
with st.container():
    if changed := describe_options(workspace.options(call)):
        st.caption(escape(f"Your settings for this method and this data: {changed}."))
    knowledge.say_what_is_ignored(workspace, [call])
    if call in workspace.errors:
        st.error(escape(workspace.errors[call]))
buttons = st.container(horizontal=True)
is_pressed = buttons.button("Run", type="primary")
if buttons.button("Run all methods, side by side"):
    actions.run_all(workspace)
    navigation.go("compare")
if is_pressed:
    if call == "analysis":
        actions.analyse(workspace)
    actions.fit_and_show(workspace, call)
    visit["awaited"] = call
    st.rerun()
if workspace.answers():
    navigation.ways_on(compare="See the results so far")
