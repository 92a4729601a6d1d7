"""How much memory the user's data and results take."""

from collections.abc import Iterator
from dataclasses import is_dataclass
from typing import Any

import numpy as np
import pandas as pd

MB = 2**20


def held_bytes(*values: Any) -> int:
    """Of the arrays, tables and files among these, at any depth. Each counts once."""
    sizes: dict[int, int] = {}
    waiting = list(values)
    while waiting:
        value = waiting.pop()
        if id(value) not in sizes:
            sizes[id(value)] = _own_size(value)
            waiting.extend(_parts(value))
    return sum(sizes.values())


def _own_size(value: Any) -> int:
    if isinstance(value, pd.DataFrame):
        is_numbers = all(dtype.kind == "f" for dtype in value.dtypes)
        cells = 8 * value.size if is_numbers else int(value.memory_usage(index=False).sum())
        return int(cells + 8 * len(value) * value.index.nlevels)
    if isinstance(value, np.ndarray):
        return value.nbytes
    return len(value) if isinstance(value, bytes) else 0


def _parts(value: Any) -> Iterator[Any]:
    if isinstance(value, dict):
        yield from list(value.values())
    elif isinstance(value, list | tuple):
        yield from value
    elif is_dataclass(value) and not isinstance(value, type):
        yield from list(vars(value).values())
