"""Factors on the information criterion's penalty, for columns that can gain more by chance than it assumes.

The criterion takes a useless column's gain in twice the log-likelihood to be chi-squared with one degree of
freedom. The gain is larger if the target is close to a unit root, or if the errors are heteroskedastic or
serially correlated.
"""

import numpy as np
from scipy import stats

from hvcore.data.preparing.unit_roots import UNIT_ROOT
from hvcore.regression.ardl.estimator import Estimator
from hvcore.regression.ardl.lag_table import START
from hvcore.regression.ardl.moments import Moments, block
from hvcore.regression.ardl.resampling import block_count
from hvcore.support.arrays import Floats, Ints

_SLOW_MEMORY = 4
"""Judgement: a tail with at least this memory, in steps, counts as slow."""
_UNIT_ROOT_SCALE = 4.0
"""Judgement: the factor on a slow column's penalty if the target is a random walk."""
_FAR_LAG = 10
"""Judgement: the lag whose autocovariance is compared with the first, to measure the rate of decay."""
_LEAST_AUTOCORRELATION = 0.25
"""Judgement: with no more than this at lag 1, the target counts as having no memory."""
_DISPERSION_LEVEL = 0.01
"""Convention: the significance level at which a column's score counts as overdispersed."""
_LEAST_UNEXPLAINED = 1e-8
"""Numerical: a floor on the share of a column's sum of squares that the base columns leave."""


def decay_time(moments: Moments) -> float:
    """The steps in which the detrended target's autocorrelation falls by a factor of e.

    Noise on top of a slow series lowers its autocorrelation at all lags, but not the ratio of two of them.
    """
    detrended = Estimator(moments.source.level).errors(moments)
    near = _autocovariance(detrended, 1)
    far = _autocovariance(detrended, _FAR_LAG)
    if near <= _LEAST_AUTOCORRELATION * detrended.var() or far <= 0:
        return 0.0
    return (_FAR_LAG - 1) / max(float(np.log(near / far)), 1e-9)


def _autocovariance(centred: Floats, lag: int) -> float:
    return float(centred[lag:] @ centred[:-lag] / max(1, len(centred) - lag))


def persistence_scales(moments: Moments) -> Floats:
    """For each column, the factor that guards against a spurious regression.

    Any slow column can imitate a part of a random walk, as in Dickey and Fuller's test. The factor of such
    columns rises from 1, and is greatest where that test could no longer reject a unit root in the target.
    """
    table = moments.source
    # Another series' exponential tail is exempt, since that series' innovations identify its coefficient.
    slow_tails = [
        column
        for column, term in enumerate(table.terms)
        if term.memory >= _SLOW_MEMORY and (term.order > 1 or term.series in (moments.target, START))
    ]
    closeness_to_unit_root = min(1, UNIT_ROOT * decay_time(moments) / moments.count)
    scales = np.ones(moments.table.shape[1] - 1)
    scales[[*slow_tails, *table.bends]] += (_UNIT_ROOT_SCALE - 1) * closeness_to_unit_root
    return scales


def dispersions(moments: Moments, base: Ints, residuals: Floats) -> Floats:
    """For each column, the robust variance of its score over the textbook one, as in Takeuchi's criterion. It
    is 1 unless the ratio is significantly greater.

    The `base` columns are partialled out, and the robust variance comes from sums over blocks of time. On
    real data, a tail often gains much by matching one season or one storm.
    """
    gram = moments.gram
    n_blocks = block_count(moments.count)
    on_base = np.linalg.solve(block(gram, base, base), gram[base, :-1])

    column_blocks = np.array_split(moments.table[:, :-1], n_blocks)
    residual_blocks = np.array_split(residuals, n_blocks)
    scores = np.array([part @ columns for part, columns in zip(residual_blocks, column_blocks, strict=True)])
    scores -= scores[:, base] @ on_base
    robust_variances = (scores**2).sum(axis=0)

    squares = np.diag(gram)[:-1]
    explained = (gram[base, :-1] * on_base).sum(axis=0)
    textbook_variances = np.maximum(squares - explained, _LEAST_UNEXPLAINED * squares) * residuals.var()

    ratios = robust_variances / (textbook_variances + 1e-300)
    critical = stats.chi2.isf(_DISPERSION_LEVEL, n_blocks) / n_blocks
    return np.where(ratios > critical, ratios, 1)
