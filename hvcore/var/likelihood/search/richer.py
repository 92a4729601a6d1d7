"""Where one more component of the noise moves an optimum.

A mixture that is too plain for the noise biases the links a little. The sandwich does not allow for that,
and in long samples it is as large as chance.
"""

from dataclasses import replace

from scipy import stats

from hvcore.support.arrays import Floats
from hvcore.support.errors import InputError
from hvcore.support.progress import Monitor
from hvcore.support.threads import Workers
from hvcore.var.likelihood.search.bfgs import Effort, Solution
from hvcore.var.likelihood.search.multistart import Search

_EFFORT, _LEVEL = Effort(50, 0.05), 0.001
_MOST_ROWS = 10_000


def shift_by_richer_noise(
    search: Search, best: Solution, workers: Workers, monitor: Monitor
) -> Floats | None:
    """Of the observed effects. None unless that fits clearly better. It is tried for two components and a
    hidden series."""
    own, structure = search.specification, best.objective.structure
    if own.n_components != 2 or not own.n_hidden or not own.recording.is_exact:
        return None
    try:
        richer = Search(search.sample, replace(own, n_components=3), workers)
    except InputError:  # Too few rows.
        return None
    extra = richer.objective(best.objective.sample.order).structure.n_parameters - structure.n_parameters
    if rows := _MOST_ROWS * (len(search.sample.values) > 2 * _MOST_ROWS):
        best = search.resume([best], monitor.part(0, 0.3), rows, _EFFORT)[0]
    goal = best.value + float(stats.chi2.isf(_LEVEL, extra)) / 2
    found = richer.resume([best], monitor.part(0.3, 1), rows, replace(_EFFORT, goal=goal))[0]
    return found.observed_effects - best.observed_effects if found.value > goal else None
