"""The proximal estimator within one step, where one driver is shared by the series' surprises.

Each `covariance` is of the surprises of the cause, the outcome and the proxies, in that order.
"""

from typing import NamedTuple

import numpy as np

from hvcore.regression.ardl.estimator import Estimator
from hvcore.support.arrays import Floats

_MOST_TRIED = 20
"""Of the proxies, for placebos. It bounds the time."""


class Placebo(NamedTuple):
    source: int
    target: int
    misfit: float
    """The correlation, of what the driver leaves of the two, that would give the effect that was found."""


def first_stage_f(covariance: Floats, proxy: int, proxies: list[int], count: int) -> float:
    def left(given: list[int]) -> float:
        return 1 / np.linalg.inv(covariance[np.ix_([proxy, *given], [proxy, *given])])[0, 0]

    others = [other for other in proxies if other != proxy]
    return (left([0]) / left([0, *others]) - 1) * count / len(others)


def same_step(
    covariance: Floats, cause: int, outcome: int, proxies: list[int]
) -> tuple[float, float, Floats]:
    """The effect among the surprises, how far a misfit of 1 would move it, and each stand-in's precision."""
    order = [cause, *proxies, outcome]
    gram, count = covariance[np.ix_(order, order)], len(proxies)
    effects, (errors, tools) = np.zeros(count), np.zeros((2, count, len(gram)))
    for i in range(count):
        columns, instruments = np.array([0, 1 + i]), np.delete(np.arange(1 + count), 1 + i)
        first = np.linalg.solve(gram[np.ix_(instruments, instruments)], gram[np.ix_(instruments, columns)])
        tools[i, instruments] = first @ Estimator(columns, instruments).inverse(gram)[0]
        errors[i, np.r_[columns, -1]] = np.r_[-Estimator(columns, instruments).solve(gram), 1]
        effects[i] = -errors[i, 0]
    # Each estimate's error is the product of its own instrument and its own error (Isserlis).
    joint = (tools @ gram @ tools.T) * (errors @ gram @ errors.T) + (c := tools @ gram @ errors.T) * c.T
    precisions = 1 / np.diag(joint)
    shares = precisions / precisions.sum()
    return float(shares @ effects), float(np.sqrt(shares @ joint @ shares)), precisions


def as_controls(covariance: Floats) -> tuple[float, float]:
    """With the proxies as plain controls: how far a misfit of 1 would move the effect, and how far it would
    move if they were as noisy a sign of the driver as the cause is. Then the cause, less its prediction from
    them scaled to its own size, is free of the driver."""
    inverse, spread = np.linalg.inv(covariance), np.sqrt(covariance[0, 0])
    asymptotic_std = np.sqrt((inverse[0, 0] - inverse[0, 1] ** 2 / inverse[1, 1]) / inverse[1, 1])
    weights = np.linalg.solve(covariance[2:, 2:], covariance[2:, 0])
    freed = np.r_[1, 0, -weights * spread / np.sqrt(weights @ covariance[2:, 0] + 1e-300)] @ covariance
    return float(asymptotic_std), float(freed[1] / freed[0] + inverse[0, 1] / inverse[1, 1])


def placebos(covariance: Floats, effect: float, series: tuple[int, ...]) -> list[Placebo]:
    """Less the cause's effect, the outcome is one more sibling."""
    freed = np.eye(len(covariance))
    freed[1, 0] = -effect
    covariance, found = freed @ covariance @ freed.T, []
    for proxy in range(2, min(len(series), 2 + _MOST_TRIED)):
        for ends in ((0, proxy), (proxy, 1)):
            size, asymptotic_std, _ = same_step(
                covariance, *ends, [i for i in range(len(series)) if i not in ends]
            )
            found.append(Placebo(series[ends[0]], series[ends[1]], size / asymptotic_std))
    return found
