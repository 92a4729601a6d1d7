"""The table of candidate models: what is worth fitting next, given the fits so far."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from itertools import product

from hvcore.var.likelihood.state_space.branches import MOST_BRANCHES
from hvcore.var.selection.candidates import (
    MOST_COMPONENTS,
    USUAL_COMPONENTS,
    Candidate,
    Model,
    SearchOptions,
)
from hvcore.var.selection.choice import Choice
from hvcore.var.selection.contenders import is_significant
from hvcore.var.selection.faster import RECORDINGS

_ONE_HIDDEN = Model(n_hidden=1)
_ONE_HIDDEN_WITH_SENSOR_NOISE = Model(n_hidden=1, sensor_noise=True)
"""A hidden series or sensor noise alone can imitate the two together, with links that are not there."""
_STARTS_PER_LAG_ORDER = 1
"""The fresh starts for each lag order of the opening. Judgement."""
_NEIGHBOUR_STARTS_DIVISOR = 3
"""A neighbour that needs fresh starts gets the full number divided by this. Judgement."""


def simplest(options: SearchOptions) -> Model:
    return Model(n_components=1 if options.is_gaussian else USUAL_COMPONENTS)


def neighbours(model: Model) -> list[Model]:
    """The models that differ by one change, and those in which a hidden series trades places with a lag, a
    same-step effect or sensor noise. Some may be impossible, and the table leaves those out."""
    hidden = model.n_hidden
    noisy = Model(hidden, n_components=min(model.n_components, USUAL_COMPONENTS), sensor_noise=True)
    models = [
        replace(model, sensor_noise=False) if model.sensor_noise else noisy,
        replace(noisy, n_hidden=hidden - 1 if hidden else 1),
        replace(model, lags=model.lags - 1),
        replace(model, n_hidden=hidden + 1),
        replace(model, lags=model.lags + 1),
        replace(model, n_hidden=hidden - 1),
        replace(model, same_step=not model.same_step),
        replace(model, n_hidden=hidden - 1, same_step=True),
    ]
    if model.lags > 1 or model.same_step or model.sensor_noise:
        models.append(Model(hidden + 1, lags=max(model.lags - 1, 1), n_components=model.n_components))
    models.append(replace(model, n_components=USUAL_COMPONENTS if model.n_components == 1 else 1))
    return models


@dataclass(frozen=True)
class CandidateTable:
    choice: Choice
    current: Model
    """The model whose neighbours are tried: the leader, or the last leader before a faster system won."""
    options: SearchOptions
    tried: set[Hashable]
    """The `key` of each candidate so far."""

    def key(self, candidate: Candidate) -> Hashable:
        """Candidates with the same key are fitted only once.

        A model is fitted again only with all the starts. But a faster system's fit is cut short by what the
        leader is, so it is repeated once the leader has same-step effects, or is no longer misspecified.
        """
        if not candidate.model.is_faster:
            return candidate.model, candidate.starts >= self.options.starts
        if candidate.is_quick:
            return candidate.model, "quick"
        return candidate.model, "in full", self.current.same_step

    def stages(self) -> Iterator[list[Candidate]]:
        """The candidates that are left, stage by stage. Each stage needs the fits of those before it."""
        yield self._pending(self._opening())
        yield self._pending(self._faster())
        # Near a unit root the verdict will be "ambiguous" anyway, and larger models are slow to fit.
        if self.choice.leader.is_nearly_unstable:
            return
        yield self._pending(self._near())
        yield self._pending(self._searched())
        yield self._pending(self._richer())
        yield self._pending(self._delayed())

    def _opening(self) -> Iterator[Candidate]:
        """The noise's shape comes first, or a hidden series could take the credit for it. Every lag order is
        tried, since an effect at lag 3 need not show at lag 2."""
        options = self.options
        start = simplest(options)
        for n_components in (1, MOST_COMPONENTS):
            yield self._candidate(Model(n_components=n_components), starts=0)
        yield self._candidate(replace(start, n_hidden=1), options.starts)
        for lags in range(2, options.max_lags + 1):
            yield self._candidate(replace(start, lags=lags), _STARTS_PER_LAG_ORDER)

    def _faster(self) -> Iterator[Candidate]:
        """Each fitted model of one lag and no extras, as a system that acts faster than the rows."""
        if self.current.n_components == 1:
            return
        is_quick = self._is_misspecified
        most_hidden = 1 if is_quick else max(1, self.current.n_hidden)
        for n_hidden, recording in product(range(most_hidden + 1), RECORDINGS):
            if warm_start := self.choice.fits.get(Model(n_hidden)):
                model = Model(n_hidden, recording=recording)
                yield Candidate(model, self.choice.leader, warm_start, is_quick=is_quick)

    def _near(self) -> Iterator[Candidate]:
        """The current model's neighbours. One with another number of hidden series gets fresh starts, since
        the leader says little about it. So does one without hidden series, since its starts are cheap."""
        models = neighbours(self.current)
        if self._has_too_many_branches(self.current.n_hidden):
            # Sensor noise then costs more than all the others together, so it comes last.
            models = sorted(models, key=lambda model: model.sensor_noise)
        for model in models:
            wants_starts = model.n_hidden != self.current.n_hidden or model.n_hidden == 0
            if wants_starts and not model.sensor_noise:
                yield self._candidate(model, self.options.starts // _NEIGHBOUR_STARTS_DIVISOR)
            else:
                yield self._candidate(model, starts=0)

    def _searched(self) -> Iterator[Candidate]:
        """The leader gets all the starts. So does one hidden series with sensor noise, if there is any sign
        of that noise."""
        if self.choice.faster_system_wins:
            return
        leader = self.choice.leader
        if leader.model.n_hidden or leader.model.same_step:
            yield Candidate(leader.model, leader, warm_start=leader, starts=self.options.starts)
        noisy = self.choice.fits.get(_ONE_HIDDEN_WITH_SENSOR_NOISE)
        exact = self.choice.fits.get(_ONE_HIDDEN)
        if noisy and exact and (leader.model.sensor_noise or is_significant(noisy, exact)):
            yield Candidate(noisy.model, leader, warm_start=noisy, starts=self.options.starts)

    def _richer(self) -> Iterator[Candidate]:
        """The leader with a third noise component."""
        if self.current.n_components > 1 and not self._is_misspecified:
            yield self._candidate(replace(self.choice.leader.model, n_components=MOST_COMPONENTS), starts=0)

    def _delayed(self) -> Iterator[Candidate]:
        """A delayed driver, if the series are few and a plausible model may be imitating one."""
        choice = self.choice
        warm_start = choice.fits.get(_ONE_HIDDEN)
        plausible = [fitted.model for fitted in (choice.leader, *choice.close)]
        may_imitate = any(model.lags > 1 or model.n_hidden > 1 or model.sensor_noise for model in plausible)
        are_few = self._n_series > 1 and not self._has_too_many_branches(n_hidden=1)
        if not (warm_start and may_imitate and are_few):
            return
        if not (choice.faster_system_wins or self._is_misspecified):
            yield Candidate(Model(n_hidden=1, is_delayed=True), choice.leader, warm_start)

    @property
    def _is_misspecified(self) -> bool:
        """Whether the best model is. The verdict is then "rejected", unless a later model takes the lead."""
        return bool(self.options.is_misspecified(self.choice.best))

    @property
    def _n_series(self) -> int:
        return self.choice.leader.search.sample.n_series

    def _has_too_many_branches(self, n_hidden: int) -> bool:
        """Whether the near-exact filter cannot follow every combination of the noise's components."""
        return USUAL_COMPONENTS ** (self._n_series + n_hidden) > MOST_BRANCHES

    def _candidate(self, model: Model, starts: int) -> Candidate:
        """It starts from the leader, or, with sensor noise, from its noiseless twin if that is known."""
        leader = self.choice.leader
        twin = self.choice.fits.get(Model(model.n_hidden)) if model.sensor_noise else None
        return Candidate(model, leader, warm_start=twin or leader, starts=starts)

    def _pending(self, candidates: Iterator[Candidate]) -> list[Candidate]:
        return [
            candidate
            for candidate in dict.fromkeys(candidates)
            if self._is_allowed(candidate.model) and self._is_untried(candidate)
        ]

    def _is_allowed(self, model: Model) -> bool:
        options = self.options
        # The filter for sensor noise is slow, so that is tried only in the plainest models.
        is_plain = model.lags <= 1 and not model.same_step and model.n_components <= USUAL_COMPONENTS
        if model.sensor_noise and not is_plain:
            return False
        if model.same_step and self._n_series <= 1:
            return False
        if options.is_gaussian and model.n_components != 1:
            return False
        most_hidden = min(options.max_hidden, self._n_series)
        return 0 <= model.n_hidden <= most_hidden and 1 <= model.lags <= options.max_lags

    def _is_untried(self, candidate: Candidate) -> bool:
        if self.key(candidate) in self.tried:
            return False
        if candidate.model.is_rival or candidate.model not in self.choice.fits:
            return True
        return candidate.is_refit and candidate.starts >= self.options.starts
