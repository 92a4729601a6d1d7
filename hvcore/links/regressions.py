"""Predict each series with one adjustment after another, and measure what each source's past still adds.

That is a partial correlation, "strength" on the screen: its square is the share of the target's residual
variance that the source's past explains, given all else in the regression.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hvcore.links.granger import FEWEST_DOF, GrangerClaims
from hvcore.links.robust import RobustFit, fit_robustly, volatility_weights
from hvcore.regression.design.table import Regressors
from hvcore.regression.least_squares import Squares, squares_by_target
from hvcore.support.arrays import Bools, Floats, Ints
from hvcore.support.progress import Monitor

_INTERCEPT = 0
"""The constant's column in the table of regressors."""


@dataclass(frozen=True, eq=False)
class AdjustedRegression:
    """The regression of one series on the past of all. Each array has one entry for each source, unless it
    says otherwise."""

    partial_correlations: dict[str, Floats]
    """After each adjustment, under its public name: "wild" for outliers, "trend", "controls", "cycles",
    "memory" for the lag order, and "storms" for heteroskedasticity. Each includes those before it."""
    p_value: Floats
    cycles: list[str]
    """The name of the cycle that takes most from each link."""
    rows: Ints
    """The rows of the regressors that `fit` used."""
    lags: int
    deterministic: Floats
    """For each of `rows`, the target's trend and cycles."""
    fit: RobustFit


def lags_to_build(fixed_lags: int | None) -> int | None:
    """If the caller fixed the lag order, the regressors need one lag more, for sources with a unit root."""
    return None if fixed_lags is None else fixed_lags + 1


def regress_all(
    regressors: Regressors, granger: GrangerClaims, fixed_lags: int | None, monitor: Monitor
) -> list[AdjustedRegression | None]:
    """One regression for each series, or None for a series with too few rows."""
    usable = regressors.usable & regressors.is_clean[:, None]
    regressions = []
    for target, squares in enumerate(squares_by_target(regressors.table, regressors.present, usable)):
        monitor.report(target / usable.shape[1], "Challenging the links")
        regressions.append(_regress(regressors, target, squares, usable[:, target], granger, fixed_lags))
    return regressions


def _regress(
    regressors: Regressors,
    target: int,
    unweighted: Squares,
    usable: Bools,
    granger: GrangerClaims,
    fixed_lags: int | None,
) -> AdjustedRegression | None:
    past = regressors.past
    controls = regressors.controls
    rows = np.flatnonzero(usable)
    unlagged = _joined(_INTERCEPT, regressors.trend, *regressors.cycles.values(), controls[0])
    fewest_columns = len(unlagged) + (fixed_lags or 1) * (past.shape[1] + controls.shape[1])
    if len(rows) < fewest_columns + FEWEST_DOF:
        return None
    values = regressors.present[rows, target]
    deterministic = _fitted_values(regressors.table, unweighted, unlagged)[rows]

    # The weights come first: under heteroskedasticity, a few rows would otherwise choose the lags.
    predicted = _fitted_values(regressors.table, unweighted, _joined(unlagged, past[: granger.lags]))[rows]
    weights = volatility_weights(values - predicted)
    weighted = _weighted_squares(regressors, target, rows, weights) if np.ptp(weights) else unweighted

    chosen_lags, target_lags = _lag_orders(regressors, target, weighted, unlagged)
    gets_extra_lag = _sources_with_extra_lag(regressors, target, granger)
    most_lags = max(1, regressors.lags - 1) if gets_extra_lag.any() else regressors.lags
    lags = fixed_lags or min(chosen_lags, most_lags)

    strengths, cycles = _adjust_at_grangers_order(
        regressors, unweighted, granger.lags, gets_extra_lag, control_lags=max(lags, granger.lags)
    )
    covariates = _joined(
        unlagged,
        controls[1 : lags + 1],
        past[lags:target_lags, target],
        past[lags : lags + 1, gets_extra_lag],
    )
    tested = past[:lags]
    strengths["memory"] = _partial_correlations(unweighted, covariates, tested)

    columns = _joined(covariates, tested)
    table = _copy_of(regressors.table, rows, columns)
    fit = fit_robustly(table, values, weights, weighted.only(columns), _places_among(columns, tested), target)
    strengths["storms"] = fit.partial_correlation

    # An order is chosen when its last lag happens to fit, so each shorter run of lags counts as a test.
    n_tests = 1 if fixed_lags else lags * (lags + 1) / 2
    p_value = np.minimum(fit.p_value * n_tests, 1)
    return AdjustedRegression(strengths, p_value, cycles, rows, lags, deterministic, fit)


