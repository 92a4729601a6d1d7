"""Every method's links side by side."""

import streamlit as st

from hvcore.report import findings
from hvcore.report.drawing.methods import STYLES
from hvcore.report.figures.errors import method_bars
from hvcore.report.figures.matrices import heatmap, shared_scale
from hvcore.workspace.comparison import compare
from hvcore.workspace.dataset import Dataset
from hvcore.workspace.outcome import Outcome
from pages.server.workspace import Workspace
from pages.ui import actions, navigation, running, terms, widgets
from pages.ui.text import escape

_SETTINGS = {
    "n_hidden": "{} hidden",
    "max_hidden": "at most {} hidden",
    "lags": "lags to {}",
    "max_lags": "lags to at most {}",
    "n_starts": "{} starts",
    "seed": "seed {}",
    "zeros": "links fixed at zero",
    "inputs": "your inputs",
    "same_step": "same-step effects",
    "sensor_noise": "sensor noise",
    "volatility": "calm and stormy spells",
    "own_lags": "own lags to {}",
    "driver_lags": "a driver over {} steps",
    "thorough": "a thorough search",
}


def show(workspace: Workspace, data: Dataset) -> None:
    calls, current = actions.one_call_a_method(workspace), workspace.current()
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
            st.markdown(f"**{widgets.call_name(call)}**")
            running.watch(workspace, call)
    if any(call not in current | workspace.jobs | workspace.errors for call in calls):
        st.button(
            "Run the remaining methods",
            type="primary",
            on_click=workspace.drafts.update,
            kwargs={"run_all": True},
        )
    units = "" if data.truth else ", in standard deviations"
    scored = ", and each error is over those alone" * bool(errors)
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
    words = [
        _SETTINGS[name].format(value)
        for name, value in outcome.options.items()
        if name in _SETTINGS and value not in (False, [], None)
    ]
    if outcome.options.get("feedback") is False:
        words.append("no feedback into what is hidden")
    if outcome.call == "covariance":
        words.append(f"candidate {outcome.candidate + 1}")
    return f"{STYLES[outcome.method].name}: {', '.join(words) or 'the default settings'}."
