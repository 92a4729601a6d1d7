"""Let a control bend. Where a regression spline in it beats a straight line, the fitted curve becomes one
more series to allow for.

Curves are sought in the cause's equation as well as the outcome's. A confounder does its harm only through
both, so it is enough to catch it where it shows best.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from hvcore.regression.ardl.lag_table import make_lag_table, single_lags
from hvcore.regression.ardl.moments import FEWEST_SPARE_ROWS, Moments, orthonormal
from hvcore.regression.ardl.panels.fixed_effects import without_fixed_effects
from hvcore.regression.ardl.system import Layout
from hvcore.support.arrays import Floats

_LEVEL = 0.01
"""Convention. It is shared among the lags and the numbers of knots."""
_SIZES = (2, 4, 8, 16, 32)
"""Of the nested bases: a square, and 1, 3, 7, ... hinges."""
_OUTERMOST = 2.5
"""Judgement. The knots lie evenly between these normal scores, so that the tails get their share."""
_ROWS_PER_COLUMN = 10
"""The usual rule of thumb."""
_JUMP, _MOST_JUMPS = 16, 3
"""Judgement. A jump is the best of all places, so it must gain four standard errors' worth."""
_STRAIGHT_LAGS, _MOST_TRIED, _TRIED_LAGS, _MOST_CURVES = 3, 8, 3, 3
"""These bound the time: the straight lags of each series; and the sources, lags and curves of one target."""
_ALIKE = 0.98
"""Judgement: a curve that has this correlation with an earlier one adds nothing, as that has lags too."""


class FittedCurve(NamedTuple):
    source: int
    values: Floats
    """At each step, standardised, and without its straight part."""


def find_curves(layout: Layout, targets: Sequence[int]) -> list[FittedCurve]:
    record, found = layout.record, list[FittedCurve]()
    sources = [series for series in layout.given if _count_values(record.values[:, series]) > 2]
    for target in targets if sources else ():
        if (search := _search_for(layout, target, sources)) is None:
            continue
        for source in sorted(sources, key=lambda own: -search.promise(own).max())[:_MOST_TRIED]:
            for values in search.curves(source):
                earlier = (curve.values for curve in found if curve.source == source)
                if all(abs(np.nanmean(values * other)) < _ALIKE for other in earlier):
                    found.append(FittedCurve(source, values))
    return found


def _search_for(layout: Layout, target: int, sources: Sequence[int]) -> "_CurveSearch | None":
    """None if the rows are too few."""
    firsts = dict.fromkeys(layout.given, 0)
    if target == layout.outcome:
        firsts[layout.cause] = layout.first
    if layout.record.is_dense(target):
        firsts[target] = 1
    lags = min(_STRAIGHT_LAGS, layout.near)
    terms = [term for series, first in firsts.items() for term in single_lags(series, first, lags)]
    moments = Moments.of(make_lag_table(layout.record, terms, sources), target)
    straight = orthonormal(moments.table[:, : moments.source.level[-1] + 1])
    if moments.degrees_of_freedom < straight.shape[1] + _SIZES[0] + FEWEST_SPARE_ROWS:
        return None
    return _CurveSearch(moments, straight, layout.near)


def _count_values(series: Floats) -> int:
    return len(np.unique(series[~np.isnan(series)]))


def spline_basis(series: Floats, size: int) -> Floats:
    """(steps, size): the square, then hinges at ever finer quantiles."""
    places = [odd / 2**power for power in range(1, size.bit_length()) for odd in range(1, 2**power, 2)]
    knots = np.nanquantile(series, special.ndtr(_OUTERMOST * (2 * np.array(places) - 1)))
    return np.column_stack([series**2, np.maximum(series[:, None] - knots, 0)])


