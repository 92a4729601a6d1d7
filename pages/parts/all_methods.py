"""Every method's links side by side, on Compare."""

import streamlit as st

from hvcore.drawing.methods import STYLES
from hvcore.report import findings
from hvcore.report.figures.errors import method_bars
from hvcore.report.figures.matrices import heatmap, shared_scale
from hvcore.workspace.comparison import compare
from hvcore.workspace.dataset import Dataset
from pages.server.workspace import Workspace
from pages.ui import actions, running, widgets
from pages.ui.text import escape


def show(workspace: Workspace, data: Dataset) -> None:
    calls = actions.one_call_a_method(workspace)
    found = [
        compare(data, workspace.results[call], data.truth is None)
        for call in calls
        if call in workspace.results
    ]
    answers = {answer.method: answer for one in found[::-1] for answer in one.answers}
    matrices = {method: answers[method].effects[1] for method in STYLES if method in answers}
    errors = {method: error for one in found[::-1] for method, error in one.errors.items()}
    if errors:
        st.markdown(f"##### {escape(findings.ranking_sentence(errors))}", anchors=False)
    elif matrices:
        st.markdown("##### Real data has no known truth, so look for where the methods agree.", anchors=False)
    scale = shared_scale(0 * data.deviations, *matrices.values())
    figures = [
        heatmap(B, data.names, STYLES[method].name, scale, most_height=230) for method, B in matrices.items()
    ]
    if errors:
        figures.append(
            method_bars({m: errors[m] for m in STYLES if m in errors}, "Typical error (RMSE)", row=36)
        )
    widgets.charts(figures, "all", 3 if len(data.names) <= 5 else 2)
    widgets.name_key(data.names)
    for call in calls:
        if call in workspace.jobs or call in workspace.errors:
            st.markdown(f"**{widgets.call_name(call)}**")
            running.watch(workspace, call)
    if any(call not in workspace.results | workspace.jobs | workspace.errors for call in calls):
        st.button("Run the remaining methods", type="primary", on_click=actions.run_all, args=(workspace,))
    units = "" if data.truth else ", in standard deviations"
    st.caption(
        f"Effects one step later{units}. Algorithm 2 shows its first candidate. These are raw estimates: "
        "only the answer's verdict makes a link a finding."
    )
