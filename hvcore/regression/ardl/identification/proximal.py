"""Proximal two-stage least squares (Miao, Geng and Tchetgen Tchetgen 2018), with an error that placebos set.

A noisy proxy as a control removes only a part of the driver. So one proxy stands in for the driver, at every
lag, and the others are its instruments. Each proxy takes that place in turn, and the answers are averaged by
their precision.

Real siblings also share smaller drivers, two by two. Those leave a bias that more rows do not shrink. Its
size is read from the links that the roles rule out: of the cause on a proxy, and of a proxy on the outcome.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hvcore.regression.ardl.averaging import Coefficients
from hvcore.regression.ardl.equation import Estimators
from hvcore.regression.ardl.estimator import Estimator, fuller
from hvcore.regression.ardl.identification import one_factor
from hvcore.regression.ardl.lag_table import make_lag_table, near_lags, single_lags
from hvcore.regression.ardl.moments import FEWEST_SPARE_ROWS, Moments, TooFewRows
from hvcore.regression.ardl.resampling import DRAWS, student
from hvcore.regression.ardl.system import (
    ArdlFit,
    Layout,
    choose_equations,
    fit_system,
    offered_terms,
    table_of,
)
from hvcore.support.arrays import Floats, Ints
from hvcore.support.progress import Monitor

USUAL_MISFIT, _ITS_WEIGHT = 0.13, 10
"""The correlation that real siblings keep once their main driver is out, and how many placebos that counts
for beside the file's own."""
WEAK = 10
"""The usual bar for a first stage's F."""
_MOST_STAND_INS, _LAGS, _ROUNDS = 5, 8, 6


@dataclass(frozen=True, eq=False)
class Proximal:
    regression: ArdlFit
    shares: dict[int, float]
    """Of each proxy as the stand-in. Empty if the proxies could serve only as controls."""
    strength: float
    """The greatest of their first stages' F, or 0 for a single proxy."""
    placebos: list[one_factor.Placebo]
    misfit: float
    rows: int
    leftover: float = 0.0
    """The correlation that the cause and the outcome keep within a step, if the cause cannot act in one."""
    is_set_by_innovations: bool = False
    """Whether the effect within the step comes from the series' innovations, and not from the regression."""


class _Surprises(NamedTuple):
    covariance: Floats
    """Of the cause, the outcome and the proxies, in that order."""
    rows: int
    weights: Floats
    """For each step of the grid."""
    is_late: bool
    """Whether the driver reaches the cause or the outcome after it shows in the proxies: their past
    explains more than their present."""


