"""The last regression for one series: stormy spells and large errors count less."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, signal, stats

from hvcore.arrays import Floats, Ints
from hvcore.design.special_series import is_made_of_events
from hvcore.design.squares import Squares

_MEMORIES = (0.6, 0.95)
"""The size of an error is forecast from running means of earlier ones, over about 2.5 and 20 steps."""
_CALMEST, _LARGEST = 0.3, 10.0
"""Bounds on that forecast and on what enters it, in mean errors."""
_HUBER, _ROUNDS = 2.0, 3
"""Errors beyond this many mean errors count less. For Gaussian noise the loss in efficiency is 3%."""
_BLOCKS, _STRETCH = 24, 8
"""A stretch is any run of 8 blocks of 24: a third of the rows."""


@dataclass(frozen=True, eq=False)
class RobustFit:
    """Each array has one entry for each source, unless it says otherwise."""

    strength: Floats
    p_value: Floats
    delay: Ints
    """The first lag at which a surprise in the source pushes with at least half of its greatest force."""
    size: Floats
    """That push, for a surprise of 1."""
    size_error: Floats
    stretch: Ints
    """(sources, 2): the first and the last row of the stretch that favours the link most."""
    slope_elsewhere: Floats
    """The link's size outside that stretch, as a share of its size in all rows."""
    z_elsewhere: Floats
    errors: Floats
    """One for each row, unweighted."""
    weights: Floats
    is_stormy: bool


def fit_robustly(table: Floats, target: Floats, weights: Floats, squares: Squares, groups: Ints) -> RobustFit:
    """`squares` are those of the rows times their `weights`, and `groups` the columns of each source:
    (sources, lags). `table` is overwritten."""
    is_stormy, clip = bool(np.ptp(weights)), not is_made_of_events(target)
    shares = np.ones(len(target))
    table *= weights[:, None]
    target = target * weights
    if clip:
        squares, shares = _huber(table, target, squares)
        table *= np.sqrt(shares)[:, None]
        target, weights = target * np.sqrt(shares), weights * np.sqrt(shares)
    errors, lags = target - table @ squares.coefficients, groups.shape[1]

    # Weights that depend on the errors make a fit look more precise than it is.
    looseness = float(shares.mean() / np.mean(shares == 1)) ** 2

    # What each source adds to the prediction, beyond all that the other columns can imitate.
    parts, own, gains = squares.own_parts(groups), squares.coefficients[groups], squares.gains(groups)
    added = table @ np.einsum("cga,ga->cg", squares.inverse[:, groups], np.einsum("gab,gb->ga", parts, own))
    starts = np.linspace(0, len(target), min(_BLOCKS, len(target)) + 1).astype(int)
    agreement = added * errors[:, None]
    signal_, shift, noise = (np.add.reduceat(a, starts[:-1]) for a in (added**2, agreement, agreement**2))
    # White's variance along that one direction, over the usual one. A full sandwich for 24 lags is too
    # noisy to invert when errors have heavy tails. It is never taken to be less than even errors give.
    usual = signal_.sum(axis=0) * np.mean(errors**2)
    if_even = np.average(errors**2, weights=shares) / (np.mean(errors**2) + 1e-300)
    looseness_by_source = looseness * np.maximum(noise.sum(axis=0) / (usual + 1e-300), if_even)

    signal_, shift, noise = map(_outside_each_stretch, (signal_, shift, noise))
    worst = np.argmin((signal_ + shift) / np.sqrt(signal_ + 1e-300), axis=0)
    signal_, shift, noise = (a[worst, np.arange(len(groups))] for a in (signal_, shift, noise))

    # With the oldest lag first, Cholesky's factor turns the source's past into its surprises.
    roots = _roots(parts[:, ::-1, ::-1])
    forces = np.einsum("gab,ga->gb", roots, own[:, ::-1])[:, ::-1]
    first = np.argmax(np.abs(forces) >= np.abs(forces).max(axis=1, keepdims=True) / 2, axis=1)
    at = np.arange(len(groups)), first
    spread = np.diagonal(roots, axis1=1, axis2=2)[:, ::-1][at]
    return RobustFit(
        strength=squares.strengths(gains, lags),
        p_value=squares.p_values(gains / looseness_by_source, lags),
        delay=first + 1,
        size=forces[at] / spread,
        size_error=np.sqrt(looseness_by_source * squares.errors / squares.spare) / spread,
        stretch=np.column_stack([starts[worst], starts[worst + _STRETCH] - 1]),
        slope_elsewhere=(signal_ + shift) / (signal_ + 1e-300),
        z_elsewhere=(signal_ + shift) / np.sqrt(looseness * noise + 1e-300),
        errors=errors / weights,
        weights=weights,
        is_stormy=is_stormy,
    )


def storm_weights(errors: Floats) -> Floats:
    """One over the size that earlier errors forecast for each. All 1 unless they forecast it at all."""
    sizes = np.minimum(np.abs(errors) / (np.abs(errors).mean() + 1e-300), _LARGEST)
    excess = sizes - sizes.mean()
    earlier = np.column_stack([signal.lfilter([0, 1 - memory], [1, -memory], excess) for memory in _MEMORIES])
    forecast = earlier @ optimize.nnls(earlier, excess)[0]
    if forecast @ forecast <= stats.chi2.isf(0.001, 1) * excess.var():
        return np.ones(len(errors))
    return 1 / np.maximum(sizes.mean() + forecast, _CALMEST)


def _huber(table: Floats, target: Floats, whole: Squares) -> tuple[Squares, Floats]:
    """Iteratively reweighted least squares, and each row's last weight. Only the clipped rows cost time."""
    squares = whole
    for _ in range(_ROUNDS):
        sizes = np.abs(target - table @ squares.coefficients) + 1e-12
        shares = np.minimum(1, _HUBER * sizes.mean() / sizes)
        rows = np.flatnonzero(shares < 1)
        removed = np.sqrt(1 - shares[rows])
        lost = Squares.of(table[rows] * removed[:, None], target[rows] * removed)
        squares = Squares(
            whole.gram - lost.gram, whole.cross - lost.cross, whole.total - lost.total, whole.count
        )
    return squares, shares


def _outside_each_stretch(blocks: Floats) -> Floats:
    sums = np.vstack([np.zeros(blocks.shape[1]), np.cumsum(blocks, axis=0)])
    return sums[-1] - (sums[_STRETCH:] - sums[:-_STRETCH])


def _roots(grams: Floats) -> Floats:
    """Cholesky factors of matrices that rounding may have left a little short of definite."""
    values, axes = np.linalg.eigh(grams)
    values = np.maximum(values, 1e-12 * np.abs(values).max(axis=1, keepdims=True))
    return np.linalg.cholesky((axes * values[:, None]) @ axes.transpose(0, 2, 1))
