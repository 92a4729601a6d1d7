"""“What do you know?”: the roles in plain words."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from hvcore.support.errors import InputError
from hvcore.workspace.dataset import Dataset, prepared_again
from hvcore.workspace.effects import ROLES
from pages.parts.upload_state import Desk
from pages.server import visitors
from pages.server.workspace import Workspace
from pages.ui import actions, widgets
from pages.ui.text import escape

_WORDS = {
    "inputs": ("Set from outside", "Nothing here acts on it: rain, a test signal, a planned campaign."),
    "proxies": (
        "Feel the same hidden driver",
        "Two or more proxies, such as the rivers in the next valleys.",
    ),
    "instruments": (
        "Move the cause, and only it",
        "An instrument, such as storms at sea for the price of fish.",
    ),
    "controls": ("Allow for, but do not explain", "Holidays, or the weekday. It may be text."),
    "trials": ("Marks separate recordings", "A column of people, shops or sites."),
}


def set_role(workspace: Workspace, role: str, names: list[str]) -> None:
    """The grades and the model rest on the inputs, so they follow."""
    before = workspace.role("inputs")
    workspace.set_role(role, names)
    if workspace.role("inputs") != before:
        workspace.drafts["regrade"] = True


def _reload(workspace: Workspace, make_data: Callable[[], Dataset]) -> None:
    """Controls and trials are part of the data."""
    try:
        workspace.load(make_data())
        workspace.drafts["regrade"] = True
    except InputError as error:
        workspace.errors["roles"] = str(error)


def _set_controls(workspace: Workspace, data: Dataset, names: list[str]) -> None:
    assert data.origin is not None
    _reload(workspace, partial(prepared_again, data, data.origin.preparation, names))


def _set_trials(workspace: Workspace, desk: Desk, data: Dataset, name: str | None) -> None:
    _reload(workspace, partial(desk.read_again, data, "trial_column", name and [name], visitors.room()))


def follow_roles(workspace: Workspace) -> None:
    """After a change of roles, before the answer is drawn."""
    if workspace.drafts.pop("regrade", False):
        workspace.drafts.pop("way_back", None)
        workspace.settings[workspace.own("shown")] = "analysis"
        actions.fit(workspace, "analysis")


def panel(workspace: Workspace, data: Dataset, ends: tuple[str, str] | None = None) -> None:
    """With the `ends` of an effect, the roles that only an effect has are offered too."""
    st.markdown("**What do you know?**")
    if error := workspace.errors.pop("roles", None):
        st.error(escape(error))

    def choose(role: str, chosen: list[str], offered: list[str], save: partial[None]) -> None:
        label, example = _WORDS[role]
        widgets.bound(
            st.multiselect,
            f"{label}. :gray[{example}]",
            f"role_{role}",
            chosen,
            save,
            options=offered,
            placeholder="None",
            select_all=False,
        )

    for role in ROLES if ends else ["inputs"]:
        left_out = () if ends is None or role == "inputs" else ends
        if offered := [name for name in data.names if name not in left_out]:
            chosen = [name for name in workspace.role(role) if name in offered]
            choose(role, chosen, offered, partial(set_role, workspace, role))
    if data.origin is None:
        return
    offered = [
        name
        for name in dict.fromkeys([*data.names, *data.control_names, *data.origin.text_names])
        if name not in (ends or ())
    ]
    if offered and len(offered) + len(ends or ()) > 2:
        choose("controls", list(data.control_names), offered, partial(_set_controls, workspace, data))
    choose_trials(workspace, data)


def choose_trials(workspace: Workspace, data: Dataset) -> None:
    if error := workspace.errors.pop("roles", None):
        st.error(escape(error))
    desk: Desk | None = workspace.drafts.get("upload")
    if desk and (labels := desk.trial_labels(data)):
        label, example = _WORDS["trials"]
        now = str(data.frame.index.names[0]) if data.frame.index.nlevels > 1 else None
        save = partial(_set_trials, workspace, desk, data)
        options = [*dict.fromkeys([*labels, *filter(None, [now])])]
        widgets.bound(
            st.selectbox,
            f"{label}. :gray[{example}]",
            "role_trials",
            now,
            save,
            options=options,
            placeholder="None",
        )


def offer_input(workspace: Workspace, name: str, key: str) -> None:
    if name not in (inputs := workspace.role("inputs")):
        st.button(
            escape(f"I know that '{name}' is set from outside"),
            key=f"input_{key}",
            help=(
                "Only if it is true: nothing here acts on it, and it shares no hidden driver with the others."
            ),
            on_click=set_role,
            args=(workspace, "inputs", [*inputs, name]),
        )


def offer_role(workspace: Workspace, data: Dataset, source: str, to: str, key: str) -> None:
    """What could settle a doubtful link."""
    with st.container(horizontal=True):
        offer_input(workspace, source, key)
        if len(data.names) > 2:
            st.button(
                "Name proxies or an instrument",
                key=f"proxies_{key}",
                help="Other series that feel the same hidden driver, or one that moves only the cause.",
                on_click=actions.ask_how_much,
                args=(workspace, source, to),
            )
