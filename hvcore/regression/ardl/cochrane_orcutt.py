"""A distributed lag with autoregressive errors, in place of the outcome's own lags.

It is fitted by Cochrane and Orcutt's iteration: fit an autoregression to the residuals, apply its whitening
filter to both sides of the equation, and fit again. Here the terms are chosen anew in each round.
"""

from dataclasses import replace

import numpy as np
from scipy import signal

from hvcore.regression.ardl.equation import Equation
from hvcore.regression.ardl.estimator import Estimator, fuller
from hvcore.regression.ardl.layout import Layout
from hvcore.regression.ardl.moments import Moments
from hvcore.regression.ardl.selection.choose import choose_adjusted
from hvcore.regression.ardl.selection.search import penalty
from hvcore.regression.least_squares import add_ridge
from hvcore.support.arrays import Floats, Ints
from hvcore.support.progress import Monitor

_ROUNDS = 3
"""Judgement: the rounds of the iteration."""
_HIGHEST_ORDER = 12
"""Judgement: the highest order of the errors' autoregression."""
_LEAST_SHARE_OF_ROWS = 0.7
"""Judgement: the filter needs an unbroken past, and its order is limited so that this share of rows has
one."""


def cochrane_orcutt(
    layout: Layout, unfiltered: Moments, monitor: Monitor, counterparts: Ints | None = None
) -> tuple[Equation, int]:
    """The equation on the filtered rows, and the order of the filter.

    With `counterparts`, the layout's cause is only an instrument for the real cause. That array maps each
    column of either to the same term of the other, and any other column to itself.
    """
    is_instrumented = counterparts is not None
    if counterparts is None:
        counterparts = np.arange(unfiltered.table.shape[1])
    is_static = layout.lags == 0
    residuals = Estimator(unfiltered.source.level).errors(unfiltered.with_room(1))
    reduced_form = None
    for _ in range(1 if is_static else _ROUNDS):
        monitor.check()
        filtered, order = _filtered(unfiltered, residuals, layout.near)
        for_selection = filtered
        if reduced_form is not None:
            for_selection, _ = _filtered(reduced_form, residuals, layout.near)
        chosen = choose_adjusted(layout, for_selection, unfiltered=unfiltered)

        instruments = chosen.candidates[0].columns
        regressors = counterparts[instruments]
        kappa = 1 if is_static else fuller(filtered)
        coefficients = Estimator(regressors, instruments, kappa).solve(filtered.gram)
        residuals = unfiltered.table[:, -1] - unfiltered.table[:, regressors] @ coefficients
        if is_instrumented:
            # The terms are chosen on the instrument, where the effect of the rest of the cause is only noise.
            # So the next round chooses them for an outcome from which that effect has been removed.
            target = residuals + unfiltered.table[:, instruments] @ coefficients
            reduced_form = replace(unfiltered, table=np.column_stack([unfiltered.table[:, :-1], target]))

    if is_instrumented:
        return _on_the_real_cause(replace(chosen, moments=filtered), counterparts, kappa), order
    return replace(chosen, moments=filtered), order


def _on_the_real_cause(chosen: Equation, counterparts: Ints, kappa: float) -> Equation:
    """Each term of the instrument is replaced by the real cause's, and instruments that."""

    def estimators(columns: Ints) -> list[Estimator]:
        return [Estimator(columns, instruments=counterparts[columns], kappa=kappa)]

    candidates = [replace(model, columns=counterparts[model.columns]) for model in chosen.candidates]
    return replace(chosen, candidates=candidates, estimators=estimators)


def _filtered(moments: Moments, residuals: Floats, highest_order: int) -> tuple[Moments, int]:
    """The moments after the filter that whitens the `residuals`, and that filter's order."""
    coefficients = _autoregression(moments, residuals, min(highest_order, _HIGHEST_ORDER))
    order = len(coefficients)
    if order == 0:
        return moments, 0
    table = signal.lfilter(np.r_[1, -coefficients], [1], moments.table, axis=0)
    return replace(moments, table=table).part(_rows_with_past(moments, order)), order


def _autoregression(moments: Moments, residuals: Floats, highest_order: int) -> Floats:
    """The coefficients of the residuals' autoregression, whose order is set by Hannan and Quinn's
    criterion."""
    fewest_rows = _LEAST_SHARE_OF_ROWS * moments.count
    lags = max(n for n in range(highest_order + 1) if len(_rows_with_past(moments, n)) >= fewest_rows)
    rows = _rows_with_past(moments, lags)
    past_then_present = residuals[rows[:, None] - np.r_[1 : lags + 1, 0]]
    root = np.linalg.cholesky(add_ridge(past_then_present.T @ past_then_present, len(rows)))
    # The last row of Cholesky's factor gives the residual sum of squares of every order at once.
    squares_by_order = np.cumsum(root[-1, ::-1] ** 2)[::-1]
    criteria = len(rows) * np.log(squares_by_order) + penalty(len(rows)) * np.arange(lags + 1)
    order = int(np.argmin(criteria))
    if order == 0:
        return np.empty(0)
    return np.asarray(np.linalg.solve(root[:order, :order].T, root[-1, :order]), float)


def _rows_with_past(moments: Moments, lags: int) -> Ints:
    """The places of the rows that follow so many others without a gap, within one segment."""
    places = np.arange(lags, moments.count)
    steps = moments.rows[places]
    is_unbroken = steps - moments.rows[places - lags] == lags
    return places[is_unbroken & (moments.source.record.age[steps] >= lags)]
