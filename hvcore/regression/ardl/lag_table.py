"""Every regressor that an equation may choose from, for the rows that have a past."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hvcore.regression.ardl.record import SeriesRecord
from hvcore.regression.ardl.terms import Term, carried, persistence, smoothings
from hvcore.regression.design.gaps import fill_gaps
from hvcore.regression.design.levels import most_pieces
from hvcore.regression.design.table import COMPLETE_ENOUGH, longest_lag
from hvcore.support.arrays import Bools, Floats, Ints

START = -1
"""The series that is 1 at each segment's first step. Its tails stand for the unknown past of other tails."""
ORDERS = 4
_SPANS_PER_LAG, _SPANS_PER_TAIL, _LONGEST_MEMORY = 5, 6, 512
"""A segment must be this many times longer than a lag, and than a tail's mean delay."""
_SEASONS, _ROWS_PER_SEASON = 8, 40
"""Pieces of a trend that must stand for the seasons."""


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
        return np.r_[
            [term.series for term in self.terms], [START] * (self.table.shape[1] - len(self.terms))
        ].astype(np.int64)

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
    every += [Term(series, lag, 1, round(memory * 2**0.5)) for memory in memories[1:] if orders > 1]
    return [term for term in every if term.order * term.memory <= longest]


def make_lag_table(record: SeriesRecord, terms: Sequence[Term], needed: Collection[int] = ()) -> LagTable:
    """A row is dropped if it looks back beyond its segment, or lacks the present of a `needed` series. Other
    gaps are filled as for the grades, unless they are few."""
    terms = tuple(dict.fromkeys(terms))
    is_kept = record.age[record.rows] >= max((term.lag for term in terms), default=0)
    kept = np.flatnonzero(is_kept & ~np.isnan(record.values[record.rows][:, list(needed)]).any(axis=1))
    rows = record.rows[kept]
    missing = np.zeros((len(rows), len(terms)), dtype=bool)
    for place, term in enumerate(terms):
        if not term.order:
            missing[:, place] = np.isnan(record.values[rows - term.lag, term.series])
    complete = ~missing.any(axis=1)
    if is_enough := complete.sum() >= COMPLETE_ENOUGH * len(rows):
        kept, rows = kept[complete], rows[complete]
    pieces = max(most_pieces(len(rows)), min(_SEASONS, len(rows) // _ROWS_PER_SEASON) * record.lacks_seasons)
    trend = _trend(record.time[kept], pieces) if record.has_trend else []
    table = np.empty((len(rows), len(terms) + 1 + len(trend)), order="F")
    _write_terms(table, record, terms, rows)
    table[:, len(terms) :] = np.column_stack([np.ones(len(rows)), *trend])
    if not is_enough:
        _fill(table, terms, missing)
    return LagTable(record, terms, kept, table)


def _fill(table: Floats, terms: Sequence[Term], missing: Bools) -> None:
    """The tails follow the single lags. They cannot inform them, being made of the same first guesses."""
    singles = [place for place, term in enumerate(terms) if not term.order]
    filled = np.ascontiguousarray(table[:, singles])
    fill_gaps(filled, missing[:, singles])
    series, lags = np.array([terms[place][:2] for place in singles]).T
    weights = np.array([term.weights(lags.max() + 1)[lags] * (series == term.series) for term in terms])
    table[:, : len(terms)] += (filled - table[:, singles]) @ weights.T


def _write_terms(table: Floats, record: SeriesRecord, terms: Sequence[Term], rows: Ints) -> None:
    places: dict[int, dict[int, list[int]]] = {}
    for place, term in enumerate(terms):
        places.setdefault(term.series, {}).setdefault(term.memory, []).append(place)
    for series, by_memory in places.items():
        given = 1.0 * (record.age == 0) if series == START else record.values[:, series]
        whole, rho = carried(given), persistence(given) * (series != START)
        for memory, own in by_memory.items():
            by_order = [whole, *smoothings(whole, record.age, memory, max(terms[i].order for i in own), rho)]
            for place in own:
                table[:, place] = by_order[terms[place].order][rows - terms[place].lag]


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
