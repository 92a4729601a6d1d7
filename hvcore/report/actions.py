"""An action on one series as a story, in that series' own units. All of it is plain text."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from hvcore.data import Preparation
from hvcore.data.timeline.steps import step_seconds, step_words
from hvcore.report.drawing.methods import STYLES
from hvcore.studies.teaching import STORY_NAMES, STORY_UNITS
from hvcore.support.arrays import Floats
from hvcore.support.errors import InputError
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


_REACH = 3
"""Standard deviations: the farthest that an action goes. A logarithm also keeps within this factor.
Convention."""
_BULK_DEVIATIONS = 3.29
"""Theory: the middle 90% of a bell curve spans so many standard deviations."""
_SWAYED = 1.5
"""Judgement: a standard deviation so many times that of the bulk is owed to a few extreme values."""
_WIDEST_LOG_STEP = 0.25
"""Judgement: so that a series which spans orders of magnitude is still offered steps of 10%."""


@dataclass(frozen=True)
class Subject:
    """A series as it was analysed, in the units that the user knows it by."""

    words: str
    usual: float
    unit: str
    deviation: float
    can_be_banned: bool
    lowest: float = -math.inf
    highest: float = math.inf
    """No action takes it beyond these."""
    is_whole: bool = False
    is_switch: bool = False
    """Whether it is only ever `lowest` or `highest`. An action then sets one in place of the other."""
    is_logarithm: bool = False
    """It is then told in per cent above or below its usual level."""

    @property
    def actions(self) -> list[str]:
        return [*([BAN] if self.can_be_banned else []), HOLD, NUDGE]

    def amount(self, value: float, digits: int = 2) -> str:
        number = f"{float(f'{value:.{digits}g}') + 0.0:,.12g}".replace("-", "−")
        return f"{number}%" if self.is_logarithm else f"{number} {self.unit}".strip()

    @property
    def usual_amount(self) -> str:
        """To a tenth of a standard deviation, so that an action's size can be read from it."""
        digits = math.ceil(math.log10(max(10 * abs(self.usual) / self.deviation, 1)))
        return self.amount(self.usual, max(3, digits))

    def shown(self, change: Any) -> Any:
        """A change in the analysed series, or an array of them, in the user's units."""
        return 100 * np.expm1(change) if self.is_logarithm else change

    def values(self, action: str) -> list[float]:
        """Round ones, within three standard deviations, and within what the series has done."""
        if self.is_switch:
            return [self.lowest, self.highest]
        is_level = action == HOLD and not self.is_logarithm
        low, high = (
            self.usual * is_level + self.shown(np.clip(end - self.usual, *self._reach))
            for end in (self.lowest, self.highest)
        )
        half = self.shown(min(self.deviation, _WIDEST_LOG_STEP) if self.is_logarithm else self.deviation) / 2
        power = 10 ** math.floor(math.log10(half))
        step = power * max(digit for digit in (1, 2, 5) if digit * power <= half)
        step = max(step, 1) if self.is_whole else step
        counts = range(math.ceil(low / step), math.floor(high / step) + 1)
        return [float(f"{step * count:.10g}") for count in counts if count or is_level]

    @property
    def _reach(self) -> tuple[float, float]:
        reach = _REACH * self.deviation
        if self.is_logarithm:
            reach = min(reach, math.log(_REACH))
        elif self.is_whole:
            reach = max(reach, 1)
        return -reach, reach

    def change(self, action: str, value: float) -> float:
        """In the analysed series."""
        if self.is_switch:
            return value - self.opposite(value)
        if self.is_logarithm:
            return math.log1p(value / 100)
        return value if action == NUDGE else value - self.usual

    def opposite(self, value: float) -> float:
        return self.lowest if value == self.highest else self.highest


def _is_the_story(data: Dataset) -> bool:
    return data.recipe is not None and data.recipe.names == STORY_NAMES


