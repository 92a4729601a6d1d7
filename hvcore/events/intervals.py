"""From the placebos' errors, and a model's, to the width of an interval.

Each source of evidence can miss something: the donors may be calmer than the outcome, and the past calmer
than the present. So the largest standard error counts.
"""

from typing import NamedTuple

import numpy as np
from scipy import optimize, stats

from hvcore.events.scales import LEVEL
from hvcore.support.arrays import Floats


class Chance(NamedTuple):
    """How far the counterfactual errs when nothing happens, by one source of evidence."""

    of_mean: float
    """The standard error of the mean over the affected rows."""
    of_rows: Floats
    """That of each row from the start on."""
    degrees_of_freedom: float


def half_widths(sources: dict[str, Chance]) -> tuple[dict[str, float], Floats]:
    """Of the mean by each source, and of each row by the widest."""
    quantile = stats.t.ppf((1 + LEVEL) / 2, sum(source.degrees_of_freedom for source in sources.values()))
    of_rows = np.max([source.of_rows for source in sources.values()], axis=0)
    of_mean = {name: float(quantile * source.of_mean) for name, source in sources.items()}
    return of_mean, quantile * of_rows


def typical_size(errors: Floats) -> Floats:
    """The root mean square along the first axis. A 95% interval need not hold the largest 5%, so those are
    pulled in to the next (winsorised), and one wild donor cannot drown the answer."""
    sizes = np.sort(np.abs(errors), axis=0)
    n_pulled = int((1 - LEVEL) * len(sizes))
    return np.sqrt(np.mean(np.minimum(sizes, sizes[-1 - n_pulled]) ** 2, axis=0))


def chance_of_donors(averages: Floats, gaps: Floats) -> Chance:
    """`gaps` is (donors, rows). Each row's variance is noisy, so it is averaged with a curve that only
    rises."""
    variances = typical_size(gaps) ** 2
    rising = optimize.isotonic_regression(variances).x
    return Chance(float(typical_size(averages)), np.sqrt((variances + rising) / 2), len(averages) - 1)
