"""Does the link still show without the third of the rows that favours it most?"""

import pandas as pd

from hvcore.data.timeline.grid import time_label
from hvcore.links.link import Link, Objection

_LEAST_SHARE = 0.5
"""In the other rows, the link must keep this share of its size. Judgement."""
_LEAST_Z = 2
"""There it must also lie this many standard errors from zero. Convention."""


def stability(link: Link) -> Objection | None:
    remaining = link.regression.fit.stability
    if remaining.share[link.source] >= _LEAST_SHARE and remaining.z[link.source] >= _LEAST_Z:
        return None
    ending = f", but not clearly once the stretch that favours it most is left out: {_stretch_words(link)}."
    return link.objection("stretch", "the link is not clear without one stretch of the data", ending)


def _stretch_words(link: Link) -> str:
    panel = link.evidence.panel
    if panel.trials.any():
        return "about a third of the trials"
    ends_in_fit = link.regression.fit.stability.rows[link.source]
    ends_in_regressors = link.regression.rows[ends_in_fit]
    ends_in_panel = link.evidence.regressors.rows[ends_in_regressors]
    first, last = map(panel.time_at, ends_in_panel)
    if isinstance(panel.times, pd.RangeIndex) and panel.times.start == 0:
        return f"about rows {first + 1:,} to {last + 1:,}"
    return f"about {time_label(first)} to {time_label(last)}"
