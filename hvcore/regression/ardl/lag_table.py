"""Every regressor that an equation may choose from, for the rows that have a past."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hvcore.regression.ardl.record import SeriesRecord
from hvcore.regression.ardl.terms import Term, carried, persistence, smoothings
from hvcore.regression.design.lagged import lagged_values
from hvcore.regression.design.levels import most_pieces
from hvcore.regression.design.table import longest_lag
from hvcore.support.arrays import Floats, Ints

START = -1
"""The series that is 1 at each segment's first step. Its tails stand for the unknown past of other tails."""
ORDERS = 4
"""Judgement: the highest order of a tail, which is the size of its Laguerre basis."""
_SPANS_PER_LAG = 5
"""Judgement: a segment must be this many times as long as a lag."""
_SPANS_PER_TAIL = 6
"""Judgement: and this many times as long as a tail's mean delay."""
_LONGEST_MEMORY = 512
"""Judgement, in steps. It bounds the time."""
_SEASONS = 8
"""Judgement: the pieces of a trend that must stand in for seasons, where those cannot be fitted."""
_ROWS_PER_SEASON = 40
"""Judgement: the rows that each of those pieces needs."""


@dataclass(frozen=True, eq=False)
class LagTable:
    record: SeriesRecord
    terms: tuple[Term, ...]
    kept: Ints
    """The places, among the record's rows, of this table's."""
    table: Floats
    """A column for each term, the constant, and the trend: a line, then bends at ever finer places."""

    @property
    def rows(self) -> Ints:
        return self.record.rows[self.kept]

    @cached_property
    def series(self) -> Ints:
        """Of each column. The constant and the trend count as `START`."""
        series = np.full(self.table.shape[1], START)
        series[: len(self.terms)] = [term.series for term in self.terms]
        return series

    @property
    def level(self) -> Ints:
        """The columns of the constant and the line."""
        return len(self.terms) + np.arange(1 + self.record.has_trend)

    @property
    def bends(self) -> Ints:
        return np.arange(self.level[-1] + 1, self.table.shape[1])

    def columns(self, series: Collection[int], first: int = 0, last: float = np.inf) -> Ints:
        """Of these series' single lags, from `first` to `last`."""
        wanted = [t.series in series and not t.order and first <= t.lag <= last for t in self.terms]
        return np.flatnonzero(wanted)


def near_lags(record: SeriesRecord, series: Sequence[int]) -> int:
    """How many single lags of these series the rows can bear. Each costs a row in every segment."""
    most = longest_lag(record.values[:, series], record.age, record.rows)
    return max(1, min(most, record.span // _SPANS_PER_LAG, round(np.sqrt(record.span / 2))))


def single_lags(series: int, first: int, last: int) -> list[Term]:
    return [Term(series, lag) for lag in range(first, last + 1)]


def tails(record: SeriesRecord, series: int, lag: int, orders: int = ORDERS) -> list[Term]:
    longest = record.span // _SPANS_PER_TAIL
    memories = [2**power for power in range(min(longest, _LONGEST_MEMORY).bit_length())]
    every = [Term(series, lag, order, memory) for memory in memories for order in range(1, orders + 1)]
    # A plain tail's total grows with its memory, so a coarse choice of those would be a coarse answer.
    if orders > 1:
        every += [Term(series, lag, 1, round(memory * 2**0.5)) for memory in memories[1:]]
    return [term for term in every if term.order * term.memory <= longest]


def make_lag_table(record: SeriesRecord, terms: Sequence[Term], needed: Collection[int] = ()) -> LagTable:
    """A row is dropped if it looks back beyond its segment, or lacks the present of a `needed` series. Other
    gaps are filled as for the grades, unless they are few."""
    terms = tuple(dict.fromkeys(terms))
    has_past = record.age[record.rows] >= max((term.lag for term in terms), default=0)
    has_needed = ~np.isnan(record.values[record.rows][:, list(needed)]).any(axis=1)
    kept = np.flatnonzero(has_past & has_needed)

    singles = [place for place, term in enumerate(terms) if not term.order]
    series = np.array([terms[place].series for place in singles], dtype=np.int64)
    lags = np.array([terms[place].lag for place in singles], dtype=np.int64)
    lagged = lagged_values(record.values, record.age, record.rows[kept], series, lags, first_guess=carried)
    kept = kept[lagged.is_kept]

    trend = _trend(record.time[kept], _trend_pieces(record, len(kept))) if record.has_trend else []
    table = np.empty((len(kept), len(terms) + 1 + len(trend)), order="F")
    _write_tails(table, record, terms, record.rows[kept])
    table[:, singles] = lagged.table
    table[:, len(terms) :] = np.column_stack([np.ones(len(kept)), *trend])
    if lagged.revisions is not None:
        # The tails follow the single lags. They cannot inform them, being made of the same first guesses.
        for place, term in enumerate(terms):
            if term.order:
                weights = term.weights(lags.max() + 1)[lags] * (series == term.series)
                table[:, place] += lagged.revisions @ weights
    return LagTable(record, terms, kept, table)


def _write_tails(table: Floats, record: SeriesRecord, terms: Sequence[Term], rows: Ints) -> None:
    """Tails of one series and one memory come from one chain of smoothings."""
    places_of: dict[int, dict[int, list[int]]] = {}
    for place, term in enumerate(terms):
        if term.order:
            places_of.setdefault(term.series, {}).setdefault(term.memory, []).append(place)
    for series, by_memory in places_of.items():
        if series == START:
            complete = 1.0 * (record.age == 0)
            rho = 0.0
        else:
            complete = carried(record.values[:, series])
            rho = persistence(record.values[:, series])
        for memory, places in by_memory.items():
            highest_order = max(terms[place].order for place in places)
            by_order = smoothings(complete, record.age, memory, highest_order, rho)
            for place in places:
                table[:, place] = by_order[terms[place].order - 1][rows - terms[place].lag]


def _trend_pieces(record: SeriesRecord, n_rows: int) -> int:
    if record.lacks_seasons:
        return max(most_pieces(n_rows), min(_SEASONS, n_rows // _ROWS_PER_SEASON))
    return most_pieces(n_rows)


def _trend(time: Floats, pieces: int) -> list[Floats]:
    """The first 1, 2, 4, ... of these make a broken line of that many pieces."""
    shares = [odd / 2**power for power in range(1, pieces.bit_length()) for odd in range(1, 2**power, 2)]
    return [time, *(np.maximum(time - np.quantile(time, share), 0) for share in shares)]


def lag_weights(terms: Sequence[Term], places: Mapping[int, int], length: int) -> Floats:
    """(terms, series, lags): each term's weights, under its series' place. Others' terms are all zero."""
    weights = np.zeros((len(terms), len(places), length))
    for row, term in zip(weights, terms, strict=True):
        if term.series in places:
            row[places[term.series]] = term.weights(length)
    return weights
