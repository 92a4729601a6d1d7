"""What every model check returns."""

from dataclasses import dataclass
from typing import Literal

from hvcore.arrays import Floats, Frozen

LEVEL = 0.01
"""A check fails below this p-value. There are several, and together they should rarely fail by chance."""
BEYOND_DOUBT = LEVEL / 10
"""Below this, a check ends the search for a model."""


@dataclass(frozen=True, eq=False)
class Check(Frozen):
    title: str
    outcome: Literal["passed", "ambiguous", "rejected"]
    """"passed", or the verdict that this check alone would lead to."""
    p_value: float | None
    """None for a check that is no statistical test, or that had too few rows to run."""
    meaning: str
    """What was found, in plain words."""
    next_step: str
    evidence: Floats
    """The numbers behind the check's picture. Each check says what they are."""

    @property
    def passed(self) -> bool:
        return self.outcome == "passed"


def format_p(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.2g}"
