"""Totals, which are responses at their last step, and the test of whether two of them differ."""

import numpy as np

from hvcore.effects.responses import Curve
from hvcore.effects.setting import Setting
from hvcore.regression.ardl.responses.response import Response
from hvcore.support.arrays import Floats


def total_of(standardised: Response, setting: Setting) -> Response:
    """Keep only the last step of a response, and put it on the caller's scale."""
    return standardised.mapped(lambda curves: curves[..., -1:] * setting.unit_factor)


def estimate_and_interval(total: Response) -> Floats:
    return np.r_[total.estimate, total.band[:, 0]]


def totals_differ(one: Response | Curve, other: Response | Curve, margin: float = 1.0) -> bool:
    """Whether the 95% interval of the totals' difference, stretched by `margin`, excludes zero.

    The two count as independent. Bands may be lopsided, so each gives the side that faces the other.
    """
    lower, upper = sorted((one, other), key=lambda response: response.estimate[-1])
    upwards = lower.band[1, -1] - lower.estimate[-1]
    downwards = upper.estimate[-1] - upper.band[0, -1]
    difference = upper.estimate[-1] - lower.estimate[-1]
    return bool(difference > margin * np.hypot(upwards, downwards))
