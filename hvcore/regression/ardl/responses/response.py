"""A response curve with draws of its error, and the 95% band that follows from them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hvcore.regression.ardl.resampling import DRAWS
from hvcore.support.arrays import Floats

_TAILS = 0.025, 0.975
"""Convention: the quantiles of a 95% interval."""
_GOLDEN = (5**0.5 - 1) / 2
"""Theory: the fractional parts of its multiples are spread more evenly than any other number's."""


@dataclass(frozen=True, eq=False)
class Response:
    """A curve over the steps, with draws of its error."""

    estimate: Floats
    errors: Floats
    """(draws, steps)."""
    linear_errors: Floats | None = None
    """(kinds, draws, steps): the same to first order, then as each other kind of draw has them."""

    @cached_property
    def band(self) -> Floats:
        """(2, steps): the ends of the 95% interval. The draws give it its lopsided shape, and it is widened
        as far as any other kind asks. Those are taken to first order, as a jackknife means them: drawn out in
        full, one odd stretch of the data would make the system explode."""
        ends = np.quantile(self.errors, _TAILS, axis=0)
        if self.linear_errors is not None:
            lows, highs = np.quantile(self.linear_errors, _TAILS, axis=1)
            widest = np.array([lows.min(axis=0), highs.max(axis=0)])
            same_draws = np.quantile(self.linear_errors[0, : len(self.errors)], _TAILS, axis=0)
            ends += widest - same_draws
        return self.estimate + np.array([np.minimum(ends[0], 0), np.maximum(ends[1], 0)])

    @property
    def pulse(self) -> "Response":
        """To a push of one step, after which the cause is as it would have been."""
        return self.mapped(lambda curves: np.diff(curves, prepend=0))

    def with_kind(self, errors: Floats) -> "Response":
        """With a band that also holds the middle 95% of these draws."""
        assert self.linear_errors is not None
        return Response(self.estimate, self.errors, np.concatenate([self.linear_errors, [errors]]))

    def at(self, steps: Sequence[int] | slice) -> "Response":
        return self.mapped(lambda curves: curves[..., steps])

    def mapped(self, linear: Callable[[Floats], Floats]) -> "Response":
        """By a linear function along the steps, which are each array's last axis."""
        others = None if self.linear_errors is None else linear(self.linear_errors)
        return Response(linear(self.estimate), linear(self.errors), others)


Responder = Callable[[int], Response]
"""From a horizon."""


def blend(first: Response, second: Response, weight: float) -> Response:
    """The average, and the mixture of the draws. `weight` is the second's. The first is the more general
    model, so its last kind of draw, which is for doubt about the model, stays whole."""
    assert first.linear_errors is not None
    assert second.linear_errors is not None
    gap = second.estimate - first.estimate
    count = len(first.errors)
    # Any first part of the draws is shared out evenly too, and antithetic draws stay in pairs.
    is_second = (np.arange(DRAWS)[:, None] // 2 * _GOLDEN + 0.5) % 1 < weight
    errors = np.where(is_second[:count], second.errors + gap, first.errors)
    linear = np.where(is_second, second.linear_errors + gap, first.linear_errors)
    linear[-1] = first.linear_errors[-1]
    return Response(first.estimate + weight * gap, errors - weight * gap, linear - weight * gap)
