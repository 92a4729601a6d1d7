"""Could a computed source be giving away what came later?"""

import numpy as np

from hvcore.links.link import Link, Objection


def look_ahead(link: Link) -> Objection | None:
    evidence = link.evidence
    column = evidence.panel.computed.get(evidence.panel.sample.name_of(link.source))
    if column is None or not column.width:
        return None
    if column.kind == "held":
        # One number for m steps can explain 1/m of the first innovation, 1/(m - 1) of the next, and so on.
        is_clear = link.partial_correlation**2 > np.mean(1 / np.arange(1, column.width + 1))
    else:
        # A window that is dated by its start leads by its width. `abruptness` is a sum of six correlations.
        is_late = link.regression.fit.delay[link.source] >= column.width
        is_clear = is_late or evidence.innovations.abruptness[link.at] > 2 * np.sqrt(
            6 / evidence.innovations.counts[link.at]
        )
    if is_clear:
        return None
    because = f"{link.first} {column.finding}, and so may give away later values"
    return link.doubt("computed", because, f", but {because}. Use the values as they were measured.")
