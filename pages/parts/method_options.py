"""Each method's settings, in plain words. Each function draws them and returns the call's keywords."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from hvcore.var.mixtures import MAX_COMPONENTS
from hvcore.workspace.advising.remedies import MOST_LAGS
from hvcore.workspace.dataset import Dataset
from hvcore.workspace.sharing import LARGEST_SEED
from pages.ui.terms import caption
from pages.ui.widgets import choose_zeros, remembered

Options = dict[str, Any]


def _number(label: str, key: str, default: int, low: int, high: int, **extra: Any) -> int:
    return int(remembered(st.number_input, label, key, default, min_value=low, max_value=high, **extra))


def _seed() -> int:
    return _number("Seed for the random starts", "fit_seed", 0, 0, LARGEST_SEED)


def _has_no_feedback() -> bool:
    label = "The observed series cannot act on the hidden ones"
    tip = "Sales do not change the weather, for example. If that is so, the links come out more precise."
    return bool(remembered(st.checkbox, label, "no_feedback", False, help=tip))


def _analysis(data: Dataset) -> Options:
    options: Options = {
        "max_hidden": _number("Most hidden series to try", "max_hidden", 3, 1, 6),
        "max_lags": _number("Most lags to try", "max_lags", 4, 1, MOST_LAGS),
        "seed": _seed(),
    } | ({"zeros": zeros} if (zeros := choose_zeros(data)) else {})
    if _has_no_feedback():
        options["feedback"] = False
    tip = "With twice the starts, and even if no model seems to fit. It can take minutes."
    thorough = remembered(st.checkbox, "Search thoroughly", "thorough", False, help=tip)
    return options | ({"thorough": True} if thorough else {})


def _vem(data: Dataset) -> Options:
    return {
        "n_hidden": _number("Hidden series", "n_hidden", 1, 0, len(data.names)),
        "n_components": _number("Bell curves that make up each noise", "n_components", 2, 1, MAX_COMPONENTS),
        "n_starts": _number("Starts", "n_starts", 8, 1, 64),
        "seed": _seed(),
    }


def _likelihood(data: Dataset) -> Options:
    options, names = _vem(data), list(data.names)
    options["lags"] = _number("Steps back that a series can act from (lags)", "lags", 1, 1, MOST_LAGS)
    if len(names) > 1:
        modes = ["No", "Yes, find their order", "Yes, in my order"]
        mode = remembered(
            st.radio,
            "Can series act on each other within one step?",
            "same_step",
            "No",
            options=modes,
            horizontal=True,
        )
        options["same_step"] = mode == modes[1]
        if mode == modes[2]:
            options["same_step"] = remembered(
                st.multiselect, "All the series, causes first", "order", names, is_own=True, options=names
            )
        options["zeros"] = choose_zeros(data)
    options["feedback"] = not _has_no_feedback()
    if remembered(st.checkbox, "Each sensor adds noise of its own", "sensor_noise", False):
        options["sensor_noise"] = True
    if remembered(st.checkbox, "The shocks have calm and stormy spells", "volatility", False):
        options["volatility"] = True
    longer = {
        "own_lags": _number("Steps back that a series remembers its own past", "own_lags", 1, 1, MOST_LAGS),
        "driver_lags": _number("Steps over which a hidden series acts", "driver_lags", 1, 1, MOST_LAGS),
    }
    options |= {name: lags for name, lags in longer.items() if lags > 1}
    caption(
        "Gaps and trials are handled as the data has them. Further lags, same-step effects, sensor noise and "
        "spells go beyond the paper's theorems; the evidence for them is in docs/benchmarks.md."
    )
    return options


def _covariance(data: Dataset) -> Options:
    counts = ["From the data", *range(len(data.names) + 1)]
    count = remembered(st.selectbox, "Hidden series", "covariance_hidden", counts[0], options=counts)
    return {} if count == counts[0] else {"n_hidden": count}


OPTIONS: dict[str, Callable[[Dataset], Options]] = {
    "analysis": _analysis,
    "likelihood": _likelihood,
    "vem": _vem,
    "covariance": _covariance,
}
