"""Set up a system, see what it implies, and simulate it."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from hvcore.errors import InputError
from hvcore.model.assumptions import check_assumptions
from hvcore.report.figures.answers import system_figures
from hvcore.report.figures.series import series_figure
from hvcore.report.findings import lag_name
from hvcore.workspace import sharing
from hvcore.workspace.dataset import simulated
from pages.parts.builder import SYSTEMS, Builder
from pages.ui import actions, navigation, widgets
from pages.ui.text import bullets, escape

PREVIEW_ROWS = 5000

workspace = navigation.begin(
    "Build", "Decide what really acts on what. The methods will see only the observed series."
)
builder = Builder(workspace)
shared = st.query_params.get("system")
if shared is not None and shared != st.session_state.get("_build_address"):
    with widgets.friendly_errors():
        builder.replace(sharing.decode_recipe(shared))


def use_preset() -> None:
    builder.replace(SYSTEMS[st.session_state["preset"]])
    st.session_state["preset"] = None


with st.container(horizontal=True, vertical_alignment="bottom"):
    st.selectbox(
        "Start from an example", SYSTEMS, None, key="preset", on_change=use_preset, placeholder="Choose one"
    )
    st.button("Draw a random system", on_click=builder.draw)
builder.size_controls()

draft, (observed, hidden) = builder.draft, builder.size
st.markdown(
    f"**Effects {lag_name(1)}.** Each cell is the effect of its column on its row. Double-click one to "
    "change it."
)
draft["A"] = builder.matrix_editor("A", draft["A"])
for lag, matrix in enumerate(draft["later_lags"], 2):
    st.markdown(f"**Effects {lag_name(lag)}**")
    draft["later_lags"][lag - 2] = builder.matrix_editor(f"lag {lag}", matrix)
widgets.name_key(builder.names[:observed])
pictures = st.container()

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
with st.expander("Names, effects within a step, and gaps"):
    builder.names_editor()
    st.markdown(f"**Effects {lag_name(0)}.** They must not form a loop.")
    draft["same_step"] = builder.matrix_editor("same_step", draft["same_step"])
    builder.field(
        st.slider,
        "Share of values that go missing",
        draft,
        "missing",
        min_value=0.0,
        max_value=sharing.MOST_MISSING,
        step=0.05,
    )

try:
    recipe = builder.recipe()
except InputError as error:
    pictures.error(escape(error))
    st.query_params.clear()
    st.stop()
system = recipe.system
st.query_params["system"] = st.session_state["_build_address"] = sharing.encode_recipe(recipe)

# Before the pictures are made, so that a press does not wait for them.
if system.is_stable:
    actions.offer_analysis(workspace, lambda: simulated(recipe, "Your system"))
    st.caption("To share this system, with its noise, length and seed, copy the address from the browser.")

with pictures:
    if not system.is_stable:
        st.error(
            "**This system is unstable.** Each step multiplies a disturbance by about "
            f"{system.spectral_radius:.3g}, so the series would never settle. That factor must be below 1."
        )
        st.button(
            "Scale all effects down to make it stable",
            type="primary",
            on_click=lambda: builder.set_effects(system.rescaled()),
        )
    widgets.charts(system_figures(system, tuple(builder.names)), "system", per_row=2)
    st.caption(
        "B holds the links among the observed series, which the methods try to recover. C is how hidden "
        "series act on observed ones, D the reverse, and E how hidden series act on each other. The graph "
        "leaves out each series' effect on itself."
    )
if not system.is_stable:
    st.stop()

st.subheader("What can be recovered", anchor=False)
assumptions = check_assumptions(system)
st.markdown(
    f"The system is stable: a disturbance keeps at most {system.spectral_radius:.0%} of its size each step, "
    "in the long run."
)
st.markdown(
    "\n".join(
        f"- {'✓' if theorem.holds else '✗'} **{theorem.name}.** {escape(theorem.text)}"
        for theorem in assumptions.theorems
    )
)
if recipe.fault:
    st.caption("The theorems speak of data without the fault that you chose.")
if not system.is_first_order:
    st.caption(
        "The likelihood still handles this system. The evidence for that is from simulations, in "
        "docs/benchmarks.md."
    )
with st.expander("The paper's assumptions, one by one"):
    each = (assumptions.A1, assumptions.A2, assumptions.A3, assumptions.G1, assumptions.G2)
    st.markdown(bullets([f"{one.name} {'holds' if one.holds else 'fails'}: {one.text}" for one in each]))

st.subheader("The simulated series", anchor=False)
preview = simulated(replace(recipe, length=min(recipe.length, PREVIEW_ROWS)), "")
unseen = pd.DataFrame(preview.z, columns=list(recipe.hidden_names))
widgets.chart(series_figure(pd.concat([preview.frame, unseen], axis=1), hidden), "simulated")
if recipe.length > PREVIEW_ROWS:
    st.caption(f"A preview of {PREVIEW_ROWS:,} rows from this system.")
