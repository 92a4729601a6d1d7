"""A kernel test of independence (HSIC) that is linear in the rows and valid for time series.

With explicit features f and g, HSIC is the squared norm of the mean of f(a_t) ⊗ g(b_t). Shuffling rows would
destroy the serial dependence of those products and give a wrong null. Flipping the signs of whole blocks of
them keeps it (a wild bootstrap).
"""

import numpy as np
from scipy import stats
from scipy.special import ndtri

from hvcore.support.arrays import Floats, Ints

MOST_TESTED_ROWS = 20_000
ROWS_FOR_A_TEST = 40
_RUNS = 20
_BLOCKS, _SHORTEST_BLOCK, _FLIPS = 150, 4, 4999
_JOINT_FEATURES = 16
_FREQUENCIES = (0.6, 1.5)
"""Judgement: of the waves in a column's normal scores. The first is a broad bend, and the second a ripple."""


def spread_rows(rows: Ints, most: int = MOST_TESTED_ROWS) -> Ints:
    """At most `most` of them, in long runs from all over the sample."""
    if len(rows) <= most:
        return rows
    return np.concatenate([part[: most // _RUNS] for part in np.array_split(rows, _RUNS)])


def standardised(columns: Floats) -> Floats:
    centred = columns - columns.mean(axis=0)
    spread = centred.std(axis=0)
    return centred[:, spread > 1e-8] / spread[spread > 1e-8]


def without(columns: Floats, regressors: Floats) -> Floats:
    """What least squares on `regressors` leaves."""
    return columns - regressors @ np.linalg.lstsq(regressors, columns)[0]


def features(columns: Floats, singly: int | None = None) -> Floats:
    """Fourier features of the ranks: of the first `singly` columns one at a time, and of all of them jointly.

    Ranks keep rare large shocks from ruling the test. The frequencies are fixed, so no seed changes them.
    """
    ranks = ndtri(stats.rankdata(columns, axis=0) / (len(columns) + 1))
    count = columns.shape[1]
    frequencies = np.random.default_rng(0).standard_normal((count, _JOINT_FEATURES)) / np.sqrt(count)
    angles = np.hstack([*(each * ranks[:, :singly] for each in _FREQUENCIES), ranks @ frequencies])
    angles = angles.astype(np.float32)  # Whose sines are ten times faster.
    weights = np.r_[np.ones(angles.shape[1] - _JOINT_FEATURES), np.full(_JOINT_FEATURES, 0.5)]
    waves = np.hstack([np.sin(angles) * weights, np.cos(angles) * weights])
    return waves - waves.mean(axis=0)


def waves_of_ranks(column: Floats) -> Floats:
    """The four features that one column has by itself."""
    angles = np.outer(ndtri(stats.rankdata(column) / (len(column) + 1)), _FREQUENCIES)
    return np.hstack([np.sin(angles), np.cos(angles)])


def sign_flip_test(f: Floats, g: Floats, rng: np.random.Generator) -> tuple[float, Floats]:
    """The p-value of "the products of f's and g's centred columns have mean zero".

    Also returns the statistic followed by its null draws, in units of their mean.
    """
    size = max(_SHORTEST_BLOCK, len(f) // _BLOCKS)
    sums = np.array([(f[t : t + size].T @ g[t : t + size]).ravel() for t in range(0, len(f), size)])
    gram = sums @ sums.T
    signs = (2 * rng.integers(2, size=(1 + _FLIPS, len(sums)), dtype=bool).view(np.int8) - 1).astype(
        np.float32
    )
    signs[0] = 1
    scaled = (gram / max(np.trace(gram), 1e-300)).astype(np.float32)  # Half the time, and enough digits.
    statistics = np.vecdot(signs @ scaled, signs).astype(float)
    return float((statistics >= statistics[0]).mean()), statistics


def smallest_of(p_values: list[float]) -> float:
    """Bonferroni's p-value for "none of these nulls fails"."""
    return min(1.0, len(p_values) * min(p_values))
