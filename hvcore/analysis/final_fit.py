"""From the chosen model to its fit."""

from hvcore.estimators.likelihood.result import LikelihoodFit
from hvcore.estimators.likelihood.search.bfgs import Effort
from hvcore.estimators.likelihood.search.multistart import distinct
from hvcore.estimators.likelihood.summary import summarise
from hvcore.estimators.sample import Sample
from hvcore.estimators.threads import Workers
from hvcore.progress import Monitor
from hvcore.selection.candidates import FittedModel, Zeros
from hvcore.selection.stepwise import STARTS

_FINAL = Effort(100, 0.01)


def fit_chosen(
    chosen: FittedModel,
    is_beaten: bool,
    sample: Sample,
    zeros: Zeros,
    seed: int,
    workers: Workers,
    monitor: Monitor,
) -> LikelihoodFit:
    """Fit to all rows: by the near-exact filter, unless they are too many for it, or the fit is beaten."""
    is_long = sample is not chosen.search.sample
    search, free = chosen.model.search(sample, workers, zeros) if is_long else chosen.search, None
    if is_long:
        solutions = search.run(STARTS, seed, monitor.part(0, 0.6))
    elif is_beaten:
        solutions = search.resume(chosen.solutions[:1], monitor.part(0, 0.6))
    else:
        solutions = search.refine(
            [chosen.best, *distinct(chosen.solutions)[1:]], monitor.part(0, 0.6), _FINAL
        )
    if search.specification.is_restricted:
        testing = monitor.part(0.6, 0.7, "Fitting without the fixed zeros, to test them")
        wider = chosen.model.search(sample, workers)
        free = wider.run(STARTS, seed, testing, also_from=solutions[:1])[0]
        free = free if is_long or is_beaten else wider.refine([free], testing, _FINAL)[0]
    return summarise(search, solutions, free, workers, monitor.part(0.7, 1))
