"""The mean-group estimator: fit each trial by itself, and average (Pesaran and Smith 1995).

Where the effect differs from trial to trial, a pooled regression mistakes the differences for persistence.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from hvcore.regression.ardl.moments import Moments, block
from hvcore.regression.ardl.terms import persistence
from hvcore.regression.least_squares import add_ridge
from hvcore.support.arrays import Bools, Floats, Ints

_ROWS_PER_TERM = 3
"""Judgement: the rows that a trial needs for each term, to be fitted alone."""
_EXTRA_ROWS = 6
"""Judgement: the rows that it needs beyond those."""
_LEAST_SHARE_LONG = 0.75
"""Judgement: the trials are fitted one by one only if this share of them has so many rows."""
_LEAST_SHARE_FITTED = 0.25
"""Judgement: and only if this share of them gets an estimate."""
_NO_INFORMATION = 1e-6
"""Numerical: with less than this share of the best trial's information on a term, a trial has none."""
_LEAST_INFORMATION = 0.05
"""Judgement: a trial gets no estimate if it has less than this share of the median trial's information on
some term, as where the cause hardly changes."""
_MOST_LEVERAGE = 0.95
"""Numerical: it keeps the division by 1 - leverage finite."""
_MOST_AUTOCORRELATION = 0.95
"""Numerical: it keeps the division by 1 - autocorrelation finite."""
_FEWEST_TRIALS_AT_A_TIME = 3.0
"""Numerical: it keeps the division by n - 2 finite."""
_SMALL_SAMPLE_EXCESS = 3
"""Theory. In T rows, an autoregression's coefficient r varies more than its standard error says, by a share
of about 3 / (T (1 - r))."""
_TRACY_WIDOM = 0.98
"""Theory: the 95% point of the law of a noise matrix's largest eigenvalue (Johnstone 2001)."""


@dataclass(frozen=True, eq=False)
class TrialFits:
    is_fitted: Bools
    """For each trial, whether it could be fitted alone. The other arrays have only those that could."""
    offsets: Floats
    """(trials, terms): the coefficients, less the pooled ones."""
    covariances: Floats
    """(trials, terms, terms): the sampling covariance of each trial's coefficients."""

    @cached_property
    def shrunk_offsets(self) -> Floats:
        """The deviations from the trials' mean, shrunk until they vary only as much as the true coefficients
        do, which is what sampling noise cannot explain (Swamy 1970).

        A direction in which they vary no more than chance allows is dropped. In the others, a trial with a
        noisy estimate is shrunk most.
        """
        n_trials, n_terms = self.offsets.shape
        deviations = self.offsets - self.offsets.mean(axis=0)
        noise = self.covariances.mean(axis=0)
        noise = (noise + noise.T) / 2 + 1e-10 * np.trace(noise) * np.eye(n_terms)

        # Along each of these axes, the mean sampling variance is 1.
        observed_variances, axes = linalg.eigh(deviations.T @ deviations / (n_trials - 1), noise)
        is_significant = observed_variances > _critical_eigenvalue(n_trials - 1, n_terms)
        axes = axes[:, is_significant]
        true_variances = observed_variances[is_significant] - 1
        noise_by_trial = np.einsum("ad,tab,bd->td", axes, self.covariances, axes)
        shrunk = deviations @ axes * np.sqrt(true_variances / (true_variances + noise_by_trial))
        return (shrunk - shrunk.mean(axis=0)) @ axes.T @ noise

    @property
    def differ(self) -> bool:
        """Whether the trials' coefficients differ significantly."""
        return bool(self.shrunk_offsets.any())


def _critical_eigenvalue(degrees_of_freedom: int, size: int) -> float:
    """The 95% point of the largest eigenvalue of a sample covariance matrix whose expectation is the
    identity."""
    roots = np.sqrt([degrees_of_freedom - 0.5, size - 0.5])
    centre = roots.sum() ** 2
    scale = roots.sum() * np.sum(1 / roots) ** (1 / 3)
    return float(centre + _TRACY_WIDOM * scale) / degrees_of_freedom


