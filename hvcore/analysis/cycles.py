"""Take the cycles that the weighing allows for out of the series, for a model that has no place for them."""

from dataclasses import replace

import numpy as np

from hvcore.analysis.paths import forced_response, without_path
from hvcore.data.outliers import outlier_excess
from hvcore.data.sample import Sample
from hvcore.regression.design.cycles import find_cycles
from hvcore.regression.design.panel import Panel
from hvcore.support.arrays import Floats

_MOST_ROWS = 100_000
"""Longer samples keep their cycles, since each wave would be held in memory for every row. Judgement."""
_LAGS = 4
"""The order of the autoregression in which the waves are measured again. Judgement."""
_ROWS_PER_COLUMN = 5
"""That autoregression is fitted only if it has this many rows for each regressor. Judgement."""
_ROUNDS = 6
"""Its rounds of iteratively reweighted least squares. Judgement."""
_CAUCHY_SCALE = 2
"""The scale of Cauchy's weights, in median absolute residuals. Judgement."""
_LEAST_SCALE = 1e-9
"""The floor of that scale, for a perfect fit. Numerical."""
_RCOND = 1e-10
"""Singular values of a Gram matrix below this share of the greatest are ignored. Numerical."""


def without_cycles(panel: Panel, sample: Sample) -> tuple[Sample, tuple[str, ...]]:
    """The sample without its cycles, and their names. `sample` is the panel's, perhaps less its controls."""
    rows = np.flatnonzero(~np.isnan(sample.values).all(axis=1))
    if not _LAGS < len(rows) <= _MOST_ROWS:
        return sample, ()
    cleaned = sample.values - outlier_excess(sample.values)
    cycles = find_cycles(replace(panel, sample=sample), cleaned, rows)
    if not cycles:
        return sample, ()

    waves = np.zeros((len(sample.values), 1 + sum(cycle.columns.shape[1] for cycle in cycles)))
    waves[rows] = np.hstack([np.ones((len(rows), 1)), *(cycle.columns for cycle in cycles)])
    amplitudes = [
        _weighted_least_squares(waves, np.nan_to_num(series), weights=np.where(np.isnan(series), 0.0, 1.0))
        for series in sample.values.T
    ]
    sample = without_path(sample, waves @ np.transpose(amplitudes))
    sample = without_path(sample, _remaining_waves(sample, waves))
    return sample, tuple(cycle.name for cycle in cycles)


def _remaining_waves(sample: Sample, waves: Floats) -> Floats:
    """Least squares leaves faint waves. The model would find them, since it gives most weight to the rows
    with small shocks. So they are measured again, in a robust autoregression that does the same."""
    k = sample.n_series
    rows = np.flatnonzero(sample.has_history(_LAGS))
    past = [sample.values[rows - lag] for lag in range(1, _LAGS + 1)]
    table = np.hstack([*past, waves[rows]])
    if len(rows) < _ROWS_PER_COLUMN * table.shape[1]:
        return np.zeros(sample.values.shape)
    coefficients = np.column_stack([_cauchy_regression(table, series) for series in sample.values[rows].T])
    of_past = coefficients[: _LAGS * k].reshape(_LAGS, k, k)
    of_waves = coefficients[_LAGS * k + 1 :]  # The first column of `waves` is the constant.
    return forced_response(sample, waves[:, 1:] @ of_waves, of_past)


def _cauchy_regression(table: Floats, target: Floats) -> Floats:
    weights = np.ones(len(target))
    for _ in range(_ROUNDS):
        coefficients = _weighted_least_squares(table, target, weights)
        sizes = np.abs(target - table @ coefficients)
        scale = max(_CAUCHY_SCALE * np.median(sizes), _LEAST_SCALE)
        weights = 1 / (1 + (sizes / scale) ** 2)
    return coefficients


def _weighted_least_squares(table: Floats, target: Floats, weights: Floats) -> Floats:
    scaled = table * np.sqrt(weights)[:, None]
    return np.asarray(np.linalg.lstsq(scaled.T @ scaled, (weights * target) @ table, rcond=_RCOND)[0], float)
