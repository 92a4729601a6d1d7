"""Choose the hidden series, lags, mixture size, same-step effects and sensor noise, by BIC."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from hvcore.errors import InputError
from hvcore.estimators.likelihood.state_space.branches import MOST_BRANCHES
from hvcore.estimators.sample import Sample
from hvcore.estimators.threads import Workers
from hvcore.progress import Monitor
from hvcore.selection.candidates import MOST_COMPONENTS, FittedModel, Model, Zeros
from hvcore.selection.choice import Choice
from hvcore.selection.contenders import is_significant
from hvcore.selection.faster import RECORDINGS, fit_faster
from hvcore.selection.fitting import Fitter

STARTS = 6
FREE_MOVES = 3
"""From the best of the simplest models, these reach three hidden series and a further lag."""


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
    """Roughly, for the progress bar. A faster system takes about as long as sensor noise."""
    return (1 + model.n_hidden) ** 1.5 * (1 + starts / 2 + 1.5 * model.sensor_noise + 0.5 * model.same_step)


class _Walk:
    def __init__(self, sample: Sample, brief: Brief, workers: Workers, monitor: Monitor) -> None:
        self._sample, self._brief, self._workers, self._monitor = sample, brief, workers, monitor
        self._fitter, self._done = Fitter(brief.seed, brief.starts, brief.is_hopeless), 0.0
        self._tried: dict[Model, FittedModel | None] = {}
        self._faster: dict[tuple[int, bool], list[FittedModel]] = {}
        plain = Model(n_components=1 if brief.is_gaussian else 2)
        self._opening = {plain: 0}
        """With their fresh starts. Hidden series could be credited with the noise's shape if that were not
        tried first, and an effect at lag 3 need not show at lag 2."""
        self._opening |= {Model(n_components=count): 0 for count in (1, MOST_COMPONENTS)}
        self._opening[replace(plain, n_hidden=1)] = 2 if brief.is_hopeless else brief.starts
        self._opening |= {replace(plain, lags=lags): 1 for lags in range(2, brief.max_lags + 1)}

    @property
    def choice(self) -> Choice:
        ranked = sorted(filter(None, self._tried.values()), key=lambda fitted: fitted.criterion)
        kinds = zip(*self._faster.values(), strict=True)
        return Choice(ranked, [min(kind, key=lambda fitted: fitted.criterion) for kind in kinds])

    def run(self) -> Choice:
        for model, starts in self._opening.items():
            self._attempt(model, starts)
        moves = 0
        while not self._brief.is_hopeless:
            if moves >= FREE_MOVES and self._brief.is_far_off(self.choice.leader):
                return replace(self.choice, is_given_up=True)
            if not self._move():
                break
            moves += 1
        return self.choice

    def _move(self) -> bool:
        """To the first neighbour that is better. Returns whether the walk goes on."""
        best = self.choice.leader
        for hidden in self._faster_to_try(best.model):
            self._attempt_faster(hidden)
        if best.is_at_the_edge:  # The verdict will be a doubt, and larger models of such data are slow.
            return False
        # Larger models would imitate a faster system step by step, with links that are not there.
        bar = min(fitted.criterion for fitted in (best, *self.choice.faster * self.choice.is_outrun))
        is_wide = 2 ** (self._sample.n_series + best.model.n_hidden) > MOST_BRANCHES
        # With many series, sensor noise costs more than all the others together, and so comes last.
        for model in sorted(_neighbours(best.model), key=lambda other: is_wide and other.sensor_noise):
            self._attempt(model, self._starts(model, self.choice.leader.model))
            if self.choice.leader.criterion < bar:
                return True
        if not self.choice.is_outrun and self._needs_starts(leader := self.choice.leader):
            label = f"Looking for other answers with {leader.model.describe()}"
            self._tried[leader.model] = self._fitter.fully(leader, self._part(_work(leader.model, 4), label))
        if best.model.n_components > 1:
            self._attempt(replace(self.choice.leader.model, n_components=MOST_COMPONENTS), 0)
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
        return self._brief.starts // 3 * (is_far and not model.sensor_noise)

    @staticmethod
    def _needs_starts(fitted: FittedModel) -> bool:
        return not fitted.is_searched and bool(fitted.model.n_hidden or fitted.model.same_step)

    def _faster_to_try(self, leader: Model) -> list[int]:
        """By their hidden series. Again if the best model has gained same-step effects, since runs are cut
        short by what it is."""
        counts = range(max(1, leader.n_hidden) + 1 if leader.n_components > 1 else 0)
        return [hidden for hidden in counts if (hidden, leader.same_step) not in self._faster]

    def _part(self, work: float, label: str) -> Monitor:
        """A step takes its share of the work that is left if the best model stays the best."""
        left = sum(_work(model, starts) for model, starts in self._opening.items() if self._is_open(model))
        if not self._brief.is_hopeless:
            leader = replace(next(iter(self._opening)), n_hidden=1) if left else self.choice.leader.model
            left += sum(_work(m, self._starts(m, leader)) for m in _neighbours(leader) if self._is_open(m))
            left += sum(_work(Model(hidden, sensor_noise=True)) for hidden in self._faster_to_try(leader))
            left += _work(leader, 0 if left and leader.n_hidden == 1 else 4)
        start = self._done
        self._done += (1 - start) * work / max(left, work)
        return self._monitor.part(start, self._done, label)

    def _attempt(self, model: Model, starts: int) -> None:
        if not self._is_open(model):
            return
        part = self._part(_work(model, starts), f"Trying {model.describe()}")
        try:
            search = model.search(self._sample, self._workers, self._brief.zeros)
        except InputError:
            if not self._tried:
                raise
            self._tried[model] = None  # It needs more rows than there are.
            return
        if not self._tried:
            self._tried[model] = self._fitter.first(model, search, part)
            return
        source = leader = self.choice.leader
        if model.sensor_noise and model.n_hidden <= leader.model.n_hidden:
            source = self._tried.get(Model(model.n_hidden)) or leader
        self._tried[model] = self._fitter.against(leader, model, search, source, starts, part)
        # Sensor noise leaves too little of the shocks' shape for BIC, and without it there is no answer.
        plain, mixed = (self._tried.get(replace(model, n_components=count)) for count in (1, 2))
        if model.sensor_noise and plain and mixed and is_significant(mixed, plain):
            self._tried[plain.model] = None

    def _attempt_faster(self, hidden: int) -> None:
        if source := self._tried.get(Model(hidden)):
            leader, work = self.choice.leader, _work(Model(hidden, sensor_noise=True))
            part = self._part(work, "Trying a system that acts faster than the rows")
            self._faster[hidden, leader.model.same_step] = [
                fit_faster(source, recording, leader, self._workers, part.part(i / 2, (i + 1) / 2))
                for i, recording in enumerate(RECORDINGS)
            ]


def compare_models(sample: Sample, brief: Brief, workers: Workers, monitor: Monitor) -> Choice:
    """Walk from the simplest models to whichever neighbour is better, until none is."""
    return _Walk(sample, brief, workers, monitor).run()