def fit_proximal(layout: Layout, seed: int, monitor: Monitor) -> Proximal:
    """The proxies are the layout's `together`."""
    proxies, (covariance, rows, weights, is_late) = layout.together, _surprises(layout)
    places, table = list(range(2, len(covariance))), table_of(layout, offered_terms(layout))
    equations = choose_equations(layout, table, monitor, weights)
    strength = max(one_factor.first_stage_f(covariance, w, places, rows) for w in places) if places[1:] else 0
    normal = student(np.random.default_rng([seed, 1]), 1, DRAWS)
    if strength < WEAK:
        asymptotic_std, leftover = one_factor.as_controls(covariance)
        biases = asymptotic_std * USUAL_MISFIT * normal + leftover * (np.arange(DRAWS)[:, None] // 2 % 2)
        regression = fit_system(layout.cause, equations, seed).with_main(lambda fit: _leaning(fit, 0, biases))
        return Proximal(regression, {}, strength, [], USUAL_MISFIT, rows)

    effect, asymptotic_std, precisions = one_factor.same_step(covariance, 0, 1, places)
    best = np.argsort(-precisions)[:_MOST_STAND_INS]
    shares = {proxies[i]: float(precisions[i] / precisions[best].sum()) for i in best}
    equations = {t: replace(e, estimators=_in_turn(e.moments, proxies, shares)) for t, e in equations.items()}
    placebos = one_factor.placebos(covariance, effect, (layout.cause, layout.outcome, *proxies))
    # The placebos repeat each other: together they hold one number for each tetrad that is left free.
    degrees_of_freedom = len(covariance) * (len(covariance) - 3) // 2 - 1
    seen = max(0, float(np.mean([placebo.misfit**2 for placebo in placebos])) - 1 / rows)
    misfit = (
        (_ITS_WEIGHT * USUAL_MISFIT**2 + degrees_of_freedom * seen) / (_ITS_WEIGHT + degrees_of_freedom)
    ) ** 0.5

    # If the cause cannot act at once, the pair is a placebo too, and the only one that is about the pair
    # itself.
    kept = effect / asymptotic_std * layout.first
    misfit = max(misfit, abs(kept))

    by_innovations = not layout.first and not is_late

    def settled(fit: Coefficients) -> Coefficients:
        """Unless the driver comes late, the surprises give the same step best: real siblings differ in their
        memories, which only the lags feel."""
        now = fit.estimate @ [term.weights(1)[0] * (term.series == layout.cause) for term in fit.terms]
        return _leaning(fit, effect - now if by_innovations else 0, asymptotic_std * misfit * normal)

    regression = fit_system(layout.cause, equations, seed).with_main(settled)
    return Proximal(regression, shares, strength, placebos, misfit, rows, kept, by_innovations)


def _in_turn(moments: Moments, proxies: tuple[int, ...], shares: dict[int, float]) -> Estimators:
    def estimators(columns: Ints) -> list[Estimator]:
        series = moments.source.series[columns]
        is_other = ~np.isin(series, proxies)
        return [
            Estimator(columns[is_other | (series == w)], columns[series != w], fuller(moments), shares[w])
            for w in shares
        ]

    return estimators


def _leaning(fit: Coefficients, shift: float, biases: Floats) -> Coefficients:
    """With the cause's first coefficient moved by `shift`, and in each draw by its bias too."""
    return replace(
        fit, estimate=fit.estimate + shift * fit.leaning, draws=fit.draws + (shift + biases) * fit.leaning
    )


def _surprises(layout: Layout) -> _Surprises:
    record, series = layout.record, [layout.cause, layout.outcome, *layout.together]
    lags = min(_LAGS, layout.near, near_lags(record, list(layout.firsts)))
    firsts = layout.firsts | dict.fromkeys((layout.cause, *layout.together), 1)
    table = make_lag_table(
        record, [t for s, first in firsts.items() for t in single_lags(s, first, lags)], series
    )
    errors, columns = np.full((len(record.values), len(series)), np.nan), np.arange(table.level[-1] + 1)
    foretold, needed = [], len(columns) + len(series)
    for place, target in enumerate(series):
        moments = Moments.of(table, target).with_room(needed)
        errors[moments.rows, place] = own = Estimator(columns).errors(moments)
        without = Estimator(np.setdiff1d(columns, earlier := table.columns(layout.together))).errors(moments)
        foretold.append(1 - own.var() / (without.var() + 1e-300) - len(earlier) / moments.degrees_of_freedom)
    known = ~np.isnan(errors).any(axis=1)
    if known.sum() < needed + FEWEST_SPARE_ROWS:
        raise TooFewRows(int(known.sum()), needed + FEWEST_SPARE_ROWS)
    covariance, weights = _student_scatter(errors[known])
    with_proxies = [
        covariance[i, 2:] @ np.linalg.solve(covariance[2:, 2:], covariance[2:, i]) / covariance[i, i]
        for i in (0, 1)
    ]
    on_grid = np.full(len(known), weights.mean())
    on_grid[known] = weights
    is_late = any(before > now for before, now in zip(foretold, with_proxies, strict=False))
    return _Surprises(covariance, int(known.sum()) - len(columns), on_grid, is_late)


def _student_scatter(errors: Floats) -> tuple[Floats, Floats]:
    """The scatter matrix under Student's t, with as many degrees of freedom as series, and the rows' weights.
    The largest shocks are the most local, and would otherwise decide the answer."""
    size, weights = errors.shape[1], np.ones(len(errors))
    for last in range(_ROUNDS, -1, -1):
        scatter = (errors.T * weights) @ errors / len(errors)
        scatter += 1e-10 * np.diag(np.diag(scatter) + 1e-10)
        if last:
            weights = 2 / (1 + (errors * np.linalg.solve(scatter, errors.T).T).sum(axis=1) / size)
    return scatter, weights
