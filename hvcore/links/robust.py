"""The last regression for one series, which is robust to heteroskedasticity and to heavy tails."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import optimize, signal, special

from hvcore.links.diagnostics import BlockSums, Collinearity, Stability, collinearity_of, stability_of
from hvcore.regression.design.special_series import is_made_of_events
from hvcore.regression.least_squares import Squares
from hvcore.support.arrays import Floats, Ints
from hvcore.support.numerical import TINY

ONSET_SHARE = 0.5
"""A link's delay is the first lag at which the response reaches this share of its peak. Judgement."""
_VOLATILITY_DECAYS = (0.6, 0.95)
"""The size of a residual is forecast from exponential means of earlier ones, over about 2.5 and 20 steps.
Judgement."""
_VOLATILITY_RANGE = 10.0
"""That forecast, and what enters it, stay within this factor of the mean absolute residual. Judgement."""
_HETEROSKEDASTICITY_LEVEL = 0.001
"""Rows are weighted only if the forecast is significant at this level. Convention."""
_HUBER = 2.0
"""Huber's threshold, in mean absolute residuals. For Gaussian noise it costs 3% in efficiency. Convention."""
_HUBER_ROUNDS = 3
"""The rounds of iteratively reweighted least squares. Judgement."""
_LEAST_RESIDUAL = 1e-12
"""This is added to each absolute residual, so that a perfect fit has finite weights. Numerical."""
_LEAST_UNCLIPPED_SHARE = 0.5
"""Huber's correction takes the unclipped rows to have at least this share of the leverage. Judgement."""
_GREATEST_LEVERAGE = 0.9
"""The cap on a row's leverage in the HC3 correction, so that no residual grows over tenfold. Judgement."""
_BLOCKS = 24
"""The rows are summed in this many blocks, of which each run of a third is left out in turn. Judgement."""
_LEAST_EIGENVALUE = 1e-12
"""Eigenvalues are raised to this share of the greatest before a Cholesky factorisation. Numerical."""


@dataclass(frozen=True, eq=False)
class RobustFit:
    """Each array has one entry for each source, unless it says otherwise."""

    partial_correlation: Floats
    p_value: Floats
    coefficients: Floats
    """(sources, 2 * lags): those of the target's lags, and then those of the source's."""
    covariances: Floats
    """(sources, 2 * lags, 2 * lags): the robust covariance of those coefficients."""
    delay: Ints
    """The first lag at which an innovation in the source has `ONSET_SHARE` of its greatest impact."""
    impact: Floats
    """The impact at that lag, for an innovation of the usual size."""
    stability: Stability
    collinearity: Collinearity
    residuals: Floats
    """One for each row, unweighted."""
    weights: Floats
    """One for each row: the factor by which it was multiplied."""
    is_heteroskedastic: bool


class _Sandwich(NamedTuple):
    inflation: Floats
    """For each source, the robust variance over the one that least squares gives."""
    block_sums: BlockSums


def fit_robustly(
    table: Floats, target: Floats, weights: Floats, squares: Squares, groups: Ints, target_group: int
) -> RobustFit:
    """Huber's regression of the weighted rows, with a sandwich variance. `table` is overwritten.

    `squares` are those of the rows times their `weights`. `groups` holds each source's columns, as (sources,
    lags), and its row `target_group` holds the target's own lags.
    """
    is_heteroskedastic = bool(np.ptp(weights))
    uses_huber = not is_made_of_events(target)
    table *= weights[:, None]
    target = target * weights
    huber_weights = np.ones(len(target))
    if uses_huber:
        squares, huber_weights = _huber(table, target, squares)
        factors = np.sqrt(huber_weights)
        table *= factors[:, None]
        target = target * factors
        weights = weights * factors
    residuals = target - table @ squares.coefficients

    lags = groups.shape[1]
    gains = squares.gains(groups)
    grams = squares.partial_grams(groups)
    slopes = squares.coefficients[groups]
    # What each source adds to the fitted values, beyond all that the other columns can imitate.
    partial_cross_products = np.einsum("gab,gb->ga", grams, slopes)
    added = table @ np.einsum("cga,ga->cg", squares.inverse[:, groups], partial_cross_products)
    inflation, block_sums = _sandwich(added, residuals, huber_weights, lags)
    delay, impact = _onset(grams, slopes)

    pair_columns = np.hstack([np.broadcast_to(groups[target_group], groups.shape), groups])
    unscaled_covariances = squares.inverse[pair_columns[:, :, None], pair_columns[:, None]]
    variances = inflation * squares.rss / squares.degrees_of_freedom
    return RobustFit(
        partial_correlation=squares.partial_correlations(gains, lags),
        p_value=squares.p_values(gains / inflation, lags),
        coefficients=squares.coefficients[pair_columns],
        covariances=unscaled_covariances * variances[:, None, None],
        delay=delay,
        impact=impact,
        stability=stability_of(block_sums),
        collinearity=collinearity_of(squares, groups, gains, inflation, target_group),
        residuals=residuals / weights,
        weights=weights,
        is_heteroskedastic=is_heteroskedastic,
    )


