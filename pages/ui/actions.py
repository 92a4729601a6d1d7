"""Start work on data. Each action adds a record, or shows one that is there."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from hvcore.data.examples.catalogue import EXAMPLES
from hvcore.links.weigh import weigh_links
from hvcore.support.errors import InputError
from hvcore.workspace.advising.history import data_for, option, plan_of, without_defaults
from hvcore.workspace.dataset import Dataset, Origin, Plan, example_dataset
from hvcore.workspace.outcome import CALLS, run_method
from hvcore.workspace.record import Record
from hvcore.workspace.sharing import encode_recipe
from pages.server.jobs import Work
from pages.server.workspace import Workspace
from pages.ui import navigation
from pages.ui.widgets import friendly_errors

LINKS, EFFECT, EVENT, ALL_METHODS = "The answer", "How much", "Event", "All methods side by side"
"""As they are saved."""
QUESTIONS = {
    LINKS: "What affects what?",
    EFFECT: "How much does … move …?",
    EVENT: "What did this event change?",
    ALL_METHODS: ALL_METHODS,
}
HIDING_DEMO = "late_flights"
"""The example whose last column the others give back."""
_MOST_SHARED_CELLS = 100_000


def fit_work(data: Dataset, call: str, options: dict[str, Any]) -> tuple[Work, tuple[str, ...] | None]:
    """With its key in the queue. Examples, built in or small and simulated, are computed once for all
    visitors. Uploaded data is never shared."""
    key, origin = None, data.origin
    if data.recipe is not None and data.frame.size <= _MOST_SHARED_CELLS:
        key = (call, encode_recipe(data.recipe), repr(sorted(options.items())))
    elif origin and origin.file_name is None and _is_as_shipped(data, origin):
        key = (call, origin.example, repr(sorted(options.items())))
    return partial(run_method, data, call, options), key


def _is_as_shipped(data: Dataset, origin: Origin) -> bool:
    """A saved workspace can call any data an example, so the values are compared."""
    return data.controls is None and data.frame.equals(example_dataset(origin.example).frame)


def _inputs(workspace: Workspace) -> dict[str, Any]:
    return {"inputs": inputs} if (inputs := workspace.role("inputs")) else {}


def grade(workspace: Workspace) -> Record | None:
    """The grades are quick, and so do not wait in the queue. None, with an error, if they are refused."""
    data, options = workspace.data, _inputs(workspace)
    assert data is not None
    if (record := workspace.answers().get("analysis")) is None:
        try:
            with st.spinner("Weighing the links"):
                workspace.add(
                    record := Record(
                        data, "grades", options, weigh_links(data.frame, data.controls, **options)
                    )
                )
        except InputError as error:
            workspace.errors["analysis"] = str(error)
    return record


def chosen_options(workspace: Workspace, call: str) -> dict[str, Any]:
    """Those that were last set for this method and this file."""
    options = workspace.options(call)
    names = set(workspace.data.names if workspace.data else ())
    # They may name a series that has been left out since.
    if "zeros" in options:
        options["zeros"] = [ends for ends in options["zeros"] if set(ends[:2]) <= names]
    return without_defaults(options) | _inputs(workspace) if call == "analysis" else options


def fit(workspace: Workspace, call: str) -> None:
    """Run a method on the loaded data, with its chosen options. The full analysis begins with the grades."""
    assert workspace.data is not None
    if call != "analysis" or grade(workspace):
        options = chosen_options(workspace, call)
        workspace.run(call, options, *fit_work(workspace.data, call, options))


def fit_and_show(workspace: Workspace, call: str) -> None:
    """Its result is the one to show. Other methods that are running go on."""
    workspace.drafts.pop("way_back", None)
    workspace.settings.update({"compare_view": LINKS, workspace.own("shown"): call})
    fit(workspace, call)


def analyse(workspace: Workspace, question: str = LINKS) -> None:
    """Go to the answer, while the full analysis runs. An event has no use for that."""
    if question == ALL_METHODS:
        run_all(workspace, is_asked_for=False)
    elif question != EVENT:
        fit_and_show(workspace, "analysis")
    workspace.settings["compare_view"] = question
    navigation.go("compare")


def attempt(workspace: Workspace, plan: Plan) -> None:
    """The full analysis of the loaded file, or system, in this way. The method's settings follow."""
    assert workspace.data is not None
    before = workspace.shown()
    known = (
        r.data
        for r in workspace.records
        if r.data.source == workspace.data.source and plan_of(r.data, plan.options) == plan
    )
    workspace.load(next(known, None) or data_for(plan, workspace.data))
    workspace.set_role("inputs", option(plan, "inputs"))
    workspace.set_options(
        "analysis", {name: value for name, value in plan.options.items() if name != "inputs"}
    )
    fit_and_show(workspace, "analysis")
    workspace.drafts["way_back"] = before and (before.data.key, before.call, before.options)


