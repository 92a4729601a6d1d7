"""The models that were compared, and what follows from their scores."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from hvcore.arrays import Floats
from hvcore.selection.candidates import MOST_COMPONENTS, FittedModel
from hvcore.selection.contenders import is_significant
from hvcore.selection.faster import WINS_BY, ruled_out_by


@dataclass(frozen=True, eq=False)
class Choice:
    ranked: list[FittedModel]
    """Best first."""
    faster: list[FittedModel]
    """The best faster system for each of `RECORDINGS`. Empty if the walk ended before them."""
    is_given_up: bool = False
    """The walk ended while larger models still fitted better."""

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
