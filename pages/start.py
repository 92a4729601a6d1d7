"""One story: a hidden driver invents a link, and the estimator removes it."""

import streamlit as st

from hvcore.model.population import population_granger
from hvcore.report import findings
from hvcore.report.figures import answers
from hvcore.report.figures.lessons import story_graphs
from hvcore.report.figures.series import series_figure
from hvcore.studies.teaching import FALSE_LINK, STORY_LENGTH, STORY_NAMES, VISIBLE, story
from hvcore.workspace.comparison import compare
from hvcore.workspace.dataset import Recipe, simulated
from pages.ui import actions, navigation, running, widgets
from pages.ui.text import bullets

TITLE, DAYS = "Ice cream and the lake", slice(0, 200)
WAYS_ON = {"build": "Build your own", "upload": "Upload your data", "lessons": "Learn why it works"}

workspace = navigation.begin(
    "Does ice cream warm the lake?",
    "A **simulated** town records two things each day: its lake's temperature and its ice cream sales. "
    "Nobody records the weather, which drives both. The usual analysis, called **Granger**, asks what "
    "predicts what.",
)


def what_next() -> None:
    actions.offer_example(workspace, "flights")
    navigation.ways_on(**WAYS_ON)


@st.fragment
def tell() -> None:
    """A fragment, so that the slider redraws nothing else."""
    settings = {
        "min_value": 0.0,
        "max_value": 1.5,
        "step": 0.1,
        "format": "%.1f",
        "on_change": workspace.clear,
        "args": ("start",),
    }
    strength = round(
        widgets.remembered(st.slider, "How strongly the weather drives both", "strength", 1.0, **settings), 1
    )
    system = story(strength)
    recipe, outcome = Recipe(system, STORY_LENGTH, names=STORY_NAMES), workspace.results.get("start")
    false_link = population_granger(system)[FALSE_LINK]
    if false_link >= VISIBLE:
        st.markdown(
            f"**Granger reports that ice cream warms the lake**, with strength {false_link:.2f} in the long "
            "run. It does not."
        )
    else:
        st.markdown("**With so little weather, Granger sees no false link.** Move the slider to the right.")
    figures = story_graphs(system)
    if outcome is None:
        widgets.charts(figures, "story")
        if st.button("Recover the truth", type="primary", disabled="start" in workspace.jobs):
            actions.start_fit(
                workspace, "start", simulated(recipe, TITLE), "analysis", max_hidden=1, max_lags=1
            )
            st.rerun()
        if not running.watch(workspace, "start"):
            st.caption(
                f"The method sees {STORY_LENGTH:,} days of the lake and the sales, and never the weather."
            )
        what_next()
        widgets.chart(series_figure(simulated(recipe, TITLE).frame[DAYS]), "story_series")
        return

    data = simulated(recipe, TITLE)
    if workspace.data is None or (
        workspace.data.title == TITLE and workspace.drafts.get("told") is not outcome
    ):
        workspace.load(data)  # The other pages can then go on with it. A visitor's own data is left alone.
        workspace.results["analysis"] = workspace.drafts["told"] = outcome
        st.rerun()
    comparison = compare(data, outcome)
    widgets.charts(
        [
            *figures,
            answers.answer_graph(
                data, outcome, comparison, comparison.estimate, 1, "What the method recovers"
            ),
        ],
        "story",
    )
    estimate, granger = comparison.estimate, comparison.granger
    assert granger is not None
    assert estimate.low is not None
    assert estimate.high is not None
    if outcome.is_supported and not comparison.estimate.arrows[1][FALSE_LINK]:
        opening = (
            "The false arrow is gone." if false_link >= VISIBLE else "The method finds no false link either."
        )
        st.success(
            f"**{opening}** Allowing for something unrecorded, the effect of ice cream on the lake comes out "
            f"between {estimate.low[1][FALSE_LINK]:.2f} and {estimate.high[1][FALSE_LINK]:.2f}. The truth is "
            f"0. From the same {STORY_LENGTH:,} days, Granger gets {granger.effects[1][FALSE_LINK]:.2f}."
        )
    else:
        st.warning(
            "This time the method did not reach a clear, right answer. That happens by chance now and then."
        )
        st.markdown(bullets(findings.sentences(outcome)))
    for figure in answers.hidden_figures(data, outcome, DAYS):
        st.markdown("It also reconstructs the weather, which it never saw:")
        widgets.chart(figure, "story_weather")
    what_next()


tell()
