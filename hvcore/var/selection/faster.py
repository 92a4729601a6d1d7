"""The rival explanation of any finding: the system acts faster than it was recorded.

Shocks then travel along the links within one row, which a model of one step a row has to explain by links
that are not there. Two steps a row stand for any number, since they are nearer to it than one step is.
"""

from dataclasses import replace

from hvcore.support.progress import Monitor
from hvcore.support.threads import Workers
from hvcore.var.likelihood.search.bfgs import Effort
from hvcore.var.likelihood.search.multistart import Search, distinct
from hvcore.var.likelihood.structure import Recording
from hvcore.var.selection.candidates import Candidate, FittedModel, Model, price

RECORDINGS = (Recording(2), Recording(2, averaged=True))
WINS_BY = 3.0
"""In log-likelihood units, after the price of the parameters. Any less is a tie."""
_EFFORT, _GLANCE = Effort(40, 0.2), Effort(16, 1.0)
_LAST_STEPS = 4
"""Of a glance, on all the rows."""
_FEWEST_ROWS, _PLAINLY_BEHIND = 500, 40.0
"""A part has a quarter of the rows, or this many. Chance moves a lead there by about a fifth of that."""


def ruled_out_by(model: Model) -> float:
    """How far a faster system must lie behind this model. It is more than other rivals must, because the
    number of steps is a guess. Same-step effects are what a faster system leaves, and imitate one well."""
    return 50.0 if model.same_step else 10.0


def fit_faster(candidate: Candidate, workers: Workers, monitor: Monitor) -> FittedModel:
    """The source's plain model as a faster system. A run that cannot get near the leader is cut short, if
    possible on a part of the rows."""
    source, leader = candidate.source, candidate.leader
    sample, starts = source.search.sample, distinct(source.solutions)[:2]
    search = Search(
        sample, replace(source.search.specification, recording=candidate.model.recording), workers
    )
    needed = (source.n_parameters - leader.n_parameters) * price(sample) - ruled_out_by(leader.model)
    effort, rows = (
        replace(_EFFORT, goal=leader.best.value + needed),
        max(_FEWEST_ROWS, len(sample.values) // 4),
    )
    if candidate.is_glance:
        part = min(len(sample.values), _FEWEST_ROWS)
        goal = leader.best.point.log_densities[:part].sum() + min(0, needed) - _PLAINLY_BEHIND
        starts = search.resume(starts[:1], monitor.part(0, 0.6), part, replace(_GLANCE, goal=goal))
        effort = replace(effort, steps=_LAST_STEPS * (starts[0].value >= goal))
    elif len(sample.values) >= 2 * rows:
        goal = leader.best.point.log_densities[:rows].sum() + min(0, needed) - _PLAINLY_BEHIND
        trial = search.resume(starts, monitor.part(0, 0.6), rows, replace(_EFFORT, goal=goal))
        if trial[0].value < goal:
            effort, starts = replace(effort, steps=0), trial[:1]
    solutions = search.resume(starts, monitor.part(0.6, 1), effort=effort)
    return FittedModel(candidate.model, search, solutions, solutions[0])
