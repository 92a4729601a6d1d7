"""The questions about a log, and about a table that would unstack into very many series."""

from collections.abc import Sequence

import numpy as np

from hvcore.data.reading.options import Answers, Doubt, Log
from hvcore.data.reading.table import Column
from hvcore.data.reading.totals.meanings import currency_column, split_columns
from hvcore.data.reading.totals.recognition import LogEvidence
from hvcore.data.timeline.steps import UNITS
from hvcore.support.words import cited, named

HUNDREDS = 200
"""Judgement: from so many series on, unstacking is asked about."""
_FEWEST_STEPS = 3
"""Judgement: a further step is offered if the log spans so many of them."""
_LONGEST_BY_HOURS = 31 * UNITS["day"]
"""Judgement: hours are offered for a log that is too short to be analysed by days."""
_MOST_SPLITS = 2
"""Judgement: so many labels are offered as splits. Any other can be given by name."""


def is_unsettled(log: Log) -> bool:
    """Whether the user has yet to say what becomes of rows that share a time."""
    given = log.given
    return not (given.repeats or given.label_columns or given.trial_column or given.layout == "long")


def log_question(
    evidence: LogEvidence, columns: Sequence[Column], labels: Sequence[Column], rows: int
) -> Doubt:
    answers = _totals(evidence, columns) | (_separate_series(labels) if labels else {})
    answers["the rows as they are"] = {"label_columns": (), "trial_column": (), "repeats": "keep"}
    days = len(np.unique(evidence.moments.astype("datetime64[D]")))
    return Doubt(
        f"This looks like a log, with {rows:,} rows on {days:,} dates. Should they be added up?", answers
    )


def many_series_question(evidence: LogEvidence, labels: Sequence[Column], count: int) -> Doubt:
    names = tuple(column.name for column in labels)
    totals = dict(list(_totals(evidence, []).items())[:1])
    totals = {words: keywords | {"label_columns": ()} for words, keywords in totals.items()}
    apart = _separate_series(labels) | {f"a trial for each {named(names)}": {"trial_column": names}}
    is_report = bool(totals) and evidence.has_amounts and _spacing(evidence) <= UNITS["day"]
    question = f"Separate series for each {named(names)} make {count:,} in all. Is that meant?"
    return Doubt(question, totals | apart if is_report else apart | totals)


def is_official_panel(evidence: LogEvidence) -> bool:
    """Tables of all countries or regions by month or year are meant to be many series."""
    is_dated = evidence.moments.dtype.kind == "M"
    return not evidence.has_amounts and (not is_dated or _spacing(evidence) > UNITS["week"])


def _separate_series(labels: Sequence[Column]) -> Answers:
    names = tuple(column.name for column in labels)
    return {f"separate series for each {named(names)}": {"label_columns": names}}


def _spacing(evidence: LogEvidence) -> float:
    """In seconds, between the closest times."""
    intervals = np.diff(evidence.moments) / np.timedelta64(1, "s")
    return float(intervals.min()) if len(intervals) else 0.0


def _totals(evidence: LogEvidence, columns: Sequence[Column]) -> Answers:
    """The shortest step from a day up comes first, but none that is shorter than the rows' own."""
    if evidence.moments.dtype.kind != "M":
        return {}
    span, spacing = np.ptp(evidence.moments) / np.timedelta64(1, "s"), _spacing(evidence)
    fitting = [step for step in ("day", "week", "month") if spacing <= 1.1 * UNITS[step]]
    if not evidence.is_regular and spacing < UNITS["week"]:
        fitting = ["day", "week", "month"]
    steps = [step for step in fitting if step == fitting[0] or span >= _FEWEST_STEPS * UNITS[step]]
    if spacing <= UNITS["hour"] and span <= _LONGEST_BY_HOURS:
        steps.append("hour")
    if not steps:
        return {}

    def split_by(column: Column) -> Answers:
        words = f"totals for each {steps[0]} and {cited(column.name)}"
        return {words: {"totals": steps[0], "label_columns": (column.name,)}}

    answers = split_by(currency) if (currency := currency_column(columns)) else {}
    answers |= {f"totals for each {step}": {"totals": step} for step in steps}
    for column in split_columns(columns)[:_MOST_SPLITS]:
        answers |= split_by(column)
    return answers
