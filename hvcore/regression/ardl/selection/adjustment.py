"""Keep the terms that a criterion would drop, though the cause would then take their credit.

A criterion asks only what predicts the outcome. Where a confounder's lag resembles one of the cause's, either
will do, and the cheaper may win. So each control comes at every lag that the cause has. Any other term joins
if it predicts the cause's terms: that is double selection (Belloni, Chernozhukov and Hansen 2014).
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
from scipy import stats

from hvcore.regression.ardl.equation import Equation
from hvcore.regression.ardl.moments import Moments, block
from hvcore.regression.ardl.selection.search import TermSet
from hvcore.support.arrays import Floats, Ints

_LEVEL = 0.01
"""Convention. It is shared among the terms on offer."""
_ROWS_PER_TERM = 10
"""The usual rule of thumb. If the rows cannot bear all the controls' matching terms, those are selected
too."""
_MOST_ADDED = 60
"""It bounds the time."""
_SPANNED = 1e-7
"""Numerical: the share of its variance that a model leaves of a column which it already spans."""


def adjusted(equation: Equation, cause: int, given: Collection[int], others: Collection[int]) -> Equation:
    """Each candidate with the terms that it needs of the `given` series, and of the `others`."""
    moments, candidates = equation.moments, []
    offered = np.flatnonzero(np.isin(moments.source.series, [*given, *others]))
    for candidate in equation.candidates:
        added = _needed(moments, candidate.columns, cause, given, np.setdiff1d(offered, candidate.columns))
        columns = np.union1d(candidate.columns, added).astype(np.int64)
        candidates.append(TermSet(candidate.weight, columns, candidate.size + len(added)))
    return replace(equation, candidates=candidates)


def _needed(moments: Moments, columns: Ints, cause: int, given: Collection[int], offered: Ints) -> Ints:
    terms, is_cause = moments.source.terms, moments.source.series[columns] == cause
    shapes = {terms[column].shape for column in columns[is_cause]}
    is_match = np.array([terms[column].shape in shapes for column in offered], dtype=bool)
    # In a short record, enough tails of other shapes can imitate any series.
    is_kept = is_match | np.array([not terms[column].order for column in offered], dtype=bool)
    offered, is_match = offered[is_kept], is_match[is_kept]
    if not shapes or not len(offered):
        return offered[:0]

    search = _AdjustmentSearch(moments, columns[~is_cause], columns[is_cause], offered)
    room = min((moments.degrees_of_freedom - len(columns)) // _ROWS_PER_TERM, _MOST_ADDED)
    matches = np.flatnonzero(is_match & np.isin(moments.source.series[offered], list(given)))
    if len(matches) <= room:
        for place in matches.tolist():
            search.add(place)
    while len(search.added) < room and (best := search.best_predictor()) is not None:
        search.add(best)
    return offered[search.added]


class _AdjustmentSearch:
    """Forward selection among the `offered` columns, for those that predict the cause's."""

    def __init__(self, moments: Moments, others: Ints, of_cause: Ints, offered: Ints) -> None:
        self._moments, self._others, self._of_cause, self._offered = moments, others, of_cause, offered
        gram, both = moments.gram, np.r_[offered, of_cause]
        cross = block(gram, others, both)
        self._left = block(gram, both, both) - cross.T @ np.linalg.solve(block(gram, others, others), cross)
        """The sums of products of what the model's other columns leave."""
        self._floor = _SPANNED * np.maximum(gram.diagonal()[offered], 1)
        self.added: list[int] = []

    def add(self, place: int) -> None:
        if self._left[place, place] > self._floor[place]:
            self._left -= np.outer(self._left[place], self._left[place] / self._left[place, place])
            self.added.append(place)

    def best_predictor(self) -> int | None:
        """By its squared multiple correlation with the cause's columns. None unless that is beyond chance.
        A column that the model spans with the cause's is passed over: nothing could be told apart beside
        it."""
        count, size = len(self._offered), len(self._of_cause)
        cross, own = self._left[count:, :count], self._left.diagonal()[:count]
        slopes = np.asarray(np.linalg.lstsq(self._left[count:, count:], cross)[0], float)
        explained = (cross * slopes).sum(axis=0)
        shares = np.where(own - explained > self._floor, explained / np.maximum(own, self._floor), 0)
        best, spare = (
            int(shares.argmax()),
            self._moments.degrees_of_freedom - len(self._others) - size - len(self.added),
        )

        def is_significant(rows: float) -> bool:
            return bool(stats.beta.sf(shares[best], size / 2, rows / 2) < _LEVEL / count)

        if is_significant(spare) and is_significant(spare / self._redundancy(best, slopes[:, best])):
            return best
        return None

    def _redundancy(self, place: int, slopes: Floats) -> float:
        """How many rows count as one, since both sides of the correlation have a memory (Bartlett 1935).
        Without this, any two slow series would seem to predict each other."""
        gram, table = self._moments.gram, self._moments.table
        given, tested = (
            np.r_[self._others, self._offered[self.added]],
            np.r_[self._offered[place], self._of_cause],
        )
        mixes = np.array([np.r_[0, slopes], np.r_[1, -slopes]]).T  # The fitted part, and the rest.
        on_given = np.linalg.solve(block(gram, given, given), block(gram, given, tested) @ mixes)
        parts = table[:, tested] @ mixes - table[:, given] @ on_given
        memories = (parts[1:] * parts[:-1]).sum(axis=0) / np.maximum((parts**2).sum(axis=0), 1e-300)
        product = max(float(memories.prod()), 0)
        return (1 + product) / max(1 - product, 1e-6)
