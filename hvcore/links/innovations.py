"""Each series whitened by its own past alone, and the cross-correlations of what is left."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hvcore.links.regressions import AdjustedRegression
from hvcore.regression.design.computed.smoothed import AR_ORDER
from hvcore.regression.design.gaps import ENOUGH_ROWS
from hvcore.regression.design.table import LONGEST_DELAY, Regressors, spread_rows
from hvcore.support.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Innovations:
    """Each array is (rows, series), with variance 1 and 0 where unknown. Long data gives some stretches."""

    rows: Ints
    """Their places in the panel."""
    lags: int
    """The most that any regression has."""
    known: Bools
    levels: Floats
    """The series less their trends and cycles."""
    forward: Floats
    backward: Floats
    """With time reversed: what each series' future leaves of it."""
    residuals: Floats
    """Of the regressions on all series, clipped."""
    unexplained: Floats
    """For each series, the share of its variance that is left in `levels`, then in `forward`."""

    @cached_property
    def cross(self) -> Floats:
        return self.correlations(self.forward, self.forward, LONGEST_DELAY)

    @cached_property
    def greatest_lagged(self) -> Floats:
        """For each pair, the greatest cross-correlation at any lag but 0, in either direction."""
        found = np.abs(self.cross[1:]).max(axis=0) * (1 - np.eye(self.known.shape[1]))
        return np.maximum(found, found.T)

    @cached_property
    def abruptness(self) -> Floats:
        """The cross-correlation in the three lags after its peak, less that in the three before, with the
        peak's sign. A response sets in and then fades. A series that gives away its future shows that
        mirrored."""
        cross = self.cross
        both_ways = np.concatenate([cross[2:0:-1].transpose(0, 2, 1), cross, 0 * cross[:3]])
        near = np.take_along_axis(
            both_ways, np.abs(cross[1:]).argmax(axis=0) + np.arange(7)[:, None, None], 0
        )
        return np.sign(near[3]) * (near[4:] - near[:3]).sum(axis=0)

    @cached_property
    def spill(self) -> Floats:
        """The cross-correlations of the residuals' sizes. A cause with independent noise leaves none."""
        sizes = self.standardised(np.abs(self.residuals))
        return self.correlations(sizes, sizes, self.lags)

    @cached_property
    def counts(self) -> Floats:
        """For each pair, the rows that its correlations rest on."""
        shares = self.known.mean(axis=0)
        return np.maximum(len(self.known) * np.outer(shares, shares), 1)

    def correlations(self, later: Floats, earlier: Floats, lags: int) -> Floats:
        """[lag, i, j] is that of `later` series i with `earlier` series j, for lags from 0."""
        rows = len(later)
        return (
            np.array([later[lag:].T @ earlier[: max(rows - lag, 0)] for lag in range(lags + 1)]) / self.counts
        )

    def standardised(self, values: Floats) -> Floats:
        return _standardised(values, self.known)


def _standardised(values: Floats, known: Bools) -> Floats:
    counts = np.maximum(known.sum(axis=0), 1)
    centred = (values - (values * known).sum(axis=0) / counts) * known
    return centred / np.sqrt(np.einsum("ti,ti->i", centred, centred) / counts + 1e-20)


def whiten(regressors: Regressors, into: Sequence[AdjustedRegression | None]) -> Innovations:
    shape = regressors.present.shape
    known, levels, residuals = (
        np.zeros(shape, bool, "F"),
        np.zeros(shape, order="F"),
        np.zeros(shape, order="F"),
    )
    for i, regression in enumerate(into):
        if regression:
            known[regression.rows, i], residuals[regression.rows, i] = True, regression.fit.residuals
            levels[regression.rows, i] = regressors.present[regression.rows, i] - regression.deterministic
    part = spread_rows(np.arange(shape[0]), ENOUGH_ROWS)
    known, levels, residuals = (np.asfortranarray(values[part]) for values in (known, levels, residuals))
    forward, backward = np.zeros_like(levels), np.zeros_like(levels)
    for i, rows in enumerate(known.T):
        if rows.any():
            forward[rows, i], backward[rows, i] = _both_ways(levels[rows, i], regressors.rows[part][rows])
    counts = np.maximum(known.sum(axis=0), 1)
    unexplained = np.array([(values**2).sum(axis=0) / counts for values in (levels, forward)])
    residuals, lags = _standardised(residuals, known).clip(-6, 6), max(own.lags if own else 1 for own in into)
    levels, forward, backward, residuals = (
        _standardised(own, known) for own in (levels, forward, backward, residuals)
    )
    return Innovations(regressors.rows[part], lags, known, levels, forward, backward, residuals, unexplained)


def _both_ways(series: Floats, steps: Ints) -> tuple[Floats, Floats]:
    """One autoregression describes a series in both directions of time. A value next to a gap that is longer
    than most has no innovation on that side."""
    order, spacing = max(1, min(AR_ORDER, len(series) // 20)), np.diff(steps)
    windows = np.lib.stride_tricks.sliding_window_view(series, order + 1)
    is_whole = np.convolve(spacing > np.quantile(spacing, 0.9, method="higher"), np.ones(order), "valid") == 0
    whole = windows[is_whole]
    gram = whole.T @ whole
    whitener = np.r_[-np.linalg.lstsq(gram[:-1, :-1], gram[:-1, -1], rcond=1e-12)[0], 1]
    forward, backward = (np.correlate(series, taps) * is_whole for taps in (whitener, whitener[::-1]))
    return np.r_[np.zeros(order), forward], np.r_[backward, np.zeros(order)]
