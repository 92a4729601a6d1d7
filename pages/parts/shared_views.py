"""What several series share, held against a column."""

import streamlit as st

from hvcore.links.common_factor import resemblance
from hvcore.report.figures.shared import OVERLAID_ROWS, overlay_figure
from hvcore.report.shared import NOT_PROOF, resemblance_sentence
from hvcore.support.errors import InputError
from hvcore.workspace.dataset import Dataset
from hvcore.workspace.drivers import SharedCourse, column_of, comparable_columns, shared_without
from pages.ui import terms, widgets
from pages.ui.text import escape


def hold_against(data: Dataset, found: list[SharedCourse]) -> None:
    """Columns that it is not made from come first."""
    members = {name for one in found for name in one.names}
    offered = sorted(comparable_columns(data), key=lambda name: name in members)
    name = widgets.remembered(
        st.selectbox,
        "Could it be something that you have recorded? Hold it against a column.",
        "held_against",
        None,
        is_own=True,
        options=offered,
        placeholder="Choose a column",
        help="Any column of the file will do, chosen for the analysis or not. Upload can join another file.",
        width=480,
    )
    if name is not None:
        with widgets.friendly_errors():
            _overlay(data, found, name, is_answer=False)


def over_the_hidden_column(data: Dataset, name: str) -> None:
    try:
        with st.spinner("Looking at the other series"):
            found = shared_without(data, name) if len(data.names) > 2 else []
    except InputError as error:
        st.error(escape(error))
        return
    if found:
        _overlay(data, found, name, is_answer=True)
    else:
        st.info(
            escape(
                f"No two of the other series move together within a step, so there is nothing to lay over "
                f"'{name}'. A slow driver, or one that reaches them at different times, can be missed."
            )
        )


def _overlay(data: Dataset, found: list[SharedCourse], name: str, is_answer: bool) -> None:
    """Of several, the one that is most like the column."""
    column = column_of(data, name).rename(name)
    compared = [(one, resemblance(one.course, column)) for one in found]
    shared, likeness = max(compared, key=lambda pair: abs(pair[1].of_residuals) if pair[1] else -1)
    sentence = escape(resemblance_sentence(shared, name, likeness))
    terms.answer(sentence) if is_answer else terms.say(f"**{sentence}**")
    if likeness is None:
        return
    picture, first_row = st.container(), 1
    if (last := len(column) - OVERLAID_ROWS + 1) > 1:
        label = f"Show {OVERLAID_ROWS} rows, from row"
        first_row = widgets.remembered(
            st.slider, label, "overlay_row", 1, is_own=True, min_value=1, max_value=last
        )
    with picture:
        widgets.chart(overlay_figure(shared, column, likeness, first_row - 1), "overlay")
    st.caption(f"The correlations are over all rows. {NOT_PROOF}")
