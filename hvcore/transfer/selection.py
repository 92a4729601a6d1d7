"""Which terms an equation needs: a search by Hannan and Quinn's criterion, which ends in a weight for each
model that comes close."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from scipy import linalg, stats

from hvcore.arrays import Floats, Ints
from hvcore.transfer.moments import Moments, block
from hvcore.transfer.resampling import block_count

Columns = tuple[int, ...]
FEWEST_SPARE = 8
"""Rows that must be left over, after one for each coefficient."""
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
class Candidate:
    weight: float
    columns: Ints
    size: float = 0.0
    """The parameters that it was charged for."""


def price(rows: int) -> float:
    """Of a parameter, in twice the log-likelihood."""
    return float(2 * np.log(np.log(max(rows, 16))))


def chain(columns: Sequence[int] | Ints, least: int = 0, searched: int = 0) -> Chain:
    return Chain(tuple(map(int, columns)), range(least, len(columns) + 1), searched)


def lag_slot(moments: Moments, columns: Ints, has_delay: bool = True) -> Slot:
    """The shapes that one series' terms can take: a run of single lags, from the first or after a delay; a
    tail of one memory with such a run; or the plain tails of all memories up to some length."""
    terms = moments.source.terms
    singles = [int(i) for i in columns if not terms[i].order]
    smooth = [int(i) for i in columns if terms[i].order]
    chains = [chain(singles)]
    chains += [chain(singles[start:], 1, 1) for start in range(1, len(singles) * has_delay)]
    for _, group in groupby(smooth, lambda i: (terms[i].lag, terms[i].memory)):
        orders = list(group)
        run = [i for i in singles if terms[i].lag >= terms[orders[0]].lag]
        chains += [chain(orders[:n] + run, n, 1) for n in range(1, len(orders) + 1)]
    if len(plain := [i for i in smooth if terms[i].order == 1]) > 1:
        chains.append(chain(singles[:1] + plain, len(singles[:1]) + 2, 1))
    return chains


def dispersions(moments: Moments, base: Ints, errors: Floats) -> Floats:
    """For each column, how many times more it can gain by chance than white errors of even size would let it
    (Takeuchi). On real data, a slow tail often gains much by matching one season or one storm."""
    table, gram, count = moments.table[:, :-1], moments.gram, block_count(moments.count)
    given = np.linalg.solve(block(gram, base, base), gram[base, :-1])
    pairs = zip(np.array_split(table, count), np.array_split(errors, count), strict=True)
    scores = np.array([part @ columns for columns, part in pairs])
    scores -= scores[:, base] @ given
    sizes = np.diag(gram)[:-1]
    left = np.maximum(sizes - (gram[base, :-1] * given).sum(axis=0), 1e-8 * sizes)
    ratios = (scores**2).sum(axis=0) / (left * errors.var() + 1e-300)
    return np.where(ratios > stats.chi2.isf(FAINTEST, count) / count, ratios, 1)


def select(
    moments: Moments, always: Ints, slots: Sequence[Slot], starts: int = 0, costs: Floats | None = None
) -> list[Candidate]:
    """The best first. A series' own lags and a tail of its cause can each do the other's work, so with
    `starts` the search begins from that many sizes of the first slot's first chain, and from all of it.
    A column counts as one parameter, or as many as its entry in `costs`."""
    search = _Search(
        moments, tuple(map(int, always)), slots, np.ones(moments.table.shape[1]) if costs is None else costs
    )
    leading = slots[0][0].columns if starts else ()
    room = max(0, (moments.freedom - len(always)) // 3)
    for size in sorted({min(n, len(leading), room) for n in (*range(starts), len(leading))}):
        search.descend([(leading[:size], 0), *[((), 0)] * (len(slots) - 1)])
    ranked = sorted(search.criteria.items(), key=lambda item: item[1])[:_MOST_MODELS]
    if not ranked:
        return [Candidate(1.0, always)]
    weights = np.exp([(ranked[0][1] - criterion) / 2 for _, criterion in ranked])
    weights = weights[weights > FAINTEST]
    return [
        Candidate(weight / weights.sum(), np.array(sorted(columns), dtype=np.int64), search.sizes[columns])
        for weight, (columns, _) in zip(weights, ranked, strict=False)
    ]


class _Search:
    """Coordinate descent over the slots, which remembers each model that it meets."""

    def __init__(self, moments: Moments, always: Columns, slots: Sequence[Slot], costs: Floats) -> None:
        self._costs = costs
        self._gram, self._rows, self._always, self._slots = moments.gram, moments.freedom, always, slots
        self._price = price(moments.count)
        self._best: dict[tuple[int, Columns], tuple[Columns, int]] = {}
        self.criteria: dict[frozenset[int], float] = {}
        self.sizes: dict[frozenset[int], float] = {}

    def descend(self, choices: list[tuple[Columns, int]]) -> None:
        for _ in range(_SWEEPS):
            before = list(choices)
            for place in np.roll(np.arange(len(choices)), -1):
                others = choices[:place] + choices[place + 1 :]
                rest = self._always + tuple(i for columns, _ in others for i in columns)
                if (place, rest) not in self._best:
                    self._best[place, rest] = self._choose(place, rest, sum(n for _, n in others))
                choices[place] = self._best[place, rest]
            if choices == before:
                return

    def _choose(self, place: int, rest: Columns, searched: int) -> tuple[Columns, int]:
        tried = list(self._tried(self._slots[place], rest, searched))
        least = min((criteria.min(initial=np.inf) for _, criteria in tried), default=np.inf)
        best: tuple[Columns, int] = ((), 0)
        for option, criteria in tried:
            for at in np.flatnonzero(criteria < least - 2 * np.log(FAINTEST)):
                columns = option.columns[: option.sizes[at]]
                if criteria[at] < self.criteria.get(key := frozenset(rest + columns), np.inf):
                    self.criteria[key] = criteria[at]
                    self.sizes[key] = self._costs[list(key)].sum() + searched + option.searched
                if criteria[at] == least:
                    best = columns, option.searched
        return best

    def _tried(self, slot: Slot, rest: Columns, searched: int) -> Iterator[tuple[Chain, Floats]]:
        given, own = np.array(rest), np.r_[sorted({i for option in slot for i in option.columns}), -1]
        own = own.astype(np.int64)
        root = linalg.cholesky(block(self._gram, given, given), lower=True, check_finite=False)
        known = linalg.solve_triangular(root, block(self._gram, given, own), lower=True, check_finite=False)
        left = block(self._gram, own, own) - known.T @ known
        for option in slot:
            at = np.r_[np.searchsorted(own[:-1], option.columns), -1].astype(np.int64)
            factor, failed = linalg.lapack.dpotrf(block(left, at, at), lower=True)
            if failed:
                continue
            # The last row of Cholesky's factor holds what each column in turn takes from the errors.
            sizes = np.asarray(option.sizes)
            errors = np.cumsum(factor[-1, ::-1] ** 2)[::-1][sizes]
            spare = self._rows - len(rest) - sizes
            costs = self._costs[given].sum() + np.r_[0, self._costs[list(option.columns)].cumsum()][sizes]
            count = (costs + searched + option.searched) * self._rows / np.maximum(spare - 1, 1)
            criteria = self._rows * np.log(errors) + self._price * count
            yield option, np.where(spare >= FEWEST_SPARE, criteria, np.inf)
