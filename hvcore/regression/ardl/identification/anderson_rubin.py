"""Anderson and Rubin's confidence set, which keeps its level however weak the instruments are.

It holds the coefficients whose residuals the instruments do not predict. With as many instruments as
regressors that is an ellipsoid, or else unbounded. Its projection on any one combination of the coefficients
is an interval for that combination (Dufour and Taamouti 2005).
"""

from typing import NamedTuple

import numpy as np

from hvcore.regression.ardl.estimator import Estimator
from hvcore.regression.ardl.moments import Moments, block
from hvcore.support.arrays import Floats, Ints


class Ellipsoid(NamedTuple):
    """The coefficients `centre + axes @ u` of these `columns`, for all u up to length 1."""

    columns: Ints
    centre: Floats
    axes: Floats


def anderson_rubin(moments: Moments, estimator: Estimator, critical: float) -> Ellipsoid | None:
    """The coefficients of the endogenous columns whose statistic, on the scale of a χ², is at most
    `critical`. None if that set is unbounded."""
    assert estimator.instruments is not None
    exogenous = np.intersect1d(estimator.columns, estimator.instruments)
    endogenous = np.setdiff1d(estimator.columns, exogenous)
    with_target = np.r_[endogenous, -1]

    def explained_by(columns: Ints) -> Floats:
        cross = block(moments.gram, columns, with_target)
        return cross.T @ np.linalg.solve(block(moments.gram, columns, columns), cross)

    explained = explained_by(estimator.instruments)
    by_excluded_instruments = explained - explained_by(exogenous)
    unexplained = block(moments.gram, with_target, with_target) - explained
    degrees_of_freedom = max(1, moments.degrees_of_freedom - len(estimator.instruments))

    # The coefficients b are in the set where this quadratic form in (-b, 1) is not positive.
    form = by_excluded_instruments - critical / degrees_of_freedom * unexplained
    curvatures, directions = np.linalg.eigh(form[:-1, :-1])
    if curvatures[0] <= 0:
        return None
    inverse_root = directions / np.sqrt(curvatures)
    centre = inverse_root @ (inverse_root.T @ form[:-1, -1])
    squared_radius = centre @ form[:-1, -1] - form[-1, -1]
    return Ellipsoid(endogenous, centre, inverse_root * np.sqrt(max(squared_radius, 0)))
