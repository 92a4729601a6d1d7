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


class Size(NamedTuple):
    """The target's response to a push of 1 for one step, with the other series held still, in the data's
    units."""

    delay: int
    size: float
    low: float
    high: float

    def words(self, step: float | None) -> str:
        """`step` is in seconds."""
        is_rise, delay = self.size > 0, self.delay
        size, low, high = rounded(abs(self.size), *sorted(end if is_rise else -end for end in self[2:]))
        later = step_words(delay * mean_step(step)) if step else f"{delay} steps" if delay > 1 else "one step"
        when = f"{later} later" if delay else "within the step"
        return (
            f"{'raises' if is_rise else 'lowers'} the second by {size}, {when} (95% interval {low} to {high})"
        )

    @property
    def is_sure(self) -> bool:
        return self.low * self.high > 0


def size_of(link: Link) -> Size:
    """Where the two move together within a step, the lagged coefficients may only take back part of what the
    source did at once. If that could turn their sign, the size is the one within the step."""
    lagged = _after_its_delay(link)
    if (
        lagged.size * link.residual_correlation < 0
        and abs((at_once := _within_the_step(link)).size) > abs(lagged.size) / 2
    ):
        return at_once
    return lagged


def _after_its_delay(link: Link) -> Size:
    own, source = link.regression, link.source
    delay, estimate = int(own.fit.delay[source]), own.fit.coefficients[source]
    terms = [Term(series, lag + 1) for series in link.at for lag in range(own.lags)]
    nudged = estimate + NUDGE * np.eye(len(terms) + 1, len(terms), -1)
    pulses = np.diff(step_responses(source, {link.to: terms}, nudged, delay))[:, -1]
    gradient = (pulses[1:] - pulses[0]) / NUDGE
    return _in_units(link, delay, pulses[0], gradient @ own.fit.covariances[source] @ gradient)


def _within_the_step(link: Link) -> Size:
    """The slope of one series' residuals on the other's, with White's variance. Huber's weights would
    flatten it, since the residuals that they clip hold the source's largest pushes."""
    own, other = link.regression, link.opposite.regression
    _, here, there = np.intersect1d(own.rows, other.rows, assume_unique=True, return_indices=True)
    weights = volatility_weights(own.fit.residuals)[here]
    effect, cause = own.fit.residuals[here] * weights, other.fit.residuals[there] * weights
    slope = float(effect @ cause / (cause @ cause))
    return _in_units(
        link, 0, slope, float(np.sum((cause * (effect - slope * cause)) ** 2) / (cause @ cause) ** 2)
    )


def _in_units(link: Link, delay: int, size: float, variance: float) -> Size:
    units = link.evidence.panel.sample.scale * link.evidence.regressors.scale
    ratio = units[link.to] / units[link.source]
    reach = Z_95 * abs(ratio) * max(variance, 0) ** 0.5
    return Size(delay, size * ratio, size * ratio - reach, size * ratio + reach)
