"""Numbers such as -999 that stand for a missing value."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence

import numpy as np

from hvcore.data.reading.options import Log
from hvcore.support.arrays import Floats
from hvcore.support.words import cited, counted, named

_NINES = [float(f"{'9' * whole}.{'9' * decimals}") for whole in range(2, 11) for decimals in range(5)]
_CUSTOMARY = np.array(
    [*_NINES, *(-value for value in _NINES), -9, -9.9, -9.99, -9.999, -999.25, -32768, -32767, 32767, 65535]
    + [-float(digit * length) for digit in "678" for length in (3, 4)]
)
_LIKE_A_CODE = re.compile(
    r"-?(\d?9{3,}\d?|(\d)\2{2,})(\.\d+)?|-?(127|128|255|6553\.5|3276\.[78]|21474836\d\d)"
)
"""Such as -7999, 9998 and 8888, and the ends of a logger's range. Prices look the same, so these must lie
`_FAR` times the other values' range away from them."""
_NEVER_AN_AMOUNT = (-9999, -99999, -999999)
"""Judgement: the codes that are taken for such even in a log of events."""
_FAR = 10
_MOST_CODES = 4
_HUGE = 1e20
"""Fill values of binary formats, such as 9.97e36, lie beyond this."""
_SPEAKS_OF_MISSING = re.compile(
    r"missing|no[ _]?data|fill[ _]?value|not (available|measured|recorded)|invalid|undefined|fehl|manquant|"
    r"faltante|mancant|ontbre",
    re.IGNORECASE,
)


def blank_sentinels(
    series: dict[str, Floats], remarks: Sequence[str], log: Log, are_events: bool = False
) -> None:
    """Set the sentinels to NaN, in place. `remarks` are the file's comments, which may declare some. Among
    events, 999 is a large sale and -99.99 a refund."""
    declared = [
        float(number.replace(",", "."))
        for remark in remarks
        if _SPEAKS_OF_MISSING.search(remark)
        for number in re.findall(r"(?<![\w.-])(?:-\d+|9{2,}|[6-8]9{3,})(?:\.\d+|,9{1,2}\b)?(?![\w-])", remark)
    ]
    counts: dict[float, dict[str, int]] = defaultdict(dict)

    def blank(name: str, sentinels: Collection[float]) -> None:
        for sentinel in sentinels:
            if (hits := series[name] == sentinel).any():
                counts[sentinel][name] = int(hits.sum())
                series[name][hits] = np.nan

    given = log.given.missing_values
    for name, values in series.items():
        if given is not None:
            blank(name, given)
        elif are_events:
            blank(name, [*declared, *(code for code in _sentinels(values, []) if code in _NEVER_AN_AMOUNT)])
        else:
            blank(name, _sentinels(values, declared))
    if given is None and not are_events:
        of_the_file = {code for code in (*declared, *counts) if abs(code) >= 99}
        for name, values in series.items():
            blank(name, [code for code in of_the_file if _serves_here(values, code, code in declared)])
            _note_suspects(name, values, log)
    log.used["missing_values"] = tuple(counts)
    for sentinel, by_name in counts.items():
        log.note(
            f"{sentinel:.12g} was read as a code for a missing value, "
            f"{counted(sum(by_name.values()), 'time')} in {named(by_name)}."
        )


def _sentinels(values: Floats, declared: list[float]) -> list[float]:
    if np.isnan(values).all():
        return []
    ends = np.array([np.nanmin(values), np.nanmax(values)])
    unusual = _far_codes(values, ends)
    codes = np.concatenate([_CUSTOMARY, declared, unusual])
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


def _far_codes(values: Floats, ends: Floats) -> list[float]:
    """The outermost values, as long as they look like codes, that lie far from all the others."""
    peeled: list[float] = []
    while len(peeled) < _MOST_CODES and (codes := [e for e in ends if _LIKE_A_CODE.fullmatch(f"{e:.12g}")]):
        peeled += codes
        if not len(values := values[~np.isin(values, codes) & ~np.isnan(values)]):
            return []
        ends = np.array([values.min(), values.max()])
    low, high = ends
    far = {code: (high - low) * (_FAR if code > -999 else 1) for code in peeled}
    return [code for code in peeled if high > low and max(low - code, code - high) > far[code]]


def _serves_here(values: Floats, code: float, is_declared: bool) -> bool:
    """Whether a code of this file is one in a column where it does not stand out by its size. A pressure can
    be 999, but then it is often 998 too."""
    if not (count := int((values == code).sum())):
        return False
    rest = values[(values != code) & ~np.isnan(values)]
    if not len(rest) or (is_declared and (code < 0 or code % 1 != 0)):
        return True
    is_outside = not rest.min() < code < rest.max()
    if is_outside and (code < 0 or is_declared):
        return True
    return count >= 3 * np.unique(rest, return_counts=True)[1].max()


def _note_suspects(name: str, values: Floats, log: Log) -> None:
    """Any number can be a code. One that looks like none is kept, since it may be a shutdown or a limit."""
    if np.isnan(values).all():
        return
    for end in (np.nanmin(values), np.nanmax(values)):
        if not 2 <= (count := int((values == end).sum())) <= len(values) / 2:
            continue
        rest = values[(values != end) & ~np.isnan(values)]
        if len(np.unique(rest[:1000])) < 8:
            continue
        low, high = rest.min(), rest.max()
        if max(low - end, end - high) > 3 * (high - low) or (end == -1 and low >= 0):
            log.note(
                f"{end:.12g} occurs {count:,} times in {cited(name)}, apart from all its other values, and "
                "was kept. If it stands for a missing value, give it in missing_values."
            )
