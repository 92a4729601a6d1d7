"""The stage: scenes from `hvcore.report.scenes`, drawn in the browser by `hvcore.report.stage`."""

from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

from hvcore.report.scenes.parts import Plain
from hvcore.report.stage import stage_script, stage_style

_mount = st.components.v2.component("hvcore_stage", css=stage_style(), js=stage_script())


def _show(key: str, data: Plain, on_change: Callable[[Any], object]) -> None:
    """Changes are numbered, so that the browser can tell an answer to its last one from a late one."""

    def last() -> Plain:
        return dict(st.session_state.get(key, {}).get("change") or {})

    def hear() -> None:
        on_change(last().get("value"))

    _mount(key=key, data=data | {"heard": last().get("count", 0)}, on_change_change=hear)


def slider(
    key: str,
    label: str,
    marks: Sequence[str],
    scenes: Sequence[Plain],
    index: int,
    on_move: Callable[[int], object],
) -> None:
    """One scene for each of the `marks`. `on_move` hears of the slider's place when it is let go."""
    data = {"scenes": list(scenes), "index": index, "slider": {"label": label, "marks": list(marks)}}
    _show(key, data, lambda place: on_move(place) if place in range(len(marks)) else None)


def picture(key: str, scene: Plain) -> None:
    _show(key, {"scenes": [scene], "index": 0, "slider": None}, lambda _: None)


def editor(key: str, scene: Plain, on_edit: Callable[[Plain], object]) -> None:
    """`on_edit` gets the `names`, the matrix `A` among them, and those that are `hidden`."""
    _show(key, {"scenes": [scene], "index": 0, "slider": None}, on_edit)


def matrix(
    key: str, names: Sequence[str], values: list[list[float]], on_edit: Callable[[Any], object]
) -> None:
    """`on_edit` gets the whole matrix, so that an edit which overtakes another carries it too."""
    _show(key, {"names": list(names), "values": values}, on_edit)
