"""Put back the terms that a criterion drops, although their omission would bias the cause's coefficients.

A criterion asks only what predicts the outcome. Where a confounder's lag resembles one of the cause's, either
will do, and the confounder's may be dropped. So each control comes at every lag that the cause has. Any other
term joins if it predicts the cause's terms: that is double selection (Belloni, Chernozhukov and Hansen 2014).
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
from scipy import special

from hvcore.regression.ardl.equation import Equation
from hvcore.regression.ardl.moments import Moments, block
from hvcore.regression.ardl.selection.search import TermSet
from hvcore.support.arrays import Floats, Ints

_LEVEL = 0.01
"""Convention: the significance level, which is shared among the terms on offer (Bonferroni)."""
_ROWS_PER_TERM = 10
"""Convention: at most one term is added for so many degrees of freedom. If that does not allow all the
controls' matching terms, those are selected too."""
_MOST_ADDED = 60
"""Judgement: the terms that may be added to one model. It bounds the time."""
_COLLINEAR = 1e-7
"""Numerical: a column is collinear with a model that leaves no more than this share of its variance."""


def adjusted(equation: Equation, cause: int, given: Collection[int], others: Collection[int]) -> Equation:
    """The equation, with each candidate enlarged by the terms that it needs of the `given` series and of the
    `others`. Only the given ones are matched to the cause's lags without a test."""
    moments = equation.moments
    offered = np.flatnonzero(np.isin(moments.source.series, [*given, *others]))
    candidates = []
    for candidate in equation.candidates:
        omitted = np.setdiff1d(offered, candidate.columns)
        added = _needed_columns(moments, candidate.columns, cause, given, omitted)
        columns = np.union1d(candidate.columns, added).astype(np.int64)
        candidates.append(TermSet(candidate.weight, columns, candidate.size + len(added)))
    return replace(equation, candidates=candidates)


def _needed_columns(moments: Moments, model: Ints, cause: int, given: Collection[int], omitted: Ints) -> Ints:
    """Those of the `omitted` columns that the `model` needs."""
    terms = moments.source.terms
    series = moments.source.series
    is_of_cause = series[model] == cause
    cause_shapes = {terms[column].shape for column in model[is_of_cause]}
    matches_cause = np.array([terms[column].shape in cause_shapes for column in omitted], dtype=bool)
    is_single_lag = np.array([not terms[column].order for column in omitted], dtype=bool)
    # Tails of other shapes are not offered. In a short record, enough of them can imitate any series.
    is_offered = matches_cause | is_single_lag
    offered = omitted[is_offered]
    if not cause_shapes or not len(offered):
        return offered[:0]

    search = _AdjustmentSearch(moments, model[~is_of_cause], model[is_of_cause], offered)
    most_added = min((moments.degrees_of_freedom - len(model)) // _ROWS_PER_TERM, _MOST_ADDED)
    matching_controls = np.flatnonzero(matches_cause[is_offered] & np.isin(series[offered], list(given)))
    if len(matching_controls) <= most_added:
        for place in matching_controls.tolist():
            search.add(place)
    while len(search.added) < most_added:
        best = search.best_predictor()
        if best is None:
            break
        search.add(best)
    return offered[search.added]


class _AdjustmentSearch:
    """Forward selection among the `offered` columns, for those that predict the cause's columns beside the
    model's `controls`."""

    def __init__(self, moments: Moments, controls: Ints, of_cause: Ints, offered: Ints) -> None:
        self._moments = moments
        self._controls = controls
        self._of_cause = of_cause
        self._offered = offered
        gram = moments.gram
        columns = np.r_[offered, of_cause]
        cross = block(gram, controls, columns)
        explained = cross.T @ np.linalg.solve(block(gram, controls, controls), cross)
        self._partial_gram = block(gram, columns, columns) - explained
        """Of the offered columns and then the cause's, with the controls and the added ones partialled
        out."""
        self._floors = _COLLINEAR * np.maximum(gram.diagonal()[offered], 1)
        self.added: list[int] = []
        """Places among the offered columns."""

    def add(self, place: int) -> None:
        """A column that is collinear with the controls is skipped."""
        products = self._partial_gram[place]
        if products[place] > self._floors[place]:
            self._partial_gram -= np.outer(products, products / products[place])
            self.added.append(place)

    def best_predictor(self) -> int | None:
        """The place of the column with the greatest partial R² on the cause's, if that is significant.

        A column that the controls and the cause's columns determine is skipped, since the effect would not be
        identified beside it.
        """
        n_offered = len(self._offered)
        cross = self._partial_gram[n_offered:, :n_offered]
        squares = self._partial_gram.diagonal()[:n_offered]
        slopes = np.asarray(np.linalg.lstsq(self._partial_gram[n_offered:, n_offered:], cross)[0], float)
        explained = (cross * slopes).sum(axis=0)
        is_separable = squares - explained > self._floors
        r_squared = np.where(is_separable, explained / np.maximum(squares, self._floors), 0)
        best = int(r_squared.argmax())

        n_columns = len(self._controls) + len(self._of_cause) + len(self.added)
        degrees_of_freedom = self._moments.degrees_of_freedom - n_columns
        if not self._is_significant(r_squared[best], degrees_of_freedom):
            return None
        effective_degrees = degrees_of_freedom / self._variance_inflation(best, slopes[:, best])
        return best if self._is_significant(r_squared[best], effective_degrees) else None

    def _is_significant(self, r_squared: float, degrees_of_freedom: float) -> bool:
        """Under the null hypothesis, R² has a beta distribution."""
        p_value = special.betaincc(len(self._of_cause) / 2, degrees_of_freedom / 2, min(r_squared, 1))
        return bool(p_value < _LEVEL / len(self._offered))

    def _variance_inflation(self, place: int, slopes: Floats) -> float:
        """How many rows count as one: (1 + r₁r₂) / (1 - r₁r₂), from the autocorrelations of the column's
        fitted part and of its residual (Bartlett 1935). Without this, any two slow series would seem to
        predict each other."""
        gram = self._moments.gram
        table = self._moments.table
        given = np.append(self._controls, self._offered[self.added])
        tested = np.append(self._offered[place], self._of_cause)
        to_fitted_and_residual = np.array([[0, *slopes], [1, *-slopes]]).T
        cross = block(gram, given, tested) @ to_fitted_and_residual
        on_given = np.linalg.solve(block(gram, given, given), cross)
        parts = to_fitted_and_residual.T @ table[:, tested].T - on_given.T @ table[:, given].T
        fitted, residual = (part[1:] @ part[:-1] / max(part @ part, 1e-300) for part in parts)
        product = max(float(fitted * residual), 0)
        return (1 + product) / max(1 - product, 1e-6)
