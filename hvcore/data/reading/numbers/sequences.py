"""How a column of numbers runs: evenly, one way, in rounds, or counting its rows."""

import numpy as np

from hvcore.support.arrays import Floats, Ints


def known(values: Floats) -> Floats:
    return values[np.isfinite(values)]


def whole_between(values: Floats, low: float, high: float) -> bool:
    values = known(values)
    return bool(len(values) and low <= values.min() and values.max() <= high and (values % 1 == 0).all())


def is_constant(values: Floats) -> bool:
    return len(values := known(values)) > 1 and values.min() == values.max()


def runs_once(values: Floats | Ints) -> bool:
    """Whether equal values stand together, as the numbers of people or of devices do."""
    return np.count_nonzero(np.diff(values)) + 1 == len(np.unique(values))


def as_ints(values: Floats) -> Ints:
    """Missing values become 0, which is no valid year, month or day."""
    return np.where(np.abs(values) < 2**62, values, 0).astype(np.int64)


def one_way_share(values: Floats) -> float:
    """The share of the changes that go in the commoner direction."""
    changes = np.diff(known(values))
    changes = changes[changes != 0]
    return float(max((changes > 0).mean(), (changes < 0).mean())) if len(changes) else 0.0


def even_share(values: Floats, tolerance: float = 1e-6, repeats: bool = False) -> float:
    """The share of the changes that equal the typical one. With `repeats`, standing still is not counted."""
    changes = np.diff(known(values))
    if repeats:
        changes = changes[changes != 0]
    if not len(changes) or (typical := np.quantile(changes, 0.5, method="higher")) == 0:
        return 0.0
    return float((np.abs(changes / typical - 1) <= tolerance).mean())


def goes_round(values: Floats) -> bool:
    """Whether the values count along and start again, as months and hours do."""
    changes = np.diff(known(values))
    changes = changes[changes != 0]
    if not len(changes):
        return False
    step = np.quantile(np.abs(changes), 0.5, method="lower")
    wrap = np.ptp(known(values)) / 2
    return any(((way * changes == step) | (way * changes < -wrap)).mean() >= 0.75 for way in (1, -1))


def counts_rows(values: Floats) -> bool:
    is_whole = len(values) > 2 and whole_between(values, 0, 1e15)
    return is_whole and (np.abs(np.diff(values)) == 1).mean() >= 0.9 and one_way_share(values) >= 0.9
