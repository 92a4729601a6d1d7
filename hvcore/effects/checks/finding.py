"""What a check yields, and the thresholds that the checks share."""

from typing import NamedTuple

import pandas as pd

SIGNIFICANCE = 0.01
"""Convention: the level of the checks' tests."""
LEAST_PARTIAL_CORRELATION = 0.1
"""Judgement: a weaker relation gets no warning. In long records, tests find flaws too small to matter."""


class Finding(NamedTuple):
    check: str
    """The short name under which users see the check, such as "halves"."""
    passed: bool
    """False makes the message a warning."""
    message: str
    """Whole sentences for the user: what was found, what it means for the answer, and any remedy."""
    table: pd.DataFrame | None = None
    """The numbers behind the message, for the few checks whose table is a field of `Effect`."""
