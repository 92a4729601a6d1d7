"""Dickey and Fuller's two tests for a unit root, in series that have gaps and trials.

They differ on purpose. The augmented t test advises the user on differencing, where a wrong answer changes
the data. The coefficient test only decides on an extra lag or a higher penalty, which cost little, and must
be quick for hundreds of series: so it has no augmenting lags.
"""

from typing import NamedTuple

import numpy as np

from hvcore.data.preparing.trends import lag_rows
from hvcore.data.timeline.steps import Steps
from hvcore.support.arrays import Bools, Floats, Ints

UNIT_ROOT = 30
"""Theory: the 1% point of the coefficient test, rows times (1 - root), with a trend."""
_MOST_LAGS = 12
"""Convention."""
_ROWS_PER_LAG = 20
"""Judgement."""
_FEWEST_ROWS = 20
"""Judgement."""
_KEPT_SHARE = 0.7
"""Judgement: further lags must leave this share of the rows, which gaps take away."""


def could_be_random_walks(roots: Floats, n_rows: Ints) -> Bools:
    """The coefficient test, from each series' first-order autoregressive root."""
    return (1 - roots) * n_rows < UNIT_ROOT


class UnitRootTest(NamedTuple):
    p_value: float
    """Small where the series returns to its mean or its line."""
    trend_t: float
    """The t statistic of that line's slope; 0 without one."""


def unit_root_test(values: Floats, steps: Steps, trend: bool, lags: int | None = None) -> UnitRootTest | None:
    """The augmented t test, with lags chosen by BIC; None if there are too few rows.

    The regression is built here because statsmodels' `adfuller` cannot leave out rows next to a gap.
    """
    from statsmodels.tsa.adfvalues import mackinnonp

    values = (values - np.nanmean(values)) / np.nanstd(values)
    most = _most_lags(values, steps) if lags is None else lags
    rows, levels = lag_rows(values, steps, most + 1)
    if len(rows) < _FEWEST_ROWS:
        return None
    changes = -np.diff(levels, axis=1)
    fixed = [levels[:, 1], np.ones(len(rows))]
    if trend:
        fixed.append(steps.numbers[rows] / steps.numbers.max())
    design = np.column_stack([*fixed, changes[:, 1:]])
    t = _t_values_by_bic(design, changes[:, 0], fewest_columns=len(fixed) + (lags or 0))
    p_value = float(mackinnonp(t[0], regression="ct" if trend else "c"))
    return UnitRootTest(p_value, float(t[2]) if trend else 0.0)


def _most_lags(values: Floats, steps: Steps) -> int:
    most = min(_MOST_LAGS, int(np.isfinite(values).sum()) // _ROWS_PER_LAG)
    n_pairs = len(lag_rows(values, steps, 1)[0])
    while most and len(lag_rows(values, steps, most + 1)[0]) < _KEPT_SHARE * n_pairs:
        most -= 1
    return most


def _t_values_by_bic(design: Floats, target: Floats, fewest_columns: int) -> Floats:
    """Of the regression on as many of the first columns as BIC prefers."""
    n_rows = len(target)
    gram = design.T @ design
    cross = design.T @ target
    total = float(target @ target)
    criteria, t_values = [], []
    for size in range(fewest_columns, design.shape[1] + 1):
        inverse = np.linalg.pinv(gram[:size, :size], hermitian=True)
        coefficients = inverse @ cross[:size]
        rss = max(total - float(coefficients @ cross[:size]), 1e-14 * total, 1e-300)
        errors = np.sqrt(np.maximum(np.diag(inverse), 1e-300) * rss / (n_rows - size))
        criteria.append(n_rows * np.log(rss) + size * np.log(n_rows))
        t_values.append(coefficients / errors)
    return t_values[int(np.argmin(criteria))]
