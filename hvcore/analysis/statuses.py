"""A status for each link at each lag, from the model's estimate and Granger's."""

from itertools import compress

import numpy as np
import pandas as pd
from scipy import stats

from hvcore.regression.granger import Z_95, GrangerFit
from hvcore.support.arrays import Bools, Floats, in_deviations
from hvcore.var.checks.harm import is_narrow
from hvcore.var.checks.result import LEVEL
from hvcore.var.likelihood.result import LikelihoodFit

NEGLIGIBLE = 0.15
"""The status "none" needs an interval that rules out larger effects, in standard deviations. Judgement."""
_FAMILY_LEVEL = 0.05
"""The chance of any false alarm among all the links, unless a stricter one is asked for. Convention."""


def clear_of_zero(
    estimate: Floats,
    low: Floats,
    high: Floats,
    tested: int,
    caution: float = 1.0,
    level: float = _FAMILY_LEVEL,
) -> Bools:
    """Whether a 95% interval still excludes zero once it is widened to `level` for so many `tested` links
    (Bonferroni), and then `caution` times more."""
    critical_z = stats.norm.isf(level / 2 / max(1, tested))
    factor = caution * critical_z / Z_95
    widened_low = estimate - factor * (estimate - low)
    widened_high = estimate + factor * (high - estimate)
    return (widened_low > 0) | (widened_high < 0)


def link_table(
    fit: LikelihoodFit,
    granger: GrangerFit | None,
    deviations: Floats,
    caution: float = 1.0,
    trusted: bool = False,
) -> pd.DataFrame:
    """One row for each estimated link. Every status is "unclear" unless the fit is `trusted`.

    For an effect to count, its interval must still exclude zero when widened to 99% and for the number of
    links (Bonferroni), and then `caution` times more. A false effect is the worst error, and intervals cover
    a little less than they should.
    """
    estimate = fit.all_effects
    low, high = fit.all_low, fit.all_high
    tested = int(fit.free.sum())
    granger_estimate = np.full(low.shape, np.nan)
    granger_finds = np.zeros(low.shape, dtype=bool)
    if granger is not None:
        granger_estimate[1:] = granger.B_lags
        granger_finds[1:] = clear_of_zero(granger.B_lags, granger.B_lags_low, granger.B_lags_high, tested)

    model_finds = clear_of_zero(estimate, low, high, tested, caution, level=LEVEL)
    granger_agrees = granger_finds & (granger_estimate * estimate > 0)
    holds_zero = (low <= 0) & (high >= 0)
    excludes_granger = clear_of_zero(
        estimate - granger_estimate, low - granger_estimate, high - granger_estimate, tested
    )
    # An interval that a rival answer has stretched to zero denies nothing.
    is_near_zero = np.abs(estimate) <= (high - low) / 2
    is_negligible = in_deviations(np.maximum(-low, high), deviations) < NEGLIGIBLE
    # The first rule that holds gives the status.
    rules = {
        "effect": model_finds & (granger_agrees | np.isnan(granger_estimate)),
        "masked": model_finds,
        "spurious": granger_finds & holds_zero & is_near_zero & excludes_granger & may_deny(fit),
        "none": ~granger_finds & holds_zero & is_negligible,
    }
    status = np.select([rule & trusted for rule in rules.values()], list(rules), default="unclear")

    lag, source, target = np.nonzero(fit.free.transpose(0, 2, 1))
    cells = lag, target, source
    names = np.array(fit.names, dtype=object)
    return pd.DataFrame(
        {
            "from": names[source],
            "to": names[target],
            "lag": lag,
            "granger": granger_estimate[cells],
            "estimate": estimate[cells],
            "low": low[cells],
            "high": high[cells],
            "status": status[cells],
        }
    )


def may_deny(fit: LikelihoodFit) -> Bools:
    """For each entry of `fit.all_effects`, whether the fit may speak against that link.

    A fit that tolerates flaws may do so only where it pins the link down, and only in the paper's form, with
    one lag. In any richer one, a driver can stand in for the cause itself: the rain that reaches a river is
    hidden too, and a gauge only reflects it.
    """
    if fit.sensitivity is None:
        return np.ones(fit.free.shape, dtype=bool)
    return is_narrow(fit) & (fit.lags == 1 and not fit.same_step_order)


def pairs_it_may_doubt(fit: LikelihoodFit, links: pd.DataFrame) -> set[tuple[str, str]]:
    """For a fit that tolerates flaws. Its intervals are wide, and hold zero for many a weak true link. So
    one must also leave out Granger's estimate, or have zero in its inner half."""
    is_pinned = may_deny(fit)[1]
    excludes_granger = (links["granger"] < links["low"]) | (links["granger"] > links["high"])
    is_central = links["estimate"].abs() < (links["high"] - links["low"]) / 4
    against = links[excludes_granger | is_central]
    return {
        (source, target)
        for source, target in zip(against["from"], against["to"], strict=True)
        if is_pinned[fit.names.index(target), fit.names.index(source)]
    }


def shared_drivers(fit: LikelihoodFit) -> tuple[tuple[str, ...], ...]:
    """For each identifiable column of C, the series that this hidden series clearly acts on (Theorem 2)."""
    acts_on = (fit.C_low > 0) | (fit.C_high < 0)
    identifiable = acts_on.T[fit.C_identifiable]
    return tuple(tuple(compress(fit.names, column)) for column in identifiable)
