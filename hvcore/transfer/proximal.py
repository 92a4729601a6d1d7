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

from hvcore.arrays import Floats, Ints
from hvcore.progress import Monitor
from hvcore.transfer.ardl import Layout, Regression, choose_equations, fit_system, offered_terms, table_of
from hvcore.transfer.equation import Estimator
from hvcore.transfer.lag_table import make_lag_table, near_lags, single_lags
from hvcore.transfer.moments import FEWEST_SPARE, Moments, TooFewRows, projected, two_stage
from hvcore.transfer.resampling import DRAWS, student

USUAL_MISFIT, _ITS_WEIGHT = 0.11, 10
"""The correlation that real siblings keep once their main driver is out, and how many placebos that counts
for beside the file's own."""
WEAK = 10
"""The usual bar for a first stage's F."""
_MOST_STAND_INS, _LAGS = 5, 8


class Placebo(NamedTuple):
    source: int
    target: int
    effect: float
    """In the ratio of the two series' surprises."""
    misfit: float
    """The correlation of what the driver leaves of the two that would give this effect."""


@dataclass(frozen=True, eq=False)
class Proximal:
    regression: Regression
    shares: dict[int, float]
    """Of each proxy as the stand-in. Empty if the proxies could serve only as controls."""
    strength: float
    """The greatest of their first stages' F, or 0 for a single proxy."""
    placebos: list[Placebo]
    misfit: float
    rows: int


class _Surprises(NamedTuple):
    """Of the cause, the outcome and the proxies, in that order."""

    covariance: Floats
    rows: int
    weights: Floats
    """For each step of the grid."""


