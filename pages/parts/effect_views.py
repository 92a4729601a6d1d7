"""“How much does X move Y?”: the question, its answer and its curve."""

from functools import partial
from typing import Any

import streamlit as st

from hvcore.effects.preparing.blanks import UnclearBlanks
from hvcore.effects.question import LONGEST_HORIZON, MOST_LAGS
from hvcore.effects.result import Effect, remarks_on, ways_table
from hvcore.effects.wording.headline import lead_and_rest
from hvcore.report.grades import STANDING, grade_table
from hvcore.support.errors import InputError
from hvcore.workspace.dataset import Dataset
from hvcore.workspace.effects import ROLES, effect_options, run_effect
from hvcore.workspace.outcome import weighing_of
from hvcore.workspace.record import Record
from pages.parts import knowledge
from pages.server.workspace import Workspace
from pages.ui import actions, navigation, terms, widgets
from pages.ui.text import bullets, escape

_SAME_STEP = {"Automatic": None, "Yes": True, "No": False}
_SCALES = {
    "Automatic": None,
    "The data's units": "level",
    "Per cent of the outcome": "percent",
    "Per cent for 1% of the cause (an elasticity)": "elasticity",
}
_BLANKS = {"zero": "They mean 0", "missing": "It was not measured"}
_CHANGES = {
    "Held higher": {},
    "A one-off push": {"pulse": True},
    "A surprise that runs its course": {"shock": True},
}


def choose_ends(workspace: Workspace, data: Dataset, labels: tuple[str, str]) -> tuple[str, str]:
    """At first, those of the first link that stands, or else of the strongest."""
    graded, best = workspace.answers().get("analysis"), data.names[:2]
    if graded and (weighing := weighing_of(graded.result)):
        table = grade_table(weighing)
        row = 0 if table["grade"][0] in STANDING else table["strength"].fillna(0).idxmax()
        best = table["from"][row], table["to"][row]
    first, second = st.columns(2)
    with first:
        cause = widgets.remembered(st.selectbox, labels[0], "cause", best[0], is_own=True, options=data.names)
    others = [name for name in data.names if name != cause]
    with second:
        default = best[1] if best[1] != cause else best[0]
        return cause, widgets.remembered(
            st.selectbox, labels[1], "outcome", default, is_own=True, options=others
        )


def estimate(
    workspace: Workspace, data: Dataset, ends: tuple[str, str], in_units: bool = False
) -> Effect | None:
    """At once, and never waiting for the model. None, with an error or a question, if it is refused. With
    `in_units`, a scale in per cent is not followed."""
    model, settings = workspace.current().get("analysis"), workspace.settings
    roles = {role: workspace.role(role) for role in ROLES}
    chosen: dict[str, Any] = {
        name: settings.get(workspace.own(name))
        for name in ("horizon", "effect_lags", "within_step", "scale", "outages")
    }
    further = {
        "horizon": chosen["horizon"],
        "lags": chosen["effect_lags"],
        "same_step": _SAME_STEP.get(str(chosen["within_step"])),
        "scale": _SCALES.get(str(chosen["scale"])),
        "outages": False if chosen["outages"] is False else None,
        "blanks": blanks_of(workspace, data) or None,
    }
    if in_units and further["scale"] != "level":
        further["scale"] = None
    status = st.empty()
    try:
        options = effect_options(*ends, roles, further, model.result if model else None)
        if (record := workspace.find("effect", options)) is None:
            analysis = model.result.analysis if model and "model" in options else None
            effect = run_effect(
                data, options, analysis, lambda report: status.progress(report.fraction, report.message)
            )
            record = Record(data, "effect", options, effect)
    except UnclearBlanks as error:
        with status.container():
            _ask_about_blanks(workspace, error)
        return None
    except InputError as error:
        status.error(escape(error))
        return None
    status.empty()
    workspace.add(record)
    found: Effect = record.result
    return found


def blanks_of(workspace: Workspace, data: Dataset) -> dict[str, str]:
    """What the user has said that they mean, for the columns that the data still has."""
    said = workspace.settings.get(workspace.own("blanks"), {})
    return {name: meaning for name, meaning in said.items() if name in data.table}


def _settle_blanks(workspace: Workspace, column: str, meaning: str) -> None:
    key = workspace.own("blanks")
    workspace.settings[key] = workspace.settings.get(key, {}) | {column: meaning}


