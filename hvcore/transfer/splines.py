"""Let a control bend. Where a regression spline in it beats a straight line, the fitted curve becomes one
more series to allow for.

Curves are sought in the cause's equation as well as the outcome's. A confounder does its harm only through
both, so it is enough to catch it where it shows best.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from hvcore.arrays import Floats
from hvcore.transfer.ardl import Layout
from hvcore.transfer.fixed_effects import without_fixed_effects
from hvcore.transfer.lag_table import make_lag_table, single_lags
from hvcore.transfer.moments import FEWEST_SPARE, Moments, orthonormal

_LEVEL = 0.01
"""Convention. It is shared among the lags and the numbers of knots."""
_SIZES = (2, 4, 8, 16, 32)
"""Of the nested bases: a square, and 1, 3, 7, ... hinges."""
_OUTERMOST = 2.5
"""Judgement. The knots lie evenly between these normal scores, so that the tails get their share."""
_ROWS_PER_COLUMN = 10
"""The usual rule of thumb."""
_LAGS, _MOST_TRIED = 3, 8
"""Both bound the time."""


class Curve(NamedTuple):
    source: int
    values: Floats
    """At each step, standardised, and without its straight part."""


def find_curves(layout: Layout, targets: Sequence[int]) -> Iterator[Curve]:
    """At most one for each given series and each target."""
    record = layout.record
    sources = [series for series in layout.given if _count_values(record.values[:, series]) > 2]
    if not sources:
        return
    lags = min(_LAGS, layout.near)
    for target in targets:
        firsts = dict.fromkeys(layout.given, 0)
        if target == layout.outcome:
            firsts[layout.cause] = layout.first
        if record.is_dense(target):
            firsts[target] = 1
        terms = [term for series, first in firsts.items() for term in single_lags(series, first, lags)]
        moments = Moments.of(make_lag_table(record, terms, sources), target)
        straight = orthonormal(moments.table[:, : moments.source.level[-1] + 1])
        if moments.freedom < straight.shape[1] + _SIZES[0] + FEWEST_SPARE:
            continue
        search = _Search(moments, straight, lags)
        for source in sorted(sources, key=search.promise, reverse=True)[:_MOST_TRIED]:
            if (values := search.curve(source)) is not None:
                yield Curve(source, values)


def _count_values(series: Floats) -> int:
    return len(np.unique(series[~np.isnan(series)]))


def spline_basis(series: Floats, size: int) -> Floats:
    """(steps, size): the square, then hinges at ever finer quantiles."""
    places = [odd / 2**power for power in range(1, size.bit_length()) for odd in range(1, 2**power, 2)]
    knots = np.nanquantile(series, special.ndtr(_OUTERMOST * (2 * np.array(places) - 1)))
    return np.column_stack([series**2, np.maximum(series[:, None] - knots, 0)])


class _Search:
    """What splines could add to one target's `straight` regression."""

    def __init__(self, moments: Moments, straight: Floats, lags: int) -> None:
        self._moments, self._record, self._lags = moments, moments.source.record, lags
        self._known = np.hstack([moments.waves, straight])
        self._errors = self._left(moments.table[:, -1])
        self._spare = moments.freedom - straight.shape[1]

    def promise(self, source: int) -> float:
        """A quick guess, by which to order many sources."""
        bent = np.nan_to_num(np.abs(self._record.values[:, source]))
        lagged = np.array([bent[self._moments.rows - lag] for lag in range(self._lags + 1)])
        return float(np.abs(lagged @ self._errors).max() / (bent.std() + 1e-12))

    def curve(self, source: int) -> Floats | None:
        series = self._record.values[:, source]
        sizes = [size for size in _SIZES if size <= max(_SIZES[0], self._spare / _ROWS_PER_COLUMN)]
        basis, tests = spline_basis(series, sizes[-1]), []
        for lag in range(self._lags + 1):
            columns = self._columns(basis, lag)
            tests += [(*self._test(columns[:, :size]), lag, size) for size in sizes]
        if min(p_value for p_value, *_ in tests) > _LEVEL / len(tests):
            return None
        # What a curve misses stays in as confounding, so it gets more knots than would predict best.
        _, _, lag, size = min(tests, key=lambda test: test[1])
        basis = basis[:, : min(2 * size, sizes[-1])]
        fitted = basis @ np.linalg.lstsq(self._columns(basis, lag), self._errors, rcond=1e-7)[0]
        known = ~np.isnan(series)
        fitted -= np.polyval(np.polyfit(series[known], fitted[known], 1), series)
        return fitted / max(np.nanstd(fitted), 1e-12)

    def _left(self, columns: Floats) -> Floats:
        return columns - self._known @ (self._known.T @ columns)

    def _columns(self, basis: Floats, lag: int) -> Floats:
        rows = self._moments.rows
        lagged = np.nan_to_num(basis[rows - lag] - np.nanmean(basis, axis=0))
        return self._left(without_fixed_effects(self._record, rows, lagged))

    def _test(self, columns: Floats) -> tuple[float, float]:
        """The p-value of a score test that allows for uneven errors (Wooldridge 1991), and Akaike's
        criterion."""
        axes, total = orthonormal(columns), self._errors @ self._errors
        if not (size := axes.shape[1]) or total < 1e-8 * self._moments.count:
            return 1.0, np.inf
        scores = axes * self._errors[:, None]
        statistic = scores.sum(axis=0) @ np.linalg.lstsq(scores, np.ones(len(scores)))[0]
        p_value = stats.chi2.sf(statistic * self._spare / len(scores), size)
        left = max(total - np.sum(scores.sum(axis=0) ** 2), 1e-12 * total)
        return float(p_value), float(self._spare * np.log(left) + 2 * size)
