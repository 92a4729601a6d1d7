"""The scale on which an effect is given, and the rise in the cause for which it is quoted."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hvcore.effects.question import Question
from hvcore.support.arrays import Floats
from hvcore.support.words import rounded

_LEAST_STD_FOR_ONE_UNIT = 0.3
"""Judgement: a cause with a smaller standard deviation is quoted for a power of ten, and not for one unit."""
_MOST_STD_FOR_ONE_UNIT = 30
"""Judgement: a cause whose standard deviation is this or more is quoted for a power of ten too."""
_LARGEST_LOG_CHANGE = 50
"""Numerical: a change in a logarithm is capped here, so that its exponential stays finite."""
_MOST_PER_CENT = 10_000
"""Judgement: a larger percentage is not spelt out."""


@dataclass(frozen=True)
class Units:
    scale: str
    """One of "level", "percent" and "elasticity"."""
    factor: float
    """Converts an effect from the data's units, at their medians, to this scale. On the last two scales the
    result is 100 times the change in the outcome's logarithm, for one unit or for 1% of the cause."""
    push: float
    """The rise in the cause that is quoted: in its units, or in per cent for an elasticity."""
    is_switch: bool
    """Whether the cause is always 0 or 1."""

    @property
    def rise(self) -> str:
        """The `push` as it is written in a sentence."""
        return "1%" if self.scale == "elasticity" else f"{self.push:,.10g}"

    def per_unit(self, effects: Floats) -> Floats:
        """Express effects for one unit of the cause, as the result's tables do.

        Percentages compound, so they are computed for the whole `push` and then divided by it.
        """
        if self.scale != "percent":
            return effects
        return per_cent_change(effects * self.push / 100) / self.push

    def per_push(self, effects: Floats) -> Floats:
        """Express effects for the `push`, as the sentences do."""
        return self.per_unit(effects) * self.push

    def written(self, estimate: float, low: float, high: float) -> list[str]:
        """Write an estimate and its interval, which are already `per_push`, with the digits that matter."""
        if self.scale == "level":
            return rounded(estimate, low, high)
        texts = rounded(estimate, low, min(high, _MOST_PER_CENT))
        return [
            f"over {_MOST_PER_CENT:,}%" if value > _MOST_PER_CENT else f"{text}%"
            for value, text in zip((estimate, low, high), texts, strict=True)
        ]

    def quote(self, estimate_and_interval: Floats) -> list[str]:
        """Write an estimate and the two ends of its interval for the `push`."""
        return self.written(*self.per_push(estimate_and_interval))


def per_cent_change(log_change: Floats) -> Floats:
    return 100 * np.expm1(log_change.clip(max=_LARGEST_LOG_CHANGE))


def units_of(question: Question, cause: Floats, medians: Mapping[str, float]) -> Units:
    """Choose the units. `medians` holds the median of each series that is fitted in logarithms."""
    if question.scale == "elasticity":
        factor = medians[question.cause] / medians[question.outcome]
        return Units("elasticity", factor=factor, push=1.0, is_switch=False)
    values = np.unique(cause[~np.isnan(cause)])
    is_switch = values.tolist() == [0, 1]
    # The difference of two values is rounded, as 0.3 - 0.1 would show its rounding error.
    push = float(f"{np.ptp(values):.3g}") if len(values) == 2 else _natural_push(float(np.nanstd(cause)))
    factor = 100 / medians[question.outcome] if question.scale == "percent" else 1.0
    scale = "percent" if question.scale == "percent" else "level"
    return Units(scale, factor=factor, push=push, is_switch=is_switch)


def _natural_push(std: float) -> float:
    if _LEAST_STD_FOR_ONE_UNIT <= std < _MOST_STD_FOR_ONE_UNIT:
        return 1.0
    return float(10.0 ** np.floor(np.log10(std)))