def fit_proximal(layout: Layout, seed: int, monitor: Monitor) -> Proximal:
    """The proxies are the layout's `together`."""
    proxies, (covariance, count, weights) = layout.together, _surprises(layout)
    others = list(range(2, len(covariance)))
    strength = max(_first_stage_f(covariance, w, others, count) for w in others) if len(others) > 1 else 0
    table = table_of(layout, offered_terms(layout))
    equations = choose_equations(layout, table, monitor, weights)
    shares: dict[int, float] = {}
    placebos: list[Placebo] = []
    leftover = 0.0
    if strength >= WEAK:
        effect, looseness, precisions = _same_step(covariance, 0, 1, others)
        best = np.argsort(-precisions)[:_MOST_STAND_INS]
        shares = {proxies[i]: float(precisions[i] / precisions[best].sum()) for i in best}
        placebos = _placebos(covariance, effect, (layout.cause, layout.outcome, *proxies))

        def estimators(columns: Ints) -> list[Estimator]:
            is_proxy, of = np.isin(table.series[columns], proxies), table.series[columns]
            return [Estimator(columns[~is_proxy | (of == w)], columns[of != w], s) for w, s in shares.items()]

        equations = {
            target: replace(equation, estimators=estimators) for target, equation in equations.items()
        }
    else:
        looseness, leftover = _as_controls(covariance)
    regression = fit_system(layout.cause, equations, seed)

    # The placebos repeat each other: together they hold one number for each tetrad that is left free.
    freedom = max(0, len(covariance) * (len(covariance) - 3) // 2 - 1) * bool(placebos)
    seen = max(0, np.mean([p.misfit**2 for p in placebos]) - 1 / count) if placebos else 0
    misfit = float(np.sqrt((_ITS_WEIGHT * USUAL_MISFIT**2 + freedom * seen) / (_ITS_WEIGHT + freedom)))
    rng = np.random.default_rng([seed, 1])
    bias = looseness * misfit * student(rng, 1, DRAWS) + leftover * (np.arange(DRAWS)[:, None] // 2 % 2)
    regression = regression.with_draws(lambda fit: fit.draws + bias * fit.leaning)
    return Proximal(regression, shares, strength, placebos, misfit, count)


def _surprises(layout: Layout) -> _Surprises:
    """Rows are weighted as under Student's t. The largest shocks are the most local, and would otherwise
    decide the answer."""
    record, series = layout.record, [layout.cause, layout.outcome, *layout.together]
    lags = min(_LAGS, near_lags(record, series)) * (layout.lags != 0)
    terms = [term for s in series if record.is_dense(s) for term in single_lags(s, 1, lags)]
    table = make_lag_table(
        record, terms + [t for s in layout.given for t in single_lags(s, 0, min(lags, 1))], series
    )
    errors, columns = np.full((len(record.values), len(series)), np.nan), np.arange(table.level[-1] + 1)
    for place, target in enumerate(series):
        moments = Moments.of(table, target).with_room(len(columns) + len(series))
        errors[moments.rows, place] = moments.errors(columns)
    known = ~np.isnan(errors).any(axis=1)
    if known.sum() < len(columns) + len(series) + FEWEST_SPARE:
        raise TooFewRows(int(known.sum()), len(columns) + len(series) + FEWEST_SPARE)
    errors, weights = errors[known], np.full(len(known), 0.5)
    distances = np.einsum("ti,ij,tj->t", errors, np.linalg.pinv(errors.T @ errors / len(errors)), errors)
    weights[known] = 1 / (1 + distances / len(series))
    covariance = (errors.T * weights[known]) @ errors / weights[known].sum()
    return _Surprises(covariance + 1e-10 * np.eye(len(series)), len(errors) - len(columns), weights)


def _first_stage_f(covariance: Floats, proxy: int, proxies: list[int], count: int) -> float:
    def left(given: list[int]) -> float:
        return 1 / np.linalg.inv(covariance[np.ix_([proxy, *given], [proxy, *given])])[0, 0]

    others = [other for other in proxies if other != proxy]
    return (left([0]) / left([0, *others]) - 1) * count / len(others)


def _same_step(
    covariance: Floats, cause: int, outcome: int, proxies: list[int]
) -> tuple[float, float, Floats]:
    """The effect among the surprises, how far a misfit of 1 would move it, and each stand-in's precision."""
    order = [cause, *proxies, outcome]
    gram, count = covariance[np.ix_(order, order)], len(proxies)
    effects, (errors, tools) = np.zeros(count), np.zeros((2, count, len(gram)))
    for i in range(count):
        columns, instruments = np.array([0, 1 + i]), np.delete(np.arange(1 + count), 1 + i)
        first = np.linalg.solve(gram[np.ix_(instruments, instruments)], gram[np.ix_(instruments, columns)])
        tools[i, instruments] = first @ np.linalg.inv(projected(gram, columns, instruments)[:-1, :-1])[0]
        errors[i, np.r_[columns, -1]] = np.r_[-two_stage(gram, columns, instruments), 1]
        effects[i] = -errors[i, 0]
    # Each estimate's error is the product of its own instrument and its own error (Isserlis).
    joint = (tools @ gram @ tools.T) * (errors @ gram @ errors.T) + (c := tools @ gram @ errors.T) * c.T
    precisions = 1 / np.diag(joint)
    shares = precisions / precisions.sum()
    return float(shares @ effects), float(np.sqrt(shares @ joint @ shares)), precisions


def _as_controls(covariance: Floats) -> tuple[float, float]:
    """With the proxies as plain controls: how far a misfit of 1 would move the effect, and how far it would
    move if they were as noisy a sign of the driver as the cause is. Then the cause, less its prediction from
    them scaled to its own size, is free of the driver."""
    inverse, spread = np.linalg.inv(covariance), np.sqrt(covariance[0, 0])
    looseness = np.sqrt((inverse[0, 0] - inverse[0, 1] ** 2 / inverse[1, 1]) / inverse[1, 1])
    weights = np.linalg.solve(covariance[2:, 2:], covariance[2:, 0])
    freed = np.r_[1, 0, -weights * spread / np.sqrt(weights @ covariance[2:, 0] + 1e-300)] @ covariance
    return float(looseness), float(freed[1] / freed[0] + inverse[0, 1] / inverse[1, 1])


def _placebos(covariance: Floats, effect: float, series: tuple[int, ...]) -> list[Placebo]:
    """Less the cause's effect, the outcome is one more sibling."""
    freed = np.eye(len(covariance))
    freed[1, 0] = -effect
    covariance, found = freed @ covariance @ freed.T, []
    spread = np.sqrt(np.diag(covariance))
    for proxy in range(2, len(series)):
        for ends in ((0, proxy), (proxy, 1)):
            size, looseness, _ = _same_step(
                covariance, *ends, [i for i in range(len(series)) if i not in ends]
            )
            ratio = spread[ends[1]] / spread[ends[0]]
            found.append(Placebo(series[ends[0]], series[ends[1]], size / ratio, size / looseness))
    return found
