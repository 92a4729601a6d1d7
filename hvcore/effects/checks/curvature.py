"""Nonlinearity: whether a unit of the cause does the same at every level, or the response saturates or bends.

The cause is replaced by a linear spline with two knots, and the totals of its three pieces are compared.
"""

from collections.abc import Iterator
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from hvcore.effects.checks.context import CheckContext
from hvcore.effects.checks.finding import SIGNIFICANCE, Finding
from hvcore.effects.checks.totals import estimate_and_interval, total_of, totals_differ
from hvcore.effects.setting import Setting
from hvcore.regression.ardl.equation import Equation
from hvcore.regression.ardl.estimator import Estimator
from hvcore.regression.ardl.lag_table import make_lag_table, single_lags
from hvcore.regression.ardl.moments import Moments
from hvcore.regression.ardl.responses.response import Response
from hvcore.regression.ardl.selection.search import TermSet
from hvcore.regression.ardl.system import ArdlFit, fit_system
from hvcore.regression.f_test import FTest
from hvcore.support.arrays import Floats, Ints
from hvcore.support.numerical import TINY
from hvcore.support.words import listing

_FEWEST_VALUES = 4
"""Judgement: the cause needs this many distinct values strictly between its least and its greatest."""
_FEWEST_ROWS = 50
"""Judgement: the cause needs this many rows strictly between its least and its greatest value."""
_FEWEST_DEGREES_OF_FREEDOM = 25
"""Judgement: each equation must keep this many residual degrees of freedom with the spline."""
_KNOT_QUANTILES = (0.25, 0.5, 0.75, 0.9)
"""Judgement: the candidate knots. The cause's least and greatest values, often much repeated, are left out
of these quantiles."""
_MARGIN = 1.3
"""Judgement: intervals are stretched by this factor, for the three comparisons and the choice of knots."""
_MATERIAL_SHARE = 0.3
"""Judgement: two totals must differ by this share of the larger."""
_FEWEST_DIGITS = 3
"""Convention: the significant digits with which a level of the cause is written."""
_NEARLY_ZERO = 1e-9
"""Numerical: a level under this share of the largest is a zero that was blurred by rescaling."""


class _KnotTest(NamedTuple):
    """The F test of one pair of knots. The best pair sorts first, even among p-values that round to 0."""

    p_value: float
    minus_f_statistic: float
    knots: list[float]


def check_curvature(context: CheckContext) -> Iterator[Finding]:
    """Warn if the total differs between ranges of the cause, and give it for each."""
    regression = context.answer.strategy.regression
    if regression is None or not context.answer.responses.is_estimable:
        return
    context.monitor.report(0.6, "Looking for a curved response")
    if not context.assumes_no_hidden_driver:
        return
    table = _totals_by_level(context.setting, regression, context.answer.horizon, context.seed)
    if table is not None:
        yield Finding("shape", passed=False, message=_message(context.setting, table), table=table)


def _totals_by_level(setting: Setting, regression: ArdlFit, horizon: int, seed: int) -> pd.DataFrame | None:
    """Estimate the total in three ranges of the cause, as `Effect.by_level`. None unless they differ."""
    layout = setting.layout
    cause = layout.record.values[:, layout.cause]
    known = cause[~np.isnan(cause)]
    interior = known[(known > known.min()) & (known < known.max())]
    if len(np.unique(interior)) < _FEWEST_VALUES or len(interior) < _FEWEST_ROWS:
        return None
    candidates = np.unique(np.quantile(interior, _KNOT_QUANTILES, method="nearest"))
    knots = _best_knots(setting, regression, candidates)
    if not knots:
        return None

    ranges = list(pairwise([known.min(), *knots, known.max()]))
    pieces = np.column_stack([cause.clip(*ends) for ends in ranges])
    totals = _totals_of_pieces(setting, regression, pieces, horizon, seed)
    if not any(_differ_materially(one, other) for one, other in combinations(totals, 2)):
        return None
    rows = []
    for ends, total in zip(ranges, totals, strict=True):
        start, stop = sorted(setting.in_data_units(layout.cause, np.array(ends)))
        rows.append((start, stop, *setting.units.per_unit(estimate_and_interval(total))))
    return pd.DataFrame(sorted(rows), columns=["from", "to", "total", "low", "high"])


def _totals_of_pieces(
    setting: Setting, regression: ArdlFit, pieces: Floats, horizon: int, seed: int
) -> list[Response]:
    equations = {}
    for target, equation in regression.equations.items():
        equations[target], _ = _with_basis_for_cause(setting, equation, pieces)
    first_piece = setting.layout.record.values.shape[1]
    totals = []
    for piece in range(first_piece, first_piece + pieces.shape[1]):
        system = fit_system(piece, equations, seed).system
        totals.append(total_of(system.response(horizon), setting))
    return totals


