"""From the evidence to a grade: which challenge, if any, a link fails."""

from typing import NamedTuple

import numpy as np
from scipy import special

from hvcore.links.challenges.adjustment import adjustment
from hvcore.links.challenges.collinearity import collinearity
from hvcore.links.challenges.confounding import confounding, guessed, rival
from hvcore.links.challenges.look_ahead import look_ahead
from hvcore.links.challenges.significance import FAINT, significance
from hvcore.links.challenges.stability import stability
from hvcore.links.challenges.stand_in import stand_in
from hvcore.links.granger import FEWEST_DOF
from hvcore.links.link import Link, Objection

STRONG = 0.3
"""A pair is "none" only if the data rules out a partial correlation of this size."""


class Ruling(NamedTuple):
    grade: str
    doubt: Objection | None = None


def rule(link: Link, probability: float) -> Ruling:
    """`probability` is the scorer's."""
    evidence = link.evidence
    if evidence.into[link.to] is None or (evidence.rows[link.at] < FEWEST_DOF and not link.is_significant):
        return Ruling("unclear")
    if doubt := collinearity(link):
        return Ruling("doubtful", doubt)
    predicts = evidence.granger.claimed[link.at] or (
        link.is_significant and link.partial_correlation >= FAINT
    )
    # What shows only within a step has no order in time to give it a direction.
    if not predicts:
        return _without_a_link(link)
    weakness, leak = significance(link) or stability(link), look_ahead(link)
    tested = leak or weakness or stand_in(link)
    if not (failed := tested or confounding(link, probability)):
        return Ruling("likely")

    explanation = leak or adjustment(link) or rival(link, max(FAINT, link.partial_correlation))
    if not tested:
        return Ruling("doubtful", guessed(link, explanation) if explanation else failed)
    if explanation:
        return Ruling("doubtful", explanation)
    is_short = not link.is_significant and not _rules_out_a_strong_link(link, 0)
    return Ruling("unclear" if is_short else "doubtful", failed)


def _without_a_link(link: Link) -> Ruling:
    """If even half of what was found is beyond plain chance, it is not for lack of rows that the test
    fails."""
    found, evidence = link.partial_correlation, link.evidence
    if _rules_out_a_strong_link(link, found):
        return Ruling("none")
    is_plenty = found / 2 * np.sqrt(evidence.rows[link.at]) > -special.ndtri(evidence.level / 2)
    return Ruling("doubtful", significance(link)) if is_plenty else Ruling("unclear")


def _rules_out_a_strong_link(link: Link, found: float) -> bool:
    """Whether the rows would, if so much were `found`. By a one-sided 95% bound, with what chance gives put
    back."""
    rows = max(link.evidence.rows[link.at], 1)
    seen = np.sqrt(found**2 + link.regression.lags / rows)
    return bool(np.arctanh(min(seen, 0.99)) + special.ndtri(0.95) / np.sqrt(rows) < np.arctanh(STRONG))
