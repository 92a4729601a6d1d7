"""Is the link beyond chance, and large enough to vouch for?"""

from hvcore.links.link import Link, Objection

FAINT = 0.05
"""The least partial correlation of a link. No regression describes real data closely enough to vouch for
less. Set on the real files of `truth` and `corpus`."""


def significance(link: Link) -> Objection | None:
    if not link.is_significant:
        because = "the link is within reach of chance, in a stricter test than Granger's"
        return link.objection("chance", because)
    if link.partial_correlation < FAINT:
        return link.objection("faint", "the link is so faint that any small flaw in the data could cause it")
    return None