def _differ_materially(one: Response, other: Response) -> bool:
    gap = abs(one.estimate[0] - other.estimate[0])
    larger = max(abs(one.estimate[0]), abs(other.estimate[0]))
    return totals_differ(one, other, _MARGIN) and gap > _MATERIAL_SHARE * larger


def _with_basis_for_cause(setting: Setting, equation: Equation, basis: Floats) -> tuple[Equation, Ints]:
    """Replace the cause, in an equation's best model, by the columns of `basis`, each with the cause's terms.

    Also return where those terms are in the new equation's table, as (basis columns, terms).
    """
    layout = setting.layout
    chosen = [term for term in equation.terms if term.series == layout.cause]
    # The first two lags enter even if they were not chosen: a U shape has no linear effect.
    first_lags = single_lags(layout.cause, layout.first, min(layout.first + 1, layout.near))
    cause_terms = list(dict.fromkeys(chosen + first_lags))
    other_terms = [term for term in equation.terms if term.series != layout.cause]

    first_new = layout.record.values.shape[1]
    new_series = range(first_new, first_new + basis.shape[1])
    basis_terms = [term._replace(series=series) for series in new_series for term in cause_terms]
    record = layout.record.with_series(basis - np.nanmean(basis, axis=0))
    table = make_lag_table(record, basis_terms + other_terms)
    columns = np.r_[np.arange(table.level[-1] + 1), table.bends[: equation.n_bends]]
    moments = Moments.of(table, equation.moments.target)
    basis_columns = np.arange(len(basis_terms)).reshape(-1, len(cause_terms))
    return Equation(moments, [TermSet(1.0, columns)]), basis_columns


def _best_knots(setting: Setting, regression: ArdlFit, candidates: Floats) -> list[float]:
    """Choose the two knots that most improve any equation. Empty unless that is significant by Bonferroni."""
    cause = setting.layout.record.values[:, setting.layout.cause]
    basis = np.column_stack([cause, np.maximum(cause[:, None] - candidates, 0)])
    tests = []
    for equation in regression.equations.values():
        spline, basis_columns = _with_basis_for_cause(setting, equation, basis)
        hinge_columns = basis_columns[1:]
        linear_columns = np.setdiff1d(spline.candidates[0].columns, hinge_columns)
        n_added = 2 * hinge_columns.shape[1]
        degrees_of_freedom = spline.moments.degrees_of_freedom - len(linear_columns) - n_added
        if degrees_of_freedom < _FEWEST_DEGREES_OF_FREEDOM:
            return []
        for pair in map(list, combinations(range(len(candidates)), 2)):
            columns = np.r_[linear_columns, hinge_columns[pair].ravel()]
            # Squared, the Cholesky factor's last row has each column's sequential sum of squares, and then
            # the residual sum of squares.
            squares = np.linalg.cholesky(Estimator(columns).products(spline.moments.gram))[-1] ** 2
            gain = squares[len(linear_columns) : -1].sum()
            test = FTest(gain, n_added, squares[-1] / degrees_of_freedom, degrees_of_freedom)
            tests.append(_KnotTest(float(test.p_value()), -float(test.statistic), candidates[pair].tolist()))
    if not tests:
        return []
    best = min(tests)
    return best.knots if best.p_value < SIGNIFICANCE / len(tests) else []


def _message(setting: Setting, table: pd.DataFrame) -> str:
    units = setting.units
    largest_level = np.abs(table[["from", "to"]].to_numpy()).max()
    parts = []
    for start, stop, *numbers in table.to_numpy():
        total, low, high = units.written(*np.array(numbers) * units.push)
        lower = _written_level(start, largest_level, width=stop - start)
        upper = _written_level(stop, largest_level, width=stop - start)
        parts.append(f"{total} ({low} to {high}) between {lower} and {upper}")
    relative = table["total"].to_numpy() / (table["total"].iloc[0] + TINY)
    saturates = relative[0] == relative.max() and abs(relative[-1]) < 1 - _MATERIAL_SHARE
    shape = "saturates" if saturates else "is curved"
    return (
        f"The response {shape}, so the answer is only an average. By the level of "
        f"'{setting.question.cause}', the total for {units.rise} more is {listing(parts)}."
    )


def _written_level(level: float, largest_level: float, width: float) -> str:
    """Write one end of a range of this `width`, with enough digits to tell it from the other end."""
    digits = _FEWEST_DIGITS
    if abs(level) > width:
        digits = max(digits, int(np.log10(largest_level / width)) + 2)
    if abs(level) <= _NEARLY_ZERO * largest_level:
        level = 0
    rounded = float(f"{level:.{digits}g}")
    return f"{rounded:,.10g}"
