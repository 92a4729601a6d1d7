"""Least squares of present on past, which every estimator starts from."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from hvcore.data.sample import Sample
from hvcore.regression.least_squares import Factorisation, Gram
from hvcore.support.arrays import Floats
from hvcore.support.errors import InputError
from hvcore.support.words import quoted

_SINGULAR = 1e-12
"""Numerical: a combination of the standardised lags with less variance than this is constant."""
_INVOLVED = 1e-3
"""Numerical: the least weight of a column that takes part in such a combination."""
_NOISELESS = 1e-14
"""Numerical: a residual variance below this is rounding error."""
_GAUSSIAN_LEVEL = 0.01
"""Convention: of Jarque and Bera's test."""


@dataclass(frozen=True, eq=False)
class Autoregression:
    """In the sample's own order and units, with an intercept."""

    coefficients: Floats
    """(K_X, lags * K_X): the lags side by side."""
    inverse_gram: Floats
    residuals: Floats
    """(rows used, K_X)."""

    @property
    def degrees_of_freedom(self) -> int:
        return len(self.residuals) - self.coefficients.shape[1] - 1

    @property
    def variances(self) -> Floats:
        """Of each series' residuals."""
        return np.einsum("ti,ti->i", self.residuals, self.residuals) / self.degrees_of_freedom

    @property
    def standard_errors(self) -> Floats:
        return np.sqrt(np.outer(self.variances, np.diag(self.inverse_gram)))


def by_lag(side_by_side: Floats) -> Floats:
    """(K_X, lags * K_X) as (lags, K_X, K_X)."""
    k = len(side_by_side)
    return side_by_side.reshape(k, -1, k).transpose(1, 0, 2)


def regress(sample: Sample, lags: int, needed: int, method: str) -> Autoregression:
    """On the complete stretches, of which `method` needs so many rows. A series without noise is refused."""
    rows = sample.require_rows(lags, needed, method)
    present = sample.values[rows]
    past = np.hstack([sample.values[rows - lag] for lag in range(1, lags + 1)])
    present -= present.mean(axis=0)
    past -= past.mean(axis=0)

    gram = Gram(past.T @ past, Factorisation.SPECTRAL)
    sums_of_squares, axes = gram.spectrum
    if sums_of_squares[0] < _SINGULAR * len(past):
        involved = np.flatnonzero(np.abs(axes[:, 0]) > _INVOLVED) % sample.n_series
        raise _no_noise(sample, set(involved.tolist()))

    def projection_of(targets: Floats) -> Floats:
        return gram.solve((targets.T @ past).T).T

    coefficients = projection_of(present)
    # One round of refinement wins back the digits that the normal equations lose on trending data.
    coefficients += projection_of(present - past @ coefficients.T)
    fit = Autoregression(coefficients, gram.inverse, present - past @ coefficients.T)
    if fit.variances.min() < _NOISELESS:
        raise _no_noise(sample, {int(fit.variances.argmin())})
    return fit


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
    plain = sorted(sample.name_of(i) for i in np.flatnonzero(stats.chi2.sf(jarque_bera, 2) > _GAUSSIAN_LEVEL))
    if not plain:
        return ()
    return (
        f"The noise of {quoted(plain)} cannot be told from a bell curve. With such noise, different links "
        "can fit equally well, so the data may not single out these ones.",
    )
