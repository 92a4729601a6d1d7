"""What a detector returns."""

from dataclasses import dataclass
from typing import Literal

from hvcore.support.arrays import Floats

FEWEST_SIGNS = 8
"""A kind of column is named only if its sign shows so many times."""


@dataclass(frozen=True, eq=False)
class Computed:
    kind: Literal["outages", "angle", "total", "interpolated", "held", "moving mean", "smooth"]
    values: Floats
    """To use in the column's place."""
    finding: str
    """A clause that follows the column's name."""
    treatment: str
    """A sentence on what was done."""
    width: int = 0
    """Of the window, if a value may hold what came after it within one."""

    def note(self, name: str) -> str:
        return f"'{name}' {self.finding}. {self.treatment}"
