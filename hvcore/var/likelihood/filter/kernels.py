"""The Gaussian-sum filter and its gradient. The two share a tape, and must change together.

Row t of the table holds y_t = (X_t, Z_t-1), with 0 in every cell that is unknown. Each entry of y_t is linear
in the window y_t-depth ... y_t, plus mixture noise. Lags, same-step effects and fixed zeros are all just
entries of `coefficients`, and a missing cell is handled as a hidden one is.

The state is one Gaussian over the window's unknown cells: the newest Z, then the missing X, oldest first.
One row of the filter:

1. predicts Z, and splits into one branch for each combination of the hidden noise's components;
2. in each branch takes the observed channels in turn, merging a channel's components by their moments at
   once (so the cost is linear in K_X), or adding the channel to the state if its cell is missing;
3. merges the branches by their moments, and forgets the cells that leave the window.

Each step does so for one row of every lane. A cell is in the state if it is `missing` in any lane; `seen` is
1 in the lanes that have it, and there its entries are zero.

`noise` is (3, K, components + 1): weights, means and variances, where the last column is the whole mixture as
one Gaussian. `backward` walks the same steps in reverse; a name with `d` in front is the derivative of the
log-likelihood with respect to that quantity (for a weight, to its logarithm).
"""

from typing import NamedTuple

import numpy as np

from hvcore.support.arrays import Bools, Floats, Ints
from hvcore.support.compiled import kernel, step
from hvcore.var.likelihood.lanes.vectors import Vector, Vectors, as_vectors, exceeds, exp, larger, sqrt

_HALF_LOG_2PI = 0.5 * float(np.log(2 * np.pi))
# The record of one update: its innovation and the state's share of its variance, the gain on the mean and on
# the covariance, then each component's posterior share and precision.
INNOVATION, SPREAD, _GAIN, _SHRINK, RECORD = 0, 1, 2, 3, 4


class RowVectors(NamedTuple):
    """A chunk of the rows, as vectors."""

    cells: Floats
    seen: Floats
    opens: Floats
    """1 in the lanes where a segment begins, which take the state `start`."""
    missing: Bools
    places: Ints
    """Where each step's tape begins, with the state before it."""


class Parameters(NamedTuple):
    coefficients: Floats
    spans: Ints
    """The range of each channel's coefficients on observed cells."""
    noise: Floats
    branches: Ints
    start: Floats


class Work(NamedTuple):
    """Memory. `forward` leaves the last two for `backward`."""

    columns: Ints
    vectors: Floats
    matrices: Floats
    records: Floats
    tape: Floats


class Gradient(NamedTuple):
    """Step t adds its part to entry groups[t] of `dcoefficients` and `dnoise`."""

    groups: Ints
    dstart: Floats
    dcoefficients: Floats
    dnoise: Floats
    smoothed: Floats
    """Z, given all rows."""


@step
def _locate(missing: Bools, t: int, depth: int, hidden: int, columns: Ints) -> tuple[int, int, int]:
    """Put each unknown X cell's place in the window into `columns`, after the hidden series' slots.

    Returns the state's size before and after step t, and how many cells leave the window with it.
    """
    observed, size, before, leaving = missing.shape[1], hidden, hidden, 0
    for age in range(depth + 1):
        before = size
        for i in range(observed):
            if missing[t + age, i]:
                columns[size] = age * (observed + hidden) + i
                size += 1
        if age == 0:
            leaving = size - hidden
    return before, size, leaving


@step
def _point_at_hidden(columns: Ints, age: int, observed: int, hidden: int) -> None:
    for j in range(hidden):
        columns[j] = age * (observed + hidden) + observed + j


@step
def _save(tape: Vectors, at: int, m: Vectors, P: Vectors, n: int) -> None:
    for r in range(n):
        tape[at + r] = m[r]
        for s in range(n):
            tape[at + n + r * n + s] = P[r, s]


@step
def _load(tape: Vectors, at: int, m: Vectors, P: Vectors, n: int) -> None:
    for r in range(n):
        m[r] = tape[at + r]
        for s in range(n):
            P[r, s] = tape[at + n + r * n + s]


@step
def _clear(m: Vectors, P: Vectors, n: int) -> None:
    for r in range(n):
        m[r] = 0.0
        for s in range(n):
            P[r, s] = 0.0


