"""A Gaussian-sum filter for any state-space form, and its gradient.

A few Gaussians describe the state's unknown entries. Each row splits every one of them into the same
branches, whose shocks have given weights, means and covariances; conditions each on the row's cells in turn;
and merges, by their moments, all that belong to one run of branches. Those are the next row's Gaussians.

A lane is a (Gaussian, branch), and lanes are the last axis of every array, so that the loops over them fill
the processor's vectors. Only the lower triangle of a lane's covariance is held. A state is (Gaussians,
2 + n, n): the log-weight in its first entry, then the mean, then the covariance.

Row t's `live` entries of (row, new state) are its recorded cells, then the new state's unknown entries;
`sizes[t]` counts the first kind and both. `known[t]` is the state before it, with 0 where that is unknown,
and `unknown[t]` lists those places, after their count. A name with `d` in front is a derivative of the
log-likelihood (for a weight, by its logarithm).
"""

import numpy as np

from hvcore.arrays import Bools, Floats, Ints
from hvcore.compiled import kernel, step

_LOG_2PI = float(np.log(2 * np.pi))
LANES = 4
"""Rows of the array `lanes`, beyond one for each cell's precision."""


@step
def _decay(x: float) -> float:
    """exp(-x), to 13 digits, and never under exp(-60). Unlike the library's, it vectorises."""
    x = -(x if x < 60 else 60.0) / 256
    y = 1 / 120 + x * (1 / 720 + x * (1 / 5040 + x * (1 / 40320 + x * (1 / 362880 + x / 3628800))))
    y = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * y))))
    for _ in range(8):
        y *= y
    return y


@step
def _predict(
    row: Floats, live: Ints, size: int, known: Floats, unknown: Ints, state: Floats, F: Floats,
    weights: Floats, offsets: Floats, Q: Floats, own: Floats, FP: Floats, mean: Floats, C: Floats,
    lanes: Floats,
) -> None:  # fmt: skip
    """Fill the lanes with the live entries' law, less the cells' values. `own` gets F's part that acts on the
    unknown entries, and in its last column what the known ones add."""
    n, count = unknown[0], np.uint64(len(weights))
    for r in range(size):
        centre = -row[live[r]] if live[r] < len(row) else 0.0
        for u in range(len(known)):
            centre += F[live[r], u] * known[u]
        own[r, -1] = centre
        for u in range(n):
            own[r, u] = F[live[r], unknown[1 + u]]
    for p in range(len(state)):
        at = np.uint64(p) * count
        for b in range(count):
            lanes[0, at + b], lanes[1, at + b] = weights[b] * weights[b], -2 * state[p, 0, 0]
        for r in range(size):
            centre, added = own[r, -1], offsets[live[r]]
            for u in range(n):
                centre += own[r, u] * state[p, 1, u]
                total = 0.0
                for v in range(n):
                    total += own[r, v] * state[p, 2 + u, v]
                FP[p, r, u] = total
            for b in range(count):
                mean[r, at + b] = centre + added[b]
            for s in range(r + 1):
                total, added = 0.0, Q[live[r], live[s]]
                for u in range(n):
                    total += FP[p, r, u] * own[s, u]
                for b in range(count):
                    C[r, s, at + b] = total + added[b]


