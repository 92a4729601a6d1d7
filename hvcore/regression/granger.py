"""Practical Granger: regress present on past, as if nothing were hidden."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from hvcore.data.sample import make_sample
from hvcore.regression.autoregression import by_lag, regress
from hvcore.regression.f_test import FTest, exclusion_gains
from hvcore.support.arguments import whole_number
from hvcore.support.arrays import Floats, Frozen
from hvcore.support.display import Plotted

Z_95 = float(stats.norm.ppf(0.975))
"""Convention: the half-width of a 95% interval, in standard errors."""


@dataclass(frozen=True, eq=False)
class LaggedEstimate(Frozen):
    """Effects at each lag with 95% intervals. Entry [i, j] is the effect of series j on series i."""

    names: tuple[str, ...]
    B_lags: Floats
    """(lags, K_X, K_X), as are the next two."""
    B_lags_low: Floats
    B_lags_high: Floats
    rows_used: int
    notes: tuple[str, ...]
    """What was done with the data, in plain words."""

    @property
    def lags(self) -> int:
        return len(self.B_lags)

    @property
    def B(self) -> Floats:
        """The lag-1 matrix."""
        return self.B_lags[0]

    @property
    def B_low(self) -> Floats:
        return self.B_lags_low[0]

    @property
    def B_high(self) -> Floats:
        return self.B_lags_high[0]


@dataclass(frozen=True, eq=False)
class GrangerFit(LaggedEstimate, Plotted):
    p_values_lags: Floats
    """Two-sided, of "series j at this lag does not help to predict series i": (lags, K_X, K_X)."""

    @property
    def p_values(self) -> Floats:
        """At lag 1."""
        return self.p_values_lags[0]


def fit_granger(x: Any, lags: int = 1, *, trials: Any = None) -> GrangerFit:
    """Least squares with an intercept on the complete stretches of `x` (Lütkepohl 2005, section 3.2).

    `x` is (rows, series), oldest first. `trials` is the name of a column, or a label for each row.
    """
    lags = whole_number(lags, "lags", 1, 1000)
    sample = make_sample(x, trials)
    fit = regress(sample, lags, sample.n_series * (lags + 1) + 2, "Granger")
    B = sample.effects(by_lag(fit.coefficients))
    errors = sample.spreads(by_lag(fit.standard_errors))
    each_alone = np.arange(lags * sample.n_series)[:, None]
    gains = exclusion_gains(fit.coefficients, fit.inverse_gram, each_alone)
    test = FTest(gains, 1, fit.variances[:, None], fit.degrees_of_freedom)
    notes = sample.stretch_notes(lags)
    if sample.n_trials > 1:
        notes += (
            "All trials share one level, so lasting differences between them can pass for links. The grades "
            "and the effects give each trial its own.",
        )
    return GrangerFit(
        names=sample.names,
        B_lags=B,
        B_lags_low=B - Z_95 * errors,
        B_lags_high=B + Z_95 * errors,
        rows_used=len(fit.residuals),
        notes=notes,
        p_values_lags=sample.reordered(by_lag(test.p_value(is_asymptotic=True))),
    )
