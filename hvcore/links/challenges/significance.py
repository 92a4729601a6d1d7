"""Is the link beyond chance, and large enough to vouch for?"""

from hvcore.links.link import Link, Objection

FAINT = 0.05
"""A partial correlation. No regression describes real data closely enough to vouch for less."""


def significance(link: Link) -> Objection | None:
    if not link.is_significant:
        return link.doubt("chance", "the link is within reach of chance, in a stricter test than Granger's")
    if link.partial_correlation < FAINT:
        return link.doubt("faint", "the link is so faint that any small flaw in the data could cause it")
    return None
