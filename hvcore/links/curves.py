"""Nonlinear links that a straight line misses, such as a U.

A series' *bend* is one nonlinear function of it. The bend is weighed as though it were another series.
"""

from dataclasses import replace

import numpy as np
from scipy import special

from hvcore.links.challenges.confounding import rival_explanation
from hvcore.links.evidence import Evidence, gather
from hvcore.links.link import NOTICEABLE
from hvcore.links.pairs import NOT_RULED_OUT, graded_pairs
from hvcore.links.regressions import lags_to_build
from hvcore.links.result import Row
from hvcore.regression.design.panel import Panel
from hvcore.regression.design.table import make_regressors
from hvcore.support.arrays import Bools, Floats
from hvcore.support.numerical import TINY
from hvcore.support.progress import Monitor

CURVED = ", along a curve and not a straight line"
_LEAST_SPREAD = 1e-6
"""A bend with less than this share of its series' standard deviation is rounding error. Numerical."""


def bend(series: Floats) -> Floats:
    """The distance from the median, less its linear regression on the series. Together with the series, it
    can describe a U, a threshold or a saturation. It is standardised, and 0 for a series of two values."""
    centred = series - np.nanmean(series)
    distance = np.abs(series - np.nanmedian(series))
    distance -= np.nanmean(distance)
    linear_part = centred * np.nanmean(distance * centred) / (np.nanmean(centred**2) + TINY)
    residual = distance - linear_part
    spread = np.nanstd(residual)
    if spread > _LEAST_SPREAD * np.nanstd(series):
        return residual / spread
    return 0 * residual  # Gaps stay gaps.


def with_curves(rows: list[Row], evidence: Evidence, lags: int | None, monitor: Monitor) -> list[Row]:
    """The `rows`, with each link that stands as a curve graded "likely".

    A pair is tried if its linear link does not stand and has no rival explanation. The target's bend is
    added too, since the target's own past may act through it.
    """
    bends = np.column_stack([bend(series) for series in evidence.cleaned.T])
    is_promising = _screen(evidence, bends)
    pairs = [
        row["link"].cell
        for row in rows
        if is_promising[row["link"].cell] and row["grade"] != "likely" and not rival_explanation(row["link"])
    ]
    if not pairs:
        return rows

    # A series that is associated with neither end of any pair has nothing to add.
    ends = np.unique(pairs)
    associated = np.flatnonzero(evidence.associations[ends].any(axis=0))
    kept = np.union1d(ends, associated).tolist()
    bent = [end for end in ends.tolist() if np.nanstd(bends[:, end])]
    panel = _panel_with_bends(evidence.panel, bends, kept, bent)
    regressors = make_regressors(panel, lags_to_build(lags))
    if regressors is None:
        return rows
    with_bends = {row["link"].cell: row for row in graded_pairs(gather(panel, regressors, lags, monitor))}

    changes: dict[tuple[int, int], Row] = {}
    for target, source in pairs:
        bend_column = len(kept) + bent.index(source)
        for column in (bend_column, kept.index(source)):
            found = with_bends[kept.index(target), column]
            if found["grade"] == "likely" and found["link"].is_significant:
                changes[target, source] = _curved_link_cells(found)
                break
    return [row | changes.get(row["link"].cell, {}) for row in rows]


def _panel_with_bends(panel: Panel, bends: Floats, kept: list[int], bent: list[int]) -> Panel:
    """A panel of the `kept` series, followed by the bends of the `bent` ones under their series' names."""
    sample = panel.sample
    widened = replace(
        sample,
        values=np.hstack([sample.values[:, kept], bends[:, bent]]),
        names=tuple(map(sample.name_of, kept + bent)),
        order=np.arange(len(kept + bent)),
        scale=np.r_[sample.scale[kept], np.ones(len(bent))],
    )
    return replace(panel, sample=widened)


def _screen(evidence: Evidence, bends: Floats) -> Bools:
    """Whether each target's residuals are correlated with each source's bend at some lag. This cheap test
    saves the regressions for most pairs."""
    innovations = evidence.innovations
    lags = evidence.regressors.lags
    present = np.nan_to_num(bends[innovations.rows])
    previous = np.nan_to_num(bends[innovations.rows - 1])
    persistence = (present * previous).sum(axis=0) / ((previous**2).sum(axis=0) + TINY)
    whitened = innovations.standardised(present - persistence * previous)
    correlations = np.abs(innovations.correlations(innovations.residuals, whitened, lags)[1:])

    critical_z = -special.ndtri(evidence.level / lags / 2)
    is_promising = correlations.max(axis=0) > NOTICEABLE
    for target, source in np.argwhere(is_promising):
        lag = 1 + correlations[:, target, source].argmax()
        products = innovations.residuals[lag:, target] * whitened[:-lag, source]
        robust_z = abs(products.sum()) / np.linalg.norm(products)
        is_promising[target, source] = robust_z > critical_z
    return is_promising


def _curved_link_cells(found: Row) -> Row:
    """What a pair's row takes over from the row that was `found` with the bends."""
    link = found["link"]
    copied = ("grade", "score", "challenge", "because", "strength", "robustness", "path")
    reason = (
        f"{link.source_name} likely drives {link.target_name}{CURVED}, so no one size describes it. "
        f"{NOT_RULED_OUT}"
    )
    return {name: found[name] for name in copied} | {"delay": link.delay, "reason": reason}