def fit_trials(moments: Moments, varying: Ints, residuals: Floats) -> TrialFits | None:
    """Regresses the pooled fit's `residuals` on the `varying` columns, in each trial. The other columns keep
    their pooled coefficients. None if too few trials can be fitted."""
    lengths = np.diff(np.r_[moments.trial_starts, moments.count])
    is_long = lengths >= _ROWS_PER_TERM * len(varying) + _EXTRA_ROWS
    if is_long.mean() < _LEAST_SHARE_LONG or not len(varying):
        return None

    tables = np.split(np.column_stack([moments.table[:, varying], residuals]), moments.trial_starts[1:])
    grams = add_ridge(np.array([table.T @ table for table in tables]), lengths.mean())
    regressors = np.arange(len(varying))
    inverses = np.asarray(np.linalg.inv(block(grams, regressors, regressors)), float)
    is_fitted = _are_informative(inverses, is_long)
    if is_fitted.sum() < max(2, _LEAST_SHARE_FITTED * len(lengths)):
        return None

    offsets = np.einsum("tab,tb->ta", inverses, grams[:, :-1, -1])
    covariances = _robust_covariances(tables, offsets, inverses)[is_fitted]
    if moments.target in moments.source.series[varying]:
        effective_rows = lengths[is_fitted] * (1 - persistence(moments.table[:, -1]))
        covariances *= 1 + _SMALL_SAMPLE_EXCESS / np.maximum(effective_rows, 1)[:, None, None]

    mean = offsets[is_fitted].mean(axis=0)
    factor = _time_effects_correction(moments)
    return TrialFits(is_fitted, mean + factor * (offsets[is_fitted] - mean), factor**2 * covariances)


def _are_informative(inverses: Floats, is_long: Bools) -> Bools:
    """Which of the long trials have enough variation in every term. `inverses` are their (X'X)⁻¹."""
    information = 1 / np.diagonal(inverses, axis1=1, axis2=2)
    varies = is_long & (information > _NO_INFORMATION * information.max(axis=0)).all(axis=1)
    if not varies.any():
        return varies
    median = np.median(information[varies], axis=0)
    return varies & (information > _LEAST_INFORMATION * median).all(axis=1)


def _robust_covariances(tables: list[Floats], offsets: Floats, inverses: Floats) -> Floats:
    """The covariance of each trial's coefficients. One that is too small would make the trials seem to
    differ. So it is MacKinnon and White's HC3, times (1 + r) / (1 - r) for the scores' autocorrelation r."""
    covariances = []
    lagged_products = 0.0
    squares = 1e-300
    for table, offset, inverse in zip(tables, offsets, inverses, strict=True):
        regressors = table[:, :-1]
        residuals = table[:, -1] - regressors @ offset
        row_weights = regressors @ inverse
        leverage = (row_weights * regressors).sum(axis=1) + 1 / len(table)  # The trial's mean adds 1 / T.
        influence = row_weights * (residuals / (1 - leverage.clip(max=_MOST_LEVERAGE)))[:, None]
        covariances.append(influence.T @ influence + 1e-12 * inverse)

        scores = regressors * residuals[:, None]
        lagged_products += np.sum(scores[1:] * scores[:-1])
        squares += np.sum(scores**2)
    autocorrelation = float(np.clip(lagged_products / squares, 0, _MOST_AUTOCORRELATION))
    return np.array(covariances) * (1 + autocorrelation) / (1 - autocorrelation)


def _time_effects_correction(moments: Moments) -> float:
    """Time effects mix the other trials into each of n, which leaves (n - 2) / (n - 1) of its difference from
    them. This factor undoes that."""
    periods = moments.source.record.periods
    if periods is None:
        return 1.0
    at_a_time = max(_FEWEST_TRIALS_AT_A_TIME, moments.count / len(np.unique(periods[moments.rows])))
    return (at_a_time - 1) / (at_a_time - 2)