class _CurveSearch:
    """What splines could add to one target's `straight` regression. Each curve that is found joins that."""

    def __init__(self, moments: Moments, straight: Floats, lags: int) -> None:
        self._moments, self._record, self._lags = moments, moments.source.record, lags
        self._known = np.hstack([moments.waves, straight])
        self._errors = self._left(moments.table[:, -1])
        self._spare = moments.degrees_of_freedom - straight.shape[1]

    def promise(self, source: int) -> Floats:
        """For each lag, a quick guess at what a curve would gain: by a U, and by an S."""
        series = self._record.values[:, source]
        known = ~np.isnan(series)
        both = np.column_stack([np.ones(len(series)), series, np.abs(series), np.tanh(2 * series)])
        bends = np.zeros((len(series), 2))
        bends[known] = np.linalg.qr(both[known])[0][:, 2:] if known.sum() > 3 else 0
        return np.array(
            [np.sum((self._errors @ self._lagged(bends, lag)) ** 2) for lag in range(self._lags + 1)]
        )

    def curves(self, source: int) -> Iterator[Floats]:
        series = self._record.values[:, source]
        for _ in range(_MOST_CURVES):
            sizes = [size for size in _SIZES if size <= max(_SIZES[0], self._spare / _ROWS_PER_COLUMN)]
            basis, tests = spline_basis(series, sizes[-1]), []
            for lag in {0, *np.argsort(-self.promise(source))[:_TRIED_LAGS].tolist()}:
                columns, errors = self._beyond_the_line(series, basis, lag)
                tests += [(*self._test(columns[:, :size], errors), lag, size) for size in sizes]
            p_value, *_ = min(tests)
            if p_value > _LEVEL / len(sizes) / (self._lags + 1) or self._spare < 2 * FEWEST_SPARE_ROWS:
                return
            # What a curve misses stays in as confounding, so it gets more knots than would predict best.
            _, _, lag, size = min(tests, key=lambda test: test[1])
            yield self._fit(series, basis[:, : min(2 * size, sizes[-1])], lag)

    def _fit(self, series: Floats, basis: Floats, lag: int) -> Floats:
        for _ in range(_MOST_JUMPS):
            if (threshold := self._best_jump(series, basis, lag)) is None:
                break
            basis = np.column_stack([basis, np.where(np.isnan(series), np.nan, series > threshold)])
        fitted = basis @ np.linalg.lstsq(*self._beyond_the_line(series, basis, lag), rcond=1e-7)[0]
        added = orthonormal(self._columns(np.column_stack([series, basis]), lag))
        self._known, self._spare = np.hstack([self._known, added]), self._spare - added.shape[1]
        self._errors = self._left(self._errors)
        known = ~np.isnan(series)
        fitted -= np.polyval(np.polyfit(series[known], fitted[known], 1), series)
        return fitted / max(np.nanstd(fitted), 1e-12)

    def _best_jump(self, series: Floats, basis: Floats, lag: int) -> float | None:
        """The threshold at which a step would gain most beside the spline, if that is beyond chance."""
        axes = orthonormal(self._columns(np.column_stack([series, basis]), lag))
        errors, values = (
            self._errors - axes @ (axes.T @ self._errors),
            self._lagged(series[:, None], lag)[:, 0],
        )
        order = np.argsort(values, kind="stable")
        counts, sums = np.arange(1, len(order) + 1), errors[order].cumsum()
        spanned = (np.hstack([self._known, axes])[order].cumsum(axis=0) ** 2).sum(axis=1)
        if self._moments.has_levels:  # The constant is then among the fixed effects.
            spanned += counts**2 / len(order)
        is_between = np.diff(values[order], append=values[order[-1]]) > 0
        gains = is_between * sums**2 / np.maximum(counts - spanned, 1)
        is_clear = gains.max() > _JUMP * (errors @ errors) / max(self._spare - axes.shape[1], 1)
        return float(values[order[gains.argmax()]] + np.nanmean(series)) + 1e-12 if is_clear else None

    def _left(self, columns: Floats) -> Floats:
        return columns - self._known @ (self._known.T @ columns)

    def _lagged(self, columns: Floats, lag: int) -> Floats:
        """Centred, and 0 where unknown."""
        rows = self._moments.rows
        has_past = self._record.age[rows] >= lag
        return np.nan_to_num(columns[rows - lag * has_past] - np.nanmean(columns, axis=0)) * has_past[:, None]

    def _columns(self, columns: Floats, lag: int) -> Floats:
        return self._left(without_fixed_effects(self._record, self._moments.rows, self._lagged(columns, lag)))

    def _beyond_the_line(self, series: Floats, basis: Floats, lag: int) -> tuple[Floats, Floats]:
        """The basis and the errors, less the series itself at that lag."""
        columns = self._columns(np.column_stack([series, basis]), lag)
        line = orthonormal(columns[:, :1])
        return columns[:, 1:] - line @ (line.T @ columns[:, 1:]), self._errors - line @ (
            line.T @ self._errors
        )

    def _test(self, columns: Floats, errors: Floats) -> tuple[float, float]:
        """The p-value of a score test that allows for uneven errors (Wooldridge 1991), and Akaike's
        criterion, less that of the straight line."""
        axes, total = orthonormal(columns), errors @ errors
        if not (size := axes.shape[1]) or total < 1e-8 * self._moments.count:
            return 1.0, np.inf
        scores = axes * errors[:, None]
        sums = scores.sum(axis=0)
        statistic = sums @ np.linalg.lstsq(scores.T @ scores, sums, rcond=1e-10)[0]
        p_value = stats.chi2.sf(statistic * self._spare / len(scores), size)
        return float(p_value), float(self._spare * np.log(max(1 - sums @ sums / total, 1e-12)) + 2 * size)
