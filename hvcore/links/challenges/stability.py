"""Does the link show outside the third of the rows that favours it most?"""

import pandas as pd

from hvcore.data.timeline.grid import time_label
from hvcore.links.link import Link, Objection


def stability(link: Link) -> Objection | None:
    """There it must keep half its size, and two standard errors."""
    found = link.regression.fit.stability
    if found.share[link.source] >= 0.5 and found.z[link.source] >= 2:
        return None
    rest = f", but not clearly once the stretch that favours it most is left out: {_stretch(link)}."
    return link.doubt("stretch", "the link is not clear without one stretch of the data", rest)


def _stretch(link: Link) -> str:
    panel, own = link.evidence.panel, link.regression
    if panel.trials.any():
        return "about a third of the trials"
    rows = link.evidence.regressors.rows[own.rows[own.fit.stability.rows[link.source]]]
    first, last = map(panel.time_at, rows)
    if isinstance(panel.times, pd.RangeIndex) and panel.times.start == 0:
        return f"about rows {first + 1:,} to {last + 1:,}"
    return f"about {time_label(first)} to {time_label(last)}"
