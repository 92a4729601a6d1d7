"""`analyze`: weigh the links, choose a model, fit it, check it, and say whether to believe it."""

from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from threading import Event
from typing import Any, Literal

import numpy as np
import pandas as pd

from hvcore.analysis.controls import without_controls
from hvcore.analysis.pairs import join_levels
from hvcore.analysis.statuses import link_table, shared_drivers
from hvcore.arguments import whole_number
from hvcore.checks.check_model import ModelCheck, check_model
from hvcore.checks.result import LEVEL, format_p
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
from hvcore.selection.stepwise import STARTS, compare_models, contenders
from hvcore.weighing.panel import make_panel
from hvcore.weighing.result import Weighing
from hvcore.weighing.weigh import weigh_links
from hvcore.words import quoted

Verdict = Literal["supported", "ambiguous", "rejected"]

CHOICE_ROWS = 20_000
"""Models are compared on at most this many rows, and the chosen one is fitted to all."""
ROWS_FOR_INTERVALS, CELLS_PER_PARAMETER = 200, 10
"""In simulations, the intervals cover too little on less data than this."""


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
        """The models that were compared, the chosen one first. `criterion` is the BIC, with an allowance for
        the filter's approximation; smaller is better."""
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
    if panel.control_names:
        with serial_blas():
            sample = without_controls(panel)
    part = _for_choice(sample)
    is_long = part is not sample
    split = 0.4 if is_long else 0.75
    with serial_blas():
        tried = compare_models(part, max_hidden, max_lags, zeros, seed, workers, monitor.part(0, split))
        best, close = tried[0], contenders(tried)
        finishing = monitor.part(split, 0.8, f"Finishing the model with {best.model.describe()}")
        search = best.model.search(sample, workers, zeros) if is_long else best.search
        solutions = (
            search.run(STARTS, seed, finishing) if is_long else search.resume(best.solutions, finishing)
        )
        free = None
        if search.specification.is_restricted:
            testing = monitor.part(0.8, 0.85, "Fitting without the fixed zeros, to test them")
            free = best.model.search(sample, workers).run(STARTS, seed, testing, also_from=solutions[:1])[0]
        fit = summarise(search, solutions, free, workers, monitor.part(0.8, 0.9))
        others = [
            summarise(other.search, other.solutions, None, workers, monitor.part(0.9, 0.95))
            for other in close
        ]

    notes = [f"Of {len(tried)} models that were compared, the best has {best.model.describe()}."]
    notes += [
        f"A model with {other.model.describe()} is also plausible, so the links' intervals cover it too."
        for other in close
    ]
    # A hidden series too weak to show in the rows used for the choice could still bias a fit to all of them.
    caution = float(np.sqrt(len(sample.positions) / len(part.positions)))
    if is_long:
        notes.append(
            f"The model was chosen on {len(part.positions):,} rows, and a link too small to show in that "
            "many counts as unclear."
        )
    if panel.control_names:
        notes.append(f"The model saw the series without the effect of {quoted(panel.control_names)}.")
    result = _judge(
        sample, fit, seed, monitor.part(0.95, 1), others, caution, tuple(notes), _model_table(tried), weighing
    )
    ruled_out = {(str(zero[0]), str(zero[1])) for zero in zeros if len(zero) == 2}
    result = replace(result, _other_hidden=tuple(other.n_hidden for other in others))
    result = with_joined_levels(result, ruled_out)
    monitor.report(1, "Done", B=fit.B)
    return result


def with_joined_levels(analysis: Analysis, ruled_out: Collection[tuple[str, str]] = ()) -> Analysis:
    links = analysis.links if analysis.verdict == "supported" else None
    return replace(analysis, weighing=join_levels(analysis.weighing, links, analysis.n_hidden, ruled_out))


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


def _judge(
    sample: Sample,
    fit: LikelihoodFit,
    seed: int,
    monitor: Monitor,
    others: list[LikelihoodFit],
    caution: float,
    notes: tuple[str, ...],
    models: pd.DataFrame,
    weighing: Weighing,
) -> Analysis:
    checks = check_model(
        sample,
        seed,
        fit=fit,
        cancel=monitor.cancel,
        progress=monitor.relay,
    )
    found = checks.by_name().values()
    against = list(dict.fromkeys(check.meaning for check in found if check.outcome == "rejected"))
    if (test := fit.restriction_test) and test.p_value < LEVEL:
        against.append(f"The data objects to the links that were fixed at zero ({format_p(test.p_value)}).")
    doubts = list(dict.fromkeys(check.meaning for check in found if check.outcome == "ambiguous"))
    needed = max(ROWS_FOR_INTERVALS, -(-CELLS_PER_PARAMETER * fit.n_parameters // sample.n_series))
    if fit.rows_used < needed:
        doubts.append(
            f"{fit.rows_used:,} rows are too few to trust the intervals: this model needs about {needed:,}."
        )
    if fit.n_components == 1 and checks.gaussianity.passed:
        doubts.append(
            "The noise is too near a bell curve for the fit to use the difference, so different links fit "
            "equally well."
        )
    verdict: Verdict = "rejected" if against else "ambiguous" if doubts else "supported"
    reasons = list(dict.fromkeys(against + doubts)) or [
        f"None of the {len(found)} checks found anything against the model. That is not proof."
    ]

    granger = candidates = None
    with suppress(InputError):
        granger = fit_granger(sample, fit.lags)
    near_gaussian = not checks.gaussianity.passed or fit.n_components == 1
    if verdict == "ambiguous" and near_gaussian and checks.stability and checks.stability.passed:
        with suppress(InputError):  # Too many series, or too few complete rows.
            candidates = fit_covariance(sample, cancel=monitor.cancel)
    trusted = verdict == "supported"
    links = link_table(fit, granger, sample.deviations, others, caution, trusted)
    notes = (*notes, *fit.notes, *(f"Granger: {note}" for note in (granger.notes if granger else ())))
    drivers = shared_drivers(fit) if trusted else ()
    return Analysis(
        verdict, tuple(reasons), drivers, fit, granger, checks, candidates, notes, links, models, weighing
    )
