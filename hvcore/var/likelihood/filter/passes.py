"""Run the filter over a sample."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from hvcore.data.sample import Sample
from hvcore.support.arrays import Bools, Floats, Ints
from hvcore.var.likelihood.filter import kernels
from hvcore.var.likelihood.filter.stationary import Stationary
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
from hvcore.var.likelihood.structure import Structure


@dataclass(frozen=True, eq=False)
class FilterSweep:
    """What one pass forward and back gives."""

    log_densities: Floats
    """One for each row of the sample."""
    dcoefficients: Floats
    """(groups, K, window), as is `dnoise`: each run of rows' part of the gradient."""
    dnoise: Floats
    dstart_mean: Floats
    dstart_covariance: Floats
    smoothed: Floats
    """As vectors, for `Filter.hidden_series`."""


class Filter:
    """A sample laid out for the kernels.

    Each segment gets `depth` unknown rows in front, for the stationary start. The row behind it gives its
    last row a hidden value.
    """

    def __init__(
        self, sample: Sample, structure: Structure, check: Callable[[], None] = lambda: None
    ) -> None:
        self._structure, k, depth, rows = structure, structure.observed, structure.depth, len(sample.values)
        self._real = np.arange(rows) + depth * (np.searchsorted(sample.starts, np.arange(rows), "right") - 1)
        """For each row of the sample, its place among the filtered rows."""
        length = padded(self._real[-1] + 2)
        values, opens = np.full((depth + length, k), np.nan), np.zeros(length)
        values[depth + self._real], opens[self._real[sample.starts]] = sample.values, 1
        missing = np.isnan(values)
        missing[depth + self._real[-1] + 1 :] = False  # Nothing that is seen depends on these.
        self._record_shape = (len(structure.branches), k, kernels.RECORD + 2 * structure.components)
        self._relay = Relay(length, partial(self._lay_out, values, missing, opens), check)

    def _lay_out(self, values: Floats, missing: Bools, opens: Floats, steps: slice) -> Chunk:
        structure = self._structure
        k, h, depth, branches = structure.observed, structure.hidden, structure.depth, structure.branches
        own, missing = side_by_side(values, steps, depth), side_by_side(missing, steps, depth).sum(axis=2) > 0
        count = len(own) - depth
        table, seen = zeros((len(own), k + h), (count, k))
        table[:, :k], seen[:] = np.nan_to_num(own), ~np.isnan(own[depth:])
        unknown = np.r_[0, np.cumsum(missing.sum(axis=1))]
        sizes = h + unknown[depth + 1 :] - unknown[:count]
        taped = np.cumsum(sizes * (sizes + 2) + len(branches) * (1 + sizes * (sizes + 1 + k)))
        records = count * int(np.prod(self._record_shape))
        places = records + np.r_[0, taped[:-1]]

        def entries(window: Bools) -> Ints:
            held, size = np.flatnonzero(np.r_[[True] * h, window.ravel()]), h + window.size
            return np.r_[held, (size * (1 + held[:, None]) + held).ravel()]

        rows = kernels.RowVectors(table.reshape(-1, LANES), seen, side_by_side(opens, steps), missing, places)
        return Chunk(steps, rows, records + taped[-1], entries(missing[:depth]), entries(missing[count:]))

    def _records(self, chunk: Chunk, tape: Floats) -> Floats:
        return tape[: chunk.rows.places[0]].reshape(-1, *self._record_shape, LANES)

    def _model(self, coefficients: Floats, noise: Floats, start: Stationary) -> kernels.Parameters:
        first = np.concatenate([start.mean, start.covariance.ravel()])
        return kernels.Parameters(coefficients, self._structure.spans, noise, self._structure.branches, first)

    def _work(self, chunk: Chunk, tape: Floats) -> kernels.Work:
        structure = self._structure
        widest = structure.hidden + structure.observed * (structure.depth + 1)
        vectors, matrices = empty(7, max(widest, len(structure.branches))), empty(4, widest, widest)
        return kernels.Work(np.zeros(widest, np.uint64), vectors, matrices, self._records(chunk, tape), tape)

    def _forward(self, model: kernels.Parameters, densities: Floats) -> Pass:
        return lambda chunk, tape: partial(
            kernels.forward, chunk.rows, model, self._work(chunk, tape), densities[chunk.steps]
        )

    def sweep(
        self,
        coefficients: Floats,
        noise: Floats,
        start: Stationary,
        group: int | None = None,
        settled: float = SETTLED,
    ) -> FilterSweep:
        """The log-likelihood and its gradient: in one piece, or split over runs of `group` rows."""
        relay, model = self._relay, self._model(coefficients, noise, start)
        groups, densities = relay.groups(group), empty(relay.steps, 2)
        shapes = [(int(groups[-1]) + 1, *part.shape) for part in (coefficients, noise)]
        dstart, smoothed, dcoefficients, dnoise = zeros(
            model.start.shape, (relay.steps, self._structure.hidden), *shapes
        )

        def backward(chunk: Chunk, tape: Floats) -> Run:
            out = kernels.Gradient(groups[chunk.steps], dstart, dcoefficients, dnoise, smoothed[chunk.steps])
            return partial(kernels.backward, chunk.rows, model, self._work(chunk, tape), out)

        relay.both_ways(self._forward(model, densities), backward, model.start, settled)
        log_densities = relay.by_row(np.log(densities[:, 0]) + densities[:, 1])[self._real]
        parts = [in_sequence(d) if group else d.sum(axis=-1) for d in (dcoefficients, dnoise)]
        whole = dstart.sum(axis=1).reshape(-1, len(start.mean))
        return FilterSweep(log_densities, parts[0], parts[1], whole[0], whole[1:], smoothed)

    def hidden_series(self, sweep: FilterSweep) -> tuple[Floats, Floats]:
        """E[Z_t-1 | all rows] and E[Z_t | all rows], for each row t of the sample."""
        hidden = self._relay.by_row(sweep.smoothed)
        return hidden[self._real], hidden[self._real + 1]

    def predictions(
        self, coefficients: Floats, noise: Floats, start: Stationary
    ) -> Iterator[tuple[Floats, Floats]]:
        """Chunk by chunk, the innovation of each (row, branch, channel), and the state's part of its
        variance. The first is NaN for a missing cell."""
        model, is_real = (
            self._model(coefficients, noise, start),
            np.zeros(LANES * self._relay.steps, dtype=bool),
        )
        is_real[self._real] = True
        run = self._forward(model, empty(self._relay.steps, 2))
        for chunk, tape, _ in self._relay.forward(run, model.start):
            records, rows = self._records(chunk, tape), is_real[LANES * chunk.steps.start :]
            innovations = np.where(chunk.rows.seen[:, None], records[:, :, :, kernels.INNOVATION], np.nan)
            rows = rows[: LANES * len(records)]
            yield in_sequence(innovations)[rows], in_sequence(records[:, :, :, kernels.SPREAD])[rows]
