"""The rival explanation of any finding: the system acts faster than it was recorded.

Shocks then travel along the links within one row, which a model of one step a row has to explain by links
that are not there. Two steps a row stand for any number, since they are nearer to it than one step is.
"""

from dataclasses import dataclass, replace

import numpy as np

from hvcore.arrays import Floats
from hvcore.estimators.granger import Z_95
from hvcore.estimators.likelihood.covariance import estimate_covariance
from hvcore.estimators.likelihood.search.bfgs import Effort
from hvcore.estimators.likelihood.search.multistart import Search, distinct
from hvcore.estimators.likelihood.structure import Recording
from hvcore.estimators.likelihood.summary import draw_systems
from hvcore.estimators.threads import Workers
from hvcore.progress import Monitor
from hvcore.selection.candidates import FittedModel, Model, price

RECORDINGS = (Recording(2), Recording(2, averaged=True))
WINS_BY = 3.0
"""In log-likelihood units, after the price of the parameters. Any less is a tie."""
_EFFORT = Effort(40, 0.2)
_FEWEST_ROWS, _PLAINLY_BEHIND = 500, 40.0
"""A part has a quarter of the rows, or this many. Chance moves a lead there by about a fifth of that."""
_DRAWS = 2000


@dataclass(frozen=True, eq=False)
class Intervals:
    """Of the effects over one row, shaped like a fit's."""

    all_low: Floats
    all_high: Floats
    lags: int = 1


def ruled_out_by(model: Model) -> float:
    """How far a faster system must lie behind this model. It is more than other rivals must, because the
    number of steps is a guess. Same-step effects are what a faster system leaves, and imitate one well."""
    return 50.0 if model.same_step else 10.0


def fit_faster(
    source: FittedModel, recording: Recording, leader: FittedModel, workers: Workers, monitor: Monitor
) -> FittedModel:
    """The plain model `source` as a faster system. A run that cannot get near the `leader` is cut short, if
    possible on a part of the rows."""
    sample, starts = source.search.sample, distinct(source.solutions)[:2]
    search = Search(sample, replace(source.search.specification, recording=recording), workers)
    needed = (source.n_parameters - leader.n_parameters) * price(sample) - ruled_out_by(leader.model)
    effort, rows = (
        replace(_EFFORT, goal=leader.best.value + needed),
        max(_FEWEST_ROWS, len(sample.values) // 4),
    )
    if len(sample.values) >= 2 * rows:
        goal = leader.best.point.log_densities[:rows].sum() + min(0, needed) - _PLAINLY_BEHIND
        trial = search.resume(starts, monitor.part(0, 0.6), rows, replace(_EFFORT, goal=goal))
        if trial[0].value < goal:
            effort, starts = replace(effort, steps=0), trial[:1]
    solutions = search.resume(starts, monitor.part(0.6, 1), effort=effort)
    return FittedModel(source.model, search, solutions, solutions[0])


def intervals_over_a_row(faster: FittedModel, workers: Workers, monitor: Monitor) -> Intervals:
    """They hold zero wherever the direct link may be zero, since a row also spans routes through others."""
    structure = faster.best.objective.structure
    k, systems = structure.observed, draw_systems(estimate_covariance(faster.best, workers, monitor), _DRAWS)
    direct, whole = (
        np.linalg.matrix_power(systems[:, 1], n)[:, :k, :k] for n in (1, structure.recording.steps)
    )
    low, high = np.quantile(whole, [0.025, 0.975], axis=0)
    # About as much widening as a link must survive, being one of several.
    may_be_zero = np.abs(direct.mean(axis=0)) < 1.5 * Z_95 * direct.std(axis=0)
    low, high = np.where(may_be_zero, low.clip(max=0), low), np.where(may_be_zero, high.clip(min=0), high)
    return Intervals(np.array([0 * low, low]), np.array([0 * high, high]))
