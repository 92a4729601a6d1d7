"""The table of candidate models: what is worth fitting next, given the fits so far."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from itertools import product

from hvcore.var.likelihood.state_space.branches import MOST_BRANCHES
from hvcore.var.selection.candidates import MOST_COMPONENTS, Brief, Candidate, Model
from hvcore.var.selection.choice import Choice
from hvcore.var.selection.contenders import is_significant
from hvcore.var.selection.faster import RECORDINGS

_PAIR = Model(1, sensor_noise=True)
"""Either fault alone can imitate the two together, with links that are not there."""


def simplest(brief: Brief) -> Model:
    return Model(n_components=1 if brief.is_gaussian else 2)


def neighbours(model: Model) -> list[Model]:
    """One change at a time, and the swaps by which a hidden series stands in for a lag, a same-step effect or
    sensor noise."""
    h, p, count = model.n_hidden, model.lags, model.n_components
    noisy = Model(h, n_components=min(count, 2), sensor_noise=True)
    found = [
        replace(model, sensor_noise=False) if model.sensor_noise else noisy,
        replace(noisy, n_hidden=h - 1 if h else 1),
    ]
    for step in (1, -1):
        found += [replace(model, n_hidden=h + step), replace(model, lags=p + step)]
    found += [replace(model, same_step=not model.same_step), replace(model, n_hidden=h - 1, same_step=True)]
    if p > 1 or model.same_step or model.sensor_noise:
        found.append(Model(h + 1, max(p - 1, 1), count))
    return [*found, replace(model, n_components=3 - count)]


@dataclass(frozen=True)
class CandidateTable:
    choice: Choice
    at: Model
    """Where the walk stands: the leader, or the one before a faster system took the lead."""
    brief: Brief
    tried: set[Hashable]
    """The `key` of each candidate so far."""

    def key(self, candidate: Candidate) -> Hashable:
        """A model is fitted again only with all its starts. A faster system's runs are cut short by what the
        leader is, so it is fitted again once that has gained same-step effects, or is no longer far off."""
        if not candidate.model.recording.is_exact:
            return candidate.model, candidate.is_glance or ("in full", self.at.same_step)
        return candidate.model, candidate.starts >= self.brief.starts

    def stages(self) -> Iterator[list[Candidate]]:
        """The rows that are left. Those of a stage need the fits of the stages before it."""
        for rows in (self._opening, self._faster, self._near, self._searched, self._richer, self._delayed):
            yield [row for row in dict.fromkeys(rows()) if self._is_open(row)]
            # At the edge of stability the verdict will be a doubt, and larger models of such data are slow.
            if self.brief.is_hopeless or (rows == self._faster and self.choice.leader.is_at_the_edge):
                return

    def _opening(self) -> Iterator[Candidate]:
        """Hidden series could be credited with the noise's shape if that were not tried first, and an effect
        at lag 3 need not show at lag 2."""
        plain, brief = simplest(self.brief), self.brief
        yield from (self._row(Model(n_components=count), 0) for count in (1, MOST_COMPONENTS))
        yield self._row(replace(plain, n_hidden=1), 2 if brief.is_hopeless else brief.starts)
        yield from (self._row(replace(plain, lags=lags), 1) for lags in range(2, brief.max_lags + 1))

    def _faster(self) -> Iterator[Candidate]:
        if self.at.n_components == 1:
            return
        leader, is_glance = self.choice.leader, self._is_far_off
        most = 1 if is_glance else max(1, self.at.n_hidden)
        for hidden, recording in product(range(most + 1), RECORDINGS):
            if source := self.choice.fits.get(Model(hidden)):
                yield Candidate(Model(hidden, recording=recording), leader, source, is_glance=is_glance)

    def _near(self) -> Iterator[Candidate]:
        """A neighbour says little of a new hidden series, and without one, fresh starts are cheap. With many
        series, sensor noise costs more than all the others together, and so comes last."""
        is_wide = self._is_wide(self.at.n_hidden)
        for model in sorted(neighbours(self.at), key=lambda other: is_wide and other.sensor_noise):
            is_far = model.n_hidden != self.at.n_hidden or not model.n_hidden
            yield self._row(model, self.brief.starts // 3 * (is_far and not model.sensor_noise))

    def _searched(self) -> Iterator[Candidate]:
        """All the starts go to the leader, and to a driver with sensor noise if there is any sign of that."""
        leader, fits = self.choice.leader, self.choice.fits
        if self.choice.is_outrun:
            return
        if leader.model.n_hidden or leader.model.same_step:
            yield Candidate(leader.model, leader, leader, self.brief.starts)
        pair, exact = fits.get(_PAIR), fits.get(Model(1))
        if pair and exact and (leader.model.sensor_noise or is_significant(pair, exact)):
            yield Candidate(_PAIR, leader, pair, self.brief.starts)

    def _richer(self) -> Iterator[Candidate]:
        if self.at.n_components > 1 and not self._is_far_off:
            yield self._row(replace(self.choice.leader.model, n_components=MOST_COMPONENTS), 0)

    def _delayed(self) -> Iterator[Candidate]:
        """If the series are few, and a plausible model may be an imitation of that."""
        choice, source = self.choice, self.choice.fits.get(Model(1))
        models = [fitted.model for fitted in (choice.leader, *choice.close)]
        may_imitate = any(model.lags > 1 or model.n_hidden > 1 or model.sensor_noise for model in models)
        is_few = self._n_series > 1 and not self._is_wide(1)
        if source and may_imitate and is_few and not (choice.is_outrun or self._is_far_off):
            yield Candidate(Model(1, is_delayed=True), choice.leader, source)

    @property
    def _is_far_off(self) -> bool:
        """Then the verdict is a rejection, unless a later model takes the lead."""
        return bool(self.brief.is_far_off(self.choice.ranked[0]))

    @property
    def _n_series(self) -> int:
        return self.choice.leader.search.sample.n_series

    def _is_wide(self, n_hidden: int) -> bool:
        return 2 ** (self._n_series + n_hidden) > MOST_BRANCHES

    def _row(self, model: Model, starts: int) -> Candidate:
        """A model with sensor noise starts from its exact twin, if that is known."""
        leader = self.choice.leader
        twin = self.choice.fits.get(Model(model.n_hidden)) if model.sensor_noise else None
        return Candidate(model, leader, twin or leader, starts)

    def _is_open(self, candidate: Candidate) -> bool:
        model, brief = candidate.model, self.brief
        is_new = model.is_rival or model not in self.choice.fits
        if model.sensor_noise and (model.lags > 1 or model.same_step or model.n_components > 2):
            return False  # Its filter is slow, so it is tried in the plain forms alone.
        return (
            self.key(candidate) not in self.tried
            and (is_new or (model == candidate.source.model and candidate.starts >= brief.starts))
            and 0 <= model.n_hidden <= min(brief.max_hidden, self._n_series)
            and 1 <= model.lags <= brief.max_lags
            and (self._n_series > 1 or not model.same_step)
            and (model.n_components == 1 or not brief.is_gaussian)
        )
