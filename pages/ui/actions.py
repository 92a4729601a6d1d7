"""Start work on data."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from hvcore.report.dataset import Dataset
from hvcore.report.links import encode_recipe
from hvcore.report.outcome import CALLS, run_method
from pages.ui import navigation
from pages.ui.widgets import friendly_errors
from pages.ui.workspace import Workspace

_MOST_SHARED_CELLS = 100_000


def start_fit(workspace: Workspace, slot: str, data: Dataset, call: str, **options: Any) -> None:
    """Small simulated examples are computed once for all visitors. Uploaded data is never shared."""
    key = None
    if data.recipe is not None and data.frame.size <= _MOST_SHARED_CELLS:
        key = (call, encode_recipe(data.recipe), repr(sorted(options.items())))
    workspace.start(slot, partial(run_method, data, call, options), key)


def estimate(workspace: Workspace, call: str, **options: Any) -> None:
    """Run a method on the loaded data, in place of any that still runs."""
    assert workspace.data is not None
    for slot in CALLS:
        workspace.cancel(slot)
        workspace.errors.pop(slot, None)
    workspace.drafts["awaited"] = call
    start_fit(workspace, call, workspace.data, call, **options)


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
            estimate(workspace, "analysis")
        navigation.go("estimate")
