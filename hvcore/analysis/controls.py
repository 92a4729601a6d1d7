"""Take the controls' effect out of the series, for a model that has no place for them."""

from itertools import pairwise

import numpy as np

from hvcore.analysis.paths import forced_response, without_path
from hvcore.data.sample import Sample
from hvcore.regression.design.panel import Panel
from hvcore.regression.design.table import Regressors, make_regressors
from hvcore.regression.least_squares import squares_by_target
from hvcore.support.arrays import Floats
from hvcore.support.errors import InputError

_ROWS_PER_COLUMN = 2
"""Each series needs more than this many rows for each lag of a series or of a control. Judgement."""


def without_controls(panel: Panel) -> Sample:
    """The series as they would have run had the controls stayed at their means.

    A control's effect lingers and spreads through the links, so a regression on its own last values would
    leave much of it behind. Its whole path through a fitted autoregression is subtracted instead.
    """
    sample = panel.sample
    regressors = make_regressors(panel)
    if regressors is None or not _has_enough_rows(regressors):
        raise InputError("Too few rows are left to allow for the controls. Add rows, or use fewer controls.")
    of_controls, of_series = _fit_autoregression(regressors)
    controls = np.nan_to_num(panel.controls)
    forcing = np.zeros(sample.values.shape)
    for start, stop in pairwise([*sample.starts, len(forcing)]):
        for lag, coefficients in enumerate(of_controls[: stop - start]):
            forcing[start + lag : stop] += controls[start : stop - lag] @ coefficients
    return without_path(sample, forced_response(sample, forcing, of_series) * regressors.scale)


def _has_enough_rows(regressors: Regressors) -> bool:
    n_columns = regressors.past.size + regressors.controls.size
    return bool(regressors.usable.sum(axis=0).min() > _ROWS_PER_COLUMN * n_columns)


def _fit_autoregression(regressors: Regressors) -> tuple[Floats, Floats]:
    """The controls' coefficients from lag 0 on, and the series' from lag 1 on, each as (lags, from, to). AIC
    chooses one lag order for all."""
    k = regressors.past.shape[1]
    n_controls = regressors.controls.shape[1]
    columns_by_lag = np.hstack([regressors.past, regressors.controls[1:]])
    columns = np.r_[0, regressors.controls[0], columns_by_lag.ravel()]
    usable = regressors.usable & regressors.is_clean[:, None]
    equations = list(squares_by_target(regressors.table[:, columns], regressors.present, usable))

    sizes = 1 + n_controls + (k + n_controls) * np.arange(1, regressors.lags + 1)
    aic = sum(squares.count * np.log(squares.nested_rss[sizes - 1]) + 2 * sizes for squares in equations)
    chosen = np.arange(sizes[np.argmin(aic)])
    coefficients = np.column_stack([squares.only(chosen).coefficients for squares in equations])
    same_step = coefficients[1 : 1 + n_controls]
    lagged = coefficients[1 + n_controls :].reshape(-1, k + n_controls, k)
    return np.concatenate([same_step[None], lagged[:, k:]]), lagged[:, :k]
