"""Fit each trial by itself, and average (Pesaran and Smith 1995).

Where the effect differs from trial to trial, one regression on all rows takes the differences for memory.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from hvcore.regression.ardl.moments import Moments, block
from hvcore.regression.ardl.terms import persistence
from hvcore.regression.least_squares import add_ridge
from hvcore.support.arrays import Bools, Floats, Ints

_ROWS_PER_TERM, _SPARE_ROWS = 3, 6
_LEAST_INFORMATION = 0.05
"""Of the median trial's. With less, as where the cause never changes, a trial has no estimate."""
_MOST = 0.75
_MOST_LEVERAGE = 0.95
"""Numerical: it keeps a division finite."""
_SHORT_MEMORY = 3
"""Theory. In T rows, an autoregression's coefficient r varies more than its standard error says, by a share
of about 3 / (T (1 - r))."""
_TRACY_WIDOM = 0.98
"""Theory: the 95% point of the law of a noise matrix's largest eigenvalue (Johnstone 2001)."""


@dataclass(frozen=True, eq=False)
class TrialFits:
    """Each array has an entry for each trial that can be fitted alone."""

    which: Bools
    offsets: Floats
    """(trials, terms): the coefficients, less the pooled ones."""
    covariances: Floats

    @cached_property
    def true_offsets(self) -> Floats:
        """From the mean, and shrunk until they spread only as far as the noise cannot explain (Swamy 1970).
        A direction in which they spread no further than chance allows is dropped, and a trial whose own
        estimate is poor is shrunk most."""
        count, size = self.offsets.shape
        offsets, noise = self.offsets - self.offsets.mean(axis=0), self.covariances.mean(axis=0)
        noise = (noise + noise.T) / 2 + 1e-10 * np.trace(noise) * np.eye(size)
        ratios, axes = linalg.eigh(offsets.T @ offsets / (count - 1), noise)
        is_real = ratios > _largest_by_chance(count - 1, size)
        axes, variances = axes[:, is_real], ratios[is_real] - 1
        own_noise = np.einsum("ad,tab,bd->td", axes, self.covariances, axes)
        shrunk = offsets @ axes * np.sqrt(variances / (variances + own_noise))
        return (shrunk - shrunk.mean(axis=0)) @ axes.T @ noise

    @property
    def differ(self) -> bool:
        return bool(self.true_offsets.any())


def _largest_by_chance(degrees_of_freedom: int, size: int) -> float:
    """The largest eigenvalue of a sample covariance matrix whose expectation is the identity."""
    roots = np.sqrt([degrees_of_freedom - 0.5, size - 0.5])
    return (
        float(roots.sum() ** 2 + _TRACY_WIDOM * roots.sum() * np.sum(1 / roots) ** (1 / 3))
        / degrees_of_freedom
    )


def fit_trials(moments: Moments, varying: Ints, errors: Floats) -> TrialFits | None:
    """Only the `varying` columns get coefficients of their own; `errors` are the pooled fit's. None if too
    few trials can be fitted."""
    sizes = np.diff(np.r_[moments.trial_starts, moments.count])
    if (is_long := sizes >= _ROWS_PER_TERM * len(varying) + _SPARE_ROWS).mean() < _MOST or not len(varying):
        return None
    table = np.column_stack([moments.table[:, varying], errors])
    grams = np.array([part.T @ part for part in np.split(table, moments.trial_starts[1:])])
    own = np.arange(len(varying))
    inverses = np.asarray(np.linalg.inv(block(add_ridge(grams, sizes.mean()), own, own)), float)
    information = 1 / np.diagonal(inverses, axis1=1, axis2=2)
    varies = (information > 1e-6 * information.max(axis=0)).all(axis=1) & is_long
    usual = np.median(information[varies], axis=0) if varies.any() else np.inf
    which = varies & (information > _LEAST_INFORMATION * usual).all(axis=1)
    if which.sum() < max(2, len(sizes) / 4):
        return None
    offsets = np.einsum("tab,tb->ta", inverses, grams[:, :-1, -1])
    covariances = _covariances(table, sizes, offsets, inverses)[which]
    if moments.target in moments.source.series[varying]:
        independent_steps = sizes[which] * (1 - persistence(moments.table[:, -1]))
        covariances *= 1 + _SHORT_MEMORY / np.maximum(independent_steps, 1)[:, None, None]
    offsets = offsets[which]
    stretch, mean = _stretch(moments), offsets.mean(axis=0)
    return TrialFits(which, mean + stretch * (offsets - mean), stretch**2 * covariances)


def _covariances(table: Floats, sizes: Ints, offsets: Floats, inverses: Floats) -> Floats:
    """Of each trial's coefficients. Too small a one would make the trials seem to differ, so it allows for
    uneven errors and for leverage (MacKinnon and White's HC3), and for a memory in the scores."""
    found, lagged, squared = [], 0.0, 1e-300
    for part, offset, inverse in zip(np.split(table, sizes.cumsum()[:-1]), offsets, inverses, strict=True):
        columns, errors = part[:, :-1], part[:, -1] - part[:, :-1] @ offset
        influence = columns @ inverse
        leverage = ((influence * columns).sum(axis=1) + 1 / len(part)).clip(max=_MOST_LEVERAGE)
        scores = influence * (errors / (1 - leverage))[:, None]
        found.append(scores.T @ scores + 1e-12 * inverse)
        plain = columns * errors[:, None]
        lagged, squared = lagged + np.sum(plain[1:] * plain[:-1]), squared + np.sum(plain**2)
    memory = float(np.clip(lagged / squared, 0, _MOST_LEVERAGE))
    return np.array(found) * (1 + memory) / (1 - memory)


def _stretch(moments: Moments) -> float:
    """Time effects mix the others into each of n trials, which leaves (n - 2) / (n - 1) of its difference."""
    if (periods := moments.source.record.periods) is None:
        return 1.0
    at_a_time = max(3.0, moments.count / len(np.unique(periods[moments.rows])))
    return (at_a_time - 1) / (at_a_time - 2)
