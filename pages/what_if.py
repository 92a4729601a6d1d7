"""Act on one series, and see what each method expects to follow."""

import streamlit as st

from hvcore.report.figures.responses import response_figure
from hvcore.report.methods import STYLES
from hvcore.report.what_if import systems_of
from pages.ui import navigation, widgets
from pages.ui.text import bullets, escape

STEPS = 20

workspace = navigation.begin(
    "What if", "Predicting is not acting. This is where a wrong link becomes a wrong decision."
)
data = widgets.require_data(workspace)
outcome = widgets.choose_outcome(workspace)
if not outcome.is_supported:
    widgets.verdict(outcome)
if workspace.drafts.get("systems", (None,))[0] is not outcome:
    with st.spinner("Working out the bands"):
        workspace.drafts["systems"] = (outcome, systems_of(data, outcome))
systems, names = workspace.drafts["systems"][1], data.names


@st.fragment
def experiment() -> None:
    first, second, third = st.columns(3)
    with first:
        source = widgets.remembered(st.selectbox, "Act on", "act_on", names[-1], options=names)
    with second:
        action = widgets.remembered(
            st.selectbox, "How", "action", "Nudge it once", options=["Nudge it once", "Hold it at a value"]
        )
    with third:
        target = widgets.remembered(st.selectbox, "Watch", "watch", names[0], options=names)
    deviations = widgets.remembered(
        st.slider, "By how many standard deviations", "push", 1.0, min_value=-3.0, max_value=3.0, step=0.25
    )
    hold, size = action != "Nudge it once", deviations * data.deviations[names.index(source)]
    paths, bands = systems.follow(names.index(source), names.index(target), size, STEPS, hold)

    done = (
        f"is held at {data.frame[source].mean() + size:.3g}, which is {size:+.3g} from its mean"
        if hold
        else f"is nudged once by {size:+.3g}"
    )
    done += f" ({deviations:+g} standard deviation{'s' * (abs(deviations) != 1)})"
    step = STEPS if hold else 1
    st.markdown(
        escape(
            f"If '{source}' {done}, the change in '{target}' after {step} step{'s' * hold} is, according to:"
        )
    )
    lines = [
        f"{STYLES[method].name}: {path[step]:.2g}"
        + (
            f" (between {bands[method][0, step]:.2g} and {bands[method][1, step]:.2g})"
            if method in bands
            else ""
        )
        for method, path in paths.items()
    ]
    st.markdown(bullets(lines))
    widgets.chart(response_figure(paths, bands), "what_if")


experiment()
st.caption(
    "Bands are 95% intervals, where a method has them. From the second step on, an effect can travel "
    "through a hidden series. That path rests on the blocks D and E, which carry no guarantee, so trust the "
    "first step most."
)
navigation.ways_on(export="Save or export", compare="Back to the comparison")
