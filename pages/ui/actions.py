"""Start work on data."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from hvcore.checks.check_model import TREAT_WILD_VALUES
from hvcore.data.examples.catalogue import EXAMPLES
from hvcore.data.wild import plainly_wild
from hvcore.errors import InputError
from hvcore.weighing.weigh import weigh_links
from hvcore.workspace.dataset import Dataset, Origin, example_dataset, prepared_again
from hvcore.workspace.outcome import CALLS, Outcome, run_method
from hvcore.workspace.sharing import encode_recipe
from pages.server.workspace import Workspace
from pages.ui import navigation
from pages.ui.text import escape
from pages.ui.widgets import friendly_errors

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
    data = workspace.data
    assert data is not None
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


def offer_to_drop_wild_values(workspace: Workspace, data: Dataset, outcome: Outcome) -> None:
    checks = outcome.checks.by_name().values() if outcome.checks else ()
    if data.origin is None or not any(check.next_step == TREAT_WILD_VALUES for check in checks):
        return
    plan = data.origin.preparation
    wild = [data.names[found.column] for found in plainly_wild(data.frame.to_numpy())]
    remedied = replace(plan, drop_wild=tuple(dict.fromkeys([*plan.drop_wild, *wild])))
    if remedied != plan and st.button("Treat wild values as missing, and run again", icon=":material/build:"):
        with friendly_errors():
            workspace.load(prepared_again(data, remedied))
            if outcome.analysis:
                analyse(workspace, **outcome.options)
            estimate(workspace, outcome.call, **outcome.options)
            navigation.go("estimate")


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
