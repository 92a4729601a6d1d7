"""`analyze`: weigh the links, choose a model, fit it, check it, and say whether to believe it."""

from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from threading import Event
from typing import Any

import numpy as np
import pandas as pd

from hvcore.analysis.choosing import CHOICE_ROWS, Chosen, choose
from hvcore.analysis.controls import without_controls
from hvcore.analysis.cycles import without_cycles
from hvcore.analysis.final_fit import Finished, finish
from hvcore.analysis.pairs import doubt_by_delay, join_levels
from hvcore.analysis.result import Analysis
from hvcore.analysis.statuses import link_table, shared_drivers
from hvcore.analysis.verdict import is_only_undecided, verdict_of
from hvcore.data.sample import Sample
from hvcore.links.inputs import input_places
from hvcore.links.result import Weighing
from hvcore.links.weigh import weigh_links
from hvcore.regression.design.controls import checked_data
from hvcore.regression.design.panel import Panel, make_panel
from hvcore.regression.granger import fit_granger
from hvcore.support.arguments import column_names, whole_number
from hvcore.support.errors import InputError
from hvcore.support.progress import Monitor, ProgressCallback
from hvcore.support.threads import Workers, serial_blas
from hvcore.support.words import listing, quoted
from hvcore.var.algorithm2_covariance.fit import fit_covariance
from hvcore.var.checks.check_model import ModelCheck
from hvcore.var.likelihood.result import LikelihoodFit
from hvcore.var.likelihood.specification import MAX_LAGS, check_series_count, specify
from hvcore.var.selection.candidates import FittedModel, SearchOptions

_MODEL_COLUMNS = ("n_hidden", "lags", "n_components", "same_step", "sensor_noise")


def analyze(
    x: Any,
    seed: int = 0,
    *,
    max_hidden: int = 3,
    max_lags: int = 4,
    trials: Any = None,
    controls: Any = None,
    inputs: str | Iterable[str] = (),
    lags: int | None = None,
    zeros: Iterable[Sequence[Any]] = (),
    thorough: bool = False,
    threads: int | None = None,
    progress: ProgressCallback | None = None,
    cancel: Event | None = None,
) -> Analysis:
    """The whole analysis of `x`, which is (rows, series), oldest first, and may have gaps.

    `controls`, `inputs` and `lags` are as in `weigh_links`. The model chooses its own lags, up to `max_lags`,
    and no other series acts on an input in it. `zeros` fixes links at zero, each as (from, to) or (from, to,
    lag). A `thorough` search has twice the starts, and does not end early on signs that no model will fit.
    """
    monitor = Monitor(progress, cancel)
    data = checked_data(x, controls, trials)
    panel = make_panel(data, take_logs=False)
    check_series_count(panel.sample.n_series)
    max_hidden = whole_number(max_hidden, "max_hidden", 1)
    max_lags = whole_number(max_lags, "max_lags", 1, MAX_LAGS)
    inputs = column_names(inputs, "inputs")
    input_places(panel, inputs)  # This refuses bad names before any work is done.
    zeros = [*zeros, *_links_into(inputs, panel.sample.names)]
    options = SearchOptions(max_hidden, max_lags, zeros, seed=whole_number(seed, "The seed", 0))
    workers = Workers(threads, monitor)
    # This refuses bad zeros likewise.
    specify(panel.sample.names, n_hidden=0, lags=max_lags, same_step=True, n_components=1, zeros=zeros)

    monitor.report(0, "Weighing the links")
    weighing = weigh_links(data, inputs=inputs, lags=lags, cancel=cancel)
    with serial_blas():
        sample = without_controls(panel) if panel.control_names else panel.sample
        sample, cycles = without_cycles(panel, sample)
        choice_done = 0.05 + 0.7 * np.sqrt(min(1, CHOICE_ROWS / len(sample.values)))
        chosen = choose(sample, options, bool(thorough), workers, monitor.part(0.05, choice_done))
        finished = finish(chosen, sample, options, workers, monitor.part(choice_done, 1))

    result = _assemble(panel, sample, cycles, chosen, finished, weighing, cancel)
    ruled_out = {(str(zero[0]), str(zero[1])) for zero in zeros if len(zero) == 2}
    result = with_joined_levels(result, ruled_out)
    result = replace(result, weighing=doubt_by_delay(result.weighing, finished.delayed, result.fit.names))
    monitor.report(1, "Done", B=result.fit.B)
    return result


