"""The file's raw cells, in which the user points at the names, the rows, the time and the trials."""

from pathlib import Path
from typing import Any

import streamlit as st

from hvcore.data import Reading
from hvcore.data.reading.options import as_arguments
from hvcore.workspace.excerpt import MOST_COLUMNS, Excerpt
from pages.server.desk import Desk
from pages.server.drafts import POINTED_COLUMNS, POINTED_ROWS, Request

_TOOLS = {
    "name_row": ("Names", "Click the row that holds the names."),
    "first_row": ("First row", "Click the first row of values."),
    "last_row": ("Last row", "Click the last row of values."),
    "time_columns": (
        "Time",
        "Click the column with the time, or each of its parts. A second click undoes it.",
    ),
    "trial_column": ("Trials", "Click the column that marks people or recordings. A second click undoes it."),
}
_ROLES = {
    "value_columns": "series",
    "label_columns": "labels",
    "time_columns": "time",
    "trial_column": "trials",
}
_KEY = "raw_cells"
_mount = st.components.v2.component(
    "hvcore_grid",
    css=Path(__file__).with_suffix(".css").read_text(encoding="utf-8"),
    js=Path(__file__).with_suffix(".js").read_text(encoding="utf-8"),
)


def grid(desk: Desk, request: Request, excerpt: Excerpt, reading: Reading | None) -> None:
    """`reading` is None if the request was refused. Only what the user chose is marked then."""
    shown = {**(reading.guesses if reading else {}), **request.options}
    if reading and shown.get("layout") == "columns":  # Without those that proved to be empty.
        shown["value_columns"] = list(reading.frame)
    places = {f"column {place + 1}": place for place in range(excerpt.width)}
    places |= {name: place for place, name in excerpt.names.items()}
    roles = {places.get(name): role for option, role in _ROLES.items() for name in shown.get(option, ())}
    tools = [[option, *words] for option, words in _TOOLS.items()]
    data = {
        "file": request.digest,
        "tools": tools[excerpt.has_own_names :],
        "rows": list(excerpt.rows.items()),
        "columns": [
            {"name": excerpt.names.get(place, "") * excerpt.has_own_names, "role": roles.get(place, "")}
            for place in range(min(excerpt.width, MOST_COLUMNS))
        ],
        "marks": {option: shown.get(option) for option in POINTED_ROWS},
    }

    def hear() -> None:
        click: dict[str, Any] = st.session_state[_KEY].get("point") or {}
        option, place = click.get("option"), click.get("place")
        is_row = option in POINTED_ROWS and place in list(excerpt.rows)
        if is_row or (option in POINTED_COLUMNS and place in range(excerpt.width)):
            desk.point(request, excerpt, click["option"], int(click["place"]))

    _mount(key=_KEY, data=data, on_point_change=hear)
    if excerpt.width > MOST_COLUMNS:
        st.caption(f"These are the first {MOST_COLUMNS} of {excerpt.width:,} columns.")


def keywords(desk: Desk, request: Request) -> None:
    if request.options:
        st.caption("The same in Python:")
        call = f"hvcore.read_series({request.name!r}, {as_arguments(request.options)})"
        st.code(call, language="python", wrap_lines=True)
        fresh = (
            request.other_sheet(request.sheet) if request.sheet else Request(request.name, request.content)
        )
        st.button("Go back to the guesses", on_click=setattr, args=(desk, "waiting", fresh))
