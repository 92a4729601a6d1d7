"""Every result that the visitor has, of any data, with a way back to each."""

import streamlit as st

from hvcore.report.attempts import describe_plan
from hvcore.support.words import listing
from hvcore.workspace.advising.history import plan_of
from hvcore.workspace.effects import ROLES
from hvcore.workspace.outcome import CALLS
from hvcore.workspace.record import Record
from pages.parts import effect_views, event_question
from pages.server.workspace import Workspace
from pages.ui import actions, widgets


def _describe(record: Record) -> str:
    options = record.options
    if record.call == "effect":
        known = "".join(f", {role} {', '.join(options[role])}" for role in ROLES if role in options)
        what, options = f"how much {options['cause']} moves {options['outcome']}{known}", {}
    elif record.call == "event":
        event = record.result
        who = (
            event.outcome
            if event.outcome == listing(event.treated, 3)
            else f"{event.outcome} of {listing(event.treated, 3)}"
        )
        when = listing(dict.fromkeys(event.by_unit["start"]), 3)
        what, options = f"what the event of {when} changed in {who}, with {len(event.donors)} untouched", {}
    else:
        what = widgets.call_name(record.call) if record.call in CALLS else "what affects what"
    return (
        f"{record.data.title}: {what}. {describe_plan(plan_of(record.data, options))}, "
        f"{len(record.data.frame):,} rows."
    )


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
        for record in reversed(workspace.records)
        if record.call != "hidden_column"
        and (record.call != "grades" or (record.data.key, record.inputs) not in analysed)
    ]

    def choose() -> None:
        words = {f"{number}. {_describe(record)}": record for number, record in enumerate(records, 1)}
        widgets.bound(
            st.selectbox,
            "Go back to a result",
            "shelf",
            None,
            lambda chosen: _return_to(workspace, words[chosen]) if chosen in words else None,
            options=list(words),
            placeholder="The latest is first",
        )

    if len(records) > 1 or any(
        workspace.data and record.data.key != workspace.data.key for record in records
    ):
        widgets.fold(f"All your results ({len(records)})", choose, "shelf")
