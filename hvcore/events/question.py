"""The arguments of `estimate_event`, checked against each other."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hvcore.effects.question import names_of
from hvcore.support.errors import InputError
from hvcore.support.words import quoted

SCALES = ("auto", "level", "percent")
MOST_DONORS = 2_000
"""Judgement: it bounds the time. Each fit takes only the most alike of them."""
MOST_TREATED = 500
"""Judgement: it bounds the time, since each has placebos of its own."""


@dataclass(frozen=True)
class EventQuestion:
    outcomes: tuple[str, ...]
    """The treated columns of a wide table, or the one column of a long table."""
    start: Any
    """A time, the name of an on/off column, or a dict from each treated unit to its time."""
    end: Any
    """None, a time, or such a dict."""
    proxies: tuple[str, ...]
    controls: tuple[str, ...]
    exposure: str | None
    scale: str

    @property
    def columns(self) -> list[str]:
        """Those that are never taken for the time. A proxy may be, since "all but the outcome" can include
        it."""
        switch = [self.start] if isinstance(self.start, str) else []
        exposure = [self.exposure] if self.exposure else []
        return [*self.outcomes, *self.controls, *exposure, *switch]


def ask_event(
    outcome: Any, start: Any, end: Any, proxies: Any, controls: Any, exposure: Any, scale: Any
) -> EventQuestion:
    """`estimate_event` documents the arguments."""
    start, end = _times(start, "start"), _times(end, "end")
    if start is None or start == {}:
        raise InputError("The event has no start. Give the first affected time, such as '2020-03'.")
    outcomes = names_of(outcome, "The outcome")
    if not outcomes:
        raise InputError("No outcome is named. Name the column that the event may have changed.")
    exposures = names_of(exposure, "exposure")
    if len(exposures) > 1:
        raise InputError("The exposure is one column: the population behind the count. Name only one.")
    if not isinstance(scale, str) or scale not in SCALES:
        raise InputError(f"scale is {scale!r}. Use {quoted(SCALES, 'or')}.")
    question = EventQuestion(
        outcomes=outcomes,
        start=start,
        end=end,
        proxies=names_of(proxies, "proxies"),
        controls=names_of(controls, "controls"),
        exposure=exposures[0] if exposures else None,
        scale=scale,
    )
    require_few_enough(len(outcomes), len(question.proxies))
    _require_one_role_each(question)
    return question


def require_few_enough(n_treated: int, n_donors: int) -> None:
    if n_donors > MOST_DONORS:
        raise InputError(
            f"There are {n_donors:,} untouched series, and the limit is {MOST_DONORS:,}. Name those that are "
            "most like the outcome as the proxies, or add them up in groups."
        )
    if n_treated > MOST_TREATED:
        raise InputError(
            f"The event touches {n_treated:,} units, and the limit is {MOST_TREATED:,}. Average those that "
            "start together."
        )


def unit_name(label: Any) -> str:
    """A column of whole numbers is often read as floats, and its unit 7.0 is still called 7."""
    return str(int(label)) if isinstance(label, float | np.floating) and label % 1 == 0 else str(label)


def _times(value: Any, name: str) -> Any:
    """A unit whose time is missing is left out of a mapping: it was never treated."""
    if isinstance(value, Mapping | pd.Series):
        return {
            unit_name(unit): time for unit, given in value.items() if (time := _time(given, name)) is not None
        }
    return _time(value, name)


def _time(value: Any, name: str) -> Any:
    if not pd.api.types.is_scalar(value) or isinstance(value, bool | np.bool_):
        raise InputError(
            f"{name} holds a {type(value).__name__}. Give one time, or a dict from each treated unit to its "
            "time."
        )
    return None if pd.isna(value) else value


def _require_one_role_each(question: EventQuestion) -> None:
    roles = {
        "the outcome": question.outcomes,
        "an untouched series": question.proxies,
        "a control": question.controls,
        "the exposure": (question.exposure,) if question.exposure else (),
    }
    seen: dict[str, str] = {}
    for role, names in roles.items():
        for name in names:
            if name in seen:
                raise InputError(
                    f"'{name}' is named as {seen[name]} and as {role}. A column has one role, so remove it "
                    "from one of them."
                )
            seen[name] = role
