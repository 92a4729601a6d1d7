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

`noise` is (3, K, components + 1): weights, means and variances, where the last column is the whole mixture as
one Gaussian. `backward` walks the same steps in reverse; a name with `d` in front is the derivative of the
log-likelihood with respect to that quantity (for a weight, to its logarithm).
"""

import numpy as np

from hvcore.arrays import Bools, Floats, Ints
from hvcore.compiled import kernel, step

_HALF_LOG_2PI = 0.5 * float(np.log(2 * np.pi))
# The record of one update: its innovation and the state's share of its variance, the gain on the mean and on
# the covariance, then each component's posterior share and precision.
INNOVATION, SPREAD, _GAIN, _SHRINK, RECORD = 0, 1, 2, 3, 4
# A row's sizes: the state's before and after it, the cells that leave, the hidden series, the components and
# the branches. The usual rows (one or two hidden series, two components, no gap) are passed these as
# constants, so that the compiler unrolls their loops. That halves their cost.
_ONE_HIDDEN, _TWO_HIDDEN = (1, 1, 0, 1, 2, 2), (2, 2, 0, 2, 2, 4)


@step
def _is_usual(sizes: tuple[int, int, int, int, int, int], hidden: int) -> bool:
    return sizes[1] == hidden and sizes[3] == hidden and sizes[4] == 2


@step
def _locate(missing: Bools, t: int, depth: int, hidden: int, columns: Ints) -> tuple[int, int, int]:
    """Put each unknown X cell's place in the window into `columns`, after the hidden series' slots.

    Returns the state's size before and after row t, and how many cells leave the window with it.
    """
    observed, size, before, leaving = missing.shape[1], hidden, hidden, 0
    for age in range(depth + 1):
        before = size
        for i in range(observed):
            if missing[t - depth + age, i]:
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
def _save(tape: Floats, at: int, m: Floats, P: Floats, n: int) -> None:
    for r in range(n):
        tape[at + r] = m[r]
        for s in range(n):
            tape[at + n + r * n + s] = P[r, s]


@step
def _load(tape: Floats, at: int, m: Floats, P: Floats, n: int) -> None:
    for r in range(n):
        m[r] = tape[at + r]
        for s in range(n):
            P[r, s] = tape[at + n + r * n + s]


@step
def _copy(m: Floats, P: Floats, to_m: Floats, to_P: Floats, n: int) -> None:
    for r in range(n):
        to_m[r] = m[r]
        for s in range(n):
            to_P[r, s] = P[r, s]


@step
def _clear(m: Floats, P: Floats, n: int) -> None:
    for r in range(n):
        m[r] = 0.0
        for s in range(n):
            P[r, s] = 0.0


@step
def _mix(noise: Floats, count: int, i: int, e: float, spread: float, record: Floats) -> tuple[float, float]:
    """Weigh channel i's components given the innovation e. The density of e is factor × exp(exponent) /
    √2π."""
    exponent = -np.inf
    for c in range(count):
        precision = 1 / (spread + noise[2, i, c])
        value = -0.5 * (e - noise[1, i, c]) ** 2 * precision
        record[RECORD + c], record[RECORD + count + c] = value, precision
        exponent = value if value > exponent else exponent
    factor = 0.0
    for c in range(count):
        gap = record[RECORD + c] - exponent
        share = noise[0, i, c] * np.sqrt(record[RECORD + count + c]) * (np.exp(gap) if gap != 0 else 1.0)
        record[RECORD + c] = share
        factor += share
    gain = shrink = 0.0
    for c in range(count):
        share, precision = record[RECORD + c] / factor, record[RECORD + count + c]
        own = (e - noise[1, i, c]) * precision
        record[RECORD + c] = share
        gain += share * own
        shrink += share * (precision - own * own)
    record[INNOVATION], record[SPREAD], record[_GAIN], record[_SHRINK] = e, spread, gain, shrink + gain * gain
    return factor, exponent


@step
def _unmix(
    noise: Floats,
    count: int,
    i: int,
    record: Floats,
    dlog: float,
    dgain: float,
    dshrink: float,
    dnoise: Floats,
) -> tuple[float, float]:
    """The reverse of `_mix`. Returns the derivatives with respect to the prediction and the spread."""
    e, gain = record[INNOVATION], record[_GAIN]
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
def _forward_row(
    sizes: tuple[int, int, int, int, int, int], table: Floats, missing: Bools, t: int, coefficients: Floats,
    noise: Floats, branches: Ints, columns: Ints, vectors: Floats, matrices: Floats, tape: Floats,
    records: Floats,
) -> float:  # fmt: skip
    """Filter row t, with the state in vectors[0] and matrices[0]. Returns the row's log-likelihood.

    The tape gets the old state, the merged mean, then for each branch: its weight, its final state, and
    cov(state, prediction) for each channel.
    """
    before, after, leaving, hidden, count, n_branches = sizes
    (channels, width), observed = coefficients.shape, missing.shape[1]
    depth = width // channels - 1
    m, bm, known, exponents = vectors[0], vectors[1], vectors[2], vectors[3]
    P, bP = matrices[0], matrices[1]
    first = (t - depth) * channels
    for i in range(channels):
        total = 0.0
        for w in range(width):
            total += coefficients[i, w] * table[np.uint64(first + w)]
        known[i] = total

    _save(tape, 0, m, P, before)
    _point_at_hidden(columns, depth - 1, observed, hidden)
    for j in range(hidden):
        bm[j] = known[observed + j]
        for r in range(before):
            bm[j] += coefficients[observed + j, columns[r]] * m[r]
            total = 0.0
            for s in range(before):
                total += coefficients[observed + j, columns[s]] * P[r, s]
            bP[j, r] = total
    for j in range(hidden):
        m[j] = bm[j]
        for r in range(j + 1):
            total = 0.0
            for s in range(before):
                total += coefficients[observed + r, columns[s]] * bP[j, s]
            P[j, r] = P[r, j] = total
        for r in range(hidden, before):
            P[j, r] = P[r, j] = bP[j, r]
    _point_at_hidden(columns, depth, observed, hidden)

    merged = before * (before + 1)
    stride = 1 + after * (after + 1 + observed)
    top = -np.inf
    for b in range(n_branches):
        at = merged + after + b * stride
        _copy(m, P, bm, bP, before)
        weight, exponent, n = 1.0, 0.0, before
        for j in range(hidden):
            weight *= noise[0, observed + j, branches[b, j]]
            bm[j] += noise[1, observed + j, branches[b, j]]
            bP[j, j] += noise[2, observed + j, branches[b, j]]
        for i in range(observed):
            h = at + 1 + after * (after + 1 + i)
            prediction, spread = known[i], 0.0
            for r in range(n):
                total = 0.0
                for s in range(n):
                    total += bP[r, s] * coefficients[i, columns[s]]
                tape[h + r] = total
                prediction += coefficients[i, columns[r]] * bm[r]
                spread += coefficients[i, columns[r]] * total
            if after > before and missing[t, i]:
                bm[n], bP[n, n] = prediction + noise[1, i, count], spread + noise[2, i, count]
                for r in range(n):
                    bP[n, r] = bP[r, n] = tape[h + r]
                n += 1
                continue
            record = records[b, i]
            factor, power = _mix(noise, count, i, table[t * channels + i] - prediction, spread, record)
            weight, exponent = weight * factor, exponent + power - _HALF_LOG_2PI
            if weight < 1e-200:
                weight, exponent = 1.0, exponent + np.log(weight)
            for r in range(n):
                bm[r] += record[_GAIN] * tape[h + r]
                for s in range(n):
                    bP[r, s] -= record[_SHRINK] * (tape[h + r] * tape[h + s])
        tape[at], exponents[b] = weight, exponent
        top = exponent if exponent > top else top
        _save(tape, at + 1, bm, bP, after)

    density = 0.0
    for b in range(n_branches):
        at = merged + after + b * stride
        tape[at] *= np.exp(exponents[b] - top) if exponents[b] != top else 1.0
        density += tape[at]
    for r in range(after):
        tape[merged + r] = 0.0
    for b in range(n_branches):
        at = merged + after + b * stride
        tape[at] /= density
        for r in range(after):
            tape[merged + r] += tape[at] * tape[at + 1 + r]
    for r in range(after - leaving):
        u = r if r < hidden else r + leaving
        m[r] = tape[merged + u]
        for s in range(r + 1):
            v = s if s < hidden else s + leaving
            total = 0.0
            for b in range(n_branches):
                at = merged + after + b * stride + 1
                apart = (tape[at + u] - tape[merged + u]) * (tape[at + v] - tape[merged + v])
                total += tape[at - 1] * (tape[at + after + u * after + v] + apart)
            P[r, s] = P[s, r] = total
    return top + np.log(density)


@step
def _backward_row(
    sizes: tuple[int, int, int, int, int, int], table: Floats, missing: Bools, t: int, coefficients: Floats,
    noise: Floats, branches: Ints, columns: Ints, vectors: Floats, matrices: Floats, tape: Floats,
    records: Floats, dcoefficients: Floats, dnoise: Floats, smoothed: Floats,
) -> None:  # fmt: skip
    """Turn vectors[0] and matrices[0], the derivatives by the state after row t, into those before it."""
    before, after, leaving, hidden, count, n_branches = sizes
    (channels, width), observed = coefficients.shape, missing.shape[1]
    depth = width // channels - 1
    dm, bm, dknown, dweights = vectors[0], vectors[1], vectors[2], vectors[3]
    dbm, dh, sum_dm = vectors[4], vectors[5], vectors[6]
    dP, bP, dbP, sum_dP = matrices[0], matrices[1], matrices[2], matrices[3]
    merged, stride, kept = before * (before + 1), 1 + after * (after + 1 + observed), after - leaving
    _point_at_hidden(columns, depth, observed, hidden)
    _clear(sum_dm, sum_dP, before)
    for i in range(channels):
        dknown[i] = 0.0
    for j in range(hidden):
        smoothed[j] = tape[merged + j]

    average = 0.0
    for b in range(n_branches):
        at, total = merged + after + b * stride + 1, 0.0
        for r in range(kept):
            u = r if r < hidden else r + leaving
            total += dm[r] * (tape[at + u] - tape[merged + u])
            for s in range(kept):
                v = s if s < hidden else s + leaving
                apart = (tape[at + u] - tape[merged + u]) * (tape[at + v] - tape[merged + v])
                covariance = tape[at + after + u * after + v] + apart
                total += dP[r, s] * covariance
                if r < hidden:  # The smoothed mean is the filtered one, plus covariance × this derivative.
                    smoothed[r] += tape[at - 1] * covariance * dm[s]
        dweights[b] = total
        average += tape[at - 1] * total

    for b in range(n_branches):
        at = merged + after + b * stride
        share, n = tape[at], after
        dlog = share * (1 + dweights[b] - average)
        _load(tape, at + 1, bm, bP, after)
        _clear(dbm, dbP, after)
        for r in range(kept):
            u, total = r if r < hidden else r + leaving, dm[r]
            for s in range(kept):
                v = s if s < hidden else s + leaving
                total += 2 * dP[r, s] * (bm[v] - tape[merged + v])
                dbP[u, v] = share * dP[r, s]
            dbm[u] = share * total
        for i in range(observed - 1, -1, -1):
            h = at + 1 + after * (after + 1 + i)
            if after > before and missing[t, i]:
                n -= 1
                dprediction, dspread = dbm[n], dbP[n, n]
                dnoise[1, i, count] += dprediction
                dnoise[2, i, count] += dspread
                for r in range(n):
                    dh[r] = 2 * dbP[n, r]
            else:
                record = records[b, i]
                dgain = dshrink = 0.0
                for r in range(n):
                    total = 0.0
                    for s in range(n):
                        total += dbP[r, s] * tape[h + s]
                        bP[r, s] += record[_SHRINK] * (tape[h + r] * tape[h + s])
                    bm[r] -= record[_GAIN] * tape[h + r]
                    dgain += dbm[r] * tape[h + r]
                    dshrink -= total * tape[h + r]
                    dh[r] = record[_GAIN] * dbm[r] - 2 * record[_SHRINK] * total
                dprediction, dspread = _unmix(noise, count, i, record, dlog, dgain, dshrink, dnoise)
            dknown[i] += dprediction
            for r in range(n):
                dh[r] += dspread * coefficients[i, columns[r]]
            for r in range(n):
                own = coefficients[i, columns[r]]
                total = dspread * tape[h + r] + dprediction * bm[r]
                for s in range(n):
                    total += bP[r, s] * dh[s]
                    dbP[r, s] += 0.5 * (dh[r] * coefficients[i, columns[s]] + dh[s] * own)
                dcoefficients[i, columns[r]] += total
                dbm[r] += dprediction * own
        for j in range(hidden):
            dnoise[0, observed + j, branches[b, j]] += dlog
            dnoise[1, observed + j, branches[b, j]] += dbm[j]
            dnoise[2, observed + j, branches[b, j]] += dbP[j, j]
        for r in range(before):
            sum_dm[r] += dbm[r]
            for s in range(before):
                sum_dP[r, s] += dbP[r, s]

    # The prediction was (m, P) -> (T m, T P T'), where T's first rows are the hidden series' coefficients.
    _load(tape, 0, bm, bP, before)
    _point_at_hidden(columns, depth - 1, observed, hidden)
    for r in range(before):
        for s in range(before):
            total = sum_dP[r, s] if s >= hidden else 0.0
            for j in range(hidden):
                total += sum_dP[r, j] * coefficients[observed + j, columns[s]]
            dbP[r, s] = total
    for r in range(before):
        dm[r] = sum_dm[r] if r >= hidden else 0.0
        for s in range(before):
            dP[r, s] = dbP[r, s] if r >= hidden else 0.0
        for j in range(hidden):
            own = coefficients[observed + j, columns[r]]
            dm[r] += own * sum_dm[j]
            total = sum_dm[j] * bm[r]
            for s in range(before):
                dP[r, s] += own * dbP[j, s]
                total += 2 * dbP[j, s] * bP[s, r]
            dcoefficients[observed + j, columns[r]] += total
    for j in range(hidden):
        dknown[observed + j] = sum_dm[j]
    first = (t - depth) * channels
    for i in range(channels):
        for w in range(width):
            dcoefficients[i, w] += dknown[i] * table[np.uint64(first + w)]


@kernel
def forward(
    table: Floats, missing: Bools, rows: Ints, opens: Bools, places: Ints, coefficients: Floats,
    noise: Floats, branches: Ints, start_mean: Floats, start_covariance: Floats, columns: Ints,
    vectors: Floats, matrices: Floats, tape: Floats, records: Floats, log_densities: Floats,
) -> None:  # fmt: skip
    """Filter `rows`. A row that `opens` a segment starts afresh; row n's tape begins at places[n]."""
    hidden, depth = branches.shape[1], coefficients.shape[1] // len(coefficients) - 1
    for n in range(len(rows)):
        before, after, leaving = _locate(missing, rows[n], depth, hidden, columns)
        if opens[n]:
            _copy(start_mean, start_covariance, vectors[0], matrices[0], before)
        sizes = (before, after, leaving, hidden, noise.shape[2] - 1, len(branches))
        work = (columns, vectors, matrices, tape[places[n] :], records[n])
        if _is_usual(sizes, 1):
            log_densities[n] = _forward_row(
                _ONE_HIDDEN, table, missing, rows[n], coefficients, noise, branches, *work
            )
        elif _is_usual(sizes, 2):
            log_densities[n] = _forward_row(
                _TWO_HIDDEN, table, missing, rows[n], coefficients, noise, branches, *work
            )
        else:
            log_densities[n] = _forward_row(
                sizes, table, missing, rows[n], coefficients, noise, branches, *work
            )


