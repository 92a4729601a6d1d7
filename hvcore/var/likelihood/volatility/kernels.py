"""The linear algebra of a Gaussian system in which some cells are unknown.

Tables are (channels, rows). The shocks are a linear filter of the table,

    shocks[i, t] = Σ whitener[lag, i, j] table[j, t - lag],

and are independent, with the given `precisions`. The unknown cells are numbered row by row, so their joint
precision matrix Q is banded (Chan and Jeliazkov 2009). `band[a, d]` holds its entry (a, a - d).

A row's window is the unknown cells that its shocks depend on. Where rows in a run have windows of the same
shape, the innermost loop goes over those rows, since it is then long enough to be vectorised.
"""

from typing import NamedTuple

import numpy as np

from hvcore.support.arrays import Bools, Floats, Ints
from hvcore.support.compiled import kernel, step

LONGEST_RUN = 256
"""Numerical: in rows. So many fit in the processor's nearest caches."""


class Unknowns(NamedTuple):
    """The unknown cells: every hidden value, and each missing one."""

    rows: Ints
    channels: Ints
    window_starts: Ints
    """For each row, the first unknown that its shocks depend on."""
    window_stops: Ints
    """For each row, one past the last."""
    runs: Ints
    """(runs, 3): each one's first row, its length, and the unknowns that each further row adds."""


@step
def _at(index: int) -> np.uint64:
    """An index that is known not to be negative, which spares Numba a test at each use."""
    return np.uint64(index)


@kernel
def apply_filter(whitener: Floats, table: Floats, shocks: Floats, is_transposed: bool) -> None:
    """Add the filtered table to `shocks`. The filter's transpose goes the other way, and adds to `table`."""
    length = table.shape[1]
    for lag in range(len(whitener)):
        for i in range(len(shocks)):
            for j in range(len(table)):
                weight = whitener[lag, i, j]
                if weight != 0:
                    target, source = shocks[i, lag:], table[j, : length - lag]
                    if is_transposed:
                        target, source = source, target
                    for t in range(length - lag):
                        target[t] += weight * source[t]


@kernel
def project(weights: Floats, unknowns: Unknowns, columns: Floats, result: Floats) -> None:
    """The filter's transpose for many `columns`, each of one shock, read at the unknown cells. `weights` is
    (lags, channels, columns), and holds that shock's row of the whitener."""
    for a in range(len(result)):
        row, target = unknowns.rows[a], result[a]
        target[:] = 0
        for lag in range(min(len(weights), len(columns) - row)):
            weight, source = weights[lag, unknowns.channels[a]], columns[row + lag]
            for j in range(len(target)):
                target[j] += weight[j] * source[j]


@kernel
def add_shocks(whitener: Floats, unknowns: Unknowns, precisions: Floats, band: Floats, work: Floats) -> None:
    """Add the shocks' part to Q. `work` has room for a run."""
    for run in unknowns.runs:
        t, length, stride = run[0], run[1], run[2]
        start = unknowns.window_starts[t]
        for a in range(start, unknowns.window_stops[t]):
            of_a = whitener[t - unknowns.rows[a], :, unknowns.channels[a]]
            for b in range(start, a + 1):
                of_b = whitener[t - unknowns.rows[b], :, unknowns.channels[b]]
                is_empty = True
                for i in range(len(precisions)):
                    weight = of_a[i] * of_b[i]
                    if weight != 0:
                        for row in range(length):
                            before = 0.0 if is_empty else work[row]
                            work[row] = before + weight * precisions[i, _at(t + row)]
                        is_empty = False
                if not is_empty:
                    for row in range(length):
                        band[_at(a + stride * row), _at(a - b)] += work[row]


@kernel
def factorise(unknowns: Unknowns, band: Floats) -> None:
    """Replace Q by its factors L D L'. D is left on the diagonal."""
    for a in range(len(band)):
        width = a - unknowns.window_starts[_at(unknowns.rows[a])]
        pivot = band[a, 0]
        for d in range(width - 1, 0, -1):
            total = band[a, _at(d)]
            for e in range(1, width - d + 1):
                total -= band[a, _at(d + e)] * band[_at(a - d), _at(e)]
            band[a, _at(d)] = total
        for d in range(1, width + 1):
            entry = band[a, _at(d)] / band[_at(a - d), 0]
            pivot -= entry * band[a, _at(d)]
            band[a, _at(d)] = entry
        band[a, 0] = pivot


