"""What a check returns, and when two answers count as different."""

from typing import NamedTuple, Protocol

import numpy as np

from hvcore.support.arrays import Floats

LEVEL = 0.01
NOTICEABLE = 0.1
"""A partial correlation. In long records, a test finds flaws that are far too small to matter."""


class Finding(NamedTuple):
    check: str
    passed: bool
    message: str


class Banded(Protocol):
    @property
    def estimate(self) -> Floats: ...

    @property
    def band(self) -> Floats: ...


def differ(one: Banded, other: Banded, margin: float = 1.0) -> bool:
    """Whether their last steps lie further apart than the near ends of their bands, times `margin`, allow."""
    lower, upper = sorted((one, other), key=lambda response: response.estimate[-1])
    reach = np.hypot(lower.band[1, -1] - lower.estimate[-1], upper.estimate[-1] - upper.band[0, -1])
    return bool(upper.estimate[-1] - lower.estimate[-1] > margin * reach)
