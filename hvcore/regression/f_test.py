"""The F test that a group of coefficients is zero. On the lags of one series, it is Granger's test."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from hvcore.support.arrays import Floats, Ints


def partial_grams(inverse_gram: Floats, groups: Ints) -> Floats:
    """For each group of columns, (groups, size), the Gram matrix of what the other columns leave of it."""
    return np.asarray(np.linalg.inv(inverse_gram[groups[:, :, None], groups[:, None, :]]), float)


def exclusion_gains(coefficients: Floats, inverse_gram: Floats, groups: Ints) -> Floats:
    """How much the residual sum of squares would grow without each group of columns, (groups, size).
    `coefficients` may have an axis of targets in front."""
    tested = coefficients[..., groups]
    return np.einsum("...ga,gab,...gb->...g", tested, partial_grams(inverse_gram, groups), tested)


@dataclass(frozen=True, eq=False)
class FTest:
    """One test for each entry of `gains`."""

    gains: Floats
    """As from `exclusion_gains`."""
    size: int
    """The number of columns in each group."""
    variance: Floats | float
    """The residual variance of the whole regression."""
    degrees_of_freedom: int
    """Those of that variance."""

    @property
    def statistic(self) -> Floats:
        return self.gains / self.size / self.variance

    def p_value(self, is_asymptotic: bool = False) -> Floats:
        """From the F distribution, or from its limit χ² if the test `is_asymptotic`."""
        if is_asymptotic:
            return special.chdtrc(self.size, self.size * self.statistic)
        return special.fdtrc(self.size, self.degrees_of_freedom, self.statistic)

    @property
    def partial_correlation(self) -> Floats:
        """Of the target with each group, net of what as many columns of noise would gain."""
        beyond_chance = np.maximum(self.gains - self.size * self.variance, 0)
        restricted_rss = self.gains + self.degrees_of_freedom * self.variance
        return np.sqrt(beyond_chance / restricted_rss)