def subject(data: Dataset, name: str, are_blanks_zero: bool = False) -> Subject:
    values = data.frame[name].fillna(0) if are_blanks_zero else data.frame[name]
    words, deviation = f"'{name}'", float(values.std(ddof=0))
    if _is_the_story(data):
        usual, unit = STORY_UNITS[name]
        return Subject(words, usual, unit, deviation, name == STORY_NAMES[1], lowest=0)
    if values.nunique() < 2:
        raise InputError(
            f"{words} never changes, so the data cannot say what it does, or what acts on it. Choose another "
            "series, or leave it out on Upload."
        )
    done = data.origin.preparation if data.origin else Preparation()
    span: dict[str, Any] = {"lowest": float(values.min()), "highest": float(values.max())}
    if name in done.log:  # A change by some per cent is the same with or without the trend and the season.
        words = f"the growth of {words}" if name in done.difference else words
        return Subject(words, float(values.mean()), "%", deviation, False, **span, is_logarithm=True)
    steps = {
        "deseasonalise": "{} less its season",
        "detrend": "{} less its trend",
        "difference": "the change in {}",
    }
    for step, pattern in steps.items():
        if name in getattr(done, step):
            words = pattern.format(words)
    is_switch = values.nunique() == 2
    # A series that never comes near zero says nothing of what happens there.
    comes_to_zero = words == f"'{name}'" and 0 <= values.min() <= deviation / 2 and not is_switch
    kind = {"is_whole": bool((values.dropna() % 1 == 0).all()), "is_switch": is_switch}
    usual, bulk = float(values.mean()), float(np.ptp(values.quantile([0.05, 0.95]))) / _BULK_DEVIATIONS
    if 0 < _SWAYED * bulk < deviation:
        usual, deviation = float(values.median()), bulk
    return Subject(words, usual, "", deviation, bool(comes_to_zero), **span, **kind)


def step_name(data: Dataset) -> str:
    if _is_the_story(data):
        return "day"
    words = step_words(seconds) if data.origin and (seconds := step_seconds(data.frame)) else ""
    return words.removeprefix("one ") if words.startswith("one ") else "step"


def opening(source: Subject, target: Subject, action: str, value: float, steps: int, step: str) -> str:
    usual, amount = f"usually {source.usual_amount}", source.amount(value, 10)
    size, lasting = source.amount(abs(value), 10), f"for {counted(max(steps, 1), step)}"
    if source.is_switch:
        setting = f"{amount} rather than {source.amount(source.opposite(value), 10)}"
        done = f"Hold {source.words} at {setting} {lasting}"
        if action == NUDGE:
            done = f"Set {source.words} once to {setting}"
    elif action == NUDGE:
        done = f"{'Lower' if value < 0 else 'Raise'} {source.words} once by {size}"
    elif action == BAN:
        done = f"Ban {source.words} ({usual}) {lasting}"
    elif source.is_logarithm:
        done = f"Hold {source.words} {size} {'below' if value < 0 else 'above'} its usual level {lasting}"
    else:
        done = f"Hold {source.words} at {amount} ({usual}) {lasting}"
    later = (
        f" one {step} later" if steps == 1 else f" {steps} {step}s later" if steps else f" within the {step}"
    )
    return f"{done}. What happens to {target.words}{later * (action == NUDGE)}?"


def expectation(method: str, target: Subject, change: float, band: Floats | None) -> str:
    """`change` and `band` are in the user's units."""
    who = "In truth" if method == "truth" else _WHO.get(method, f"{STYLES[method].name} says")
    if change == 0:
        return f"{who}: no change."
    is_clear = band is None or np.sign(band[0]) == np.sign(band[1])
    ends = [] if band is None else sorted(np.abs(band) if is_clear else band)
    span = f" ({' to '.join(target.amount(end, 3) for end in ends)})" if ends else ""
    if not is_clear:
        return f"{who}: no clear change{span}."
    return f"{who}: it {'rises' if change > 0 else 'falls'} by {target.amount(abs(change), 3)}{span}."
