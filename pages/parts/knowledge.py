"""“What do you know?”: the roles in plain words."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from hvcore.report.grades import STANDING
from hvcore.report.records import call_name
from hvcore.support.errors import InputError
from hvcore.support.words import listing, quoted
from hvcore.workspace.dataset import Dataset, prepared_again
from hvcore.workspace.drivers import shared_courses
from hvcore.workspace.effects import ROLES
from hvcore.workspace.outcome import weighing_of
from pages.server import visitors
from pages.server.workspace import ROLE_WORDS, Workspace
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


def set_role(workspace: Workspace, data: Dataset | None, role: str, names: list[str]) -> None:
    """For the `data` that the page showed, although another tab may have loaded other data since. The grades
    and the model rest on the inputs, so they follow."""
    if data and (workspace.data is None or workspace.data.source != data.source):
        workspace.load(data)
    before = workspace.role("inputs")
    workspace.set_role(role, names)
    if workspace.role("inputs") != before:
        workspace.drafts["regrade"] = True


def _set_role_beside(
    workspace: Workspace, data: Dataset, role: str, kept: list[str], names: list[str]
) -> None:
    set_role(workspace, data, role, [*kept, *names])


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


def _set_trials(workspace: Workspace, data: Dataset, name: str | None) -> None:
    read_again = workspace.desk.read_again
    _reload(workspace, partial(read_again, data, "trial_column", name and [name], visitors.room()))


def follow_roles(workspace: Workspace) -> None:
    """After a change of roles, before the answer is drawn."""
    if workspace.drafts.pop("regrade", False):
        workspace.drafts.pop("way_back", None)
        workspace.settings[workspace.own("shown")] = "analysis"
        actions.fit(workspace, "analysis")


def panel(workspace: Workspace, data: Dataset, ends: tuple[str, str] | None = None) -> None:
    """With the `ends` of an effect, the roles that only an effect has are offered too."""
    if ends:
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
            kept = [name for name in workspace.role(role) if name in left_out]  # For other questions.
            choose(role, chosen, offered, partial(_set_role_beside, workspace, data, role, kept))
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
    labels, now = workspace.desk.trial_labels(data), next(iter(data.trial_columns), None)
    if labels or now:
        label, example = _WORDS["trials"]
        widgets.bound(
            st.selectbox,
            f"{label}. :gray[{example if labels else 'Upload the file again to change this.'}]",
            "role_trials",
            now,
            partial(_set_trials, workspace, data),
            options=[*dict.fromkeys([*labels, *data.trial_columns])],
            placeholder="None",
            disabled=not labels,
        )


def in_force(workspace: Workspace, data: Dataset) -> str:
    """The roles that the grades rest on, in plain text. Empty without any."""
    roles = {"inputs": workspace.role("inputs"), "controls": data.control_names, "trials": data.trial_columns}
    told = [f"{ROLE_WORDS[role]}: {quoted(names)}" for role, names in roles.items() if names]
    return " ".join(f"{part[0].upper()}{part[1:]}." for part in told)


def say_what_is_ignored(workspace: Workspace, calls: list[str]) -> None:
    """Only the full analysis takes inputs."""
    deaf = [call_name(call) for call in calls if call != "analysis"]
    if deaf and (inputs := workspace.role("inputs")):
        st.warning(
            escape(
                f"{listing(deaf)} cannot use what you said of {quoted(inputs)}: that nothing acts on it. The "
                "full analysis does."
            )
        )


def driven(workspace: Workspace) -> set[str]:
    """The series that the answer says something acts on: another series, or whatever they share."""
    record = workspace.answers().get("analysis")
    if record is None or (weighing := weighing_of(record.result)) is None:
        return set()
    pairs = weighing.pairs
    names = set(pairs.loc[pairs["grade"].isin(STANDING), "to"])
    return names.union(*(one.names for one in shared_courses(record.data, record.result)))


def offer_input(workspace: Workspace, name: str, key: str) -> None:
    if name not in (inputs := workspace.role("inputs")) and name not in driven(workspace):
        st.button(
            escape(f"I know that '{name}' is set from outside"),
            key=f"input_{key}",
            help=(
                "Only if it is true: nothing here acts on it, and it shares no hidden driver with the others."
            ),
            on_click=set_role,
            args=(workspace, workspace.data, "inputs", [*inputs, name]),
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
