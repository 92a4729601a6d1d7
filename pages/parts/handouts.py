"""What a teacher makes of the system on Build: exercise data with its key, and a mystery."""

from urllib.parse import urljoin

import streamlit as st

from hvcore.report.answer_key import answer_key
from hvcore.report.exports import safe_csv, series_csv
from hvcore.workspace.dataset import Recipe, simulated
from hvcore.workspace.mystery import MOST_EXPERIMENTS, MOST_ROWS, USUAL_EXPERIMENTS, make_mystery, seal
from pages.ui import navigation, widgets


def show(recipe: Recipe) -> None:
    files = {
        "Exercise data (CSV)": ("exercise.csv", lambda: series_csv(simulated(recipe, ""))),
        "Its answer key (CSV)": ("exercise-key.csv", lambda: safe_csv(answer_key(recipe))),
    }
    with st.container(horizontal=True):
        for label, (name, make) in files.items():
            st.download_button(label, make, name, "text/csv", on_click="ignore")
    st.caption(
        "The data has only the observed series; the key has the true matrix and responses. To share this "
        "system openly, copy the address from the browser."
    )
    widgets.fold("Make a mystery of it", lambda: _mystery_link(recipe))


def _mystery_link(recipe: Recipe) -> None:
    st.markdown("Students see only the series, draw the graph that they believe, and get a score.")
    n_experiments = widgets.remembered(
        st.number_input,
        "Experiments that each may run",
        "mystery_experiments",
        USUAL_EXPERIMENTS,
        min_value=0,
        max_value=MOST_EXPERIMENTS,
        width=260,
    )
    with widgets.friendly_errors():
        case = seal(make_mystery(recipe, n_experiments))
        st.code(urljoin(st.context.url or "", f"mystery?case={case}"), language=None)
        cut = f" They get the first {MOST_ROWS:,} rows." if recipe.length > MOST_ROWS else ""
        st.caption(f"Give them this link, and not this page's address, which shows the truth.{cut}")
        st.page_link(navigation.page("mystery"), label="**Try it yourself** →", query_params={"case": case})
