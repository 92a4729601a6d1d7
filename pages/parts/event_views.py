"""“What did this event change?”: the chart to click, the answer, and its pictures."""

from functools import partial
from typing import Any

import streamlit as st

from hvcore.events.result import EventEffect, written_ways
from hvcore.report.figures.event import course_figure, gap_figure, start_figure, weights_figure
from hvcore.support.errors import InputError
from hvcore.workspace.dataset import Dataset
from hvcore.workspace.events import run_event, series_of, with_all_series
from hvcore.workspace.record import Record
from pages.parts import event_question
from pages.server.workspace import Workspace
from pages.ui import navigation, terms, widgets
from pages.ui.text import bullets, escape


def show(workspace: Workspace, data: Dataset) -> None:
    main, beside = st.columns([5, 3], gap="medium")
    with beside:
        try:
            whole = with_all_series(data)
        except InputError as error:
            st.error(escape(error))
            return
        options, unit = event_question.ask(workspace, whole)
        if whole.origin and (n_unused := whole.origin.as_read.shape[1] - whole.table.shape[1]) > 0:
            st.caption(f"{n_unused:,} more of the file's series can be chosen on Upload.")
    with main:
        if options["start"] is None:
            terms.answer("When did it begin? Click that time on the chart.")
        elif event := _estimate(workspace, data, options):
            _answer(workspace, event)
            return
        _chart_to_click(workspace, whole, options["outcome"], unit)


def _chart_to_click(workspace: Workspace, data: Dataset, outcome: str | list[str], unit: str | None) -> None:
    def choose(start: str) -> None:
        event_question.set_start(workspace, start)
        workspace.drafts["start_clicks"] = clicks + 1  # A fresh chart has no selection left over.

    clicks = workspace.drafts.get("start_clicks", 0)
    with widgets.friendly_errors():
        series, labels = series_of(data, outcome if isinstance(outcome, str) else outcome[0], unit)
        widgets.chart(start_figure(series, labels), f"event_start_{clicks}", choose)


def _estimate(workspace: Workspace, data: Dataset, options: dict[str, Any]) -> EventEffect | None:
    """None, with an error, if it is refused."""
    status = st.empty()
    if (record := workspace.find("event", options)) is None:
        try:
            event = run_event(data, options, lambda report: status.progress(report.fraction, report.message))
        except InputError as error:
            status.error(escape(error))
            return None
        record = Record(data, "event", options, event)
    status.empty()
    workspace.add(record)
    found: EventEffect = record.result
    return found


def _answer(workspace: Workspace, event: EventEffect) -> None:
    lead, _, basis = event.sentence.rpartition("; this ")
    terms.answer(escape(f"{lead}."))
    terms.say(escape(f"This {basis}"))
    widgets.chart(course_figure(event).update_layout(height=330), "event_course")
    if event.warnings:
        st.warning(bullets(event.warnings))
    terms.say(bullets(event.remarks))
    if event.notes:
        st.caption(bullets(event.notes))
    widgets.chart(gap_figure(event), "event_gap")
    if weights := weights_figure(event):
        widgets.chart(weights, "event_weights")
    widgets.table(written_ways(event))
    if len(event.treated) > 1:
        widgets.table(event.by_unit)
    widgets.fold("The checks, and how this was computed", partial(_details, event), "event_details")
    st.button("Click another start on the chart", on_click=event_question.set_start, args=(workspace, ""))
    navigation.ways_on(export="Save or export")


def _details(event: EventEffect) -> None:
    checks = event.checks
    terms.say(bullets([*checks.loc[checks["passed"], "message"]]))
    terms.caption(escape(event.methods))
    if len(event.estimators):
        widgets.table(event.estimators)
