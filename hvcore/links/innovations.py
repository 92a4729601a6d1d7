"""Each series prewhitened by its own past alone, and the cross-correlations of those innovations."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hvcore.links.regressions import AdjustedRegression
from hvcore.regression.design.computed.smoothed import AR_ORDER
from hvcore.regression.design.gaps import ENOUGH_ROWS
from hvcore.regression.design.table import LONGEST_DELAY, Regressors, spread_rows
from hvcore.support.arrays import Bools, Floats, Ints
from hvcore.support.numerical import TINY_VARIANCE

ABRUPTNESS_LAGS = 3
"""`abruptness` compares this many lags on each side of the peak. Judgement."""
_GREATEST_RESIDUAL = 6
"""Residuals are clipped at this many standard deviations. Judgement."""
_ROWS_PER_LAG = 20
"""The prewhitening autoregression has at most one lag for this many rows. Judgement."""
_USUAL_SPACING_QUANTILE = 0.9
"""A spacing of the rows beyond this quantile counts as a gap. Judgement."""
_RCOND = 1e-12
"""The autoregression ignores singular values below this share of the greatest. Numerical."""


@dataclass(frozen=True, eq=False)
class Innovations:
    """`levels`, `forward`, `backward` and `residuals` are (rows, series), with variance 1, and 0 where a
    value is unknown. Of long data, only some evenly spread stretches are kept."""

    rows: Ints
    """The rows' places in the panel."""
    lags: int
    """The highest lag order of any regression."""
    known: Bools
    levels: Floats
    """The series less their trends and cycles."""
    forward: Floats
    """The innovations: what each series' own past does not predict of its level."""
    backward: Floats
    """The same with time reversed: what its own future does not predict."""
    residuals: Floats
    """The residuals of the regressions on all series, clipped."""
    level_variance: Floats
    """For each series, the share of its variance that is left in `levels`."""
    innovation_variance: Floats
    """For each series, the share of its variance that is left in `forward`."""

    @cached_property
    def cross_correlations(self) -> Floats:
        return self.correlations(self.forward, self.forward, LONGEST_DELAY)

    @cached_property
    def greatest_lagged_correlation(self) -> Floats:
        """For each pair, the greatest absolute cross-correlation at any lag but 0, in either direction."""
        greatest = np.abs(self.cross_correlations[1:]).max(axis=0)
        np.fill_diagonal(greatest, 0)
        return np.maximum(greatest, greatest.T)

    @cached_property
    def abruptness(self) -> Floats:
        """The sum of the cross-correlations just after their peak, less the sum just before it, times the
        peak's sign. It is positive for a true response, which sets in and then fades. A series that leaks
        later values shows the mirror image."""
        width = ABRUPTNESS_LAGS
        correlations = self.cross_correlations
        negative_lags = correlations[width - 1 : 0 : -1].transpose(0, 2, 1)
        padded = np.concatenate([negative_lags, correlations, np.zeros_like(correlations[:width])])
        # `padded` starts `width` lags before lag 1, so the window around a peak starts at the peak's index.
        peak = np.abs(correlations[1:]).argmax(axis=0)
        window = np.take_along_axis(padded, peak + np.arange(2 * width + 1)[:, None, None], axis=0)
        return np.sign(window[width]) * (window[width + 1 :] - window[:width]).sum(axis=0)

    @cached_property
    def volatility_spillover(self) -> Floats:
        """The cross-correlations of the absolute residuals. A cause with independent noise leaves none."""
        sizes = self.standardised(np.abs(self.residuals))
        return self.correlations(sizes, sizes, self.lags)

    @cached_property
    def counts(self) -> Floats:
        """For each pair, about how many rows its correlations rest on."""
        shares = self.known.mean(axis=0)
        return np.maximum(len(self.known) * np.outer(shares, shares), 1)

    def correlations(self, later: Floats, earlier: Floats, lags: int) -> Floats:
        """Entry [lag, i, j] is the correlation of series i of `later` with series j of `earlier`, `lag` steps
        before. Both must be standardised. The lags start at 0."""
        n_rows = len(later)
        products = [later[lag:].T @ earlier[: max(n_rows - lag, 0)] for lag in range(lags + 1)]
        return np.array(products) / self.counts

    def standardised(self, values: Floats) -> Floats:
        return _standardised(values, self.known)


def _standardised(values: Floats, known: Bools) -> Floats:
    counts = np.maximum(known.sum(axis=0), 1)
    means = (values * known).sum(axis=0) / counts
    centred = (values - means) * known
    variances = np.einsum("ti,ti->i", centred, centred) / counts
    return centred / np.sqrt(variances + TINY_VARIANCE)


def whiten(regressors: Regressors, regressions: Sequence[AdjustedRegression | None]) -> Innovations:
    shape = regressors.present.shape
    known = np.zeros(shape, bool, order="F")
    levels = np.zeros(shape, order="F")
    residuals = np.zeros(shape, order="F")
    for series, regression in enumerate(regressions):
        if regression:
            rows = regression.rows
            known[rows, series] = True
            levels[rows, series] = regressors.present[rows, series] - regression.deterministic
            residuals[rows, series] = regression.fit.residuals

    kept = spread_rows(np.arange(shape[0]), ENOUGH_ROWS)
    steps = regressors.rows[kept]
    known = np.asfortranarray(known[kept])
    levels = np.asfortranarray(levels[kept])
    residuals = np.asfortranarray(residuals[kept])

    forward = np.zeros_like(levels)
    backward = np.zeros_like(levels)
    for series, seen in enumerate(known.T):
        if seen.any():
            forward[seen, series], backward[seen, series] = _prewhiten(levels[seen, series], steps[seen])

    counts = np.maximum(known.sum(axis=0), 1)
    clipped = _standardised(residuals, known).clip(-_GREATEST_RESIDUAL, _GREATEST_RESIDUAL)
    return Innovations(
        rows=steps,
        lags=max(regression.lags if regression else 1 for regression in regressions),
        known=known,
        levels=_standardised(levels, known),
        forward=_standardised(forward, known),
        backward=_standardised(backward, known),
        residuals=_standardised(clipped, known),
        level_variance=(levels**2).sum(axis=0) / counts,
        innovation_variance=(forward**2).sum(axis=0) / counts,
    )


def _prewhiten(series: Floats, steps: Ints) -> tuple[Floats, Floats]:
    """The forward and the backward innovations. One autoregression serves both, since autocovariances are the
    same in both directions of time. An innovation whose lags would span a gap is 0."""
    order = max(1, min(AR_ORDER, len(series) // _ROWS_PER_LAG))
    spacing = np.diff(steps)
    is_gap = spacing > np.quantile(spacing, _USUAL_SPACING_QUANTILE, method="higher")
    is_unbroken = np.convolve(is_gap, np.ones(order), "valid") == 0
    windows = np.lib.stride_tricks.sliding_window_view(series, order + 1)[is_unbroken]
    gram = windows.T @ windows
    coefficients = np.linalg.lstsq(gram[:-1, :-1], gram[:-1, -1], rcond=_RCOND)[0]
    taps = np.r_[-coefficients, 1]
    forward = np.correlate(series, taps) * is_unbroken
    backward = np.correlate(series, taps[::-1]) * is_unbroken
    return np.r_[np.zeros(order), forward], np.r_[backward, np.zeros(order)]
