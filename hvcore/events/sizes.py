"""The mean effect in other terms: as a total, in per cent, and as a rate ratio."""

import re
from typing import NamedTuple

from hvcore.events.pooling import PooledFit

_NAMED_AS_LOGARITHM = re.compile(r"(log|ln)(10|2)?[ _(.]", re.IGNORECASE)


class Sizes(NamedTuple):
    """`EventEffect` documents these."""

    cumulative: float
    cumulative_low: float
    cumulative_high: float
    percent: float | None = None
    percent_low: float | None = None
    percent_high: float | None = None
    rate_ratio: float | None = None
    rate_ratio_low: float | None = None
    rate_ratio_high: float | None = None


def sizes_of(pool: PooledFit, outcome: str, has_exposure: bool) -> Sizes:
    effects = [float(effect) for effect in pool.average]
    totals = [effect * int(pool.counts.sum()) for effect in effects]
    units = [fit.unit for fit in pool.fits]
    actual = pool.expected + effects[0]
    # A share of something that can be negative, or of a logarithm, means nothing.
    is_amount = all(unit.values[unit.before].min() >= 0 for unit in units) and actual >= 0
    if not is_amount or pool.expected <= 0 or _NAMED_AS_LOGARITHM.match(outcome):
        return Sizes(*totals)
    ratios = [actual / (actual - effect) if actual > effect else None for effect in effects]
    percents = [None if ratio is None else 100 * (ratio - 1) for ratio in ratios]
    is_rate = has_exposure or all(unit.is_count for unit in units)
    return Sizes._make([*totals, *percents, *(ratios if is_rate else [None] * 3)])
