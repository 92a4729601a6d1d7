"""Each method's error against the length of the data, over many simulated runs."""

from dataclasses import replace
from functools import partial

import streamlit as st

from hvcore.report.drawing.methods import STYLES
from hvcore.report.exports import safe_csv
from hvcore.report.figures.errors import study_figure
from hvcore.report.studies import study_notes, study_sentence, study_table, study_title
from hvcore.studies.design import METHODS, Design
from hvcore.studies.presets import PRESETS, published_points
from hvcore.studies.rmse import Study, run_on_one_core
from hvcore.var.process.ensembles import ENSEMBLES
from hvcore.var.process.noise import Noise
from hvcore.workspace.sharing import LARGEST_SEED
from pages.parts.builder import NOISES, Builder
from pages.server.jobs import Job
from pages.ui import navigation, running, terms, widgets
from pages.ui.text import bullets, escape

LENGTHS = [10, 100, 200, 500, 1000, 2000, 5000, 10_000, 100_000, 1_000_000]
SOURCES = {
    "paper": "Random systems, weak effects",
    "strong": "Random systems, strong effects",
    "own": "My system from the Build page",
}

workspace = navigation.begin(
    "Study",
    "Does more data help? Simulate many datasets of each length, and measure each method's error.",
)


def start(design: Design, key: str | None = None) -> None:
    workspace.drafts["study_design"] = design
    workspace.drafts.pop("cancelled_study", None)
    workspace.start("study", partial(run_on_one_core, design), key, is_long=True)
    st.rerun()


def with_system(design: Design) -> Design:
    recipe = Builder(workspace).recipe()
    return replace(design, system=recipe.system, fault=recipe.fault, missing=recipe.missing)


def draw(study: Study, key: str = "study") -> None:
    widgets.chart(study_figure(study, published_points(study.design)), key)


def draw_partial(job: Job) -> None:
    if job.latest and job.latest.partial:
        draw(job.latest.partial)


def keep_partial(job: Job) -> None:
    """A finished study is worth more than part of another."""
    before = workspace.results.get("study")
    so_far = (job.latest and job.latest.partial) or Study(workspace.drafts.get("study_design", Design()), ())
    if len(so_far.runs) and not (before and before.is_complete):
        workspace.results["study"] = so_far
    else:
        workspace.drafts["cancelled_study"] = so_far


with st.container(horizontal=True):
    for name, preset in PRESETS.items():
        if st.button(preset.title, type="primary" if name == "quick" else "secondary"):
            start(preset.design, name)

with st.expander("Design your own", type="compact"):
    source = widgets.remembered(
        st.radio, "Systems", "study_source", "paper", options=list(SOURCES), format_func=SOURCES.get
    )
    family = "spiky"
    if source in ENSEMBLES:
        family = widgets.remembered(
            st.selectbox, "Noise", "study_noise", "spiky", options=list(NOISES)[:-1], format_func=NOISES.get
        )
    methods = widgets.remembered(
        st.multiselect,
        "Methods",
        "study_methods",
        ["granger", "likelihood"],
        options=METHODS,
        format_func=lambda method: STYLES[method].name,
    )
    lengths = widgets.remembered(
        st.multiselect,
        "Rows of data",
        "study_lengths",
        [100, 500, 2000],
        options=LENGTHS,
        format_func="{:,}".format,
    )
    runs = widgets.remembered(
        st.number_input, "Runs at each length", "study_runs", 10, min_value=1, max_value=500
    )
    seed = widgets.remembered(st.number_input, "Seed", "study_seed", 0, min_value=0, max_value=LARGEST_SEED)
    if st.button("Run this study"):
        with widgets.friendly_errors():
            design = Design(lengths, methods, runs, seed, noise=Noise(family))
            start(replace(design, ensemble=source) if source in ENSEMBLES else with_system(design))

if running.watch(workspace, "study", draw_partial, keep_partial):
    st.stop()
study = workspace.results.get("study")
if cancelled := workspace.drafts.get("cancelled_study"):
    earlier = f" Below is your earlier study, “{study_title(study.design)}”." if study else ""
    st.warning(f"“{study_title(cancelled.design)}” was cancelled.{earlier}")
    if len(cancelled.runs):
        widgets.fold("The runs that it had finished", partial(draw, cancelled, "cancelled_study"))
if study is None:
    st.info(
        "Press **Quick look** to see the errors fill in. It takes well under a minute; the paper's figures "
        "take a few."
    )
    st.stop()
if not study.is_complete:
    st.warning("This study was cancelled. The chart shows the runs that had finished.")
terms.answer(escape(study_sentence(study)))
draw(study)
st.caption(
    "Lower is better. Each line is the error over all runs, which a few bad runs can rule, and its band is "
    "its 95% interval. Dotted lines, if any, are the points that Geiger et al. (2015) published."
)
terms.say(bullets(study_notes(study)))
widgets.table(table := study_table(study))
st.download_button("This table (CSV)", lambda: safe_csv(table), "study.csv", "text/csv", on_click="ignore")
navigation.ways_on(build="Build a system to study", export="Save this workspace")
