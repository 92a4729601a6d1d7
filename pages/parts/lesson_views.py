"""Each lesson's control and live picture."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from hvcore.report.figures.series import series_figure
from hvcore.report.grades import CHALLENGES
from hvcore.report.scenes import events, roles, stories
from hvcore.report.scenes.parts import Plain
from hvcore.studies import teaching
from hvcore.support.words import default_names
from hvcore.workspace.advising.problems import check_title
from hvcore.workspace.dataset import Dataset
from hvcore.workspace.outcome import run_method
from pages.parts.lesson_texts import FLAW_NAMES
from pages.server.workspace import Workspace
from pages.ui import running, stage, widgets
from pages.ui.text import bullets

FAILURE_OPTIONS = {"max_hidden": 1, "max_lags": 2}


def _steps(low: float, high: float, step: float) -> list[float]:
    return [round(value, 2) + 0.0 for value in np.arange(low, high + step / 2, step).tolist()]


CONTROLS: dict[str, tuple[str, list[Any], Any]] = {
    "invents": ("How strongly the weather drives both", _steps(0, 1.5, 0.1), 0.0),
    "masks": ("Sales that the rival takes away", _steps(0, 1, 0.05), 0.0),
    "more-data": ("Days of data", list(teaching.LENGTHS), teaching.LENGTHS[0]),
    "spikes": ("From bell curve (0) to rare shocks (1)", _steps(0, 1, 0.1), 0.0),
    "bell-curve": ("How much carries over by itself", _steps(0, 0.7, 0.05), 0.3),
    "spells": ("How many times larger the weather's shocks are in stormy weeks", list(range(1, 7)), 1),
    "slow-rows": ("Days from one record to the next", list(range(1, 7)), 1),
    "failure": ("What is broken", list(teaching.FLAWS), "none"),
    "proxies": ("Local storms, which only A and B feel", _steps(0, 2, 0.25), 0.0),
    "instruments": ("How far storms also keep buyers at home", _steps(0, 1.2, 0.2), 0.0),
    "donors": ("Per cent of our weather that the other kiosks share", [100, 95, 90, 80, 60, 30, 0], 100),
    "real-data": ("Challenge", list(stories.FLIGHT_STEPS), "granger"),
}
"""Label, values and default. A lesson's address holds one of the values, so they may be added to but not
removed."""
_SCENES: dict[str, Callable[[Any], Plain]] = {
    "invents": stories.invents,
    "masks": stories.masks,
    "more-data": stories.more_data,
    "spikes": stories.spikes,
    "bell-curve": stories.bell_curve,
    "spells": stories.spells,
    "slow-rows": stories.slow_rows,
    "proxies": roles.proxies,
    "instruments": roles.instruments,
    "donors": events.donors,
    "real-data": stories.real_data,
}


def show(workspace: Workspace, lesson: str) -> Any:
    """Returns the control's value."""
    (label, values, default), key = CONTROLS[lesson], f"value_{lesson}"
    if lesson == "failure":
        flaw = widgets.remembered(
            st.radio, label, key, default, options=values, format_func=FLAW_NAMES.get, horizontal=True
        )
        _failure(workspace, flaw)
        return flaw
    index = values.index(value if (value := workspace.settings.get(key)) in values else default)
    marks = [CHALLENGES[value] if isinstance(value, str) else f"{value:,g}" for value in values]
    scenes = list(map(_SCENES[lesson], values))
    stage.slider(
        f"stage_{lesson}", label, marks, scenes, index, lambda i: go_to(workspace, lesson, values[i])
    )
    return values[index]


def go_to(workspace: Workspace, lesson: str, value: Any) -> None:
    workspace.settings[f"value_{lesson}"] = value
    if lesson == "failure":
        _analyse(workspace, value)


def _flawed(flaw: str) -> Dataset:
    return Dataset(flaw, pd.DataFrame(teaching.flawed(flaw), columns=list(default_names(2))))


def _analyse(workspace: Workspace, flaw: str) -> None:
    slot = f"lesson_{flaw}"
    workspace.start(slot, partial(run_method, _flawed(flaw), "analysis", FAILURE_OPTIONS), key=slot)


def _failure(workspace: Workspace, flaw: str) -> None:
    widgets.chart(series_figure(_flawed(flaw).frame), "lesson")
    if (outcome := workspace.results.get(f"lesson_{flaw}")) is not None:
        widgets.verdict(outcome)
        failed = [
            check_title(name, check) for name, check in outcome.checks.by_name().items() if not check.passed
        ]
        st.markdown(bullets(list(dict.fromkeys(failed))))
    elif not running.watch(workspace, f"lesson_{flaw}"):
        st.button("Run the analysis", on_click=_analyse, args=(workspace, flaw))
