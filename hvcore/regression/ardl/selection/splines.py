"""Let a control act nonlinearly. Where a regression spline in it beats a straight line, the fitted curve
becomes one more control.

Curves are sought in the cause's equation as well as the outcome's. A confounder does its harm only through
both, so it is enough to catch it where it shows best.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from hvcore.regression.ardl.lag_table import make_lag_table, single_lags
from hvcore.regression.ardl.layout import Layout
from hvcore.regression.ardl.moments import FEWEST_SPARE_ROWS, Moments, orthonormal
from hvcore.regression.ardl.panels.fixed_effects import without_fixed_effects
from hvcore.support.arrays import Floats

_LEVEL = 0.01
"""Convention: the significance level, which is shared among the lags and the bases (Bonferroni)."""
_BASIS_SIZES = (2, 4, 8, 16, 32)
"""Judgement: the sizes of the nested bases, which have a square and 1, 3, 7, ... hinges."""
_UNDERSMOOTHING = 2
"""Judgement. What a curve misses stays in as confounding, so its basis is this many times the size that would
predict best."""
_OUTERMOST_SCORE = 2.5
"""Judgement: the knots lie evenly between normal scores of ± this, so that extreme values get their share."""
_ROWS_PER_COLUMN = 10
"""Convention: a basis has at most one column for so many degrees of freedom."""
_FEWEST_DEGREES_OF_FREEDOM = 2 * FEWEST_SPARE_ROWS
"""Judgement: with fewer left, no further curve is fitted."""
_CRITICAL_F_OF_A_JUMP = 16
"""Judgement. A jump is placed at the best of all thresholds, so it must measure four standard errors."""
_MOST_JUMPS = 3
"""Judgement: the jumps in one curve."""
_LINEAR_LAGS = 3
"""Judgement: the lags of each series in the linear regression that a curve must beat. It bounds the time."""
_MOST_SOURCES = 8
"""Judgement: the controls that are tested for one target, by their screening scores. It bounds the time."""
_TESTED_LAGS = 3
"""Judgement: the lags that are tested besides lag 0, by their screening scores. It bounds the time."""
_MOST_CURVES = 3
"""Judgement: the curves of one control for one target. It bounds the time."""
_DUPLICATE_CORRELATION = 0.98
"""Judgement: a curve with this correlation with an earlier one adds nothing, since that gets lags too."""
_EXACT_FIT = 1e-8
"""Numerical: residuals with a smaller mean square leave nothing to test."""


class FittedCurve(NamedTuple):
    source: int
    """The control that it is a function of."""
    values: Floats
    """At each step, standardised, and without its linear part."""


def find_curves(layout: Layout, targets: Sequence[int]) -> list[FittedCurve]:
    """The curves in the layout's given series that help to predict any of the `targets`."""
    sources = [series for series in layout.given if _count_distinct(layout.record.values[:, series]) > 2]
    if not sources:
        return []
    found: list[FittedCurve] = []
    for target in targets:
        search = _search_for(layout, target, sources)
        if search is None:
            continue
        for source in search.most_promising(sources):
            for values in search.curves(source):
                earlier = [curve.values for curve in found if curve.source == source]
                if all(abs(np.nanmean(values * other)) < _DUPLICATE_CORRELATION for other in earlier):
                    found.append(FittedCurve(source, values))
    return found


def _search_for(layout: Layout, target: int, sources: Sequence[int]) -> "_CurveSearch | None":
    """A search that starts from the target's linear regression. None if the rows are too few."""
    first_lags = dict.fromkeys(layout.given, 0)
    if target == layout.outcome:
        first_lags[layout.cause] = layout.first
    if layout.record.is_dense(target):
        first_lags[target] = 1
    last_lag = min(_LINEAR_LAGS, layout.near)
    terms = [term for series, first in first_lags.items() for term in single_lags(series, first, last_lag)]
    table = make_lag_table(layout.record, terms, needed=sources)
    moments = Moments.of(table, target)
    linear = orthonormal(moments.table[:, : table.level[-1] + 1])
    if moments.degrees_of_freedom < linear.shape[1] + _BASIS_SIZES[0] + FEWEST_SPARE_ROWS:
        return None
    return _CurveSearch(moments, linear, layout.near)


