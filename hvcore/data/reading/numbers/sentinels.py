"""Numbers such as -999 that stand for a missing value."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from hvcore.arrays import Floats
from hvcore.data.reading.options import Log
from hvcore.words import counted, named

_NINES = [float(f"{'9' * whole}.{'9' * decimals}") for whole in range(2, 11) for decimals in range(5)]
_CUSTOMARY = np.array(
    [*_NINES, *(-value for value in _NINES), -9, -9.9, -9.99, -9.999, -999.25, -32768, -32767, 32767, 65535]
    + [-float(digit * length) for digit in "678" for length in (3, 4)]
)
_HUGE = 1e20
"""Fill values of binary formats, such as 9.97e36, lie beyond this."""
_SPEAKS_OF_MISSING = re.compile(r"missing|no[ _]?data|fill[ _]?value|not available|fehl|manquant", re.I)


def blank_sentinels(series: dict[str, Floats], remarks: Sequence[str], log: Log) -> None:
    """Set the sentinels to NaN, in place. `remarks` are the file's comments, which may declare some."""
    declared = [
        float(number)
        for remark in remarks
        if _SPEAKS_OF_MISSING.search(remark)
        for number in re.findall(r"(?<![\w.-])(?:-\d+|9{2,})(?:\.\d+)?(?![\w-])", remark)
    ]
    given = log.given.missing_values
    counts: dict[float, dict[str, int]] = defaultdict(dict)
    for name, values in series.items():
        for sentinel in _sentinels(values, declared) if given is None else given:
            if (hits := values == sentinel).any():
                counts[sentinel][name] = int(hits.sum())
                values[hits] = np.nan
    log.used["missing_values"] = tuple(counts)
    for sentinel, by_name in counts.items():
        log.note(
            f"{sentinel:.12g} was read as a code for a missing value, "
            f"{counted(sum(by_name.values()), 'time')} in {named(by_name)}."
        )


def _sentinels(values: Floats, declared: list[float]) -> list[float]:
    if np.isnan(values).all():
        return []
    codes = np.concatenate([_CUSTOMARY, declared])
    ends = np.array([np.nanmin(values), np.nanmax(values)])
    if ends[0] <= -100 and ends[0] % 100 == 0 and (values == ends[0]).sum() >= 3:
        codes = np.append(codes, ends[0])  # a round number that recurs, such as -200
    if not (np.isin(ends, codes) | (np.abs(ends) >= _HUGE)).any():
        return []
    suspect = np.isin(values, codes) | (np.abs(values) >= _HUGE)
    rest = values[~suspect & ~np.isnan(values)]
    candidates, counts = np.unique(values[suspect], return_counts=True)
    if not len(rest):
        return [float(value) for value in candidates if value <= -99 and len(candidates) == 1]
    low, high = rest.min(), rest.max()
    found = []
    for value, count in zip(candidates, counts, strict=True):
        distance = max(low - value, value - high)
        if abs(value) >= _HUGE:
            is_code = max(abs(low), abs(high)) < _HUGE / 1e5
        elif value < 0 <= low and (value <= -99 or value in declared):
            is_code = True  # the only negative number among amounts
        else:
            # One high value may be a real peak, so it has to stand further out than one that recurs.
            needed = 1 if value in declared or value <= -99 or (count > 1 and value > 0) else 3
            is_code = high > low and distance > needed * (high - low)
        if is_code:
            found.append(float(value))
    return found
