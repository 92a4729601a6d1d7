"""The terms that a layout's equations may choose from, and the table that holds them."""

from collections.abc import Sequence

from hvcore.regression.ardl.lag_table import ORDERS, START, LagTable, make_lag_table, single_lags, tails
from hvcore.regression.ardl.layout import Layout
from hvcore.regression.ardl.record import SeriesRecord
from hvcore.regression.ardl.selection.dead_time import dead_times, longest_dead_time
from hvcore.regression.ardl.terms import Term

MOST_WITH_TAILS = 6
"""Judgement: how many series are offered tails and dead times. It bounds the time."""
_LAGS_BEFORE_DEAD_TIME = 4
"""Judgement: the lags on offer begin so many steps before a dead time that was found."""


def offered_terms(layout: Layout) -> list[Term]:
    """The near lags of each series. Unless the caller fixed the lags, also the lags around any dead time, and
    the tails."""
    terms = []
    for series, first_lag in layout.first_lags.items():
        terms += single_lags(series, first_lag, layout.near)
    if layout.lags is not None:
        return terms

    with_tails = [series for series in layout.first_lags if series not in layout.together][:MOST_WITH_TAILS]
    terms += _terms_at_dead_times(layout, make_lag_table(layout.record, terms), with_tails)
    for series in with_tails:
        terms += _tails_of(layout, series)
    initial_conditions = [term for term in tails(layout.record, START, lag=0) if term.memory >= layout.near]
    return terms + initial_conditions


def _terms_at_dead_times(layout: Layout, near_table: LagTable, sources: Sequence[int]) -> list[Term]:
    terms = []
    for series, dead_time in dead_times(near_table, layout.responding, sources).items():
        first_lag = max(dead_time - _LAGS_BEFORE_DEAD_TIME, layout.near + 1)
        last_lag = min(dead_time + layout.near, longest_dead_time(near_table))
        terms += single_lags(series, first_lag, last_lag)
        if series not in layout.responding:
            terms += tails(layout.record, series, dead_time)
    return terms


def _tails_of(layout: Layout, series: int) -> list[Term]:
    """A responding series gets only exponential tails, which the system can run forward recursively."""
    record = layout.record
    responds = series in layout.responding
    terms = tails(record, series, layout.first_lags[series], orders=1 if responds else ORDERS)
    is_predetermined = responds or (series == layout.cause and record.has_feedback)
    if is_predetermined:
        return [term for term in terms if _has_small_nickell_bias(term, record)]
    return terms


def _has_small_nickell_bias(tail: Term, record: SeriesRecord) -> bool:
    """Once each trial's mean is removed, a predetermined series' tail seems to predict mean reversion
    (Nickell's bias). The spurious gain in fit is about trials × memory / length, and must be no more than
    chance gives."""
    return (record.n_trials - 1) * tail.memory <= record.span


def table_of(layout: Layout, terms: Sequence[Term], also_needed: Sequence[int] = ()) -> LagTable:
    """The lag table of these terms. A row is dropped if it lacks a present value that must not be imputed."""
    needed = []
    if layout.first == 0:
        needed.append(layout.cause)
    needed += layout.together
    if layout.lags == 0:
        needed += layout.given
    return make_lag_table(layout.record, terms, [*needed, *also_needed])
