"""Array types, and the base that makes results immutable."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Frozen:
    """A frozen dataclass whose arrays are read-only too, so that results can be shared safely."""

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            for item in value if isinstance(value, tuple) else (value,):
                if isinstance(item, np.ndarray):
                    item.flags.writeable = False


def in_deviations(effects: Floats, deviations: Floats) -> Floats:
    """Effects among series, (..., to, from), in standard deviations of both."""
    return effects * (deviations / deviations[:, None])
