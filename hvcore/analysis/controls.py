"""Take the controls' effect out of the series, for a model that has no place for them."""

from dataclasses import replace

import numpy as np

from hvcore.arrays import Floats
from hvcore.errors import InputError
from hvcore.estimators.sample import Sample
from hvcore.weighing.panel import Panel
from hvcore.weighing.regressors.table import Regressors, make_regressors
from hvcore.weighing.squares import squares_by_target


def without_controls(panel: Panel) -> Sample:
    """The series as they would have run had the controls stayed at their means.

    A control's effect lingers and spreads through the links, so a regression on its own last values would
    leave much of it behind. Its whole path through a fitted autoregression is subtracted instead.
    """
    sample, regressors = panel.sample, make_regressors(panel)
    if regressors is None or regressors.usable.sum(axis=0).min() <= 2 * (
        regressors.past.size + regressors.controls.size
    ):
        raise InputError("Too few rows are left to allow for the controls. Add rows, or use fewer controls.")
    direct, feedback = _autoregression(regressors)
    controls, path = np.nan_to_num(panel.controls), np.zeros(sample.values.shape)
    lags, k = len(feedback), sample.n_series
    oldest_first = feedback[::-1].reshape(lags * k, k)
    for start, stop in zip(sample.starts, [*sample.starts[1:], len(path)], strict=True):
        own = np.zeros((lags + stop - start, k))
        for lag, weights in enumerate(direct[: stop - start]):
            own[lags + lag :] += controls[start : stop - lag] @ weights
        for t in range(lags, len(own)):
            own[t] += own[t - lags : t].ravel() @ oldest_first
        path[start:stop] = own[lags:]
    values = sample.values - path * regressors.scale
    spread = np.nanstd(values, axis=0)
    return replace(sample, values=(values - np.nanmean(values, axis=0)) / spread, scale=sample.scale * spread)


def _autoregression(regressors: Regressors) -> tuple[Floats, Floats]:
    """The controls' effects from lag 0 on, and the series' from lag 1 on, each as (lags, from, to)."""
    by_lag, k = np.hstack([regressors.past, regressors.controls[1:]]), regressors.past.shape[1]
    columns = np.r_[0, regressors.controls[0], by_lag.ravel()]
    sizes = 1 + regressors.controls.shape[1] + by_lag.shape[1] * np.arange(1, regressors.lags + 1)
    usable = regressors.usable & regressors.calm[:, None]
    targets = list(squares_by_target(regressors.table[:, columns], regressors.present, usable))
    size = sizes[np.argmin(sum(s.count * np.log(s.nested_errors[sizes - 1]) + 2 * sizes for s in targets))]
    weights = np.column_stack([squares.only(np.arange(size)).coefficients for squares in targets])
    now, before = np.split(weights[1:], [regressors.controls.shape[1]])
    before = before.reshape(-1, by_lag.shape[1], k)
    feedback = before[:, :k]
    companion = np.eye(len(before) * k, k=k)
    companion[:, :k] = feedback.reshape(-1, k)
    radius = max(1, np.abs(np.linalg.eigvals(companion)).max())  # An explosive fit's path would overflow.
    return np.concatenate([now[None], before[:, k:]]), feedback / radius ** np.arange(1, len(before) + 1)[
        :, None, None
    ]
