"""A Gaussian-sum filter for any state-space form, and its gradient.

A few Gaussians describe the state's unknown entries. Each row splits every one of them into the same
branches, whose shocks have given weights, means and covariances; conditions each on the row's cells in turn;
and merges, by their moments, all that belong to one run of branches. Those are the next row's Gaussians.

A Gaussian is one symmetric matrix: its covariance, bordered by its mean. In a state, the corner holds its
weight. While it is conditioned, the corner gathers minus the squared innovations.

Each step does this for one row of every lane. `known[t]` is the state before step t, with 0 where that is
unknown. `live[t]` lists the entries of (row, that state, border) that any lane lacks or observes, and
`sizes[t]` counts those of the state; in the lanes that know one, it is zero. A name with `d` in front is a
derivative of the log-likelihood: for a weight by its logarithm, and else halved off the diagonal.
"""

from typing import NamedTuple

import numpy as np

from hvcore.support.arrays import Floats, Ints
from hvcore.support.compiled import kernel, step
from hvcore.var.likelihood.lanes.vectors import Vector, Vectors, as_vectors, exceeds, exp, larger, sqrt


class Rows(NamedTuple):
    """A chunk of them, as vectors."""

    values: Floats
    seen: Floats
    opens: Floats
    """1 in the lanes where a segment begins, which take the state `start`."""
    known: Floats
    live: Ints
    sizes: Ints
    places: Ints
    """Where each step's tape begins. It has the state before the step, and then each branch's share."""


class Form(NamedTuple):
    """(row, new state) = F state + L shocks."""

    F: Floats
    L: Floats
    noise: Floats
    channels: Ints
    """Of each shock."""
    branches: Ints
    """(shocks, branches): each shock's component."""
    weights: Floats
    """Of the branches."""
    added: Floats
    """The Gaussian that each branch's shocks, and the sensors, add."""
    carried: int
    """Gaussians in a state."""
    start: Floats


class Memory(NamedTuple):
    own: Floats
    matrices: Floats
    outcomes: Floats
    dadded: Floats
    dearlier: Floats


class Derivatives(NamedTuple):
    """Step t adds its part to entry groups[t] of dF, dL, dnoise and dsensors."""

    groups: Ints
    dstart: Floats
    dF: Floats
    dL: Floats
    dnoise: Floats
    dsensors: Floats
    smoothed: Floats
    """Unless it is empty, [t, 0] gets the derivative by the row's prediction, and [t, 1], from entry K_X on,
    the mean of the unknown entries before it, given all rows."""


@step
def _prepare(
    values: Vectors, known: Vectors, t: int, live: Ints, sizes: Ints, F: Floats, own: Floats, centres: Vectors
) -> None:
    """`own` gets F's part that acts on the unknown entries, and `centres` what the known ones add, less the
    values that the result is known to have."""
    k = len(values)
    for r in range(k + sizes[t + 1]):
        row = np.int64(live[t + 1, r])
        total = 0 - (values[r] if r < k else known[t + 1, row - k])
        for u in range(F.shape[1]):
            total += F[row, u] * known[t, u]
        centres[r] = total
        for u in range(sizes[t]):
            own[r, u] = F[row, np.int64(live[t, k + u]) - k]


@step
def _predict(
    tape: Vectors, at: int, n: int, last: int, own: Floats, centres: Vectors, FP: Vectors, W: Vectors
) -> None:
    """W gets the lower half of the live entries' law before the shocks, from the Gaussian at `at`."""
    for r in range(last):
        for u in range(n + 1):
            total = 0.0
            for v in range(n):
                total += own[r, v] * tape[at + u * (n + 1) + v]
            FP[r, u] = total
        W[last, r] = centres[r] + FP[r, n]
        for s in range(r + 1):
            total = 0.0
            for u in range(n):
                total += FP[r, u] * own[s, u]
            W[r, s] = total
    W[last, last] = 0.0


@step
def _condition(
    W: Vectors, added: Floats, b: int, live: Ints, seen: Vectors, last: int, A: Vectors, gains: Vectors
) -> None:
    """Eliminate the cells from W plus branch b's shocks. A[r, i] is as at cell i's turn, gains[r, i] is that
    times the cell's precision, and gains[i, i] the precision itself."""
    k = len(seen)
    for i in range(k):
        precision = 0.0
        for r in range(i, last + 1):
            total = W[r, i] + added[b, live[r], np.uint64(i)]
            for j in range(i):
                total -= gains[r, j] * A[i, j]
            A[r, i] = total
            if r == i:
                gains[i, i] = precision = seen[i] / total
            else:
                gains[r, i] = total * precision
    for r in range(k, last + 1):
        for s in range(k, r + 1):
            total = W[r, s] + added[b, live[r], live[s]]
            for j in range(k):
                total -= gains[r, j] * A[s, j]
            A[r, s] = total


