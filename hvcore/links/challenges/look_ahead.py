"""Could a computed source, such as a centred moving mean, be leaking later values?"""

import numpy as np

from hvcore.links.innovations import ABRUPTNESS_LAGS
from hvcore.links.link import Link, Objection

_LEAST_ABRUPTNESS_Z = 2
"""A response sets in abruptly if its abruptness exceeds this many standard errors. Convention."""


def look_ahead(link: Link) -> Objection | None:
    panel = link.evidence.panel
    column = panel.computed.get(panel.sample.name_of(link.source))
    if column is None or not column.width:
        return None
    if column.kind == "held":
        passes = _is_stronger_than_a_leak(link, column.width)
    else:
        # A window that is dated by its start can lead by up to its width.
        passes = link.delay >= column.width or _sets_in_abruptly(link)
    if passes:
        return None
    because = f"{link.source_name} {column.finding}, and so may give away later values"
    return link.objection("computed", because, f", but {because}. Use the values as they were measured.")


def _is_stronger_than_a_leak(link: Link, width: int) -> bool:
    """A mean that is held for m steps can explain 1/m of the first innovation, 1/(m - 1) of the next, and so
    on. The link must explain more than the average of those."""
    leaked_share = np.mean(1 / np.arange(1, width + 1))
    return bool(link.partial_correlation**2 > leaked_share)


def _sets_in_abruptly(link: Link) -> bool:
    innovations = link.evidence.innovations
    n_correlations = 2 * ABRUPTNESS_LAGS
    standard_error = np.sqrt(n_correlations / innovations.counts[link.cell])
    return bool(innovations.abruptness[link.cell] > _LEAST_ABRUPTNESS_Z * standard_error)