@step
def _mix(
    noise: Floats, i: int, e: Vector, spread: Vector, seen: Vector, record: Vectors
) -> tuple[Vector, Vector]:
    """Weigh channel i's components given the innovation e. The density of e is factor × exp(exponent)."""
    count, exponent = noise.shape[2] - 1, -np.inf
    for c in range(count):
        precision, apart = 1 / (spread + noise[2, i, c]), e - noise[1, i, c]
        value = -0.5 * apart * apart * precision
        record[RECORD + c], record[RECORD + count + c] = value, precision
        exponent = larger(value, exponent)
    factor = gain = shrink = 0.0
    for c in range(count):
        precision = record[RECORD + count + c]
        record[RECORD + c] = share = noise[0, i, c] * sqrt(precision) * exp(record[RECORD + c] - exponent)
        own = (e - noise[1, i, c]) * precision
        factor += share
        gain += share * own
        shrink += share * (precision - own * own)
    scale = seen / factor
    for c in range(count):
        record[RECORD + c] *= scale
    gain *= scale
    record[INNOVATION], record[SPREAD] = e, spread
    record[_GAIN], record[_SHRINK] = gain, shrink * scale + gain * gain
    return seen * factor + (1 - seen), seen * (exponent - _HALF_LOG_2PI)


@step
def _unmix(
    noise: Floats, i: int, record: Vectors, dlog: Vector, dgain: Vector, dshrink: Vector, dnoise: Vectors
) -> tuple[Vector, Vector]:
    """The reverse of `_mix`. Returns the derivatives with respect to the prediction and the spread."""
    count, e, gain = noise.shape[2] - 1, record[INNOVATION], record[_GAIN]
    dgain += 2 * gain * dshrink
    average = dgain * gain + dshrink * (record[_SHRINK] - gain * gain)
    dprediction = dspread = 0.0
    for c in range(count):
        share, precision = record[RECORD + c], record[RECORD + count + c]
        own = (e - noise[1, i, c]) * precision
        curve = precision - own * own
        dweight = share * (dlog + dgain * own + dshrink * curve - average)
        down = share * (dgain - 2 * dshrink * own)
        dmean = dweight * own - down * precision
        dvariance = -0.5 * dweight * curve - precision * (down * own + dshrink * share * precision)
        dnoise[0, i, c] += dweight
        dnoise[1, i, c] += dmean
        dnoise[2, i, c] += dvariance
        dprediction += dmean
        dspread += dvariance
    return dprediction, dspread


@step
def _predict(
    coefficients: Floats, columns: Ints, known: Vectors, n: int, hidden: int, m: Vectors, P: Vectors,
    new_m: Vectors, new_P: Vectors,
) -> None:  # fmt: skip
    """Replace the hidden series in (m, P) by their next values, without their noise."""
    observed = len(coefficients) - hidden
    for j in range(hidden):
        new_m[j] = known[observed + j]
        for r in range(n):
            new_m[j] += coefficients[observed + j, columns[r]] * m[r]
            total = 0.0
            for s in range(n):
                total += coefficients[observed + j, columns[s]] * P[r, s]
            new_P[j, r] = total
    for j in range(hidden):
        m[j] = new_m[j]
        for r in range(j + 1):
            total = 0.0
            for s in range(n):
                total += coefficients[observed + r, columns[s]] * new_P[j, s]
            P[j, r] = P[r, j] = total
        for r in range(hidden, n):
            P[j, r] = P[r, j] = new_P[j, r]


@step
def _unpredict(
    coefficients: Floats, columns: Ints, n: int, hidden: int, m: Vectors, P: Vectors, dnew_m: Vectors,
    dnew_P: Vectors, half: Vectors, dm: Vectors, dP: Vectors, dcoefficients: Vectors,
) -> None:  # fmt: skip
    """The prediction was (m, P) -> (T m, T P T'), where T's first rows are the hidden series'
    coefficients."""
    observed = len(coefficients) - hidden
    for r in range(n):
        for s in range(n):
            total = dnew_P[r, s] if s >= hidden else 0.0
            for j in range(hidden):
                total += dnew_P[r, j] * coefficients[observed + j, columns[s]]
            half[r, s] = total
    for r in range(n):
        dm[r] = dnew_m[r] if r >= hidden else 0.0
        for s in range(n):
            dP[r, s] = half[r, s] if r >= hidden else 0.0
        for j in range(hidden):
            own = coefficients[observed + j, columns[r]]
            dm[r] += own * dnew_m[j]
            total = dnew_m[j] * m[r]
            for s in range(n):
                dP[r, s] += own * half[j, s]
                total += 2 * half[j, s] * P[s, r]
            dcoefficients[observed + j, columns[r]] += total