@step
def _merge(
    tape: Vectors, shares: int, outcomes: Vectors, carried: int, n: int, top: Vector, state: Vectors
) -> Vector:
    """Returns the row's density over exp(top), and leaves each branch's share of it on the tape."""
    density, count = 0.0, len(outcomes) // carried
    size, run = (n + 1) * (n + 1), count // carried
    for e in range(carried * size):
        state[e] = 0.0
    for p in range(carried):
        for g in range(carried):
            for c in range(p * count + g * run, p * count + (g + 1) * run):
                own, at = outcomes[c], g * size
                tape[shares + c] = share = tape[shares + c] * exp(0.5 * own[n, n] - top)
                density += share
                state[at + size - 1] += share
                for r in range(n):
                    state[at + n * (n + 1) + r] += share * own[n, r]
                    for s in range(r + 1):
                        state[at + r * (n + 1) + s] += share * (own[r, s] + own[n, r] * own[n, s])
    for g in range(carried):
        at, means = g * size, g * size + n * (n + 1)
        scale = 1 / state[means + n]
        state[means + n] /= density
        for r in range(n):
            state[means + r] = state[at + r * (n + 1) + n] = state[means + r] * scale
            for s in range(r + 1):
                value = state[at + r * (n + 1) + s] * scale - state[means + r] * state[means + s]
                state[at + r * (n + 1) + s] = state[at + s * (n + 1) + r] = value
    scale = 1 / density
    for c in range(len(outcomes)):
        tape[shares + c] *= scale
    return density


@kernel
def forward(
    rows: Rows, form: Form, memory: Memory, tape_: Floats, densities_: Floats, innovations_: Floats,
    state_: Floats, settled: float,
) -> bool:  # fmt: skip
    """A `Pass`. But for the factors √2π, a row's density is densities[t, 0] × exp(densities[t, 1]). Unless it
    is empty, `innovations` gets each branch's weight, and each of its cells' innovation and variance."""
    values, seen, opens = as_vectors(rows.values), as_vectors(rows.seen), as_vectors(rows.opens)
    known, live, sizes, places = as_vectors(rows.known), rows.live, rows.sizes, rows.places
    F, weights, added, carried, start = form.F, form.weights, form.added, form.carried, form.start
    own, matrices, outcomes = memory.own, as_vectors(memory.matrices), as_vectors(memory.outcomes)
    tape, state = as_vectors(tape_), as_vectors(state_)
    densities, innovations = as_vectors(densities_), as_vectors(innovations_)
    centres, FP, W, A, gains = matrices[0, 0], matrices[1], matrices[2], matrices[3], matrices[4]
    k = rows.values.shape[1]
    for t in range(len(values) + 1):
        before, change = sizes[t], 0.0
        size = (before + 1) * (before + 1)
        for e in range(carried * size if t < len(values) and exceeds(opens[t], 0.0) else 0):
            state[e] = opens[t] * start[e] + (1 - opens[t]) * state[e]
        for e in range(carried * size):
            moved, tape[places[t] + e] = state[e] - tape[places[t] + e], state[e]
            change += moved * moved if settled else 0.0
        if settled and not exceeds(change, settled**2):
            return True
        if t == len(values):
            break
        n, now, shares, top = sizes[t + 1], live[t + 1], places[t] + carried * size, -np.inf
        _prepare(values[t], known, t, live, sizes, F, own, centres)
        for p in range(carried):
            _predict(tape, places[t] + p * size, before, k + n, own, centres, FP, W)
            for b in range(len(weights)):
                _condition(W, added, b, now, seen[t], k + n, A, gains)
                c, product = p * len(weights) + b, 1.0
                prior = weights[b] * tape[places[t] + (p + 1) * size - 1]
                for i in range(k):
                    product *= gains[i, i] + (1 - seen[t, i])
                tape[shares + c], top = prior * sqrt(product), larger(0.5 * A[k + n, k + n], top)
                for r in range(n + 1):
                    for s in range(r + 1):
                        outcomes[c, r, s] = A[k + r, k + s]
                for i in range(k if len(innovations) else 0):
                    kept = innovations[t, c, i]
                    kept[0], kept[1], kept[2] = prior, 0 - A[k + n, i], A[i, i]
        densities[t, 0], densities[t, 1] = _merge(tape, shares, outcomes, carried, n, top, state), top
    return False


