"""From the chosen model to its fit, its checks, and the intervals of the models that the data leaves open."""

from dataclasses import replace

import numpy as np
import pandas as pd

from hvcore.analysis.choosing import Chosen
from hvcore.analysis.finding import ModelFinding
from hvcore.analysis.sampling import check_sampling
from hvcore.analysis.verdict import verdict_of
from hvcore.data.sample import Sample
from hvcore.support.progress import Monitor
from hvcore.support.threads import Workers
from hvcore.var.checks.check_model import ModelCheck, check_model
from hvcore.var.likelihood.covariance import FULL, HASTY
from hvcore.var.likelihood.result import LikelihoodFit
from hvcore.var.likelihood.search.bfgs import Effort
from hvcore.var.likelihood.search.multistart import distinct
from hvcore.var.likelihood.summary import summarise
from hvcore.var.selection.candidates import FittedModel, SearchOptions
from hvcore.var.selection.intervals import FINAL, Intervals, covering, intervals_of

_FOR_A_FAILED_MODEL = Effort(steps=40, tolerance=0.02)
"""A model that is known to fail gets less effort, since its links will not be trusted. Judgement."""
_MODEL_COLUMNS = ("n_hidden", "lags", "n_components", "same_step", "sensor_noise", "feedback")


def finish(
    chosen: Chosen, sample: Sample, options: SearchOptions, workers: Workers, monitor: Monitor
) -> ModelFinding:
    choice = chosen.choice
    plausible = [*chosen.close, *choice.plausibly_faster, *choice.plausibly_delayed]
    checks_done = 1.0
    if chosen.part is sample and not chosen.is_known_to_fail:
        # For the progress bar, each other plausible model is about as much work as the fit.
        checks_done = 1 / (1 + len(plausible))
    fit_done = 0.8 * checks_done

    fitting = monitor.part(0, fit_done, f"Finishing the model with {chosen.best.model.describe()}")
    fit = _fit_chosen(chosen, sample, options, workers, fitting)
    checking = monitor.part(fit_done, checks_done, "Checking the model")
    checks = _checks(sample, fit, chosen, options.seed, checking)

    verdict, _ = verdict_of(fit, checks)
    covered = plausible if verdict == "supported" else []
    # A delayed driver that fits better is also plausible, so it is among any that are covered.
    needed = covered or choice.better_delayed
    widening = monitor.part(checks_done, 1, "Allowing for other plausible models")
    intervals: dict[FittedModel, list[Intervals]] = {}
    for index, fitted in enumerate(needed):
        part = widening.part(index / len(needed), (index + 1) / len(needed))
        intervals[fitted] = intervals_of(fitted, workers, part)
    models = _model_table(chosen.ranked)
    if not options.feedback:
        models["feedback"] = False
    return ModelFinding(
        covering(fit, [each for fitted in covered for each in intervals[fitted]]),
        checks,
        models,
        notes=_notes_on_the_choice(chosen, sample, verdict == "supported"),
        other_hidden=tuple(other.model.n_hidden for other in (*chosen.close, *choice.plausibly_delayed)),
        # A hidden series too weak to show in the rows used for the choice could still bias a fit to all.
        caution=float(np.sqrt(len(sample.positions) / len(chosen.part.positions))),
        delayed=[each for fitted in choice.better_delayed for each in intervals[fitted]],
        ended_early=chosen.early_end is not None,
    )


def _fit_chosen(
    chosen: Chosen, sample: Sample, options: SearchOptions, workers: Workers, monitor: Monitor
) -> LikelihoodFit:
    """Fit the best model to all the rows. The near-exact filter is used unless the model was chosen on a part
    of them, or is known to fail."""
    best = chosen.best
    was_chosen_on_a_part = chosen.part is not sample
    if was_chosen_on_a_part:
        search = best.model.search(sample, workers, options.zeros, options.feedback)
    else:
        search = best.search.using(workers)

    fitting = monitor.part(0, 0.3)
    if chosen.is_known_to_fail:
        solutions = search.resume(best.solutions[:1], fitting, effort=_FOR_A_FAILED_MODEL)
    elif was_chosen_on_a_part:
        solutions = search.run(options.starts, options.seed, fitting)
    else:
        solutions = search.refine([best.best, *distinct(best.solutions)[1:]], fitting, FINAL)

    unrestricted = None
    if search.specification.zeros.any() or (best.model.n_hidden and not options.feedback):
        testing = monitor.part(0.3, 0.5, "Fitting without the fixed zeros, to test them")
        without_zeros = best.model.search(sample, workers)
        unrestricted = without_zeros.run(options.starts, options.seed, testing, also_from=solutions[:1])[0]
        if not (was_chosen_on_a_part or chosen.is_known_to_fail):
            unrestricted = without_zeros.refine([unrestricted], testing, FINAL)[0]

    care = HASTY if chosen.is_known_to_fail else FULL
    summarising = monitor.part(0.5 if unrestricted else 0.3, 1)
    return summarise(search, solutions, unrestricted, workers, summarising, care)


def _checks(sample: Sample, fit: LikelihoodFit, chosen: Chosen, seed: int, monitor: Monitor) -> ModelCheck:
    """A failure that ended the search counts against the model, even if the final fit just passes."""
    checks = check_model(sample, seed, fit=fit, cancel=monitor.cancel, progress=monitor.relay)
    if chosen.failed_innovations and checks.innovations and checks.innovations.passed:
        checks = replace(checks, innovations=chosen.failed_innovations)
    if chosen.choice.faster:
        checks = replace(checks, sampling=check_sampling(chosen.choice))
    return checks


def _notes_on_the_choice(chosen: Chosen, sample: Sample, is_supported: bool) -> list[str]:
    choice = chosen.choice
    covered = ", so the links' intervals cover it too" if is_supported else ""
    notes = [
        f"Of {len(chosen.ranked)} models that were compared, the best has {chosen.best.model.describe()}."
    ]
    notes += [f"A model with {other.model.describe()} is also plausible{covered}." for other in chosen.close]
    if choice.plausibly_delayed:
        notes.append(f"A driver that reaches the series at different times is also plausible{covered}.")
    if chosen.part is not sample:
        caveat = ", and a link too small to show in that many counts as unclear" if is_supported else ""
        notes.append(f"The model was chosen on {len(chosen.part.positions):,} rows{caveat}.")
    return notes + chosen.notes


def _model_table(tried: list[FittedModel]) -> pd.DataFrame:
    return pd.DataFrame(
        {name: getattr(fitted.model, name) for name in _MODEL_COLUMNS}
        | {
            "parameters": fitted.n_parameters,
            "log_likelihood": fitted.log_likelihood,
            "criterion": fitted.criterion,
        }
        for fitted in tried
    )
