"""Draw a system, see Granger's answer to it, and simulate it."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from hvcore.report.figures.answers import system_figures
from hvcore.report.figures.series import series_figure
from hvcore.report.findings import lag_name
from hvcore.report.promises import what_can_be_recovered
from hvcore.report.scenes.building import editing_scene
from hvcore.support.errors import InputError
from hvcore.var.process.assumptions import check_assumptions
from hvcore.workspace import sharing
from hvcore.workspace.dataset import Recipe, simulated
from hvcore.workspace.presets import EMPTY, PRESETS
from pages.parts import handouts
from pages.parts.builder import Builder
from pages.server import internals
from pages.ui import actions, address, loaded, navigation, stage, widgets
from pages.ui.text import bullets, escape

PREVIEW_ROWS = 5000

workspace = navigation.begin("Build")
builder = Builder(workspace)
with st.container():
    if (shared := address.asked().get("system")) is not None:
        with widgets.friendly_errors():
            take = builder.replace if internals.is_back_or_forward() else builder.open_link
            take(sharing.decode_recipe(shared))
    if refusal := workspace.drafts.pop("build_refusal", None):
        st.error(escape(refusal))
    if workspace.earlier_systems:
        builder.offer_earlier()

recipe: Recipe | InputError
try:
    recipe = builder.recipe()
except InputError as error:
    recipe = error
preset = builder.preset
with st.container(horizontal=True, vertical_alignment="center"):
    widgets.bound(
        st.selectbox,
        "Start from an example",
        "preset",
        preset,
        builder.use_preset,
        options=list(PRESETS),
        placeholder="Your own system, or choose an example",
        label_visibility="collapsed",
        width=330,
    )
    st.button("Clear the graph", on_click=builder.use_preset, args=(EMPTY,))
    st.button("Draw a random system", on_click=builder.draw)
st.caption(
    PRESETS[preset][1]
    if preset
    else "Decide what really acts on what. The methods see only the observed series."
)

with st.container():
    if isinstance(recipe, InputError):
        st.error(escape(recipe))
        address.write()
    else:
        address.write(system=sharing.encode_recipe(recipe))
        stage.editor("graph", editing_scene(recipe, builder.seats), builder.redraw)
        widgets.name_key(builder.seats)
        if recipe.system.is_stable:
            actions.offer_questions(workspace, lambda: simulated(builder.recipe(), loaded.BUILT))
        else:
            st.error(
                "**This system is unstable.** Each step multiplies a disturbance by about "
                f"{recipe.system.spectral_radius:.3g}, so the series would never settle. That factor must "
                "be below 1."
            )
            rescaled = recipe.system.rescaled()
            st.button(
                "Scale all effects down to make it stable",
                type="primary",
                on_click=builder.set_effects,
                args=(rescaled,),
            )

draft = builder.draft
st.subheader("The same system in numbers", anchor=False)
builder.size_controls()
st.markdown(
    f"**Effects {lag_name(1)}.** Each cell is the effect of its column on its row. Type over one to change "
    "it."
)
builder.matrix_editor("A", draft["A"])
for lag, matrix in enumerate(draft["later_lags"], 2):
    st.markdown(f"**Effects {lag_name(lag)}**")
    builder.matrix_editor(f"lag {lag}", matrix)

st.subheader("The data", anchor=False)
noise, length, seed = st.columns(3)
with noise:
    builder.noise_controls()
with length:
    builder.field(
        st.number_input, "Rows", draft, "length", min_value=10, max_value=sharing.MOST_SHARED_ROWS, step=500
    )
with seed:
    builder.field(st.number_input, "Seed", draft, "seed", min_value=0, max_value=sharing.LARGEST_SEED)
builder.fault_control()
with (more := st.expander("Names, effects within a step, and gaps", key="build_more", on_change="rerun")):
    if more.open:
        builder.names_editor()
        st.markdown(f"**Effects {lag_name(0)}.** They must not form a loop.")
        builder.matrix_editor("same_step", draft["same_step"])
        limits = {"min_value": 0.0, "max_value": sharing.MOST_MISSING, "step": 0.05}
        builder.field(st.slider, "Share of values that go missing", draft, "missing", **limits)
if isinstance(recipe, InputError) or not (system := recipe.system).is_stable:
    st.stop()

st.subheader("What can be recovered", anchor=False)
assumptions = check_assumptions(system)
st.markdown(bullets(what_can_be_recovered(recipe, assumptions)))
st.subheader("For a class", anchor=False)
handouts.show(recipe)
with (series := st.expander("The simulated series", key="build_series", on_change="rerun")):
    if series.open:
        preview = simulated(replace(recipe, length=min(recipe.length, PREVIEW_ROWS)), "")
        unseen = pd.DataFrame(preview.z, columns=list(recipe.hidden_names))
        widgets.chart(series_figure(pd.concat([preview.frame, unseen], axis=1), system.n_hidden), "simulated")
        st.caption(f"The first {len(unseen):,} rows.")
with (
    details := st.expander("Details: the paper's matrix and theorems", key="build_details", on_change="rerun")
):
    if details.open:
        widgets.charts(system_figures(system, tuple(builder.names)), "system", per_row=2)
        widgets.name_key(recipe.observed_names)
        st.caption(
            "B holds the links among the observed series, which the methods try to recover. C is how "
            "hidden series act on observed ones, D the reverse, and E how hidden series act on each other."
        )
        each = (
            *assumptions.theorems,
            assumptions.A1,
            assumptions.A2,
            assumptions.A3,
            assumptions.G1,
            assumptions.G2,
        )
        st.markdown(bullets([f"{one.name} {'holds' if one.holds else 'fails'}: {one.text}" for one in each]))
