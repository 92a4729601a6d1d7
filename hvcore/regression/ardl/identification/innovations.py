"""The innovations of the cause, the outcome and the proxies, from which the proximal estimator starts."""

from typing import NamedTuple

import numpy as np

from hvcore.regression.ardl.estimator import Estimator
from hvcore.regression.ardl.identification.one_factor import CAUSE, FIRST_PROXY, OUTCOME
from hvcore.regression.ardl.lag_table import make_lag_table, near_lags, single_lags
from hvcore.regression.ardl.layout import Layout
from hvcore.regression.ardl.moments import FEWEST_SPARE_ROWS, Moments, TooFewRows
from hvcore.support.arrays import Floats

_MOST_LAGS = 8
"""Judgement: the order of the vector autoregression whose residuals are the innovations."""
_REWEIGHTINGS = 6
"""Judgement: the rounds of reweighting for the scatter matrix."""
_RIDGE = 1e-10
"""Numerical: it keeps the scatter matrix invertible."""


class JointInnovations(NamedTuple):
    covariance: Floats
    """A robust covariance of the cause's, the outcome's and the proxies' innovations, in that order."""
    degrees_of_freedom: int
    weights: Floats
    """For each step of the grid, its weight in that covariance."""
    driver_acts_late: bool
    """Whether the driver reaches the cause or the outcome after it shows in the proxies. The sign of that is
    that the proxies' past explains more than their present."""


def joint_innovations(layout: Layout) -> JointInnovations:
    """The proxies are the layout's `together`."""
    record = layout.record
    proxies = layout.together
    series = [layout.cause, layout.outcome, *proxies]
    lags = min(_MOST_LAGS, layout.near, near_lags(record, list(layout.first_lags)))
    first_lags = layout.first_lags | dict.fromkeys((layout.cause, *proxies), 1)
    terms = [term for source, first in first_lags.items() for term in single_lags(source, first, lags)]
    table = make_lag_table(record, terms, needed=series)
    columns = np.arange(table.level[-1] + 1)
    proxies_past = table.columns(proxies)
    n_parameters = len(columns) + len(series)

    innovations = np.full((len(record.values), len(series)), np.nan)
    explained_by_past = {}
    for place, target in enumerate(series):
        moments = Moments.of(table, target).with_room(n_parameters)
        residuals = Estimator(columns).errors(moments)
        innovations[moments.rows, place] = residuals
        if place in (CAUSE, OUTCOME):
            without_proxies = Estimator(np.setdiff1d(columns, proxies_past)).errors(moments)
            partial_r_squared = 1 - residuals.var() / (without_proxies.var() + 1e-300)
            by_chance = len(proxies_past) / moments.degrees_of_freedom
            explained_by_past[place] = partial_r_squared - by_chance

    is_complete = ~np.isnan(innovations).any(axis=1)
    n_complete = int(is_complete.sum())
    if n_complete < n_parameters + FEWEST_SPARE_ROWS:
        raise TooFewRows(n_complete, n_parameters + FEWEST_SPARE_ROWS)
    covariance, row_weights = _student_scatter(innovations[is_complete])
    weights = np.full(len(is_complete), row_weights.mean())
    weights[is_complete] = row_weights
    driver_acts_late = any(
        share > _explained_by_present(covariance, place) for place, share in explained_by_past.items()
    )
    return JointInnovations(covariance, n_complete - len(columns), weights, driver_acts_late)


def _explained_by_present(covariance: Floats, place: int) -> float:
    """The R² of one series' innovations on the proxies'."""
    slopes = np.linalg.solve(covariance[FIRST_PROXY:, FIRST_PROXY:], covariance[FIRST_PROXY:, place])
    return float(covariance[place, FIRST_PROXY:] @ slopes / covariance[place, place])


def _student_scatter(innovations: Floats) -> tuple[Floats, Floats]:
    """The scatter matrix under Student's t, with as many degrees of freedom as series, and the rows' weights.

    The largest shocks tend to be local to a few series, and would otherwise decide the answer. With p series,
    a row at squared Mahalanobis distance d has the weight 2 / (1 + d / p).
    """
    n_rows, n_series = innovations.shape
    weights = np.ones(n_rows)
    scatter = _weighted_scatter(innovations, weights)
    for _ in range(_REWEIGHTINGS):
        distances = (innovations * np.linalg.solve(scatter, innovations.T).T).sum(axis=1)
        weights = 2 / (1 + distances / n_series)
        scatter = _weighted_scatter(innovations, weights)
    return scatter, weights


def _weighted_scatter(innovations: Floats, weights: Floats) -> Floats:
    scatter = (innovations.T * weights) @ innovations / len(innovations)
    return scatter + _RIDGE * np.diag(np.diag(scatter) + _RIDGE)
