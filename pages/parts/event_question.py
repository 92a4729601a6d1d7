"""What the user says about an event: the series that it touched, its time, and the untouched series."""

from functools import partial
from typing import Any

import streamlit as st

from hvcore.data.examples.catalogue import EXAMPLES
from hvcore.workspace.dataset import Dataset
from hvcore.workspace.events import all_the_others, switch_columns, units_of, with_all_series
from hvcore.workspace.record import Record
from pages.parts import knowledge
from pages.server.workspace import Workspace
from pages.ui import actions, widgets
from pages.ui.text import escape

_SCALES = {"Automatic": None, "The data's units": "level", "Per cent": "percent"}


def _own(widget: Any, label: str, key: str, default: Any, **options: Any) -> Any:
    return widgets.remembered(widget, label, f"event_{key}", default, is_own=True, **options)


def _one_or_none(label: str, key: str, offered: list[str]) -> str | None:
    """None is an entry of the list, since a list that has a value cannot be cleared."""
    chosen: str = _own(
        st.selectbox, label, key, "", options=["", *offered], format_func=lambda name: name or "None"
    )
    return chosen or None


def set_start(workspace: Workspace, start: str) -> None:
    workspace.settings.update({workspace.own("event_start"): start, workspace.own("event_switch"): ""})


def ask(workspace: Workspace, data: Dataset) -> tuple[dict[str, Any], str | None]:
    """The keywords of `estimate_event`, with a start of None until there is one. Also the touched unit that
    is named first, in a long table."""
    origin, units, switches = data.origin, units_of(data), switch_columns(data)
    known = EXAMPLES[origin.example].event if origin and origin.file_name is None else None
    series = [name for name in data.names if name not in switches] or list(data.names)
    first = known[0] if known and known[0] in series else series[0]
    outcome = _own(st.selectbox, "What did the event change in", "outcome", first, options=data.names)
    switches = [name for name in switches if name != outcome]

    time, switch = st.container(), None
    if switches:
        label = "Or an on/off column marks it"
        switch = _one_or_none(label, "switch", switches)
    unit, start, end = None, "", ""
    if not switch:
        with time:
            if units:
                unit = _own(st.selectbox, "The unit that it touched", "unit", units[0], options=units)
            start, end = _times(known[1] if known else "")
    options: dict[str, Any] = {"outcome": outcome, "start": switch or start or None, "end": end or None}

    untouched = st.container()
    exposure, touched = _further(workspace, data, options, unit or outcome, units or series)
    with untouched:
        taken = [outcome, *touched, *options["controls"], *filter(None, [switch, exposure])]
        options["proxies"] = (
            _untouched_units(workspace, units, touched)
            if units
            else _untouched(workspace, data, taken, bool(known))
        )
    given = {name: value for name, value in options.items() if value or name == "start"}
    return given, unit


def _times(default: str) -> tuple[str, str]:
    left, right = st.columns(2)
    with left:
        start = _own(st.text_input, "First affected time", "start", default, placeholder="Click the chart")
    with right:
        end = _own(st.text_input, "Last affected time", "end", "", placeholder="The last row")
    return start.strip(), end.strip()


def _untouched(workspace: Workspace, data: Dataset, taken: list[str], is_all_by_default: bool) -> list[str]:
    offered = [name for name in data.names if name not in taken]
    if not offered:
        return []
    st.markdown("**Which series did it leave untouched?** :gray[They show what would have happened.]")
    if _own(st.checkbox, "All the others", "all", is_all_by_default):
        others = all_the_others(data.frame, taken)
        left_out = _several(workspace, "Except", "except", [], others)
        return [name for name in others if name not in left_out]
    proxies = [name for name in workspace.role("proxies") if name in offered]
    return _several(workspace, "Or only these", "proxies", proxies, offered, "None: use its own past")


def _several(
    workspace: Workspace,
    label: str,
    key: str,
    default: list[str],
    offered: list[str],
    placeholder: str = "None",
) -> list[str]:
    """A choice that is no longer offered drops out, and the others stay."""
    setting = workspace.own(f"event_{key}")
    wanted = workspace.settings.get(setting)
    chosen = [name for name in (wanted if isinstance(wanted, list) else default) if name in offered]
    save = partial(workspace.settings.__setitem__, setting)
    options: dict[str, Any] = {"options": offered, "placeholder": placeholder, "select_all": False}
    widgets.bound(st.multiselect, label, f"event_{key}", chosen, save, **options)
    return chosen


def _untouched_units(workspace: Workspace, units: list[str], touched: list[str]) -> list[str]:
    offered = [name for name in units if name not in touched]
    return _several(workspace, "Untouched units", "units", [], offered, "All the others")


def _further(
    workspace: Workspace, data: Dataset, options: dict[str, Any], first: str, candidates: list[str]
) -> tuple[str | None, list[str]]:
    """Adds the folded settings to `options`. Returns the exposure, and everything that was touched."""
    outcome, start, is_long = options["outcome"], options["start"], data.frame.index.nlevels > 1
    is_switch, starts = start in data.names, {first: start}
    if len(candidates) > 1 and not is_switch:
        with st.expander(f"It touched more {'units' if is_long else 'series'}", type="compact"):
            offered = [name for name in candidates if name != first]
            for name in _several(workspace, "Also touched", "more", [], offered):
                label = escape(f"First affected time of '{name}'")
                starts[name] = (
                    _own(st.text_input, label, f"start_{name}", "", placeholder="The same").strip() or start
                )
    if start and not is_switch and (is_long or len(starts) > 1):
        options |= {"start": starts, "outcome": outcome if is_long else list(starts)}
    touched = [] if is_long and is_switch else list(starts)

    with st.expander("Counts, controls and settings", type="compact"):
        offered = [name for name in data.names if name not in (outcome, start, *touched)]
        label = "Population behind a count. :gray[The answer is then about the rate.]"
        options["exposure"] = _one_or_none(label, "exposure", offered)
        texts = data.origin.text_names if data.origin else ()
        offered = [
            name
            for name in dict.fromkeys([*offered, *data.control_names, *texts])
            if name != options["exposure"]
        ]
        label = "Allow for. :gray[Holidays, say. The event must not act on them.]"
        options["controls"] = _several(workspace, label, "controls", list(data.control_names), offered)
        knowledge.choose_trials(workspace, data)
        scale = _own(st.selectbox, "Compare in", "scale", "Automatic", options=list(_SCALES))
        options["scale"] = _SCALES[scale]
    return options["exposure"], touched


def ask_as_in(workspace: Workspace, record: Record) -> None:
    """Set the controls so that they ask this record's question again."""
    options, is_long = record.options, record.data.frame.index.nlevels > 1
    outcome, start, proxies = options["outcome"], options["start"], list(options.get("proxies", ()))
    starts = start if isinstance(start, dict) else {outcome: start}
    first, *more = starts
    is_switch = starts[first] in with_all_series(record.data).names
    values = {
        "outcome": outcome if isinstance(outcome, str) else first,
        "unit": first,
        "switch": start if is_switch else "",
        "start": "" if is_switch else starts[first],
        "end": options.get("end", ""),
        "more": more,
        **{f"start_{name}": starts[name] for name in more},
        "all": False,
        "units" if is_long else "proxies": proxies,
        "controls": list(options.get("controls", ())),
        "exposure": options.get("exposure", ""),
        "scale": next(words for words, scale in _SCALES.items() if scale == options.get("scale")),
    }
    workspace.settings.update({workspace.own(f"event_{key}"): value for key, value in values.items()})
    workspace.settings["compare_view"] = actions.EVENT
