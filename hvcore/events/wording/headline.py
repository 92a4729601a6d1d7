"""The answer in one sentence, and the remarks that follow it."""

import numpy as np

from hvcore.events.pooling import POWER, PooledFit
from hvcore.events.scales import LEVEL
from hvcore.events.sizes import Sizes
from hvcore.events.unit_fit import Band
from hvcore.events.wording.phrases import amount, number, span, subject
from hvcore.support.words import counted, listing, quoted, rounded

_MOST_DONORS_NAMED = 3
"""Judgement."""


def headline(pool: PooledFit, sizes: Sizes, measure: str | None, has_exposure: bool) -> str:
    """`measure` is the outcome's column in a long table."""
    estimate, low, high = map(float, pool.average)
    size, from_, to = (text.removeprefix("-") for text in rounded(estimate, low, high))
    direction = "lower" if estimate < 0 else "higher"
    if pool.is_clear:
        interval = f"{to} to {from_} lower" if estimate < 0 else f"{from_} to {to} higher"
    else:
        interval = f"{from_} lower to {to} higher"
    who = subject(pool)
    if measure:
        units = who if len(pool.fits) == 1 else f"the {len(pool.fits)} touched units"
        who = f"{quoted([measure])} in {units}"
    difference = f"{size} {direction} on average than it would have been (95% interval {interval})"
    if pool.is_clear:
        finding = f"{who} was {difference}"
    else:
        finding = f"there is no clear change in {who}: it was {difference}"

    parts = []
    if sizes.percent is not None:
        parts.append(f"{number(abs(sizes.percent))}% {direction}")
    if has_exposure and sizes.rate_ratio is not None:
        parts.append(rate_ratio(sizes))
    total = number(abs(sizes.cumulative), max(2, len(size.replace(",", "").replace(".", "").strip("0"))))
    parts.append(f"{total} {'less' if estimate < 0 else 'more'} in total")
    return f"{_when(pool)}, {finding}, which is {listing(parts)}; {_basis(pool)}."


def _when(pool: PooledFit) -> str:
    if pool.is_staggered:
        return "After each one's start"
    unit = pool.fits[0].unit
    first, last = unit.timeline.label(unit.start), unit.timeline.label(unit.stop - 1)
    return f"In {first}" if first == last else f"From {first} to {last}"


def _basis(pool: PooledFit) -> str:
    if not pool.has_donors:
        partly = "partly " if pool.donors else ""
        return f"this rests {partly}on the past alone, so it is open to anything else that happened then"
    if len(pool.donors) == 1:
        return f"this assumes that the event left {quoted(pool.donors)} untouched"
    return f"this assumes that the event left the {len(pool.donors):,} other series untouched"


def rate_ratio(sizes: Sizes) -> str:
    high = "no upper bound" if sizes.rate_ratio_high is None else number(sizes.rate_ratio_high, 3)
    low, ratio = number(sizes.rate_ratio_low or 0.0, 3), number(sizes.rate_ratio or 0.0, 3)
    return f"a rate ratio of {ratio} ({low} to {high})"


def _n_clear_at_first(pool: PooledFit) -> int:
    """For how many steps from the start on the band stays on one side of zero."""
    is_after = (pool.since_start >= 0) & ~np.isnan(pool.curve.estimate)
    low, high = pool.curve.low[is_after], pool.curve.high[is_after]
    return int(max(np.cumprod(low > 0).sum(), np.cumprod(high < 0).sum()))


def remarks(
    pool: PooledFit, sizes: Sizes, naive: Band, placebos: np.ndarray, has_exposure: bool
) -> list[str]:
    """`placebos` are their averages."""
    lines = [f"Simply comparing before and after would say {amount(float(naive.estimate))}."]
    if not pool.is_clear and (n_steps := _n_clear_at_first(pool)) > 1:
        lines.insert(
            0,
            f"The gap is clear in the first {span(pool, n_steps)}. After that it fades, or the "
            "counterfactual grows too unsure.",
        )
    if sizes.rate_ratio is not None and not has_exposure and not pool.donors:
        lines.append(f"If these are counts, that is {rate_ratio(sizes)}.")
    if len(pool.donors) > 1:
        heaviest = pool.donor_shares["share"].head(_MOST_DONORS_NAMED)
        names = listing(f"{quoted([str(name)])} ({share:.0%})" for name, share in heaviest.items())
        lines.append(f"The most weight is on {names}.")
    if len(placebos):
        n_as_large = int(np.count_nonzero(np.abs(placebos) >= abs(pool.average.estimate)))
        lines.append(
            f"Of {counted(len(placebos), 'pretend event')}, where nothing happened, {n_as_large or 'none'} "
            "showed a gap as large."
        )
        if not pool.is_clear and (n_as_large + 1) / (len(placebos) + 1) <= 1 - LEVEL:
            lines[-1] += " That points to an effect, but the interval allows for how little they can tell."
    share = f" ({number(100 * pool.detectable / pool.expected)}%)" if sizes.percent is not None else ""
    lines.append(
        f"An average effect of {number(pool.detectable)}{share} would be detected {POWER:.0%} of the time. A "
        "smaller one could easily be missed."
    )
    if len(pool.fits) > 1:
        lines.append(f"The total covers {span(pool, int(pool.counts.sum()))}, counting each touched series.")
    if pool.is_staggered:
        lines.append("Far from the start, fewer of them have rows, so their mean course can jump there.")
    return lines
