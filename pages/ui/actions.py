"""Start work on data."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from hvcore.advising.history import data_for, option
from hvcore.data.examples.catalogue import EXAMPLES
from hvcore.errors import InputError
from hvcore.weighing.weigh import weigh_links
from hvcore.workspace.dataset import Dataset, Origin, Plan, example_dataset
from hvcore.workspace.outcome import CALLS, run_method
from hvcore.workspace.sharing import encode_recipe
from pages.server.workspace import Workspace
from pages.ui import navigation
from pages.ui.text import escape
from pages.ui.widgets import friendly_errors

ANSWER, ALL_METHODS = "The answer", "All methods side by side"
_MOST_SHARED_CELLS = 100_000


def start_fit(workspace: Workspace, slot: str, data: Dataset, call: str, **options: Any) -> None:
    """Examples, built in or small and simulated, are computed once for all visitors. Uploaded data is never
    shared."""
    key, origin = None, data.origin
    if data.recipe is not None and data.frame.size <= _MOST_SHARED_CELLS:
        key = (call, encode_recipe(data.recipe), repr(sorted(options.items())))
    elif origin and origin.file_name is None and _is_as_shipped(data, origin):
        key = (call, origin.example, repr(sorted(options.items())))
    workspace.start(slot, partial(run_method, data, call, options), key)


def _is_as_shipped(data: Dataset, origin: Origin) -> bool:
    """A saved workspace can call any data an example, so the values are compared."""
    return data.controls is None and data.frame.equals(example_dataset(origin.example).frame)


def estimate(workspace: Workspace, call: str, **options: Any) -> None:
    """Run a method on the loaded data, in place of any that still runs. The full analysis begins with the
    grades, which are quick and so do not wait in the queue."""
    if call == "analysis":
        workspace.shelve_analysis()
        workspace.drafts["options"] = options
    data = workspace.data
    assert data is not None
    workspace.drafts["all_methods"], workspace.settings["compare_view"] = False, ANSWER
    for slot in CALLS:
        workspace.cancel(slot)
        workspace.errors.pop(slot, None)
    workspace.drafts["awaited"] = call
    if call == "analysis" and "grades" not in workspace.results:
        try:
            with st.spinner("Weighing the links"):
                workspace.keep(data, "grades", weigh_links(data.frame, data.controls))
        except InputError as error:
            workspace.errors[call] = str(error)
            return
    start_fit(workspace, call, data, call, **options)


def analyse(workspace: Workspace, **options: Any) -> None:
    """Start the full analysis, and go to its grades. Estimate shows why if there are none."""
    estimate(workspace, "analysis", **options)
    navigation.go("compare" if "grades" in workspace.results else "estimate")


def follow(workspace: Workspace, plan: Plan) -> None:
    """Run the full analysis of the loaded file, or system, in this way. Estimate's settings follow."""
    assert workspace.data is not None
    with friendly_errors():
        workspace.load(data_for(plan, workspace.data))
        chosen = {name: option(plan, name) for name in ("max_hidden", "max_lags", "thorough")}
        zeros = [f"from {source} to {to}" for source, to, *_ in plan.options.get("zeros", [])]
        workspace.settings.update(chosen, fit_seed=option(plan, "seed"), zeros=zeros)
        analyse(workspace, **plan.options)


def one_call_a_method(workspace: Workspace) -> list[str]:
    has_own = "likelihood" in workspace.results and "analysis" not in workspace.results | workspace.jobs
    return ["likelihood" if has_own else "analysis", "vem", "covariance"]


def run_all(workspace: Workspace) -> None:
    """Each method that has no result yet, with its defaults."""
    workspace.drafts["all_methods"], workspace.settings["compare_view"] = True, ALL_METHODS
    for call in one_call_a_method(workspace):
        if workspace.data is not None and call not in workspace.results | workspace.jobs:
            start_fit(workspace, call, workspace.data, call)


def offer_example(workspace: Workspace, name: str) -> None:
    """One click from anywhere to the answer for a real example."""
    data = workspace.data
    tip = (
        f"This takes the place of {escape(data.title)}."
        if data and data.origin and data.origin.file_name
        else None
    )
    if st.button(f"Try real data: {EXAMPLES[name].title}", help=tip):
        workspace.load(example_dataset(name))
        analyse(workspace)


def offer_analysis(workspace: Workspace, make_data: Callable[[], Dataset], disabled: bool = False) -> None:
    """The two ways on from Build and Upload. `make_data` runs on a click; if it fails, nothing is
    replaced."""
    with st.container(horizontal=True):
        automatic = st.button("Analyse this data", type="primary", disabled=disabled)
        by_hand = st.button("Choose a method myself", disabled=disabled)
    if not (automatic or by_hand):
        return
    with friendly_errors():
        with st.spinner("Loading the data"):
            workspace.load(make_data())
        if automatic:
            analyse(workspace)
        navigation.go("estimate")
