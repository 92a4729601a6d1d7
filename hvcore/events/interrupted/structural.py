"""A structural time series (Harvey, 1989): a regression, a latent level that wanders, and white noise.

    y = X β + u + ε,    (1 - aL)(1 - bL) u = η,    var ε = σ² / precision,    var η = ratio σ²

The level's precision matrix is banded, so one Cholesky factorisation does a Kalman smoother's work in linear
time, and a gap is a step with no precision. β is integrated out, which is restricted likelihood.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg, signal

from hvcore.support.arrays import Floats, Ints
from hvcore.support.numerical import NEGLIGIBLE, TINY_VARIANCE


class Wander(NamedTuple):
    """The latent level. Roots of (1, 0) make it a random walk, and (1, 1) a trend whose slope is one."""

    roots: tuple[float, float]
    ratio: float

    @property
    def polynomial(self) -> Floats:
        a, b = self.roots
        return np.array([1, -a - b, a * b])


class History(NamedTuple):
    """The steps before the event. A gap has a precision of 0, and any finite values."""

    values: Floats
    design: Floats
    precision: Floats


class Future(NamedTuple):
    """The rows to predict."""

    ahead: Ints
    """How many steps each lies beyond the history, from 1."""
    design: Floats
    precision: Floats
    shares: Floats
    """Of each in the mean whose variance is wanted."""


class Prediction(NamedTuple):
    mean: Floats
    variance: Floats
    """Of each row, with its noise."""
    variance_of_mean: float


@dataclass(frozen=True, eq=False)
class StructuralFit:
    wander: Wander
    log_likelihood: float
    coefficients: Floats
    covariance: Floats
    """Of the coefficients, over σ²."""
    noise_variance: float
    last_levels: Floats
    """(2, columns + 1): the smoother applied to the design and to the values, at the last two steps."""
    last_covariance: Floats
    """Of the level at those steps given β, over σ²."""

    def predict(self, future: Future) -> Prediction:
        polynomial, horizon = self.wander.polynomial, int(future.ahead.max())
        impulse = signal.lfilter([1], polynomial, np.eye(1, horizon + 1)[0])
        # How the level ahead depends on the level at the last step but one, and at the last.
        carried = np.column_stack([-polynomial[2] * impulse[future.ahead - 1], impulse[future.ahead]])
        design = future.design - carried @ self.last_levels[:, :-1]
        mean = design @ self.coefficients + carried @ self.last_levels[:, -1]

        def estimation_variance(rows: Floats, levels: Floats) -> Floats:
            of_coefficients = np.sum(rows @ self.covariance * rows, axis=-1)
            return of_coefficients + np.sum(levels @ self.last_covariance * levels, axis=-1)

        shocks = self.wander.ratio * np.cumsum(impulse**2)[future.ahead - 1]
        variance = estimation_variance(design, carried) + shocks + 1 / future.precision

        shares = future.shares
        share_of_step = np.bincount(future.ahead - 1, shares, horizon)
        share_of_shock = signal.lfilter([1], polynomial, share_of_step[::-1])
        of_mean = estimation_variance(shares @ design, shares @ carried) + shares**2 @ (1 / future.precision)
        of_mean += self.wander.ratio * share_of_shock @ share_of_shock
        return Prediction(mean, self.noise_variance * variance, self.noise_variance * float(of_mean))


def fit_structural(history: History, wander: Wander, least_noise: float = 0.0) -> StructuralFit:
    """`least_noise` is a floor for σ², such as the Poisson variance of a count."""
    table = np.column_stack([history.design, history.values])
    if wander.ratio:
        gram, log_determinant, last_levels, last_covariance = _without_level(table, history.precision, wander)
    else:
        gram, log_determinant = table.T * history.precision @ table, 0.0
        last_levels, last_covariance = np.zeros((2, table.shape[1])), np.zeros((2, 2))

    information = gram[:-1, :-1] + NEGLIGIBLE * np.diag(np.diag(gram)[:-1])
    covariance = np.asarray(np.linalg.inv(information), float)
    coefficients = covariance @ gram[:-1, -1]
    degrees_of_freedom = np.count_nonzero(history.precision) - len(coefficients)
    squares = max(gram[-1, -1] - coefficients @ gram[:-1, -1], NEGLIGIBLE * gram[-1, -1], TINY_VARIANCE)
    log_determinant += np.linalg.slogdet(information)[1]
    noise_variance = max(squares / degrees_of_freedom, least_noise)
    deviance = degrees_of_freedom * np.log(noise_variance) + squares / noise_variance + log_determinant
    return StructuralFit(
        wander, -deviance / 2, coefficients, covariance, noise_variance, last_levels, last_covariance
    )


def _without_level(table: Floats, precision: Floats, wander: Wander) -> tuple[Floats, float, Floats, Floats]:
    """With V the covariance of u + ε: table' V⁻¹ table, log |V| up to a constant, and the last two levels
    with their covariance."""
    n_steps = len(table)
    _, first, second = wander.polynomial
    # A stationary level starts with its long-run variance. For the others, the intercept takes up the start.
    opening = 1 - first**2 if max(wander.roots) < 1 else 1.0
    bands = np.empty((3, n_steps))
    bands[0] = 1 + first**2 + second**2
    bands[0, -2:] = 1 + first**2, 1
    bands[0, 0] += opening - 1
    bands[1] = first * (1 + second)
    bands[1, -2] = first
    bands[2] = second
    bands /= wander.ratio
    bands[0] += precision
    factor = linalg.cholesky_banded(bands, lower=True, check_finite=False)
    levels = linalg.cho_solve_banded((factor, True), table * precision[:, None], check_finite=False)

    # As two sums of squares, which stays positive definite where the level explains nearly everything.
    noise = (table - levels) * np.sqrt(precision)[:, None]
    shocks = levels.copy()
    shocks[1:] += first * levels[:-1]
    shocks[2:] += second * levels[:-2]
    shocks[0] *= np.sqrt(opening)
    gram = noise.T @ noise + shocks.T @ shocks / wander.ratio
    log_determinant = 2 * np.log(factor[0]).sum() + n_steps * np.log(wander.ratio) - np.log(opening)
    corner = np.array([[factor[0, -2], 0], [factor[1, -2], factor[0, -1]]])
    return gram, float(log_determinant), levels[-2:].copy(), np.linalg.inv(corner @ corner.T)