def with_joined_levels(analysis: Analysis, ruled_out: Collection[tuple[str, str]] = ()) -> Analysis:
    """The analysis, with the grades of its weighing changed by its model."""
    fit = analysis.fit
    is_supported = analysis.verdict == "supported"
    describes_the_data = is_supported or is_only_undecided(fit, analysis.checks)
    weighing = join_levels(
        analysis.weighing,
        links=analysis.links if describes_the_data else None,
        n_hidden=fit.n_hidden,
        ruled_out=ruled_out,
        is_noisy=fit.sensor_noise is not None,
        is_supported=is_supported,
    )
    return replace(analysis, weighing=weighing)


def _links_into(inputs: Sequence[str], names: Sequence[str]) -> list[tuple[str, str]]:
    """Each (from, to) that leads from another series into an input."""
    return [(source, target) for target in inputs for source in names if source not in inputs]


def _assemble(
    panel: Panel,
    sample: Sample,
    cycles: Sequence[str],
    chosen: Chosen,
    finished: Finished,
    weighing: Weighing,
    cancel: Event | None,
) -> Analysis:
    """`sample` is the panel's series as the model saw them, without the controls and the `cycles`."""
    # The fit counts as one of the caller's data, whatever was taken out of that.
    fit = replace(finished.fit, _fingerprint=panel.sample.fingerprint)
    checks = finished.checks
    verdict, reasons = verdict_of(fit, checks)
    is_supported = verdict == "supported"

    granger = None
    with suppress(InputError):  # Too few complete rows.
        granger = fit_granger(sample, fit.lags)
    candidates = None
    if verdict == "ambiguous" and _calls_for_algorithm_2(fit, checks):
        with suppress(InputError):  # Too many series, or too few complete rows.
            candidates = fit_covariance(sample, cancel=cancel)

    notes = _notes_on_the_choice(chosen, sample, is_supported)
    if cycles:
        notes.append(f"The model saw the series without what follows {listing(cycles)}.")
    if panel.control_names:
        notes.append(f"The model saw the series without the effect of {quoted(panel.control_names)}.")
    notes += fit.notes
    if granger:
        notes += [f"Granger: {note}" for note in granger.notes]

    # A hidden series too weak to show in the rows used for the choice could still bias a fit to all of them.
    caution = float(np.sqrt(len(sample.positions) / len(chosen.part.positions)))
    other_models = [*chosen.choice.close, *chosen.choice.plausibly_delayed]
    return Analysis(
        verdict=verdict,
        reasons=tuple(reasons),
        shared_drivers=shared_drivers(fit) if is_supported else (),
        fit=fit,
        granger=granger,
        checks=checks,
        candidates=candidates,
        notes=tuple(notes),
        _links=link_table(fit, granger, sample.deviations, finished.others, caution, trusted=is_supported),
        _models=_model_table(chosen.choice.ranked),
        weighing=weighing,
        _other_hidden=tuple(other.model.n_hidden for other in other_models),
        ended_early=chosen.early_end is not None,
    )


def _calls_for_algorithm_2(fit: LikelihoodFit, checks: ModelCheck) -> bool:
    """If the noise may be Gaussian, only covariances say anything about B, and they need a stable system."""
    may_be_gaussian = not checks.gaussianity.passed or fit.n_components == 1
    return bool(may_be_gaussian and checks.stability and checks.stability.passed)


def _notes_on_the_choice(chosen: Chosen, sample: Sample, is_supported: bool) -> list[str]:
    choice = chosen.choice
    covered = ", so the links' intervals cover it too" if is_supported else ""
    notes = [
        f"Of {len(choice.ranked)} models that were compared, the best has {choice.best.model.describe()}."
    ]
    notes += [f"A model with {other.model.describe()} is also plausible{covered}." for other in choice.close]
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
