"""The last regression for one series, which is robust to heteroskedasticity and to heavy tails."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import optimize, signal, special

from hvcore.regression.design.special_series import is_made_of_events
from hvcore.regression.least_squares import Squares
from hvcore.support.arrays import Floats, Ints

_MEMORIES = (0.6, 0.95)
"""The size of a residual is forecast from running means of earlier ones, over about 2.5 and 20 steps."""
_RANGE = 10.0
"""That forecast, and what enters it, stay within this factor of the mean absolute residual."""
_HUBER, _ROUNDS = 2.0, 3
"""Residuals beyond this many mean ones count less. For Gaussian noise the loss in efficiency is 3%."""
_BLOCKS = 24


class Stability(NamedTuple):
    """Each source's link without the third of the rows that favours it most."""

    rows: Ints
    """(sources, 2): that third's first and last."""
    share: Floats
    """Of the link's size in all rows."""
    z: Floats


class Collinearity(NamedTuple):
    """Each source together with the one that is most collinear with it."""

    partner: Ints
    share: Floats
    """Of what the two explain, the most that one of them adds to the other."""
    strength: Floats
    """The partial correlation of the two together."""
    p_value: Floats


@dataclass(frozen=True, eq=False)
class RobustFit:
    """Each array has one entry for each source, unless it says otherwise."""

    partial_correlation: Floats
    p_value: Floats
    coefficients: Floats
    """(sources, 2 * lags): the target's own, and then the source's."""
    covariances: Floats
    """Of those, and robust: (sources, 2 * lags, 2 * lags)."""
    delay: Ints
    """The first lag at which an innovation in the source pushes with at least half of its greatest force."""
    force: Floats
    """That push, for an innovation of the usual size."""
    stability: Stability
    collinearity: Collinearity
    residuals: Floats
    """One for each row, unweighted."""
    weights: Floats
    is_heteroskedastic: bool


def fit_robustly(
    table: Floats, target: Floats, weights: Floats, squares: Squares, groups: Ints, own_group: int
) -> RobustFit:
    """`squares` are those of the rows times their `weights`, and `groups` the columns of each source:
    (sources, lags). `table` is overwritten."""
    is_heteroskedastic, shares = bool(np.ptp(weights)), np.ones(len(target))
    table *= weights[:, None]
    is_clipped, target = not is_made_of_events(target), target * weights
    if is_clipped:
        squares, shares = _huber(table, target, squares)
        table *= np.sqrt(shares)[:, None]
        target, weights = target * np.sqrt(shares), weights * np.sqrt(shares)
    residuals, lags = target - table @ squares.coefficients, groups.shape[1]

    # What each source adds to the prediction, beyond all that the other columns can imitate.
    grams, own, gains = squares.partial_grams(groups), squares.coefficients[groups], squares.gains(groups)
    added = table @ np.einsum("cga,ga->cg", squares.inverse[:, groups], np.einsum("gab,gb->ga", grams, own))
    starts = np.linspace(0, len(target), min(_BLOCKS, len(target)) + 1).astype(int)
    leverage = added**2 / (np.einsum("ts,ts->s", added, added) + 1e-300)
    # Huber's sandwich: a clipped row says little about the slope, and so neither does its leverage.
    of_huber = np.maximum((shares == 1) @ leverage, 0.5) ** -2.0
    # A fit bends towards rows of high leverage, so their residuals are enlarged again, as in HC3.
    scores = added * residuals[:, None]
    enlarged = scores / (1 - np.minimum((lags + 1) * leverage, 0.9))
    explained, shift, noise = (np.add.reduceat(a, starts[:-1]) for a in (added**2, scores, enlarged**2))
    # White's variance along that one direction, over the usual one. A full sandwich for 24 lags is too
    # noisy to invert when residuals have heavy tails. It is never taken to be less than homoskedasticity
    # gives.
    usual = explained.sum(axis=0) * np.mean(residuals**2)
    if_even = np.average(residuals**2, weights=shares) / (np.mean(residuals**2) + 1e-300)
    inflation = of_huber * np.maximum(noise.sum(axis=0) / (usual + 1e-300), if_even)

    # With the oldest lag first, Cholesky's factor turns the source's past into its innovations.
    forces = np.einsum("gab,ga->gb", _roots(grams[:, ::-1, ::-1]), own[:, ::-1])[:, ::-1]
    first = np.argmax(np.abs(forces) >= np.abs(forces).max(axis=1, keepdims=True) / 2, axis=1)
    both = np.hstack([np.broadcast_to(groups[own_group], groups.shape), groups])
    variances = inflation * squares.rss / squares.degrees_of_freedom
    return RobustFit(
        partial_correlation=squares.partial_correlations(gains, lags),
        p_value=squares.p_values(gains / inflation, lags),
        coefficients=squares.coefficients[both],
        covariances=squares.inverse[both[:, :, None], both[:, None]] * variances[:, None, None],
        delay=first + 1,
        force=forces[np.arange(len(groups)), first],
        stability=_stability(explained, shift, of_huber * noise, starts),
        collinearity=_collinearity(squares, groups, gains, inflation, own_group),
        residuals=residuals / weights,
        weights=weights,
        is_heteroskedastic=is_heteroskedastic,
    )