@kernel
def solve(band: Floats, unknowns: Unknowns, vector: Floats) -> None:
    """Replace the vector by Q⁻¹ times it."""
    for a in range(len(band)):
        total = vector[a]
        for d in range(a - unknowns.window_starts[_at(unknowns.rows[a])], 0, -1):
            total -= band[a, _at(d)] * vector[_at(a - d)]
        vector[a] = total
    for a in range(len(band)):
        vector[a] /= band[a, 0]
    for a in range(len(band) - 1, -1, -1):
        value = vector[_at(a)]
        for d in range(a - unknowns.window_starts[_at(unknowns.rows[_at(a)])], 0, -1):
            vector[_at(a - d)] -= band[_at(a), _at(d)] * value


@kernel
def solve_lower(band: Floats, unknowns: Unknowns, columns: Floats) -> None:
    """Replace the columns by L⁻¹ times them."""
    for a in range(len(band)):
        target = columns[a]
        for d in range(1, a - unknowns.window_starts[unknowns.rows[a]] + 1):
            entry, source = band[a, d], columns[a - d]
            for j in range(len(target)):
                target[j] -= entry * source[j]


@kernel
def selected_inverse(band: Floats, unknowns: Unknowns, depth: int, inverse: Floats) -> None:
    """The entries of Q⁻¹ within the band, by the recursion of Takahashi, Fagan and Chin (1973)."""
    last_row = len(unknowns.window_stops) - 1
    for a in range(len(band) - 1, -1, -1):
        width = unknowns.window_stops[_at(min(unknowns.rows[_at(a)] + depth, last_row))] - a
        variance = 1 / band[_at(a), 0]
        for d in range(1, width):
            total = 0.0
            for e in range(1, d + 1):
                total -= band[_at(a + e), _at(e)] * inverse[_at(a + d), _at(d - e)]
            for e in range(d + 1, width):
                total -= band[_at(a + e), _at(e)] * inverse[_at(a + e), _at(e - d)]
            inverse[_at(a + d), _at(d)] = total
            variance -= band[_at(a + d), _at(d)] * total
        inverse[_at(a), 0] = variance


@kernel
def shock_moments(
    whitener: Floats,
    terms: Bools,
    unknowns: Unknowns,
    precisions: Floats,
    inverse: Floats,
    variances: Floats,
    cross: Floats,
    work: Floats,
) -> None:
    """Add each shock's posterior variance to `variances`. To `cross`, add its covariances with the unknowns,
    weighted by its precision and summed over the rows. `terms` marks the whitener's entries that are used."""
    for run in unknowns.runs:
        t, length, stride = run[0], run[1], run[2]
        start = unknowns.window_starts[t]
        for a in range(start, unknowns.window_stops[t]):
            lag_a, channel_a = t - unknowns.rows[a], unknowns.channels[a]
            for b in range(start, a + 1):
                lag_b, channel_b = t - unknowns.rows[b], unknowns.channels[b]
                is_gathered = False
                for i in range(len(precisions)):
                    if not (terms[lag_a, i, channel_a] and terms[lag_b, i, channel_b]):
                        continue
                    if not is_gathered:
                        for row in range(length):
                            work[row] = inverse[_at(a + stride * row), _at(a - b)]
                        is_gathered = True
                    of_a, of_b = whitener[lag_a, i, channel_a], whitener[lag_b, i, channel_b]
                    weight = of_a * of_b if a == b else 2 * of_a * of_b
                    total = 0.0
                    for row in range(length):
                        variances[i, _at(t + row)] += weight * work[row]
                        total += precisions[i, _at(t + row)] * work[row]
                    cross[lag_a, i, channel_a] += of_b * total
                    if a != b:
                        cross[lag_b, i, channel_b] += of_a * total
