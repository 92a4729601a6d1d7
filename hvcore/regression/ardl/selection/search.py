"""Search for an equation's terms by Hannan and Quinn's criterion, and weight the models that come close.

The choices are grouped in slots, such as "the cause's near lags" or "the trend". A model takes one choice
from each slot, and the search improves one slot at a time. A model's weight is proportional to
exp(-criterion / 2).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy import linalg

from hvcore.regression.ardl.moments import FEWEST_SPARE_ROWS, Moments, block
from hvcore.support.arrays import Floats, Ints

Columns = tuple[int, ...]

LEAST_WEIGHT = 0.01
"""Judgement: a model with a smaller weight, relative to the best one's, is dropped (Occam's window)."""
_MOST_MODELS = 24
"""Judgement: how many models are averaged at most. It bounds the time."""
_MOST_SWEEPS = 4
"""Judgement: how often the search goes through all the slots at most. It bounds the time."""
_ROWS_PER_STARTING_LAG = 3
"""Judgement: the model that a search starts from has at most one lag for so many degrees of freedom."""
_FEWEST_ROWS_IN_PENALTY = 16
"""Theory: from this many rows on, log log n exceeds 1, so that the penalty is at least Akaike's."""


@dataclass(frozen=True)
class Chain:
    """Nested choices: the first `size` of the `columns`, for each of the `sizes`."""

    columns: Columns
    sizes: Sequence[int] | Ints
    extra_parameters: int = 0
    """How many parameters besides the coefficients, such as a delay or a memory, this chain stands for."""


Slot = Sequence[Chain]
"""A model takes one choice from one chain of each slot."""


@dataclass(frozen=True, eq=False)
class TermSet:
    """One candidate model."""

    weight: float
    """In the average. The weights of an equation's candidates add up to 1."""
    columns: Ints
    size: float = 0.0
    """The effective number of parameters that the criterion penalised."""


def penalty(rows: int) -> float:
    """Hannan and Quinn's penalty for one parameter, 2 log log n, in units of twice the log-likelihood."""
    return float(2 * np.log(np.log(max(rows, _FEWEST_ROWS_IN_PENALTY))))


def chain(columns: Sequence[int] | Ints, fewest: int = 0, extra_parameters: int = 0) -> Chain:
    """The chain with every size from `fewest` columns to all of them."""
    return Chain(tuple(map(int, columns)), range(fewest, len(columns) + 1), extra_parameters)


def lag_slot(moments: Moments, columns: Sequence[int], tail_parameters: int, may_be_delayed: bool) -> Slot:
    """The shapes that one series' `columns` can take. A tail counts for `tail_parameters` besides its
    coefficients."""
    terms = moments.source.terms
    singles = [column for column in columns if not terms[column].order]
    tails = [column for column in columns if terms[column].order]

    # A run of single lags, from the first one or after a delay.
    chains = [chain(singles)]
    if may_be_delayed:
        chains += [chain(singles[delay:], fewest=1, extra_parameters=1) for delay in range(1, len(singles))]

    # The tails of one memory, up to some order, and a run of single lags from where they start.
    for (lag, _), group in groupby(tails, lambda column: (terms[column].lag, terms[column].memory)):
        by_order = list(group)
        run = [column for column in singles if terms[column].lag >= lag]
        for order in range(1, len(by_order) + 1):
            chains.append(chain(by_order[:order] + run, fewest=order, extra_parameters=tail_parameters))

    # The first single lag, and two or more of the exponential tails with memories 1, 2, 4, ...
    doubling = [
        column for column in tails if terms[column].order == 1 and terms[column].memory.bit_count() == 1
    ]
    if len(doubling) > 1:
        first = singles[:1]
        chains.append(chain(first + doubling, fewest=len(first) + 2, extra_parameters=tail_parameters))
    return chains


