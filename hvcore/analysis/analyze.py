"""`analyze`: weigh the links, choose a model, fit it, check it, and say whether to believe it."""

from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from threading import Event
from typing import Any

import numpy as np
import pandas as pd

from hvcore.analysis.choosing import CHOICE_ROWS, Chosen, choose
from hvcore.analysis.controls import without_controls
from hvcore.analysis.cycles import without_cycles
from hvcore.analysis.final_fit import finish
from hvcore.analysis.pairs import doubt_by_delay, join_levels
from hvcore.analysis.statuses import link_table, shared_drivers
from hvcore.analysis.verdict import Verdict, is_only_undecided, verdict_of
from hvcore.data.sample import Sample
from hvcore.links.inputs import input_places
from hvcore.links.result import Weighing
from hvcore.links.weigh import weigh_links
from hvcore.regression.design.controls import checked_data
from hvcore.regression.design.panel import make_panel
from hvcore.regression.granger import GrangerFit, fit_granger
from hvcore.support.arguments import column_names, whole_number
from hvcore.support.display import Graded
from hvcore.support.errors import InputError
from hvcore.support.progress import Monitor, ProgressCallback
from hvcore.support.threads import Workers, serial_blas
from hvcore.support.words import listing, quoted
from hvcore.var.algorithm2_covariance.fit import CovarianceFit, fit_covariance
from hvcore.var.checks.check_model import ModelCheck
from hvcore.var.likelihood.result import LikelihoodFit
from hvcore.var.likelihood.specification import MAX_LAGS, check_series_count, specify
from hvcore.var.selection.candidates import Brief, FittedModel

_MODEL_COLUMNS = ("n_hidden", "lags", "n_components", "same_step", "sensor_noise")


@dataclass(frozen=True, eq=False)
class Analysis(Graded):
    verdict: Verdict
    """"supported": the checks found nothing against the model, which is not proof. "ambiguous": the data
    cannot single out the links. "rejected": the model does not describe the data."""
    reasons: tuple[str, ...]
    shared_drivers: tuple[tuple[str, ...], ...]
    """The series that each identifiable hidden driver acts on. Empty unless the verdict is "supported"."""
    fit: LikelihoodFit
    granger: GrangerFit | None
    """With the same lags, of the series as the model saw them. None if gaps leave it too few complete
    rows."""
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
    ended_early: bool = False
    """Whether a `thorough` search would try more models."""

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
    limits = whole_number(max_hidden, "max_hidden", 1), whole_number(max_lags, "max_lags", 1, MAX_LAGS)
    inputs = column_names(inputs, "inputs")
    input_places(panel, inputs)  # Refuses bad names before any work.
    zeros = [*zeros, *((name, to) for to in inputs for name in panel.sample.names if name not in inputs)]
    brief, workers = Brief(*limits, zeros, whole_number(seed, "The seed", 0)), Workers(threads, monitor)
    specify(panel.sample.names, 0, brief.max_lags, True, 1, brief.zeros)  # Refuses bad zeros before any work.
    monitor.report(0, "Weighing the links")
    weighing = weigh_links(data, inputs=inputs, lags=lags, cancel=cancel)
    with serial_blas():
        sample, cycles = without_cycles(
            panel, without_controls(panel) if panel.control_names else panel.sample
        )
        split = 0.05 + 0.7 * np.sqrt(min(1, CHOICE_ROWS / len(sample.values)))
        chosen = choose(sample, brief, bool(thorough), workers, monitor.part(0.05, split))
        finished = finish(chosen, sample, brief, workers, monitor.part(split, 1))
    # The fit is of the caller's data, whatever was taken out of it.
    fit, checks = replace(finished.fit, _fingerprint=panel.sample.fingerprint), finished.checks
    verdict, reasons = verdict_of(fit, checks)
    trusted = verdict == "supported"

    granger = candidates = None
    with suppress(InputError):
        granger = fit_granger(sample, fit.lags)
    near_gaussian = not checks.gaussianity.passed or fit.n_components == 1
    if verdict == "ambiguous" and near_gaussian and checks.stability and checks.stability.passed:
        with suppress(InputError):  # Too many series, or too few complete rows.
            candidates = fit_covariance(sample, cancel=cancel)
    # A hidden series too weak to show in the rows used for the choice could still bias a fit to all of them.
    caution = float(np.sqrt(len(sample.positions) / len(chosen.part.positions)))
    notes = _notes(chosen, sample, trusted)
    if cycles:
        notes.append(f"The model saw the series without what follows {listing(cycles)}.")
    if panel.control_names:
        notes.append(f"The model saw the series without the effect of {quoted(panel.control_names)}.")
    result = Analysis(
        verdict=verdict,
        reasons=tuple(reasons),
        shared_drivers=shared_drivers(fit) if trusted else (),
        fit=fit,
        granger=granger,
        checks=checks,
        candidates=candidates,
        notes=(*notes, *fit.notes, *(f"Granger: {note}" for note in (granger.notes if granger else ()))),
        _links=link_table(fit, granger, sample.deviations, finished.others, caution, trusted),
        _models=_model_table(chosen.choice.ranked),
        weighing=weighing,
        _other_hidden=tuple(
            other.model.n_hidden for other in (*chosen.choice.close, *chosen.choice.plausibly_delayed)
        ),
        ended_early=chosen.early_end is not None,
    )
    result = with_joined_levels(
        result, {(str(zero[0]), str(zero[1])) for zero in brief.zeros if len(zero) == 2}
    )
    result = replace(result, weighing=doubt_by_delay(result.weighing, finished.delayed, fit.names))
    monitor.report(1, "Done", B=fit.B)
    return result


def with_joined_levels(analysis: Analysis, ruled_out: Collection[tuple[str, str]] = ()) -> Analysis:
    fit, is_supported = analysis.fit, analysis.verdict == "supported"
    links = analysis.links if is_supported or is_only_undecided(fit, analysis.checks) else None
    is_noisy = fit.sensor_noise is not None
    weighing = join_levels(analysis.weighing, links, fit.n_hidden, ruled_out, is_noisy, is_supported)
    return replace(analysis, weighing=weighing)


def _notes(chosen: Chosen, sample: Sample, trusted: bool) -> list[str]:
    tried, covered = chosen.choice.ranked, ", so the links' intervals cover it too" * trusted
    notes = [f"Of {len(tried)} models that were compared, the best has {tried[0].model.describe()}."]
    notes += [
        f"A model with {other.model.describe()} is also plausible{covered}." for other in chosen.choice.close
    ]
    if chosen.choice.plausibly_delayed:
        notes.append(f"A driver that reaches the series at different times is also plausible{covered}.")
    if chosen.part is not sample:
        small = ", and a link too small to show in that many counts as unclear" * trusted
        notes.append(f"The model was chosen on {len(chosen.part.positions):,} rows{small}.")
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
