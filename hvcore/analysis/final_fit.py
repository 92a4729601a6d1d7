"""From the chosen model to its fit, its checks, and the intervals of the models that the data leaves open."""

from dataclasses import dataclass, replace

from hvcore.analysis.choosing import Chosen
from hvcore.analysis.sampling import check_sampling
from hvcore.analysis.verdict import verdict_of
from hvcore.data.sample import Sample
from hvcore.support.progress import Monitor
from hvcore.support.threads import Workers
from hvcore.var.checks.check_model import ModelCheck, blaming_outliers, check_model
from hvcore.var.likelihood.covariance import FULL, HASTY
from hvcore.var.likelihood.result import LikelihoodFit
from hvcore.var.likelihood.search.bfgs import Effort
from hvcore.var.likelihood.search.multistart import distinct
from hvcore.var.likelihood.summary import summarise
from hvcore.var.selection.candidates import Brief
from hvcore.var.selection.intervals import Intervals, intervals_of

_FINAL, _BEATEN = Effort(100, 0.01), Effort(40, 0.02)


@dataclass(frozen=True, eq=False)
class Finished:
    fit: LikelihoodFit
    checks: ModelCheck
    others: list[Intervals]
    """Of the other models that the data leaves open. Empty unless the fit is supported."""
    delayed: list[Intervals]
    """Of a delayed driver that fits better, whatever the verdict."""


def finish(chosen: Chosen, sample: Sample, brief: Brief, workers: Workers, monitor: Monitor) -> Finished:
    choice = chosen.choice
    rivals = [*choice.close, *choice.plausibly_faster, *choice.plausibly_delayed]
    # For the progress bar, each rival is about as much work as the fit.
    share = 1 / (1 + len(rivals) * (chosen.part is sample and not chosen.is_beaten))
    label = f"Finishing the model with {choice.ranked[0].model.describe()}"
    fit = _fit_chosen(chosen, sample, brief, workers, monitor.part(0, 0.8 * share, label))
    checks = _checks(sample, fit, chosen, brief.seed, monitor.part(0.8 * share, share, "Checking the model"))
    widening = monitor.part(share, 1, "Allowing for other plausible models")
    covered = rivals if verdict_of(fit, checks)[0] == "supported" else []
    wanted = covered or choice.better_delayed
    found = {
        rival: intervals_of(rival, workers, widening.part(i / len(wanted), (i + 1) / len(wanted)))
        for i, rival in enumerate(wanted)
    }
    others, delayed = (
        [one for fitted in own for one in found[fitted]] for own in (covered, choice.better_delayed)
    )
    return Finished(fit, checks, others, delayed)


def _fit_chosen(
    chosen: Chosen, sample: Sample, brief: Brief, workers: Workers, monitor: Monitor
) -> LikelihoodFit:
    """Fit to all rows: by the near-exact filter, unless they are too many for it, or the fit is beaten."""
    best, is_part, fitting = chosen.choice.ranked[0], chosen.part is not sample, monitor.part(0, 0.3)
    search, free = (
        best.model.search(sample, workers, brief.zeros) if is_part else best.search.using(workers),
        None,
    )
    if chosen.is_beaten:
        solutions = search.resume(best.solutions[:1], fitting, effort=_BEATEN)
    elif is_part:
        solutions = search.run(brief.starts, brief.seed, fitting)
    else:
        solutions = search.refine([best.best, *distinct(best.solutions)[1:]], fitting, _FINAL)
    if search.specification.is_restricted:
        testing = monitor.part(0.3, 0.5, "Fitting without the fixed zeros, to test them")
        wider = best.model.search(sample, workers)
        free = wider.run(brief.starts, brief.seed, testing, also_from=solutions[:1])[0]
        free = free if is_part or chosen.is_beaten else wider.refine([free], testing, _FINAL)[0]
    care = HASTY if chosen.is_beaten else FULL
    return summarise(search, solutions, free, workers, monitor.part(0.5 if free else 0.3, 1), care)


def _checks(sample: Sample, fit: LikelihoodFit, chosen: Chosen, seed: int, monitor: Monitor) -> ModelCheck:
    """What ended the search counts against the model, even if its final fit scrapes through."""
    checks = check_model(sample, seed, fit=fit, cancel=monitor.cancel, progress=monitor.relay)
    if chosen.beyond_reach and checks.independence.passed:
        checks = blaming_outliers(replace(checks, independence=chosen.beyond_reach), sample)
    if chosen.misfit and checks.innovations and checks.innovations.passed:
        checks = replace(checks, innovations=chosen.misfit)
    return replace(checks, sampling=check_sampling(chosen.choice)) if chosen.choice.faster else checks
