"""From the chosen model to its fit, and to the intervals of the models that the data leaves open."""

from hvcore.analysis.choosing import Chosen
from hvcore.estimators.likelihood.result import LikelihoodFit
from hvcore.estimators.likelihood.search.bfgs import Effort
from hvcore.estimators.likelihood.search.multistart import distinct
from hvcore.estimators.likelihood.summary import summarise
from hvcore.estimators.sample import Sample
from hvcore.estimators.threads import Workers
from hvcore.progress import Monitor
from hvcore.selection.candidates import FittedModel
from hvcore.selection.faster import Intervals, intervals_over_a_row
from hvcore.selection.stepwise import Brief

_FINAL = Effort(100, 0.01)


def fit_chosen(
    chosen: Chosen, sample: Sample, brief: Brief, workers: Workers, monitor: Monitor
) -> LikelihoodFit:
    """Fit to all rows: by the near-exact filter, unless they are too many for it, or the fit is beaten."""
    best, is_part, fitting = chosen.choice.ranked[0], chosen.part is not sample, monitor.part(0, 0.3)
    search, free = (
        best.model.search(sample, workers, brief.zeros) if is_part else best.search.using(workers),
        None,
    )
    if chosen.is_beaten:
        solutions = search.resume(best.solutions[:1], fitting, effort=_FINAL)
    elif is_part:
        solutions = search.run(brief.starts, brief.seed, fitting)
    else:
        solutions = search.refine([best.best, *distinct(best.solutions)[1:]], fitting, _FINAL)
    if search.specification.is_restricted:
        testing = monitor.part(0.3, 0.5, "Fitting without the fixed zeros, to test them")
        wider = best.model.search(sample, workers)
        free = wider.run(brief.starts, brief.seed, testing, also_from=solutions[:1])[0]
        free = free if is_part or chosen.is_beaten else wider.refine([free], testing, _FINAL)[0]
    return summarise(search, solutions, free, workers, monitor.part(0.5 if free else 0.3, 1))


def other_intervals(
    close: list[FittedModel], faster: list[FittedModel], workers: Workers, monitor: Monitor
) -> list[LikelihoodFit | Intervals]:
    others: list[LikelihoodFit | Intervals] = []
    for i, other in enumerate(every := [*close, *faster]):
        part = monitor.part(i / len(every), (i + 1) / len(every), "Allowing for other plausible models")
        if other in close:
            search = other.search.using(workers)
            top = search.refine([other.best], part.part(0, 0.3), _FINAL)
            others.append(summarise(search, top, None, workers, part.part(0.3, 1)))
        else:
            others.append(intervals_over_a_row(other, workers, part))
    return others