@step
def _unmerge(
    A: Vectors, k: int, n: int, tape: Vectors, merged: int, dstate: Vectors, at: int, within: Vector,
    dlog: Vector, dA: Vectors,
) -> Vector:  # fmt: skip
    """Fill dA's part behind the cells, for a branch whose share of the Gaussian at `merged` is `within`.
    Returns `dlog`, with what that Gaussian's moments add."""
    means, last = n * (n + 1), k + n
    for r in range(n):
        A[last, k + r] -= tape[merged + means + r]
    total = dstate[at + means + n]
    for r in range(n):
        pulled = dstate[at + means + r]
        for s in range(n):
            own = dstate[at + r * (n + 1) + s]
            pulled += own * A[last, k + s]
            total += own * (A[k + max(r, s), k + min(r, s)] - tape[merged + r * (n + 1) + s])
            dA[k + r, k + s] = own * within
        total += (pulled + dstate[at + means + r]) * A[last, k + r]
        dA[last, k + r] = dA[k + r, last] = pulled * within
    dlog += within * total
    dA[last, last] = 0.5 * dlog
    return dlog


@step
def _uncondition(gains: Vectors, k: int, last: int, dlog: Vector, dA: Vectors) -> None:
    """Takahashi's recurrence."""
    for i in range(k - 1, -1, -1):
        diagonal = -0.5 * dlog * gains[i, i]
        for r in range(i + 1, last + 1):
            total = 0.0
            for s in range(i + 1, last + 1):
                total -= dA[r, s] * gains[s, i]
            dA[r, i] = dA[i, r] = total
            diagonal -= total * gains[r, i]
        dA[i, i] = diagonal


@step
def _unpredict(
    tape: Vectors, at: int, n: int, last: int, own: Floats, FP: Vectors, dW: Vectors, half: Vectors,
    down: Vectors, dstate: Vectors, to: int,
) -> None:  # fmt: skip
    """dW has its lower half. Adds to `down`, whose last column is the derivative by `centres`."""
    for r in range(last):
        for s in range(r):
            dW[s, r] = dW[r, s]
    for r in range(last + 1):
        for u in range(n):
            total = 0.0
            for s in range(last):
                total += dW[r, s] * own[s, u]
            half[r, u] = total
    for r in range(last):
        down[r, n] += 2 * dW[last, r]
        for u in range(n):
            total = dW[last, r] * tape[at + n * (n + 1) + u]
            for s in range(last):
                total += dW[r, s] * FP[s, u]
            down[r, u] += 2 * total
    for u in range(n):
        dstate[to + n * (n + 1) + u] = dstate[to + u * (n + 1) + n] = half[last, u]
        for v in range(u + 1):
            total = 0.0
            for r in range(last):
                total += own[r, v] * half[r, u]
            dstate[to + u * (n + 1) + v] = dstate[to + v * (n + 1) + u] = total
    dstate[to + n * (n + 1) + n] = 2 * dW[last, last]


@step
def _credit_shocks(dadded: Vectors, form: Form, total: Vectors, out: Derivatives, group: int) -> None:
    """Pass on what the branches have gathered, and clear it."""
    branches, channels, L, noise = form.branches, form.channels, form.L, form.noise
    dL, dnoise = as_vectors(out.dL)[group], as_vectors(out.dnoise)[group]
    dsensors = as_vectors(out.dsensors)[group]
    last = len(L)
    for j in range(len(channels)):
        for c in range(noise.shape[2]):
            is_used = False
            for b in range(len(dadded)):
                for r in range(last + 1 if branches[j, b] == c else 0):
                    for s in range(r + 1):
                        total[r, s] = (total[r, s] if is_used else 0.0) + dadded[b, r, s]
                is_used |= branches[j, b] == c
            for r in range(last if is_used else 0):
                loaded = 0.0
                for s in range(last):
                    loaded += total[max(r, s), min(r, s)] * L[s, j]
                dL[r, j] += 2 * (
                    noise[2, channels[j], c] * loaded + noise[1, channels[j], c] * total[last, r]
                )
                dnoise[1, channels[j], c] += 2 * L[r, j] * total[last, r]
                dnoise[2, channels[j], c] += L[r, j] * loaded
            if is_used:
                dnoise[0, channels[j], c] += 2 * total[last, last]
    for b in range(len(dadded)):
        for i in range(len(dsensors)):
            dsensors[i] += dadded[b, i, i]
        for r in range(last + 1):
            for s in range(r + 1):
                dadded[b, r, s] = 0.0


