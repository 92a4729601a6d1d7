"""Run the state-space filter over a sample."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from hvcore.data.sample import Sample
from hvcore.support.arrays import Bools, Floats, Ints
from hvcore.var.likelihood.filter.stationary import Start
from hvcore.var.likelihood.innovations import mixture_scores
from hvcore.var.likelihood.lanes.relay import (
    SETTLED,
    Chunk,
    Pass,
    Relay,
    Run,
    in_sequence,
    padded,
    side_by_side,
)
from hvcore.var.likelihood.lanes.vectors import LANES, empty, zeros
from hvcore.var.likelihood.state_space import kernels
from hvcore.var.likelihood.state_space.branches import branches_for
from hvcore.var.likelihood.state_space.form import row_matrices
from hvcore.var.likelihood.structure import Structure


@dataclass(frozen=True, eq=False)
class StateSpaceSweep:
    """The log-likelihood and its derivatives, of which the next four have an entry for each run of rows."""

    log_densities: Floats
    dF: Floats
    dL: Floats
    dnoise: Floats
    dsensors: Floats
    dstart_mean: Floats
    dstart_covariance: Floats


class StateSpaceFilter:
    """A sample laid out for the kernels. One Gaussian is carried for each combination of the `remembered`
    shocks' components."""

    def __init__(
        self, sample: Sample, structure: Structure, remembered: tuple[int, ...], check: Callable[[], None]
    ) -> None:
        self._sample, self._structure, self._check = sample, structure, check
        self.channels = np.tile(np.arange(structure.channels), structure.recording.steps)
        """Of each shock."""
        size = 2 * structure.observed + structure.hidden
        branches = branches_for(len(self.channels), structure.components, remembered, size)
        self._branches = np.ascontiguousarray(branches)
        self._carried = structure.components ** len(remembered)
        self._count = self._carried * self._branches.shape[1]
        self._constants = 0.5 * np.log(2 * np.pi) * (~np.isnan(sample.values)).sum(axis=1)

    def _before(self) -> Floats:
        """The state before each row and after the last, with NaN for what is unknown."""
        sample, structure, (rows, k) = self._sample, self._structure, self._sample.values.shape
        age = np.arange(rows) - sample.starts[np.searchsorted(sample.starts, np.arange(rows), "right") - 1]
        before = np.full(
            (padded(rows) + 1, k * structure.lags + structure.hidden + structure.lingering), np.nan
        )
        if not (structure.recording.noisy or structure.recording.averaged):
            for lag in range(structure.lags if structure.recording.steps == 1 else 1):
                later = np.flatnonzero(age > lag)
                before[later, lag * k : (lag + 1) * k] = sample.values[later - lag - 1]
                before[rows:, lag * k : (lag + 1) * k] = 0  # Nothing that is seen depends on these.
        return before

    def _cut(self, spare: int) -> Relay:
        """With so many `spare` vectors a step, at the end of the tape."""
        sample, before = self._sample, self._before()
        values, opens = np.full((len(before) - 1, sample.n_series), np.nan), np.zeros(len(before) - 1)
        values[: len(sample.values)], opens[sample.starts] = sample.values, 1
        return Relay(len(values), partial(self._lay_out, values, opens, before, spare), self._check)

    @cached_property
    def _relay(self) -> Relay:
        return self._cut(0)

    def _lay_out(self, values: Floats, opens: Floats, before: Floats, spare: int, steps: slice) -> Chunk:
        own, known, carried = side_by_side(values, steps), side_by_side(before, steps, 1), self._carried
        seen, unknown = empty(*own.shape[:2]), np.isnan(known).sum(axis=2) > 0
        seen[:], sizes = ~np.isnan(own), unknown.sum(axis=1)
        is_live = np.pad(unknown, ((0, 0), (own.shape[1], 1)), constant_values=True)
        live: np.ndarray = np.argsort(~is_live, axis=1, kind="stable").astype(np.uint64)
        taped = np.r_[0, np.cumsum(carried * (sizes + 1) ** 2 + self._count)]

        def entries(held: Bools) -> Ints:
            held = np.r_[held, True]
            return np.flatnonzero(np.tile(np.outer(held, held), (carried, 1)))

        own, known = np.nan_to_num(own, copy=False), np.nan_to_num(known, copy=False)
        rows = kernels.Rows(own, seen, side_by_side(opens, steps), known, live, sizes, taped)
        return Chunk(steps, rows, taped[-1] + spare * len(own), entries(unknown[0]), entries(unknown[-1]))

    def inputs(self, theta: Floats) -> tuple[kernels.Form, Start]:
        """Raises `Unstable`."""
        structure, k = self._structure, self._structure.observed
        noise, (F, L) = structure.noise(theta), row_matrices(structure, theta)
        start, (size, n) = Start(F[k:], L[k:], *noise[1:, self.channels, -1]), F.shape
        weights, means, variances = noise[:, self.channels, self._branches.T]
        added, first = np.zeros((len(weights), size + 1, size + 1)), np.empty((self._carried, n + 1, n + 1))
        added[:, :-1, :-1], added[:, -1, :-1] = (L * variances[:, None]) @ L.T, means @ L.T
        added[:, np.arange(k), np.arange(k)] += structure.sensor_variances(theta)
        first[:, :n, :n], first[:, n, n] = start.covariance, 1 / self._carried
        first[:, n, :n] = first[:, :n, n] = start.mean
        F, L = np.ascontiguousarray(F), np.ascontiguousarray(L)
        shocks = (noise, self.channels, self._branches, weights.prod(axis=1), added)
        return kernels.Form(F, L, *shocks, self._carried, first.ravel()), start

    def _memory(self, form: kernels.Form) -> kernels.Memory:
        size, n = form.F.shape
        dadded, dearlier = zeros(form.added.shape, form.start.shape)
        matrices, outcomes = empty(8, size + 1, size + 1), empty(self._count, n + 1, n + 1)
        return kernels.Memory(np.empty(form.F.shape), matrices, outcomes, dadded, dearlier)

    def _innovations(self, chunk: Chunk, tape: Floats) -> Floats:
        """The tape's spare end."""
        return tape[chunk.rows.places[-1] :].reshape(-1, self._count, self._structure.observed, 3, LANES)

    def _forward(self, form: kernels.Form, memory: kernels.Memory, densities: Floats) -> Pass:
        def forward(chunk: Chunk, tape: Floats) -> Run:
            outputs = densities[chunk.steps], self._innovations(chunk, tape)
            return partial(kernels.forward, chunk.rows, form, memory, tape, *outputs)

        return forward

    def _log_densities(self, densities: Floats) -> Floats:
        by_row = self._relay.by_row(np.log(densities[:, 0]) + densities[:, 1])
        return by_row[: len(self._constants)] - self._constants

    def log_densities(self, form: kernels.Form) -> Floats:
        densities = empty(self._relay.steps, 2)
        list(self._relay.forward(self._forward(form, self._memory(form), densities), form.start))
        return self._log_densities(densities)

    def normal_scores(self, form: kernels.Form) -> Floats:
        relay, scores = self._cut(3 * self._count * self._structure.observed), []
        forward = self._forward(form, self._memory(form), empty(relay.steps, 2))
        for chunk, tape, _ in relay.forward(forward, form.start):
            kept, seen = in_sequence(self._innovations(chunk, tape)), in_sequence(chunk.rows.seen)
            errors = np.where(seen[:, None, :, None], kept[..., 1:2], np.nan)
            scores.append(mixture_scores(np.log(kept[:, :, 0, 0]), np.ones(1), errors, kept[..., 2:]))
        return np.concatenate(scores)[: len(self._constants)]

    def smoothed(self, form: kernels.Form) -> tuple[Floats, Floats]:
        """For each row: the derivative by its prediction of (row, new state), and the mean of the state
        before it, given all rows."""
        smoothed, rows = zeros((self._relay.steps, 2, len(form.F)))[0], len(self._constants)
        self.sweep(form, smoothed=smoothed)
        dcentres, unknown = self._relay.by_row(smoothed)[:rows].swapaxes(0, 1)
        return dcentres, np.nan_to_num(self._before()[:rows]) + unknown[:, self._structure.observed :]

    def sweep(
        self,
        form: kernels.Form,
        group: int | None = None,
        settled: float = SETTLED,
        smoothed: Floats | None = None,
    ) -> StateSpaceSweep:
        """The gradient in one piece, or split over runs of `group` rows."""
        relay, (size, n), k = self._relay, form.F.shape, self._structure.observed
        groups, densities = relay.groups(group), empty(relay.steps, 2)
        shapes = (form.F.shape, form.L.shape, form.noise.shape, (k,))
        dstart, *parts = zeros(((n + 1) ** 2,), *((int(groups[-1]) + 1, *shape) for shape in shapes))
        memory, kept = self._memory(form), empty(0, 2, size) if smoothed is None else smoothed

        def backward(chunk: Chunk, tape: Floats) -> Run:
            out = kernels.Derivatives._make([groups[chunk.steps], dstart, *parts, kept[chunk.steps]])
            return partial(kernels.backward, chunk.rows, form, memory, tape, out)

        relay.both_ways(self._forward(form, memory, densities), backward, form.start, settled)
        dF, dL, dnoise, dsensors = (in_sequence(d) if group else d.sum(axis=-1) for d in parts)
        whole = dstart.sum(axis=1).reshape(n + 1, n + 1)
        return StateSpaceSweep(
            self._log_densities(densities), dF, dL, dnoise, dsensors, 2 * whole[n, :n], whole[:n, :n]
        )
