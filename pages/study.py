"""Each method's error against the length of the data, over many simulated runs."""

from dataclasses import replace
from functools import partial

import streamlit as st

from hvcore.report.drawing.methods import STYLES
from hvcore.report.figures.errors import study_figure
from hvcore.report.studies import study_sentence, study_table
from hvcore.studies.design import METHODS, Design
from hvcore.studies.presets import PRESETS, published_points
from hvcore.studies.rmse import Study, run_on_one_core
from hvcore.var.process.ensembles import ENSEMBLES
from hvcore.var.process.faults import FAULTS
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
    workspace.start("study", partial(run_on_one_core, design), key, is_long=True)
    st.rerun()


def with_system(design: Design) -> Design:
    recipe = Builder(workspace).recipe()
    return replace(design, system=recipe.system, fault=recipe.fault, missing=recipe.missing)


def draw(study: Study) -> None:
    widgets.chart(study_figure(study, published_points(study.design)), "study")


def draw_partial(job: Job) -> None:
    if job.latest and job.latest.partial:
        draw(job.latest.partial)


def keep_partial(job: Job) -> None:
    """A finished study is worth more than part of another."""
    before = workspace.results.get("study")
    if job.latest and job.latest.partial and not (before and before.is_complete):
        workspace.results["study"] = job.latest.partial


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
if (study := workspace.results.get("study")) is None:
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
flaws = [f"{FAULTS[fault]}."] if (fault := study.design.fault) else []
flaws += [f"{study.design.missing:.0%} of the values are missing."] * bool(study.design.missing)
terms.say(bullets([*flaws, *study.notes]))
widgets.table(study_table(study))
navigation.ways_on(build="Build a system to study", export="Save this workspace")
