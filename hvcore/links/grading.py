"""From the evidence to a grade: which challenge, if any, a link fails."""

from typing import NamedTuple

import numpy as np
from scipy import special

from hvcore.links.challenges.adjustment import adjustment
from hvcore.links.challenges.collinearity import collinearity
from hvcore.links.challenges.confounding import confounding, rival_explanation, scorer_objection
from hvcore.links.challenges.look_ahead import look_ahead
from hvcore.links.challenges.significance import FAINT, significance
from hvcore.links.challenges.stability import stability
from hvcore.links.challenges.stand_in import stand_in
from hvcore.links.granger import FEWEST_DOF
from hvcore.links.link import Link, Objection

STRONG = 0.3
"""A pair is "none" only if the data rules out a partial correlation of this size. Judgement."""
_CONFIDENCE = 0.95
"""The level of the one-sided bound that must rule it out. Convention."""
_AMPLE_SHARE = 0.5
"""The rows are ample if this share of the estimated strength would pass a plain z-test. Judgement."""
_GREATEST_CORRELATION = 0.99
"""A correlation is clipped here before Fisher's transform. Numerical."""


class Ruling(NamedTuple):
    grade: str
    objection: Objection | None = None


def rule(link: Link, probability: float) -> Ruling:
    """`probability` is the scorer's output for the link."""
    evidence = link.evidence
    is_short = evidence.shared_rows[link.cell] < FEWEST_DOF and not link.is_significant
    if not link.has_regression or is_short:
        return Ruling("unclear")
    if objection := collinearity(link):
        return Ruling("doubtful", objection)

    # Only lags count here. What shows only within a step has no order in time to give it a direction.
    predicts_after_adjustment = link.is_significant and link.partial_correlation >= FAINT
    if evidence.granger.claimed[link.cell] or predicts_after_adjustment:
        return _rule_on_a_predictor(link, probability)
    return _rule_without_a_link(link)


def _rule_on_a_predictor(link: Link, probability: float) -> Ruling:
    """Put a link that predicts through the challenges. If it fails one, an explanation of the link is a more
    useful reason than the failure itself."""
    if leak := look_ahead(link):
        return Ruling("doubtful", leak)

    if failed_test := significance(link) or stability(link) or stand_in(link):
        if explanation := _explanation(link):
            return Ruling("doubtful", explanation)
        lacks_power = not link.is_significant and not _rules_out_a_strong_link(link, estimate=0)
        return Ruling("unclear" if lacks_power else "doubtful", failed_test)

    if failed_scorer := confounding(link, probability):
        if explanation := _explanation(link):
            return Ruling("doubtful", scorer_objection(link, explanation))
        return Ruling("doubtful", failed_scorer)
    return Ruling("likely")


def _explanation(link: Link) -> Objection | None:
    return adjustment(link) or rival_explanation(link, threshold=max(FAINT, link.partial_correlation))


def _rule_without_a_link(link: Link) -> Ruling:
    """The pair is "unclear" only if a lack of rows could be why no link shows."""
    evidence = link.evidence
    if _rules_out_a_strong_link(link, estimate=link.partial_correlation):
        return Ruling("none")
    z = _AMPLE_SHARE * link.partial_correlation * np.sqrt(evidence.shared_rows[link.cell])
    if z > -special.ndtri(evidence.level / 2):
        return Ruling("doubtful", significance(link))
    return Ruling("unclear")


def _rules_out_a_strong_link(link: Link, estimate: float) -> bool:
    """Whether this `estimate` of the partial correlation, from the link's rows, has an upper confidence bound
    below `STRONG`. What chance gives was subtracted from the estimate, and is first put back."""
    rows = max(link.evidence.shared_rows[link.cell], 1)
    uncorrected = np.sqrt(estimate**2 + link.regression.lags / rows)
    fisher_z = np.arctanh(min(uncorrected, _GREATEST_CORRELATION))
    upper_bound = fisher_z + special.ndtri(_CONFIDENCE) / np.sqrt(rows)
    return bool(upper_bound < np.arctanh(STRONG))
