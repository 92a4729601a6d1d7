"""Does another series carry the same information as the source? Each then hides the other's link."""

import numpy as np

from hvcore.links.challenges.significance import FAINT
from hvcore.links.link import Link, Objection

_LEAST_UNIQUE_SHARE = 0.1
"""Two sources mask each other if neither adds this share of what both explain. Set on simulations."""
_COPY_CORRELATION = 0.99
"""One series is a copy of another if their innovations have this correlation at any lag. Set on
simulations."""


def collinearity(link: Link) -> Objection | None:
    twin = _collinear_series(link)
    if twin is None:
        return None
    first, second = sorted([link.source_name, link.name_of(twin)])
    because = f"{first} and {second} carry nearly the same information"
    reason = f"{because}."
    if twin != link.target:
        reason += f" That predicts {link.target_name}, but the data can hardly tell which of them acts."
    return Objection("copy", because, f"{reason} Leave one out.")


def _collinear_series(link: Link) -> int | None:
    """The series that cannot be told apart from the source, if there is one. It may be the target."""
    evidence = link.evidence
    source = link.source
    if abs(evidence.innovations.cross_correlations[0][link.cell]) > _COPY_CORRELATION:
        return link.target

    joint = link.regression.fit.collinearity
    predict_jointly = joint.p_value[source] < evidence.level and joint.strength[source] > FAINT
    if predict_jointly and joint.unique_share[source] < _LEAST_UNIQUE_SHARE:
        return int(joint.partner[source])

    is_lagged_copy = evidence.innovations.greatest_lagged_correlation[source] > _COPY_CORRELATION
    for twin in np.flatnonzero(is_lagged_copy).tolist():
        if twin != link.target and evidence.is_significant[link.target, [source, twin]].any():
            return twin
    return None
