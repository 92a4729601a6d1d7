"""Run a method on the loaded data, and watch it work."""

import streamlit as st

from hvcore.report.figures.errors import trace_figure
from hvcore.report.figures.matrices import heatmap, shared_scale
from hvcore.report.outcome import CALLS
from pages.ui import actions, navigation, running, widgets
from pages.ui.jobs import Job
from pages.ui.method_options import OPTIONS

DESCRIPTIONS = {
    "analysis": "Recommended. Chooses the model, fits it by likelihood, checks it and gives a verdict.",
    "likelihood": "The recommended estimator, with intervals, for a model that you specify.",
    "vem": (
        "The paper's variational EM. It has a small bias that more data does not remove, and no intervals."
    ),
    "covariance": (
        "The paper's covariance method. It works with bell-curve noise, but gives several candidates."
    ),
}

workspace = navigation.begin("Estimate")
data = widgets.require_data(workspace)
awaited = workspace.drafts.get("awaited")


def live(job: Job) -> None:
    if job.latest is None or job.latest.B is None:
        return
    B = job.latest.B if data.truth else job.latest.B * data.deviations / data.deviations[:, None]
    figures = [heatmap(B, data.names, "The links so far", shared_scale(B))]
    if len(job.trace) > 1:
        title = "The bound: higher fits better" if awaited == "vem" else "Log-likelihood: higher fits better"
        figures.append(
            trace_figure(
                job.trace[:: 1 + len(job.trace) // 500], title, "vem" if awaited == "vem" else "likelihood"
            )
        )
    widgets.charts(figures, "live")
    widgets.name_key(data.names)


def cancelled(_: Job) -> None:
    workspace.drafts.pop("awaited", None)
    st.session_state["_cancelled"] = True


if awaited in workspace.jobs:
    st.markdown(f"**{widgets.call_name(awaited)}** is running. You can visit other pages meanwhile.")
if awaited and running.watch(workspace, awaited, live, cancelled):
    st.stop()
if awaited in workspace.results and awaited not in workspace.errors:
    del workspace.drafts["awaited"]
    navigation.go("compare")
if st.session_state.pop("_cancelled", False):
    st.info("The run was cancelled. Your data and earlier results are unchanged.")

call = widgets.remembered(
    st.radio,
    "Method",
    "call",
    "analysis",
    options=list(CALLS),
    format_func=widgets.call_name,
    captions=[DESCRIPTIONS[call] for call in CALLS],
)
with st.expander("Settings"):
    options = OPTIONS[call](data)
if st.button("Run", type="primary"):
    actions.estimate(workspace, call, **options)
    st.rerun()
if any(slot in workspace.results for slot in CALLS):
    navigation.links(compare="See the results so far")
