"""Which terms an equation needs: a search by Hannan and Quinn's criterion, which ends in a weight for each
model that comes close."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from scipy import linalg

from hvcore.regression.ardl.moments import FEWEST_SPARE_ROWS, Moments, block
from hvcore.support.arrays import Floats, Ints

Columns = tuple[int, ...]
_MOST_MODELS, FAINTEST, _SWEEPS = 24, 0.01, 4


@dataclass(frozen=True)
class Chain:
    """Nested choices: the first `size` of the `columns`, for each of the `sizes`."""

    columns: Columns
    sizes: Sequence[int] | Ints
    searched: int = 0
    """How many further parameters, such as a delay or a memory, were chosen in choosing this chain."""


Slot = Sequence[Chain]
"""A model takes one choice from each slot."""


@dataclass(frozen=True, eq=False)
class TermSet:
    weight: float
    columns: Ints
    size: float = 0.0
    """The parameters that it was charged for."""


def penalty(rows: int) -> float:
    """Of a parameter, in twice the log-likelihood."""
    return float(2 * np.log(np.log(max(rows, 16))))


def chain(columns: Sequence[int] | Ints, least: int = 0, searched: int = 0) -> Chain:
    return Chain(tuple(map(int, columns)), range(least, len(columns) + 1), searched)


def lag_slot(moments: Moments, columns: Ints, has_delay: bool, tail_cost: int) -> Slot:
    """The shapes that one series' terms can take: a run of single lags, from the first or after a delay; a
    tail of one memory with such a run; or the plain tails of memories 1, 2, 4, ... up to some length."""
    terms = moments.source.terms
    singles = [int(i) for i in columns if not terms[i].order]
    smooth = [int(i) for i in columns if terms[i].order]
    chains = [chain(singles)]
    chains += [chain(singles[start:], 1, 1) for start in range(1, len(singles) * has_delay)]
    for _, group in groupby(smooth, lambda i: (terms[i].lag, terms[i].memory)):
        orders = list(group)
        run = [i for i in singles if terms[i].lag >= terms[orders[0]].lag]
        chains += [chain(orders[:n] + run, n, tail_cost) for n in range(1, len(orders) + 1)]
    if len(plain := [i for i in smooth if terms[i].order == 1 and terms[i].memory.bit_count() == 1]) > 1:
        chains.append(chain(singles[:1] + plain, len(singles[:1]) + 2, tail_cost))
    return chains


def select(
    moments: Moments, always: Ints, slots: Sequence[Slot], starts: int = 0, costs: Floats | None = None
) -> list[TermSet]:
    """The best first. A series' own lags and a tail of its cause can each do the other's work, so with
    `starts` the search begins from that many sizes of the first slot's first chain, and from all of it.
    A column counts as one parameter, or as many as its entry in `costs`."""
    search = _TermSearch(
        moments, tuple(map(int, always)), slots, np.ones(moments.table.shape[1]) if costs is None else costs
    )
    leading = slots[0][0].columns if starts else ()
    room = max(0, (moments.degrees_of_freedom - len(always)) // 3)
    for size in sorted({min(n, len(leading), room) for n in (*range(starts), len(leading))}):
        search.descend([(leading[:size], 0), *[((), 0)] * (len(slots) - 1)])
    ranked = sorted(search.criteria.items(), key=lambda item: item[1])[:_MOST_MODELS]
    if not ranked:
        return [TermSet(1.0, always)]
    weights = np.exp([(ranked[0][1] - criterion) / 2 for _, criterion in ranked])
    weights = weights[weights > FAINTEST]
    return [
        TermSet(weight / weights.sum(), np.array(sorted(columns), dtype=np.int64), search.sizes[columns])
        for weight, (columns, _) in zip(weights, ranked, strict=False)
    ]


class _Options:
    """A slot's choices, one after another."""

    def __init__(self, slot: Slot, costs: Floats) -> None:
        self.columns = np.array([*sorted({i for option in slot for i in option.columns}), -1])
        self.chains = [
            (
                np.r_[np.searchsorted(self.columns[:-1], option.columns), -1].astype(np.int64),
                np.array(option.sizes),
            )
            for option in slot
        ]
        self.choices = [(option.columns[:size], option.searched) for option in slot for size in option.sizes]
        self.sizes = np.array([len(columns) for columns, _ in self.choices])
        self.costs = np.concatenate(
            [np.r_[0, costs[list(o.columns)].cumsum()][o.sizes] + o.searched for o in slot]
        )

    def errors(self, gram: Floats, given: Ints) -> Floats:
        """The sum of squares that each choice leaves, beside the `given` columns."""
        root = linalg.cholesky(block(gram, given, given), lower=True, check_finite=False)
        known = linalg.solve_triangular(
            root, block(gram, given, self.columns), lower=True, check_finite=False
        )
        left, found = block(gram, self.columns, self.columns) - known.T @ known, []
        for at, sizes in self.chains:
            # The last row of Cholesky's factor holds what each column in turn takes from the errors.
            factor, failed = linalg.lapack.dpotrf(left.take(at, 0).take(at, 1), lower=True)
            found.append(
                np.full(len(sizes), np.inf) if failed else (factor[-1, ::-1] ** 2).cumsum()[-1 - sizes]
            )
        return np.concatenate(found)


class _TermSearch:
    """Coordinate descent over the slots, which remembers each good model that it meets."""

    def __init__(self, moments: Moments, always: Columns, slots: Sequence[Slot], costs: Floats) -> None:
        self._moments, self._always, self._costs = moments, always, costs
        self._options = [_Options(slot, costs) for slot in slots]
        self._best: dict[tuple[int, Columns], tuple[Columns, int]] = {}
        self.criteria: dict[frozenset[int], float] = {}
        self.sizes: dict[frozenset[int], float] = {}

    def descend(self, choices: list[tuple[Columns, int]]) -> None:
        for _ in range(_SWEEPS):
            before = list(choices)
            for place in [*range(1, len(choices)), 0]:
                others = choices[:place] + choices[place + 1 :]
                rest = self._always + tuple(i for columns, _ in others for i in columns)
                if (place, rest) not in self._best:
                    self._best[place, rest] = self._choose(
                        self._options[place], rest, sum(n for _, n in others)
                    )
                choices[place] = self._best[place, rest]
            if choices == before:
                return

    def _choose(self, options: _Options, rest: Columns, searched: int) -> tuple[Columns, int]:
        rows, given = self._moments.degrees_of_freedom, np.array(rest)
        sizes, spare = self._costs[given].sum() + searched + options.costs, rows - len(rest) - options.sizes
        # The charge grows as the spare rows run out, as in the corrected AIC.
        charge = penalty(self._moments.count) * sizes * rows / np.maximum(spare - 1, 1)
        criteria = rows * np.log(options.errors(self._moments.gram, given)) + charge
        criteria[spare < FEWEST_SPARE_ROWS] = np.inf
        for at in np.flatnonzero(criteria < criteria.min() - 2 * np.log(FAINTEST)):
            if criteria[at] < self.criteria.get(key := frozenset(rest + options.choices[at][0]), np.inf):
                self.criteria[key], self.sizes[key] = criteria[at], sizes[at]
        return options.choices[criteria.argmin()]