def select(
    moments: Moments,
    required: Ints,
    slots: Sequence[Slot],
    starts: int = 0,
    penalty_scales: Floats | None = None,
) -> list[TermSet]:
    """The candidate models, with the best first. Each has the `required` columns.

    A series' own lags and a tail of its cause can each do the other's work, which makes for local optima. So
    with `starts`, the search is run from each size below that of the first slot's first chain, and from the
    whole chain. A column counts as one parameter, or as many as its entry in `penalty_scales`.
    """
    if penalty_scales is None:
        penalty_scales = np.ones(moments.table.shape[1])
    search = _TermSearch(moments, tuple(map(int, required)), slots, penalty_scales)

    first_chain = slots[0][0].columns if starts else ()
    affordable = max(0, (moments.degrees_of_freedom - len(required)) // _ROWS_PER_STARTING_LAG)
    largest = min(len(first_chain), affordable)
    starting_sizes = {min(size, largest) for size in range(starts)} | {largest}
    for size in sorted(starting_sizes):
        search.descend([_SlotChoice(first_chain[:size]), *(_SlotChoice() for _ in slots[1:])])

    ranked = sorted(search.criteria, key=lambda model: search.criteria[model])[:_MOST_MODELS]
    if not ranked:
        return [TermSet(1.0, required)]
    criteria = np.array([search.criteria[model] for model in ranked])
    weights = np.exp((criteria[0] - criteria) / 2)
    weights = weights[weights > LEAST_WEIGHT]
    return [
        TermSet(weight / weights.sum(), np.array(sorted(model), dtype=np.int64), search.n_parameters[model])
        for weight, model in zip(weights, ranked, strict=False)
    ]


class _SlotChoice(NamedTuple):
    """What a model takes from one slot."""

    columns: Columns = ()
    extra_parameters: int = 0


class _SlotOptions:
    """All the choices of one slot, chain after chain, arranged so that they can be scored together."""

    def __init__(self, slot: Slot, penalty_scales: Floats) -> None:
        columns = sorted({column for nested in slot for column in nested.columns})
        place_of = {column: place for place, column in enumerate(columns)}
        self._columns_and_target = np.array([*columns, -1])
        self._chains: list[tuple[Ints, Ints]] = []
        """Each chain's places among those columns, with the target last; and its sizes."""
        self._slot = slot
        n_parameters = []
        for nested in slot:
            places = np.array([*(place_of[column] for column in nested.columns), -1])
            sizes = np.array(nested.sizes)
            self._chains.append((places, sizes))
            scales_by_size = np.concatenate([[0], penalty_scales[list(nested.columns)].cumsum()])
            n_parameters.append(scales_by_size[sizes] + nested.extra_parameters)
        self._chain_of_choice = np.repeat(np.arange(len(slot)), [len(sizes) for _, sizes in self._chains])
        self.n_columns = np.concatenate([sizes for _, sizes in self._chains])
        self.n_parameters = np.concatenate(n_parameters)

    def choice(self, place: int) -> _SlotChoice:
        nested = self._slot[self._chain_of_choice[place]]
        return _SlotChoice(nested.columns[: self.n_columns[place]], nested.extra_parameters)

    def residual_squares(self, gram: Floats, given: Ints) -> Floats:
        """The residual sum of squares of each choice, in a model that also has the `given` columns."""
        columns = self._columns_and_target
        root = linalg.cholesky(block(gram, given, given), lower=True, check_finite=False)
        projected = linalg.solve_triangular(root, block(gram, given, columns), lower=True, check_finite=False)
        partial_gram = block(gram, columns, columns) - projected.T @ projected
        by_chain = []
        for places, sizes in self._chains:
            factor, failed = linalg.lapack.dpotrf(partial_gram.take(places, 0).take(places, 1), lower=True)
            if failed:
                by_chain.append(np.full(len(sizes), np.inf))
            else:
                # Squared, the last row of Cholesky's factor holds what each column in turn explains of the
                # target, and then what is left after all of them.
                by_size = (factor[-1, ::-1] ** 2).cumsum()[::-1]
                by_chain.append(by_size[sizes])
        return np.concatenate(by_chain)


class _TermSearch:
    """Coordinate descent over the slots, which remembers each good model that it meets."""

    def __init__(
        self, moments: Moments, required: Columns, slots: Sequence[Slot], penalty_scales: Floats
    ) -> None:
        self._moments = moments
        self._required = required
        self._penalty_scales = penalty_scales
        self._options = [_SlotOptions(slot, penalty_scales) for slot in slots]
        self._best_choices: dict[tuple[int, Columns], _SlotChoice] = {}
        """By the slot and the model's other columns."""
        self.criteria: dict[frozenset[int], float] = {}
        """Of the good models, by their columns."""
        self.n_parameters: dict[frozenset[int], float] = {}

    def descend(self, choices: list[_SlotChoice]) -> None:
        """From one choice for each slot. The first slot is what the starts differ in, so it is revised
        last."""
        for _ in range(_MOST_SWEEPS):
            before = list(choices)
            for slot in [*range(1, len(choices)), 0]:
                others = choices[:slot] + choices[slot + 1 :]
                given = self._required + tuple(column for other in others for column in other.columns)
                if (slot, given) not in self._best_choices:
                    extra_parameters = sum(other.extra_parameters for other in others)
                    self._best_choices[slot, given] = self._choose(slot, given, extra_parameters)
                choices[slot] = self._best_choices[slot, given]
            if choices == before:
                return

    def _choose(self, slot: int, given: Columns, extra_parameters: int) -> _SlotChoice:
        """The slot's best choice beside the `given` columns. Those that come close are recorded too."""
        options = self._options[slot]
        given_columns = np.array(given)
        rows = self._moments.degrees_of_freedom
        n_parameters = self._penalty_scales[given_columns].sum() + extra_parameters + options.n_parameters
        degrees_of_freedom = rows - len(given) - options.n_columns
        # The penalty grows as the degrees of freedom run out, as in the corrected AIC.
        penalties = penalty(self._moments.count) * n_parameters * rows / np.maximum(degrees_of_freedom - 1, 1)
        criteria = rows * np.log(options.residual_squares(self._moments.gram, given_columns)) + penalties
        criteria[degrees_of_freedom < FEWEST_SPARE_ROWS] = np.inf

        comes_close = criteria < criteria.min() - 2 * np.log(LEAST_WEIGHT)
        for place in np.flatnonzero(comes_close).tolist():
            model = frozenset(given + options.choice(place).columns)
            if criteria[place] < self.criteria.get(model, np.inf):
                self.criteria[model] = criteria[place]
                self.n_parameters[model] = n_parameters[place]
        return options.choice(int(criteria.argmin()))
