"""Each method's settings, in plain words. They are the keywords of its call, which the workspace keeps for
each method and each file, or system."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from hvcore.var.mixtures import MAX_COMPONENTS
from hvcore.workspace.advising.remedies import MOST_LAGS
from hvcore.workspace.dataset import Dataset
from hvcore.workspace.sharing import LARGEST_SEED
from pages.server.workspace import Workspace
from pages.ui import terms, widgets

_FROM_THE_DATA = "From the data"
_NO, _ANY_ORDER, _MY_ORDER = "No", "Yes, find their order", "Yes, in my order"


class Form:
    """Draws the controls. `options` then has the keywords that are still allowed, and are no defaults."""

    def __init__(self, workspace: Workspace, data: Dataset, call: str) -> None:
        self._workspace, self.data, self._call = workspace, data, call
        self.given = workspace.options(call)
        self.options: dict[str, Any] = {}

    def save(self, name: str, value: Any) -> None:
        self._workspace.set_options(self._call, self._workspace.options(self._call) | {name: value})

    def field(self, widget: Callable[..., Any], label: str, name: str, default: Any, **limits: Any) -> None:
        value = self.given.get(name, default)
        if not widgets.is_allowed(value, default, limits):
            value = default
        widgets.bound(
            widget, label, f"{self._call}_{name}", value, lambda new: self.save(name, new), **limits
        )
        if value != default:
            self.options[name] = value

    def number(self, label: str, name: str, default: int, low: int, high: int) -> None:
        self.field(st.number_input, label, name, default, min_value=low, max_value=high)

    def seed(self) -> None:
        self.number("Seed for the random starts", "seed", 0, 0, LARGEST_SEED)

    def zeros(self) -> None:
        if zeros := widgets.choose_zeros(self._workspace, self.data, self._call):
            self.options["zeros"] = zeros

    def feedback(self) -> None:
        is_ruled_out = self.given.get("feedback") is False
        widgets.bound(
            st.checkbox,
            "The observed series cannot act on the hidden ones",
            "no_feedback",
            is_ruled_out,
            lambda is_ticked: self.save("feedback", not is_ticked),
            help="Sales do not change the weather, for example. If so, the links come out more precise.",
        )
        if is_ruled_out:
            self.options["feedback"] = False

    def same_step(self) -> None:
        names, given = list(self.data.names), self.given.get("same_step")
        values = {_NO: False, _ANY_ORDER: True, _MY_ORDER: names}
        mode = _MY_ORDER if isinstance(given, list) else _ANY_ORDER if given is True else _NO
        widgets.bound(
            st.radio,
            "Can series act on each other within one step?",
            "same_step",
            mode,
            lambda new: self.save("same_step", values[new]),
            options=list(values),
            horizontal=True,
        )
        if isinstance(given, list):
            given = [name for name in given if name in names]
            label = "All the series, causes first"
            widgets.bound(
                st.multiselect, label, "order", given, lambda new: self.save("same_step", new), options=names
            )
        if mode != _NO:
            self.options["same_step"] = given


def _analysis(form: Form) -> None:
    form.number("Most hidden series to try", "max_hidden", 3, 1, 6)
    form.number("Most lags to try", "max_lags", 4, 1, MOST_LAGS)
    form.seed()
    form.zeros()
    form.feedback()
    tip = "With twice the starts, and even if no model seems to fit. It can take minutes."
    form.field(st.checkbox, "Search thoroughly", "thorough", False, help=tip)


def _vem(form: Form) -> None:
    form.number("Hidden series", "n_hidden", 1, 0, len(form.data.names))
    form.number("Bell curves that make up each noise", "n_components", 2, 1, MAX_COMPONENTS)
    form.number("Starts", "n_starts", 8, 1, 64)
    form.seed()


def _likelihood(form: Form) -> None:
    _vem(form)
    form.number("Steps back that a series can act from (lags)", "lags", 1, 1, MOST_LAGS)
    if len(form.data.names) > 1:
        form.same_step()
        form.zeros()
    form.feedback()
    form.field(st.checkbox, "Each sensor adds noise of its own", "sensor_noise", False)
    form.field(st.checkbox, "The shocks have calm and stormy spells", "volatility", False)
    form.number("Steps back that a series remembers its own past", "own_lags", 1, 1, MOST_LAGS)
    form.number("Steps over which a hidden series acts", "driver_lags", 1, 1, MOST_LAGS)
    terms.caption(
        "Gaps and trials are handled as the data has them. Further lags, same-step effects, sensor noise and "
        "spells go beyond the paper's theorems; the evidence for them is in docs/benchmarks.md."
    )


def _covariance(form: Form) -> None:
    counts = [_FROM_THE_DATA, *range(len(form.data.names) + 1)]
    form.field(st.selectbox, "Hidden series", "n_hidden", _FROM_THE_DATA, options=counts)


_FORMS = {"analysis": _analysis, "likelihood": _likelihood, "vem": _vem, "covariance": _covariance}


def show(workspace: Workspace, data: Dataset, call: str) -> None:
    form = Form(workspace, data, call)
    _FORMS[call](form)
    workspace.set_options(call, form.options)
