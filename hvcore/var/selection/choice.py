"""The models that were compared, and what follows from their criteria."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np

from hvcore.support.arrays import Floats
from hvcore.var.selection.candidates import MOST_COMPONENTS, USUAL_COMPONENTS, FittedModel, Model
from hvcore.var.selection.contenders import contenders, contends, is_significant
from hvcore.var.selection.faster import RECORDINGS, WINS_BY, ruled_out_by


def _supersedes(larger: FittedModel, smaller: FittedModel) -> bool:
    """Among models with sensor noise, a larger one replaces a smaller one if it fits significantly better.

    Sensor noise blurs the shocks' shape, so BIC seldom admits a mixture or a hidden series. But without the
    mixture the links are not identified, and without the hidden series they are biased.
    """
    is_nested = (
        smaller.model != larger.model
        and smaller.model.n_hidden <= larger.model.n_hidden
        and smaller.model.n_components <= larger.model.n_components
    )
    both_noisy = smaller.model.sensor_noise and larger.model.sensor_noise
    return both_noisy and is_nested and is_significant(larger, smaller)


@dataclass(frozen=True, eq=False)
class Choice:
    fits: dict[Model, FittedModel]
    is_given_up: bool = False
    """Whether the search ended while larger models still fitted better."""

    def including(self, fitted: FittedModel | None) -> "Choice":
        """With this fit in place of any earlier one of its model. Of a rival, the better fit is kept."""
        if fitted is None:
            return self
        earlier = self.fits.get(fitted.model)
        if earlier and fitted.model.is_rival and earlier.criterion < fitted.criterion:
            return self
        return Choice(self.fits | {fitted.model: fitted})

    @cached_property
    def _by_criterion(self) -> list[FittedModel]:
        return sorted(self.fits.values(), key=lambda fitted: fitted.criterion)

    @cached_property
    def ranked(self) -> list[FittedModel]:
        """The fits that may be chosen, best first. One that supersedes another takes over its rank."""
        eligible = [fitted for fitted in self._by_criterion if not fitted.model.is_rival]
        kept = [fitted for fitted in eligible if not any(_supersedes(other, fitted) for other in eligible)]

        def inherited_criterion(fitted: FittedModel) -> float:
            return min(other.criterion for other in eligible if other is fitted or _supersedes(fitted, other))

        return sorted(kept, key=inherited_criterion)

    @property
    def best(self) -> FittedModel:
        return self.ranked[0]

    @property
    def leader(self) -> FittedModel:
        """The best model with at most two noise components, against which all others are measured. A third
        seldom changes the links and slows every fit, so it is tried only for this model and the simplest."""
        return next(fitted for fitted in self.ranked if fitted.model.n_components <= USUAL_COMPONENTS)

    @property
    def close(self) -> list[FittedModel]:
        """The other fits of `ranked` that the data leaves open."""
        return contenders(self.ranked, self.leader)

    @cached_property
    def faster(self) -> list[FittedModel]:
        """The best faster system for each of `RECORDINGS`. Empty if the search ended before them."""
        best_fits = []
        for recording in RECORDINGS:
            fits = [fitted for fitted in self._by_criterion if fitted.model.recording == recording]
            best_fits += fits[:1]
        return best_fits

    @property
    def faster_deficits(self) -> Floats:
        """How much worse than the leader each of `faster` fits, in penalised log-likelihood units."""
        return np.array([fitted.criterion - self.leader.criterion for fitted in self.faster]) / 2

    @property
    def faster_system_wins(self) -> bool:
        """A faster system sums shocks, which gives its noise a richer shape without more parameters. So if a
        third component is significant, the faster system must also beat what that gains."""
        leader = self.leader
        richer_model = replace(leader.model, n_components=MOST_COMPONENTS)
        richer = next((fitted for fitted in self.ranked if fitted.model == richer_model), None)
        richer_gain = 0.0
        if richer and is_significant(richer, leader):
            richer_gain = richer.log_likelihood - leader.log_likelihood
        best_gain = (leader.criterion - self.best.criterion) / 2
        needed_lead = WINS_BY + max(richer_gain, best_gain)
        return bool((self.faster_deficits < -needed_lead).any())

    @property
    def plausibly_faster(self) -> list[FittedModel]:
        return list(compress(self.faster, self.faster_deficits < ruled_out_by(self.leader.model)))

    @property
    def plausibly_delayed(self) -> list[FittedModel]:
        delayed = [fitted for fitted in self.fits.values() if fitted.model.is_delayed]
        return [fitted for fitted in delayed if contends(fitted, self.leader)]

    @property
    def better_delayed(self) -> list[FittedModel]:
        """The delayed driver, if it beats every model that may be chosen."""
        threshold = self.best.criterion - 2 * WINS_BY
        return [fitted for fitted in self.plausibly_delayed if fitted.criterion < threshold]
