"""The linear algebra of a Gaussian system in which some cells are unknown.

Tables are (channels, rows). The shocks are a linear filter of the table,

    shocks[i, t] = Σ whitener[lag, i, j] table[j, t - lag],

and are independent, with the given `precisions`. The unknown cells are numbered row by row, so their joint
precision matrix Q is banded (Chan and Jeliazkov 2009). `band[a, d]` holds its entry (a, a - d).
"""

from typing import NamedTuple

from hvcore.support.arrays import Bools, Floats, Ints
from hvcore.support.compiled import kernel


class Unknowns(NamedTuple):
    """The unknown cells: every hidden value, and each missing one."""

    rows: Ints
    channels: Ints
    window_starts: Ints
    """For each row, the first unknown that its shocks depend on."""
    window_stops: Ints
    """For each row, one past the last."""


@kernel
def apply_filter(whitener: Floats, table: Floats, shocks: Floats) -> None:
    """Add the filtered table to `shocks`."""
    length = table.shape[1]
    for lag in range(len(whitener)):
        for i in range(len(table)):
            for j in range(len(table)):
                weight = whitener[lag, i, j]
                if weight != 0:
                    target, source = shocks[i, lag:], table[j, : length - lag]
                    for t in range(length - lag):
                        target[t] += weight * source[t]


@kernel
def project(whitener: Floats, unknowns: Unknowns, weighted: Floats, result: Floats) -> None:
    """The filter's transpose, applied to `weighted` shocks and read at the unknown cells."""
    length = weighted.shape[1]
    for a in range(len(result)):
        row, channel, total = unknowns.rows[a], unknowns.channels[a], 0.0
        for lag in range(min(len(whitener), length - row)):
            for i in range(len(weighted)):
                total += whitener[lag, i, channel] * weighted[i, row + lag]
        result[a] = total


@kernel
def factorise(whitener: Floats, unknowns: Unknowns, precisions: Floats, band: Floats) -> None:
    """Add the shocks' part to Q, whose diagonal holds the priors, and replace Q by its factors L D L'.

    D is left on the diagonal."""
    for t in range(precisions.shape[1]):
        start = unknowns.window_starts[t]
        for a in range(start, unknowns.window_stops[t]):
            lag, channel = t - unknowns.rows[a], unknowns.channels[a]
            for i in range(len(precisions)):
                weight = precisions[i, t] * whitener[lag, i, channel]
                if weight != 0:
                    for b in range(start, a + 1):
                        band[a, a - b] += weight * whitener[t - unknowns.rows[b], i, unknowns.channels[b]]

    for a in range(len(band)):
        start = unknowns.window_starts[unknowns.rows[a]]
        for b in range(start, a):
            total = band[a, a - b]
            for c in range(start, b):
                total -= band[a, a - c] * band[b, b - c]
            band[a, a - b] = total
        for b in range(start, a):
            entry = band[a, a - b] / band[b, 0]
            band[a, 0] -= entry * band[a, a - b]
            band[a, a - b] = entry


@kernel
def solve(band: Floats, unknowns: Unknowns, vector: Floats) -> None:
    """Replace the vector by Q⁻¹ times it."""
    for a in range(len(band)):
        total = vector[a]
        for b in range(unknowns.window_starts[unknowns.rows[a]], a):
            total -= band[a, a - b] * vector[b]
        vector[a] = total
    for a in range(len(band)):
        vector[a] /= band[a, 0]
    for a in range(len(band) - 1, -1, -1):
        value = vector[a]
        for b in range(unknowns.window_starts[unknowns.rows[a]], a):
            vector[b] -= band[a, a - b] * value


@kernel
def selected_inverse(band: Floats, unknowns: Unknowns, depth: int, inverse: Floats) -> None:
    """The entries of Q⁻¹ within the band, by the recursion of Takahashi, Fagan and Chin (1973)."""
    last_row = len(unknowns.window_stops) - 1
    for a in range(len(band) - 1, -1, -1):
        stop = unknowns.window_stops[min(unknowns.rows[a] + depth, last_row)]
        variance = 1 / band[a, 0]
        for b in range(a + 1, stop):
            total = 0.0
            for c in range(a + 1, b + 1):
                total -= band[c, c - a] * inverse[b, b - c]
            for c in range(b + 1, stop):
                total -= band[c, c - a] * inverse[c, c - b]
            inverse[b, b - a] = total
            variance -= band[b, b - a] * total
        inverse[a, 0] = variance


@kernel
def shock_moments(
    whitener: Floats,
    terms: Bools,
    unknowns: Unknowns,
    precisions: Floats,
    inverse: Floats,
    variances: Floats,
    cross: Floats,
) -> None:
    """Add each shock's posterior variance to `variances`. To `cross`, add its covariances with the unknowns,
    weighted by its precision and summed over the rows. `terms` marks the whitener's entries that are used."""
    for t in range(precisions.shape[1]):
        start, stop = unknowns.window_starts[t], unknowns.window_stops[t]
        for i in range(len(precisions)):
            total = 0.0
            for a in range(start, stop):
                lag, channel = t - unknowns.rows[a], unknowns.channels[a]
                if not terms[lag, i, channel]:
                    continue
                covariance = 0.0
                for b in range(start, a + 1):
                    covariance += inverse[a, a - b] * whitener[t - unknowns.rows[b], i, unknowns.channels[b]]
                for b in range(a + 1, stop):
                    covariance += inverse[b, b - a] * whitener[t - unknowns.rows[b], i, unknowns.channels[b]]
                total += covariance * whitener[lag, i, channel]
                cross[lag, i, channel] += precisions[i, t] * covariance
            variances[i, t] += total
