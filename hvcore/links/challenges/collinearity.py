"""Does another series carry the same information as the source? Each then hides the other's link."""

import numpy as np

from hvcore.links.challenges.significance import FAINT
from hvcore.links.link import Link, Objection

_OWN_SHARE, _COPY = 0.1, 0.99
"""Two sources mask each other if neither adds this share of what both explain. One is a copy of the other if
their innovations have this correlation, at once or at some lag."""


def collinearity(link: Link) -> Objection | None:
    if (twin := _twin(link)) is None:
        return None
    first, second = sorted([link.first, link.name(twin)])
    because = f"{first} and {second} carry nearly the same information"
    rest = (
        ""
        if twin == link.to
        else f" That predicts {link.second}, but the data can hardly tell which of them acts."
    )
    return Objection("copy", because, f"{because}.{rest} Leave one out.")


def _twin(link: Link) -> int | None:
    evidence, found, source = link.evidence, link.regression.fit.collinearity, link.source
    if abs(evidence.innovations.cross[0][link.at]) > _COPY:
        return link.to
    is_joint = found.p_value[source] < evidence.level and found.strength[source] > FAINT
    if is_joint and found.share[source] < _OWN_SHARE:
        return int(found.partner[source])
    for twin in np.flatnonzero(evidence.innovations.greatest_lagged[source] > _COPY):
        if twin != link.to and evidence.is_significant[link.to, [source, int(twin)]].any():
            return int(twin)
    return None
