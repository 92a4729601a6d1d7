"""What a detector returns, and how much evidence it needs."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from hvcore.support.arrays import Floats

FEWEST_SIGNS = 8
"""Judgement: a kind of column is reported only if its sign, such as a wrap or a reset, shows so many times.
Most detectors also ask for so many distinct values."""


@dataclass(frozen=True, eq=False)
class Computed:
    """A column that looks computed."""

    kind: Literal["outages", "angle", "total", "interpolated", "held", "moving mean", "smooth"]
    values: Floats
    """The values to use in the column's place."""
    finding: str
    """What was seen, as a clause that follows the column's name."""
    treatment: str
    """A sentence on what was done."""
    width: int = 0
    """The width of the window, if a value may include later ones from within a window."""

    def note(self, name: str) -> str:
        return f"'{name}' {self.finding}. {self.treatment}"


def count_distinct(values: Floats) -> int:
    """Missing values do not count."""
    return len(np.unique(values[~np.isnan(values)]))
