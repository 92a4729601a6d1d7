"""Take the controls' effect out of the series, for a model that has no place for them."""

from dataclasses import replace

import numpy as np

from hvcore.arrays import Floats
from hvcore.errors import InputError
from hvcore.estimators.sample import Sample
from hvcore.weighing.design import Design, make_design
from hvcore.weighing.recording import Recording
from hvcore.weighing.squares import squares_by_target


def without_controls(recording: Recording) -> Sample:
    """The series as they would have run had the controls stayed at their means.

    A control's effect lingers and spreads through the links, so a regression on its own last values would
    leave much of it behind. Its whole path through a fitted autoregression is subtracted instead.
    """
    sample, design = recording.sample, make_design(recording)
    if design is None or design.usable.sum(axis=0).min() <= 2 * (design.past.size + design.controls.size):
        raise InputError("Too few rows are left to allow for the controls. Add rows, or use fewer controls.")
    direct, feedback = _autoregression(design)
    controls, path = np.nan_to_num(recording.controls), np.zeros(sample.values.shape)
    lags, k = len(feedback), sample.n_series
    oldest_first = feedback[::-1].reshape(lags * k, k)
    for start, stop in zip(sample.starts, [*sample.starts[1:], len(path)], strict=True):
        own = np.zeros((lags + stop - start, k))
        for lag, weights in enumerate(direct[: stop - start]):
            own[lags + lag :] += controls[start : stop - lag] @ weights
        for t in range(lags, len(own)):
            own[t] += own[t - lags : t].ravel() @ oldest_first
        path[start:stop] = own[lags:]
    values = sample.values - path * design.scale
    spread = np.nanstd(values, axis=0)
    return replace(sample, values=(values - np.nanmean(values, axis=0)) / spread, scale=sample.scale * spread)


def _autoregression(design: Design) -> tuple[Floats, Floats]:
    """The controls' effects from lag 0 on, and the series' from lag 1 on, each as (lags, from, to)."""
    by_lag, k = np.hstack([design.past, design.controls[1:]]), design.past.shape[1]
    columns = np.r_[0, design.controls[0], by_lag.ravel()]
    sizes = 1 + design.controls.shape[1] + by_lag.shape[1] * np.arange(1, design.lags + 1)
    usable = design.usable & design.calm[:, None]
    targets = list(squares_by_target(design.table[:, columns], design.present, usable))
    size = sizes[np.argmin(sum(s.count * np.log(s.nested_errors[sizes - 1]) + 2 * sizes for s in targets))]
    weights = np.column_stack([squares.only(np.arange(size)).coefficients for squares in targets])
    now, before = np.split(weights[1:], [design.controls.shape[1]])
    before = before.reshape(-1, by_lag.shape[1], k)
    feedback = before[:, :k]
    companion = np.eye(len(before) * k, k=k)
    companion[:, :k] = feedback.reshape(-1, k)
    radius = max(1, np.abs(np.linalg.eigvals(companion)).max())  # An explosive fit's path would overflow.
    return np.concatenate([now[None], before[:, k:]]), feedback / radius ** np.arange(1, len(before) + 1)[
        :, None, None
    ]
