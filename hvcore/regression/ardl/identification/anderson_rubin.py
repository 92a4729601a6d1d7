"""Anderson and Rubin's confidence set, which keeps its level however weak the instruments are.

It holds the coefficients whose errors the instruments do not predict. With as many instruments as regressors
that is an ellipsoid, or else unbounded, and its shadow on any one combination of the coefficients is an
interval for that combination (Dufour and Taamouti 2005).
"""

from typing import NamedTuple

import numpy as np

from hvcore.regression.ardl.estimator import Estimator
from hvcore.regression.ardl.moments import Moments, block
from hvcore.support.arrays import Floats, Ints


class Ellipsoid(NamedTuple):
    """The points `centre + axes @ u`, for all u up to length 1."""

    columns: Ints
    centre: Floats
    axes: Floats


def anderson_rubin(moments: Moments, estimator: Estimator, critical: float) -> Ellipsoid | None:
    """The instrumented columns' coefficients whose statistic is at most `critical`. None if they have no
    bound."""
    assert estimator.instruments is not None
    exogenous = np.intersect1d(estimator.columns, estimator.instruments)
    columns = np.r_[np.setdiff1d(estimator.columns, exogenous), -1]

    def explained(by: Ints) -> Floats:
        cross = block(moments.gram, by, columns)
        return cross.T @ np.linalg.solve(block(moments.gram, by, by), cross)

    by_all, spare = (
        explained(estimator.instruments),
        max(1, moments.degrees_of_freedom - len(estimator.instruments)),
    )
    unexplained = block(moments.gram, columns, columns) - by_all
    # The statistic is under the critical value where this quadratic form is negative.
    form = by_all - explained(exogenous) - critical / spare * unexplained
    curvatures, directions = np.linalg.eigh(form[:-1, :-1])
    if curvatures[0] <= 0:
        return None
    root = directions / np.sqrt(curvatures)
    centre = root @ (root.T @ form[:-1, -1])
    depth = centre @ form[:-1, -1] - form[-1, -1]
    return Ellipsoid(columns[:-1], centre, root * np.sqrt(max(depth, 0)))