def volatility_weights(residuals: Floats) -> Floats:
    """One over the size that earlier residuals forecast for each row. All are 1 if that forecast is not
    significant."""
    sizes = np.minimum(np.abs(residuals) / (np.abs(residuals).mean() + TINY), _VOLATILITY_RANGE)
    excess = sizes - sizes.mean()
    running_means = np.column_stack(
        [signal.lfilter([0, 1 - decay], [1, -decay], excess) for decay in _VOLATILITY_DECAYS]
    )
    forecast = running_means @ optimize.nnls(running_means, excess)[0]
    critical_chi2 = special.chdtri(1, _HETEROSKEDASTICITY_LEVEL)
    if forecast @ forecast <= critical_chi2 * excess.var():
        return np.ones(len(residuals))
    return 1 / np.maximum(sizes.mean() + forecast, 1 / _VOLATILITY_RANGE)


def _huber(table: Floats, target: Floats, unclipped: Squares) -> tuple[Squares, Floats]:
    """Iteratively reweighted least squares, and each row's last weight. What the clipped rows lose is
    subtracted from the sums of squares, so only those rows cost time."""
    squares = unclipped
    for _ in range(_HUBER_ROUNDS):
        sizes = np.abs(target - table @ squares.coefficients) + _LEAST_RESIDUAL
        weights = np.minimum(1, _HUBER * sizes.mean() / sizes)
        clipped = np.flatnonzero(weights < 1)
        removed = np.sqrt(1 - weights[clipped])
        lost = Squares.of(table[clipped] * removed[:, None], target[clipped] * removed)
        squares = replace(unclipped - lost, count=unclipped.count)
    return squares, weights


def _sandwich(added: Floats, residuals: Floats, huber_weights: Floats, lags: int) -> _Sandwich:
    """White's variance along one direction for each source: that of what it has `added` to the fitted values,
    (rows, sources). A full sandwich for 24 lags is too noisy to invert when residuals have heavy tails."""
    leverage = added**2 / (np.einsum("ts,ts->s", added, added) + TINY)
    # A clipped row says little about the slope, so Huber's sandwich counts only the other rows' leverage.
    unclipped_share = (huber_weights == 1) @ leverage
    huber_factor = np.maximum(unclipped_share, _LEAST_UNCLIPPED_SHARE) ** -2.0
    # A fit bends towards rows of high leverage, so their residuals are enlarged again, as in HC3.
    scores = added * residuals[:, None]
    hc3_scores = scores / (1 - np.minimum((lags + 1) * leverage, _GREATEST_LEVERAGE))

    n_rows = len(residuals)
    edges = np.linspace(0, n_rows, min(_BLOCKS, n_rows) + 1).astype(int)
    explained = np.add.reduceat(added**2, edges[:-1])
    score_sums = np.add.reduceat(scores, edges[:-1])
    score_variances = np.add.reduceat(hc3_scores**2, edges[:-1])

    # The variance is never taken to be less than it would be under homoskedasticity.
    mean_square = np.mean(residuals**2)
    white_ratio = score_variances.sum(axis=0) / (explained.sum(axis=0) * mean_square + TINY)
    homoskedastic_ratio = np.average(residuals**2, weights=huber_weights) / (mean_square + TINY)
    return _Sandwich(
        inflation=huber_factor * np.maximum(white_ratio, homoskedastic_ratio),
        block_sums=BlockSums(edges, explained, score_sums, huber_factor * score_variances),
    )


def _onset(grams: Floats, slopes: Floats) -> tuple[Ints, Floats]:
    """Each source's delay, and its impact at that delay."""
    # With the oldest lag first, Cholesky's factor turns the source's past into its innovations.
    factors = _cholesky(grams[:, ::-1, ::-1])
    impacts = np.einsum("gab,ga->gb", factors, slopes[:, ::-1])[:, ::-1]
    magnitudes = np.abs(impacts)
    first = np.argmax(magnitudes >= ONSET_SHARE * magnitudes.max(axis=1, keepdims=True), axis=1)
    return first + 1, impacts[np.arange(len(impacts)), first]


def _cholesky(grams: Floats) -> Floats:
    """Cholesky factors of matrices that rounding may have left a little short of positive definite."""
    values, vectors = np.linalg.eigh(grams)
    values = np.maximum(values, _LEAST_EIGENVALUE * np.abs(values).max(axis=1, keepdims=True))
    return np.linalg.cholesky((vectors * values[:, None]) @ vectors.transpose(0, 2, 1))