def _count_distinct(series: Floats) -> int:
    return len(np.unique(series[~np.isnan(series)]))


def spline_basis(series: Floats, size: int) -> Floats:
    """(steps, size): the square, and then hinges max(x - knot, 0) at ever finer quantiles."""
    fractions = [odd / 2**power for power in range(1, size.bit_length()) for odd in range(1, 2**power, 2)]
    normal_scores = _OUTERMOST_SCORE * (2 * np.array(fractions) - 1)
    knots = np.nanquantile(series, special.ndtr(normal_scores))
    return np.column_stack([series**2, np.maximum(series[:, None] - knots, 0)])


def _partialled_out(columns: Floats, orthonormal_basis: Floats) -> Floats:
    return columns - orthonormal_basis @ (orthonormal_basis.T @ columns)


class _SplineTest(NamedTuple):
    """Of one basis at one lag, against the straight line."""

    p_value: float
    aic: float
    """Akaike's criterion, less that of the straight line."""
    lag: int
    size: int


class _CurveSearch:
    """Finds what splines add to one target's regression, whose `linear` regressors are orthonormal. Each
    curve that is found joins that regression."""

    def __init__(self, moments: Moments, linear: Floats, last_lag: int) -> None:
        self._moments = moments
        self._record = moments.source.record
        self._lags = range(last_lag + 1)
        self._regressors = np.hstack([moments.waves, linear])
        self._residuals = _partialled_out(moments.table[:, -1], self._regressors)
        self._degrees_of_freedom = moments.degrees_of_freedom - linear.shape[1]

    def most_promising(self, sources: Sequence[int]) -> list[int]:
        return sorted(sources, key=lambda source: -self._screening_scores(source).max())[:_MOST_SOURCES]

    def curves(self, source: int) -> Iterator[Floats]:
        """One curve after another, for as long as a spline is significant at some lag."""
        series = self._record.values[:, source]
        for _ in range(_MOST_CURVES):
            largest = max(_BASIS_SIZES[0], self._degrees_of_freedom / _ROWS_PER_COLUMN)
            sizes = [size for size in _BASIS_SIZES if size <= largest]
            basis = spline_basis(series, sizes[-1])
            promising_lags = np.argsort(-self._screening_scores(source))[:_TESTED_LAGS].tolist()
            tests = []
            for lag in {0, *promising_lags}:
                columns, residuals = self._beyond_the_line(series, basis, lag)
                tests += [self._test(columns[:, :size], residuals, lag) for size in sizes]

            level = _LEVEL / len(sizes) / len(self._lags)
            least_p_value = min(test.p_value for test in tests)
            if least_p_value > level or self._degrees_of_freedom < _FEWEST_DEGREES_OF_FREEDOM:
                return
            best = min(tests, key=lambda test: test.aic)
            size = min(_UNDERSMOOTHING * best.size, sizes[-1])
            yield self._add_curve(series, basis[:, :size], best.lag)

    def _screening_scores(self, source: int) -> Floats:
        """For each lag, a quick guess at what a curve would gain: what a U shape and an S shape explain of
        the residuals."""
        series = self._record.values[:, source]
        is_known = ~np.isnan(series)
        line_and_shapes = np.column_stack([np.ones(len(series)), series, np.abs(series), np.tanh(2 * series)])
        shapes = np.zeros((len(series), 2))
        if is_known.sum() >= line_and_shapes.shape[1]:
            shapes[is_known] = np.linalg.qr(line_and_shapes[is_known]).Q[:, 2:]
        return np.array([np.sum((self._residuals @ self._lagged(shapes, lag)) ** 2) for lag in self._lags])

    def _test(self, columns: Floats, residuals: Floats, lag: int) -> _SplineTest:
        """A score test that is robust to heteroskedasticity (Wooldridge 1991)."""
        size = columns.shape[1]
        axes = orthonormal(columns)
        rank = axes.shape[1]
        squares = residuals @ residuals
        if rank == 0 or squares < _EXACT_FIT * self._moments.count:
            return _SplineTest(1.0, np.inf, lag, size)
        scores = axes * residuals[:, None]
        sums = scores.sum(axis=0)
        statistic = sums @ np.linalg.lstsq(scores.T @ scores, sums, rcond=1e-10)[0]
        p_value = stats.chi2.sf(statistic * self._degrees_of_freedom / len(scores), rank)
        unexplained_share = max(1 - sums @ sums / squares, 1e-12)
        aic = self._degrees_of_freedom * np.log(unexplained_share) + 2 * rank
        return _SplineTest(float(p_value), float(aic), lag, size)

    def _add_curve(self, series: Floats, basis: Floats, lag: int) -> Floats:
        """Fits the spline with any jumps, and adds it to the regression. Returns the curve's values."""
        for _ in range(_MOST_JUMPS):
            threshold = self._best_jump(series, basis, lag)
            if threshold is None:
                break
            is_above = np.where(np.isnan(series), np.nan, series > threshold)
            basis = np.column_stack([basis, is_above])
        columns, residuals = self._beyond_the_line(series, basis, lag)
        curve = basis @ np.linalg.lstsq(columns, residuals, rcond=1e-7)[0]

        added = orthonormal(self._new_regressors(series, basis, lag))
        self._regressors = np.hstack([self._regressors, added])
        self._degrees_of_freedom -= added.shape[1]
        self._residuals = _partialled_out(self._residuals, self._regressors)

        is_known = ~np.isnan(series)
        curve -= np.polyval(np.polyfit(series[is_known], curve[is_known], deg=1), series)
        return curve / max(np.nanstd(curve), 1e-12)

    def _best_jump(self, series: Floats, basis: Floats, lag: int) -> float | None:
        """The threshold at which a step function would gain most beside the spline, if that is significant.

        With the rows sorted by the series, the products of every threshold's dummy are cumulative sums.
        """
        spline = orthonormal(self._new_regressors(series, basis, lag))
        residuals = _partialled_out(self._residuals, spline)
        centred = self._lagged(series[:, None], lag)[:, 0]
        order = np.argsort(centred, kind="stable")

        dummy_squares = np.arange(1, len(order) + 1)
        with_residuals = residuals[order].cumsum()
        with_regressors = np.hstack([self._regressors, spline])[order].cumsum(axis=0)
        explained_squares = (with_regressors**2).sum(axis=1)
        if self._moments.has_levels:  # The constant is then among the fixed effects.
            explained_squares += dummy_squares**2 / len(order)
        gains = with_residuals**2 / np.maximum(dummy_squares - explained_squares, 1)
        is_last_of_its_value = np.diff(centred[order], append=centred[order[-1]]) > 0
        gains = np.where(is_last_of_its_value, gains, 0)

        variance = (residuals @ residuals) / max(self._degrees_of_freedom - spline.shape[1], 1)
        if gains.max() > _CRITICAL_F_OF_A_JUMP * variance:
            # The margin keeps that value itself below the threshold, whatever the rounding.
            return float(centred[order[gains.argmax()]] + np.nanmean(series)) + 1e-12
        return None

    def _lagged(self, columns: Floats, lag: int) -> Floats:
        """The columns at that lag, for each of the regression's rows. They are centred, and 0 where
        unknown."""
        rows = self._moments.rows
        has_past = self._record.age[rows] >= lag
        lagged = columns[np.where(has_past, rows - lag, rows)] - np.nanmean(columns, axis=0)
        return np.where(has_past[:, None], np.nan_to_num(lagged), 0)

    def _new_regressors(self, series: Floats, basis: Floats, lag: int) -> Floats:
        """The series and its basis at that lag, with all that is already in the regression partialled out."""
        lagged = self._lagged(np.column_stack([series, basis]), lag)
        within = without_fixed_effects(self._record, self._moments.rows, lagged)
        return _partialled_out(within, self._regressors)

    def _beyond_the_line(self, series: Floats, basis: Floats, lag: int) -> tuple[Floats, Floats]:
        """The basis at that lag and the residuals, with the series itself at that lag partialled out too."""
        columns = self._new_regressors(series, basis, lag)
        line = orthonormal(columns[:, :1])
        return _partialled_out(columns[:, 1:], line), _partialled_out(self._residuals, line)
