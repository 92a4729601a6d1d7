"""The variances of sensor noise that are worth trying.

Optimised together with the variance paths, they sink to zero: the paths can overfit any noise that the
sensors give up. So a model without paths or weights estimates them. The full model holds them as floors, and
its marginal likelihood chooses among a few candidates.
"""

from dataclasses import replace

import numpy as np

from hvcore.support.arrays import Floats
from hvcore.var.likelihood.volatility.form import ModelForm
from hvcore.var.likelihood.volatility.lbfgs import VolatilityFit
from hvcore.var.likelihood.volatility.problem import Data

_CALM_ROWS = 60
"""Judgement: the calmest stretch of this many rows bounds the sensor noise, which is there in every row."""
_FAINT_SHARE = 0.1
"""Judgement: sensor noise below this share of the surprises' variance hardly moves a link."""
_LARGEST_LINK = 1.2
"""Judgement: in standard deviations. A link above 1 needs another that cancels part of it."""


def plain_form(form: ModelForm) -> ModelForm:
    """With Gaussian shocks of constant size. Its estimates are consistent whatever the true shocks are."""
    return replace(form, variance="constant", heavy_tails=False, sensor_floors=())


def with_sensor_floors(form: ModelForm, plain: VolatilityFit) -> list[ModelForm]:
    """With the `plain` fit's sensor noise; and unless that is faint, with half of it, and with only the
    noisiest sensor's."""
    problem = plain.problem
    estimates = np.exp(plain.parameters.knots[problem.recorded].mean(axis=1))
    variances = np.minimum(estimates, _calmest_variances(problem.data))
    shares = variances / problem.data.usual_variances
    candidates = [variances]
    if shares.max() > _FAINT_SHARE:
        candidates.append(variances / 2)
    if (shares > _FAINT_SHARE).sum() > 1:
        candidates.append(np.where(shares == shares.max(), variances, 0))
    return [replace(form, sensor_floors=tuple(floors.tolist())) for floors in candidates]


def imitates_a_driver(fit: VolatilityFit) -> bool:
    """Behind noisy sensors, two series can become near copies of one hidden driver. Their links are then
    huge, and cancel. The intervals may cover such a fit, but it is no estimate."""
    between = ~np.eye(fit.links.shape[1], dtype=bool)
    return fit.form.sensor_noise and bool(np.abs(fit.links[1:, between]).max(initial=0) > _LARGEST_LINK)


def _calmest_variances(data: Data) -> Floats:
    residuals = data.regression.residuals
    stretches = np.array_split(residuals, max(1, len(residuals) // _CALM_ROWS))
    return np.min([np.mean(stretch**2, axis=0) for stretch in stretches], axis=0)
