"""Take the cycles that the weighing allows for out of the series, for a model that has no place for them."""

from dataclasses import replace

import numpy as np

from hvcore.analysis.controls import less_path, response
from hvcore.data.outliers import outlier_excess
from hvcore.data.sample import Sample
from hvcore.regression.design.cycles import find_cycles
from hvcore.regression.design.panel import Panel
from hvcore.support.arrays import Floats

_MOST_ROWS = 100_000
"""Each wave is held for every row."""
_LAGS, _ROUNDS = 4, 6


def without_cycles(panel: Panel, sample: Sample) -> tuple[Sample, tuple[str, ...]]:
    """`sample` is the panel's, perhaps without its controls. Also returns the cycles' names."""
    rows = np.flatnonzero(~np.isnan(sample.values).all(axis=1))
    if not _LAGS < len(rows) <= _MOST_ROWS:
        return sample, ()
    cycles = find_cycles(replace(panel, sample=sample), sample.values - outlier_excess(sample.values), rows)
    if not cycles:
        return sample, ()
    waves = np.zeros((len(sample.values), 1 + sum(cycle.columns.shape[1] for cycle in cycles)))
    waves[rows] = np.hstack([np.ones((len(rows), 1)), *(cycle.columns for cycle in cycles)])
    known = ~np.isnan(sample.values)
    sizes = [
        _solve(waves, np.nan_to_num(own), 1.0 * seen)
        for own, seen in zip(sample.values.T, known.T, strict=True)
    ]
    sample = less_path(sample, waves @ np.transpose(sizes))
    return less_path(sample, _what_is_left(sample, waves)), tuple(cycle.name for cycle in cycles)


def _solve(table: Floats, target: Floats, weights: Floats) -> Floats:
    scaled = table * np.sqrt(weights)[:, None]
    return np.asarray(np.linalg.lstsq(scaled.T @ scaled, (weights * target) @ table, 1e-10)[0], float)


def _what_is_left(sample: Sample, waves: Floats) -> Floats:
    """Least squares leaves faint waves, which the model would find, since it trusts the calm rows most. So
    they are measured again in an autoregression that does the same, with Cauchy's weights."""
    rows, k = np.flatnonzero(sample.has_history(_LAGS)), sample.n_series
    table = np.hstack([*(sample.values[rows - lag] for lag in range(1, _LAGS + 1)), waves[rows]])
    if len(rows) < 5 * table.shape[1]:
        return np.zeros(sample.values.shape)
    found = np.empty((table.shape[1], k))
    for i, target in enumerate(sample.values[rows].T):
        weights = np.ones(len(rows))
        for _ in range(_ROUNDS):
            found[:, i] = _solve(table, target, weights)
            errors = np.abs(target - table @ found[:, i])
            weights = 1 / (1 + (errors / max(2 * np.median(errors), 1e-9)) ** 2)
    pushes = waves[:, 1:] @ found[_LAGS * k + 1 :]
    return response(sample, pushes, found[: _LAGS * k].reshape(_LAGS, k, k))
