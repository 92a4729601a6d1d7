"""A status for each link, from the estimate and Granger's."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import stats

from hvcore.regression.granger import Z_95, GrangerFit
from hvcore.support.arrays import Bools, Floats, in_deviations
from hvcore.var.checks.result import LEVEL
from hvcore.var.likelihood.result import LikelihoodFit
from hvcore.var.selection.intervals import Intervals

NEGLIGIBLE = 0.15
"""In standard deviations. "none" needs an interval that rules out anything larger."""


def clear_of_zero(
    estimate: Floats, low: Floats, high: Floats, tested: int, caution: float = 1.0, level: float = 0.05
) -> Bools:
    """Whether a 95% interval still excludes zero once it is widened for so many links (Bonferroni)."""
    factor = caution * stats.norm.isf(level / 2 / max(1, tested)) / Z_95
    return (estimate - factor * (estimate - low) > 0) | (estimate + factor * (high - estimate) < 0)


def link_table(
    fit: LikelihoodFit,
    granger: GrangerFit | None,
    deviations: Floats,
    others: Sequence[Intervals] = (),
    caution: float = 1.0,
    trusted: bool = False,
) -> pd.DataFrame:
    """One row for each estimated link. Every status is "unclear" unless the fit is `trusted`.

    The intervals also cover those of `others`, the models that the data leaves open. For an effect to
    count, its interval must still exclude zero when widened to 99% and for the number of links (Bonferroni),
    and then `caution` times more. A false effect is the worst error, and intervals cover a little less than
    they should.
    """
    estimate, low, high = fit.all_effects, fit.all_low, fit.all_high
    for other in others:
        ends = np.zeros((2, max(len(low), len(other.low)), *low.shape[1:]))
        ends[:, : len(other.low)] = other.low, other.high
        low, high = np.minimum(low, ends[0, : len(low)]), np.maximum(high, ends[1, : len(low)])
    tested = int(fit.free.sum())
    naive, found = np.full(low.shape, np.nan), np.zeros(low.shape, dtype=bool)
    if granger is not None:
        naive[1:] = granger.B_lags
        found[1:] = clear_of_zero(granger.B_lags, granger.B_lags_low, granger.B_lags_high, tested)

    real, holds_zero = clear_of_zero(estimate, low, high, tested, caution, LEVEL), (low <= 0) & (high >= 0)
    is_small = in_deviations(np.maximum(-low, high), deviations) < NEGLIGIBLE
    rules = {
        "effect": real & (np.isnan(naive) | (found & (naive * estimate > 0))),
        "masked": real,
        "spurious": found & holds_zero & clear_of_zero(estimate - naive, low - naive, high - naive, tested),
        "none": ~found & holds_zero & is_small,
    }
    status = np.select([rule & trusted for rule in rules.values()], list(rules), "unclear")
    lag, source, to = np.nonzero(fit.free.transpose(0, 2, 1))
    names, at = np.array(fit.names, dtype=object), (lag, to, source)
    numbers = {"granger": naive[at], "estimate": estimate[at], "low": low[at], "high": high[at]}
    return pd.DataFrame({"from": names[source], "to": names[to], "lag": lag, **numbers, "status": status[at]})


def shared_drivers(fit: LikelihoodFit) -> tuple[tuple[str, ...], ...]:
    """For each identifiable column of C, the series that this hidden series clearly acts on (Theorem 2)."""
    clear = (fit.C_low > 0) | (fit.C_high < 0)
    return tuple(
        tuple(fit.names[i] for i in np.flatnonzero(column)) for column in clear.T[fit.C_identifiable]
    )