def _weighted_squares(regressors: Regressors, target: int, rows: Ints, weights: Floats) -> Squares:
    all_weights = np.zeros(len(regressors.table))
    all_weights[rows] = weights
    squares = Squares.of(regressors.table * all_weights[:, None], regressors.present[:, target] * all_weights)
    return replace(squares, count=len(rows))


def _lag_orders(regressors: Regressors, target: int, squares: Squares, unlagged: Ints) -> tuple[int, int]:
    """The lag order of the other series, and that of the target itself, by the corrected AIC. The target's is
    chosen first, since another series could stand in for any of its lags that were left out."""

    def best_order(included: Ints, columns_by_lag: Ints) -> int:
        n = squares.count
        sizes = len(included) + columns_by_lag.shape[1] * np.arange(1, regressors.lags + 1)
        rss = squares.only(_joined(included, columns_by_lag)).nested_rss[sizes - 1]
        penalty = 2 * sizes * n / np.maximum(n - sizes - 1, 1)
        criterion = np.where(n - sizes >= FEWEST_DOF, n * np.log(rss) + penalty, np.inf)
        return 1 + int(np.argmin(criterion))

    target_lags = best_order(unlagged, regressors.past[:, [target]])
    others = np.hstack([np.delete(regressors.past, target, axis=1), regressors.controls[1:]])
    return best_order(_joined(unlagged, regressors.past[:target_lags, target]), others), target_lags


def _sources_with_extra_lag(regressors: Regressors, target: int, granger: GrangerClaims) -> Bools:
    """A source with a unit root gets one more lag, which is not tested. Without it, tests on random walks
    find links too often (Toda and Yamamoto 1995). If the target is stationary, a source that no series
    predicts needs none."""
    is_predicted = granger.claimed.any(axis=1)
    gets_extra_lag = regressors.has_unit_root & (is_predicted | regressors.has_unit_root[target])
    gets_extra_lag[target] = False
    return gets_extra_lag


def _adjust_at_grangers_order(
    regressors: Regressors, squares: Squares, lags: int, gets_extra_lag: Bools, control_lags: int
) -> tuple[dict[str, Floats], list[str]]:
    """The partial correlations after the adjustments for outliers, trends, controls and cycles. Also returns
    the name of the cycle that takes most from each source's link."""

    def given(*covariates: Any) -> Floats:
        return _partial_correlations(squares, _joined(*covariates), regressors.past[:lags])

    with_trend = _joined(_INTERCEPT, regressors.trend, regressors.past[lags : lags + 1, gets_extra_lag])
    with_controls = _joined(with_trend, regressors.controls[: control_lags + 1])
    cycle_columns = _joined([], *regressors.cycles.values())
    strengths = {"wild": given(_INTERCEPT), "trend": given(with_trend)}
    strengths["controls"] = given(with_controls) if regressors.controls.size else strengths["trend"]
    strengths["cycles"] = given(with_controls, cycle_columns) if cycle_columns.size else strengths["controls"]

    by_cycle = {name: given(with_controls, columns) for name, columns in regressors.cycles.items()}
    sources = range(regressors.past.shape[1])
    return strengths, [min(by_cycle, key=lambda name: by_cycle[name][j], default="") for j in sources]


def _partial_correlations(squares: Squares, covariates: Ints, tested: Ints) -> Floats:
    """Each source's partial correlation, given the `covariates` and the other sources. `tested` holds the
    sources' columns, as (lags, sources)."""
    columns = _joined(covariates, tested)
    chosen = squares.only(columns)
    return chosen.partial_correlations(chosen.gains(_places_among(columns, tested)), len(tested))


def _joined(*parts: Any) -> Ints:
    """One flat array of column numbers."""
    return np.concatenate([np.ravel(part) for part in parts]).astype(np.int64)


def _places_among(columns: Ints, wanted: Ints) -> Ints:
    """Where the `wanted` columns, (lags, series), stand among the `columns`, as (series, lags)."""
    order = np.argsort(columns)
    return order[np.searchsorted(columns, wanted.T, sorter=order)]


def _fitted_values(table: Floats, squares: Squares, columns: Ints) -> Floats:
    # Zeros for the columns that are left out save a copy of the table.
    coefficients = np.bincount(columns, weights=squares.only(columns).coefficients)
    return table[:, : len(coefficients)] @ coefficients


def _copy_of(table: Floats, rows: Ints, columns: Ints) -> Floats:
    """The columns are taken first, because the table is stored column by column."""
    part = table.T[columns]
    if len(rows) < len(table):
        part = part.take(rows, axis=1)
    return part.T
