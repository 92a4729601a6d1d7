"""Show a method while it fits the loaded data."""

import streamlit as st

from hvcore.report.figures.errors import trace_figure
from hvcore.report.figures.matrices import heatmap, shared_scale
from hvcore.report.records import call_name
from hvcore.workspace.dataset import Dataset
from pages.server.jobs import Job
from pages.server.workspace import Workspace
from pages.ui import actions, running, widgets


def show_run(workspace: Workspace, data: Dataset, call: str, live: bool = True) -> bool:
    """Progress, the links so far and Cancel, or how the run ended. Returns whether it still runs."""

    def links_so_far(job: Job) -> None:
        if job.latest is None or job.latest.B is None:
            return
        B = job.latest.B if data.truth else data.in_deviations(job.latest.B)
        figures = [heatmap(B, data.names, "The links so far", shared_scale(B))]
        if len(job.trace) > 1:
            title = "The bound: higher fits better" if call == "vem" else "Log-likelihood: higher fits better"
            figures.append(trace_figure(job.trace[:: 1 + len(job.trace) // 500], title, call))
        widgets.charts(figures, f"live_{call}")
        widgets.name_key(data.names)

    def cancelled(_: Job) -> None:
        actions.give_up(workspace)
        st.session_state["_cancelled"] = True

    if call in workspace.jobs and live:
        st.markdown(f"**{call_name(call)}** is running. You can visit other pages meanwhile.")
    elif call in workspace.jobs:
        st.caption("The hidden-series model is running. If it passes its checks, it sharpens this answer.")
    return running.watch(workspace, call, links_so_far if live else None, cancelled)


def say_if_cancelled() -> None:
    if st.session_state.pop("_cancelled", False):
        st.info("The run was cancelled. Your data, its grades and earlier results are unchanged.")
