"""Whether a table's rows are stacked series, separate recordings, or the events of a log."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from hvcore.data.reading.layout import labels as labelling
from hvcore.data.reading.layout.labels import is_text, time_keys
from hvcore.data.reading.limits import MAX_CELLS, MAX_COLUMNS
from hvcore.data.reading.options import AmbiguousInput, Log
from hvcore.data.reading.table import Column, Table
from hvcore.data.reading.totals.meanings import MOST_SPLIT
from hvcore.data.reading.totals.offers import HUNDREDS, is_official_panel, log_question, many_series_question
from hvcore.data.reading.totals.recognition import HALF_FULL, LogEvidence
from hvcore.support.arrays import Ints


def labels_or_log(
    table: Table,
    times: NDArray[Any],
    trials: Ints | None,
    rest: Sequence[Column],
    evidence: LogEvidence | None,
    log: Log,
) -> tuple[list[Column], bool, bool]:
    """The columns that tell series or recordings apart, whether those share their times, and whether the
    table is a log. `evidence` is None if that is not in question."""
    try:
        labels = labelling.series_columns(table, time_keys(times, trials), rest, log)
    except AmbiguousInput:
        if not (evidence and evidence.is_named and evidence.is_log()):
            raise
        labels = []
    shares_times = bool(labels)
    labels = labels or ([] if trials is not None else labelling.recordings(times, rest, log))
    is_diary = trials is not None or bool(labels and labelling.are_individuals(labels, log))
    if evidence is None or (is_diary and not evidence.is_named):
        return labels, shares_times, False
    if not evidence.is_log(labels if trials is None else [*labels, *labelling.trial_columns(table, log)]):
        return labels, shares_times, False
    filled, count = evidence.filled_share(labels) if labels else (0.0, 0)
    log.question = log_question(evidence, rest, labels if count < HUNDREDS else [], len(table))
    if all(is_text(column) or not column.sample(1) for column in rest):  # Its rows can only be counted.
        raise log.question.as_refusal()
    is_panel_too = count <= MOST_SPLIT and filled >= HALF_FULL and evidence.repeats
    return (labels if is_panel_too else []), shares_times, True


def ask_if_hundreds(evidence: LogEvidence, labels: Sequence[Column], columns: int, log: Log) -> None:
    count = columns * evidence.filled_share(labels)[1]
    if count >= HUNDREDS and (count > MAX_COLUMNS or not is_official_panel(evidence)):
        log.question = many_series_question(evidence, labels, count)
        if count > MAX_COLUMNS or count * len(evidence.moments) > MAX_CELLS:
            raise log.question.as_refusal()