@step
def _condition(seen: int, size: int, mean: Floats, C: Floats, lanes: Floats) -> float:
    """Returns the row's log-likelihood, and leaves each lane's share in lanes[0]. For cell i, mean[i] is
    minus its innovation, column i of C is as at its turn, and lanes[LANES + i] is its precision."""
    shares, squares, gain, count = lanes[0], lanes[1], lanes[2], lanes.shape[1]
    for i in range(seen):
        precision = lanes[LANES + i]
        for b in range(count):
            precision[b] = 1 / C[i, i, b]
        for b in range(count):
            squares[b] += mean[i, b] * mean[i, b] * precision[b]
            shares[b] *= precision[b]
        for r in range(i + 1, size):
            for b in range(count):
                gain[b] = C[r, i, b] * precision[b]
                mean[r, b] -= gain[b] * mean[i, b]
            for s in range(i + 1, r + 1):
                for b in range(count):
                    C[r, s, b] -= gain[b] * C[s, i, b]
    least, density = np.inf, 0.0
    for b in range(count):
        least = squares[b] if squares[b] < least else least
    for b in range(count):
        shares[b] = np.sqrt(shares[b]) * _decay(0.5 * (squares[b] - least))
        density += shares[b]
    for b in range(count):
        shares[b] /= density
    return np.log(density) - 0.5 * (least + seen * _LOG_2PI)


