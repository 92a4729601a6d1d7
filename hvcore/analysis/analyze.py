"""`analyze`: weigh the links, choose a model, fit it, check it, and say whether to believe it."""

from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from threading import Event
from typing import Any

import numpy as np
import pandas as pd

from hvcore.analysis.controls import without_controls
from hvcore.analysis.cycles import without_cycles
from hvcore.analysis.final_fit import fit_chosen
from hvcore.analysis.pairs import join_levels
from hvcore.analysis.sampling import check_sampling
from hvcore.analysis.statuses import link_table, shared_drivers
from hvcore.analysis.verdict import Verdict, verdict_of
from hvcore.arguments import whole_number
from hvcore.checks.check_model import ModelCheck, check_model, check_reach
from hvcore.errors import InputError
from hvcore.estimators.covariance.fit import CovarianceFit, fit_covariance
from hvcore.estimators.granger import GrangerFit, fit_granger
from hvcore.estimators.likelihood.result import LikelihoodFit
from hvcore.estimators.likelihood.specification import MAX_LAGS, check_series_count, specify
from hvcore.estimators.likelihood.summary import summarise
from hvcore.estimators.sample import Sample
from hvcore.estimators.threads import Workers, serial_blas
from hvcore.progress import Monitor, ProgressCallback
from hvcore.selection.candidates import FittedModel
from hvcore.selection.contenders import contenders
from hvcore.selection.faster import Intervals, intervals_over_a_row
from hvcore.selection.stepwise import compare_models
from hvcore.weighing.panel import make_panel
from hvcore.weighing.result import Weighing
from hvcore.weighing.weigh import weigh_links
from hvcore.words import listing, quoted

CHOICE_ROWS = 20_000
"""Models are compared on at most this many rows, and the chosen one is fitted to all."""


@dataclass(frozen=True, eq=False)
class Analysis:
    verdict: Verdict
    """"supported": the checks found nothing against the model, which is not proof. "ambiguous": the data
    cannot single out the links. "rejected": the model does not describe the data."""
    reasons: tuple[str, ...]
    shared_drivers: tuple[tuple[str, ...], ...]
    """The series that each identifiable hidden driver acts on. Empty unless the verdict is "supported"."""
    fit: LikelihoodFit
    granger: GrangerFit | None
    """With the same lags. None if gaps leave it too few complete rows."""
    checks: ModelCheck
    candidates: CovarianceFit | None
    """Algorithm 2's, when the noise may be Gaussian and that algorithm applies."""
    notes: tuple[str, ...]
    _links: pd.DataFrame
    _models: pd.DataFrame
    weighing: Weighing
    """The weighed links, with the model's word on them if it is supported."""
    _other_hidden: tuple[int, ...] = ()
    """The number of hidden series in each of the other plausible models."""

    @property
    def plausible_n_hidden(self) -> tuple[int, ...]:
        """Every number of hidden series that the data leaves open, the chosen one among them."""
        return tuple(sorted({self.n_hidden, *self._other_hidden}))

    @property
    def pairs(self) -> pd.DataFrame:
        """`from`, `to`, `grade`, `score` and `reason`, whatever the verdict. Only a supported model gives
        the grades "effect" and "spurious"."""
        return self.weighing.pairs

    @property
    def links(self) -> pd.DataFrame:
        """`from`, `to`, `lag`, `granger`, `estimate`, `low`, `high` and `status`. Unless the verdict is
        "supported", every status is "unclear"."""
        return self._links.copy()

    @property
    def models(self) -> pd.DataFrame:
        """The models that were compared, the chosen one first. `criterion` is the BIC; smaller is better."""
        return self._models.copy()

    @property
    def n_hidden(self) -> int:
        return self.fit.n_hidden


