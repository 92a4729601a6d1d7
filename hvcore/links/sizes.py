"""The size of a link that stands, by the recursion that gives `estimate_effect` its curve."""

from typing import NamedTuple

import numpy as np

from hvcore.data.timeline.steps import mean_step, step_words
from hvcore.links.link import Link
from hvcore.links.robust import volatility_weights
from hvcore.regression.ardl.responses.step_response import NUDGE, step_responses
from hvcore.regression.ardl.terms import Term
from hvcore.regression.granger import Z_95
from hvcore.support.words import rounded

_SAME_STEP_SHARE = 0.5
"""A same-step slope of the opposite sign is reported if it is over this share of the lagged size.
Judgement."""


class Size(NamedTuple):
    """The target's impulse response at one delay, with its 95% interval, in the data's units. The source
    rises by 1 for one step, and the other series are held still."""

    delay: int
    size: float
    low: float
    high: float

    def words(self, step: float | None) -> str:
        """`step` is the time between rows in seconds, if it is known."""
        if self.size > 0:
            verb = "raises"
            ends = sorted([self.low, self.high])
        else:
            verb = "lowers"
            ends = sorted([-self.low, -self.high])
        size, low, high = rounded(abs(self.size), *ends)
        return f"{verb} the second by {size}, {self._delay_words(step)} (95% interval {low} to {high})"

    def _delay_words(self, step: float | None) -> str:
        if self.delay == 0:
            return "within the step"
        if step:
            return f"{step_words(self.delay * mean_step(step))} later"
        return f"{self.delay} steps later" if self.delay > 1 else "one step later"

    @property
    def excludes_zero(self) -> bool:
        return self.low * self.high > 0


def size_of(link: Link) -> Size:
    """Where the two move together within a step, the lagged coefficients may only take back part of what the
    source did at once. If that could turn their sign, the size is the one within the step."""
    lagged = _lagged_size(link)
    if lagged.size * link.residual_correlation < 0:
        same_step = _same_step_size(link)
        if abs(same_step.size) > _SAME_STEP_SHARE * abs(lagged.size):
            return same_step
    return lagged


def _lagged_size(link: Link) -> Size:
    """The impulse response at the link's delay. Its variance is by the delta method."""
    regression = link.regression
    coefficients = regression.fit.coefficients[link.source]
    covariance = regression.fit.covariances[link.source]
    terms = [Term(series, lag + 1) for series in (link.target, link.source) for lag in range(regression.lags)]
    # Row 0 is the estimate. Each later row moves one coefficient, for a finite difference.
    nudged = coefficients + NUDGE * np.eye(len(terms) + 1, len(terms), k=-1)
    held = step_responses(link.source, {link.target: terms}, nudged, link.delay)
    responses = held[:, -1] - held[:, -2]  # The last change in a step response is the impulse response there.
    gradient = (responses[1:] - responses[0]) / NUDGE
    return _in_data_units(link, link.delay, size=responses[0], variance=gradient @ covariance @ gradient)


def _same_step_size(link: Link) -> Size:
    """The slope of the target's residuals on the source's, with White's variance. Huber's weights would
    flatten it, since the residuals that they clip hold the source's largest shocks."""
    of_target = link.regression
    of_source = link.opposite.regression
    _, target_rows, source_rows = np.intersect1d(
        of_target.rows, of_source.rows, assume_unique=True, return_indices=True
    )
    weights = volatility_weights(of_target.fit.residuals)[target_rows]
    effect = of_target.fit.residuals[target_rows] * weights
    cause = of_source.fit.residuals[source_rows] * weights
    slope = float(effect @ cause / (cause @ cause))
    scores = cause * (effect - slope * cause)
    variance = float(np.sum(scores**2) / (cause @ cause) ** 2)
    return _in_data_units(link, delay=0, size=slope, variance=variance)


def _in_data_units(link: Link, delay: int, size: float, variance: float) -> Size:
    # The series were standardised twice: as they came, and again without their outliers.
    units = link.evidence.panel.sample.scale * link.evidence.regressors.scale
    ratio = units[link.target] / units[link.source]
    half_width = Z_95 * abs(ratio) * max(variance, 0) ** 0.5
    return Size(delay, size * ratio, low=size * ratio - half_width, high=size * ratio + half_width)
