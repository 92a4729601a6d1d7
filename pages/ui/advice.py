"""The problems of an analysis, each with its remedies as buttons, and the attempts so far."""

from collections.abc import Iterable
from dataclasses import replace
from weakref import WeakKeyDictionary

import streamlit as st

from hvcore.report.attempts import attempt_table, tally
from hvcore.workspace.advising.history import plan_of
from hvcore.workspace.advising.problems import Problem, for_a_verdict, problems_of
from hvcore.workspace.advising.remedies import Remedy
from hvcore.workspace.dataset import Dataset
from hvcore.workspace.outcome import Outcome, Result
from pages.server.workspace import Workspace
from pages.ui import actions, widgets
from pages.ui.text import escape

_problems: WeakKeyDictionary[Outcome, tuple[object, list[Problem]]] = WeakKeyDictionary()


def problems(data: Dataset, outcome: Outcome) -> list[Problem]:
    """Worked out again when there is another attempt, which a remedy might lead back to."""
    state = data.key, data.attempts
    found = _problems.get(outcome)
    if found is None or found[0] != state:
        with st.spinner("Looking for remedies"):
            _problems[outcome] = found = state, problems_of(data, outcome)
    return found[1]


def _button(workspace: Workspace, remedy: Remedy, key: str) -> None:
    if st.button(escape(remedy.label), key=f"remedy_{key}", icon=":material/build:"):
        actions.follow(workspace, remedy.plan)


def show_remedies(workspace: Workspace, found: Iterable[Problem], key: str, titled: str = "") -> None:
    """A remedy that serves several problems stands beside the first. `titled` is a title that stands
    above."""
    seen: list[object] = []
    for problem in found:
        fresh = [remedy for remedy in problem.remedies if remedy.plan not in seen]
        words = [reason for reason in problem.closed if reason not in seen]
        if not fresh and not words:
            words = ["What is offered above may mend this too." if problem.remedies else "See above."]
        title = f"**{problem.title}.** " if problem.title != titled else ""
        if title or words:
            st.markdown(title + escape(" ".join(words)))
        for i, remedy in enumerate(fresh):
            _button(workspace, remedy, f"{key}_{problem.fault}_{i}")
        seen += [*(remedy.plan for remedy in fresh), *words]


def offer_verdict(workspace: Workspace, data: Dataset, outcome: Outcome) -> None:
    remedy, inputs = for_a_verdict(data, outcome), workspace.role("inputs")
    _button(
        workspace, replace(remedy, plan=plan_of(data, remedy.plan.options | {"inputs": inputs})), "verdict"
    )


def offer_zeros(workspace: Workspace, data: Dataset, outcome: Outcome) -> None:
    """Only the user knows which links are impossible."""
    if not any(problem.fault in ("rival", "gaussian") for problem in problems(data, outcome)):
        return
    with st.expander("Rule out links that you know to be impossible", type="compact"):
        zeros = widgets.choose_zeros(workspace, data, "analysis")
        is_same = zeros == outcome.options.get("zeros", [])
        if st.button("Run again without them", disabled=is_same):
            actions.follow(workspace, plan_of(data, outcome.options | {"zeros": zeros}))


def show_history(workspace: Workspace, data: Dataset, result: Result) -> None:
    tried = data.attempts
    now = plan_of(data, result.options) if isinstance(result, Outcome) and result.analysis else None
    if all(attempt.plan == now for attempt in tried) or (
        len(tried) == 1 and workspace.current().get("analysis")
    ):
        return
    held = [
        plan_of(one.data, one.options)
        for one in workspace.records
        if one.data.source == data.source and one.call == "analysis"
    ]
    st.subheader("Your attempts", anchor=False)
    st.caption(tally(tried))
    for attempt, row in zip(tried, attempt_table(tried).to_dict("records"), strict=True):
        words, way = st.container(border=True).columns([3, 1], vertical_alignment="center")
        words.markdown(
            f"**{row['attempt']}\\. {escape(row['what was done'])}** ({attempt.rows:,} rows): "
            f"{escape(attempt.verdict)}. {escape(row['problems'])}  \n"
            f"Links that stand: {escape(row['links that stand'])}"
        )
        with way:
            if attempt.plan == now:
                st.markdown("**Shown now**")
            elif attempt.plan.reading != plan_of(data, {}).reading and attempt.plan not in held:
                st.caption("Read the file in that way again to see it.")
            elif st.button(f"Go back to attempt {row['attempt']}"):
                actions.follow(workspace, attempt.plan)
