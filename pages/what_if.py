"""Act on one series, and see what each method expects to follow."""

import streamlit as st

from hvcore.effects.result import is_estimable
from hvcore.report import actions
from hvcore.report.figures.responses import response_figure
from hvcore.report.what_if import Paths, paths_of_effect, systems_of
from pages.parts import effect_views
from pages.ui import loaded, navigation, terms, widgets
from pages.ui.text import bullets, escape

STEPS = 20

workspace = navigation.begin("What if")
data = loaded.require_data(workspace)
names, step = data.names, actions.step_name(data)


def subject(name: str) -> actions.Subject:
    return actions.subject(data, name, effect_views.blanks_of(workspace, data).get(name) == "zero")


def choose_action(name: str) -> tuple[str, float]:
    source = subject(name)
    action = widgets.remembered(
        st.radio, "How", "action", source.actions[0], is_own=True, options=source.actions, horizontal=True
    )
    if action == actions.BAN:
        return action, 0.0
    values = source.values(action)
    return action, widgets.remembered(
        st.select_slider,
        "To what value"
        if source.is_switch or (action == actions.HOLD and not source.is_logarithm)
        else "By how much",
        f"amount_{names.index(name)}_{action}",
        min(values, key=lambda value: abs(source.change(action, value) - source.deviation)),
        is_own=True,
        options=values,
        format_func=lambda value: source.amount(value, 10),
    )


def tell(ends: tuple[str, str], action: str, value: float, found: Paths, at: int, every: int = 1) -> None:
    """The paths' points, and `at`, are in rows, which lie `every` steps apart."""
    source, target = (subject(name) for name in ends)
    paths, bands = ({method: target.shown(part) for method, part in parts.items()} for parts in found)
    with title:
        terms.answer(escape(actions.opening(source, target, action, value, at * every, step)))
    expected = [
        actions.expectation(method, target, path[at], bands[method][:, at] if method in bands else None)
        for method, path in paths.items()
    ]
    terms.say(bullets(expected))
    with picture:
        unit = f", in {target.unit}" if target.unit else ""
        widgets.chart(
            response_figure(paths, bands, f"Effect on {target.words}{unit}", step, every), "what_if"
        )


def by_the_models() -> None:
    """Simulated data has a truth to hold each method against."""
    first, second = st.columns(2)
    with first:
        acted_on = widgets.remembered(st.selectbox, "Act on", "act_on", names[-1], is_own=True, options=names)
    with second:
        watched = widgets.remembered(st.selectbox, "Watch", "watch", names[0], is_own=True, options=names)
    action, value = choose_action(acted_on)
    hold, size = action != actions.NUDGE, subject(acted_on).change(action, value)
    with st.spinner("Working out the bands"):
        systems = systems_of(data, outcome)
        found = systems.follow(names.index(acted_on), names.index(watched), size, STEPS, hold)
    tell((acted_on, watched), action, value, found, STEPS if hold else 1, systems.steps_a_row)
    if systems.steps_a_row > 1:
        st.caption(
            f"The methods see one row for every {systems.steps_a_row} {step}s, so all are compared at those."
        )
    st.caption(
        "Predicting is not acting: this is where a wrong link becomes a wrong decision. Trust the first "
        "step most: later ones can travel through a hidden series, whose own course is less sure."
    )


def by_the_effect() -> None:
    ends = effect_views.choose_ends(workspace, data, ("Act on", "Watch"))
    subject(ends[1])  # A constant is refused before anything is fitted.
    action, value = choose_action(ends[0])
    if (effect := effect_views.estimate(workspace, data, ends, in_units=True)) is None:
        return
    if is_estimable(effect):
        hold, size = action != actions.NUDGE, subject(ends[0]).change(action, value)
        at = effect.horizon if hold else int(effect.pulse["estimate"].abs().argmax())
        tell(ends, action, value, paths_of_effect(effect, size, hold), at)
        widgets.fold("The answer that this scales", lambda: terms.say(escape(effect.sentence)))
    else:
        with title:
            terms.answer(escape(effect.sentence))
    if effect.warnings:
        st.warning(bullets(effect.warnings))


if has_truth := data.truth is not None or len(names) < 2:
    outcome = loaded.choose_outcome(workspace).result
    if not outcome.is_supported:
        widgets.verdict(outcome)
title, (controls, picture) = st.container(), st.columns([2, 3], gap="medium")
with controls, widgets.friendly_errors():
    by_the_models() if has_truth else by_the_effect()
terms.caption("Bands are 95% intervals, where a method has them. Effects are taken to be straight lines.")
navigation.ways_on(compare="Back to the answers, and to what you know", export="Save or export")
