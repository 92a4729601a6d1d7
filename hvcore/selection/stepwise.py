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
from hvcore.selection.contenders import gain_to_contend, is_significant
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
    def leader(self) -> FittedModel:
        """The best model with at most two components. A third seldom changes the links and slows every fit,
        so it is tried only for this model and the simplest, and all others are set against this."""
        return next(fitted for fitted in self.ranked if fitted.model.n_components <= 2)

    @property
    def behind(self) -> Floats:
        """How much worse each faster system fits, in log-likelihood units, after the price of parameters."""
        return np.array([fitted.criterion - self.leader.criterion for fitted in self.faster]) / 2

    @property
    def is_outrun(self) -> bool:
        """A sum of shocks has a richer shape than two components, at no price. So if the data calls for a
        third, a faster system must also beat what that gains."""
        leader, lead = self.leader, WINS_BY
        for fitted in self.ranked:
            if fitted.model == replace(leader.model, n_components=MOST_COMPONENTS):
                lead += is_significant(fitted, leader) * (fitted.log_likelihood - leader.log_likelihood)
        lead = max(lead, WINS_BY + (leader.criterion - self.ranked[0].criterion) / 2)
        return bool((self.behind < -lead).any())

    @property
    def plausibly_faster(self) -> list[FittedModel]:
        return list(compress(self.faster, self.behind < ruled_out_by(self.leader.model)))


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
        # Sensor noise leaves too little of the shocks' shape for BIC, and without it there is no answer.
        plain, mixed = (self._tried.get(replace(model, n_components=count)) for count in (1, 2))
        if model.sensor_noise and plain and mixed and is_significant(mixed, plain):
            self._tried[plain.model] = None

    def _fit(self, model: Model, search: Search, starts: int | None, monitor: Monitor) -> FittedModel:
        if not self._tried:
            solutions = search.run(2, self._seed, monitor, effort=_RANKING)
            return FittedModel(model, search, solutions, solutions[0])
        leader = self.choice.leader
        size = search.objective(self._sample.order).structure.n_parameters
        needed = gain_to_contend(model, size, leader) - _SLACK
        ranking = replace(_RANKING, goal=leader.solutions[0].value + needed)
        source = leader
        if model.sensor_noise and model.n_hidden <= leader.model.n_hidden:
            source = self._tried.get(Model(model.n_hidden)) or leader
        if starts is None:
            # A neighbour says little of a new hidden series, and without one, fresh starts are cheap.
            is_far = model.n_hidden != leader.model.n_hidden or not model.n_hidden
            starts = 2 * (is_far and not model.sensor_noise)
        solutions = search.branch_from(source.solutions[0], monitor, ranking)
        if starts:
            fresh = search.run(starts, self._seed, monitor, effort=_RANKING if starts == STARTS else ranking)
            solutions = best_first([*solutions, *fresh])
        steps = _REFINING.steps * (solutions[0].value >= ranking.goal)
        refining = replace(_REFINING, steps=steps, goal=leader.best.value + needed)
        return FittedModel(
            model, search, solutions, search.refine(solutions[:1], monitor, refining)[0], starts == STARTS
        )

    def search_fully(self) -> None:
        """Give the best model all its starts."""
        best = self.choice.leader
        if best.is_searched or not (best.model.n_hidden or best.model.same_step):
            return
        part = self._part(f"Looking for other answers with {best.model.describe()}")
        starts = STARTS // 2 if best.model.sensor_noise else STARTS
        effort = replace(_RANKING, goal=best.solutions[0].value - 3 * _SLACK)
        solutions = best_first(
            [*best.solutions, *best.search.run(starts, self._seed + 1, part, effort=effort)]
        )
        refined = best.best
        if solutions[0].value > best.solutions[0].value + 1:
            refined = best_first([refined, *best.search.refine(solutions[:1], part, _REFINING)])[0]
        self._tried[best.model] = FittedModel(best.model, best.search, solutions, refined, True)

    def attempt_faster(self, hidden: int) -> None:
        """Again if the best model has gained same-step effects, since runs are cut short by what it is."""
        leader = self.choice.leader
        key, source = (hidden, leader.model.same_step), self._tried.get(Model(hidden))
        if source and key not in self._faster:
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
    for count in (1, MOST_COMPONENTS):  # Hidden series could otherwise be credited with the noise's shape.
        walk.attempt(Model(n_components=count), 0)
    walk.attempt(Model(1), 2 if is_hopeless else STARTS)
    for lags in range(2, max_lags + 1):  # An effect at lag 3 need not show at lag 2.
        walk.attempt(Model(lags=lags), 1)
    while not is_hopeless:
        best = walk.choice.leader
        is_mixed = best.model.n_components > 1
        for hidden in range(max(1, best.model.n_hidden) + 1 if is_mixed else 0):
            walk.attempt_faster(hidden)
        if best.is_at_the_edge:  # The verdict will be a doubt, and larger models of such data are slow.
            break
        # Larger models would imitate a faster system step by step, with links that are not there.
        bar = min(fitted.criterion for fitted in (best, *walk.choice.faster * walk.choice.is_outrun))
        for model in _neighbours(best.model):
            walk.attempt(model)
            if walk.choice.leader.criterion < bar:
                break
        else:
            if not walk.choice.is_outrun:
                walk.search_fully()
            if is_mixed:
                walk.attempt(replace(walk.choice.leader.model, n_components=MOST_COMPONENTS), 0)
            if walk.choice.is_outrun or walk.choice.leader.model == best.model:
                break
    return walk.choice
