"""Every method's links side by side."""

import streamlit as st

from hvcore.report import findings
from hvcore.report.drawing.methods import STYLES
from hvcore.report.figures.errors import method_bars
from hvcore.report.figures.matrices import heatmap, shared_scale
from hvcore.report.records import call_name, describe_options
from hvcore.support.words import listing
from hvcore.workspace.comparison import compare
from hvcore.workspace.dataset import Dataset
from hvcore.workspace.outcome import Outcome
from pages.parts import knowledge
from pages.server.workspace import Workspace
from pages.ui import actions, navigation, running, terms, widgets
from pages.ui.text import escape


def show(workspace: Workspace, data: Dataset) -> None:
    calls, current = actions.calls_to_compare(workspace), workspace.current()
    outcomes = [current[call].result for call in calls if call in current]
    found = [compare(data, outcome, data.truth is None) for outcome in outcomes]
    answers = {answer.method: answer for one in found[::-1] for answer in one.answers}
    matrices = {method: answers[method].effects[1] for method in STYLES if method in answers}
    errors = {method: error for one in found[::-1] for method, error in one.first_lag_errors.items()}
    if errors:
        terms.answer(escape(findings.ranking_sentence(errors)))
    elif matrices:
        terms.answer("Real data has no known truth, so look for where the methods agree.")
    scale = shared_scale(0 * data.deviations, *matrices.values())
    figures = [
        heatmap(B, data.names, STYLES[method].name, scale, most_height=230) for method, B in matrices.items()
    ]
    if errors:
        figures.append(
            method_bars({m: errors[m] for m in STYLES if m in errors}, "Typical error (RMSE)", row=36)
        )
    widgets.charts(figures, "all", 3 if len(data.names) <= 5 and len(figures) != 4 else 2)
    widgets.name_key(data.names)
    for call in calls:
        if call in workspace.jobs or call in workspace.errors:
            st.markdown(f"**{call_name(call)}**")
            running.watch(workspace, call)
    if left := [call for call in calls if call not in current and call not in workspace.jobs]:
        if cancelled := [call_name(call) for call in left if workspace.was_cancelled(call)]:
            st.caption(f"You cancelled: {listing(cancelled)}.")
        if st.button("Run the remaining methods", type="primary"):
            actions.run_all(workspace)
            st.rerun()
    knowledge.say_what_is_ignored(workspace, [call for call in calls if call in current])
    units = "" if data.truth else ", in standard deviations"
    scored = ", and each error is over those alone" if errors else ""
    terms.caption(
        f"Effects one step later{units}{scored}. These are raw estimates: only the full analysis's verdict "
        f"makes a link a finding. {escape(' '.join(map(_how_it_ran, outcomes)))}"
    )
    navigation.ways_on(
        estimate="Change a method's settings",
        check="Measure the errors on real data, by hiding a column",
        study="Errors against the length of the data",
    )


def _how_it_ran(outcome: Outcome) -> str:
    words = [describe_options(outcome.options) or "the default settings"]
    if outcome.call == "covariance":
        words.append(f"candidate {outcome.candidate + 1}")
    return f"{call_name(outcome.call)}: {', '.join(words)}."
