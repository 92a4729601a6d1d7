"""Cut rows into lanes, and run a filter over them as if they were one stretch.

A lane needs the state that the lane before it leaves, so it first runs from a guess. Then it runs again from
that state, but only until it meets its first run, which is soon, since a filter forgets. If it never does,
the states are handed on again, and after `LANES` rounds all are right. The gradient is handed back the same
way: it is linear in what arrives from the next lane, so that is run by itself until it has faded.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from threading import local
from typing import Any

import numpy as np

from hvcore.support.arrays import Floats, Ints
from hvcore.var.likelihood.lanes.vectors import LANES, empty

SETTLED = 1e-9
"""By default, states count as the same when their distance is less, and derivatives as zero."""
_TAPE_BUDGET = 2**22
"""Numbers on the tape at once (32 MB). Longer samples are filtered twice: once to mark, once to record."""
_MOST_STEPS = 4096
_spare = local()


@dataclass(frozen=True, eq=False)
class Chunk:
    """Consecutive rows, side by side. A step takes one row of each lane."""

    steps: slice
    rows: Any
    """The kernels' first argument."""
    tape_length: int
    """In vectors."""
    entering: Ints
    """A step holds only those entries of the whole, flat state that some lane needs. These are the first
    step's, and the next are those that the last step leaves. All others are zero."""
    leaving: Ints

    @cached_property
    def common(self) -> tuple[Ints, Ints]:
        """The entries in both, by their places in `entering` and in `leaving`."""
        return np.intersect1d(self.entering, self.leaving, return_indices=True)[1:]


Run = Callable[[Floats, float], bool]
"""Takes a state, or its derivative, through a chunk in place. The last argument is 0, or for a correction the
distance at which that ends early; it then returns True."""
Pass = Callable[[Chunk, Floats], Run]
"""A kernel, set up for a chunk and a tape."""


def side_by_side(array: np.ndarray, steps: slice, extra: int = 0) -> Floats:
    """The rows of these steps as vectors, with `extra` more steps that reach into the next lane."""
    length = steps.stop - steps.start
    rows = LANES * steps.start + np.arange(length + extra)[:, None] + length * np.arange(LANES)
    result = empty(length + extra, *array.shape[1:])
    result[:] = np.moveaxis(array[rows], 1, -1)
    return result


def padded(rows: int) -> int:
    return rows + -rows % LANES


def _tape(length: int) -> Floats:
    """This thread's. Fresh memory for every pass would cost more than the pass."""
    if not hasattr(_spare, "tape") or len(_spare.tape) < length:
        _spare.tape = empty(length)
    return _spare.tape[:length]


class Relay:
    """In chunks that bound the memory, and let the work be cancelled."""

    def __init__(self, rows: int, lay_out: Callable[[slice], Chunk], check: Callable[[], None]) -> None:
        """`lay_out` must have rows up to `padded(rows)`."""
        self.steps, self._check = padded(rows) // LANES, check

        def cut(first: int, last: int) -> list[Chunk]:
            if last - first <= _MOST_STEPS:
                chunk = lay_out(slice(first, last))
                if chunk.tape_length * LANES <= _TAPE_BUDGET or last - first == 1:
                    return [chunk]
            return cut(first, (first + last) // 2) + cut((first + last) // 2, last)

        self.chunks = cut(0, self.steps)

    def by_row(self, array: Floats) -> Floats:
        """From a vector for each step."""
        return np.concatenate([in_sequence(array[chunk.steps]) for chunk in self.chunks])

    def groups(self, length: int | None) -> Ints:
        """A number for each step, shared by runs of `length`, or by all."""
        return np.arange(self.steps) // (length or self.steps)

    def forward(
        self, run: Pass, state: Floats, settled: float = SETTLED
    ) -> Iterator[tuple[Chunk, Floats, Floats]]:
        """Yields each chunk when it is done, with its tape and the state that it began with."""
        for chunk in self.chunks:
            after = self._forward(run, chunk, state, settled)
            yield chunk, _tape(chunk.tape_length), state
            state = after

    def both_ways(self, forward: Pass, backward: Pass, state: Floats, settled: float) -> None:
        derivative = np.zeros(len(state))
        for chunk, tape, before in list(self.forward(forward, state, settled))[::-1]:
            if chunk is not self.chunks[-1]:
                self._forward(forward, chunk, before, settled)
                tape = _tape(chunk.tape_length)
            derivative = _backward(backward(chunk, tape), chunk, derivative, settled)

    def _forward(self, forward: Pass, chunk: Chunk, before: Floats, settled: float) -> Floats:
        self._check()
        (to, source), entering = chunk.common, before[chunk.entering, None]
        state, after = empty(len(before)), np.zeros(len(before))
        run = forward(chunk, _tape(chunk.tape_length))
        state[: len(entering)] = entering
        for count in range(LANES):
            if run(state, settled * (count > 0)):
                break
            after[chunk.leaving], handed = state[: len(chunk.leaving), -1], state[source, :-1]
            state[: len(entering), :1], state[: len(entering), 1:] = entering, 0
            state[to, 1:] = handed
        return after


def _backward(run: Run, chunk: Chunk, after: Floats, settled: float) -> Floats:
    (source, to), count = chunk.common, len(chunk.leaving)
    state, before = empty(len(after)), np.zeros(len(after))
    state[:count], state[:count, -1] = 0, after[chunk.leaving]
    for turn in range(LANES):
        if run(state, settled * (turn > 0)):
            break
        before[chunk.entering] += state[: len(chunk.entering), 0]
        handed = state[source, 1:]
        state[:count] = 0
        state[to, :-1] = handed
    return before


def in_sequence(array: Floats) -> Floats:
    """One chunk's vectors, as its rows."""
    last = array.ndim - 1
    return array.transpose(last, *range(last)).reshape(LANES * len(array), *array.shape[1:-1])
