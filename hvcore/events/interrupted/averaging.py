"""Bayesian model averaging over the ways in which a series may wander.

A short series seldom shows whether its swings die away. Choosing one model would hide that doubt.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from hvcore.events.interrupted.structural import (
    Future,
    History,
    Prediction,
    StructuralFit,
    Wander,
    fit_structural,
)
from hvcore.events.scales import LEVEL
from hvcore.support.arrays import Floats
from hvcore.support.numerical import TINY

_FAMILIES = (
    # The prior probability, the roots, and the ratios of the level's variance to the noise's.
    (0.3, (0.0, 0.0), (0.0,)),
    (0.1, (0.5, 0.0), (0.5, 100.0)),
    (0.1, (0.85, 0.0), (0.1, 1.0, 100.0)),
    (0.25, (1.0, 0.0), (1e-3, 0.01, 0.1, 0.5, 3.0, 100.0)),
    (0.05, (1.0, 0.4), (1.0, 100.0)),
    (0.1, (1.0, 0.8), (0.01, 0.1, 1.0, 100.0)),
    (0.1, (1.0, 1.0), (1e-6, 1e-4, 3e-3, 0.05, 1.0, 100.0)),
)
"""Judgement: white noise, two autoregressions, a random walk, two with momentum, and a changing slope."""
_WANDERS = [Wander(roots, ratio) for _, roots, ratios in _FAMILIES for ratio in ratios]
_LOG_PRIORS = np.log([prior / len(ratios) for prior, _, ratios in _FAMILIES for _ in ratios])
_STRONG_EVIDENCE = 10.0
"""Convention (Jeffreys): the Bayes factor from which wandering counts as shown."""
_FEWEST_TO_SHOW = 20
"""Judgement: with fewer degrees of freedom, no sign of wandering is no sign of its absence."""
_LEAST_PROBABILITY = 0.002
"""Numerical: a less likely model hardly moves a 95% interval, and is dropped."""
_LEAST_DISPERSION = 0.3
"""Judgement: whole numbers that vary less than this share of a Poisson count are not counts of chance
events."""
_BISECTIONS = 24
"""Numerical."""


@dataclass(frozen=True, eq=False)
class AveragedFit:
    fits: list[StructuralFit]
    probabilities: Floats
    log_evidence: float
    may_wander: bool
    """False if the series is long enough to show wandering, and shows none."""

    def predict(self, future: Future) -> Prediction:
        """The mixture's mean, with the variances of the normal laws that have the same 95% intervals."""
        predictions = [fit.predict(future) for fit in self.fits]
        means, variances, variances_of_mean = map(np.array, zip(*predictions, strict=True))
        mean = self.probabilities @ means
        biases = np.column_stack([means - mean, (means - mean) @ future.shares])
        deviations = np.sqrt(np.column_stack([variances, variances_of_mean])) + TINY
        equivalent = (self._half_widths(biases, deviations) / special.ndtri((1 + LEVEL) / 2)) ** 2
        return Prediction(mean, equivalent[:-1], float(equivalent[-1]))

    def _half_widths(self, biases: Floats, deviations: Floats) -> Floats:
        """Of the intervals around 0 that hold 95% of each column's mixture. Both are (models, columns)."""
        low, high = deviations.min(axis=0), (np.abs(biases) + 2 * deviations).max(axis=0)
        for _ in range(_BISECTIONS):
            middle = np.sqrt(low * high)
            within = special.ndtr((middle - biases) / deviations) - special.ndtr(
                (-middle - biases) / deviations
            )
            is_enough = self.probabilities @ within >= LEVEL
            low, high = np.where(is_enough, low, middle), np.where(is_enough, middle, high)
        return high


def fit_averaged(history: History, poisson_variance: float = 0.0, is_steady: bool = False) -> AveragedFit:
    """A count has at least its `poisson_variance` as noise, however smooth a few rows happen to look.

    With `is_steady`, only the plain regression is fitted.
    """
    dispersed = fit_structural(history, _WANDERS[0]).noise_variance
    least_noise = poisson_variance if dispersed >= _LEAST_DISPERSION * poisson_variance else 0.0
    if is_steady:
        fit = fit_structural(history, _WANDERS[0], least_noise)
        return AveragedFit([fit], np.ones(1), fit.log_likelihood, may_wander=False)
    fits = [fit_structural(history, wander, least_noise) for wander in _WANDERS]
    scores = _LOG_PRIORS + [fit.log_likelihood for fit in fits]
    log_evidence = float(special.logsumexp(scores))
    log_bayes_factor = (
        special.logsumexp(scores[1:]) - special.logsumexp(_LOG_PRIORS[1:]) - fits[0].log_likelihood
    )
    degrees_of_freedom = np.count_nonzero(history.precision) - history.design.shape[1]
    may_wander = log_bayes_factor >= np.log(_STRONG_EVIDENCE) or degrees_of_freedom < _FEWEST_TO_SHOW
    probabilities = special.softmax(scores)
    kept = np.flatnonzero(probabilities >= _LEAST_PROBABILITY)
    shares = probabilities[kept] / probabilities[kept].sum()
    return AveragedFit([fits[place] for place in kept], shares, log_evidence, bool(may_wander))
