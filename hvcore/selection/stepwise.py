"""Choose the hidden series, lags, mixture size, same-step effects and sensor noise, by BIC."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from hvcore.arrays import Floats
from hvcore.errors import InputError
from hvcore.estimators.likelihood.search.bfgs import Effort
from hvcore.estimators.likelihood.search.multistart import Search, best_first
from hvcore.estimators.sample import Sample
from hvcore.estimators.threads import Workers
from hvcore.progress import Monitor
from hvcore.selection.candidates import FittedModel, Model, Zeros
from hvcore.selection.contenders import gain_to_contend
from hvcore.selection.faster import RECORDINGS, WINS_BY, fit_faster, ruled_out_by

STARTS = 6
MOST_COMPONENTS = 3
_RANKING, _REFINING = Effort(50, 0.05), Effort(15, 0.2)
"""Enough to rank models. The chosen one is then run to convergence."""
_SLACK = 5.0
"""For what the fast filter may misjudge, and for the penalties."""


@dataclass(frozen=True, eq=False)
class Choice:
    ranked: list[FittedModel]
    """Best first."""
    faster: list[FittedModel]
    """The best faster system for each of `RECORDINGS`. Empty if the walk ended before them."""

    @property
    def _peer(self) -> FittedModel:
        """The faster systems have two components, and so are set against a model that has no more."""
        return next(fitted for fitted in self.ranked if fitted.model.n_components <= 2)

    @property
    def behind(self) -> Floats:
        """How much worse each faster system fits, in log-likelihood units, after the price of parameters."""
        return np.array([fitted.criterion - self._peer.criterion for fitted in self.faster]) / 2

    @property
    def is_outrun(self) -> bool:
        return bool((self.behind < -WINS_BY).any())

    @property
    def plausibly_faster(self) -> list[FittedModel]:
        return list(compress(self.faster, self.behind < ruled_out_by(self._peer.model)))


def _neighbours(model: Model) -> Iterator[Model]:
    """One change at a time, and the swaps by which a hidden series stands in for a lag, a same-step effect or
    sensor noise."""
    h, p, count = model.n_hidden, model.lags, model.n_components
    noisy = Model(h, n_components=min(count, 2), sensor_noise=True)
    yield replace(model, sensor_noise=False) if model.sensor_noise else noisy
    yield replace(noisy, n_hidden=h - 1)
    for step in (1, -1):
        yield replace(model, lags=p + step)
        yield replace(model, n_hidden=h + step)
    yield replace(model, same_step=not model.same_step)
    yield replace(model, n_hidden=h - 1, same_step=True)
    if p > 1 or model.same_step or model.sensor_noise:
        yield Model(h + 1, max(p - 1, 1), count)
    yield replace(model, n_components=3 - count)


class _Walk:
    def __init__(
        self, sample: Sample, limits: Model, zeros: Zeros, seed: int, workers: Workers, monitor: Monitor
    ) -> None:
        self._sample, self._limits, self._zeros, self._seed = sample, limits, zeros, seed
        self._workers, self._monitor, self._begun = workers, monitor, 0
        self._tried: dict[Model, FittedModel | None] = {}
        self._faster: dict[tuple[int, bool], list[FittedModel]] = {}

    @property
    def choice(self) -> Choice:
        ranked = sorted(filter(None, self._tried.values()), key=lambda fitted: fitted.criterion)
        kinds = zip(*self._faster.values(), strict=True)
        return Choice(ranked, [min(kind, key=lambda fitted: fitted.criterion) for kind in kinds])

    def _part(self, label: str) -> Monitor:
        """How many models it will take is unknown, so each takes a fixed share of what is left."""
        done, self._begun = 1 - 0.89**self._begun, self._begun + 1
        return self._monitor.part(done, done + 0.11 * (1 - done), label)

    def _allows(self, model: Model) -> bool:
        if model.sensor_noise and (model.lags > 1 or model.same_step or model.n_components > 2):
            return False  # Its filter is slow, so it is tried in the plain forms alone.
        return (
            0 <= model.n_hidden <= min(self._limits.n_hidden, self._sample.n_series)
            and 1 <= model.lags <= self._limits.lags
            and (self._sample.n_series > 1 or not model.same_step)
        )

    def attempt(self, model: Model, starts: int | None = None) -> None:
        """From the best model so far, and from `starts` fresh starts."""
        if model in self._tried or not self._allows(model):
            return
        part = self._part(f"Trying {model.describe()}" if self._tried else "")
        try:
            search = model.search(self._sample, self._workers, self._zeros)
        except InputError:
            if not self._tried:
                raise
            self._tried[model] = None  # It needs more rows than there are.
            return
        self._tried[model] = self._fit(model, search, starts, part)

    def _fit(self, model: Model, search: Search, starts: int | None, monitor: Monitor) -> FittedModel:
        if not self._tried:
            solutions = search.run(2, self._seed, monitor, effort=_RANKING)
            return FittedModel(model, search, solutions, solutions[0])
        leader = self.choice.ranked[0]
        size = search.objective(self._sample.order).structure.n_parameters
        needed = gain_to_contend(model, size, leader) - _SLACK
        ranking = replace(_RANKING, goal=leader.solutions[0].value + needed)
        if starts is None:  # A neighbour says little of a new hidden series, or of a model without its own.
            is_far = model.n_hidden != leader.model.n_hidden or not (model.n_hidden or model.sensor_noise)
            starts = 2 * is_far
        solutions = search.branch_from(leader.solutions[0], monitor, ranking)
        if starts:
            fresh = search.run(
                starts, self._seed, monitor, effort=Effort(50, 0.05) if starts == STARTS else ranking
            )
            solutions = best_first([*solutions, *fresh])
        steps = _REFINING.steps * (solutions[0].value >= ranking.goal)
        refining = replace(_REFINING, steps=steps, goal=leader.best.value + needed)
        return FittedModel(
            model, search, solutions, search.refine(solutions[:1], monitor, refining)[0], starts == STARTS
        )

    def search_fully(self) -> None:
        """Give the best model all its starts."""
        best = self.choice.ranked[0]
        if best.is_searched or not (best.model.n_hidden or best.model.same_step):
            return
        part = self._part(f"Looking for other answers with {best.model.describe()}")
        effort = replace(_RANKING, goal=best.solutions[0].value - 3 * _SLACK)
        solutions = best_first(
            [*best.solutions, *best.search.run(STARTS, self._seed + 1, part, effort=effort)]
        )
        refined = best.best
        if solutions[0].value > best.solutions[0].value + 1:
            refined = best_first([refined, *best.search.refine(solutions[:1], part, _REFINING)])[0]
        self._tried[best.model] = FittedModel(best.model, best.search, solutions, refined, True)

    def attempt_faster(self, hidden: int) -> None:
        """Again if the best model has gained same-step effects, since runs are cut short by what it is."""
        leader = self.choice.ranked[0]
        if (key := (hidden, leader.model.same_step)) not in self._faster and (
            source := self._tried.get(Model(hidden))
        ):
            part = self._part("Trying a system that acts faster than the rows")
            self._faster[key] = [fit_faster(source, r, leader, self._workers, part) for r in RECORDINGS]


def compare_models(
    sample: Sample,
    max_hidden: int,
    max_lags: int,
    zeros: Zeros,
    seed: int,
    workers: Workers,
    monitor: Monitor,
    is_hopeless: bool = False,
) -> Choice:
    """Walk from the simplest models to whichever neighbour is better, until none is. If it is known that none
    will fit, only the simplest are tried."""
    walk = _Walk(sample, Model(max_hidden, max_lags), zeros, seed, workers, monitor)
    walk.attempt(Model())
    walk.attempt(Model(n_components=1))
    walk.attempt(Model(1), 2 if is_hopeless else STARTS)
    for lags in range(2, max_lags + 1):  # An effect at lag 3 need not show at lag 2.
        walk.attempt(Model(lags=lags), 1)
    while True:
        best = walk.choice.ranked[0]
        # The verdict will not be "supported", and larger models of such data are slow to fit.
        if is_hopeless or best.is_at_the_edge:
            return walk.choice
        for hidden in range(max(1, best.model.n_hidden) + 1 if best.model.n_components > 1 else 0):
            walk.attempt_faster(hidden)
        bar = min([best.criterion, *(fitted.criterion + 2 * WINS_BY for fitted in walk.choice.faster)])
        for model in _neighbours(best.model):
            walk.attempt(model)
            if walk.choice.ranked[0].criterion < bar:
                break
        else:
            # Larger models would only imitate a faster system, with links that are not there.
            if walk.choice.is_outrun:
                return walk.choice
            walk.search_fully()
            break
    # Last, since it seldom changes the links, and makes every fit slower.
    if best.model.n_components > 1:
        walk.attempt(replace(best.model, n_components=MOST_COMPONENTS), 0)
    return walk.choice
