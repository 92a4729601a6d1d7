"""Show a job while it waits and runs."""

from collections.abc import Callable

import streamlit as st

from pages.server.jobs import Job
from pages.server.workspace import Workspace
from pages.ui.text import escape

_RUNNING_EVERY, _WAITING_EVERY = 0.5, 1.5
"""Seconds between refreshes. A waiting visitor has little to see, and there may be many of them."""


def watch(
    workspace: Workspace,
    slot: str,
    live: Callable[[Job], object] | None = None,
    on_cancel: Callable[[Job], object] | None = None,
) -> bool:
    """Progress and Cancel while `slot` has a job, or its error if it failed. Returns whether it has one.

    `live` draws the job's partial results. The whole page refreshes when the job ends.
    """
    if slot in workspace.errors:
        st.error(escape(workspace.errors[slot]))
    if (job := workspace.jobs.get(slot)) is None:
        return False
    was_waiting = job.started is None and workspace.queue.place(job) > 1

    @st.fragment(run_every=_WAITING_EVERY if was_waiting else _RUNNING_EVERY)
    def poll() -> None:
        if job.done.is_set() or workspace.jobs.get(slot) is not job or (was_waiting and job.started):
            st.rerun()
        if place := workspace.queue.place(job):
            st.progress(0, f"Waiting for a turn: you are number {place} in the queue")
        else:
            st.progress(
                *(
                    (job.latest.fraction, escape(job.clock.caption(job.latest)))
                    if job.latest
                    else (0, "Starting")
                )
            )
        if st.button("Cancel", key=f"cancel_{slot}"):
            workspace.cancel(slot)
            if on_cancel:
                on_cancel(job)
            st.rerun()
        if live and job.latest:
            live(job)

    poll()
    return True
