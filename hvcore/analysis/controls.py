"""Take the controls' effect out of the series, for a model that has no place for them."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from hvcore.data.sample import Sample
from hvcore.regression.design.panel import Panel
from hvcore.regression.design.table import Regressors, make_regressors
from hvcore.regression.least_squares import squares_by_target
from hvcore.support.arrays import Floats
from hvcore.support.errors import InputError
from hvcore.var.process.simulation import recurse

_BLOCK = 8192
"""Rows whose whole states are held at once."""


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
    controls, pushes = np.nan_to_num(panel.controls), np.zeros(sample.values.shape)
    for start, stop in pairwise([*sample.starts, len(pushes)]):
        for lag, weights in enumerate(direct[: stop - start]):
            pushes[start + lag : stop] += controls[start : stop - lag] @ weights
    return less_path(sample, response(sample, pushes, feedback) * regressors.scale)


def response(sample: Sample, pushes: Floats, feedback: Floats) -> Floats:
    """Of an autoregression, (lags, from, to), that starts each segment at rest."""
    lags, k = feedback.shape[:2]
    companion = np.eye(lags * k, k=k)
    companion[:, :k] = feedback.reshape(-1, k)
    radius = max(1, np.abs(np.linalg.eigvals(companion)).max())  # An explosive fit's path would overflow.
    companion[:, :k] = (feedback / radius ** np.arange(1, lags + 1)[:, None, None]).reshape(-1, k)
    transition, path = np.ascontiguousarray(companion.T), np.empty(pushes.shape)
    for start, stop in pairwise([*sample.starts, len(path)]):
        state = np.zeros(lags * k)
        for first in range(start, stop, _BLOCK):
            states = np.pad(pushes[first : min(stop, first + _BLOCK)], ((0, 0), (0, len(state) - k)))
            recurse(transition, state, states)
            path[first : first + len(states)], state = states[:, :k], states[-1].copy()
    return path


def less_path(sample: Sample, path: Floats) -> Sample:
    values = sample.values - path
    spread = np.nanstd(values, axis=0)
    return replace(sample, values=(values - np.nanmean(values, axis=0)) / spread, scale=sample.scale * spread)


def _autoregression(regressors: Regressors) -> tuple[Floats, Floats]:
    """The controls' effects from lag 0 on, and the series' from lag 1 on, each as (lags, from, to)."""
    by_lag, k = np.hstack([regressors.past, regressors.controls[1:]]), regressors.past.shape[1]
    columns = np.r_[0, regressors.controls[0], by_lag.ravel()]
    sizes = 1 + regressors.controls.shape[1] + by_lag.shape[1] * np.arange(1, regressors.lags + 1)
    usable = regressors.usable & regressors.is_clean[:, None]
    targets = list(squares_by_target(regressors.table[:, columns], regressors.present, usable))
    size = sizes[np.argmin(sum(s.count * np.log(s.nested_rss[sizes - 1]) + 2 * sizes for s in targets))]
    weights = np.column_stack([squares.only(np.arange(size)).coefficients for squares in targets])
    now, before = np.split(weights[1:], [regressors.controls.shape[1]])
    before = before.reshape(-1, by_lag.shape[1], k)
    return np.concatenate([now[None], before[:, k:]]), before[:, :k]
