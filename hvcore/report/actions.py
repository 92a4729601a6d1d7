"""An action on one series as a story, in that series' own units. All of it is plain text."""

import math
from dataclasses import dataclass

import numpy as np

from hvcore.data.timeline.steps import step_seconds, step_words
from hvcore.report.drawing.methods import STYLES
from hvcore.studies.teaching import STORY_NAMES, STORY_UNITS
from hvcore.support.arrays import Floats
from hvcore.support.words import counted
from hvcore.workspace.dataset import Dataset

BAN, HOLD, NUDGE = "Ban it", "Hold it at a value", "Nudge it once"
_WHO = {
    "input": "If it is set from outside",
    "instruments": "By your instruments",
    "proxies": "By your proxies",
    "model": "By the hidden-series model",
    "regression": "By a regression, which a hidden driver could mislead",
}


@dataclass(frozen=True)
class Subject:
    """A series as it was analysed."""

    words: str
    usual: float
    unit: str
    deviation: float
    can_be_banned: bool

    @property
    def actions(self) -> list[str]:
        return [*[BAN] * self.can_be_banned, HOLD, NUDGE]

    def amount(self, value: float, digits: int = 2) -> str:
        return f"{float(f'{value:.{digits}g}') + 0.0:,g} {self.unit}".strip().replace("-", "−")

    def values(self, action: str) -> list[float]:
        """Round ones, within three standard deviations."""
        power = 10 ** math.floor(math.log10(self.deviation / 2))
        step = power * max(digit for digit in (1, 2, 5) if digit * power <= self.deviation / 2)
        middle, reach = round(self.usual / step) * (action == HOLD), int(3 * self.deviation / step)
        found = [float(f"{step * count:.10g}") for count in range(middle - reach, middle + reach + 1)]
        return [value for value in found if value >= 0 or not (self.can_be_banned and action == HOLD)]

    def change(self, action: str, value: float) -> float:
        return value if action == NUDGE else value - self.usual


def _is_the_story(data: Dataset) -> bool:
    return data.recipe is not None and data.recipe.names == STORY_NAMES


def subject(data: Dataset, name: str) -> Subject:
    values, words, deviation = data.frame[name], f"'{name}'", float(data.deviations[data.names.index(name)])
    if _is_the_story(data):
        return Subject(words, *STORY_UNITS[name], deviation, name == STORY_NAMES[1])
    steps = {
        "log": "the logarithm of {}",
        "deseasonalise": "{} less its season",
        "detrend": "{} less its trend",
    }
    for step, pattern in (steps | {"difference": "the change in {}"}).items():
        if data.origin and name in getattr(data.origin.preparation, step):
            words = pattern.format(words)
    # A series that never comes near zero says nothing of what happens there.
    comes_to_zero = words == f"'{name}'" and 0 <= values.min() <= deviation / 2
    return Subject(words, float(values.mean()), "", deviation, bool(comes_to_zero))


def step_name(data: Dataset) -> str:
    if _is_the_story(data):
        return "day"
    words = step_words(seconds) if data.origin and (seconds := step_seconds(data.frame)) else ""
    return words.removeprefix("one ") if words.startswith("one ") else "step"


def opening(source: Subject, target: Subject, action: str, value: float, steps: int, step: str) -> str:
    usual, amount = f"usually {source.amount(source.usual, 3)}", source.amount(value, 10)
    done = {
        BAN: f"Ban {source.words} ({usual}) for {counted(max(steps, 1), step)}",
        HOLD: f"Hold {source.words} at {amount} ({usual}) for {counted(max(steps, 1), step)}",
        NUDGE: f"{'Lower' if value < 0 else 'Raise'} {source.words} once by {source.amount(abs(value), 10)}",
    }[action]
    later = (
        f" one {step} later" if steps == 1 else f" {steps} {step}s later" if steps else f" within the {step}"
    )
    return f"{done}. What happens to {target.words}{later * (action == NUDGE)}?"


def expectation(method: str, target: Subject, change: float, band: Floats | None) -> str:
    who = "In truth" if method == "truth" else _WHO.get(method, f"{STYLES[method].name} says")
    if change == 0:
        return f"{who}: no change."
    is_clear = band is None or np.sign(band[0]) == np.sign(band[1])
    ends = [] if band is None else sorted(np.abs(band) if is_clear else band)
    span = f" ({' to '.join(target.amount(end, 3) for end in ends)})" * bool(ends)
    if not is_clear:
        return f"{who}: no clear change{span}."
    return f"{who}: it {'rises' if change > 0 else 'falls'} by {target.amount(abs(change), 3)}{span}."
