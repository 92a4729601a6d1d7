"""The curves that one strategy gives, with their bands and the number of steps that can be estimated."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from hvcore.regression.ardl.responses.local_projection import Projection
from hvcore.support.arrays import Floats

Obstacle = Literal["instruments", "unstable", "range", "noise"]
"""Why a step cannot be estimated: the instruments rule nothing out, the fit is explosive, the estimate is
larger than the outcome's range allows, or the band is wider than that."""


@dataclass(frozen=True, eq=False)
class Curve:
    estimate: Floats
    band: Floats
    """(2, steps): the ends of the 95% interval."""

    def until(self, horizon: int) -> "Curve":
        return Curve(self.estimate[: horizon + 1], self.band[:, : horizon + 1])

    @property
    def table(self) -> Floats:
        """(3, steps): the estimate, then the band."""
        return np.array([self.estimate, *self.band])


class Contradiction(NamedTuple):
    """A local projection that disagrees with the answer."""

    projection: Projection
    estimate: float
    """The answer's estimate at the projection's step."""


@dataclass(frozen=True, eq=False)
class GuardedResponses:
    """One strategy's responses, after `apply_safeguards`."""

    held: Curve
    """The step response: the cause is held one unit higher from step 0."""
    pulse: Curve
    """The response when the cause is one unit higher at step 0 only."""
    n_estimable: int
    """How many steps, from step 0, can be estimated. Later bands are only bounds from the outcome's range."""
    obstacle: Obstacle | None = None
    """What keeps later steps from being estimated."""
    shock: Curve | None = None
    """The impulse response: the cause is surprised by one unit, and then evolves freely."""
    projections: tuple[Projection, ...] = ()
    """The local projections that `held` was compared with, in the same units."""
    contradiction: Contradiction | None = None
    """The clearest disagreement with one of the `projections`."""

    @property
    def horizon(self) -> int:
        return len(self.held.estimate) - 1

    @property
    def is_estimable(self) -> bool:
        """Whether the total, which is the response at the horizon, can be estimated."""
        return self.n_estimable > self.horizon

    def until(self, horizon: int) -> "GuardedResponses":
        contradiction = self.contradiction
        if contradiction and contradiction.projection.step > horizon:
            contradiction = None
        return replace(
            self,
            held=self.held.until(horizon),
            pulse=self.pulse.until(horizon),
            shock=self.shock.until(horizon) if self.shock else None,
            contradiction=contradiction,
        )
