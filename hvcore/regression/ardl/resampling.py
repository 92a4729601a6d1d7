"""Draws of an estimate's error, by a jackknife over groups of rows that count as independent.

A draw is a random combination of the changes that leaving out each group makes. All equations of a system use
the same multipliers, so the draws keep the correlation between their errors.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import stats

from hvcore.regression.ardl.moments import Moments
from hvcore.regression.ardl.terms import persistence
from hvcore.regression.least_squares import add_ridge
from hvcore.support.arrays import Floats, Ints

DRAWS = 1000
"""Convention: the number of draws. It must be even, as they come in antithetic pairs."""
_FEWEST_BLOCKS = 5
"""Judgement: a jackknife over time has at least so many blocks."""
_MOST_BLOCKS = 40
"""Judgement: and at most so many. It bounds the time."""
_FEWEST_STEPS_IN_A_PANEL = 4 * _FEWEST_BLOCKS
"""Judgement: trials with fewer steps get no jackknife over time, unless they share shocks that no time
effects remove."""
_MOST_CLUSTERS = 100
"""Judgement: more trials than this are dealt into so many clusters. It bounds the time."""
_MEMORIES_PER_BLOCK = 10
"""Judgement: a block should last this many times the residuals' memory, 1 / (1 - autocorrelation)."""
_EXTRA_DEGREES_OF_FREEDOM = 3
"""Set on the benchmark of planted effects. Student's t allows for a jackknife variance that is too small by
chance. A band is never narrower than the textbook one, which does part of that already, so the blocks' t gets
this many more degrees of freedom."""


@dataclass(frozen=True, eq=False)
class Partition:
    """A division of the rows into blocks of time, or into clusters of trials."""

    labels: Ints
    """The group of each of the record's rows."""
    multipliers: Floats
    """(draws, groups), from Student's multivariate t."""
    is_by_trial: bool = False

    @property
    def size(self) -> int:
        """The number of groups."""
        return self.multipliers.shape[1]

    def grams_without_each(self, moments: Moments, columns: Ints) -> Floats:
        """(groups, columns + 1, columns + 1): the Gram matrix without each group. The target is last."""
        table = moments.table[:, np.r_[columns, -1]]
        labels = self.labels[moments.kept]
        parts = (table[labels == group] for group in range(self.size))
        grams = np.array([part.T @ part for part in parts])
        return add_ridge(grams.sum(axis=0) - grams, moments.count)

    def jackknifed(self, changes: Floats) -> Floats:
        """Draws of an estimate's error, from how it changes without each of the G groups. Their scale matrix
        is the jackknife's covariance, (1 - 1/G) changes' changes."""
        return self.multipliers @ changes * np.sqrt(1 - 1 / self.size)


def student_draws(rng: np.random.Generator, size: int, degrees_of_freedom: float) -> Floats:
    """(draws, size) from Student's multivariate t, which is a normal vector over the root of a scaled χ².

    Three things steady their quantiles. The normal vectors are whitened if there are enough of them, the χ²
    values are stratified, and each draw is followed by its negative.
    """
    n_pairs = DRAWS // 2
    normal = rng.standard_normal((n_pairs, size))
    if 2 * size < n_pairs:
        root = np.linalg.cholesky(normal.T @ normal / n_pairs)
        normal = normal @ np.linalg.inv(root).T
    variances = rng.permutation(_stratified_variances(degrees_of_freedom))
    drawn = normal / np.sqrt(variances)[:, None]
    return np.stack([drawn, -drawn], axis=1).reshape(DRAWS, size)


@lru_cache(maxsize=256)
def _stratified_variances(degrees_of_freedom: float) -> Floats:
    """Evenly spaced quantiles of χ² over its degrees of freedom, one for each pair of draws."""
    n_pairs = DRAWS // 2
    probabilities = (np.arange(n_pairs) + 0.5) / n_pairs
    return np.asarray(stats.chi2.ppf(probabilities, degrees_of_freedom) / degrees_of_freedom, float)


def errors_of_a_mean(values: Floats, rng: np.random.Generator) -> Floats:
    """(draws, columns): draws of the error of the mean of these independent rows."""
    count = len(values)
    n_clusters = min(count, _MOST_CLUSTERS)
    sums = np.zeros((n_clusters, values.shape[1]))
    np.add.at(sums, np.arange(count) % n_clusters, values - values.mean(axis=0))
    return student_draws(rng, n_clusters, n_clusters - 1) @ sums / np.sqrt(count * (count - 1))


def block_count(steps: int) -> int:
    """0.4 T^(2/3), which Lazarus and others (2018) advise as a cosine estimator's degrees of freedom."""
    return int(np.clip(0.4 * steps ** (2 / 3), _FEWEST_BLOCKS, _MOST_BLOCKS))


def partitions(moments: Moments, residuals: Floats, rng: np.random.Generator) -> list[Partition]:
    """Blocks of time, unless there are trials that are too short; and then the trials, if there are
    several."""
    record = moments.source.record
    first_steps = moments.rows[moments.trial_starts]
    trials = record.trials[first_steps]  # Gaps may have left some without a row.
    found = []

    n_steps = len(np.unique(record.time[moments.kept]))
    has_shared_shocks_left = record.shares_shocks and record.periods is None
    fewest_steps = _FEWEST_BLOCKS if has_shared_shocks_left else _FEWEST_STEPS_IN_A_PANEL
    if len(trials) == 1 or n_steps >= fewest_steps:
        found.append(_blocks_of_time(moments, residuals, n_steps, rng))

    if len(trials) > 1:
        n_clusters = min(len(trials), _MOST_CLUSTERS)
        labels = np.searchsorted(trials, record.trials[record.rows]) % n_clusters
        found.append(Partition(labels, student_draws(rng, n_clusters, n_clusters - 1), is_by_trial=True))
    return found


def _blocks_of_time(moments: Moments, residuals: Floats, n_steps: int, rng: np.random.Generator) -> Partition:
    """The blocks hold equally many rows. They are fewer and longer if the residuals are persistent."""
    time = moments.source.record.time
    blocks_per_step = (1 - persistence(residuals)) / _MEMORIES_PER_BLOCK
    n_blocks = int(np.clip(blocks_per_step * n_steps, _FEWEST_BLOCKS, block_count(n_steps)))
    edges = np.quantile(time[moments.kept], np.arange(1, n_blocks) / n_blocks)
    multipliers = student_draws(rng, n_blocks, n_blocks - 1 + _EXTRA_DEGREES_OF_FREEDOM)
    return Partition(np.searchsorted(edges, time), multipliers)
