"""The top of Compare: which of Granger's links stand, and why not the others."""

import streamlit as st

from hvcore.report import grades
from hvcore.report.figures.grades import ABOUT_GRAPHS, drawn_names, evidence_figure, grade_graphs
from hvcore.weighing.result import Weighing
from pages.ui import widgets
from pages.ui.text import bullets, escape

_MOST_CHOICES = 500
_BADGES = {"effect": "green", "likely": "green", "doubtful": "orange", "spurious": "red"}


def show(weighing: Weighing) -> None:
    st.markdown(f"##### {escape(grades.headline(weighing))}", anchors=False)
    if len(weighing.names) < 2:
        return
    if doubts := grades.doubts(weighing):
        st.markdown(bullets(doubts))
    widgets.charts(grade_graphs(weighing), "grades", 2)
    drawn = drawn_names(weighing)
    widgets.name_key(drawn)
    cut = [f"The {len(drawn)} series with the strongest links are drawn."] * (drawn != weighing.names)
    st.caption(escape(" ".join([ABOUT_GRAPHS, *cut, *grades.caveats(weighing)])))
    _one_link(weighing)
    with st.expander("All grades as a table"):
        widgets.table(grades.grade_table(weighing).drop(columns="because"))
        st.caption(escape(grades.LEGEND))
        st.caption(bullets(weighing.notes))


@st.fragment
def _one_link(weighing: Weighing) -> None:
    table = grades.grade_table(weighing).head(_MOST_CHOICES)
    links = {f"from {link['from']} to {link['to']}": link for link in table.to_dict("records")}
    words, picture = st.container(border=True).columns(2)
    with words:
        chosen = widgets.remembered(
            st.selectbox, "Look closer at a link", "graded_link", next(iter(links)), options=list(links)
        )
        link = links[chosen]
        st.markdown(
            f":{_BADGES.get(link['grade'], 'gray')}-badge[{escape(link['grade'])}] {escape(link['reason'])}"
        )
    if figure := evidence_figure(weighing, link["from"], link["to"]):
        words.caption(grades.ABOUT_STRENGTH)
        with picture:
            widgets.chart(figure, "evidence")