def _ask_about_blanks(workspace: Workspace, error: UnclearBlanks) -> None:
    st.info(escape(error.question))
    with st.container(horizontal=True):
        for meaning, words in _BLANKS.items():
            st.button(words, on_click=_settle_blanks, args=(workspace, error.column, meaning))


def _offer_the_same_step(workspace: Workspace) -> None:
    with st.container(horizontal=True):
        for choice, words in (("Yes", "It can act within the same step"), ("No", "It cannot")):
            st.button(
                words, on_click=workspace.settings.update, args=({workspace.own("within_step"): choice},)
            )


def ask_as_in(workspace: Workspace, record: Record) -> None:
    options = record.options
    actions.ask_how_much(workspace, options["cause"], options["outcome"])
    within = next(words for words, value in _SAME_STEP.items() if value is options.get("same_step"))
    for name, value in {
        "horizon": options.get("horizon"),
        "effect_lags": options.get("lags"),
        "within_step": within,
        "scale": next(words for words, value in _SCALES.items() if value == options.get("scale")),
        "blanks": options.get("blanks", {}),
        "outages": options.get("outages", True),
    }.items():
        workspace.settings[workspace.own(name)] = value


def _settings(workspace: Workspace, data: Dataset) -> None:
    own: dict[str, Any] = {"is_own": True, "placeholder": "From the data", "min_value": 0}
    widgets.remembered(
        st.selectbox, "Give the effect in", "scale", "Automatic", is_own=True, options=list(_SCALES)
    )
    widgets.remembered(
        st.checkbox, "Search for outages, such as a run of zeros", "outages", True, is_own=True
    )
    for place, (column, meaning) in enumerate(blanks_of(workspace, data).items()):
        widgets.bound(
            st.radio,
            escape(f"The blanks in '{column}'"),
            f"blanks_{place}",
            meaning,
            partial(_settle_blanks, workspace, column),
            options=list(_BLANKS),
            format_func=_BLANKS.get,
            horizontal=True,
        )
    widgets.remembered(
        st.radio,
        "Can the cause act within the same step?",
        "within_step",
        "Automatic",
        is_own=True,
        options=list(_SAME_STEP),
        horizontal=True,
        help="Automatic: only if it is set from outside, or has an instrument.",
    )
    widgets.remembered(
        st.number_input, "Steps to follow the effect for", "horizon", None, max_value=LONGEST_HORIZON, **own
    )
    widgets.remembered(
        st.number_input,
        "Lags (0 if the rows do not depend on each other)",
        "effect_lags",
        None,
        max_value=MOST_LAGS,
        **own,
    )


def show(workspace: Workspace, data: Dataset) -> None:
    if len(data.names) < 2:
        st.info("An effect needs two series, and this data has one.")
        return
    main, beside = st.columns([5, 3], gap="medium")
    with beside:
        ends = choose_ends(workspace, data, ("How much does", "move"))
        knowledge.panel(workspace, data, ends)
        with st.expander("Settings", type="compact"):
            _settings(workspace, data)
    with main:
        if effect := estimate(workspace, data, ends):
            _answer(workspace, effect, ends[0])


def _answer(workspace: Workspace, effect: Effect, cause: str) -> None:
    lead, rest = lead_and_rest(effect.sentence)
    terms.answer(escape(lead))
    if rest:
        terms.say(escape(rest))
    if "same step" in set(effect.ways["way"]):
        _offer_the_same_step(workspace)
    elif effect.way in ("regression", "model"):  # It must not vanish under the pointer as the model arrives.
        knowledge.offer_input(workspace, cause, "effect")
    _curve(effect)
    if remarks := remarks_on(effect):
        terms.say(bullets(remarks))
    if effect.warnings:
        st.warning(bullets(effect.warnings))
    widgets.table(ways_table(effect))
    widgets.fold("The checks, and how this was computed", lambda: _details(effect))
    navigation.ways_on(what_if="Try a change of your own size", export="Save or export")


def _curve(effect: Effect) -> None:
    picture, change = st.container(), next(iter(_CHANGES))
    if effect.horizon and effect.shock is not None:
        change = widgets.remembered(
            st.radio,
            "If the cause is",
            "effect_change",
            change,
            options=list(_CHANGES),
            horizontal=True,
            label_visibility="collapsed",
        )
    with picture:
        widgets.chart(effect.plot(**_CHANGES[change]).update_layout(height=340), "effect")


def _details(effect: Effect) -> None:
    checks = effect.checks
    terms.say(bullets([*checks.loc[checks["passed"], "message"], *effect.notes]))
    terms.caption(escape(effect.methods))
