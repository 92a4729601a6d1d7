"""The groups of rows that count as independent, and the random multipliers that all equations share."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from hvcore.regression.ardl.moments import Moments
from hvcore.regression.ardl.terms import persistence
from hvcore.regression.least_squares import add_ridge
from hvcore.support.arrays import Floats, Ints

DRAWS = 1000
_FEWEST_BLOCKS, _MOST_BLOCKS, _MOST_CLUSTERS = 5, 40, 100
_MEMORIES_PER_BLOCK = 10
_BORROWED_FREEDOM = 3
"""Set on `planted/effects.py`. Student's t allows for a jackknife that comes out too small by chance. A band
is never narrower than the textbook's, which does part of that already, so blocks get these degrees of freedom
more."""


@dataclass(frozen=True, eq=False)
class Partition:
    labels: Ints
    """The group of each of the record's rows."""
    multipliers: Floats
    """(draws, groups), from Student's multivariate t."""
    is_by_trial: bool = False

    @property
    def size(self) -> int:
        return self.multipliers.shape[1]

    def grams_without_each(self, moments: Moments, columns: Ints) -> Floats:
        """(groups, columns + 1, columns + 1), for the jackknife. The target is last."""
        table, labels = moments.table[:, np.r_[columns, -1]], self.labels[moments.kept]
        grams = np.array([(part := table[labels == group]).T @ part for group in range(self.size)])
        return add_ridge(grams.sum(axis=0) - grams, moments.count)

    def jackknifed(self, changes: Floats) -> Floats:
        """Draws of an estimate's error, from how it changes without each group."""
        return self.multipliers @ changes * np.sqrt(1 - 1 / self.size)


def student(rng: np.random.Generator, size: int, degrees_of_freedom: float) -> Floats:
    """(draws, size), in opposite pairs. The radii are spread evenly, which steadies the quantiles."""
    half = DRAWS // 2
    normal = rng.standard_normal((half, size))
    normal = (
        normal @ np.linalg.inv(np.linalg.cholesky(normal.T @ normal / half)).T if 2 * size < half else normal
    )
    radii = rng.permutation(
        stats.chi2.ppf((np.arange(half) + 0.5) / half, degrees_of_freedom) / degrees_of_freedom
    )
    drawn = normal / np.sqrt(radii)[:, None]
    return np.stack([drawn, -drawn], axis=1).reshape(DRAWS, size)


def errors_of_a_mean(values: Floats, rng: np.random.Generator) -> Floats:
    """(draws, columns): of the mean of these independent rows, as Student's t has it."""
    count, groups = len(values), min(len(values), _MOST_CLUSTERS)
    sums = np.zeros((groups, values.shape[1]))
    np.add.at(sums, np.arange(count) % groups, values - values.mean(axis=0))
    return student(rng, groups, groups - 1) @ sums / np.sqrt(count * (count - 1))


def block_count(steps: int) -> int:
    """As Lazarus and others (2018) advise for a cosine estimator."""
    return int(np.clip(0.4 * steps ** (2 / 3), _FEWEST_BLOCKS, _MOST_BLOCKS))


def partitions(moments: Moments, errors: Floats, rng: np.random.Generator) -> list[Partition]:
    """Blocks of time, which are fewer if the `errors` are slow, and the trials if there are any."""
    record, found = moments.source.record, []
    time = record.time[moments.kept]
    steps, slow = len(np.unique(time)), (1 - persistence(errors)) / _MEMORIES_PER_BLOCK
    fewest_steps = _FEWEST_BLOCKS if record.shares_shocks and record.periods is None else 4 * _FEWEST_BLOCKS
    if record.n_trials == 1 or steps >= fewest_steps:
        count = int(np.clip(slow * steps, _FEWEST_BLOCKS, block_count(steps)))
        labels = np.searchsorted(np.quantile(time, np.arange(1, count) / count), record.time)
        found.append(Partition(labels, student(rng, count, count - 1 + _BORROWED_FREEDOM)))
    if len(present := record.trials[moments.rows[moments.trial_starts]]) > 1:
        count = min(len(present), _MOST_CLUSTERS)
        labels = np.searchsorted(present, record.trials[record.rows]) % count
        found.append(Partition(labels, student(rng, count, count - 1), is_by_trial=True))
    return found
