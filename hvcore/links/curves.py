"""Links that a straight line misses, such as a U. A source's bend is weighed as though it were a series."""

from dataclasses import replace

import numpy as np
from scipy import special

from hvcore.links.challenges.confounding import rival
from hvcore.links.evidence import Evidence, gather
from hvcore.links.link import NOTICEABLE
from hvcore.links.pairs import NOT_RULED_OUT, graded_pairs
from hvcore.links.result import Row
from hvcore.regression.design.table import make_regressors
from hvcore.support.arrays import Bools, Floats
from hvcore.support.progress import Monitor

CURVED = ", along a curve and not a straight line"


def bend(series: Floats) -> Floats:
    """The distance from the median, less the line through it. With the series itself, it makes a U, a
    threshold or a saturation. Standardised, and 0 for a series of two values."""
    distance, centred = np.abs(series - np.nanmedian(series)), series - np.nanmean(series)
    distance -= np.nanmean(distance)
    left = distance - centred * np.nanmean(distance * centred) / (np.nanmean(centred**2) + 1e-300)
    return left / spread if (spread := np.nanstd(left)) > 1e-6 * np.nanstd(series) else 0 * left


def with_curves(rows: list[Row], evidence: Evidence, lags: int | None, monitor: Monitor) -> list[Row]:
    """A pair is tried if its straight link does not stand, and nothing plainly rivals it. The target's bend
    joins too, as its own past may act through one."""
    sample = evidence.panel.sample
    bends = np.column_stack([bend(series) for series in evidence.cleaned.T])
    is_hinted = _hints(evidence, bends)
    tried = [
        row
        for row in rows
        if is_hinted[row["link"].at] and row["grade"] != "likely" and not rival(row["link"])
    ]
    if not (pairs := [row["link"].at for row in tried]):
        return rows
    # A series without a tie to either end has nothing to add.
    ends = np.unique(pairs)
    kept = np.union1d(ends, np.flatnonzero(evidence.ties[ends].any(axis=0))).tolist()
    bent = [end for end in ends.tolist() if np.nanstd(bends[:, end])]
    wider = replace(
        sample,
        values=np.hstack([sample.values[:, kept], bends[:, bent]]),
        names=tuple(map(sample.name_of, kept + bent)),
        order=np.arange(len(kept + bent)),
        scale=np.r_[sample.scale[kept], np.ones(len(bent))],
    )
    panel = replace(evidence.panel, sample=wider)
    if (regressors := make_regressors(panel, lags and lags + 1)) is None:
        return rows
    curved = {row["link"].at: row for row in graded_pairs(gather(panel, regressors, lags, monitor))}
    changes: dict[tuple[int, int], Row] = {}
    for to, source in pairs:
        for place in (len(kept) + bent.index(source), kept.index(source)):
            found = curved[kept.index(to), place]
            if found["grade"] == "likely" and found["link"].is_significant:
                changes.setdefault((to, source), _standing(found))
    return [row | changes.get(row["link"].at, {}) for row in rows]


def _hints(evidence: Evidence, bends: Floats) -> Bools:
    """Whether a target's residuals follow a source's bend at some lag: a cheap look, to save the
    regressions."""
    innovations, lags = evidence.innovations, evidence.regressors.lags
    present, before = (np.nan_to_num(bends[innovations.rows - back]) for back in (0, 1))
    persistence = (present * before).sum(axis=0) / ((before**2).sum(axis=0) + 1e-300)
    whitened = innovations.standardised(present - persistence * before)
    found = np.abs(innovations.correlations(innovations.residuals, whitened, lags)[1:])
    is_hinted = found.max(axis=0) > NOTICEABLE
    for to, source in np.argwhere(is_hinted):
        lag = 1 + found[:, to, source].argmax()
        products = innovations.residuals[lag:, to] * whitened[:-lag, source]
        z = abs(products.sum()) / np.linalg.norm(products)
        is_hinted[to, source] = z > -special.ndtri(evidence.level / lags / 2)
    return is_hinted


def _standing(found: Row) -> Row:
    link = found["link"]
    kept = {
        name: found[name]
        for name in ("grade", "score", "challenge", "because", "strength", "robustness", "path")
    }
    return kept | {
        "delay": int(link.regression.fit.delay[link.source]),
        "reason": (
            f"{link.first} likely drives {link.second}{CURVED}, so no one size describes it. {NOT_RULED_OUT}"
        ),
    }