def volatility_weights(residuals: Floats) -> Floats:
    """One over the size that earlier residuals forecast for each. All 1 unless they forecast it at all."""
    sizes = np.minimum(np.abs(residuals) / (np.abs(residuals).mean() + 1e-300), _RANGE)
    excess = sizes - sizes.mean()
    earlier = np.column_stack([signal.lfilter([0, 1 - memory], [1, -memory], excess) for memory in _MEMORIES])
    forecast = earlier @ optimize.nnls(earlier, excess)[0]
    if forecast @ forecast <= special.chdtri(1, 0.001) * excess.var():
        return np.ones(len(residuals))
    return 1 / np.maximum(sizes.mean() + forecast, 1 / _RANGE)


def _huber(table: Floats, target: Floats, whole: Squares) -> tuple[Squares, Floats]:
    """Iteratively reweighted least squares, and each row's last weight. Only the clipped rows cost time."""
    squares = whole
    for _ in range(_ROUNDS):
        sizes = np.abs(target - table @ squares.coefficients) + 1e-12
        shares = np.minimum(1, _HUBER * sizes.mean() / sizes)
        rows = np.flatnonzero(shares < 1)
        removed = np.sqrt(1 - shares[rows])
        lost = Squares.of(table[rows] * removed[:, None], target[rows] * removed)
        squares = replace(whole - lost, count=whole.count)
    return squares, shares


def _stability(explained: Floats, shift: Floats, noise: Floats, starts: Ints) -> Stability:
    """From sums over blocks of rows, (blocks, sources), which begin at `starts`."""

    def outside_each_third(blocks: Floats) -> Floats:
        sums = np.vstack([np.zeros(blocks.shape[1]), np.cumsum(blocks, axis=0)])
        return sums[-1] - (sums[third:] - sums[:-third])

    third = len(explained) // 3
    explained, shift, noise = map(outside_each_third, (explained, shift, noise))
    worst = np.argmin((explained + shift) / np.sqrt(explained + 1e-300), axis=0)
    explained, shift, noise = (a[worst, np.arange(len(worst))] for a in (explained, shift, noise))
    rows, left = np.column_stack([starts[worst], starts[worst + third] - 1]), explained + shift
    return Stability(rows, left / (explained + 1e-300), left / np.sqrt(noise + 1e-300))


def _collinearity(squares: Squares, groups: Ints, gains: Floats, inflation: Floats, own: int) -> Collinearity:
    (k, lags), columns = groups.shape, groups.ravel()
    if k < 3:
        return Collinearity(np.arange(k), np.ones(k), np.zeros(k), np.ones(k))
    covariance = squares.inverse[np.ix_(columns, columns)]
    squared = covariance**2 / np.outer(np.diag(covariance), np.diag(covariance))
    ties = squared.reshape(k, lags, k, lags).sum(axis=(1, 3))
    ties[:, own] = ties[np.diag_indices(k)] = -1
    partner = ties.argmax(axis=1)
    joint = squares.gains(np.hstack([groups, groups[partner]]))
    share = np.maximum(gains, gains[partner]) / (joint + 1e-300)
    p_value = squares.p_values(joint / np.maximum(inflation, 1), 2 * lags)
    return Collinearity(partner, share, squares.partial_correlations(joint, 2 * lags), p_value)


def _roots(grams: Floats) -> Floats:
    """Cholesky factors of matrices that rounding may have left a little short of definite."""
    values, axes = np.linalg.eigh(grams)
    values = np.maximum(values, 1e-12 * np.abs(values).max(axis=1, keepdims=True))
    return np.linalg.cholesky((axes * values[:, None]) @ axes.transpose(0, 2, 1))
