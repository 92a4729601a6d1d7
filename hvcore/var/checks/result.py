"""What every model check returns."""

import re
from dataclasses import dataclass
from typing import Literal

from hvcore.support.arrays import Floats, Frozen
from hvcore.support.display import Displayed

LEVEL = 0.01
"""A check fails below this p-value. There are several, and together they should rarely fail by chance."""
BEYOND_DOUBT = LEVEL / 10
"""Below this, a check ends the search for a model."""
FAULTS = {
    "wild": "A wild value sways the fit",
    "memory": "A pattern in time is left unexplained",
    "bursts": "The surprises come in bursts",
    "nonlinear": "The effects are not straight lines",
    "together": "Shocks hit several series at once",
    "slow rows": "The system acts faster than it was recorded",
    "gaussian": "The noise is too like a bell curve",
    "wandering": "The series trend or wander",
    "rival": "Another answer fits about as well",
    "fragile": "The links depend on the model or the period",
    "unsettled": "The search did not settle",
    "rounded": "Values are rounded or repeat",
    "drift": "The links change over time",
    "short": "There are too few rows",
    "zeros": "The data objects to the links fixed at zero",
}


@dataclass(frozen=True, eq=False)
class Check(Frozen, Displayed):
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
    faults: tuple[str, ...] = ()
    """Keys of `FAULTS`, the plainest first. Empty if it passed."""

    @property
    def passed(self) -> bool:
        return self.outcome == "passed"


def format_p(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.2g}"


def without_p(sentence: str) -> str:
    """Without what `format_p` put in brackets."""
    return re.sub(r" \(p [<=] [\d.e-]+\)", "", sentence)
