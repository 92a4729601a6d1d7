"""Each lesson's control and live picture."""

from functools import partial
from typing import Any

import streamlit as st

from hvcore.report.figures.series import series_figure
from hvcore.report.lessons.controls import (
    CONTROLS,
    FAILURE_OPTIONS,
    SCENES,
    failed_checks,
    flawed_data,
    marks_of,
)
from hvcore.report.lessons.offline import lessons_file
from hvcore.report.lessons.texts import FLAW_NAMES
from hvcore.workspace.outcome import run_method
from pages.server.workspace import Workspace
from pages.ui import navigation, running, stage, widgets
from pages.ui.text import bullets

_FILE = "lessons_file"
"""Its slot, and its key in the queue, so that it is made once for all visitors."""
_PRESS = f"""<script>{{
    const timer = setInterval(() => {{
        const button = document.querySelector(".st-key-{_FILE} [data-testid=stDownloadButton] button");
        if (button) clearInterval(timer), button.click();
    }}, 100);
}}</script>"""


def show(workspace: Workspace, lesson: str) -> Any:
    """Returns the control's value."""
    (label, values, default), key = CONTROLS[lesson], f"value_{lesson}"
    if lesson == "failure":
        flaw = widgets.remembered(
            st.radio, label, key, default, options=values, format_func=FLAW_NAMES.get, horizontal=True
        )
        _failure(workspace, flaw)
        return flaw
    index = values.index(value if (value := workspace.settings.get(key)) in values else default)
    marks, scenes = marks_of(lesson), list(map(SCENES[lesson], values))
    stage.slider(
        f"stage_{lesson}", label, marks, scenes, index, lambda i: go_to(workspace, lesson, values[i])
    )
    return values[index]


def go_to(workspace: Workspace, lesson: str, value: Any) -> None:
    workspace.settings[f"value_{lesson}"] = value
    if lesson == "failure":
        _analyse(workspace, value)


def _analyse(workspace: Workspace, flaw: str) -> None:
    slot = f"lesson_{flaw}"
    workspace.start(slot, partial(run_method, flawed_data(flaw), "analysis", FAILURE_OPTIONS), key=slot)


def _failure(workspace: Workspace, flaw: str) -> None:
    widgets.chart(series_figure(flawed_data(flaw).frame), "lesson")
    if (outcome := workspace.results.get(f"lesson_{flaw}")) is not None:
        widgets.verdict(outcome)
        st.markdown(bullets(failed_checks(outcome)))
    elif not running.watch(workspace, f"lesson_{flaw}"):
        st.button("Run the analysis", on_click=_analyse, args=(workspace, flaw))


def offer_file(workspace: Workspace) -> None:
    """The first press starts the work, and the browser saves the file when that has ended."""
    label, visit = "Save all lessons as one file", navigation.this_visit()
    tip = "With Start. It works without a server or a network: put it on a course page, or in an e-mail."
    if (text := workspace.results.get(_FILE)) is not None:
        with st.container(key=_FILE):
            st.download_button(label, lambda: text, "lessons.html", "text/html", help=tip, on_click="ignore")
            if visit.pop(_FILE, False):
                st.html(_PRESS, unsafe_allow_javascript=True)
    elif not running.watch(workspace, _FILE) and st.button(label, help=tip):
        workspace.start(_FILE, lessons_file, key=_FILE)
        visit[_FILE] = True
        st.rerun()
