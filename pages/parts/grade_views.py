"""Which of Granger's links stand, and why not the others."""

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from hvcore.links.result import Weighing
from hvcore.report import grades
from hvcore.report.figures.grades import ABOUT_GRAPHS, drawn_names, evidence_figure, grade_graphs
from hvcore.report.figures.shared import shared_figure
from hvcore.report.shared import about_course, node_names
from hvcore.workspace.dataset import Dataset
from hvcore.workspace.drivers import SharedCourse
from pages.parts import knowledge, shared_views
from pages.server.workspace import Workspace
from pages.ui import actions, terms, widgets
from pages.ui.text import bullets, escape

_MOST_CHOICES = 500
_MOST_IN_A_THIRD = 4
"""Series whose graph fits a third of the page. Set on the layout."""
_BADGES = {"effect": "green", "likely": "green", "doubtful": "orange", "spurious": "red"}


def _figures(weighing: Weighing, shared: list[SharedCourse], is_folded: bool) -> list[go.Figure]:
    """Granger's graph, ours, and the course of each hidden node in ours: one row of them, or the rest."""
    titled = list(zip(shared, node_names(len(shared)), strict=True))
    courses = [shared_figure(*one) for one in (titled[1:] if is_folded else titled[:1])]
    is_crowded = bool(shared) and len(weighing.names) > _MOST_IN_A_THIRD
    if is_folded and not is_crowded:
        return courses
    claims, stands = grade_graphs(weighing, [one.names for one in shared])
    if is_folded:
        return [claims, *courses]
    return [stands, *courses] if is_crowded else [claims, stands, *courses]


def _charts(workspace: Workspace, weighing: Weighing, figures: list[go.Figure], key: str) -> None:
    def choose(ends: list[int]) -> None:
        drawn = drawn_names(weighing)
        actions.ask_how_much(workspace, *(drawn[end] for end in ends))

    widgets.charts(figures, key, 3, choose)


def pictures(workspace: Workspace, weighing: Weighing, shared: list[SharedCourse]) -> None:
    if len(weighing.names) < 2:
        return
    _charts(workspace, weighing, _figures(weighing, shared, is_folded=False), "grades")
    widgets.name_key(drawn_names(weighing))
    if weighing.warnings:
        st.warning(bullets(weighing.warnings))


def reasons(workspace: Workspace, weighing: Weighing, shared: list[SharedCourse]) -> None:
    _charts(workspace, weighing, _figures(weighing, shared, is_folded=True), "further_grades")
    if doubts := grades.doubts(weighing):
        st.markdown(bullets(doubts))
    drawn = drawn_names(weighing)
    cut = [f"The {len(drawn)} series with the strongest links are drawn."] if drawn != weighing.names else []
    caveats = [line for line in grades.caveats(weighing) if line not in weighing.warnings]
    notes = ["Click an arrow to see how much it moves.", ABOUT_GRAPHS, *map(about_course, shared)]
    terms.caption(escape(" ".join([*notes, grades.WHO_DECIDES, *cut, *caveats])))


def next_step(workspace: Workspace, data: Dataset, weighing: Weighing, shared: list[SharedCourse]) -> None:
    """One: find out what is shared, or else measure the best link, or else settle a doubtful one."""
    table = grades.grade_table(weighing)
    if shared:
        shared_views.hold_against(data, shared)
    elif len(table) and table["grade"][0] in grades.STANDING:
        ends = table["from"][0], table["to"][0]
        label = escape("How much does '{}' move '{}'?".format(*ends))
        st.button(label, "next_step", type="primary", on_click=actions.ask_how_much, args=(workspace, *ends))
    else:
        offer_roles(workspace, data, weighing, "first")


def offer_roles(workspace: Workspace, data: Dataset, weighing: Weighing, key: str) -> None:
    """For the strongest doubtful link that a role could settle, or else the closest pair without a
    direction."""
    table = grades.grade_table(weighing)
    is_open = _could_be_settled(table)
    if len(data.names) <= 2:  # Only an input could settle it.
        is_open &= ~table["from"].isin(knowledge.driven(workspace))
    if not is_open.any():
        _offer_a_direction(workspace, weighing, table, key)
    for link in table[is_open].nlargest(1, "strength").to_dict("records"):
        st.caption(
            escape(f"What you know could settle the doubtful link from '{link['from']}' to '{link['to']}':")
        )
        knowledge.offer_role(workspace, data, link["from"], link["to"], key)


def _offer_a_direction(workspace: Workspace, weighing: Weighing, table: pd.DataFrame, key: str) -> None:
    standing = table.loc[table["grade"].isin(grades.STANDING), ["from", "to"]].to_numpy()
    settled, driven = {frozenset(ends) for ends in standing}, knowledge.driven(workspace)
    for pair in weighing.together[["first", "second"]].to_numpy().tolist():
        free = [name for name in pair if name not in driven]
        if free and frozenset(pair) not in settled and not set(pair) & set(weighing.inputs):
            st.caption(
                escape(
                    "'{}' and '{}' move together. What you know could give that a direction:".format(*pair)
                )
            )
            with st.container(horizontal=True):
                for place, name in enumerate(free):
                    knowledge.offer_input(workspace, name, f"{key}_together_{place}")
            return


def _could_be_settled(table: pd.DataFrame) -> pd.Series:
    """A role rules a hidden driver out. It mends no flaw of the data, and turns no echo into a cause."""
    stands = set(
        table.loc[table["grade"].isin(grades.STANDING), ["to", "from"]].itertuples(index=False, name=None)
    )
    is_reversed = pd.Series(
        [ends in stands for ends in zip(table["from"], table["to"], strict=True)], table.index, bool
    )
    return (
        (table["grade"] == "doubtful")
        & table["challenge"].isin(["driver", "stand-in", "route"])
        & ~is_reversed
    )


def link_by_link(workspace: Workspace, data: Dataset, weighing: Weighing) -> None:
    def table() -> None:
        widgets.table(grades.grade_table(weighing).drop(columns="because"))
        st.caption(escape(grades.LEGEND))
        terms.caption(bullets(weighing.notes))

    if len(weighing.names) > 1:
        widgets.fold("Look closer at a link", lambda: _one_link(workspace, data, weighing))
        widgets.fold("All grades as a table", table)


def _one_link(workspace: Workspace, data: Dataset, weighing: Weighing) -> None:
    table = grades.grade_table(weighing)
    table = table.assign(is_open=_could_be_settled(table)).head(_MOST_CHOICES)
    links = {f"from {link['from']} to {link['to']}": link for link in table.to_dict("records")}
    words, picture = st.columns(2)
    with words:
        link = links[
            widgets.remembered(
                st.selectbox, "Link", "graded_link", next(iter(links)), is_own=True, options=list(links)
            )
        ]
        terms.say(
            f":{_BADGES.get(link['grade'], 'gray')}-badge[{escape(link['grade'])}] {escape(link['reason'])}"
        )
        ends = link["from"], link["to"]
        st.button(
            escape("How much does '{}' move '{}'?".format(*ends)),
            on_click=actions.ask_how_much,
            args=(workspace, *ends),
        )
        if link["is_open"]:
            knowledge.offer_role(workspace, data, *ends, "closer")
    if figure := evidence_figure(weighing, *ends):
        words.caption(grades.ABOUT_STRENGTH)
        with picture:
            widgets.chart(figure, "evidence")
