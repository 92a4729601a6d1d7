"""The mixtures as the filters take them, from their entries of θ, and the way back for derivatives.

These run at every step of a search, on a few dozen numbers, where NumPy's calls would cost as much as the
filter. `noise` is (3, K, components + 1): weights, means and variances, and in the last column the whole
mixture as one Gaussian.
"""

import numpy as np

from hvcore.support.arrays import Floats
from hvcore.support.compiled import kernel

_WEIGHT_COUNT = 1.0
"""Each component counts this many extra rows, so that none dies out."""
_VARIANCE_COUNT = 0.2
"""Each component counts this many extra rows, with a reference variance."""


@kernel
def unpack(theta: Floats, floors: Floats, noise: Floats) -> None:
    channels, count = noise.shape[1], noise.shape[2] - 1
    for i in range(channels):
        total = mean = variance = 0.0
        for c in range(count):
            at = channels * (count - 1) + i * count + c
            noise[0, i, c] = np.exp(theta[i * (count - 1) + c - 1]) if c else 1.0
            noise[1, i, c], noise[2, i, c] = theta[at], floors[i] + np.exp(theta[at + channels * count])
            total += noise[0, i, c]
        for c in range(count):
            noise[0, i, c] /= total
            mean += noise[0, i, c] * noise[1, i, c]
        for c in range(count):
            apart = noise[1, i, c] - mean
            variance += noise[0, i, c] * (noise[2, i, c] + apart * apart)
        noise[0, i, count], noise[1, i, count], noise[2, i, count] = 1.0, mean, variance


@kernel
def chain(noise: Floats, floors: Floats, dnoise: Floats, dtheta: Floats) -> None:
    """The reverse of `unpack`, for each entry of the derivatives' first axis. Those by the weights are by
    their logarithms."""
    channels, count = noise.shape[1], noise.shape[2] - 1
    for g in range(len(dnoise)):
        for i in range(channels):
            dmean, dvariance, total = dnoise[g, 1, i, count], dnoise[g, 2, i, count], 0.0
            for c in range(count):
                at = channels * (count - 1) + i * count + c
                weight, apart, variance = noise[0, i, c], noise[1, i, c] - noise[1, i, count], noise[2, i, c]
                dlog = dnoise[g, 0, i, c] + weight * (dmean * apart + dvariance * (variance + apart * apart))
                total += dlog
                if c:
                    dtheta[g, i * (count - 1) + c - 1] = dlog
                dtheta[g, at] = dnoise[g, 1, i, c] + weight * (dmean + 2 * dvariance * apart)
                dtheta[g, at + channels * count] = (dnoise[g, 2, i, c] + weight * dvariance) * (
                    variance - floors[i]
                )
            for c in range(1, count):
                dtheta[g, i * (count - 1) + c - 1] -= noise[0, i, c] * total


@kernel
def penalty(noise: Floats, references: Floats, observed: int, gauge: float, dnoise: Floats) -> float:
    """Weak priors on the components, and `gauge` holds each hidden noise at mean 0 and variance 1. Also takes
    the penalty's derivative from `dnoise`."""
    total, count = 0.0, noise.shape[2] - 1
    for i in range(noise.shape[1]):
        for c in range(count):
            ratio = references[i] / noise[2, i, c]
            total += 0.5 * _VARIANCE_COUNT * (ratio - np.log(ratio) - 1)
            total -= _WEIGHT_COUNT * np.log(count * noise[0, i, c])
            dnoise[0, i, c] += _WEIGHT_COUNT
            dnoise[2, i, c] += 0.5 * _VARIANCE_COUNT * (ratio - 1) / noise[2, i, c]
        if i >= observed:
            mean, log_variance = noise[1, i, count], np.log(noise[2, i, count])
            total += 0.5 * gauge * (mean * mean + log_variance * log_variance)
            dnoise[1, i, count] -= gauge * mean
            dnoise[2, i, count] -= gauge * log_variance / noise[2, i, count]
    return total
