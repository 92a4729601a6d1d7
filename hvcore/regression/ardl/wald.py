"""Test whether some of an equation's columns matter, also where its errors are uneven or dependent."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

from hvcore.regression.ardl.estimator import Estimator
from hvcore.regression.ardl.moments import Moments
from hvcore.regression.ardl.resampling import Partition
from hvcore.regression.f_test import FTest, exclusion_gains
from hvcore.support.arrays import Floats, Ints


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
    """`tested` are among the model's columns. Without `partitions`, this is the textbook F test."""
    places = np.array([np.flatnonzero(model.columns == column)[0] for column in tested])
    coefficients = model.solve(moments.gram)
    degrees_of_freedom = max(1, moments.degrees_of_freedom - len(model.columns))
    variance = np.sum(model.errors(moments) ** 2) / degrees_of_freedom + 1e-12
    gains = exclusion_gains(coefficients, model.inverse(moments.gram), places[None])
    textbook = FTest(np.maximum(gains, 0), len(places), variance, degrees_of_freedom)

    statistic = textbook.statistic.item()
    p_value = textbook.p_value().item()
    for partition in partitions:
        if partition.size > 2 * len(places):
            refits = model.among(model.used).solve(partition.grams_without_each(moments, model.used))
            robust_statistic, robust_p_value = _jackknife_test(coefficients[places], refits[:, places])
            statistic = min(statistic, robust_statistic)
            p_value = max(p_value, robust_p_value)
    return Wald(statistic, p_value, textbook.partial_correlation.item(), len(places))


def _jackknife_test(estimate: Floats, refits: Floats) -> tuple[float, float]:
    """Hotelling's T² as an F statistic, and its p-value. Each of the `refits` left out one group of rows."""
    n_groups, size = refits.shape
    changes = refits - estimate
    covariance = changes.T @ changes * (1 - 1 / n_groups)
    t_squared = float(estimate @ np.linalg.pinv(covariance, 1e-12) @ estimate)
    statistic = t_squared * (n_groups - size) / (n_groups - 1) / size
    return statistic, float(stats.f.sf(statistic, size, n_groups - size))