@step
def _observe(
    table: Vectors, seen: Vectors, missing: Bools, t: int, first: int, coefficients: Floats, noise: Floats,
    columns: Ints, known: Vectors, n: int, after: int, m: Vectors, P: Vectors, tape: Vectors, h: int,
    records: Vectors,
) -> tuple[Vector, Vector]:  # fmt: skip
    """Take one branch through the cells of the table from `first` on. Their density is weight ×
    exp(exponent). From h on, the tape gets cov(state, prediction) for each."""
    weight, exponent = 1.0, 0.0
    for i in range(missing.shape[1]):
        prediction, spread, record = known[i], 0.0, records[i]
        for r in range(n):
            total = 0.0
            for s in range(n):
                total += P[r, s] * coefficients[i, columns[s]]
            tape[h + r] = total
            prediction += coefficients[i, columns[r]] * m[r]
            spread += coefficients[i, columns[r]] * total
        factor, power = _mix(noise, i, table[first + i] - prediction, spread, seen[i], record)
        weight, exponent, gain, shrink = weight * factor, exponent + power, record[_GAIN], record[_SHRINK]
        for r in range(n):
            m[r] += gain * tape[h + r]
            for s in range(n):
                P[r, s] -= shrink * (tape[h + r] * tape[h + s])
        if missing[t, i]:
            lacks = 1 - seen[i]
            m[n], P[n, n] = lacks * (prediction + noise[1, i, -1]), lacks * (spread + noise[2, i, -1])
            for r in range(n):
                P[n, r] = P[r, n] = lacks * tape[h + r]
            n += 1
        h += after
    return weight, exponent


@step
def _unobserve(
    seen: Vectors, missing: Bools, t: int, coefficients: Floats, noise: Floats, columns: Ints, after: int,
    m: Vectors, P: Vectors, tape: Vectors, first: int, records: Vectors, dlog: Vector, dm: Vectors,
    dP: Vectors, dh: Vectors, dknown: Vectors, dcoefficients: Vectors, dnoise: Vectors,
) -> None:  # fmt: skip
    n, whole = after, noise.shape[2] - 1
    for i in range(missing.shape[1] - 1, -1, -1):
        h, record, is_missing = first + i * after, records[i], missing[t, i]
        n -= is_missing
        gain, shrink = record[_GAIN], record[_SHRINK]
        dgain = dshrink = 0.0
        for r in range(n):
            total = 0.0
            for s in range(n):
                total += dP[r, s] * tape[h + s]
                P[r, s] += shrink * (tape[h + r] * tape[h + s])
            m[r] -= gain * tape[h + r]
            dgain += dm[r] * tape[h + r]
            dshrink -= total * tape[h + r]
            dh[r] = gain * dm[r] - 2 * shrink * total
        dprediction, dspread = _unmix(noise, i, record, dlog, dgain, dshrink, dnoise)
        if is_missing:
            lacks = 1 - seen[i]
            dprediction += lacks * dm[n]
            dspread += lacks * dP[n, n]
            dnoise[1, i, whole] += lacks * dm[n]
            dnoise[2, i, whole] += lacks * dP[n, n]
            for r in range(n):
                dh[r] += 2 * lacks * dP[n, r]
        dknown[i] += dprediction
        for r in range(n):
            dh[r] += dspread * coefficients[i, columns[r]]
        for r in range(n):
            own = coefficients[i, columns[r]]
            total = dspread * tape[h + r] + dprediction * m[r]
            for s in range(n):
                total += P[r, s] * dh[s]
                dP[r, s] += 0.5 * (dh[r] * coefficients[i, columns[s]] + dh[s] * own)
            dcoefficients[i, columns[r]] += total
            dm[r] += dprediction * own


@step
def _merge(
    tape: Vectors, merged: int, stride: int, branches: int, after: int, leaving: int, hidden: int, m: Vectors,
    P: Vectors,
) -> None:  # fmt: skip
    """From `merged` on, the tape has the merged mean, then for each branch its share and its final state."""
    for r in range(after):
        total = 0.0
        for b in range(branches):
            at = merged + after + b * stride
            total += tape[at] * tape[at + 1 + r]
        tape[merged + r] = total
    for r in range(after - leaving):
        u = r if r < hidden else r + leaving
        m[r] = tape[merged + u]
        for s in range(r + 1):
            v, total = s if s < hidden else s + leaving, 0.0
            for b in range(branches):
                at = merged + after + b * stride + 1
                apart = (tape[at + u] - tape[merged + u]) * (tape[at + v] - tape[merged + v])
                total += tape[at - 1] * (tape[at + after + u * after + v] + apart)
            P[r, s] = P[s, r] = total


