"""The scales on which errors are about as large on either side, and so on which intervals are symmetric."""

from enum import Enum
from typing import Any

import numpy as np

from hvcore.support.numerical import TINY

LEVEL = 0.95
"""Convention: of every interval."""
_LARGEST_LOGARITHM = 300.0
"""Numerical: an interval without any bound stays finite, and so does its square."""


class ErrorScale(Enum):
    LEVEL = "level"
    LOG = "log"
    ROOT = "root"
    """For small counts, whose variance the square root steadies."""

    def of(self, values: Any) -> Any:
        if self is ErrorScale.LOG:
            return np.log(np.maximum(values, TINY))
        return np.sqrt(np.maximum(values, 0)) if self is ErrorScale.ROOT else values

    def back(self, values: Any) -> Any:
        if self is ErrorScale.LOG:
            return np.exp(np.minimum(values, _LARGEST_LOGARITHM))
        return np.maximum(values, 0) ** 2 if self is ErrorScale.ROOT else values
