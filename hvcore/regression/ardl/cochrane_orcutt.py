"""A distributed lag without the outcome's own past, whose errors' memory is filtered from both sides."""

from dataclasses import replace

import numpy as np
from scipy import signal

from hvcore.regression.ardl.equation import Equation
from hvcore.regression.ardl.estimator import Estimator, fuller
from hvcore.regression.ardl.moments import Moments
from hvcore.regression.ardl.selection.search import penalty
from hvcore.regression.ardl.system import Layout, choose_adjusted
from hvcore.regression.least_squares import add_ridge
from hvcore.support.arrays import Floats, Ints
from hvcore.support.progress import Monitor

_ROUNDS, _LONGEST_FILTER, _ROWS_KEPT = 3, 12, 0.7


def cochrane_orcutt(
    layout: Layout, plain: Moments, monitor: Monitor, actual: Ints | None = None
) -> tuple[Equation, int]:
    """The equation, and the order of its filter. With `actual`, the layout's cause is only an instrument:
    that array swaps each of its columns with the same one of the real cause."""
    twin = np.arange(plain.table.shape[1]) if actual is None else actual
    errors, cleaned = Estimator(plain.source.level).errors(plain.with_room(1)), plain
    for _ in range(_ROUNDS if layout.lags != 0 else 1):
        monitor.check()
        filtered, order = _filtered(plain, errors, layout.near)
        seen = filtered if cleaned is plain else _filtered(cleaned, errors, layout.near)[0]
        chosen = choose_adjusted(layout, seen, unfiltered=plain)
        best = chosen.candidates[0].columns
        kappa = fuller(filtered) if layout.lags != 0 else 1
        coefficients = Estimator(twin[best], best, kappa).solve(filtered.gram)
        errors = plain.table[:, -1] - plain.table[:, twin[best]] @ coefficients
        if actual is not None:
            # The terms are chosen on the instrument. What the rest of the cause does would be noise there.
            target = errors + plain.table[:, best] @ coefficients
            cleaned = replace(plain, table=np.column_stack([plain.table[:, :-1], target]))
    if actual is None:
        return replace(chosen, moments=filtered), order
    candidates = [replace(candidate, columns=twin[candidate.columns]) for candidate in chosen.candidates]

    def estimators(columns: Ints) -> list[Estimator]:
        return [Estimator(columns, twin[columns], kappa)]

    return Equation(filtered, candidates, estimators, chosen.penalties), order


def _filtered(moments: Moments, errors: Floats, most: int) -> tuple[Moments, int]:
    """Each row, less what an autoregression of the `errors` takes from the rows before it; and its order."""
    ages = moments.source.record.age[moments.rows]

    def following(lags: int) -> Ints:
        at = np.arange(lags, moments.count)
        return at[(moments.rows[at] - moments.rows[at - lags] == lags) & (ages[at] >= lags)]

    orders = range(min(most, _LONGEST_FILTER) + 1)
    at = following(lags := max(n for n in orders if len(following(n)) >= _ROWS_KEPT * moments.count))
    past = errors[at[:, None] - np.r_[1 : lags + 1, 0]]
    root = np.linalg.cholesky(add_ridge(past.T @ past, len(at)))
    left = np.cumsum(root[-1, ::-1] ** 2)[::-1]
    if not (lags := int(np.argmin(len(at) * np.log(left) + penalty(len(at)) * np.arange(lags + 1)))):
        return moments, 0
    weights = np.linalg.solve(root[:lags, :lags].T, root[-1, :lags])
    table = signal.lfilter(np.r_[1, -weights], [1], moments.table, axis=0)
    return replace(moments, table=table).part(following(lags)), lags
