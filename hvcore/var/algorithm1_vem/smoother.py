"""The Gaussian q(z), from its banded precision matrix, in time and memory linear in the rows."""

import numpy as np

from hvcore.support.arrays import Floats
from hvcore.support.compiled import kernel


@kernel
def _solve(band: Floats, linear: Floats, column: Floats, widths: tuple[int, ...]) -> float:
    width, size = len(widths), band.shape[1]
    log_det, product = 0.0, 1.0
    for n in range(size):
        product *= band[0, n]
        if not 1e-100 < product < 1e100:
            log_det, product = log_det + np.log(product), 1.0
        inverse = 1 / band[0, n]
        for d in range(1, width):
            if n + d < size:
                factor = band[d, n] * inverse
                for e in range(d, width):
                    band[e - d, n + d] -= factor * band[e, n]
                linear[n + d] -= factor * linear[n]
                band[d, n] = factor
        band[0, n] = inverse
    for n in range(size - 1, -1, -1):
        reach = min(width, size - n)
        mean, variance = linear[n] * band[0, n], band[0, n]
        for d in range(1, width):
            column[d] = band[d, n]
        for d in range(1, width):
            if d < reach:
                total = 0.0
                for e in range(1, width):
                    if e < reach:
                        total -= column[e] * band[abs(d - e), n + min(d, e)]
                band[d, n] = total
                mean -= column[d] * linear[n + d]
                variance -= column[d] * total
        linear[n], band[0, n] = mean, variance
    return log_det + np.log(product)


def solve_banded_gaussian(band: Floats, linear: Floats) -> float:
    """Moments of the density ∝ exp(-z'Jz/2 + h'z), where band[d, n] = J[n, n + d] and h is `linear`.

    Overwrites `linear` with the mean and band[d, n] with cov(z_n, z_n+d), and returns log det J. With
    J = L diag(pivots) L', the band of the inverse follows from L alone (Takahashi's recurrence).
    """
    # A tuple's length is part of its type, so each bandwidth compiles with its short loops unrolled.
    return _solve(band, linear, np.empty(len(band)), (0,) * len(band))
