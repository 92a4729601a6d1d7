"""Which of Granger's links stand, and why not the others."""

import pandas as pd
import streamlit as st

from hvcore.links.result import Weighing
from hvcore.report import grades
from hvcore.report.figures.grades import ABOUT_GRAPHS, drawn_names, evidence_figure, grade_graphs
from hvcore.workspace.dataset import Dataset
from pages.parts import knowledge
from pages.server.workspace import Workspace
from pages.ui import actions, terms, widgets
from pages.ui.text import bullets, escape

_MOST_CHOICES = 500
_BADGES = {"effect": "green", "likely": "green", "doubtful": "orange", "spurious": "red"}


def graphs(workspace: Workspace, weighing: Weighing) -> None:
    if len(weighing.names) < 2:
        return
    drawn = drawn_names(weighing)

    def choose(ends: list[int]) -> None:
        actions.ask_how_much(workspace, *(drawn[end] for end in ends))

    widgets.charts(grade_graphs(weighing), "grades", 2, choose)
    if doubts := grades.doubts(weighing):
        st.markdown(bullets(doubts))
    if weighing.warnings:
        st.warning(bullets(weighing.warnings))
    widgets.name_key(drawn)
    cut = [f"The {len(drawn)} series with the strongest links are drawn."] * (drawn != weighing.names)
    caveats = [line for line in grades.caveats(weighing) if line not in weighing.warnings]
    terms.caption(
        escape(
            " ".join(
                ["Click an arrow to see how much it moves.", ABOUT_GRAPHS, grades.WHO_DECIDES, *cut, *caveats]
            )
        )
    )


def next_step(workspace: Workspace, data: Dataset, weighing: Weighing) -> None:
    """The strongest doubtful link that a role could settle, or else the closest pair without a direction."""
    table = grades.grade_table(weighing)
    if not _could_be_settled(table).any():
        _offer_a_direction(workspace, weighing, table)
    for link in table[_could_be_settled(table)].nlargest(1, "strength").to_dict("records"):
        st.caption(
            escape(f"What you know could settle the doubtful link from '{link['from']}' to '{link['to']}':")
        )
        knowledge.offer_role(workspace, data, link["from"], link["to"], "first")


def _offer_a_direction(workspace: Workspace, weighing: Weighing, table: pd.DataFrame) -> None:
    standing = table.loc[table["grade"].isin(grades.STANDING), ["from", "to"]].to_numpy()
    settled, driven = {frozenset(ends) for ends in standing}, set(standing[:, 1])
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
                    knowledge.offer_input(workspace, name, f"together_{place}")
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
