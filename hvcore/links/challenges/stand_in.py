"""Is the source only a noisy, early proxy of a confounder?

Then only some of its innovations are passed on, and the target's residuals grow after the large ones. Under
heteroskedasticity they do so anyway, and the link passes untested.
"""

import numpy as np
from scipy import special

from hvcore.links.link import NOTICEABLE, Link, Objection
from hvcore.support.arrays import Floats
from hvcore.support.numerical import TINY

_BINS = 10
"""The rows are split into this many bins by the source's residual. Convention: deciles."""
_FEWEST_ROWS = 200
"""With fewer rows the bins are too small to compare. Judgement."""
_DEGREE = 2
"""The degree of the polynomial that is fitted within each bin. Judgement."""


def stand_in(link: Link) -> Objection | None:
    innovations = link.evidence.innovations
    delay = link.delay
    if link.is_heteroskedastic or innovations.volatility_spillover[delay][link.cell] <= NOTICEABLE:
        return None
    known = innovations.known[:-delay, link.source] & innovations.known[delay:, link.target]
    source_residuals = innovations.residuals[:-delay, link.source][known]
    target_residuals = innovations.residuals[delay:, link.target][known]
    critical_z = -special.ndtri(link.evidence.level)
    if _excess_spread_in_tails(source_residuals, target_residuals) <= critical_z:
        return None
    because = "the first may be just an early sign of a hidden driver of the second"
    ending = (
        ", but only some of its jolts are passed on. It may be a noisy early sign of a hidden driver that "
        f"reaches {link.target_name} later."
    )
    return link.objection("stand-in", because, ending)


def _excess_spread_in_tails(source: Floats, target: Floats) -> float:
    """Welch's z for the target being more spread out in an outer bin of the source than in the middle bins.
    The smaller of the two tails' values is returned. A curve is first removed within each bin, so that a
    nonlinear link does not count as spread."""
    if len(source) < _FEWEST_ROWS:
        return 0.0
    deviations = []
    for rows in np.array_split(np.argsort(source, kind="stable"), _BINS):
        powers = np.vander(source[rows] - source[rows].mean(), _DEGREE + 1)
        fitted = powers @ np.linalg.lstsq(powers, target[rows])[0]
        deviations.append(np.abs(target[rows] - fitted))
    middle = np.concatenate(deviations[1:-1])

    def welch_z(tail: Floats) -> float:
        variance = tail.var() / len(tail) + middle.var() / len(middle)
        return float((tail.mean() - middle.mean()) / np.sqrt(variance + TINY))

    return min(welch_z(deviations[0]), welch_z(deviations[-1]))
