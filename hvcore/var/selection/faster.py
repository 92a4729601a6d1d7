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
from hvcore.var.selection.candidates import Candidate, FittedModel, Model, bic_penalty

RECORDINGS = (Recording(steps=2), Recording(steps=2, averaged=True))
"""A row is the last of two steps, or their mean."""
WINS_BY = 3.0
"""A rival wins if it leads by this many units of penalised log-likelihood. Set on simulations."""
_RULED_OUT_BY = 10.0
"""A faster system is ruled out if it lies this many units behind. That is more than for other models, since
the number of steps is a guess. Set on simulations."""
_RULED_OUT_BY_SAME_STEP = 50.0
"""The same, behind a model with same-step effects, which imitate a faster system well. Set on simulations."""
_FULL = Effort(steps=40, tolerance=0.2)
"""The effort of a full fit. Judgement."""
_QUICK = Effort(steps=16, tolerance=1.0)
"""The effort of a quick fit's pilot. Judgement."""
_QUICK_LAST_STEPS = 4
"""The steps that a quick fit then takes on all the rows. Judgement."""
_MOST_STARTS = 2
"""A full fit starts from this many optima of the model with one step a row. Judgement."""
_PILOT_SHARE = 0.25
"""A pilot is a first fit to this share of the rows. Judgement."""
_FEWEST_PILOT_ROWS = 500
"""A pilot has at least this many rows, and a quick fit's has no more. Judgement."""
_PILOT_MARGIN = 40.0
"""A pilot that falls this many units short ends the fit. Chance moves its lead by about a fifth of that.
Judgement."""


def ruled_out_by(model: Model) -> float:
    """How far a faster system must lie behind this model to be ruled out."""
    return _RULED_OUT_BY_SAME_STEP if model.same_step else _RULED_OUT_BY


def fit_faster(candidate: Candidate, workers: Workers, monitor: Monitor) -> FittedModel:
    """Fit the warm start's model as a faster system. A run that cannot get near the leader is cut short, if
    possible after a pilot on the first rows. It is then only scored on all of them."""
    one_step = candidate.warm_start
    leader = candidate.leader
    sample = one_step.search.sample
    specification = replace(one_step.search.specification, recording=candidate.model.recording)
    search = Search(sample, specification, workers)
    extra_parameters = one_step.n_parameters - leader.n_parameters
    needed_gain = extra_parameters * bic_penalty(sample) - ruled_out_by(leader.model)

    def pilot_goal(rows: int) -> float:
        return leader.best.point.log_densities[:rows].sum() + min(0, needed_gain) - _PILOT_MARGIN

    starts = distinct(one_step.solutions)[:_MOST_STARTS]
    steps = _FULL.steps
    n_rows = len(sample.values)
    pilot_rows = max(_FEWEST_PILOT_ROWS, int(_PILOT_SHARE * n_rows))
    if candidate.is_quick:
        pilot_rows = min(n_rows, _FEWEST_PILOT_ROWS)
        effort = replace(_QUICK, goal=pilot_goal(pilot_rows))
        starts = search.resume(starts[:1], monitor.part(0, 0.6), pilot_rows, effort)
        steps = _QUICK_LAST_STEPS if starts[0].value >= effort.goal else 0
    elif n_rows >= 2 * pilot_rows:
        effort = replace(_FULL, goal=pilot_goal(pilot_rows))
        pilots = search.resume(starts, monitor.part(0, 0.6), pilot_rows, effort)
        if pilots[0].value < effort.goal:
            starts = pilots[:1]
            steps = 0
    effort = replace(_FULL, steps=steps, goal=leader.best.value + needed_gain)
    solutions = search.resume(starts, monitor.part(0.6, 1), effort=effort)
    return FittedModel(candidate.model, search, solutions, best=solutions[0])
