"""Which combinations of the shocks' components get a branch, and which of them are carried apart."""

from functools import cache
from heapq import heappop, heappush

import numpy as np

from hvcore.support.arrays import Floats, Ints
from hvcore.var.likelihood.structure import Structure

MOST_BRANCHES = 81
_SOME_BRANCHES, _FEWEST_BRANCHES, _SMALL = 64, 4, 14
"""If there are more combinations than that. A branch costs the cube of the size, so beyond `_SMALL` there are
fewer, for the same work."""
_FIRST_WEIGHT = 0.7
"""What the narrowest component is taken to weigh when the branches are laid out, before any fit."""


@cache
def _combinations(shocks: int, components: int, most: int) -> Ints:
    """The likeliest branch is split by its next shock, until none is left or there are too many."""
    odds = [_FIRST_WEIGHT, *[(1 - _FIRST_WEIGHT) / max(1, components - 1)] * (components - 1)]
    unfinished: list[tuple[float, tuple[int, ...]]] = [(-1.0, ())]
    finished: list[tuple[float, tuple[int, ...]]] = []
    while unfinished and len(unfinished) + len(finished) + components - 1 <= most:
        weight, path = heappop(unfinished)
        for component, share in enumerate(odds):
            heap = finished if len(path) + 1 == shocks else unfinished
            heappush(heap, (weight * share, (*path, component)))
    paths = [(*path, *[components] * (shocks - len(path))) for _, path in (*finished, *unfinished)]
    return np.array(paths).T[::-1]  # The last shocks are split first: those of the hidden series.


def branches_for(shocks: int, components: int, remembered: tuple[int, ...] = (), size: int = 1) -> Ints:
    """(shocks, branches): the component of each shock, where `components` stands for all of them merged.

    Branches that agree on the `remembered` shocks are neighbours. That needs a branch for every combination.
    `size` counts a row's cells and the state's entries.
    """
    most = int(np.clip(_SOME_BRANCHES * (_SMALL / size) ** 3, _FEWEST_BRANCHES, _SOME_BRANCHES))
    branches = _combinations(
        shocks, components, MOST_BRANCHES if components**shocks <= MOST_BRANCHES else most
    )
    return branches[:, np.lexsort(branches[list(remembered)])] if remembered else branches


def shocks_to_remember(structure: Structure, theta: Floats, most: int) -> tuple[int, ...]:
    """The hidden series', then those of the observed series that tell most about them, for at `most` so
    many Gaussians."""
    k, mixtures = structure.observed, structure.mixtures(theta)
    variances = mixtures.variances[:k] + structure.sensor_variances(theta)[:, None]
    telling = (structure.effects(theta)[1:, :k, k:] ** 2).sum(axis=(0, 2)) * np.ptp(1 / variances, axis=1)
    ranked = [*range(k, structure.channels), *np.argsort(-telling, kind="stable").tolist()]
    return tuple(shock for i, shock in enumerate(ranked) if structure.components ** (i + 1) <= most)
