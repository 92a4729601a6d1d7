"""`analyze`: weigh the links, choose a model, fit it, check it, and say whether to believe it."""

from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from threading import Event
from typing import Any

from hvcore.analysis.controls import without_controls
from hvcore.analysis.cycles import without_cycles
from hvcore.analysis.finding import ModelFinding
from hvcore.analysis.pairs import doubt_by_delay, join_levels
from hvcore.analysis.result import Analysis
from hvcore.analysis.routing import find_model
from hvcore.analysis.statuses import link_table, pairs_it_may_doubt, shared_drivers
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
from hvcore.var.selection.candidates import STARTS, SearchOptions

_THOROUGH_FACTOR = 2
"""A thorough search has this many times the starts. Judgement."""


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
    feedback: bool = True,
    thorough: bool = False,
    threads: int | None = None,
    progress: ProgressCallback | None = None,
    cancel: Event | None = None,
) -> Analysis:
    """The whole analysis of `x`, which is (rows, series), oldest first, and may have gaps.

    `controls`, `inputs` and `lags` are as in `weigh_links`. The model chooses its own lags, up to `max_lags`,
    and no other series acts on an input in it. `zeros` fixes links at zero, each as (from, to) or (from, to,
    lag). `feedback=False` declares that the series do not act on what is hidden, as sales do not on the
    weather. A `thorough` search has twice the starts, and does not end early on signs that no model will fit.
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
    seed = whole_number(seed, "The seed", 0)
    starts = _THOROUGH_FACTOR * STARTS if thorough else STARTS
    options = SearchOptions(max_hidden, max_lags, zeros, seed, bool(feedback), starts)
    workers = Workers(threads, monitor)
    # This refuses bad zeros likewise.
    specify(panel.sample.names, n_hidden=0, lags=max_lags, same_step=True, n_components=1, zeros=zeros)

    monitor.report(0, "Weighing the links")
    weighing = weigh_links(data, inputs=inputs, lags=lags, cancel=cancel)
    with serial_blas():
        sample = without_controls(panel) if panel.control_names else panel.sample
        sample, cycles = without_cycles(panel, sample)
        finding = find_model(sample, options, bool(thorough), workers, monitor.part(0.05, 1))

    result = _assemble(panel, sample, cycles, finding, weighing, cancel)
    ruled_out = {(str(zero[0]), str(zero[1])) for zero in zeros if len(zero) == 2}
    result = with_joined_levels(result, ruled_out)
    result = replace(result, weighing=doubt_by_delay(result.weighing, finding.delayed, result.fit.names))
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
        may_doubt=None if fit.sensitivity is None else pairs_it_may_doubt(fit, analysis.links),
    )
    return replace(analysis, weighing=weighing)


def _links_into(inputs: Sequence[str], names: Sequence[str]) -> list[tuple[str, str]]:
    """Each (from, to) that leads from another series into an input."""
    return [(source, target) for target in inputs for source in names if source not in inputs]


def _assemble(
    panel: Panel,
    sample: Sample,
    cycles: Sequence[str],
    finding: ModelFinding,
    weighing: Weighing,
    cancel: Event | None,
) -> Analysis:
    """`sample` is the panel's series as the model saw them, without the controls and the `cycles`."""
    # The fit counts as one of the caller's data, whatever was taken out of that.
    fit = replace(finding.fit, _fingerprint=panel.sample.fingerprint)
    checks = finding.checks
    verdict, reasons = verdict_of(fit, checks)
    is_supported = verdict == "supported"

    granger = None
    with suppress(InputError):  # Too few complete rows.
        granger = fit_granger(sample, fit.lags)
    candidates = None
    if verdict == "ambiguous" and _calls_for_algorithm_2(fit, checks):
        with suppress(InputError):  # Too many series, or too few complete rows.
            candidates = fit_covariance(sample, cancel=cancel)

    notes = list(finding.notes)
    if cycles:
        notes.append(f"The model saw the series without what follows {listing(cycles)}.")
    if panel.control_names:
        notes.append(f"The model saw the series without the effect of {quoted(panel.control_names)}.")
    notes += fit.notes
    if granger:
        notes += [f"Granger: {note}" for note in granger.notes]

    return Analysis(
        verdict=verdict,
        reasons=tuple(reasons),
        shared_drivers=shared_drivers(fit) if is_supported else (),
        fit=fit,
        granger=granger,
        checks=checks,
        candidates=candidates,
        notes=tuple(notes),
        _links=link_table(fit, granger, sample.deviations, finding.caution, trusted=is_supported),
        _models=finding.models,
        weighing=weighing,
        _other_hidden=finding.other_hidden,
        ended_early=finding.ended_early,
    )


def _calls_for_algorithm_2(fit: LikelihoodFit, checks: ModelCheck) -> bool:
    """If the noise may be Gaussian, only covariances say anything about B, and they need a stable system."""
    may_be_gaussian = not checks.gaussianity.passed or (fit.n_components == 1 and not fit.identified_by)
    return bool(may_be_gaussian and checks.stability and checks.stability.passed)
