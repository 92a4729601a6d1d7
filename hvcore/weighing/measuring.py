"""Predict each series under one challenge after another, and measure what each source's past still adds.

A link's strength is a partial correlation: its square is the share of the target's surprises that the
source's past explains, once all else in the regression has had its say.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hvcore.arrays import Bools, Floats, Ints
from hvcore.design.squares import Squares, squares_by_target
from hvcore.design.table import Regressors
from hvcore.progress import Monitor
from hvcore.weighing.robust import RobustFit, fit_robustly, storm_weights

FEWEST_SPARE = 20
"""A series is predicted only if this many rows are left over, after one for each regressor."""


@dataclass(frozen=True, eq=False)
class Challenged:
    """The links into one series. Each array has one entry for each source."""

    strengths: dict[str, Floats]
    """After each challenge from "wild" to "storms", which add up."""
    cycles: list[str]
    """The cycle that takes most from each link."""
    rows: Ints
    """Of the regressors, which `fit` used."""
    lags: int
    fit: RobustFit


@dataclass(frozen=True, eq=False)
class GrangerClaims:
    """The usual test, at the order that BIC picks. Entry [i, j] is from series j to series i."""

    lags: int
    strength: Floats
    claimed: Bools


def bonferroni(n_series: int) -> float:
    """The level for each pair that leaves a 5% chance of any false alarm among them all."""
    return 0.05 / max(1, n_series * (n_series - 1))


def _joined(*parts: Any) -> Ints:
    return np.concatenate([np.ravel(part) for part in parts]).astype(np.int64)


def _places(columns: Ints, wanted: Ints) -> Ints:
    """Where the wanted (lags, series) stand among the columns, as (series, lags)."""
    order = np.argsort(columns)
    return order[np.searchsorted(columns, wanted.T, sorter=order)]


def granger_tests(regressors: Regressors) -> GrangerClaims:
    """On the values as they came, with nothing but a constant beside them."""
    (longest, k), table = regressors.past.shape, regressors.table.take(_joined(0, regressors.past), axis=1)
    if regressors.excess.any():
        back = np.maximum(regressors.rows[:, None] - np.arange(1, longest + 1), 0)
        table[:, 1:] += regressors.excess[back].reshape(len(table), -1)
    data = table, regressors.present + regressors.excess[regressors.rows], regressors.usable
    ends, criterion = k * np.arange(1, longest + 1), np.zeros(longest)
    targets = list(squares_by_target(*data))
    for squares in targets:
        if squares.count > ends[-1] + FEWEST_SPARE:
            criterion += squares.count * np.log(squares.nested_errors[ends]) + ends * np.log(squares.count)
    lags = 1 + int(np.argmin(criterion))
    strength, p_value = np.zeros((k, k)), np.ones((k, k))
    groups = 1 + np.arange(k * lags).reshape(lags, k).T
    for i, squares in enumerate(targets):
        if squares.count > k * lags + 2:
            chosen = squares.only(np.arange(1 + k * lags))
            gains = chosen.gains(groups)
            strength[i], p_value[i] = chosen.strengths(gains, lags), chosen.p_values(gains, lags)
    return GrangerClaims(lags, strength, (p_value < bonferroni(k)) & ~np.eye(k, dtype=bool))


def challenge_all(
    regressors: Regressors, granger: GrangerClaims, monitor: Monitor
) -> list[Challenged | None]:
    """For each series, the links into it. None where it has too few rows."""
    usable, results = regressors.usable & regressors.calm[:, None], []
    for i, squares in enumerate(squares_by_target(regressors.table, regressors.present, usable)):
        monitor.report(i / usable.shape[1], "Challenging the links")
        results.append(_challenge(regressors, i, squares, usable[:, i], granger))
    return results


def _challenge(
    regressors: Regressors, target: int, plain: Squares, usable: Bools, granger: GrangerClaims
) -> Challenged | None:
    past, controls, waves = regressors.past, regressors.controls, _joined([], *regressors.cycles.values())
    fixed, rows = _joined(0, regressors.trend, waves, controls[0]), np.flatnonzero(usable)
    if len(rows) < len(fixed) + past.shape[1] + controls.shape[1] + FEWEST_SPARE:
        return None

    # The weights come first: among errors of very uneven size, a few rows would choose the lags.
    values, short = regressors.present[rows, target], _joined(fixed, past[: granger.lags])
    errors = values - (regressors.table.take(short, axis=1) @ plain.only(short).coefficients)[rows]
    weighted, weights = plain, storm_weights(errors)
    if np.ptp(weights):
        weighted = Squares.of(regressors.table[rows] * weights[:, None], values * weights)
    lags, own_lags = _orders(regressors, target, weighted, fixed)

    # A wandering source gets one more lag, which is not tested. Without it, tests on random walks find
    # links too often (Toda and Yamamoto 1995). An unpredicted source of a steady target needs none.
    is_tied = granger.claimed.any(axis=1) | regressors.wanders[target]
    wandering = regressors.wanders & is_tied & (np.arange(past.shape[1]) != target)
    lags = min(lags, max(1, regressors.lags - int(wandering.any())))

    def strengths(*beside: Any, lags: int = granger.lags) -> Floats:
        columns = _joined(*beside, past[:lags])
        chosen = plain.only(columns)
        return chosen.strengths(chosen.gains(_places(columns, past[:lags])), lags)

    level = _joined(0, regressors.trend, past[granger.lags : granger.lags + 1, wandering])
    known = _joined(level, controls[: max(lags, granger.lags) + 1])
    beside = _joined(
        fixed, controls[1 : lags + 1], past[lags:own_lags, target], past[lags : lags + 1, wandering]
    )
    found = {"wild": strengths(0), "trend": strengths(level)}
    found["controls"] = strengths(known) if controls.size else found["trend"]
    found["cycles"] = strengths(known, waves) if waves.size else found["controls"]
    found["memory"] = strengths(beside, lags=lags)
    singly = {name: strengths(known, columns) for name, columns in regressors.cycles.items()}
    cycles = [min(singly, key=lambda name: singly[name][j], default="") for j in range(past.shape[1])]

    columns = _joined(beside, past[:lags])
    table = regressors.table.take(columns, axis=1)[rows]
    fit = fit_robustly(table, values, weights, weighted.only(columns), _places(columns, past[:lags]))
    return Challenged(found | {"storms": fit.strength}, cycles, rows, lags, fit)


def _orders(regressors: Regressors, target: int, squares: Squares, fixed: Ints) -> tuple[int, int]:
    """How far back the other series reach, and how far the target's own memory, by the corrected AIC.
    Its own comes first, since whatever is missed of that, another series may make up for."""

    def best(before: Ints, by_lag: Ints) -> int:
        sizes, n = len(before) + by_lag.shape[1] * np.arange(1, regressors.lags + 1), squares.count
        errors = squares.only(_joined(before, by_lag)).nested_errors[sizes - 1]
        charge = np.where(n - sizes >= FEWEST_SPARE, 2 * sizes * n / np.maximum(n - sizes - 1, 1), np.inf)
        return 1 + int(np.argmin(n * np.log(errors) + charge))

    own = best(fixed, regressors.past[:, [target]])
    others = np.hstack([np.delete(regressors.past, target, axis=1), regressors.controls[1:]])
    return best(_joined(fixed, regressors.past[:own, target]), others), own
