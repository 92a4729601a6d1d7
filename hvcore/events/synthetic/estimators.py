"""The estimators of a synthetic control. Each predicts the outcome as donors @ weights + intercept.

The first three are published, and suit donors of the outcome's own size. The others also suit donors that are
larger, smaller or in other units. All but synthetic difference-in-differences see only the rows before.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hvcore.events.synthetic.weights import ridge_weights, simplex_weights
from hvcore.support.arrays import Floats
from hvcore.support.compiled import kernel

_TIE_BREAK = 1e-6
"""Convention: a penalty, relative to the noise, that only chooses among weights that fit equally well."""
_MOST_WEIGHTED_ROWS = 100
"""Judgement: time weights go to at most this many of the latest rows, which bounds their cost."""
_CHANGES_PENALTY = 0.1
"""Set on placebos in real panels: the ridge of the fit to changes, relative to the sum of the outcome's
squared changes."""
_SMOOTHING_RATES = (0.03, 0.1, 0.2, 0.35, 0.5, 0.7, 1.0)
"""Judgement: the rates of exponential smoothing that are tried, beside the plain mean."""


class Mix(NamedTuple):
    weights: Floats
    intercept: float


@dataclass(frozen=True, eq=False)
class Training:
    """What an estimator may see."""

    outcome: Floats
    """(rows before,), without gaps."""
    donors: Floats
    """(rows before, donors)."""
    donors_after: Floats
    """(donors,): each one's mean over the rows to be predicted."""
    n_after: int

    @cached_property
    def centred_outcome(self) -> Floats:
        return self.outcome - self.outcome.mean()

    @cached_property
    def centred_donors(self) -> Floats:
        return self.donors - self.donors.mean(axis=0)

    @cached_property
    def changes(self) -> Floats:
        return np.diff(self.donors, axis=0)

    @cached_property
    def noise_variance(self) -> float:
        """Of the donors' changes from one row to the next, as Arkhangelsky et al. (2021) define it."""
        return float(self.changes.var(ddof=1))

    @cached_property
    def to_outcomes_size(self) -> Floats:
        """The factor that gives each donor the outcome's standard deviation."""
        return size_ratios(self.centred_outcome, self.centred_donors)

    @cached_property
    def convex_weights(self) -> Floats:
        penalty = _TIE_BREAK * len(self.outcome) * float(np.min(self.changes.var(axis=0)))
        return simplex_weights(self.centred_donors, self.centred_outcome, penalty)

    def gap(self, weights: Floats) -> Floats:
        return self.outcome - self.donors @ weights


def size_ratios(target: Floats, columns: Floats) -> Floats:
    """The target's root mean square over each column's, and 0 for a column of zeros."""
    sizes = np.linalg.norm(columns, axis=0)
    return np.divide(np.linalg.norm(target), sizes, out=np.zeros(len(sizes)), where=sizes > 0)


def synthetic_control(training: Training) -> Mix:
    """Abadie, Diamond and Hainmueller (2010), with the intercept of Ferman and Pinto (2021)."""
    weights = training.convex_weights
    return Mix(weights, training.gap(weights).mean())


def synthetic_difference_in_differences(training: Training, time_penalty: float = 1.0) -> Mix:
    """Arkhangelsky et al. (2021). Their `time_penalty` is nearly 0, which lets a few noisy rows set the
    intercept. Ours is one noise variance, which placebos in real panels favoured."""
    n_rows, n_donors = training.donors.shape
    penalty = np.sqrt(training.n_after) * training.noise_variance * n_rows
    weights = simplex_weights(training.centred_donors, training.centred_outcome, penalty)

    recent = training.donors[-_MOST_WEIGHTED_ROWS:]
    time_weights = simplex_weights(
        recent.T - recent.mean(axis=1),
        training.donors_after - training.donors_after.mean(),
        time_penalty * training.noise_variance * n_donors,
    )
    return Mix(weights, float(training.gap(weights)[-_MOST_WEIGHTED_ROWS:] @ time_weights))


def augmented_synthetic_control(training: Training, penalty: float | None = None) -> Mix:
    """Ben-Michael, Feller and Rothstein (2021): a ridge regression corrects what convex weights miss."""
    donors = training.centred_donors
    misfit = training.centred_outcome - donors @ training.convex_weights
    correction = ridge_weights(donors - donors.mean(axis=1, keepdims=True), misfit, penalty)
    weights = training.convex_weights + correction
    return Mix(weights, training.gap(weights).mean())


def rescaled_synthetic_control(training: Training) -> Mix:
    """Convex weights, after each donor is scaled to vary as much as the outcome."""
    ratios, outcome = training.to_outcomes_size, training.centred_outcome
    penalty = _TIE_BREAK * float(outcome @ outcome)
    weights = ratios * simplex_weights(training.centred_donors * ratios, outcome, penalty)
    return Mix(weights, latest_level(training.gap(weights)))


def synthetic_control_of_changes(training: Training) -> Mix:
    """The same for the changes from row to row. Series that wander can match in level by chance."""
    changes = np.diff(training.outcome)
    ratios = size_ratios(changes, training.changes)
    penalty = _CHANGES_PENALTY * float(changes @ changes)
    weights = ratios * simplex_weights(training.changes * ratios, changes, penalty)
    return Mix(weights, latest_level(training.gap(weights)))


def ridge_regression(training: Training) -> Mix:
    """Weights of any sign and sum, as in Doudchenko and Imbens (2016)."""
    ratios = training.to_outcomes_size
    weights = ratios * ridge_weights(training.centred_donors * ratios, training.centred_outcome)
    return Mix(weights, latest_level(training.gap(weights)))


def latest_level(gap: Floats) -> float:
    """Where the gap stands at its end, by the exponential smoothing that best predicts each next row."""
    mean = gap.mean()
    return float(mean + _best_smoothed_level(gap - mean, _SMOOTHING_RATES))


@kernel
def _best_smoothed_level(centred: Floats, rates: tuple[float, ...]) -> float:
    """The plain mean, which is 0, competes too. Each rate starts from the mean of as many rows as it
    recalls."""
    least_loss, best = 0.0, 0.0
    for value in centred[1:]:
        least_loss += value**2
    for rate in rates:
        level, loss, n_first = 0.0, 0.0, min(int(1 / rate), len(centred))
        for row in range(n_first):
            level += centred[row] / n_first
        for row in range(len(centred)):
            error = centred[row] - level
            if row:
                loss += error**2
            level += rate * error
        if loss < least_loss:
            least_loss, best = loss, level
    return best


SDID = "synthetic difference-in-differences"
RIDGE = "ridge regression"
ESTIMATORS: dict[str, Callable[[Training], Mix]] = {
    "synthetic control": synthetic_control,
    SDID: synthetic_difference_in_differences,
    "augmented synthetic control": augmented_synthetic_control,
    "rescaled synthetic control": rescaled_synthetic_control,
    "synthetic control of changes": synthetic_control_of_changes,
    RIDGE: ridge_regression,
}