@step
def _by_shares(
    tape: Vectors, merged: int, stride: int, branches: int, after: int, leaving: int, hidden: int,
    dm: Vectors, dP: Vectors, dshares: Vectors, smoothed: Vectors,
) -> Vector:  # fmt: skip
    """The derivative of `_merge` by each share. Returns their average."""
    average = 0.0
    for b in range(branches):
        at, total = merged + after + b * stride + 1, 0.0
        for r in range(after - leaving):
            u = r if r < hidden else r + leaving
            total += dm[r] * (tape[at + u] - tape[merged + u])
            for s in range(after - leaving):
                v = s if s < hidden else s + leaving
                apart = (tape[at + u] - tape[merged + u]) * (tape[at + v] - tape[merged + v])
                covariance = tape[at + after + u * after + v] + apart
                total += dP[r, s] * covariance
                if r < hidden:  # The smoothed mean is the filtered one, plus covariance × this derivative.
                    smoothed[r] += tape[at - 1] * covariance * dm[s]
        dshares[b] = total
        average += tape[at - 1] * total
    return average


@kernel
def forward(
    rows: RowVectors, model: Parameters, work: Work, densities_: Floats, state_: Floats, settled: float
) -> bool:
    """A `Pass`. A row's density is densities[t, 0] × exp(densities[t, 1])."""
    coefficients, spans, noise, branches, start = model
    table, seen, opens = as_vectors(rows.cells), as_vectors(rows.seen), as_vectors(rows.opens)
    missing, places, columns, densities = rows.missing, rows.places, work.columns, as_vectors(densities_)
    records, tape, state = as_vectors(work.records), as_vectors(work.tape), as_vectors(state_)
    vectors, matrices = as_vectors(work.vectors), as_vectors(work.matrices)
    m, bm, known, exponents = vectors[0], vectors[1], vectors[2], vectors[3]
    P, bP, channels, observed = matrices[0], matrices[1], len(coefficients), missing.shape[1]
    hidden, depth = channels - observed, coefficients.shape[1] // channels - 1
    for t in range(len(opens)):
        before, after, leaving = _locate(missing, t, depth, hidden, columns)
        size, change = before * (before + 1), 0.0
        for e in range(size if exceeds(opens[t], 0.0) else 0):
            state[e] = opens[t] * start[e] + (1 - opens[t]) * state[e]
        for e in range(size):
            moved, tape[places[t] + e] = state[e] - tape[places[t] + e], state[e]
            change += moved * moved if settled else 0.0
        if settled and not exceeds(change, settled**2):
            return True
        for i in range(channels):
            total = 0.0
            for w in range(spans[i, 0], spans[i, 1]):
                total += coefficients[i, w] * table[t * channels + w]
            known[i] = total
        _load(state, 0, m, P, before)
        _point_at_hidden(columns, depth - 1, observed, hidden)
        _predict(coefficients, columns, known, before, hidden, m, P, bm, bP)
        _save(state, 0, m, P, before)
        _point_at_hidden(columns, depth, observed, hidden)

        merged, stride, top = places[t] + size, 1 + after * (after + 1 + observed), -np.inf
        for b in range(len(branches)):
            at, prior = merged + after + b * stride, 1.0
            _load(state, 0, bm, bP, before)
            for j in range(hidden):
                prior *= noise[0, observed + j, branches[b, j]]
                bm[j] += noise[1, observed + j, branches[b, j]]
                bP[j, j] += noise[2, observed + j, branches[b, j]]
            weight, exponent = _observe(
                table, seen[t], missing, t + depth, (t + depth) * channels, coefficients, noise, columns,
                known, before, after, bm, bP, tape, at + 1 + after * (after + 1), records[t, b],
            )  # fmt: skip
            tape[at], exponents[b], top = prior * weight, exponent, larger(exponent, top)
            _save(tape, at + 1, bm, bP, after)
        density = 0.0
        for b in range(len(branches)):
            tape[merged + after + b * stride] *= exp(exponents[b] - top)
            density += tape[merged + after + b * stride]
        densities[t, 0], densities[t, 1], scale = density, top, 1 / density
        for b in range(len(branches)):
            tape[merged + after + b * stride] *= scale
        _merge(tape, merged, stride, len(branches), after, leaving, hidden, m, P)
        _save(state, 0, m, P, after - leaving)
    return False


