"""Small pieces that several pages share."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import permutations
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from hvcore.report import findings
from hvcore.report.drawing import style
from hvcore.report.drawing.names import key as key_to_names
from hvcore.support.errors import InputError
from hvcore.var.likelihood.specification import MAX_SERIES
from hvcore.workspace.dataset import Dataset
from hvcore.workspace.outcome import Outcome
from pages.server import visitors
from pages.server.workspace import Workspace
from pages.ui import terms
from pages.ui.text import escape


def chart(figure: go.Figure, key: str, on_click: Callable[[Any], object] | None = None) -> None:
    """The camera button saves the figure, in the format chosen on the export page. `on_click` gets the
    `customdata` of the point that was clicked."""
    as_svg = visitors.workspace().settings.get("image_format") == "SVG"
    image = {"format": "svg" if as_svg else "png", "filename": key, "scale": 1 if as_svg else 2}
    config = style.plotly_config() | {"toImageButtonOptions": image}
    key = f"chart_{key}"

    def hear() -> None:
        for point in st.session_state[key]["selection"]["points"][:1]:
            if on_click and point.get("customdata"):
                on_click(point["customdata"])

    if on_click:
        st.plotly_chart(figure, key=key, config=config, on_select=hear, selection_mode="points")
    else:
        st.plotly_chart(figure, key=key, config=config)
    if any("RMSE" in (title.text or "") for title in (figure.layout.title, figure.layout.yaxis.title)):
        st.caption("**{}**: {}".format(*terms.TERMS["RMSE"]))


def charts(
    figures: Sequence[go.Figure], key: str, per_row: int = 3, on_click: Callable[[Any], object] | None = None
) -> None:
    """Side by side, or stacked on a narrow screen."""
    for start in range(0, len(figures), per_row):
        for i, column in enumerate(st.columns(min(per_row, max(2, len(figures)))), start):
            if i < len(figures):
                with column:
                    chart(figures[i], f"{key}_{i + 1}", on_click)


def fold(label: str, draw: Callable[[], object], key: str = "") -> None:
    """A part that is drawn only once it is opened."""
    with (part := st.expander(label, key=f"fold_{key or label}", on_change="rerun")):
        if part.open:
            draw()


def name_key(names: Sequence[str]) -> None:
    """The whole names behind the labels of figures that had no room for them."""
    if text := key_to_names(names):
        st.caption(escape(text))


@contextmanager
def friendly_errors() -> Iterator[None]:
    """Show bad input as a message, and carry on below the block."""
    try:
        yield
    except InputError as error:
        st.error(escape(error))


def remembered(
    widget: Callable[..., Any], label: str, key: str, default: Any, *, is_own: bool = False, **options: Any
) -> Any:
    """A widget whose value survives whatever hides it, a page switch and a reload, and is saved with the
    workspace. With `is_own`, each file or system has a value of its own."""
    workspace = visitors.workspace()
    settings, name = workspace.settings, workspace.own(key) if is_own else key
    wanted = settings.get(name, default)
    settings[name] = wanted if is_allowed(wanted, default, options) else default
    also = partial(options.pop("on_change", lambda: None), *options.pop("args", ()))

    def save(value: Any) -> None:
        visitors.workspace().settings[name] = value
        also()

    bound(widget, label, key, settings[name], save, **options)
    return settings[name]


def bound(
    widget: Callable[..., Any], label: str, key: str, value: Any, save: Callable[[Any], None], **options: Any
) -> None:
    """A widget that shows `value`, and hands a change to `save` before the page is drawn again.

    The value is also its default. A widget that was off the screen comes back with its default, whatever
    `session_state` says, and without one that is its minimum or its first choice.
    """
    name = getattr(widget, "__name__", "")
    if name in ("radio", "selectbox"):
        options["index"] = None if value is None else list(options["options"]).index(value)
    else:
        options["default" if name in ("multiselect", "segmented_control") else "value"] = value
    options["help"] = "\n\n".join(filter(None, [options.get("help"), terms.tip(label)])) or None
    if st.session_state.get(key, value) != value:
        st.session_state[key] = value
    widget(label, key=key, on_change=lambda: save(st.session_state[key]), **options)


def is_allowed(value: Any, default: Any, options: dict[str, Any]) -> bool:
    """A remembered value may come from other data, or from a file."""
    if value is None:
        return default is None
    if "options" in options:
        if isinstance(value, list) != isinstance(default, list):
            return False
        return all(
            item in list(options["options"]) for item in (value if isinstance(value, list) else [value])
        )
    if type(value) is not (int if default is None else type(default)):
        return False
    return bool(options.get("min_value", value) <= value <= options.get("max_value", value))


def set_values(**values: Any) -> None:
    """Change remembered widgets, from a callback or before they are drawn."""
    visitors.workspace().settings.update(values)


def choose_zeros(workspace: Workspace, data: Dataset, call: str) -> list[list[str]]:
    """Among the options of this method."""
    if not 1 < len(data.names) <= MAX_SERIES:
        return []
    pairs = {f"from {source} to {to}": [source, to] for source, to in permutations(data.names, 2)}
    given = workspace.options(call).get("zeros")
    chosen = [label for label, ends in pairs.items() if isinstance(given, list) and ends in given]

    def save(labels: list[str]) -> None:
        workspace.set_options(call, workspace.options(call) | {"zeros": [pairs[label] for label in labels]})

    tip = "They are fixed at zero, and the result says whether the data objects."
    label = "Links that you know to be impossible"
    bound(st.multiselect, label, "zeros", chosen, save, options=list(pairs), help=tip)
    return [pairs[label] for label in chosen]


def verdict(outcome: Outcome) -> None:
    alert = {"supported": st.success, "ambiguous": st.warning, "rejected": st.error}
    (alert[outcome.analysis.verdict] if outcome.analysis else st.info)(
        f"**{escape(findings.verdict_sentence(outcome))}**"
    )


def table(frame: pd.DataFrame) -> None:
    """The grid draws its cells as plain text."""
    numbers = {name: st.column_config.NumberColumn(format="%.5g") for name in frame.select_dtypes(float)}
    st.dataframe(frame, hide_index=True, column_config=numbers, placeholder="")
