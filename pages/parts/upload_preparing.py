"""The Upload page's advice, and its controls for preparing the series."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from hvcore.data import Preparation
from hvcore.data.preparing.rows import longer_steps
from hvcore.data.preparing.seasons import possible_cycles
from hvcore.data.timeline.grid import time_label
from hvcore.data.timeline.steps import times_of
from hvcore.workspace.advising.readiness import remedy_words, too_short, why_not
from pages.server.desk import Desk
from pages.server.drafts import Draft
from pages.ui import widgets
from pages.ui.text import escape

_HEADINGS = {"unit root": "Wandering"}
_STEPS = {
    "dither": "Spread out the rounded values of",
    "log": "Take the logarithm of",
    "drop_wild": "Treat as missing the wild values of",
    "deseasonalise": "Remove the seasonal cycle from",
    "detrend": "Remove a straight trend from",
    "difference": "Take differences of",
}


def advice(desk: Desk, draft: Draft, frame: pd.DataFrame) -> None:
    if draft.is_unsettled_log:
        st.caption("Advice on the series follows once you have answered the question above.")
        return
    if shortage := too_short(frame):
        st.warning(f"**Short.** {shortage}")
    elif not draft.advice:
        st.success(
            "No trend, season, gap or redundant series was found, and there are rows enough. The model's "
            "own checks may still object."
        )
    if draft.advice:
        st.caption("The grades allow for trends, seasons, gaps and on/off series. The model needs more care:")
    for finding in draft.advice:
        heading = f"**{_HEADINGS.get(finding.kind, finding.kind.capitalize())}.**"
        (st.warning if finding.is_serious else st.info)(f"{heading} {escape(finding.message)}")
        remedied = finding.apply(draft.preparation)
        if reason := why_not(finding, draft.preparation):
            st.caption(reason)
        else:
            st.button(
                escape(remedy_words(finding, draft.preparation)),
                key=f"remedy_{finding.kind}",
                icon=":material/build:",
                on_click=desk.set_preparation,
                args=(remedied,),
            )


def controls(desk: Desk, draft: Draft) -> None:
    frame, plan = draft.reading.frame, draft.preparation

    def show(widget: Callable[..., Any], label: str, step: str, value: Any, **options: Any) -> None:
        widgets.bound(
            widget,
            label,
            f"prepare_{step}",
            value,
            options.pop("save", partial(desk.change, step)),
            **options,
        )

    def choose(label: str, step: str, offered: Sequence[Any], **options: Any) -> None:
        value = getattr(plan, step)
        values = list(dict.fromkeys([*offered, *([] if value is None else [value])]))
        show(st.selectbox, label, step, value, options=values, **options)

    def draw() -> None:
        rows, values = st.columns(2)
        with rows:
            times = times_of(frame)
            for step, label, edge in (("start", "From", times.min()), ("end", "To", times.max())):
                value = getattr(plan, step)
                text = "" if value is None else str(value).removesuffix("T00:00:00")
                save = partial(_set_time, desk, step)
                show(st.text_input, label, step, text, save=save, placeholder=time_label(edge))
            choose("Resample to steps of", "resample", longer_steps(frame), placeholder="As in the file")
            if plan.resample is not None:
                show(
                    st.radio,
                    "Each step is its rows'",
                    "resample_by",
                    plan.resample_by,
                    options=["mean", "sum", "last"],
                    horizontal=True,
                )
            if plan.average_repeats or frame.index.has_duplicates:
                show(st.checkbox, "Average rows that share a time", "average_repeats", plan.average_repeats)
        with values:
            for step, label in _STEPS.items():
                show(
                    st.multiselect,
                    label,
                    step,
                    list(getattr(plan, step)),
                    options=draft.chosen,
                    placeholder="None",
                )
            if plan.deseasonalise:
                choose(
                    "Length of the cycle",
                    "season",
                    [*possible_cycles(frame), *range(2, 367)],
                    format_func=lambda cycle: f"{cycle} steps" if isinstance(cycle, int) else f"one {cycle}",
                    placeholder="From the calendar",
                )

    widgets.fold("Prepare the series yourself", draw)


def _set_time(desk: Desk, step: str, text: str) -> None:
    desk.change(step, text.strip() or None)


def undo_buttons(desk: Desk, draft: Draft) -> None:
    plain = Preparation(columns=draft.preparation.columns)
    with st.container(horizontal=True):
        if desk.earlier:
            st.button("Undo", icon=":material/undo:", on_click=desk.undo)
        if draft.preparation != plain:
            st.button("Use the values as read", on_click=desk.set_preparation, args=(plain,))
