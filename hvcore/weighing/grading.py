"""From the evidence to a grade: which challenge, if any, a link fails."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import stats

from hvcore.weighing.evidence import Evidence
from hvcore.weighing.measuring import FEWEST_SPARE

FAINT, WEAK, STRONG = 0.05, 0.15, 0.3
"""Strengths. No regression describes real data closely enough to vouch for a faint link. A weak one needs
twice the margin over each alternative. A strong one that runs one way needs only half."""
_ONE_WAY = 0.2
"""The opposite link is under this share of a link that runs one way."""
_MOST_OF_IT = np.sqrt(0.5)
"""A strength that falls to this share has lost half of what it explained."""
_ROUTE = 1.5
"""If all is faster than the recording, a route through a third series looks like a link of about the product
of its two legs over twice the series' persistence. That is the bar where the legs include what moves
together within a step. Their lagged parts alone understate them, and get three times as much."""
_SLOW = 0.9
"""A correlation with the step before."""
_UNEVEN = 3.0
"""A z-score."""


@dataclass(frozen=True)
class Alternative:
    """Another explanation of what is left of a link."""

    challenge: str
    bar: float
    """The strength that it could account for."""
    via: int | None = None


@dataclass(frozen=True)
class Ruling:
    grade: str
    challenge: str = ""
    """The one that the link fails."""
    alternative: Alternative | None = None
    """One that suffices, or else the strongest."""
    remnant: bool = False
    """Whether something beyond chance was left after that challenge."""


def rule(evidence: Evidence, to: int, source: int) -> Ruling:
    at, target = (to, source), evidence.into[to]
    if target is None or evidence.rows[at] < FEWEST_SPARE:
        return Ruling("unclear")
    strength, is_significant = evidence.strength[at], bool(evidence.significant[at])
    seen = np.sqrt(strength**2 + target.lags / evidence.rows[at])  # With what chance gives put back.
    bound = np.arctanh(min(seen, 0.99)) + stats.norm.isf(0.05) / np.sqrt(evidence.rows[at])  # One-sided, 95%.
    could_tell = bound < np.arctanh(STRONG)
    if not (evidence.granger.claimed[at] or (is_significant and strength >= FAINT)):
        return Ruling("none" if could_tell else "unclear")

    alternative, (blamed, kept) = (
        _strongest_alternative(evidence, to, source),
        _greatest_loss(evidence.path(*at)),
    )
    if not is_significant:
        failed = "chance"
    elif target.fit.slope_elsewhere[source] < 0.5 or target.fit.z_elsewhere[source] < 2:
        failed = "stretch"
    elif strength < alternative.bar:
        failed = alternative.challenge
    elif strength < FAINT:
        failed = "faint"
    elif strength < WEAK and blamed in ("wild", "trend", "storms") and kept < 0.5:
        failed = blamed  # These tame a burst or a shifting level but never remove it all.
    elif _is_stand_in(evidence, to, source):
        failed = "stand-in"
    else:
        return Ruling("likely", alternative=alternative)

    # The reason is whatever took most of the link, and not the last straw.
    is_dwarfed = kept > 0.5 and abs(evidence.together[at]) > 2 * max(evidence.path(*at).values())
    if kept < _MOST_OF_IT and not is_dwarfed:
        return Ruling("doubtful", blamed, alternative, is_significant)
    if failed in ("chance", "faint", "stretch") and FAINT < alternative.bar > strength:
        failed = alternative.challenge
    return Ruling("doubtful" if could_tell or failed != "chance" else "unclear", failed, alternative)


def _greatest_loss(path: dict[str, float]) -> tuple[str, float]:
    """The regression that took most from a link, and the share of its greatest strength that is left."""
    losses = {name: path[before] - path[name] for before, name in pairwise(path)}
    return max(losses, key=losses.__getitem__), path["storms"] / max(*path.values(), 1e-300)


def _strongest_alternative(evidence: Evidence, to: int, source: int) -> Alternative:
    strength, back = evidence.strength[to, source], evidence.strength[source, to]
    legs, are_together = evidence.strength * evidence.significant, evidence.are_together
    echo, margin = legs[source, to], 2 if strength < WEAK else 1

    # A driver that reaches both series at once shows more within a step than across steps. It also makes
    # each predict the other, unless one of them measures it almost perfectly.
    shared = abs(evidence.together[to, source])
    if strength >= STRONG and back < _ONE_WAY * strength:
        shared /= 2
    elif are_together[to, source] and shared > strength / 2:
        shared = np.hypot(shared, echo)
    # A slow driver adds up over many steps, so between slow series a weak link can outdo what shows in one.
    is_slow = are_together[to, source] and evidence.persistence[[to, source]].min() > _SLOW
    alternatives = [Alternative("driver", margin * shared if is_slow else shared)]

    routes = legs[to] * legs[:, source]
    is_fast = are_together[to] | are_together[source] | are_together[to, source]
    ties = np.hypot(legs, evidence.together * are_together)
    persistence = (evidence.persistence + evidence.persistence[[to, source]].sum()) / 3
    fast = (
        is_fast * np.maximum(_ROUTE * routes, ties[to] * ties[:, source] / 2) / np.maximum(persistence, 0.1)
    )
    routes = np.maximum(fast, routes * margin * (strength < WEAK))
    alternatives.append(Alternative("route", routes.max(), int(routes.argmax())))
    if strength < WEAK:
        alternatives.append(Alternative("echo", margin * echo))
    # Of those that suffice, the plainest is named.
    is_plain = are_together[to, source] and abs(evidence.together[to, source]) > echo
    if is_plain and alternatives[0].bar > strength:
        return alternatives[0]
    if strength < WEAK and alternatives[-1].bar > strength:
        return alternatives[-1]
    return max(alternatives, key=lambda alternative: alternative.bar)


def _is_stand_in(evidence: Evidence, to: int, source: int) -> bool:
    """Whether the source looks like a noisy sign of a driver that reaches the target later. Then only some
    of its jolts are passed on. Stormy spells look the same, so with them nothing can be told."""
    target, origin = evidence.into[to], evidence.into[source]
    assert target is not None
    if origin is None or target.fit.is_stormy or origin.fit.is_stormy:
        return False
    return evidence.unevenness(to, source, int(target.fit.delay[source])) > _UNEVEN
