"""The scale on which an effect is given, and the rise in the cause for which it is quoted."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hvcore.effects.question import Question
from hvcore.support.arrays import Floats
from hvcore.support.words import rounded

_ONE_IS_NATURAL = 0.3, 30
"""Judgement. A cause whose standard deviation lies between these is quoted for one unit."""
_LARGEST_LOG = 50
"""Numerical: a change in the logarithm."""
_MOST_PER_CENT = 10_000
"""Judgement: a larger one is not spelt out."""


@dataclass(frozen=True)
class Units:
    scale: str
    """ "level", "percent" or "elasticity"."""
    factor: float
    """From the data's units at their medians. On the last two scales it gives 100 times the change in the
    outcome's logarithm, for one unit or for 1% of the cause."""
    push: float
    """The rise in the cause that is quoted: in its units, or in per cent for an elasticity."""
    is_switch: bool
    """Whether the cause is always 0 or 1."""

    @property
    def rise(self) -> str:
        return "1%" if self.scale == "elasticity" else f"{self.push:,.10g}"

    def reported(self, effects: Floats) -> Floats:
        """For one unit of the cause. Per cents compound, so they are those of the quoted push, shared out."""
        if self.scale != "percent":
            return effects
        return 100 * np.expm1((effects * self.push / 100).clip(max=_LARGEST_LOG)) / self.push

    def quoted(self, effects: Floats) -> Floats:
        return self.reported(effects) * self.push

    def written(self, size: float, low: float, high: float) -> list[str]:
        """Of `quoted` numbers."""
        if self.scale == "level":
            return rounded(size, low, high)
        pairs = zip((size, low, high), rounded(size, low, min(high, _MOST_PER_CENT)), strict=True)
        return [
            f"over {_MOST_PER_CENT:,}%" if value > _MOST_PER_CENT else f"{text}%" for value, text in pairs
        ]


def units_of(question: Question, cause: Floats, medians: Mapping[str, float]) -> Units:
    """`medians` has those of the series that are fitted in logarithms."""
    values = np.unique(cause[~np.isnan(cause)])
    is_switch = values.tolist() == [0, 1]
    if question.scale == "elasticity":
        return Units("elasticity", medians[question.cause] / medians[question.outcome], 1.0, False)
    # The difference of two values is rounded, as 0.3 - 0.1 would show its rounding error.
    push = float(f"{np.ptp(values):.3g}") if len(values) == 2 else _natural_push(float(np.nanstd(cause)))
    if question.scale == "percent":
        return Units("percent", 100 / medians[question.outcome], push, is_switch)
    return Units("level", 1.0, push, is_switch)


def _natural_push(deviation: float) -> float:
    if _ONE_IS_NATURAL[0] <= deviation < _ONE_IS_NATURAL[1]:
        return 1.0
    return float(10.0 ** np.floor(np.log10(deviation)))
