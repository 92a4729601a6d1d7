"""One story: a hidden driver invents a link, and the likelihood removes it."""

import re
from dataclasses import replace

import streamlit as st

from hvcore.report import findings
from hvcore.report.actions import BAN
from hvcore.report.figures import answers
from hvcore.report.lessons.controls import CONTROLS
from hvcore.report.lessons.texts import STORY_OPENING, STORY_TITLE
from hvcore.report.scenes import stories
from hvcore.studies.teaching import STORY_LENGTH, STORY_NAMES, STORY_OPTIONS, story
from hvcore.workspace.comparison import compare
from hvcore.workspace.dataset import Recipe, simulated
from hvcore.workspace.record import Record
from hvcore.workspace.sharing import LARGEST_SEED
from pages.ui import actions, navigation, running, stage, widgets
from pages.ui.text import bullets

TITLE, DAYS = "Ice cream and the lake", slice(0, 200)
LABEL, STRENGTHS, _ = CONTROLS["invents"]

workspace = navigation.begin(STORY_TITLE)
strength = workspace.settings.get("strength")
strength = round(strength, 1) if isinstance(strength, float) and round(strength, 1) in STRENGTHS else 1.0
town = town if isinstance(town := workspace.settings.get("town"), int) and 0 <= town < LARGEST_SEED else 0
recipe = Recipe(story(strength), STORY_LENGTH, town, names=STORY_NAMES)
made_for, outcome = workspace.drafts.get("story"), workspace.results.get("start")
outcome = outcome if made_for == (strength, town) else None


def move(place: int) -> None:
    workspace.settings["strength"] = STRENGTHS[place]
    workspace.cancel("start")


def recover(town: int) -> None:
    workspace.cancel("start")
    workspace.results.pop("start", None)
    workspace.settings["town"], workspace.drafts["story"] = town, (strength, town)
    workspace.start(
        "start", *actions.fit_work(simulated(replace(recipe, seed=town), TITLE), "analysis", STORY_OPTIONS)
    )


scenes = [stories.opening(value, None) for value in STRENGTHS]
with st.container():
    if outcome is None:
        st.markdown(re.sub("simulated|Granger", r"**\g<0>**", STORY_OPENING))
    else:
        data = simulated(recipe, TITLE)
        record = Record(data, "analysis", STORY_OPTIONS, outcome)
        if workspace.drafts.get("told") != data.key:
            workspace.drafts["told"] = data.key
            workspace.add(record)
            # The other pages can then go on with it. A visitor's own data is left alone.
            if workspace.data is None or workspace.data.title == TITLE:
                workspace.show(record)
                st.rerun()
        comparison = compare(data, outcome)
        is_right, lead, rest = stories.recovery_words(strength, comparison, outcome.is_supported)
        (st.success if is_right else st.warning)(f"**{lead}** {rest}")
        scenes[STRENGTHS.index(strength)] = stories.opening(strength, comparison.estimate)

stage.slider("story", LABEL, [f"{value:.1f}" for value in STRENGTHS], scenes, STRENGTHS.index(strength), move)

with st.container(horizontal=True, vertical_alignment="center"):
    tip = f"From {STORY_LENGTH:,} days of the lake and the sales, and never the weather."
    if outcome is None and st.button(
        "Recover the truth", type="primary", help=tip, disabled="start" in workspace.jobs
    ):
        recover(town)
        st.rerun()
    if outcome is not None:
        st.button(
            "Try another town", help="The same rules, with fresh luck.", on_click=recover, args=(town + 1,)
        )
        if st.button("What if ice cream were banned?"):
            workspace.show(record)
            ban = {"act_on": STORY_NAMES[1], "watch": STORY_NAMES[0], "action": BAN}
            workspace.settings.update({workspace.own(name): value for name, value in ban.items()})
            navigation.go("what_if")
    actions.offer_example(workspace, "flights")
    actions.offer_hiding_demo(workspace)
running.watch(workspace, "start")
navigation.ways_on(
    lessons="Learn why", mystery="Solve a mystery", build="Build your own", upload="Upload your data"
)
if outcome is not None:
    if not outcome.is_supported:
        st.markdown(bullets(findings.sentences(outcome)))
    for figure in answers.hidden_figures(data, outcome, DAYS):
        st.markdown("It also reconstructs the weather, which it never saw:")
        widgets.chart(figure, "story_weather")
