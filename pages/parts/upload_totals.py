"""The Upload page's controls for the totals of a log."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import streamlit as st

from hvcore.data.reading.options import CHOICES, METHODS
from pages.server.desk import Desk
from pages.server.drafts import Draft, Request
from pages.ui import widgets
from pages.ui.text import escape

_ACROSS = 4


def totals(desk: Desk, draft: Draft) -> None:
    """What was done to each column, and a way to change it."""
    request, used = draft.request, draft.reading.guesses
    if request is None or "totals" not in used:
        return

    def save(option: str, value: Any) -> None:
        desk.waiting = request.with_option(option, value)

    def draw() -> None:
        step, split, empty = st.columns(3)
        for place, option, label in ((step, "totals", "Totals for"), (empty, "empty_steps", "No rows means")):
            choices = CHOICES[option]
            with place:
                show = partial(widgets.bound, st.selectbox, label, f"totals_{option}", used[option])
                show(partial(save, option), options=list(choices), format_func=choices.get)
        others = [name for name in draft.reading.headers if name not in used.get("time_columns", ())]
        with split:
            widgets.bound(
                st.multiselect,
                "Split by",
                "totals_split",
                list(used.get("label_columns", ())),
                partial(save, "label_columns"),
                options=[name for name in others if name not in used.get("value_columns", ())],
                placeholder="Nothing",
            )
        _methods(desk, request, used)

    widgets.fold("Change the totals", draw)


def _methods(desk: Desk, request: Request, used: Mapping[str, Any]) -> None:
    done = {name: method for method in METHODS for name in used.get(method, ())}

    def save(name: str, method: str) -> None:
        others = {key: [n for n in request.options.get(key, ()) if n != name] for key in METHODS}
        others[method].append(name)
        options = request.options | others
        desk.waiting = request.answered({k: v for k, v in options.items() if v or k not in METHODS})

    places = st.columns(_ACROSS)
    for number, name in enumerate(name for name in used.get("value_columns", ()) if name in done):
        with places[number % _ACROSS]:
            show = partial(widgets.bound, st.selectbox, escape(name), f"totals_method_{number}", done[name])
            show(partial(save, name), options=list(METHODS), format_func=METHODS.get)
