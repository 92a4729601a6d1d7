"""Act on one series, and see what each method expects to follow."""

import streamlit as st

from hvcore.report import actions
from hvcore.report.figures.responses import response_figure
from hvcore.report.what_if import systems_of
from pages.ui import loaded, navigation, widgets
from pages.ui.text import bullets, escape

STEPS = 20

workspace = navigation.begin("What if")
data = loaded.require_data(workspace)
outcome = loaded.choose_outcome(workspace)
if not outcome.is_supported:
    widgets.verdict(outcome)
if workspace.drafts.get("systems", (None,))[0] is not outcome:
    with st.spinner("Working out the bands"):
        workspace.drafts["systems"] = (outcome, systems_of(data, outcome))
systems, names, step = workspace.drafts["systems"][1], data.names, actions.step_name(data)


@st.fragment
def experiment() -> None:
    title, (controls, picture) = st.container(), st.columns([2, 3], gap="medium")
    with controls:
        first, second = st.columns(2)
        with first:
            acted_on = widgets.remembered(st.selectbox, "Act on", "act_on", names[-1], options=names)
        with second:
            watched = widgets.remembered(st.selectbox, "Watch", "watch", names[0], options=names)
        source, target = actions.subject(data, acted_on), actions.subject(data, watched)
        action = widgets.remembered(
            st.radio, "How", "action", source.actions[0], options=source.actions, horizontal=True
        )
        value = 0.0
        if action != actions.BAN:
            values = source.values(action)
            value = widgets.remembered(
                st.select_slider,
                "To what value" if action == actions.HOLD else "By how much",
                f"amount_{names.index(acted_on)}_{action}",
                min(values, key=lambda value: abs(source.change(action, value) - source.deviation)),
                options=values,
                format_func=lambda value: source.amount(value, 10),
            )
        hold, size = action != actions.NUDGE, source.change(action, value)
        paths, bands = systems.follow(names.index(acted_on), names.index(watched), size, STEPS, hold)
        at = STEPS if hold else 1
        expected = [
            actions.expectation(method, target, path[at], bands[method][:, at] if method in bands else None)
            for method, path in paths.items()
        ]
        st.markdown(bullets(expected))
    title.markdown(
        f"##### {escape(actions.opening(source, target, action, value, STEPS, step))}", anchors=False
    )
    with picture:
        unit = f", in {target.unit}" * bool(target.unit)
        widgets.chart(response_figure(paths, bands, f"Effect on {target.words}{unit}", step), "what_if")


experiment()
st.caption(
    "Predicting is not acting: this is where a wrong link becomes a wrong decision. Trust the first step "
    "most."
)
with st.expander("Details"):
    st.markdown(
        "Bands are 95% intervals, where a method has them. From the second step on, an effect can travel "
        "through a hidden series. That path rests on the blocks D and E, which carry no guarantee. Every "
        "method takes effects to be straight lines, also beyond the values that the data has seen."
    )
navigation.ways_on(export="Save or export", compare="Back to the comparison")
