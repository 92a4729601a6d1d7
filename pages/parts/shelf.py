"""Every result that the visitor has, of any data, with a way back to each."""

import streamlit as st

from hvcore.report.records import describe_record
from hvcore.workspace.record import Record
from pages.parts import effect_views, event_question
from pages.server.workspace import Workspace
from pages.ui import actions, widgets


def entries(workspace: Workspace, records: list[Record]) -> dict[str, Record]:
    """In the order of their words, which looking at one does not change."""
    found: dict[str, Record] = {}
    for record in sorted(records, key=lambda record: (record.data.key, repr(record.options))):
        words = f"{workspace.title_of(record.data)} · {describe_record(record)}"
        n_alike = sum(other.startswith(words) for other in found)
        found[f"{words} (variant {n_alike + 1})" if words in found else words] = record
    return dict(sorted(found.items()))


def _return_to(workspace: Workspace, record: Record) -> None:
    workspace.show(record)
    workspace.settings["compare_view"] = actions.LINKS
    if record.call == "effect":
        effect_views.ask_as_in(workspace, record)
    if record.call == "event":
        event_question.ask_as_in(workspace, record)


def show(workspace: Workspace) -> None:
    analysed = [(record.data.key, record.inputs) for record in workspace.records if record.call == "analysis"]
    records = [
        record
        for record in workspace.records
        if record.call != "hidden_column"
        and (record.call != "grades" or (record.data.key, record.inputs) not in analysed)
    ]

    def choose() -> None:
        words = entries(workspace, records)
        widgets.bound(
            st.selectbox,
            "Go back to a result",
            "shelf",
            None,
            lambda chosen: _return_to(workspace, words[chosen]) if chosen in words else None,
            options=list(words),
            placeholder="By file, then by question",
        )

    if len(records) > 1 or any(
        workspace.data and record.data.key != workspace.data.key for record in records
    ):
        widgets.fold(f"All your results ({len(records)})", choose, "shelf")
