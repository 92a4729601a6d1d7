"""The top of Compare: which of Granger's links stand, and why not the others."""

import streamlit as st

from hvcore.report import grades
from hvcore.report.figures.grades import ABOUT_GRAPHS, drawn_names, evidence_figure, grade_graphs
from hvcore.weighing.result import Weighing
from pages.ui import widgets
from pages.ui.text import bullets, escape

_MOST_CHOICES = 500
_BADGES = {"effect": "green", "likely": "green", "doubtful": "orange", "spurious": "red"}


def headline(weighing: Weighing) -> None:
    st.markdown(f"##### {escape(grades.headline(weighing))}", anchors=False)


def graphs(weighing: Weighing) -> None:
    if len(weighing.names) < 2:
        return
    widgets.charts(grade_graphs(weighing), "grades", 2)
    if doubts := grades.doubts(weighing):
        st.markdown(bullets(doubts))
    drawn = drawn_names(weighing)
    widgets.name_key(drawn)
    cut = [f"The {len(drawn)} series with the strongest links are drawn."] * (drawn != weighing.names)
    st.caption(escape(" ".join([ABOUT_GRAPHS, *cut, *grades.caveats(weighing)])))


def link_by_link(weighing: Weighing) -> None:
    def table() -> None:
        widgets.table(grades.grade_table(weighing).drop(columns="because"))
        st.caption(escape(grades.LEGEND))
        st.caption(bullets(weighing.notes))

    if len(weighing.names) > 1:
        widgets.fold("Look closer at a link", lambda: _one_link(weighing))
        widgets.fold("All grades as a table", table)


@st.fragment
def _one_link(weighing: Weighing) -> None:
    table = grades.grade_table(weighing).head(_MOST_CHOICES)
    links = {f"from {link['from']} to {link['to']}": link for link in table.to_dict("records")}
    words, picture = st.columns(2)
    with words:
        chosen = widgets.remembered(
            st.selectbox, "Link", "graded_link", next(iter(links)), options=list(links)
        )
        link = links[chosen]
        st.markdown(
            f":{_BADGES.get(link['grade'], 'gray')}-badge[{escape(link['grade'])}] {escape(link['reason'])}"
        )
    if figure := evidence_figure(weighing, link["from"], link["to"]):
        words.caption(grades.ABOUT_STRENGTH)
        with picture:
            widgets.chart(figure, "evidence")