def analyze(
    x: Any,
    seed: int = 0,
    *,
    max_hidden: int = 3,
    max_lags: int = 4,
    trials: Any = None,
    controls: Any = None,
    zeros: Iterable[Sequence[Any]] = (),
    threads: int | None = None,
    progress: ProgressCallback | None = None,
    cancel: Event | None = None,
) -> Analysis:
    """The whole analysis of `x`, which is (rows, series), oldest first, and may have gaps.

    `controls` are allowed for but not explained, as in `weigh_links`. `zeros` fixes links at zero, each as
    (from, to) or (from, to, lag).
    """
    monitor, panel = Monitor(progress, cancel), make_panel(x, controls, trials, take_logs=False)
    sample, zeros = panel.sample, list(zeros)
    check_series_count(sample.n_series)
    seed, max_hidden = whole_number(seed, "The seed", 0), whole_number(max_hidden, "max_hidden", 1)
    max_lags, workers = whole_number(max_lags, "max_lags", 1, MAX_LAGS), Workers(threads, monitor)
    specify(sample.names, 0, max_lags, True, 1, zeros)  # Refuses bad zeros before any work.
    weighing = weigh_links(x, controls, trials, cancel=cancel)
    with serial_blas():
        sample, cycles = without_cycles(panel, without_controls(panel) if panel.control_names else sample)
        beyond_reach = check_reach(sample, max_lags, seed)
    part = _for_choice(sample)
    is_long = part is not sample
    split = 0.4 if is_long else 0.8
    with serial_blas():
        choice = compare_models(
            part, max_hidden, max_lags, zeros, seed, workers, monitor.part(0, split), beyond_reach is not None
        )
        tried, best = choice.ranked, choice.ranked[0]
        finishing = monitor.part(split, 0.9, f"Finishing the model with {best.model.describe()}")
        is_beaten = beyond_reach is not None or choice.is_outrun
        fit = fit_chosen(best, is_beaten, sample, zeros, seed, workers, finishing)
        checks = check_model(
            sample, seed, fit=fit, cancel=cancel, progress=monitor.part(0.9, 0.92, "Checking the model").relay
        )
        # The fit is of the caller's data, whatever was taken out of it.
        fit = replace(fit, _fingerprint=panel.sample.fingerprint)
        if beyond_reach and checks.independence.passed:
            checks = replace(checks, independence=beyond_reach)
        if choice.faster:
            checks = replace(checks, sampling=check_sampling(choice))
        close, widening = contenders(tried, choice.leader), monitor.part(0.92, 1)
        others: list[LikelihoodFit | Intervals] = []
        if verdict_of(sample, fit, checks)[0] == "supported":
            others += [summarise(other.search, [other.best], None, workers, widening) for other in close]
            others += [intervals_over_a_row(faster, workers, widening) for faster in choice.plausibly_faster]

    covered = ", so the links' intervals cover it too" if others else ""
    notes = [f"Of {len(tried)} models that were compared, the best has {best.model.describe()}."]
    notes += [f"A model with {other.model.describe()} is also plausible{covered}." for other in close]
    # A hidden series too weak to show in the rows used for the choice could still bias a fit to all of them.
    caution = float(np.sqrt(len(sample.positions) / len(part.positions)))
    if is_long:
        notes.append(
            f"The model was chosen on {len(part.positions):,} rows, and a link too small to show in that "
            "many counts as unclear."
        )
    if beyond_reach:
        notes.append("No larger model was tried, since even the largest would fail the check of the past.")
    if choice.is_outrun:
        notes.append("No larger model was tried, since a system that acts faster than the rows fits better.")
    if cycles:
        notes.append(f"The model saw the series without what follows {listing(cycles)}.")
    if panel.control_names:
        notes.append(f"The model saw the series without the effect of {quoted(panel.control_names)}.")
    result = _answer(
        sample, fit, checks, cancel, others, caution, tuple(notes), _model_table(tried), weighing
    )
    ruled_out = {(str(zero[0]), str(zero[1])) for zero in zeros if len(zero) == 2}
    result = replace(result, _other_hidden=tuple(other.model.n_hidden for other in close))
    result = with_joined_levels(result, ruled_out)
    monitor.report(1, "Done", B=fit.B)
    return result


def with_joined_levels(analysis: Analysis, ruled_out: Collection[tuple[str, str]] = ()) -> Analysis:
    links = analysis.links if analysis.verdict == "supported" else None
    is_noisy = analysis.fit.sensor_noise is not None
    return replace(
        analysis, weighing=join_levels(analysis.weighing, links, analysis.n_hidden, ruled_out, is_noisy)
    )


def _for_choice(sample: Sample) -> Sample:
    """The most complete run of `CHOICE_ROWS` rows."""
    if len(sample.values) <= 1.5 * CHOICE_ROWS:
        return sample
    starts = range(0, len(sample.values) - CHOICE_ROWS + 1, CHOICE_ROWS)
    start = min(starts, key=lambda t: np.isnan(sample.values[t : t + CHOICE_ROWS]).mean(axis=0).max())
    return sample.between(start, start + CHOICE_ROWS)


def _model_table(tried: list[FittedModel]) -> pd.DataFrame:
    return pd.DataFrame(
        asdict(fitted.model)
        | {
            "parameters": fitted.n_parameters,
            "log_likelihood": fitted.log_likelihood,
            "criterion": fitted.criterion,
        }
        for fitted in tried
    )


def _answer(
    sample: Sample,
    fit: LikelihoodFit,
    checks: ModelCheck,
    cancel: Event | None,
    others: list[LikelihoodFit | Intervals],
    caution: float,
    notes: tuple[str, ...],
    models: pd.DataFrame,
    weighing: Weighing,
) -> Analysis:
    verdict, reasons = verdict_of(sample, fit, checks)
    granger = candidates = None
    with suppress(InputError):
        granger = fit_granger(sample, fit.lags)
    near_gaussian = not checks.gaussianity.passed or fit.n_components == 1
    if verdict == "ambiguous" and near_gaussian and checks.stability and checks.stability.passed:
        with suppress(InputError):  # Too many series, or too few complete rows.
            candidates = fit_covariance(sample, cancel=cancel)
    trusted = verdict == "supported"
    links = link_table(fit, granger, sample.deviations, others, caution, trusted)
    notes = (*notes, *fit.notes, *(f"Granger: {note}" for note in (granger.notes if granger else ())))
    drivers = shared_drivers(fit) if trusted else ()
    return Analysis(
        verdict, tuple(reasons), drivers, fit, granger, checks, candidates, notes, links, models, weighing
    )
