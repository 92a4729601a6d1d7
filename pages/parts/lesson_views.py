"""Each lesson's control and live picture."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from hvcore.model.population import population_granger
from hvcore.model.system import default_names
from hvcore.report import findings
from hvcore.report.figures import lessons as figures
from hvcore.report.figures.errors import method_bars
from hvcore.report.figures.series import series_figure
from hvcore.studies import teaching
from hvcore.workspace.dataset import Dataset
from hvcore.workspace.outcome import run_method
from pages.parts.lesson_texts import FLAW_NAMES
from pages.server.workspace import Workspace
from pages.ui import running, widgets
from pages.ui.text import bullets

FAILURE_OPTIONS = {"max_hidden": 1, "max_lags": 2}


def _steps(low: float, high: float, step: float) -> list[float]:
    return [round(value, 2) + 0.0 for value in np.arange(low, high + step / 2, step).tolist()]


CONTROLS: dict[str, tuple[str, list[Any], Any]] = {
    "invents": ("How strongly the weather drives both", _steps(0, 1.5, 0.1), 0.0),
    "masks": ("Sales that the rival takes away", _steps(0, 1, 0.05), 0.0),
    "more-data": ("Days of data", list(teaching.LENGTHS), teaching.LENGTHS[0]),
    "spikes": ("From bell curve (0) to rare, large shocks (1)", _steps(0, 1, 0.1), 0.0),
    "bell-curve": ("How much carries over by itself", _steps(0, 0.7, 0.05), 0.3),
    "failure": ("What is broken", list(teaching.FLAWS), "none"),
}
"""Label, values and default. A lesson's address holds one of the values, so they may be added to but not
removed."""


def control(lesson: str) -> Any:
    label, values, default = CONTROLS[lesson]
    if lesson == "failure":
        return widgets.remembered(
            st.radio,
            label,
            f"value_{lesson}",
            default,
            options=values,
            format_func=FLAW_NAMES.get,
            horizontal=True,
        )
    return widgets.remembered(
        st.select_slider, label, f"value_{lesson}", default, options=values, format_func="{:,g}".format
    )


def _invents(strength: float, _: Workspace) -> None:
    system = teaching.story(strength)
    st.markdown(
        "Granger's effect of ice cream on the lake: "
        f"**{abs(population_granger(system)[teaching.FALSE_LINK]):.2f}**. The truth: **0**."
    )
    widgets.charts(figures.story_graphs(system), "lesson")


def _masks(taken: float, _: Workspace) -> None:
    system = teaching.masking(-taken)
    values = {"truth": system.B[0, 1], "granger": population_granger(system)[0, 1]}
    st.markdown(
        f"Granger's effect of adverts on sales: **{values['granger']:.2f}**. The truth: "
        f"**{values['truth']:.2f}**."
    )
    widgets.chart(method_bars(values, "Effect of adverts on sales", (-0.45, 0.35)), "lesson")


def _more_data(days: int, _: Workspace) -> None:
    intervals = teaching.granger_by_length()[: teaching.LENGTHS.index(days) + 1]
    st.markdown(
        f"After {days:,} days, Granger puts the effect between **{intervals[-1, 1]:.2f}** and "
        f"**{intervals[-1, 2]:.2f}**. The truth: **0**."
    )
    widgets.chart(figures.shrinking_intervals(intervals), "lesson")


def _spikes(spikiness: float, _: Workspace) -> None:
    found = teaching.surprises(spikiness)
    st.markdown(
        f"Large surprises that lie on one of the three rays: **{found.on_rays:.0%}**. Correlation: "
        f"**{found.correlation:.2f}**."
    )
    widgets.chart(figures.surprise_cloud(found, teaching.STORY_NAMES), "lesson")


def _bell_curve(carried: float, _: Workspace) -> None:
    original, other = (
        teaching.autocorrelations(system) for system in (teaching.ORIGINAL_TWIN, teaching.twin(carried))
    )
    st.markdown(
        f"Your system carries over **{carried:.2f}**, and the true one "
        f"**{teaching.ORIGINAL_TWIN.B.item():.2f}**. Largest difference in their correlations: "
        f"**{np.abs(original - other).max():.6f}**."
    )
    widgets.chart(figures.twin_bars(original, other), "lesson")


def _failure(flaw: str, workspace: Workspace) -> None:
    data, slot = (
        Dataset(flaw, pd.DataFrame(teaching.flawed(flaw), columns=list(default_names(2)))),
        f"lesson_{flaw}",
    )
    widgets.chart(series_figure(data.frame), "lesson")
    if (outcome := workspace.results.get(slot)) is not None:
        widgets.verdict(outcome)
        st.markdown(bullets(findings.sentences(outcome)))
    elif not running.watch(workspace, slot) and st.button("Run the analysis", type="primary"):
        workspace.start(slot, partial(run_method, data, "analysis", FAILURE_OPTIONS), key=slot)
        st.rerun()


VIEWS: dict[str, Callable[[Any, Workspace], None]] = {
    "invents": _invents,
    "masks": _masks,
    "more-data": _more_data,
    "spikes": _spikes,
    "bell-curve": _bell_curve,
    "failure": _failure,
}
