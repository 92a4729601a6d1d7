"""Choose the hidden series, lags, mixture size, same-step effects and sensor noise, by BIC."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress, product
from threading import Event

from hvcore.errors import Cancelled, InputError
from hvcore.estimators.likelihood.state_space.branches import MOST_BRANCHES
from hvcore.estimators.likelihood.structure import EXACT, Recording
from hvcore.estimators.sample import Sample
from hvcore.estimators.threads import Workers
from hvcore.progress import Monitor
from hvcore.selection.candidates import MOST_COMPONENTS, FittedModel, Model, Zeros
from hvcore.selection.choice import Choice
from hvcore.selection.contenders import is_significant
from hvcore.selection.faster import RECORDINGS, fit_faster
from hvcore.selection.fitting import Fitter

STARTS = 6
_FASTER = "a system that acts faster than the rows"
FREE_MOVES, FREE_SIZE = 3, 5
"""From the best of the simplest models, these reach three hidden series and two lags. A walk that is past so
many of both together has one move fewer."""


@dataclass(frozen=True)
class Brief:
    """What the walk may try."""

    max_hidden: int = 3
    max_lags: int = 4
    zeros: Zeros = ()
    seed: int = 0
    starts: int = STARTS
    is_gaussian: bool = False
    """Only bell curves are tried for the noise."""
    is_hopeless: bool = False
    """No model will fit, so only the simplest are tried."""
    is_far_off: Callable[[FittedModel], object] = lambda fitted: False
    """After `FREE_MOVES`, the walk ends at a model of which this holds."""


def _neighbours(model: Model) -> list[Model]:
    """One change at a time, and the swaps by which a hidden series stands in for a lag, a same-step effect or
    sensor noise."""
    h, p, count = model.n_hidden, model.lags, model.n_components
    noisy = Model(h, n_components=min(count, 2), sensor_noise=True)
    found = [
        replace(model, sensor_noise=False) if model.sensor_noise else noisy,
        replace(noisy, n_hidden=h - 1),
    ]
    for step in (1, -1):
        found += [replace(model, lags=p + step), replace(model, n_hidden=h + step)]
    found += [replace(model, same_step=not model.same_step), replace(model, n_hidden=h - 1, same_step=True)]
    if p > 1 or model.same_step or model.sensor_noise:
        found.append(Model(h + 1, max(p - 1, 1), count))
    return [*found, replace(model, n_components=3 - count)]


def _work(model: Model, starts: int = 0) -> float:
    """Roughly, for the progress bar."""
    return (1 + model.n_hidden) ** 1.5 * (1 + starts / 2 + 1.5 * model.sensor_noise + 0.5 * model.same_step)


@dataclass(frozen=True)
class _Attempt:
    """All that a fit depends on, so that it can be made ahead of its turn."""

    model: Model
    leader: FittedModel
    source: FittedModel
    starts: int = 0
    recording: Recording = EXACT

    @property
    def work(self) -> float:
        return _work(self.model, self.starts) if self.recording.is_exact else _work(self.model, 1) * 0.7

    @property
    def label(self) -> str:
        return f"Trying {self.model.describe() if self.recording.is_exact else _FASTER}"


class _Walk:
    def __init__(self, sample: Sample, brief: Brief, workers: Workers, monitor: Monitor) -> None:
        self._sample, self._brief, self._workers, self._monitor = sample, brief, workers, monitor
        self._fitter, self._done = Fitter(brief.seed, brief.starts, brief.is_hopeless), 0.0
        self._tried: dict[Model, FittedModel | None] = {}
        self._faster: dict[tuple[int, bool, Recording], FittedModel] = {}
        self._ahead: dict[_Attempt, FittedModel | None] = {}
        self._plain = plain = Model(n_components=1 if brief.is_gaussian else 2)
        # With their fresh starts. Hidden series could be credited with the noise's shape if that were not
        # tried first, and an effect at lag 3 need not show at lag 2.
        self._opening = {Model(n_components=count): 0 for count in (1, MOST_COMPONENTS)}
        self._opening[replace(plain, n_hidden=1)] = 2 if brief.is_hopeless else brief.starts
        self._opening |= {replace(plain, lags=lags): 1 for lags in range(2, brief.max_lags + 1)}

    @property
    def choice(self) -> Choice:
        def ranked(fits: Iterable[FittedModel | None]) -> list[FittedModel]:
            return sorted(filter(None, fits), key=lambda fitted: fitted.criterion)

        kinds = (ranked(fit for key, fit in self._faster.items() if key[2] == kind) for kind in RECORDINGS)
        return Choice(ranked(self._tried.values()), [kind[0] for kind in kinds if kind])

    def run(self) -> Choice:
        search = self._plain.search(self._sample, self._workers, self._brief.zeros)
        first = self._monitor.part(0, 0, f"Trying {self._plain.describe()}")
        self._tried[self._plain], moves = self._fitter.first(self._plain, search, first), 0
        for model, starts in self._opening.items():
            self._try(model, starts)
        while not self._brief.is_hopeless:
            leader = self.choice.leader
            is_large = leader.model.n_hidden + leader.model.lags > FREE_SIZE
            if moves + is_large >= FREE_MOVES and self._brief.is_far_off(leader):
                return replace(self.choice, is_given_up=True)
            if not self._move():
                break
            moves += 1
        return self.choice

    def _move(self) -> bool:
        """To the first neighbour that is better. Returns whether the walk goes on."""
        best = self.choice.leader
        is_wide = 2 ** (self._sample.n_series + best.model.n_hidden) > MOST_BRANCHES
        # With many series, sensor noise costs more than all the others together, and so comes last.
        neighbours = sorted(_neighbours(best.model), key=lambda other: is_wide and other.sensor_noise)
        richer = [replace(best.model, n_components=MOST_COMPONENTS)] * (best.model.n_components > 1)
        faster, is_last = self._faster_attempts(best), best.is_at_the_edge
        others = [] if is_wide or is_last else filter(self._is_open, dict.fromkeys(neighbours + richer))
        self._work_ahead([*faster, *map(self._attempt, others)], best)
        for attempt in faster:
            if fitted := self._result(attempt):
                self._faster[attempt.model.n_hidden, best.model.same_step, attempt.recording] = fitted
        if is_last:  # The verdict will be a doubt, and larger models of such data are slow.
            return False
        # Larger models would imitate a faster system step by step, with links that are not there.
        bar = min(fitted.criterion for fitted in (best, *self.choice.faster * self.choice.is_outrun))
        for model in neighbours:
            self._try(model)
            if self.choice.leader.criterion < bar:
                return True
        leader = self.choice.leader
        if not (self.choice.is_outrun or leader.is_searched) and (
            leader.model.n_hidden or leader.model.same_step
        ):
            label = f"Looking for other answers with {leader.model.describe()}"
            self._tried[leader.model] = self._fitter.fully(
                leader, self._workers, self._part(_work(leader.model, 4), label)
            )
        if richer:
            self._try(replace(self.choice.leader.model, n_components=MOST_COMPONENTS), 0)
        return not self.choice.is_outrun and self.choice.leader.model != best.model

    def _is_open(self, model: Model) -> bool:
        if model.sensor_noise and (model.lags > 1 or model.same_step or model.n_components > 2):
            return False  # Its filter is slow, so it is tried in the plain forms alone.
        return (
            model not in self._tried
            and 0 <= model.n_hidden <= min(self._brief.max_hidden, self._sample.n_series)
            and 1 <= model.lags <= self._brief.max_lags
            and (self._sample.n_series > 1 or not model.same_step)
            and (model.n_components == 1 or not self._brief.is_gaussian)
        )

    def _starts(self, model: Model, leader: Model) -> int:
        """A neighbour says little of a new hidden series, and without one, fresh starts are cheap."""
        is_far = model.n_hidden != leader.n_hidden or not model.n_hidden
        return self._brief.starts // 3 * (is_far and not model.sensor_noise and model.n_components <= 2)

    def _attempt(self, model: Model, starts: int | None = None) -> _Attempt:
        source = leader = self.choice.leader
        if model.sensor_noise and model.n_hidden <= leader.model.n_hidden:
            source = self._tried.get(Model(model.n_hidden)) or leader
        return _Attempt(
            model, leader, source, self._starts(model, leader.model) if starts is None else starts
        )

    def _faster_attempts(self, leader: FittedModel) -> list[_Attempt]:
        """Again if the best model has gained same-step effects, since runs are cut short by what it is."""
        counts = range(max(1, leader.model.n_hidden) + 1 if leader.model.n_components > 1 else 0)
        return [
            _Attempt(source.model, leader, source, recording=recording)
            for hidden, recording in product(counts, RECORDINGS)
            if (hidden, leader.model.same_step, recording) not in self._faster
            and (source := self._tried.get(Model(hidden)))
        ]

    def _try(self, model: Model, starts: int | None = None) -> None:
        if not self._is_open(model):
            return
        self._tried[model] = self._result(self._attempt(model, starts))
        # Sensor noise leaves too little of the shocks' shape for BIC, and without it there is no answer.
        plain, mixed = (self._tried.get(replace(model, n_components=count)) for count in (1, 2))
        if model.sensor_noise and plain and mixed and is_significant(mixed, plain):
            self._tried[plain.model] = None

    def _result(self, attempt: _Attempt) -> FittedModel | None:
        if attempt in self._ahead:
            return self._ahead.pop(attempt)
        return self._fit(attempt, self._workers, self._part(attempt.work, attempt.label))

    def _fit(self, attempt: _Attempt, workers: Workers, monitor: Monitor) -> FittedModel | None:
        """None for a model that needs more rows than there are."""
        if not attempt.recording.is_exact:
            return fit_faster(attempt.source, attempt.recording, attempt.leader, workers, monitor)
        try:
            search = attempt.model.search(self._sample, workers, self._brief.zeros)
        except InputError:
            return None
        return self._fitter.against(
            attempt.leader, attempt.model, search, attempt.source, attempt.starts, monitor
        )

    def _work_ahead(self, attempts: list[_Attempt], best: FittedModel) -> None:
        """A single fit seldom has work for a second thread, so several are made at once, until one is better.
        The walk takes them in their order, and so does not depend on this."""
        self._ahead, moot = {}, [Event() for _ in attempts]

        def task(i: int, workers: Workers, monitor: Monitor) -> None:
            attempt, own = attempts[i], workers.until(moot[i])
            try:
                own.check()
                fitted = self._fit(attempt, own, monitor.part(0, 1, attempt.label))
                is_better = fitted and fitted.criterion < best.criterion and attempt.recording.is_exact
            except Cancelled:
                workers.check()
                return
            self._ahead[attempt] = fitted
            for later in moot[i + 1 :] if is_better else ():
                later.set()

        if self._workers.threads > 1 and len(attempts) > 1:
            weights, start = [attempt.work for attempt in attempts], self._done
            part = self._part(sum(weights), "")
            self._workers.side_by_side([partial(task, i) for i in range(len(attempts))], weights, part)
            for attempt in compress(attempts, (event.is_set() for event in moot)):
                self._ahead.pop(attempt, None)  # Its search has been called off for good.
            made = sum(attempt.work for attempt in self._ahead)
            self._done = start + (self._done - start) * made / sum(weights)

    def _part(self, work: float, label: str) -> Monitor:
        """A step takes its share of the work that is left if the best model stays the best."""
        left = sum(_work(model, starts) for model, starts in self._opening.items() if self._is_open(model))
        if not self._brief.is_hopeless:
            leader = replace(self._plain, n_hidden=1) if left else self.choice.leader.model
            left += sum(_work(m, self._starts(m, leader)) for m in _neighbours(leader) if self._is_open(m))
            left += sum(attempt.work for attempt in self._faster_attempts(self.choice.leader))
            left += _work(leader, 0 if leader == Model(1) else 8)
        start = self._done
        self._done += (1 - start) * work / max(left, work)
        return self._monitor.part(start, self._done, label)


def compare_models(sample: Sample, brief: Brief, workers: Workers, monitor: Monitor) -> Choice:
    """Walk from the simplest models to whichever neighbour is better, until none is."""
    return _Walk(sample, brief, workers, monitor).run()
