"""A start or an end as the caller spelt it. One that could mean two rows is refused."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from hvcore.data.timeline.steps import UNITS
from hvcore.events.question import EventQuestion
from hvcore.events.units import Timeline
from hvcore.support.errors import InputError
from hvcore.support.words import cited

_OFFSET = re.compile(r"(?<=:\d\d) ?(Z|UTC|GMT|[-+]\d\d:?\d\d)$")
_NAMED_ZONE = re.compile(r":\d\d ?(?![AP]M$)[A-Z]{2,5}$")
_REARRANGED = {
    r"(\d{4})(\d\d)(\d\d)": r"\1-\2-\3",
    r"(\d{4})[Mm]?(\d\d)": r"\1-\2",
    r"(\d\d?)[/.-](\d{4})": r"\2-\1",
    r"(\d{4})[- ]([Qq]\d)": r"\1\2",
    r"([Qq]\d)[- ]?(\d{4})": r"\2\1",
}


def with_own_labels(question: EventQuestion, given: pd.DataFrame, frame: pd.DataFrame) -> EventQuestion:
    """A time that is spelt as in the `given` table means what it does there. `frame` has the same rows, with
    the times that were read from them."""
    times = frame.index.get_level_values(-1)
    if not isinstance(times, pd.DatetimeIndex):
        return question
    levels = [given.index.get_level_values(place) for place in range(given.index.nlevels)]
    used = [pd.Index(given[name]) for name in given if name not in frame]
    spelt = [
        labels for labels in (*levels, *used) if pd.api.types.is_string_dtype(labels) or _is_coded(labels)
    ]

    def as_read(value: Any) -> Any:
        if isinstance(value, dict):
            return {unit: as_read(time) for unit, time in value.items()}
        if not isinstance(value, str | int | np.integer) or value in frame:
            return value
        for labels in spelt:
            found = times[labels.astype(str) == str(value)].unique()
            if len(found) == 1:
                return found[0]
        return value

    return replace(question, start=as_read(question.start), end=as_read(question.end))


def _is_coded(labels: pd.Index) -> bool:
    """Such as 202011, which may be a month or a week."""
    return labels.dtype.kind in "iu" and labels.min() >= 100_000


def is_date(value: Any) -> bool:
    return isinstance(value, date) or bool(re.match(r"\d{4}-\d", str(value)))


def year_first(value: Any, timeline: Timeline, name: str) -> str:
    """In the spelling that `time_bound` reads, for a timeline of dates. `name` is "start" or "end"."""
    text = re.sub(r"^(\d{4,8})\.0$", r"\1", str(value).strip())
    example = timeline.as_typed(len(timeline.times) // 2)
    if _OFFSET.search(text) or _NAMED_ZONE.search(text):
        return _with_zone(text, timeline, name, example)
    if re.fullmatch(r"\d{6}", text) and timeline.step_name == "week":
        raise InputError(
            f"The {name}, {text}, may be a week or a month. Write {text[:4]}-W{text[4:]} for the week, or a "
            f"date such as {example}."
        )
    if week := re.fullmatch(r"(\d{4})-?[Ww](\d\d?)", text):
        with suppress(ValueError):
            return str(date.fromisocalendar(int(week[1]), int(week[2]), 1 if name == "start" else 7))
    fiscal = re.fullmatch(r"(\d{4})[-/](\d\d)", text)
    if fiscal and timeline.step_name == "year" and int(fiscal[2]) == (int(fiscal[1]) + 1) % 100:
        return fiscal[1]
    for pattern, spelling in _REARRANGED.items():
        if found := re.fullmatch(pattern, text):
            return found.expand(spelling)
    if re.search(r"[A-Za-z]{3}", text) and re.search(r"\d{4}", text):
        with suppress(ValueError):
            return str(pd.Period(text))
    return text


def _with_zone(text: str, timeline: Timeline, name: str, example: str) -> str:
    """Rows without a zone may be in local time, or may have been converted to UTC when they were read."""
    has_zone = getattr(timeline.times, "tz", None) is not None
    if has_zone and _OFFSET.search(text):
        return re.sub(r" ?(UTC|GMT)$", "Z", text)
    if _OFFSET.search(text) and (timeline.step or 0) >= UNITS["day"]:
        return _OFFSET.sub("", text)
    problem = "a zone whose name can mean several" if has_zone else "a time zone, and the rows have none"
    raise InputError(
        f"The {name}, {cited(text)}, has {problem}. Give it on the rows' own clock, as in {example}."
    )
