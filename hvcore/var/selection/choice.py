"""The models that were compared, and what follows from their scores."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np

from hvcore.support.arrays import Floats
from hvcore.var.selection.candidates import MOST_COMPONENTS, FittedModel, Model
from hvcore.var.selection.contenders import contenders, contends, is_significant
from hvcore.var.selection.faster import RECORDINGS, WINS_BY, ruled_out_by


def _is_outgrown(fitted: FittedModel, other: FittedModel) -> bool:
    """Sensor noise leaves too little of the shocks' shape for BIC. Without that shape there is no answer, and
    without a hidden series a wrong one. So among such models a larger one need only be significant."""
    own, larger = fitted.model, other.model
    is_nested = own != larger and own.n_hidden <= larger.n_hidden and own.n_components <= larger.n_components
    return own.sensor_noise and larger.sensor_noise and is_nested and is_significant(other, fitted)


@dataclass(frozen=True, eq=False)
class Choice:
    fits: dict[Model, FittedModel]
    is_given_up: bool = False
    """The walk ended while larger models still fitted better."""

    def including(self, fitted: FittedModel | None) -> "Choice":
        known = self.fits.get(fitted.model) if fitted else None
        if not fitted or (known and fitted.model.is_rival and known.criterion < fitted.criterion):
            return self
        return Choice(self.fits | {fitted.model: fitted})

    @cached_property
    def _by_criterion(self) -> list[FittedModel]:
        return sorted(self.fits.values(), key=lambda fitted: fitted.criterion)

    @cached_property
    def ranked(self) -> list[FittedModel]:
        """Those that may be chosen, best first. One that has outgrown another takes its place."""
        own = [fitted for fitted in self._by_criterion if not fitted.model.is_rival]
        kept = [fitted for fitted in own if not any(_is_outgrown(fitted, other) for other in own)]
        return sorted(kept, key=lambda one: min(o.criterion for o in own if o is one or _is_outgrown(o, one)))

    @cached_property
    def faster(self) -> list[FittedModel]:
        """The best faster system for each of `RECORDINGS`. Empty if the walk ended before them."""
        kinds = ([fit for fit in self._by_criterion if fit.model.recording == kind] for kind in RECORDINGS)
        return [kind[0] for kind in kinds if kind]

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

    @property
    def close(self) -> list[FittedModel]:
        """The others of `ranked` that the data leaves open."""
        return contenders(self.ranked, self.leader)

    @property
    def plausibly_delayed(self) -> list[FittedModel]:
        return [fit for fit in self.fits.values() if fit.model.is_delayed and contends(fit, self.leader)]

    @property
    def better_delayed(self) -> list[FittedModel]:
        """A delayed driver, if it beats every model that may be chosen."""
        bar = self.ranked[0].criterion - 2 * WINS_BY
        return [fit for fit in self.plausibly_delayed if fit.criterion < bar]
