"""The proximal estimator within one step, where the series' innovations share one factor: the hidden driver.

Each `covariance` is that of the innovations of the cause, the outcome and the proxies, in that order.

The model is violated where two series have a *residual correlation*, which is one that remains once the
driver is removed. An estimate's bias is then about that correlation times its asymptotic standard deviation,
which is its standard error times the root of the number of rows.
"""

from typing import NamedTuple

import numpy as np

from hvcore.regression.ardl.estimator import Estimator
from hvcore.support.arrays import Floats

CAUSE = 0
"""The cause's place in a covariance matrix."""
OUTCOME = 1
"""The outcome's place."""
FIRST_PROXY = 2
"""The place from which the proxies follow."""
_MOST_PLACEBO_PROXIES = 20
"""Judgement: how many of the proxies get placebo tests. It bounds the time."""


class SameStepEffect(NamedTuple):
    estimate: float
    asymptotic_std: float
    precisions: Floats
    """For each proxy, the inverse asymptotic variance of the estimate in which it stands in for the
    driver."""


class Placebo(NamedTuple):
    """A link that the roles rule out, estimated like the real one."""

    source: int
    target: int
    residual_correlation: float
    """The one between the two series that would give the effect that was found."""


def first_stage_f(covariance: Floats, proxy: int, proxies: list[int], n_rows: int) -> float:
    """The F statistic of the other proxies as instruments for this one, beside the cause."""

    def residual_variance(regressors: list[int]) -> float:
        places = [proxy, *regressors]
        return 1 / np.linalg.inv(covariance[np.ix_(places, places)])[0, 0]

    others = [other for other in proxies if other != proxy]
    return (residual_variance([CAUSE]) / residual_variance([CAUSE, *others]) - 1) * n_rows / len(others)


def same_step(covariance: Floats, cause: int, outcome: int, proxies: list[int]) -> SameStepEffect:
    """The effect among the innovations. Each proxy in turn is a regressor that the others instrument, and the
    estimates are averaged by their precision."""
    order = [cause, *proxies, outcome]
    gram = covariance[np.ix_(order, order)]
    n_proxies = len(proxies)

    # To first order, an estimate's error is the mean product of its effective instrument and its residual.
    # Both are linear in the series, with the weights in these rows.
    effective_instruments = np.zeros((n_proxies, len(gram)))
    residuals = np.zeros((n_proxies, len(gram)))
    estimates = np.zeros(n_proxies)
    for proxy in range(n_proxies):
        columns = np.array([0, 1 + proxy])
        instruments = np.delete(np.arange(1 + n_proxies), 1 + proxy)
        estimator = Estimator(columns, instruments)
        coefficients = estimator.solve(gram)
        cross = gram[np.ix_(instruments, columns)]
        first_stage = np.linalg.solve(gram[np.ix_(instruments, instruments)], cross)
        effective_instruments[proxy, instruments] = first_stage @ estimator.inverse(gram)[0]
        residuals[proxy, np.r_[columns, -1]] = np.r_[-coefficients, 1]
        estimates[proxy] = coefficients[0]

    # The covariance of those products, by Isserlis's theorem.
    among_instruments = effective_instruments @ gram @ effective_instruments.T
    among_residuals = residuals @ gram @ residuals.T
    across = effective_instruments @ gram @ residuals.T
    asymptotic_covariance = among_instruments * among_residuals + across * across.T

    precisions = 1 / np.diag(asymptotic_covariance)
    shares = precisions / precisions.sum()
    asymptotic_std = np.sqrt(shares @ asymptotic_covariance @ shares)
    return SameStepEffect(float(shares @ estimates), float(asymptotic_std), precisions)


def as_controls(covariance: Floats) -> tuple[float, float]:
    """For least squares with the proxies as plain controls: the effect's asymptotic standard deviation, and
    the correction that it would need if the proxies measured the driver only as well as the cause does."""
    precision = np.linalg.inv(covariance)
    least_squares = -precision[CAUSE, OUTCOME] / precision[OUTCOME, OUTCOME]
    cause_precision = precision[CAUSE, CAUSE] - precision[CAUSE, OUTCOME] ** 2 / precision[OUTCOME, OUTCOME]
    asymptotic_std = np.sqrt(cause_precision / precision[OUTCOME, OUTCOME])

    # Scale the proxies' prediction of the cause to the cause's own size. Under that assumption, the
    # difference of the two is free of the driver, and so is a valid instrument.
    with_cause = covariance[FIRST_PROXY:, CAUSE]
    slopes = np.linalg.solve(covariance[FIRST_PROXY:, FIRST_PROXY:], with_cause)
    cause_std = np.sqrt(covariance[CAUSE, CAUSE])
    prediction_std = np.sqrt(slopes @ with_cause + 1e-300)
    with_instrument = np.r_[1, 0, -slopes * cause_std / prediction_std] @ covariance
    instrumented = with_instrument[OUTCOME] / with_instrument[CAUSE]
    return float(asymptotic_std), float(instrumented - least_squares)


def placebos(covariance: Floats, effect: float, series: tuple[int, ...]) -> list[Placebo]:
    """The links from the cause to each proxy, and from each proxy to the outcome. `series` has the record's
    number for each place in the covariance."""
    # Less the cause's effect, the outcome can serve as one more proxy.
    without_effect = np.eye(len(covariance))
    without_effect[OUTCOME, CAUSE] = -effect
    covariance = without_effect @ covariance @ without_effect.T

    places = range(len(series))
    found = []
    for proxy in places[FIRST_PROXY:][:_MOST_PLACEBO_PROXIES]:
        for source, target in ((CAUSE, proxy), (proxy, OUTCOME)):
            others = [place for place in places if place not in (source, target)]
            link = same_step(covariance, source, target, others)
            found.append(Placebo(series[source], series[target], link.estimate / link.asymptotic_std))
    return found
