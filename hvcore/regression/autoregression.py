"""Least squares of present on past, which every estimator starts from."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from hvcore.data.sample import Sample
from hvcore.support.arrays import Floats
from hvcore.support.errors import InputError
from hvcore.support.words import quoted


@dataclass(frozen=True, eq=False)
class Autoregression:
    """In the sample's own order and units, with an intercept."""

    coefficients: Floats
    """(K_X, lags * K_X): the lags side by side."""
    standard_errors: Floats
    inverse_gram: Floats
    residuals: Floats
    """(rows used, K_X)."""


def by_lag(side_by_side: Floats) -> Floats:
    """(K_X, lags * K_X) as (lags, K_X, K_X)."""
    k = len(side_by_side)
    return side_by_side.reshape(k, -1, k).transpose(1, 0, 2)


def regress(sample: Sample, lags: int, needed: int, method: str) -> Autoregression:
    rows = sample.require_rows(lags, needed, method)
    present, past = sample.values[rows], np.hstack([sample.values[rows - lag] for lag in range(1, lags + 1)])
    present -= present.mean(axis=0)
    past -= past.mean(axis=0)
    variances, axes = np.linalg.eigh(past.T @ past)
    if variances[0] < 1e-12 * len(past):
        involved = np.flatnonzero(np.abs(axes[:, 0]) > 1e-3) % sample.n_series
        raise _no_noise(sample, set(involved.tolist()))
    inverse = (axes / variances) @ axes.T
    coefficients = present.T @ past @ inverse
    # One round of refinement wins back the digits that the normal equations lose on trending data.
    coefficients += (present - past @ coefficients.T).T @ past @ inverse
    residuals = present - past @ coefficients.T
    noise = np.einsum("ti,ti->i", residuals, residuals) / (len(past) - past.shape[1] - 1)
    if noise.min() < 1e-14:
        raise _no_noise(sample, {int(noise.argmin())})
    return Autoregression(coefficients, np.sqrt(np.outer(noise, np.diag(inverse))), inverse, residuals)


def _no_noise(sample: Sample, columns: set[int]) -> InputError:
    named = quoted(sorted(map(sample.name_of, columns)), "or")
    return InputError(
        f"Column {named} follows exactly from other rows, as a row number, a date or a shifted copy does. "
        "The model needs noise in every series: drop that column."
    )


def gaussian_warnings(sample: Sample, regression: Autoregression, n_components: int) -> tuple[str, ...]:
    """Warn when the data shows no sign of the non-Gaussian noise that identifies B (Theorem 1)."""
    if n_components == 1:
        return (
            "With one component the noise is modelled as a bell curve, which cannot single out the links.",
        )
    residuals = regression.residuals / regression.residuals.std(axis=0)
    squares = residuals**2
    skew, excess = (squares * residuals).mean(axis=0), (squares**2).mean(axis=0) - 3
    jarque_bera = len(residuals) * (skew**2 / 6 + excess**2 / 24)
    plain = sorted(sample.name_of(i) for i in np.flatnonzero(stats.chi2.sf(jarque_bera, 2) > 0.01))
    if not plain:
        return ()
    return (
        f"The noise of {quoted(plain)} cannot be told from a bell curve. With such noise, different links "
        "can fit equally well, so the data may not single out these ones.",
    )
