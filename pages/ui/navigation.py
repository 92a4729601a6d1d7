"""The list of pages, and what every page begins with."""

from pathlib import Path
from typing import Any

import streamlit as st
from streamlit.navigation.page import StreamlitPage

from hvcore.support.words import listing
from hvcore.workspace.dataset import Dataset
from hvcore.workspace.sizes import MB, held_bytes
from pages.server import internals, memory, visitors
from pages.server.workspace import Run, Workspace
from pages.ui.text import bullets, escape

_FOLDER = Path(__file__).resolve().parent.parent
# A page's address is its file's stem. Any other would give "Page not found" on a cold server.
# Pages have no icons, because the browser would fetch the current one from a font server as its tab's.
_SECTIONS = {
    "Learn": {"start": "Start", "lessons": "Lessons", "mystery": "Mystery", "study": "Study"},
    "Your data": {
        "upload": "Upload",
        "build": "Build",
        "estimate": "Choose a method",
        "compare": "Answers",
        "check": "Check the model",
        "what_if": "What if",
        "export": "Save and export",
    },
}
TITLES = {stem: title for section in _SECTIONS.values() for stem, title in section.items()}
_STYLE = f"<style>{Path(__file__).with_name('page.css').read_text(encoding='utf-8')}</style>"
_CAMERA = f"<script>{Path(__file__).with_name('camera.js').read_text(encoding='utf-8')}</script>"
NAME = "Hidden VAR Lab"


def page(stem: str) -> StreamlitPage:
    return st.Page(_FOLDER / f"{stem}.py", title=TITLES[stem], default=stem == "start")


def route() -> StreamlitPage:
    st.session_state["_routed"] = True
    st.set_page_config(page_title=NAME, layout="wide")
    pages = {name: [page(stem) for stem in stems] for name, stems in _SECTIONS.items()}
    return st.navigation(pages, expanded=True)


def begin(title: str, lead: str = "") -> Workspace:
    """The first call of every page. `title` and `lead` are Markdown."""
    if not st.session_state.get("_routed"):
        # A deep link to a cold server runs the page without app.py. Routing once ends that mode.
        route()
        st.rerun()
    workspace = visitors.workspace()
    if st.session_state.get("_page", {}).get("title") != title:
        st.session_state["_page"] = {"title": title}
    with st.container(key="cookie"):
        st.html(_STYLE)
        st.html(_CAMERA, unsafe_allow_javascript=True)
        visitors.leave_cookie()
    st.html(f'<p class="brand">{NAME}</p>')
    st.header(title, anchor=False)
    if lead:
        st.markdown(lead)
    with st.container():
        if workspace.desk.waiting:
            _read_waiting_file(workspace)
        workspace.collect()
        if workspace.notices:
            st.warning(bullets(workspace.notices))
            st.button("Dismiss this notice", on_click=workspace.notices.clear)
    while workspace.news:
        st.toast(escape(workspace.news.pop(0)), duration="long")
    with st.sidebar:
        loaded = describe_data(workspace.data) if workspace.data else "no data yet. Build or upload some."
        st.caption(f"**Loaded:** {loaded}")
        this_visit()["watched"] = workspace.runs
        if workspace.runs:
            _running(workspace, workspace.runs, title)
    return workspace


def this_visit() -> dict[str, Any]:
    """What this tab remembers until it goes to another page."""
    state: dict[str, Any] = st.session_state["_page"]
    return state


def _read_waiting_file(workspace: Workspace) -> None:
    """On any page, since the visitor may have left Upload while it was being read."""
    desk, status = workspace.desk, st.progress(0, "Waiting to read the file")
    with workspace.reading:
        if desk.waiting:
            internals.forget_widgets()
            if len(desk.waiting.content) > MB:
                memory.release()
            room = visitors.room() - held_bytes(workspace.data, workspace.records)
            desk.read_waiting(room, lambda report: status.progress(report.fraction, report.message))
    status.empty()
    if desk.dropped:
        workspace.notices.append(
            f"To make room, Upload no longer has {listing(desk.dropped)}. Give it a file again to go on."
        )
        desk.dropped = []


def watch_jobs(workspace: Workspace) -> None:
    """For a page that may start a job while it is drawn."""
    visit = this_visit()
    if fresh := [run for run in workspace.runs if run not in visit["watched"]]:
        with st.sidebar:
            _running(workspace, fresh, f"{visit['title']}, later")


def _running(workspace: Workspace, runs: list[Run], title: str) -> None:
    """Keeps a run in sight on every page, and refreshes the page when it ends."""

    def poll() -> None:
        for number, run in enumerate(runs):
            job = run.job
            if job.done.is_set():
                st.rerun()
            if job.cancel.is_set():  # It may take a while to stop, beside the run that replaced it.
                continue
            words = "Working" if job.started else "Waiting for a turn"
            is_elsewhere = job not in workspace.jobs.values() and run in workspace.runs
            if is_elsewhere:
                words += f": {escape(run.title)}"
            st.progress(job.latest.fraction if job.latest else 0, words)
            if is_elsewhere and st.button("Stop it", key=f"stop_{title}_{number}"):
                workspace.stop(run)
                st.rerun()

    # Each page's is another fragment, so that `forget_fragments` ends it for good.
    poll.__qualname__ += title
    st.fragment(poll, run_every=1)()


def describe_data(data: Dataset) -> str:
    """Markdown."""
    rows, chosen = data.frame.shape
    n_unused = data.origin.as_read.shape[1] - chosen - len(data.control_names) if data.origin else 0
    series = f"{chosen} of {data.origin.as_read.shape[1]:,}" if data.origin and n_unused > 0 else chosen
    return f"{escape(data.title)} ({'simulated, ' if data.truth else ''}{series} series, {rows:,} rows)"


def ways_on(**labels: str) -> None:
    """A row of ways on, by page."""
    with st.container(horizontal=True):
        for stem, label in labels.items():
            st.page_link(page(stem), label=f"**{label}** →")


def go(stem: str) -> None:
    internals.forget_fragments()
    st.switch_page(page(stem))