@kernel
def backward(
    rows: RowVectors, model: Parameters, work: Work, out: Gradient, dstate_: Floats, settled: float
) -> bool:
    """A `Pass`."""
    coefficients, spans, noise, branches, _ = model
    table, seen, opens = as_vectors(rows.cells), as_vectors(rows.seen), as_vectors(rows.opens)
    missing, places, columns, smoothed = rows.missing, rows.places, work.columns, as_vectors(out.smoothed)
    records, tape, dstate = as_vectors(work.records), as_vectors(work.tape), as_vectors(dstate_)
    vectors, matrices, dstart = as_vectors(work.vectors), as_vectors(work.matrices), as_vectors(out.dstart)
    dm, bm, dknown, dshares = vectors[0], vectors[1], vectors[2], vectors[3]
    dbm, dh, sum_dm = vectors[4], vectors[5], vectors[6]
    dP, bP, dbP, sum_dP = matrices[0], matrices[1], matrices[2], matrices[3]
    channels, observed, source = len(coefficients), missing.shape[1], 0.0 if settled else 1.0
    hidden, depth = channels - observed, coefficients.shape[1] // channels - 1
    for t in range(len(opens) - 1, -1, -1):
        before, after, leaving = _locate(missing, t, depth, hidden, columns)
        kept, left, group = after - leaving, 0.0, out.groups[t]
        for e in range(kept * (kept + 1)):
            left += dstate[e] * dstate[e]
        if settled and not exceeds(left, settled**2):
            return True
        dcoefficients, dnoise = as_vectors(out.dcoefficients)[group], as_vectors(out.dnoise)[group]
        merged, stride = places[t] + before * (before + 1), 1 + after * (after + 1 + observed)
        _load(dstate, 0, dm, dP, kept)
        _point_at_hidden(columns, depth, observed, hidden)
        _clear(sum_dm, sum_dP, before)
        for i in range(observed):
            dknown[i] = 0.0
        for j in range(hidden):
            smoothed[t, j] += source * tape[merged + j]
        average = _by_shares(
            tape, merged, stride, len(branches), after, leaving, hidden, dm, dP, dshares, smoothed[t]
        )
        for b in range(len(branches)):
            at = merged + after + b * stride
            share = tape[at]
            dlog = share * (source + dshares[b] - average)
            _load(tape, at + 1, bm, bP, after)
            _clear(dbm, dbP, after)
            for r in range(kept):
                u, total = r if r < hidden else r + leaving, dm[r]
                for s in range(kept):
                    v = s if s < hidden else s + leaving
                    total += 2 * dP[r, s] * (bm[v] - tape[merged + v])
                    dbP[u, v] = share * dP[r, s]
                dbm[u] = share * total
            _unobserve(
                seen[t], missing, t + depth, coefficients, noise, columns, after, bm, bP, tape,
                at + 1 + after * (after + 1), records[t, b], dlog, dbm, dbP, dh, dknown, dcoefficients,
                dnoise,
            )  # fmt: skip
            for j in range(hidden):
                dnoise[0, observed + j, branches[b, j]] += dlog
                dnoise[1, observed + j, branches[b, j]] += dbm[j]
                dnoise[2, observed + j, branches[b, j]] += dbP[j, j]
            for r in range(before):
                sum_dm[r] += dbm[r]
                for s in range(before):
                    sum_dP[r, s] += dbP[r, s]

        _load(tape, places[t], bm, bP, before)
        _point_at_hidden(columns, depth - 1, observed, hidden)
        _unpredict(coefficients, columns, before, hidden, bm, bP, sum_dm, sum_dP, dbP, dm, dP, dcoefficients)
        for i in range(channels):
            own = dknown[i] if i < observed else sum_dm[i - observed]
            for w in range(spans[i, 0], spans[i, 1]):
                dcoefficients[i, w] += own * table[t * channels + w]
        _save(dstate, 0, dm, dP, before)
        for e in range(before * (before + 1) if exceeds(opens[t], 0.0) else 0):
            dstart[e] += opens[t] * dstate[e]
            dstate[e] *= 1 - opens[t]
    return False
