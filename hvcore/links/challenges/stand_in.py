"""Is the source only a noisy early sign of a confounder? Then only some of its innovations are passed on, and
the target's residuals grow after the large ones. Under heteroskedasticity they do anyway, so nothing can be
told."""

import numpy as np
from scipy import special

from hvcore.links.link import NOTICEABLE, Link, Objection
from hvcore.support.arrays import Floats


def stand_in(link: Link) -> Objection | None:
    innovations, delay = link.evidence.innovations, int(link.regression.fit.delay[link.source])
    if link.is_heteroskedastic or innovations.spill[delay][link.at] <= NOTICEABLE:
        return None
    known = innovations.known[:-delay, link.source] & innovations.known[delay:, link.to]
    cause, residual = (
        innovations.residuals[:-delay, link.source][known],
        innovations.residuals[delay:, link.to][known],
    )
    if _unevenness(cause, residual) <= -special.ndtri(link.evidence.level):
        return None
    rest = (
        ", but only some of its jolts are passed on. It may be a noisy early sign of a hidden driver that "
        f"reaches {link.second} later."
    )
    return link.doubt(
        "stand-in", "the first may be just an early sign of a hidden driver of the second", rest
    )


def _unevenness(cause: Floats, residual: Floats) -> float:
    """A z-score for the residuals being larger in both the outer deciles of the cause, whatever curve joins
    the two."""
    if len(cause) < 200:
        return 0.0
    sizes = []
    for rows in np.array_split(np.argsort(cause, kind="stable"), 10):
        curve = np.vander(cause[rows] - cause[rows].mean(), 3)
        sizes.append(np.abs(residual[rows] - curve @ np.linalg.lstsq(curve, residual[rows])[0]))
    middle = np.concatenate(sizes[1:-1])
    return min(
        float(
            (end.mean() - middle.mean()) / np.sqrt(end.var() / len(end) + middle.var() / len(middle) + 1e-300)
        )
        for end in (sizes[0], sizes[-1])
    )