@step
def _sum_runs(values: Floats, result: Floats) -> None:
    """Of the lanes, for each run of branches. `values` is used up."""
    carried = len(result)
    count = np.uint64(len(values) // carried)
    for p in range(1, carried):
        at = np.uint64(p) * count
        for b in range(count):
            values[b] += values[at + b]
    run = count // np.uint64(carried)
    for g in range(carried):
        total, at = 0.0, np.uint64(g) * run
        for b in range(run):
            total += values[at + b]
        result[g] = total


@step
def _merge(seen: int, size: int, mean: Floats, C: Floats, lanes: Floats, state: Floats) -> None:
    shares, terms, totals, sums = lanes[0], lanes[1], lanes[2, : len(state)], lanes[3, : len(state)]
    for b in range(len(shares)):
        terms[b] = shares[b]
    _sum_runs(terms, totals)
    for g in range(len(state)):
        state[g, 0, 0] = np.log(totals[g])
    for r in range(size - seen):
        for b in range(len(shares)):
            terms[b] = shares[b] * mean[seen + r, b]
        _sum_runs(terms, sums)
        for g in range(len(state)):
            state[g, 1, r] = sums[g] / totals[g]
        for s in range(r + 1):
            for b in range(len(shares)):
                terms[b] = shares[b] * (C[seen + r, seen + s, b] + mean[seen + r, b] * mean[seen + s, b])
            _sum_runs(terms, sums)
            for g in range(len(state)):
                state[g, 2 + r, s] = state[g, 2 + s, r] = (
                    sums[g] / totals[g] - state[g, 1, r] * state[g, 1, s]
                )


@kernel
def forward(
    values: Floats, opens: Bools, live: Ints, sizes: Ints, known: Floats, unknown: Ints, start: Floats,
    F: Floats, weights: Floats, offsets: Floats, Q: Floats, own: Floats, FP: Floats, mean: Floats, C: Floats,
    lanes: Floats, states: Floats, log_densities: Floats, innovations: Floats,
) -> None:  # fmt: skip
    """states[t] is what row t - 1 left. Unless it is empty, `innovations` gets each (row, lane, cell)'s
    innovation and its variance."""
    for t in range(len(values)):
        seen, size, state = sizes[t, 0], sizes[t, 1], start if opens[t] else states[t]
        _predict(
            values[t],
            live[t],
            size,
            known[t],
            unknown[t],
            state,
            F,
            weights,
            offsets,
            Q,
            own,
            FP,
            mean,
            C,
            lanes,
        )
        log_densities[t] = _condition(seen, size, mean, C, lanes)
        _merge(seen, size, mean, C, lanes, states[t + 1])
        for i in range(seen if len(innovations) else 0):
            for b in range(lanes.shape[1]):
                innovations[t, b, live[t, i], 0], innovations[t, b, live[t, i], 1] = -mean[i, b], C[i, i, b]


@step
def _spread_runs(values: Floats, result: Floats) -> None:
    """Give each lane its run's value."""
    carried = len(values)
    count = np.uint64(len(result) // carried)
    run = count // np.uint64(carried)
    for g in range(carried):
        value, at = values[g], np.uint64(g) * run
        for b in range(run):
            result[at + b] = value
    for p in range(1, carried):
        at = np.uint64(p) * count
        for b in range(count):
            result[at + b] = result[b]


@step
def _unmerge(
    seen: int, size: int, mean: Floats, C: Floats, lanes: Floats, state: Floats, dstate: Floats,
    dmean: Floats, dC: Floats, by_run: Floats,
) -> None:  # fmt: skip
    """The reverse of `_merge`, which gave `state`. lanes[1] gets the derivative by each lane's weight."""
    shares, dlog, within, own, count, n = lanes[0], lanes[1], lanes[2], lanes[3], lanes.shape[1], size - seen
    rest = 1.0
    for g in range(len(state)):
        rest -= dstate[g, 0, 0]
        by_run[g] = dstate[g, 0, 0]
        for r in range(n):
            for s in range(n):
                by_run[g] -= dstate[g, 2 + r, s] * state[g, 2 + r, s]
    _spread_runs(by_run, dlog)
    for g in range(len(state)):
        by_run[g] = np.exp(-state[g, 0, 0])
    _spread_runs(by_run, within)
    for b in range(count):
        within[b] *= shares[b]
    for r in range(seen, size):
        _spread_runs(state[:, 1, r - seen], own)
        for b in range(count):
            mean[r, b] -= own[b]
        _spread_runs(dstate[:, 1, r - seen], own)
        for b in range(count):
            dlog[b] += own[b] * mean[r, b]
            dmean[r, b] = own[b] * within[b]
        for s in range(seen, r + 1):
            _spread_runs(dstate[:, 2 + r - seen, s - seen], own)
            both = 1.0 if s == r else 2.0
            for b in range(count):
                dlog[b] += both * own[b] * (C[r, s, b] + mean[r, b] * mean[s, b])
            for b in range(count):
                dC[r, s, b] = own[b] * within[b]
            for b in range(count):
                dmean[r, b] += both * dC[r, s, b] * mean[s, b]
            for b in range(count):
                dmean[s, b] += both * dC[r, s, b] * mean[r, b]
    for b in range(count):
        dlog[b] = within[b] * dlog[b] + shares[b] * rest


@step
def _uncondition(
    seen: int, size: int, mean: Floats, C: Floats, lanes: Floats, dmean: Floats, dC: Floats
) -> None:
    dlog, pulled, dprecision, count = lanes[1], lanes[2], lanes[3], lanes.shape[1]
    for i in range(seen - 1, -1, -1):
        precision = lanes[LANES + i]
        for b in range(count):
            dprecision[b] = 0.5 * dlog[b] * (C[i, i, b] - mean[i, b] * mean[i, b])
        for b in range(count):
            dmean[i, b] = -dlog[b] * mean[i, b]
        for r in range(i + 1, size):
            for b in range(count):
                pulled[b] = 0.5 * dmean[r, b] * mean[i, b]
            for s in range(i + 1, size):
                entry = dC[max(r, s), min(r, s)]
                for b in range(count):
                    pulled[b] += entry[b] * C[s, i, b]
            for b in range(count):
                dprecision[b] -= (0.5 * dmean[r, b] * mean[i, b] + pulled[b]) * C[r, i, b]
            for b in range(count):
                dC[r, i, b] = -precision[b] * pulled[b]
            for b in range(count):
                dmean[i, b] -= dmean[r, b] * C[r, i, b]
        for b in range(count):
            dC[i, i, b] = -precision[b] * precision[b] * dprecision[b]
        for b in range(count):
            dmean[i, b] *= precision[b]


@step
def _unpredict(
    live: Ints, size: int, known: Floats, unknown: Ints, state: Floats, own: Floats, FP: Floats,
    lanes: Floats, dmean: Floats, dC: Floats, dW: Floats, dstate: Floats, dF: Floats, dweights: Floats,
    doffsets: Floats, dQ: Floats, dcentres: Floats,
) -> None:  # fmt: skip
    """dW is the derivative by one Gaussian's predicted covariance, and in its last column by its mean."""
    n, count = unknown[0], np.uint64(len(dweights))
    for p in range(len(state)):
        total, at = 0.0, np.uint64(p) * count
        for b in range(count):
            dweights[b] += lanes[1, at + b]
            total += lanes[1, at + b]
        dstate[p, 0, 0] = total
        for r in range(size):
            total, added = 0.0, doffsets[live[r]]
            for b in range(count):
                added[b] += dmean[r, at + b]
                total += dmean[r, at + b]
            dW[r, -1] = total
            dcentres[live[r]] += total
            for s in range(r + 1):
                total, added = 0.0, dQ[live[r], live[s]]
                for b in range(count):
                    added[b] += dC[r, s, at + b]
                    total += dC[r, s, at + b]
                dW[r, s] = dW[s, r] = total
        for u in range(n):
            for v in range(1 + n):
                dstate[p, 1 + v, u] = 0.0
            for r in range(size):
                by_F = by_FP = 0.0
                for s in range(size):
                    by_F += dW[r, s] * own[s, u]
                    by_FP += dW[r, s] * FP[p, s, u]
                dF[live[r], unknown[1 + u]] += dW[r, -1] * state[p, 1, u] + 2 * by_FP
                dstate[p, 1, u] += dW[r, -1] * own[r, u]
                for v in range(n):
                    dstate[p, 2 + v, u] += own[r, v] * by_F
    for r in range(size):
        for u in range(len(known)):
            dF[live[r], u] += dcentres[live[r]] * known[u]


@kernel
def backward(
    values: Floats, opens: Bools, live: Ints, sizes: Ints, known: Floats, unknown: Ints, start: Floats,
    F: Floats, weights: Floats, offsets: Floats, Q: Floats, own: Floats, FP: Floats, mean: Floats, C: Floats,
    lanes: Floats, states: Floats, dmean: Floats, dC: Floats, dW: Floats, by_run: Floats, dstate: Floats,
    dstart: Floats, groups: Ints, dF: Floats, dweights: Floats, doffsets: Floats, dQ: Floats,
    dcentres: Floats, smoothed: Floats,
) -> None:  # fmt: skip
    """Add row t's part of the gradient to entry groups[t] of the four arrays after `groups`. dcentres[t] gets
    the derivative by the row's prediction, and smoothed[t] the mean of the unknown entries before it, given
    all rows. Each row is filtered again, which is cheaper than a tape."""
    for t in range(len(values) - 1, -1, -1):
        seen, size, state, g = sizes[t, 0], sizes[t, 1], start if opens[t] else states[t], groups[t]
        _predict(
            values[t],
            live[t],
            size,
            known[t],
            unknown[t],
            state,
            F,
            weights,
            offsets,
            Q,
            own,
            FP,
            mean,
            C,
            lanes,
        )
        _condition(seen, size, mean, C, lanes)
        _unmerge(seen, size, mean, C, lanes, states[t + 1], dstate, dmean, dC, by_run)
        _uncondition(seen, size, mean, C, lanes, dmean, dC)
        _unpredict(
            live[t], size, known[t], unknown[t], state, own, FP, lanes, dmean, dC, dW, dstate, dF[g],
            dweights[g], doffsets[g], dQ[g], dcentres[t],
        )  # fmt: skip
        for p in range(len(state)):
            for u in range(unknown[t, 0]):
                total = dstate[p, 0, 0] * state[p, 1, u]
                for v in range(unknown[t, 0]):
                    total += state[p, 2 + u, v] * dstate[p, 1, v]
                smoothed[t, unknown[t, 1 + u]] += total
            for u in range(len(dstart) if opens[t] else 0):
                for v in range(dstart.shape[1]):
                    dstart[u, v] += dstate[p, u, v]
                    dstate[p, u, v] = 0.0
