"""Run the filter over a sample, in chunks that bound its memory and let it be cancelled."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from threading import local

import numpy as np

from hvcore.arrays import Bools, Floats, Ints
from hvcore.estimators.likelihood.filter import kernels
from hvcore.estimators.likelihood.filter.stationary import Stationary
from hvcore.estimators.likelihood.structure import Structure
from hvcore.estimators.sample import Sample

_TAPE_BUDGET = 2**22
"""Numbers on the tape at once (32 MB). Longer samples are filtered twice: once to mark, once to record."""
_spare = local()
_Model = tuple[Floats, Floats, Ints, Floats, Floats]
"""Coefficients, noise, branches, and the start's mean and covariance."""


def _scratch(size: int) -> Floats:
    """This thread's tape. Fresh memory for every pass would cost more than the pass."""
    if len(getattr(_spare, "tape", ())) < size:
        _spare.tape = np.empty(size)
    return _spare.tape[:size]


@dataclass(frozen=True, eq=False)
class Sweep:
    """What one pass forward and back gives."""

    log_densities: Floats
    """One for each filtered row."""
    dcoefficients: Floats
    """(groups, K, window), as is `dnoise`: each run of rows' part of the gradient."""
    dnoise: Floats
    dstart_mean: Floats
    dstart_covariance: Floats
    smoothed: Floats
    """E[Z_t-1 | all rows], for each filtered row t."""


class Filter:
    """A sample laid out for the kernels.

    Each segment gets `depth` unknown rows in front, for the stationary start, and one behind, whose only
    use is to give its last row a hidden value.
    """

    def __init__(
        self, sample: Sample, structure: Structure, check: Callable[[], None] = lambda: None
    ) -> None:
        k, h, depth = structure.observed, structure.hidden, structure.depth
        self._branches, self._check = structure.branches, check
        lengths = np.diff(sample.starts, append=len(sample.values)) + 1
        segment = np.repeat(np.arange(len(lengths)), lengths)
        self._rows = np.arange(len(segment)) + depth * (segment + 1)
        self._opens = np.diff(segment, prepend=-1) > 0
        self.real: Ints = np.flatnonzero(np.diff(segment, append=-1) == 0)
        """For each row of the sample, its place among the filtered rows."""
        table = np.zeros((self._rows[-1] + 1, k + h))
        self._missing = np.ones((len(table), k), dtype=bool)
        self._missing[self._rows[self.real]] = np.isnan(sample.values)
        table[self._rows[self.real], :k] = np.nan_to_num(sample.values)
        self._table = table.ravel()

        unknown = np.r_[0, np.cumsum(self._missing.sum(axis=1))]
        sizes = h + unknown[self._rows + 1] - unknown[self._rows - depth]
        self._widest = int(sizes.max())
        self._record_shape = (len(self._branches), k, kernels.RECORD + 2 * structure.components)
        taped = np.r_[0, np.cumsum(sizes * (sizes + 2) + len(self._branches) * (1 + sizes * (sizes + 1 + k)))]
        used = taped[:-1] + np.arange(len(sizes)) * int(np.prod(self._record_shape))
        edges = [*np.flatnonzero(np.diff(used // _TAPE_BUDGET, prepend=-1)).tolist(), len(sizes)]
        self._chunks = [(slice(a, b), taped[a : b + 1] - taped[a]) for a, b in pairwise(edges)]

    def __len__(self) -> int:
        return len(self._rows)

    def _workspace(self) -> tuple[Ints, Floats, Floats]:
        longest = max(self._widest, len(self._branches), len(self._table) // len(self._missing))
        return np.zeros(longest, np.int64), np.zeros((7, longest)), np.zeros((4, self._widest, self._widest))

    def _forward(
        self, index: int, model: _Model, work: tuple[Ints, Floats, Floats], log_densities: Floats
    ) -> tuple[Floats, Floats]:
        self._check()
        part, places = self._chunks[index]
        count = part.stop - part.start
        memory = _scratch(places[-1] + count * int(np.prod(self._record_shape)))
        tape, records = memory[: places[-1]], memory[places[-1] :].reshape(count, *self._record_shape)
        kernels.forward(*self._layout(index), *model, *work, tape, records, log_densities[part])
        return tape, records

    def _layout(self, index: int) -> tuple[Floats, Bools, Ints, Bools, Ints]:
        part, places = self._chunks[index]
        return self._table, self._missing, self._rows[part], self._opens[part], places

    def sweep(
        self, coefficients: Floats, noise: Floats, start: Stationary, group: int | None = None
    ) -> Sweep:
        """The log-likelihood and its gradient: in one piece, or split over runs of `group` rows."""
        model = (coefficients, noise, self._branches, start.mean, start.covariance)
        groups = np.arange(len(self)) // group if group else np.zeros(len(self), np.int64)
        result = Sweep(
            np.empty(len(self)),
            np.zeros((groups[-1] + 1, *coefficients.shape)),
            np.zeros((groups[-1] + 1, *noise.shape)),
            np.zeros_like(start.mean),
            np.zeros_like(start.covariance),
            np.empty((len(self), self._branches.shape[1])),
        )
        work, marks = self._workspace(), []
        for index in range(len(self._chunks)):
            marks.append((work[1][0].copy(), work[2][0].copy()))
            recording = self._forward(index, model, work, result.log_densities)
        back = self._workspace()
        for index, (part, _) in reversed(list(enumerate(self._chunks))):
            if index < len(self._chunks) - 1:
                work[1][0], work[2][0] = marks[index]
                recording = self._forward(index, model, work, result.log_densities)
            kernels.backward(
                *self._layout(index), *model[:3], result.dstart_mean, result.dstart_covariance, *back,
                *recording, groups[part], result.dcoefficients, result.dnoise, result.smoothed[part],
            )  # fmt: skip
        return result

    def predictions(
        self, coefficients: Floats, noise: Floats, start: Stationary
    ) -> Iterator[tuple[Floats, Floats]]:
        """Chunk by chunk, the innovation of each (row, branch, channel), and the state's part of its
        variance.

        Both are NaN for a missing cell.
        """
        model = (coefficients, noise, self._branches, start.mean, start.covariance)
        work, log_densities = self._workspace(), np.empty(len(self))
        for index, (part, _) in enumerate(self._chunks):
            records = self._forward(index, model, work, log_densities)[1]
            gone = self._missing[self._rows[part], None]
            yield (
                np.where(gone, np.nan, records[..., kernels.INNOVATION]),
                np.where(gone, np.nan, records[..., kernels.SPREAD]),
            )
