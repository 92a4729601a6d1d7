"""Predict each series with one adjustment after another, and measure what each source's past still adds.

That is a partial correlation, "strength" on the screen: its square is the share of the target's residual
variance that the source's past explains, once all else in the regression has had its say.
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


@dataclass(frozen=True, eq=False)
class AdjustedRegression:
    """Of one series on the past of all. Each array has one entry for each source, unless it says
    otherwise."""

    partial_correlations: dict[str, Floats]
    """After each adjustment, under its released name: "wild" for outliers, "trend", "controls", "cycles",
    "memory" for the lag order, and "storms" for heteroskedasticity. They add up."""
    p_value: Floats
    cycles: list[str]
    """The cycle that takes most from each link."""
    rows: Ints
    """Of the regressors, those that `fit` used."""
    lags: int
    deterministic: Floats
    """For each of `rows`, the series' trend and cycles."""
    fit: RobustFit


def _joined(*parts: Any) -> Ints:
    return np.concatenate([np.ravel(part) for part in parts]).astype(np.int64)


def _places_among(columns: Ints, wanted: Ints) -> Ints:
    """Where the wanted (lags, series) stand among the columns, as (series, lags)."""
    order = np.argsort(columns)
    return order[np.searchsorted(columns, wanted.T, sorter=order)]


def _fitted(table: Floats, squares: Squares, columns: Ints) -> Floats:
    coefficients = np.bincount(columns, squares.only(columns).coefficients)
    return table[:, : len(coefficients)] @ coefficients


def _part(table: Floats, rows: Ints, columns: Ints) -> Floats:
    """A copy. The table is stored column by column."""
    found = table.T[columns]
    return (found if len(rows) == len(table) else found.take(rows, axis=1)).T


def regress_all(
    regressors: Regressors, granger: GrangerClaims, lags: int | None, monitor: Monitor
) -> list[AdjustedRegression | None]:
    """None for a series with too few rows. `lags` are the caller's, if any."""
    usable, results = regressors.usable & regressors.is_clean[:, None], []
    for i, squares in enumerate(squares_by_target(regressors.table, regressors.present, usable)):
        monitor.report(i / usable.shape[1], "Challenging the links")
        results.append(_regress(regressors, i, squares, usable[:, i], granger, lags))
    return results


def _regress(
    regressors: Regressors,
    target: int,
    plain: Squares,
    usable: Bools,
    granger: GrangerClaims,
    given: int | None,
) -> AdjustedRegression | None:
    past, controls, waves = regressors.past, regressors.controls, _joined([], *regressors.cycles.values())
    fixed, rows = _joined(0, regressors.trend, waves, controls[0]), np.flatnonzero(usable)
    if len(rows) < len(fixed) + (given or 1) * (past.shape[1] + controls.shape[1]) + FEWEST_DOF:
        return None

    # The weights come first: under heteroskedasticity, a few rows would choose the lags.
    values, short = regressors.present[rows, target], _joined(fixed, past[: granger.lags])
    deterministic, predicted = (_fitted(regressors.table, plain, columns)[rows] for columns in (fixed, short))
    weighted, weights = plain, volatility_weights(values - predicted)
    if np.ptp(weights):
        of_all_rows = np.bincount(rows, weights, len(usable))
        weighted = Squares.of(
            regressors.table * of_all_rows[:, None], regressors.present[:, target] * of_all_rows
        )
        weighted = replace(weighted, count=len(rows))
    lags, own_lags = _lag_orders(regressors, target, weighted, fixed)

    # A source with a unit root gets one more lag, which is not tested. Without it, tests on random walks find
    # links too often (Toda and Yamamoto 1995). An unpredicted source of a stationary target needs none.
    is_tied = granger.claimed.any(axis=1) | regressors.has_unit_root[target]
    integrated = regressors.has_unit_root & is_tied & (np.arange(past.shape[1]) != target)
    lags = given or min(lags, max(1, regressors.lags - int(integrated.any())))

    def adjusted(*covariates: Any, lags: int = granger.lags) -> Floats:
        columns = _joined(*covariates, past[:lags])
        chosen = plain.only(columns)
        return chosen.partial_correlations(chosen.gains(_places_among(columns, past[:lags])), lags)

    level = _joined(0, regressors.trend, past[granger.lags : granger.lags + 1, integrated])
    known = _joined(level, controls[: max(lags, granger.lags) + 1])
    covariates = _joined(
        fixed, controls[1 : lags + 1], past[lags:own_lags, target], past[lags : lags + 1, integrated]
    )
    found = {"wild": adjusted(0), "trend": adjusted(level)}
    found["controls"] = adjusted(known) if controls.size else found["trend"]
    found["cycles"] = adjusted(known, waves) if waves.size else found["controls"]
    found["memory"] = adjusted(covariates, lags=lags)
    singly = {name: adjusted(known, columns) for name, columns in regressors.cycles.items()}
    cycles = [min(singly, key=lambda name: singly[name][j], default="") for j in range(past.shape[1])]

    columns = _joined(covariates, past[:lags])
    table, groups = _part(regressors.table, rows, columns), _places_among(columns, past[:lags])
    fit = fit_robustly(table, values, weights, weighted.only(columns), groups, target)
    # An order was chosen because its last lag happened to fit, so every shorter run of lags counts as a try.
    p_value = np.minimum(fit.p_value * (1 if given else lags * (lags + 1) / 2), 1)
    found["storms"] = fit.partial_correlation
    return AdjustedRegression(found, p_value, cycles, rows, lags, deterministic, fit)


def _lag_orders(regressors: Regressors, target: int, squares: Squares, fixed: Ints) -> tuple[int, int]:
    """How far back the other series reach, and how far the target's own memory, by the corrected AIC.
    Its own comes first, since whatever is missed of that, another series may make up for."""

    def best(before: Ints, by_lag: Ints) -> int:
        sizes, n = len(before) + by_lag.shape[1] * np.arange(1, regressors.lags + 1), squares.count
        rss = squares.only(_joined(before, by_lag)).nested_rss[sizes - 1]
        charge = np.where(n - sizes >= FEWEST_DOF, 2 * sizes * n / np.maximum(n - sizes - 1, 1), np.inf)
        return 1 + int(np.argmin(n * np.log(rss) + charge))

    own = best(fixed, regressors.past[:, [target]])
    others = np.hstack([np.delete(regressors.past, target, axis=1), regressors.controls[1:]])
    return best(_joined(fixed, regressors.past[:own, target]), others), own