def give_up(workspace: Workspace) -> None:
    """After Cancel. If the run was an attempt, go back to the result that it started from."""
    way_back = workspace.drafts.pop("way_back", None)
    for record in workspace.records:
        if (
            way_back == (record.data.key, record.call, record.options)
            and workspace.data
            and record.data.source == workspace.data.source
        ):
            workspace.show(record)


def follow(workspace: Workspace, plan: Plan) -> None:
    with friendly_errors():
        attempt(workspace, plan)
        navigation.go("compare")


def calls_to_compare(workspace: Workspace) -> list[str]:
    """The specified model is among them once the user has specified one."""
    has_own = "likelihood" in workspace.current() or "likelihood" in workspace.jobs
    return [call for call in CALLS if call != "likelihood" or has_own]


def run_all(workspace: Workspace, is_asked_for: bool = True) -> None:
    """Merely looking at all the methods starts none that was cancelled, or has failed."""
    workspace.settings["compare_view"] = ALL_METHODS
    for call in calls_to_compare(workspace) if workspace.data else ():
        if not is_asked_for and (workspace.was_cancelled(call) or call in workspace.errors):
            continue
        if call not in workspace.current() or workspace.options(call):
            fit(workspace, call)
    # The others are run to be compared, and only the full analysis has a verdict.
    workspace.settings.setdefault(workspace.own("shown"), "analysis")


def ask_how_much(workspace: Workspace, cause: str, outcome: str) -> None:
    workspace.settings.update(
        {"compare_view": EFFECT, workspace.own("cause"): cause, workspace.own("outcome"): outcome}
    )


def offer_example(workspace: Workspace, name: str) -> None:
    """One click from anywhere to the answer for a real example."""
    if st.button(f"Try real data: {EXAMPLES[name].title}"):
        workspace.load(example_dataset(name))
        analyse(workspace)


def offer_hiding_demo(workspace: Workspace) -> None:
    if st.button(f"Try real data: {EXAMPLES[HIDING_DEMO].title}"):
        workspace.load(data := example_dataset(HIDING_DEMO))
        workspace.settings.update(
            {"check_view": "Hide a column", workspace.own("hidden_name"): data.names[-1]}
        )
        navigation.go("check")


def offer_questions(
    workspace: Workspace, make_data: Callable[[], Dataset], disabled: bool = False, has_events: bool = False
) -> None:
    """The ways on from Build and Upload. `make_data` runs on a click; if it fails, nothing is replaced."""
    with st.container(horizontal=True):
        asked = [
            question
            for question, words in QUESTIONS.items()
            if (has_events or question != EVENT)
            and st.button(
                words, type="secondary" if question == ALL_METHODS else "primary", disabled=disabled
            )
        ]
        by_hand = st.button("Choose a method myself", disabled=disabled)
    if not (asked or by_hand):
        return
    with friendly_errors():
        with st.spinner("Loading the data"):
            workspace.load(make_data())
        if asked:
            analyse(workspace, asked[0])
        navigation.go("estimate")
