"""Test whether some of an equation's columns matter."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

from hvcore.regression.ardl.estimator import Estimator
from hvcore.regression.ardl.moments import Moments
from hvcore.regression.ardl.resampling import Partition
from hvcore.support.arrays import Ints


class Wald(NamedTuple):
    statistic: float
    """F: the least, of the textbook one and those by each partition's jackknife."""
    p_value: float
    """The greatest of theirs."""
    strength: float
    """The partial correlation, less what chance gives."""
    size: int = 1
    """How many columns were tested."""


def wald(moments: Moments, model: Estimator, tested: Ints, partitions: Sequence[Partition]) -> Wald:
    """`tested` are among the model's columns."""
    columns = model.columns
    at = np.array([np.flatnonzero(columns == column)[0] for column in tested])
    coefficients, size = model.solve(moments.gram), len(at)
    own, spare = coefficients[at], max(1, moments.degrees_of_freedom - len(columns))
    inverse = model.inverse(moments.gram)
    variance = np.sum(model.errors(moments) ** 2) / spare + 1e-12
    textbook = float(own @ np.linalg.solve(inverse[np.ix_(at, at)], own) / variance / size)
    tests = [(textbook, spare)]
    for partition in partitions:
        if (groups := partition.size) > 2 * size:
            changes = (
                model.among(model.used).solve(partition.grams_without_each(moments, model.used))[:, at] - own
            )
            hotelling = own @ np.linalg.pinv(changes.T @ changes * (1 - 1 / groups), 1e-12) @ own
            tests.append((float(hotelling) * (groups - size) / (groups - 1) / size, groups - size))
    return Wald(
        min(statistic for statistic, _ in tests),
        max(
            float(stats.f.sf(statistic, size, degrees_of_freedom)) for statistic, degrees_of_freedom in tests
        ),
        float(np.sqrt(max(textbook - 1, 0) * size / (textbook * size + spare))),
        size,
    )
