"""Each lesson's control, and its scene for every value of that."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from hvcore.report.grades import CHALLENGES
from hvcore.report.lessons.texts import FLAW_NAMES
from hvcore.report.scenes import events, roles, stories
from hvcore.report.scenes.parts import Plain
from hvcore.studies import teaching
from hvcore.support.words import default_names
from hvcore.workspace.advising.problems import check_title
from hvcore.workspace.dataset import Dataset
from hvcore.workspace.outcome import Outcome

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
SCENES: dict[str, Callable[[Any], Plain]] = {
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
"""The lesson on failure has none, since it needs a full analysis."""


def marks_of(lesson: str) -> list[str]:
    """The control's values in words."""
    words = FLAW_NAMES if lesson == "failure" else CHALLENGES
    return [words[value] if isinstance(value, str) else f"{value:,g}" for value in CONTROLS[lesson][1]]


def flawed_data(flaw: str) -> Dataset:
    return Dataset(flaw, pd.DataFrame(teaching.flawed(flaw), columns=list(default_names(2))))


def failed_checks(outcome: Outcome) -> list[str]:
    checks = outcome.checks.by_name() if outcome.checks else {}
    return list(dict.fromkeys(check_title(name, check) for name, check in checks.items() if not check.passed))