@step
def _smooth(tape: Vectors, at: int, n: int, dstate: Vectors, to: int, live: Ints, smoothed: Vectors) -> None:
    """Add one Gaussian's part: its mean, plus its covariance × the derivative by that."""
    for u in range(n):
        total = dstate[to + n * (n + 1) + n] * tape[at + n * (n + 1) + u]
        for v in range(n):
            total += 2 * tape[at + u * (n + 1) + v] * dstate[to + n * (n + 1) + v]
        smoothed[live[u]] += total


@kernel
def backward(
    rows: Rows, form: Form, memory: Memory, tape_: Floats, out: Derivatives, dstate_: Floats,
    settled: float,
) -> bool:  # fmt: skip
    """A `Pass`. Each branch is conditioned again, which is cheaper than a tape."""
    values, seen, opens = as_vectors(rows.values), as_vectors(rows.seen), as_vectors(rows.opens)
    known, live, sizes, places = as_vectors(rows.known), rows.live, rows.sizes, rows.places
    F, added, carried, groups = form.F, form.added, form.carried, out.groups
    own, matrices = memory.own, as_vectors(memory.matrices)
    dadded, dearlier = as_vectors(memory.dadded), as_vectors(memory.dearlier)
    tape, dstate, dstart = as_vectors(tape_), as_vectors(dstate_), as_vectors(out.dstart)
    centres, FP, W, A, gains = matrices[0, 0], matrices[1], matrices[2], matrices[3], matrices[4]
    dA, dW, down = matrices[5], matrices[6], matrices[7]
    dF, smoothed, k, count = as_vectors(out.dF), as_vectors(out.smoothed), rows.values.shape[1], len(added)
    for t in range(len(values) - 1, -1, -1):
        before, n, now, g = sizes[t], sizes[t + 1], live[t + 1], groups[t]
        size, new_size, last = (before + 1) * (before + 1), (n + 1) * (n + 1), k + n
        rest = 0.0 if settled else 1.0
        for p in range(carried):
            rest -= dstate[(p + 1) * new_size - 1]
        _prepare(values[t], known, t, live, sizes, F, own, centres)
        for r in range(last):
            for u in range(before + 1):
                down[r, u] = 0.0
        for p in range(carried):
            _predict(tape, places[t] + p * size, before, last, own, centres, FP, W)
            for r in range(last + 1):
                for s in range(r + 1):
                    dW[r, s] = 0.0
            for run in range(carried):
                merged = places[t + 1] + run * new_size
                scale = 1 / tape[merged + new_size - 1]
                for b in range(run * (count // carried), (run + 1) * (count // carried)):
                    share = tape[places[t] + carried * size + p * count + b]
                    _condition(W, added, b, now, seen[t], last, A, gains)
                    dlog = _unmerge(
                        A, k, n, tape, merged, dstate, run * new_size, share * scale, share * rest, dA
                    )
                    _uncondition(gains, k, last, dlog, dA)
                    for r in range(last + 1):
                        for s in range(r + 1):
                            dW[r, s] += dA[r, s]
                            dadded[b, now[r], now[s]] += dA[r, s]
            _unpredict(tape, places[t] + p * size, before, last, own, FP, dW, dA, down, dearlier, p * size)
            if len(smoothed):
                _smooth(tape, places[t] + p * size, before, dearlier, p * size, live[t, k:], smoothed[t, 1])
        for r in range(last):
            for u in range(before):
                dF[g, now[r], np.int64(live[t, k + u]) - k] += down[r, u]
            for u in range(F.shape[1]):
                dF[g, now[r], u] += down[r, before] * known[t, u]
            if len(smoothed):
                smoothed[t, 0, now[r]] += down[r, before]
        left, is_opening = 0.0, exceeds(opens[t], 0.0)
        for e in range(carried * size):
            dstate[e] = (1 - opens[t]) * dearlier[e]
            left += dstate[e] * dstate[e]
            if is_opening:
                dstart[e % size] += opens[t] * dearlier[e]
        has_faded = settled > 0 and not exceeds(left, settled**2)
        if has_faded or t == 0 or groups[t - 1] != g:
            _credit_shocks(dadded, form, dW, out, g)
        if has_faded:
            return True
    return False