@kernel
def backward(
    table: Floats, missing: Bools, rows: Ints, opens: Bools, places: Ints, coefficients: Floats,
    noise: Floats, branches: Ints, dstart_mean: Floats, dstart_covariance: Floats, columns: Ints,
    vectors: Floats, matrices: Floats, tape: Floats, records: Floats, groups: Ints, dcoefficients: Floats,
    dnoise: Floats, smoothed: Floats,
) -> None:  # fmt: skip
    """Add row n's part of the gradient to entry groups[n] of `dcoefficients` and `dnoise`, and smooth Z."""
    hidden, depth = branches.shape[1], coefficients.shape[1] // len(coefficients) - 1
    for n in range(len(rows) - 1, -1, -1):
        before, after, leaving = _locate(missing, rows[n], depth, hidden, columns)
        sizes = (before, after, leaving, hidden, noise.shape[2] - 1, len(branches))
        work = (
            columns, vectors, matrices, tape[places[n] :], records[n], dcoefficients[groups[n]],
            dnoise[groups[n]], smoothed[n],
        )  # fmt: skip
        if _is_usual(sizes, 1):
            _backward_row(_ONE_HIDDEN, table, missing, rows[n], coefficients, noise, branches, *work)
        elif _is_usual(sizes, 2):
            _backward_row(_TWO_HIDDEN, table, missing, rows[n], coefficients, noise, branches, *work)
        else:
            _backward_row(sizes, table, missing, rows[n], coefficients, noise, branches, *work)
        if opens[n]:
            for r in range(before):
                dstart_mean[r] += vectors[0, r]
                for s in range(before):
                    dstart_covariance[r, s] += matrices[0, r, s]
            _clear(vectors[0], matrices[0], len(matrices[0]))
